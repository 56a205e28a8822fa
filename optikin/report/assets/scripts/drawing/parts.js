// The parts of a scene as SVG elements: link plates, pins, supports, guides, cams and the rest.

import { circle, cross, through } from "optikin/charts/paths.js";
import { element } from "optikin/common/dom.js";
import { isKnown } from "optikin/common/numbers.js";
import { lookOf } from "optikin/diagrams/axes.js";
import { isSlideway, pointsAt } from "optikin/drawing/geometry.js";
import { hatching, support } from "optikin/drawing/symbols.js";

const FILLED = ["body", "cam", "part", "obstacle", "bar"];
const LABELLED = ["pin", "pivot", "cam", "part", "obstacle", "fault"];
const PIN = 0.6; // a pin's radius, in half-widths of a plate
const SUPPORT = 1.5; // half the width of a support's base, likewise
const MARKS = {
  pin: ([x, y], plate) => circle(x, y, PIN * plate),
  pivot: ([x, y], plate) => circle(x, y, PIN * plate),
  fault: ([x, y], plate) => circle(x, y, 2 * plate),
  target: ([x, y]) => cross(x, y, 3),
};

// Adds a scene's parts to `group`. Returns the function that puts them at a share of the cycle, and
// gives their labels. `plate` is half the width of a link plate, in pixels.
export function drawParts(group, scene) {
  const frame = element(group, "path", { class: "ground" });
  const cams = scene.shapes.filter((shape) => shape.kind === "cam").map((shape) => shape.label);
  const parts = scene.shapes.map((shape, key) => {
    const colour = shape.label ? lookOf(scene, shape.label, cams) : "s0";
    const look = shape.kind === "cam" ? `cam ${colour}` : shape.kind;
    const node = element(group, "g", { class: `shape ${look}` });
    node.classList.toggle("plate", isPlate(shape));
    node.classList.toggle("centre-line", Boolean(shape.isCentreLine));
    const layers = shape.kind === "link" && !shape.isCentreLine ? ["edge", "face"] : ["face"];
    const paths = layers.map((layer) => element(node, "path", { class: layer }));
    return { key, shape, look, paths, isSlideway: isSlideway(shape, scene) };
  });
  stack(group, frame);
  return (share, toScreen, plate, ink) => {
    const labels = [];
    let ground = "";
    for (const part of parts) {
      const { shape, key, look } = part;
      const points = pointsAt(shape, share).map(toScreen);
      const d = outlineOf(shape, points, plate, ink);
      for (const path of part.paths) path.setAttribute("d", d);
      ground += groundOf(part, points, plate, ink);
      if (shape.label && LABELLED.includes(shape.kind)) {
        labels.unshift({ key, look, text: shape.label, anchor: anchorOf(shape, points) });
      }
    }
    frame.setAttribute("d", ground);
    return labels;
  };
}

// Over the cams and blocks come the wide plates, the frame's supports, the bars, and the traced
// paths, so that none hides another. The pins stay on top.
function stack(group, frame) {
  const all = (selector) => group.querySelectorAll(selector);
  const marks = all(".pin, .pivot, .target, .fault");
  const links = [...all(".shape.bar"), ...all(".link:not(.plate)")];
  group.append(...all(".plate"), frame, ...links, ...all(".path"), ...marks);
}

// A link with three or more joints is a closed outline, and is filled.
function isPlate({ kind, isCentreLine, points: [corners] }) {
  const isClosed = corners.length > 3 && String(corners[0]) === String(corners.at(-1));
  return kind === "link" && isClosed && !isCentreLine;
}

function outlineOf({ kind }, points, plate, ink) {
  if (kind in MARKS) {
    const known = points.filter(isKnown);
    for (const point of known) ink?.add([point], plate);
    return known.map((point) => MARKS[kind](point, plate)).join("");
  }
  const isClosed = FILLED.includes(kind) && points.every(isKnown);
  ink?.add(isClosed ? [...points, points[0]] : points, kind === "link" ? plate : 0);
  return through(points) + (isClosed ? "z" : "");
}

// What shows that a pivot or a guide is fixed to the frame.
function groundOf(part, points, plate, ink) {
  if (!points.every(isKnown)) return "";
  if (part.isSlideway) return hatching(...points.toSorted((a, b) => a[0] - b[0]));
  if (part.shape.kind !== "pivot") return "";
  const { path, corners } = support(points[0], SUPPORT * plate);
  ink?.add(corners);
  return path;
}

// A cam is labelled at its nose, since cams on one shaft share their middle.
function anchorOf(shape, points) {
  if (shape.kind === "cam") {
    const radii = shape.points[0].map(([u, v]) => Math.hypot(u, v));
    return points[radii.indexOf(Math.max(...radii))] ?? [NaN, NaN];
  }
  return [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
}
