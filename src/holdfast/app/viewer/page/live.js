// Asks the run for its latest frame and map, and shows them.
"use strict";

const STATES = [
  { label: "Initializing", colour: "#9aa5b1" },
  { label: "Tracking", colour: EVENTS.relocalized.colour },
  { label: "Lost", colour: EVENTS.lost.colour },
];
const MAX_EVENTS = 50;
const SILENT_MS = 2000;

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// One request at a time, so that a slow link or browser gets fewer updates and never a backlog.
async function poll(path, ms, onNews, { onFailure, wanted } = {}) {
  for (let version = '""'; ; await sleep(ms)) {
    if (document.hidden || wanted?.() === false) continue;
    let news;
    try {
      const response = await fetch(path, { headers: { "If-None-Match": version } });
      if (response.status === 200) {
        news = await response.json();
        version = response.headers.get("ETag");
      }
    } catch {
      version = '""';
      onFailure?.();
      await sleep(1000);
    }
    if (news) onNews(news);
  }
}

class LivePage {
  constructor() {
    this.map = new LiveMap();
    this.thumbnail = new ThumbnailView(byId("thumbnail"), byId("caption"), [null]);
    poll("frame", 100, (frame) => this.showFrame(frame), { onFailure: () => this.showEnd() });
    poll("map", 500, (data) => this.showMap(data));
    poll("dense", 500, (data) => {
      this.follow(data.run);
      this.map.showDense(data.clouds);
    }, { wanted: () => this.map.shown.dense });
  }

  // A page that is left open follows the next run on its port.
  follow(run) {
    if (run === this.run) return;
    Object.assign(this, { run, warningCount: -1 });
    this.map.clear();
  }

  showState({ label, colour }, reason) {
    Object.assign(byId("state"), { textContent: label }).style.color = colour;
    byId("reason").textContent = reason;
  }

  showEnd() {
    clearTimeout(this.silence);
    this.showState({ ...STATES[0], label: "Disconnected" },
      "The run has ended or cannot be reached. This page waits for it, or for the next.");
  }

  showFrame(frame) {
    this.follow(frame.run);
    showHeading(frame.title, frame.subtitle);
    clearTimeout(this.silence);
    if (frame.finishing) {
      this.showState({ ...STATES[0], label: "Finishing the map" }, "");
    } else {
      this.showState(STATES[frame.state], frame.localized ? "in the loaded map" : frame.reason);
      this.silence = setTimeout(
        () => this.showState({ ...STATES[0], label: "Waiting for frames" }, ""), SILENT_MS);
    }
    byId("figures").replaceChildren(...factElements(this.figuresOf(frame)));
    // Redrawn only when a warning is added, so that the user can select the text.
    if (frame.warnings.length !== this.warningCount) {
      this.warningCount = frame.warnings.length;
      byId("warnings").replaceChildren(...frame.warnings.map((warning) => warningElement(
        warning, element("span", { className: "quiet" }, `frame\u00a0${warning.frame}`))));
    }
    if (frame.picture) {
      this.thumbnail.thumbnails = [frame.picture];
      this.thumbnail.show(frame.picture.frame);
    }
    this.map.showFrame(frame);
  }

  figuresOf({ frames, dropped, inliers, masked, ms, metric, sigmaM, sigmaDeg }) {
    const turn = `${sigmaDeg?.toFixed(2)}°`;
    const sigma = metric ? `${(1000 * sigmaM).toFixed(1)} mm, ${turn}` : turn;
    return [
      { label: "uncertainty of a step", value: sigmaDeg > 0 ? sigma : "no pose" },
      { label: "inliers", value: inliers },
      { label: "masked", value: `${(100 * masked).toFixed(0)}%` },
      { label: "per frame", value: `${ms.toFixed(1)} ms` },
      { label: "frames", value: frames },
      { label: "dropped", value: dropped },
    ];
  }

  showMap(data) {
    this.follow(data.run);
    const run = new Run(data);
    this.map.showMap(run);
    byId("events").replaceChildren(...run.events.slice(-MAX_EVENTS).reverse().map(({ kind, frame }) =>
      element("div", {}, swatch(EVENTS[kind]), element("span", {}, EVENTS[kind].label),
        element("span", { className: "quiet" }, `${run.frames[frame].time.toFixed(1)} s`))));
  }
}

const live = new LivePage();
