// Asks the run for its latest frame and map, and shows them.
"use strict";

const STATES = [
  { label: "Initializing", colour: "#9aa5b1" },
  { label: "Tracking", colour: EVENTS.relocalized.colour },
  { label: "Lost", colour: EVENTS.lost.colour },
];
// In the order of RunEnding::Kind.
const ENDINGS = [
  { label: "Finished", colour: EVENTS.relocalized.colour },
  { label: "Interrupted", colour: WARNING.colour },
  { label: "Failed", colour: EVENTS.lost.colour },
  { label: "Starting over", colour: STATES[0].colour },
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

// The server holds each request open. Asking again needs no timer then, so a hidden page hears too.
async function awaitEndings(onEnding) {
  for (;;) {
    const due = performance.now() + 500;
    const ending = await fetch("end", { cache: "no-store" })
      .then((response) => response.status === 200 && response.json()).catch(() => null);
    if (ending) onEnding(ending);
    if (performance.now() < due) await sleep(due - performance.now());
  }
}

class LivePage {
  constructor() {
    this.map = new LiveMap();
    this.thumbnail = new ThumbnailView(byId("thumbnail"), byId("caption"), [null]);
    poll("frame", 100, (frame) => this.showFrame(frame), { onFailure: () => this.showSilence() });
    awaitEndings((ending) => this.showEnding(ending));
    poll("map", 500, (data) => this.showMap(data));
    poll("dense", 500, (data) => {
      this.follow(data.run);
      this.map.showDense(data.clouds);
    }, { wanted: () => this.map.shown.dense });
  }

  // A page that is left open follows the next run on its port.
  follow(run) {
    if (run === this.run) return;
    Object.assign(this, { run, warningCount: -1, hasEnded: false, figures: {} });
    document.querySelector(".live").classList.remove("ended");
    byId("events").replaceChildren();
    this.map.clear();
  }

  showState({ label, colour }, reason) {
    clearTimeout(this.silence);
    Object.assign(byId("state"), { textContent: label }).style.color = colour;
    byId("reason").textContent = reason;
  }

  showSilence() {
    if (this.hasEnded) return;
    this.showState({ ...STATES[2], label: "Disconnected" },
      "The run did not say how it ended: it has crashed, was killed, or cannot be reached. " +
      "This page waits for it, or for the next.");
  }

  showEnding({ run, title, subtitle, counts, kind, lines, errors, warnings }) {
    this.follow(run);
    if (this.hasEnded) return;
    this.hasEnded = true;
    document.querySelector(".live").classList.add("ended");
    showHeading(title, subtitle);
    this.showState(ENDINGS[kind], lines.join("\n"));
    this.showWarnings(warnings, errors);
    this.showFigures(counts);
  }

  showFigures(news) {
    this.figures = { ...this.figures, ...news };
    const facts = "ms" in this.figures ? this.figuresOf(this.figures) : []; // a hidden page has none
    byId("figures").replaceChildren(...factElements(facts));
  }

  showWarnings(warnings, errors = []) {
    this.warningCount = warnings.length;
    byId("warnings").replaceChildren(...errors.map(errorElement), ...warnings.map((warning) =>
      warningElement(warning, element("span", { className: "quiet" }, `frame\u00a0${warning.frame}`))));
  }

  showProgress(frame) {
    showHeading(frame.title, frame.subtitle);
    this.showFigures(frame);
    if (frame.finishing) {
      this.showState({ ...STATES[0], label: "Finishing the map" }, "");
    } else {
      const reason = frame.localized ? "in the loaded map" : reasonText(frame.reason);
      this.showState(STATES[frame.state], reason);
      this.silence = setTimeout(
        () => this.showState({ ...STATES[0], label: "Waiting for frames" }, ""), SILENT_MS);
    }
    // Redrawn only when a warning is added, so that the user can select the text.
    if (frame.warnings.length !== this.warningCount) this.showWarnings(frame.warnings);
  }

  showFrame(frame) {
    this.follow(frame.run);
    if (!this.hasEnded) this.showProgress(frame);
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
      element("div", {}, swatch(EVENTS[kind]), element("span", {}, run.describe({ kind, frame })),
        element("span", { className: "quiet" }, `${run.frames[frame].time.toFixed(1)} s`))));
  }
}

const live = new LivePage();
