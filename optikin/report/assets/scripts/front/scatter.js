// A front in two of its objectives, or along its only one.

import { chart } from "optikin/charts/chart.js";
import { objectiveLabel, shown } from "optikin/common/columns.js";
import { element } from "optikin/common/dom.js";
import { extent, isKnown } from "optikin/common/numbers.js";
import { chooseOnClick, drawMark, ring } from "optikin/front/marks.js";

const HEIGHT = { alone: 380, ofSeveral: 240 };

export function objectivePairs(study) {
  const names = Object.keys(study.objectives);
  const pairs = names.flatMap((a, number) => names.slice(number + 1).map((b) => [a, b]));
  return pairs.length ? pairs : [names];
}

// Empties `parent` and lays it out for a plot of each pair. Returns the height of such a plot.
export function makeRoomFor(pairs, parent) {
  const hasSeveral = pairs.length > 1;
  const height = hasSeveral ? HEIGHT.ofSeveral : Math.min(HEIGHT.alone, 0.8 * parent.clientWidth);
  parent.replaceChildren();
  parent.classList.toggle("several", hasSeveral);
  return height;
}

// The axis of an objective, over all that these designs have of it.
export function objectiveAxis(study, designs, name) {
  const range = extent(designs.map((design) => shown(study, design, name)));
  return { range, title: objectiveLabel(study, name) };
}

// Returns the function that rings a design, which need not be one of the plotted ones. Without
// `choose`, the plot takes no clicks.
export function drawScatter(parent, study, designs, [across, up], { choose, height }) {
  const axes = {
    across: objectiveAxis(study, designs, across),
    up: up ? objectiveAxis(study, designs, up) : { range: [-1, 1], isBare: true },
  };
  const { svg, x, y } = chart(parent, { ...axes, height });
  const valuesOf = (design) => [shown(study, design, across), up ? shown(study, design, up) : 0];
  const place = (design) => [x, y].map((axis, number) => axis(valuesOf(design)[number]));
  const drawn = designs.filter((design) => isKnown(place(design)));
  for (const design of drawn) {
    drawMark(svg, design, place(design)).setAttribute("data-design", design.key);
  }
  const distance = (design, [u, v]) => Math.hypot(place(design)[0] - u, place(design)[1] - v);
  if (choose) chooseOnClick(svg, drawn, distance, choose);
  const selected = element(svg, "path", { class: "mark selected" });
  const isIn = (value, { range: [low, high] }) => value >= low && value <= high;
  return (design) => {
    const [first, second] = design ? valuesOf(design) : [];
    const isShown = isIn(first, axes.across) && isIn(second, axes.up);
    selected.setAttribute("d", isShown ? ring(...place(design)) : "");
  };
}
