// Appended to a page by report_test.cpp. It uses the page as a person would, and logs what it finds.
"use strict";

const found = (name, value) => console.log(`found ${name}=${value}`);
const nextPaint = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

async function until(condition) {
  while (!condition()) await nextPaint();
  await nextPaint();
}

// Counts a canvas's pixels of one colour, and finds the mean of their columns.
function pixelsOf(source, colour) {
  const { width, height } = source;
  const context = Object.assign(document.createElement("canvas"), { width, height }).getContext("2d");
  context.drawImage(source, 0, 0);
  const { data } = context.getImageData(0, 0, width, height);
  const wanted = [1, 3, 5].map((i) => Number.parseInt(colour.slice(i, i + 2), 16));
  let [count, columns] = [0, 0];
  for (let i = 0; i < data.length; i += 4) {
    if (wanted.some((value, channel) => Math.abs(data[i + channel] - value) > 6)) continue;
    count++;
    columns += (i / 4) % width;
  }
  return { count, x: columns / count / width };
}

async function scrubTo(frame) {
  const canvas = byId("timeline");
  const clientX = canvas.getBoundingClientRect().left + report.timeline.xOf(frame);
  canvas.dispatchEvent(new PointerEvent("pointerdown", { clientX, buttons: 1 }));
  await until(() => byId("caption").textContent.includes(`frame ${frame}:`));
}

async function probeReport() {
  document.querySelector("#warnings button").click();
  found("warning", `${report.index} ${document.querySelector("#warnings span").textContent}`);
  const timeline = byId("timeline");
  const mark = pixelsOf(timeline, WARNING.colour).x * timeline.clientWidth;
  found("marked", Math.abs(mark - report.timeline.xOf(46)) < 3);
  byId("warnings").remove(); // so that the small window has room for the map
  await nextPaint();
  await scrubTo(6);
  const view = byId("view");
  const colours = { path: fragmentColour(0), fused: fragmentColour(1), apart: fragmentColour(2),
                    map: "#c86432", loop: EVENTS.loop.colour, loss: EVENTS.lost.colour };
  for (const [name, colour] of Object.entries(colours)) found(name, pixelsOf(view, colour).count > 5);
  const before = pixelsOf(view, "#ffffff").x;
  found("features", pixelsOf(byId("thumbnail"), "#3dff8b").x.toFixed(1));
  found("mask", pixelsOf(byId("thumbnail"), "#902d71").x.toFixed(1));
  await scrubTo(46);
  found("camera_moved", pixelsOf(view, "#ffffff").x > before + 0.02);
  await scrubTo(22);
  found("state", byId("state").textContent);

  const picture = view.toDataURL();
  view.dispatchEvent(new MouseEvent("mousedown", { clientX: 100, clientY: 100 }));
  document.dispatchEvent(new MouseEvent("mousemove", { clientX: 200, clientY: 120 }));
  await nextPaint();
  found("turned", view.toDataURL() !== picture);
}

async function probeComparison() {
  await nextPaint();
  await nextPaint();
  const plans = [...document.querySelectorAll(".plan")];
  found("plans", plans.filter((plan) => pixelsOf(plan, fragmentColour(0)).count > 5).length);
  found("cell", document.querySelector("td").textContent);
  found("link", document.querySelector("a").getAttribute("href"));
}

addEventListener("load", async () => {
  try {
    if (byId("runs")) await probeComparison();
    else if (report.run.fragments.size > 0) await probeReport();
    found("title", byId("title").textContent);
    found("images", document.images.length);
    found("requests", performance.getEntriesByType("resource").length);
  } catch (error) {
    console.error(error.stack);
  }
  window.close();
});
