// Puts the report together, and keeps its parts on the same frame.
"use strict";

class Report {
  constructor(run) {
    this.run = run;
    this.index = 0;
    showHeading(run.title, run.subtitle);
    byId("figures").append(...factElements(run.figures));
    byId("details").append(...factElements(run.details));
    const notices = run.notices.length ? run.notices : ["None."];
    byId("notices").append(...notices.map((notice) => element("li", {}, notice)));
    this.addWarnings();
    if (run.frames.length === 0) return;

    this.addMap();
    this.addEvents();
    this.thumbnail = new ThumbnailView(byId("thumbnail"), byId("caption"), run.thumbnails);
    this.timeline = new Timeline(byId("timeline"), byId("cursor"), run, this.seek.bind(this));
    byId("play").addEventListener("click", () => (this.playing ? this.pause() : this.play()));
    addEventListener("keydown", (event) => this.onKey(event));
    // A report.html#120 link opens at that frame.
    const addressed = () => Number.parseInt(location.hash.slice(1), 10) || 0;
    addEventListener("hashchange", () => this.seek(addressed()));
    this.show(addressed());
  }

  addMap() {
    const context = MapView.contextOf(byId("view"), byId("layers"));
    if (!context) return;
    const map = (this.map = new MapView(context, this.run));
    const addSwitch = (label, checked, apply) => {
      byId("layers").append(switchElement(label, checked, apply));
      apply(checked);
    };
    const labels = { dense: "Dense map", landmarks: "Landmarks", truth: "Ground truth" };
    for (const [name, label] of Object.entries(labels)) {
      const checked = name !== "landmarks" || map.layers.dense.length === 0;
      if (map.layers[name].length) addSwitch(label, checked, (on) => map.showLayer(name, on));
    }
    addSwitch("Follow camera", false, (on) => {
      map.following = on;
      map.showFrame(this.run.frames[this.index]);
    });
    byId("layers").append(element("button", { onclick: () => map.reset() }, "Reset view"));
    byId("legend").append(...map.legend());
    steerByKeys(map, () => map.reset());
  }

  addWarnings() {
    byId("warnings").append(...this.run.errors.map(errorElement));
    for (const warning of this.run.warnings) {
      const { frame } = warning;
      const link = element("button", { onclick: () => this.seek(frame) }, `frame\u00a0${frame}`);
      byId("warnings").append(warningElement(warning, link));
    }
  }

  addEvents() {
    for (const { kind, frame, other } of this.run.events) {
      const { time } = this.run.frames[frame];
      let text = this.run.describe({ kind, frame });
      if (other >= 0) text += ` (meets frame\u00a0${other})`;
      byId("events").append(element(
        "button", { onclick: () => this.seek(frame) }, swatch(EVENTS[kind]),
        element("span", {}, text), element("span", { className: "quiet" }, `${time.toFixed(1)} s`)));
    }
  }

  static describe(frame) {
    const figures = `${frame.inliers} inliers, ${(100 * frame.masked).toFixed(0)}% masked, ` +
      `${frame.ms.toFixed(1)} ms`;
    if (frame.state === "tracking") {
      return `${frame.keyframe ? "Keyframe" : "Tracking"} in fragment ${frame.label}: ${figures}`;
    }
    const state = frame.state === "lost" ? "Lost" : "Initializing";
    const later = frame.fragment >= 0 ? " (it got a pose afterwards)" : "";
    return `${state}${frame.reason && ": "}${reasonText(frame.reason)}${later}`;
  }

  show(index) {
    this.index = Math.min(Math.max(index, 0), this.run.frames.length - 1);
    const frame = this.run.frames[this.index];
    byId("frame").textContent = `Frame ${this.index} · ${frame.time.toFixed(2)} s`;
    byId("state").textContent = Report.describe(frame);
    this.map?.showFrame(frame);
    this.thumbnail.show(this.index);
    this.timeline.show(this.index);
  }

  seek(index, goesOn = false) {
    this.show(index);
    this.pause(goesOn);
  }

  // Browsers refuse many changes of the address in a short time, so a drag changes it at its end.
  keepInAddress(goesOn) {
    clearTimeout(this.addressTimer);
    const keep = () => history.replaceState(null, "", `#${this.index}`);
    if (goesOn) this.addressTimer = setTimeout(keep, 400);
    else keep();
  }

  onKey(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) this.seek(this.index + step * (event.shiftKey ? 10 : 1), event.repeat);
  }

  // Plays at the recording's own rate.
  play() {
    const { frames } = this.run;
    if (this.index === frames.length - 1) this.show(0);
    const offset = frames[this.index].time - performance.now() / 1000;
    const advance = () => {
      let index = this.index;
      while (frames[index + 1]?.time <= offset + performance.now() / 1000) index++;
      if (index !== this.index) this.show(index);
      this.playing = requestAnimationFrame(advance);
      if (index === frames.length - 1) this.pause();
    };
    byId("play").textContent = "Pause";
    advance();
  }

  pause(goesOn = false) {
    this.keepInAddress(goesOn);
    cancelAnimationFrame(this.playing);
    this.playing = null;
    byId("play").textContent = "Play";
  }
}

const report = new Report(new Run(JSON.parse(byId("data").textContent)));
