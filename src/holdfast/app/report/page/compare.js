// The table, and a card for each run with its path from above and its states over time.
"use strict";

function drawPlan(canvas, run) {
  const context = freshContext(canvas);
  const frames = run.fragments.get(run.mainFragment);
  if (!frames) return;
  const [right, , back] = levelAxes(frames);
  const all = [...frames.map((frame) => frame.position), ...run.truth];
  const [across, down] = [right, back].map((axis) => {
    const values = all.map((point) => dot(point, axis));
    const [low, high] = [quantile(values, 0), quantile(values, 1)];
    return { middle: (low + high) / 2, extent: Math.max(high - low, 1e-6) };
  });
  const { clientWidth: width, clientHeight: height } = canvas;
  const scale = 0.9 * Math.min(width / across.extent, height / down.extent);
  const pixel = (point) => [
    width / 2 + scale * (dot(point, right) - across.middle),
    height / 2 + scale * (dot(point, back) - down.middle),
  ];
  const stroke = (points, strokeStyle, lineWidth) => {
    Object.assign(context, { strokeStyle, lineWidth, lineJoin: "round" }).beginPath();
    for (const point of points) context.lineTo(...pixel(point));
    context.stroke();
  };
  stroke(run.truth, `${TRUTH.colour}b0`, 1);
  for (const { label, points } of Run.stretches(frames)) stroke(points, fragmentColour(label), 2);
  drawMarks(context, run.marks().flatMap((event) => {
    const { fragment, position } = run.posedFrameOf(event);
    const [x, y] = pixel(position);
    return fragment === run.mainFragment ? { x, y, style: EVENTS[event.kind] } : [];
  }), 16);
}

function addCard(run) {
  const plan = element("canvas", { className: "plan" });
  const strip = element("canvas", { className: "strip" });
  const link = element("a", { href: `./${encodeURIComponent(run.title)}/report.html` }, run.title);
  byId("runs").append(element(
    "section", { className: "panel" }, element("h2", {}, link), plan, strip,
    element("div", { className: "legend" }, ...legendElements(run.legend())),
    element("dl", { className: "figures" }, ...factElements(run.figures))));
  new ResizeObserver(() => {
    drawPlan(plan, run);
    run.drawStates(freshContext(strip), 0, 0, strip.clientWidth, strip.clientHeight);
  }).observe(plan);
}

const comparison = JSON.parse(byId("data").textContent);
showHeading(comparison.title, "Each run's path from above, and its state over time");
comparison.table.forEach((row, i) => {
  byId("table").append(element("tr", {}, ...row.map((cell) => element(i ? "td" : "th", {}, cell))));
});
for (const data of comparison.runs) addCard(new Run(data));
