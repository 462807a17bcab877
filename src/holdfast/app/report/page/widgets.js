// Small pieces that the pages are made of. Text only ever enters a page as text nodes.
"use strict";

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function factElements(facts) {
  return facts.map(({ label, value }) =>
    element("div", {}, element("dt", {}, label), element("dd", {}, value)));
}

function swatch({ symbol, colour }) {
  const made = element("span", { className: "swatch" }, symbol);
  made.style.color = colour;
  return made;
}

function legendElements(entries) {
  return entries.map((entry) => element("span", {}, swatch(entry), entry.label));
}

function switchElement(label, checked, apply) {
  const box = element("input", { type: "checkbox", checked, onchange: () => apply(box.checked) });
  return element("label", {}, box, label);
}

function warningElement({ code, message, fatal }, ...more) {
  return element("li", { className: fatal ? "fatal" : "" },
    element("b", {}, `${WARNING.symbol} ${code}`), element("span", {}, message), ...more);
}

const errorElement = (message) => warningElement({ code: "error", message, fatal: true });

function showHeading(title, subtitle) {
  document.title = `${title} · Holdfast`;
  byId("title").textContent = title;
  byId("subtitle").textContent = subtitle;
}

// Clears a canvas, matches it to the screen's pixels and returns a context that counts CSS pixels.
function freshContext(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.max(1, Math.round(width * devicePixelRatio));
  canvas.height = Math.max(1, Math.round(height * devicePixelRatio));
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "12px system-ui, sans-serif";
  context.textBaseline = "middle";
  return context;
}

// The smallest of 1, 2, 5, 10, 20, ... that is at least `value`.
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((power * [1, 2, 5, 10].find((step) => step * power >= value)).toPrecision(1));
}

function quantile(values, share) {
  return Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))] ?? 0;
}
