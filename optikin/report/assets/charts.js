"use strict";
// Elements, scales and axes. Text only ever goes in as text nodes.

const byId = (id) => document.getElementById(id);

// On a phone a chart is drawn narrower, so that its text keeps its size.
const fitted = (most) => Math.max(300, Math.min(most, innerWidth - 24));

function element(parent, tag, attributes = {}, text = null) {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const node = inSvg
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== null) node.textContent = text;
  return parent.appendChild(node);
}

function rounded(value, digits) {
  return String(Number(value.toPrecision(digits)));
}

function extent(values, padding = 0.06) {
  const finite = values.filter(Number.isFinite);
  if (!finite.length) return [0, 1];
  const low = finite.reduce((a, b) => Math.min(a, b));
  const high = finite.reduce((a, b) => Math.max(a, b));
  const width = high - low > 1e-9 * Math.abs(high) ? high - low : Math.abs(high) || 1;
  return [low - padding * width, high + padding * width];
}

function scale([low, high], from, to) {
  const place = (value) => from + ((value - low) / (high - low)) * (to - from);
  place.ticks = (count, isAngle) => {
    const power = 10 ** Math.floor(Math.log10((high - low) / count));
    const steps = isAngle && high - low >= 360 ? [60, 90, 180, 360, 720, 1800, 3600, 36000] : [1, 2, 5, 10, 20].map((k) => k * power);
    const step = steps.find((each) => (high - low) / each <= count) ?? high - low;
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
  };
  return place;
}

const FRAME = { left: 72, right: 16, top: 22, bottom: 44 };

// A frame with a grid. Returns the drawing and the functions that place x and y in it.
function chart(parent, [width, height], xRange, yRange, labels, kind = "") {
  const svg = element(parent, "svg", { viewBox: `0 0 ${width} ${height}`, class: kind, role: "img" });
  const floor = height - (labels.x ? FRAME.bottom : FRAME.bottom / 2);
  const x = scale(xRange, FRAME.left, width - FRAME.right);
  const y = scale(yRange, floor, FRAME.top);
  for (const tick of x.ticks(width / 85, labels.isAngle)) {
    element(svg, "line", { class: "grid", x1: x(tick), x2: x(tick), y1: FRAME.top, y2: floor });
    element(svg, "text", { class: "tick", x: x(tick), y: floor + 16, "text-anchor": "middle" }, rounded(tick, 9));
  }
  for (const tick of labels.y || labels.title ? y.ticks(Math.max(4.5, height / 60)) : []) {
    element(svg, "line", { class: "grid", x1: FRAME.left, x2: width - FRAME.right, y1: y(tick), y2: y(tick) });
    element(svg, "text", { class: "tick", x: FRAME.left - 6, y: y(tick) + 4, "text-anchor": "end" }, rounded(tick, 9));
  }
  const middle = { "text-anchor": "middle" };
  element(svg, "text", { ...middle, x: (FRAME.left + width) / 2, y: height - 8 }, labels.x);
  if (labels.title) element(svg, "text", { x: 4, y: 14 }, labels.title);
  if (labels.name) element(svg, "text", { class: "tick name", x: width - FRAME.right, y: 14, "text-anchor": "end" }, labels.name);
  if (labels.y) element(svg, "text", { ...middle, transform: `translate(14 ${height / 2}) rotate(-90)` }, labels.y);
  return { svg, x, y, floor };
}

// Path data through points, broken wherever one is undefined.
function through(points) {
  let pen = "M";
  return points.map(([x, y]) => {
    const defined = Number.isFinite(x) && Number.isFinite(y);
    const step = defined ? `${pen}${x.toFixed(1)} ${y.toFixed(1)}` : "";
    pen = defined ? "L" : "M";
    return step;
  }).join("");
}

function circle(x, y, r) {
  return `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
}

const MARKS = {
  front: (x, y) => circle(x, y, 2.6),
  moving: (x, y) => circle(x, y, 4.5),
  baseline: (x, y) => `M${x - 5} ${y - 5}h10v10h-10z`,
  pick: (x, y) => `M${x} ${y - 9}l9 9l-9 9l-9 -9z`,
  selected: (x, y) => circle(x, y, 11),
};
