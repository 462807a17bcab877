// One run's data as report.cpp packs it, and what both pages work out from it.
"use strict";

const FRAGMENT_COLOURS = ["#4cc2ff", "#ffb547", "#6ee7a0", "#c792ff", "#f5e663", "#5eead4"];
const TRUTH = { label: "ground truth", symbol: "━", colour: "#f0f0f0" };
const LOADED = { label: "loaded map", symbol: "⁘", colour: "#8b6cff" };
const WAITING_COLOUR = "#59636e";
const WARNING = { symbol: "⚠", colour: "#ff8c42" };
const EVENTS = {
  lost: { label: "lost", symbol: "✕", colour: "#ff5d5d" },
  started: { label: "new fragment", symbol: "▲", colour: "#e6edf3" },
  relocalized: { label: "relocalized", symbol: "●", colour: "#6ee7a0" },
  loop: { label: "loop closed", symbol: "◎", colour: "#ffe14d" },
  fused: { label: "fragments fused", symbol: "◆", colour: "#ff7ad9" },
  unloop: { label: "loop taken back", symbol: "⊘", colour: "#c77dff" },
  culled: { label: "fragment culled", symbol: "▽", colour: "#9aa5b1" },
};

const fragmentColour = (label) => FRAGMENT_COLOURS[label % FRAGMENT_COLOURS.length];

const reasonText = (reason) =>
  reason === "inertial" ? "the images give no pose, and the IMU carries the odometry" : reason;

function decode(base64, Type = Uint8Array) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Type(bytes.buffer);
}

function chunks(values, size) {
  return Array.from({ length: values.length / size }, (_, i) => [
    ...values.subarray(i * size, (i + 1) * size),
  ]);
}

// `fragment` is where a frame ended up, or -1. `label` is the fragment that it was tracked in.
function decodeFrames({ rows, reasons }) {
  const frames = chunks(decode(rows, Float32Array), 16).map((row, index) => {
    const [time, state, reason, label, fragment, keyframe, inliers, masked, ms, ...pose] = row;
    return {
      index, time, label, fragment, keyframe, inliers, masked, ms,
      state: ["initializing", "tracking", "lost"][state],
      reason: reasons[reason],
      position: pose.slice(0, 3),
      quaternion: pose.slice(3),
    };
  });
  // A frame that got its pose afterwards goes with the frames that follow it.
  for (let i = frames.length - 1; i >= 0; i--) {
    const [frame, next] = [frames[i], frames[i + 1]];
    if (frame.label >= 0 || frame.fragment < 0) continue;
    frame.label = next?.fragment === frame.fragment ? next.label : frame.fragment;
  }
  return frames;
}

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);
const plus = (a, b, scale) => a.map((value, i) => value + scale * b[i]);
const unit = (a, otherwise) => (dot(a, a) > 1e-12 ? a.map((v) => v / Math.hypot(...a)) : otherwise);

function rotated(vector, quaternion) {
  const twice = cross(quaternion, vector).map((value) => 2 * value);
  return plus(plus(vector, twice, quaternion[3]), cross(quaternion, twice), 1);
}

// Right, up and back, in a fragment's frame. Cameras are tilted far more than they are rolled, so
// without an IMU, up starts as their mean up and is adjusted until it is perpendicular to their x
// axes.
function levelAxes(frames) {
  const some = frames.filter((_, i) => i % Math.ceil(frames.length / 200) === 0);
  const rights = some.map((frame) => rotated([1, 0, 0], frame.quaternion));
  let up = some.reduce((sum, f) => plus(sum, rotated([0, 1, 0], f.quaternion), -1), [0, 0, 0]);
  for (let round = 0; round < 40; round++) {
    const tilt = rights.reduce((sum, right) => plus(sum, right, dot(right, up)), [0, 0, 0]);
    up = plus(up, tilt, -0.9 / rights.length);
  }
  up = frames.up ?? unit(up, [0, -1, 0]);
  const back = unit(cross(rights[0], up), [0, 0, -1]);
  return [cross(up, back), up, back];
}

class Run {
  constructor(data) {
    Object.assign(this, data);
    this.frames = decodeFrames(data.frames);
    this.truth = chunks(decode(data.truth, Float32Array), 3);
    this.events = data.events.filter((event) => this.frames[event.frame]);
    // The frames of each fragment that is left at the end, the main one first.
    this.fragments = new Map(data.mainFragment >= 0 ? [[data.mainFragment, []]] : []);
    for (const frame of this.frames) {
      if (frame.fragment < 0) continue;
      if (!this.fragments.has(frame.fragment)) this.fragments.set(frame.fragment, []);
      this.fragments.get(frame.fragment).push(frame);
    }
    // levelAxes reads `up` from the list of frames.
    if (data.up) this.fragments.get(data.mainFragment).up = data.up;
  }

  // Stretches of consecutive frames with one label.
  static stretches(frames) {
    const all = [];
    frames.forEach((frame, i) => {
      const last = frames[i - 1];
      const follows = last?.index === frame.index - 1;
      if (!follows || last.label !== frame.label) {
        all.push({ label: frame.label, points: follows ? [last.position] : [] });
      }
      all.at(-1).points.push(frame.position);
    });
    return all;
  }

  // What happened and, for a loss, why.
  describe({ kind, frame }) {
    const reason = kind === "lost" && reasonText(this.frames[frame].reason);
    return reason ? `${EVENTS[kind].label}: ${reason}` : EVENTS[kind].label;
  }

  // The nearest frame with a pose: before a loss, or else at or after the event.
  posedFrameOf({ kind, frame }) {
    const step = kind === "lost" ? -1 : 1;
    let index = kind === "lost" ? frame - 1 : frame;
    while (this.frames[index]?.fragment < 0) index += step;
    return this.frames[index];
  }

  // One band of colour for each frame: its fragment's, or why it had no pose at the time.
  drawStates(context, left, top, width, height) {
    const step = width / this.frames.length;
    const fill = (frame, colour, share, least) => {
      context.fillStyle = colour;
      const x = Math.floor(left + frame.index * step);
      context.fillRect(x, top, Math.max(Math.ceil(step), least), height * share);
    };
    for (const frame of this.frames) {
      if (frame.fragment >= 0) fill(frame, fragmentColour(frame.label), 1, 1);
    }
    for (const frame of this.frames) {
      if (frame.state === "tracking") continue;
      const colour = frame.state === "lost" ? EVENTS.lost.colour : WAITING_COLOUR;
      fill(frame, colour, frame.fragment >= 0 ? 0.5 : 1, 2);
    }
  }

  legend() {
    const labels = new Map();
    for (const [fragment, frames] of this.fragments) {
      for (const frame of frames) labels.set(frame.label, fragment);
    }
    const paths = [...labels].sort(([a], [b]) => a - b).map(([label, fragment]) => ({
      label: `fragment ${label}${fragment === this.mainFragment ? "" : " (not joined)"}`,
      symbol: "━",
      colour: fragmentColour(label),
    }));
    const kinds = new Set(this.marks().map((event) => event.kind));
    const layers = [...(this.hasLoaded ? [LOADED] : []), ...(this.truth.length ? [TRUTH] : [])];
    return [...paths, ...layers, ...[...kinds].map((kind) => EVENTS[kind])];
  }

  // The events that have a place on the path.
  marks() {
    return this.events.filter((event) =>
      event.kind !== "culled" && event.kind !== "started" && this.posedFrameOf(event));
  }
}
