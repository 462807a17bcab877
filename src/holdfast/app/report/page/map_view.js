// The orbitable 3D view. It draws only when something has changed.
"use strict";

const vector = (values) => new THREE.Vector3(...values);

class MapView {
  // Null, with a message in `controls`, if the browser has no WebGL.
  static contextOf(canvas, controls) {
    // The buffer is kept so that "Save image as" works.
    const context = canvas.getContext("webgl", { preserveDrawingBuffer: true });
    if (!context) controls.append("The 3D view needs WebGL, which this browser has turned off.");
    return context;
  }

  constructor(context, run) {
    const { canvas } = context;
    this.renderer = new THREE.WebGLRenderer({ canvas, context });
    this.renderer.setClearColor(0x10151c);
    this.camera = new THREE.PerspectiveCamera(40);
    this.controls = new THREE.OrbitControls(this.camera, canvas);
    Object.assign(this.controls, { enableKeys: false, screenSpacePanning: true });
    this.controls.addEventListener("change", () => this.redraw());
    this.following = false;
    this.marks = new MapMarks();
    this.load(run);
    this.reset();
    new ResizeObserver(() => this.resize()).observe(canvas);
  }

  // Shows another run, or a later state of this one, from the same point of view.
  load(run) {
    const old = this.scene;
    this.run = run;
    this.scene = new THREE.Scene();
    this.layers = { dense: [], landmarks: [], truth: [] };
    this.groups = new Map();
    this.lineMaterials = [];
    this.bounds = new THREE.Box3();
    for (const [fragment, frames] of run.fragments) this.addFragment(fragment, frames);
    if (this.bounds.isEmpty()) this.bounds.set(vector([-1, -1, -1]), vector([1, 1, 1]));
    this.size = Math.max(this.bounds.getSize(new THREE.Vector3()).length(), 1e-3);
    this.addMarks();
    this.addGrid();
    this.frustum = this.makeFrustum();
    this.resize();
    // Discard the old scene only after the new one is drawn, so that shaders are not recompiled.
    if (old) requestAnimationFrame(() => this.discard(old));
  }

  // Frees what the graphics card holds of an object and its children.
  discard(object) {
    object.traverse(({ geometry, material }) => {
      geometry?.dispose();
      material?.dispose();
      this.lineMaterials = this.lineMaterials.filter((each) => each !== material);
    });
    object.parent?.remove(object);
    if (object.isScene) this.renderer.renderLists.dispose();
  }

  // A fragment that was never fused has no known pose, so each is placed beside the others.
  addFragment(fragment, frames) {
    const group = new THREE.Group();
    const trajectoryFromScene = new THREE.Matrix4().makeBasis(...levelAxes(frames).map(vector));
    group.quaternion.setFromRotationMatrix(trajectoryFromScene.transpose());
    const levelled = (point) => vector(point).applyQuaternion(group.quaternion);
    const bounds = new THREE.Box3().setFromPoints(frames.map((frame) => levelled(frame.position)));

    for (const cloud of this.run.clouds.filter((each) => each.fragment === fragment)) {
      const positions = decode(cloud.positions, Float32Array);
      if (positions.length === 0) continue;
      const points = this.makeCloud(cloud, positions);
      this.layers[cloud.spacing > 0 ? "dense" : "landmarks"].push(points);
      group.add(points);
      bounds.union(MapView.bulkOf(positions, levelled));
    }
    for (const { label, points } of Run.stretches(frames)) {
      if (points.length > 1) group.add(this.makeLine(points, fragmentColour(label), 3));
    }
    if (fragment === this.run.mainFragment && this.run.truth.length > 1) {
      this.layers.truth.push(this.makeLine(this.run.truth, TRUTH.colour, 1, 2));
      group.add(...this.layers.truth);
    }
    if (!this.bounds.isEmpty()) {
      const gap = 0.15 * bounds.getSize(new THREE.Vector3()).length();
      group.position.x = this.bounds.max.x + gap - bounds.min.x;
    }
    this.bounds.union(bounds.translate(group.position));
    this.groups.set(fragment, group);
    this.scene.add(group);
  }

  // The box around most of a cloud: a few far landmarks must not shrink the rest to a dot.
  static bulkOf(positions, levelled) {
    const sample = [];
    const step = 3 * Math.ceil(positions.length / 6000);
    for (let i = 0; i < positions.length; i += step) {
      sample.push(levelled(positions.subarray(i, i + 3)));
    }
    const corner = (share) => vector([..."xyz"].map((a) => quantile(sample.map((p) => p[a]), share)));
    return new THREE.Box3(corner(0.03), corner(0.97));
  }

  makeCloud({ colours, spacing }, positions) {
    const bytes = decode(colours);
    // Brightened, as a dark landmark would vanish against the background.
    const shown = spacing > 0 ? bytes : bytes.map((value) => 70 + 0.72 * value);
    const geometry = new THREE.BufferGeometry()
      .setAttribute("position", new THREE.BufferAttribute(positions, 3))
      .setAttribute("color", new THREE.BufferAttribute(shown, 3, true));
    // three.js sizes points as if the field of view were 90 degrees.
    const size = (1.5 * spacing) / Math.tan(THREE.Math.degToRad(this.camera.fov / 2));
    return new THREE.Points(geometry, new THREE.PointsMaterial({
      vertexColors: THREE.VertexColors, size: size || 2, sizeAttenuation: spacing > 0,
    }));
  }

