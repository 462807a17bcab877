// The events' marks in the 3D view, which are laid out anew for each point of view.
"use strict";

class MapMarks {
  static SIZE = 20; // of the font on the screen
  static TEXTURE = { width: 256, height: 64, font: 52 };

  constructor() {
    this.scene = new THREE.Scene();
    this.materials = new Map();
    this.places = []; // each with a style, and a position in the view's scene
  }

  materialOf({ text, colour }) {
    if (!this.materials.has(text)) {
      const { width, height, font } = MapMarks.TEXTURE;
      const canvas = element("canvas", { width, height });
      const context = Object.assign(canvas.getContext("2d"), {
        font: `bold ${font}px sans-serif`, textAlign: "center", textBaseline: "middle",
        fillStyle: colour, lineJoin: "round",
      });
      const middle = [width / 2, height / 2 + 2];
      // A dark rim, then a coloured one that makes thin symbols bold in any font.
      for (const [strokeStyle, lineWidth] of [["#000000", 12], [colour, 4]]) {
        Object.assign(context, { strokeStyle, lineWidth }).strokeText(text, ...middle);
      }
      context.fillText(text, ...middle);
      const map = new THREE.CanvasTexture(canvas);
      this.materials.set(text, new THREE.SpriteMaterial({ map, depthTest: false }));
    }
    return this.materials.get(text);
  }

  // Draws over what the renderer has just drawn with `camera`.
  draw(renderer, camera) {
    const { clientWidth: width, clientHeight: height } = renderer.domElement;
    const points = this.places.flatMap(({ position, style }) => {
      const { x, y, z } = position.clone().project(camera);
      if (Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) > 1) return [];
      return { x: ((x + 1) * width) / 2, y: ((y + 1) * height) / 2, style };
    });
    const { SIZE, TEXTURE } = MapMarks;
    this.scene.remove(...this.scene.children);
    for (const label of layOutMarks(points, SIZE, 0, width)) {
      const sprite = new THREE.Sprite(this.materialOf(label));
      sprite.position.set(label.x, label.y, 0);
      sprite.scale.set(TEXTURE.width, TEXTURE.height, 1).multiplyScalar(SIZE / TEXTURE.font);
      this.scene.add(sprite);
    }
    // three.js keeps a list for each scene and camera, so there is only ever one such camera.
    this.camera ??= new THREE.OrthographicCamera(0, 1, 1, 0, -1, 1);
    Object.assign(this.camera, { right: width, top: height }).updateProjectionMatrix();
    renderer.autoClear = false;
    renderer.render(this.scene, this.camera);
    renderer.autoClear = true;
  }
}
