// The picture nearest to a frame, with its mask and features drawn over it.
"use strict";

class ThumbnailView {
  static WIDTH = 768; // of the canvas at least, which keeps the features' marks crisp

  constructor(canvas, caption, thumbnails) {
    Object.assign(this, { canvas, caption, thumbnails });
    canvas.hidden = caption.hidden = thumbnails.length === 0;
  }

  show(index) {
    const wanted = this.thumbnails.findLast((each) => each.frame <= index) ?? this.thumbnails[0];
    if (!wanted || wanted === this.wanted) return;
    this.wanted = wanted;
    element("img", {
      onload: ({ target }) => wanted === this.wanted && this.draw(wanted, target),
      src: `data:image/jpeg;base64,${wanted.jpeg}`,
    });
  }

  static maskCanvas({ width, height, maskRuns }) {
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    let at = 0;
    decode(maskRuns).forEach((length, run) => {
      if (run % 2 === 1) pixels.fill(0x90c850ff, at, at + length); // pink, as ABGR
      at += length;
    });
    const canvas = element("canvas", { width, height });
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  }

  draw(thumbnail, picture) {
    const zoom = Math.ceil(ThumbnailView.WIDTH / thumbnail.width);
    const width = (this.canvas.width = zoom * thumbnail.width);
    const height = (this.canvas.height = zoom * thumbnail.height);
    const context = this.canvas.getContext("2d");
    context.drawImage(picture, 0, 0, width, height);
    context.drawImage(ThumbnailView.maskCanvas(thumbnail), 0, 0, width, height);
    Object.assign(context, { fillStyle: "#3dff8b", strokeStyle: "#000000", lineWidth: 1.5 });
    for (const [x, y] of chunks(decode(thumbnail.features), 2)) {
      context.beginPath();
      context.arc((x / 255) * width, (y / 255) * height, width / 160, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
    this.caption.textContent = `Picture of frame ${thumbnail.frame}: features green, mask pink`;
  }
}
