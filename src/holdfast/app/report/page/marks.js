// Lays out marks so that none hides another. Those that would touch stand in a row about their mean
// place, each kind once and with its count.
"use strict";

const MARK_GAP = 3;

const markText = ({ symbol }, count) => symbol + (count > 99 ? "99+" : count > 1 ? count : "");

// `points` have x, y and a style with symbol and colour. `size` is the font's. The labels stay
// between `left` and `right`. Returns the middle, text and colour of each label.
function layOutMarks(points, size, left, right) {
  const widthOf = (text) => size * (1 + 0.7 * (text.length - 1)) + MARK_GAP;
  const rowOf = (counts, sum) => {
    const labels = [...counts].map(([style, count]) => ({ ...style, text: markText(style, count) }));
    const half = labels.reduce((all, { text }) => all + widthOf(text), 0) / 2;
    const x = Math.min(Math.max(sum.x / sum.count, left + half), right - half);
    return { counts, sum, labels, half, x, y: sum.y / sum.count };
  };
  const joined = (a, b) => {
    for (const [style, count] of b.counts) a.counts.set(style, (a.counts.get(style) ?? 0) + count);
    for (const key of ["x", "y", "count"]) a.sum[key] += b.sum[key];
    return rowOf(a.counts, a.sum);
  };
  const rows = [];
  for (const { x, y, style } of points) {
    let row = rowOf(new Map([[style, 1]]), { x, y, count: 1 });
    const touches = (other) =>
      Math.abs(other.x - row.x) < other.half + row.half && Math.abs(other.y - row.y) < size + MARK_GAP;
    for (let near; (near = rows.findIndex(touches)) >= 0; ) row = joined(rows.splice(near, 1)[0], row);
    rows.push(row);
  }
  return rows.flatMap(({ labels, half, x, y }) => {
    let end = x - half;
    return labels.map(({ text, colour }) => {
      end += widthOf(text);
      return { text, colour, x: end - widthOf(text) / 2, y };
    });
  });
}

function drawMarks(context, points, size, left = 0) {
  context.save();
  Object.assign(context, { font: `bold ${size}px sans-serif`, textAlign: "center" });
  for (const { text, colour, x, y } of layOutMarks(points, size, left, context.canvas.clientWidth)) {
    context.fillStyle = colour;
    context.fillText(text, x, y);
  }
  context.restore();
}