  // Lines show through the map, or a path within a room would be hidden by its walls.
  makeLine(points, color, linewidth, renderOrder = 1) {
    const ends = points.slice(1).flatMap((point, i) => [...points[i], ...point]);
    const material = new THREE.LineMaterial({ color, linewidth, depthTest: false });
    this.renderer.getSize(material.resolution);
    this.lineMaterials.push(material);
    const geometry = new THREE.LineSegmentsGeometry().setPositions(ends);
    return Object.assign(new THREE.LineSegments2(geometry, material), { renderOrder });
  }

  addMarks() {
    this.marks.places = [];
    this.scene.updateMatrixWorld();
    for (const event of this.run.marks()) {
      const here = this.run.posedFrameOf(event);
      const group = this.groups.get(here.fragment);
      const position = group.localToWorld(vector(here.position));
      this.marks.places.push({ position, style: EVENTS[event.kind] });
      const other = this.run.frames[event.other];
      if (other?.fragment === here.fragment) {
        group.add(this.makeLine([here.position, other.position], EVENTS[event.kind].colour, 1.5));
      }
    }
  }

  addGrid() {
    this.gridStep = roundStep(this.size / 16);
    const cells = 2 * Math.ceil((0.6 * this.size) / this.gridStep);
    const grid = new THREE.GridHelper(cells * this.gridStep, cells, 0x252d38, 0x252d38);
    this.bounds.getCenter(grid.position).setY(this.bounds.min.y - 0.01 * this.size);
    this.scene.add(grid);
  }

  makeFrustum() {
    const [x, y] = this.run.halfView;
    const [a, b, c, d, eye] = [[-x, -y, 1], [x, -y, 1], [x, y, 1], [-x, y, 1], [0, 0, 0]];
    return this.makeLine([a, b, c, d, a, eye, b, eye, c, eye, d], "#ffffff", 2, 3);
  }

  // From above and behind, just far enough for every corner of the bounds to be in view.
  reset() {
    const target = this.bounds.getCenter(this.controls.target);
    target.y -= 0.05 * this.size; // perspective makes the near side reach lower
    const back = vector([-0.3, 0.72, 0.62]).normalize();
    const right = this.camera.up.clone().cross(back).normalize();
    const up = back.clone().cross(right);
    const slope = Math.tan(THREE.Math.degToRad(this.camera.fov / 2));
    const { min, max } = this.bounds;
    let distance = this.size;
    for (let i = 0; i < 8; i++) {
      const corner = vector([..."xyz"].map((axis, bit) => ((i >> bit) & 1 ? max : min)[axis]));
      corner.sub(target);
      const aside =
        Math.max(Math.abs(corner.dot(up)), Math.abs(corner.dot(right)) / this.camera.aspect);
      distance = Math.max(distance, corner.dot(back) + (1.05 * aside) / slope);
    }
    this.camera.position.copy(target).addScaledVector(back, distance);
    this.controls.update();
  }

  resize() {
    const { clientWidth: width, clientHeight: height } = this.renderer.domElement;
    this.renderer.setPixelRatio(devicePixelRatio);
    this.renderer.setSize(width, height, false);
    this.camera.aspect = width / Math.max(height, 1);
    for (const material of this.lineMaterials) material.resolution.set(width, height);
    this.redraw();
  }

  // The entries under the view: what each colour and mark means, and the grid's scale.
  legend() {
    const scale = element("span", { className: "quiet" }, this.scaleText());
    return [...legendElements(this.run.legend()), scale];
  }

  scaleText() {
    const { metric, mono, mainFragment, hasLoaded } = this.run;
    if (mainFragment < 0) return "no path";
    if (metric) return `grid ${this.gridStep} m`;
    return mono && !hasLoaded ? "one camera gives no scale" : "the loaded map has no scale";
  }

  showLayer(name, visible) {
    for (const object of this.layers[name]) object.visible = visible;
    this.redraw();
  }

  showFrame(frame) {
    this.frustum.visible = this.groups.has(frame.fragment);
    if (this.frustum.visible) {
      this.groups.get(frame.fragment).add(this.frustum);
      this.frustum.position.set(...frame.position);
      this.frustum.quaternion.set(...frame.quaternion);
      if (this.following) this.centreOn(this.frustum.getWorldPosition(new THREE.Vector3()));
    }
    this.redraw();
  }

  centreOn(point) {
    this.camera.position.add(point).sub(this.controls.target);
    this.controls.target.copy(point);
    this.controls.update();
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      const distance = this.camera.position.distanceTo(this.controls.target);
      Object.assign(this.camera, { near: distance / 100, far: distance + 20 * this.size });
      this.camera.updateProjectionMatrix();
      this.frustum.scale.setScalar(0.035 * distance);
      this.renderer.render(this.scene, this.camera);
      this.marks.draw(this.renderer, this.camera);
    });
  }
}
