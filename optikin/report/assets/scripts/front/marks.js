// How designs are marked in the plots of a front, and chosen there.

import { circle, cross } from "optikin/charts/paths.js";
import { element, placeIn } from "optikin/common/dom.js";
import { clamp } from "optikin/common/numbers.js";

const CLICK_REACH = 40; // pixels
const HEAD_START = 5; // pixels, for a design that has more to show than the plain ones round it
const MARKS = {
  front: (x, y) => circle(x, y, 2.6),
  moving: (x, y) => circle(x, y, 4.5),
  baseline: (x, y) => `M${x - 5} ${y - 5}h10v10h-10z`,
  pick: (x, y) => `M${x} ${y - 9}l9 9l-9 9l-9 -9z`,
};
const NAMES = {
  front: "front",
  moving: "front, with its motion",
  pick: "recommended",
  baseline: "baseline",
};

export const ring = (x, y) => circle(x, y, 11);

// A design has a `kind`, and may break a limit of the study (`fails`) or miss a requirement.
export function lookOf({ kind, fails, misses }) {
  return [kind, fails && "fails", misses && "misses"].filter(Boolean).join(" ");
}

export function drawMark(svg, design, [x, y]) {
  const isCross = design.misses && design.kind !== "baseline";
  const d = isCross ? cross(x, y, 3) : MARKS[design.kind](x, y);
  return element(svg, "path", { class: `mark ${lookOf(design)}`, d });
}

function nameOf({ kind, fails, misses }) {
  if (fails) return `${NAMES[kind]} (breaks a limit)`;
  if (misses && kind === "baseline") return "baseline (misses a requirement)";
  return misses ? "misses a requirement" : NAMES[kind];
}

export function drawLegend(parent, designs) {
  parent.replaceChildren();
  for (const [name, design] of new Map(designs.map((each) => [nameOf(each), each]))) {
    drawMark(legendEntry(parent, name), design, [10, 10]);
  }
}

// Returns the entry's small drawing, whose middle is at (10, 10).
export function legendEntry(parent, name) {
  const entry = element(parent, "span");
  const svg = element(entry, "svg", { width: 20, height: 20, "aria-hidden": true });
  entry.append(name);
  return svg;
}

// A click chooses the design whose `distance` from it is least.
export function chooseOnClick(svg, designs, distance, choose) {
  svg.classList.add("clickable");
  svg.addEventListener("click", (event) => {
    const at = placeIn(svg, event);
    const away = (design) => distance(design, at) - (design.kind === "front" ? 0 : HEAD_START);
    const near = designs.filter((design) => away(design) < CLICK_REACH);
    if (near.length) choose(near.reduce((a, b) => (away(b) < away(a) ? b : a)));
  });
}

// The left and right arrow keys step along the front, in the order of the objective `across`. Home
// gives the recommended design. `now()` gives that objective, the `designs`, the `chosen` one,
// and the `stride` of a step.
export function chooseByKeys(node, now, choose) {
  node.addEventListener("keydown", (event) => {
    const { designs, chosen, across, stride = 1 } = now();
    const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const pick = event.key === "Home" && designs.find((design) => design.kind === "pick");
    const next = way ? neighbourOf(chosen, designs, across, way * stride) : pick;
    if (!next) return;
    event.preventDefault();
    choose(next);
  });
}

// `chosen` need not be on the front, and may be missing.
function neighbourOf(chosen, designs, across, steps) {
  const front = designs.filter((design) => typeof design.key === "number");
  front.sort((a, b) => a.values[across] - b.values[across]);
  const toTheLeft = front.filter(({ values }) => values[across] < chosen?.values[across]).length;
  const from = front.includes(chosen) ? front.indexOf(chosen) : toTheLeft - (steps > 0 ? 1 : 0);
  return front[clamp(from + steps, 0, front.length - 1)];
}
