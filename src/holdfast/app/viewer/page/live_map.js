// The report's 3D view, kept up with a map that grows.
"use strict";

class LiveMap {
  constructor() {
    this.context = MapView.contextOf(byId("view"), byId("layers"));
    this.shown = { dense: false, landmarks: true }; // the dense map is costly to make and to draw
    this.framesAll = true; // until the user moves the view
    this.clear();
  }

  clear() {
    this.dense = [];
    this.recent = []; // poses that are newer than the map
    this.run = null;
  }

  showMap(run) {
    this.run = run;
    this.recent = this.recent.filter(({ frames }) => frames >= run.tracked);
    if (!this.context) return;
    const whole = Object.assign(Object.create(run), { clouds: [...run.clouds, ...this.dense] });
    if (this.view) this.view.load(whole);
    else this.open(whole);
    for (const [name, on] of Object.entries(this.shown)) this.view.showLayer(name, on);
    this.denseSwitch.style.display = this.frame?.hasDense ? "" : "none";
    if (this.framesAll) this.view.reset();
    byId("legend").replaceChildren(...this.view.legend());
    this.drawCamera();
  }

  showDense(clouds) {
    this.dense = clouds;
    if (this.run) this.showMap(this.run);
  }

  showFrame(frame) {
    if (frame.fragment !== this.frame?.fragment) this.recent = [];
    if (frame.position) this.recent.push(frame);
    this.frame = frame;
    if (this.view) this.drawCamera();
  }

  open(run) {
    const view = (this.view = new MapView(this.context, run));
    view.controls.addEventListener("start", () => (this.framesAll = false));
    const layerSwitch = (label, name) =>
      switchElement(label, this.shown[name], (on) => view.showLayer(name, (this.shown[name] = on)));
    const follow = (on) => {
      view.following = on;
      this.framesAll = false;
      this.drawCamera();
    };
    const reset = () => {
      this.framesAll = !view.following;
      view.reset();
    };
    this.denseSwitch = layerSwitch("Dense map", "dense");
    byId("layers").append(
      this.denseSwitch, layerSwitch("Landmarks", "landmarks"),
      switchElement("Follow camera", false, follow),
      element("button", { onclick: reset }, "Reset view"));
    steerByKeys(view, reset);
  }

  // The camera, and its path since the map was made.
  drawCamera() {
    const { view, frame, tail } = this;
    if (!frame) return;
    view.showFrame(frame);
    const group = view.groups.get(frame.fragment);
    this.tail = null;
    if (group && this.recent.length > 1) {
      const points = this.recent.map(({ position }) => position);
      group.add((this.tail = view.makeLine(points, fragmentColour(frame.fragment), 3)));
    }
    if (tail) view.discard(tail);
  }
}
