// The fronts of a comparison in one plot, under bars that show where each of them leads.

import { chart } from "optikin/charts/chart.js";
import { colourOf } from "optikin/charts/colours.js";
import { circle } from "optikin/charts/paths.js";
import { shown } from "optikin/common/columns.js";
import { element } from "optikin/common/dom.js";
import { chooseOnClick, legendEntry, ring } from "optikin/front/marks.js";
import { objectiveAxis } from "optikin/front/scatter.js";

const LEAD_HEIGHT = 8;
const ROW_HEIGHT = 30; // for each front, if there is only one objective

// Each front's marks are smaller than those before it, so that fronts which coincide stay visible.
function drawMark(svg, data, front, [x, y]) {
  const radius = 6.5 - (4 * front) / Math.max(data.fronts.length - 1, 1);
  return element(svg, "path", { class: `mark hollow ${colourOf(front)}`, d: circle(x, y, radius) });
}

export function drawFrontNames(parent, data) {
  data.fronts.forEach(({ name }, number) => {
    drawMark(legendEntry(parent, name), data, number, [10, 10]);
  });
}

// Returns the function that marks the two chosen designs.
export function drawOverlay(parent, data, designs, [across, up], { choose, height }) {
  const count = data.fronts.length;
  const { figure, svg, x, y, width } = chart(parent, {
    across: objectiveAxis(data, designs, across),
    up: up ? objectiveAxis(data, designs, up) : { range: [-count, 1], isBare: true },
    height: up ? height : ROW_HEIGHT * (count + 2),
  });
  const place = (design) => [
    x(shown(data, design, across)),
    y(up ? shown(data, design, up) : -design.front),
  ];
  for (const design of designs) {
    const mark = drawMark(svg, data, design.front, place(design));
    mark.setAttribute("data-design", `${design.front}-${design.row}`);
  }
  if (data.leads.length) figure.prepend(drawLeads(figure, data, x, width));
  const distance = (design, [u, v]) => Math.hypot(place(design)[0] - u, place(design)[1] - v);
  chooseOnClick(svg, designs, distance, choose);
  const marks = element(svg, "g", { "pointer-events": "none" });
  return (chosen) => {
    marks.replaceChildren();
    chosen.forEach((design, number) => {
      const [left, top] = place(design);
      element(marks, "path", { class: "mark selected", d: ring(left, top) });
      element(marks, "text", { x: left + (number ? 12 : -21), y: top - 10 }, "AB"[number]);
    });
  };
}

function drawLeads(parent, data, x, width) {
  const { size } = data.columns[Object.keys(data.objectives)[0]];
  const leads = element(parent, "div", { class: "leads" });
  for (const pair of data.pairs) {
    const [a, b] = pair.map((number) => data.fronts[number].name);
    element(leads, "p", { class: "quiet" }, `Which leads, ${a} or ${b}`);
    const svg = element(leads, "svg", {
      viewBox: `0 0 ${width} ${LEAD_HEIGHT}`,
      "aria-hidden": true,
    });
    for (const { winner, loser, first, last } of data.leads) {
      if (!(pair.includes(winner) && pair.includes(loser))) continue;
      const [from, to] = [x(first / size), x(last / size)].sort((p, q) => p - q);
      const place = { x: from - 1, width: to - from + 2, height: LEAD_HEIGHT };
      element(svg, "rect", { class: `lead ${colourOf(winner)}`, ...place });
    }
  }
  return leads;
}
