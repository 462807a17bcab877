// The state and three charts, frame by frame, with a cursor to drag.
"use strict";

const CHARTS = [
  { label: "inliers", colour: "#6ee7a0", value: (f) => f.inliers, unit: "", least: 10 },
  { label: "masked", colour: "#ff7ad9", value: (f) => 100 * f.masked, unit: "%", least: 10 },
  { label: "time", colour: "#ffb547", value: (f) => f.ms, unit: " ms", least: 1 },
];

class Timeline {
  static LEFT = 76;
  static RIGHT = 62;
  static STATE = { top: 22, height: 14 };
  static AXIS = 20;
  static QUIET = "#9aa5b1";

  // `onScrub` gets a frame, and whether more are about to follow.
  constructor(canvas, cursor, run, onScrub) {
    Object.assign(this, { canvas, cursor, run, index: 0 });
    canvas.setAttribute("aria-valuemax", run.frames.length - 1);
    const scrub = (event) => {
      if (!(event.buttons & 1)) return;
      const x = event.clientX - canvas.getBoundingClientRect().left;
      const index = Math.floor(((x - Timeline.LEFT) / this.span) * run.frames.length);
      onScrub(index, event.type === "pointermove");
    };
    canvas.addEventListener("pointerdown", (event) => {
      if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
      scrub(event);
    });
    canvas.addEventListener("pointermove", scrub);
    canvas.addEventListener("pointerup", () => onScrub(this.index, false));
    canvas.addEventListener("keydown", (event) => {
      const index = this.indexAfter(event);
      if (index === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      onScrub(index, event.repeat);
    });
    this.draw();
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  // The keys of a slider. Left and right are the whole page's.
  indexAfter({ key, shiftKey }) {
    const { length } = this.run.frames;
    const [step, leap] = [shiftKey ? 10 : 1, Math.ceil(length / 10)];
    const change = { ArrowUp: step, ArrowDown: -step, PageUp: leap, PageDown: -leap }[key];
    return change ? this.index + change : { Home: 0, End: length - 1 }[key];
  }

  xOf(index) {
    return Timeline.LEFT + ((index + 0.5) / this.run.frames.length) * this.span;
  }

  // Drawn once for each size, so that scrubbing costs the same for a run of any length.
  draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    this.span = Math.max(1, width - Timeline.LEFT - Timeline.RIGHT);
    this.show(this.index);
    const context = freshContext(this.canvas);
    const { top, height: band } = Timeline.STATE;
    this.run.drawStates(context, Timeline.LEFT, top, this.span, band);
    const chartsTop = top + band + 4;
    const each = (height - chartsTop - Timeline.AXIS) / CHARTS.length;
    CHARTS.forEach((chart, i) => this.drawChart(context, chart, chartsTop + i * each, each - 4));

    const marks = [
      ...this.run.events.map(({ kind, frame }) => ({ frame, style: EVENTS[kind] })),
      ...this.run.warnings.map(({ frame }) => ({ frame, style: WARNING })),
    ].sort((a, b) => a.frame - b.frame);
    // A symbol may have to stand aside, so a tick shows the very frame.
    for (const { frame, style } of marks) {
      context.fillStyle = style.colour;
      context.fillRect(this.xOf(frame) - 1, top - 3, 2, 3);
      if (style !== WARNING) continue;
      context.fillRect(this.xOf(frame) - 1, chartsTop, 2, height - chartsTop - Timeline.AXIS);
    }
    const points = marks.map(({ frame, style }) => ({ x: this.xOf(frame), y: top - 11, style }));
    drawMarks(context, points, 12, Timeline.LEFT - 10);
    context.textAlign = "center";
    context.fillStyle = Timeline.QUIET;
    const step = roundStep(Math.max((this.run.frames.at(-1).time * 80) / this.span, 0.1));
    let tick = 0;
    for (const { time, index } of this.run.frames) {
      if (time < (tick - 1e-4) * step) continue;
      tick = Math.floor(time / step + 1e-4);
      const label = `${Number((tick++ * step).toFixed(1))} s`;
      context.fillText(label, this.xOf(index), height - Timeline.AXIS / 2 - 1);
    }
  }

  // Where frames share a column of pixels, their lowest value is solid and their highest faint.
  drawChart(context, { label, colour, value, unit, least }, top, height) {
    const values = this.run.frames.map(value);
    const full = Number(Math.max(1.1 * quantile(values, 0.995), least).toPrecision(2));
    context.fillStyle = "#ffffff0a";
    context.fillRect(Timeline.LEFT, top, this.span, height);
    context.fillStyle = colour;
    for (let x = 0; x < this.span; x++) {
      const from = Math.floor((x / this.span) * values.length);
      const to = Math.max(from + 1, Math.floor(((x + 1) / this.span) * values.length));
      const column = values.slice(from, to);
      for (const [pick, alpha] of [[Math.max, 0.35], [Math.min, 0.6]]) {
        context.globalAlpha = alpha;
        const bar = height * Math.min(1, pick(...column) / full);
        context.fillRect(Timeline.LEFT + x, top + height, 1, -bar);
      }
    }
    context.globalAlpha = 1;
    context.fillStyle = Timeline.QUIET;
    context.fillText(label, 12, top + height / 2);
    context.fillText(`${full}${unit}`, Timeline.LEFT + this.span + 6, top + 6);
  }

  show(index) {
    this.index = index;
    this.cursor.style.translate = `${this.xOf(index)}px`;
    this.canvas.setAttribute("aria-valuenow", index);
  }
}
