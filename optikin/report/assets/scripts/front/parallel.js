// A front of three or more objectives in parallel coordinates.

import { through } from "optikin/charts/paths.js";
import { scale } from "optikin/charts/scale.js";
import { shown } from "optikin/common/columns.js";
import { element } from "optikin/common/dom.js";
import { clamp, rounded } from "optikin/common/numbers.js";
import { chooseOnClick, lookOf } from "optikin/front/marks.js";
import { objectiveAxis } from "optikin/front/scatter.js";

const [HEIGHT, TOP, FLOOR] = [260, 8, 252];

// Returns the function that marks the chosen design.
export function drawParallel(parent, study, designs, choose) {
  const names = Object.keys(study.objectives);
  const figure = element(parent, "figure", { class: "chart parallel" });
  const width = figure.clientWidth;
  const label = "The front in parallel coordinates";
  const svg = element(figure, "svg", {
    viewBox: `0 0 ${width} ${HEIGHT}`,
    role: "img",
    "aria-label": label,
  });
  const titles = element(figure, "p", { class: "titles" });
  const x = scale([-0.5, names.length - 0.5], 0, width);
  const axes = names.map((name) => objectiveAxis(study, designs, name));
  const ys = axes.map(({ range }) => scale(range, FLOOR, TOP));
  const places = (design) => names.map((name, k) => [x(k), ys[k](shown(study, design, name))]);
  for (const design of designs) {
    element(svg, "path", { class: `line ${lookOf(design)}`, d: through(places(design)) });
  }
  ys.forEach((y, number) => {
    element(svg, "path", { class: "axis", d: `M${x(number)} ${TOP}V${FLOOR}` });
    for (const tick of y.ticks(5)) {
      element(svg, "text", { class: "tick y", x: x(number) - 5, y: y(tick) + 4 }, rounded(tick, 9));
    }
    element(titles, "span", {}, axes[number].title);
  });
  const distance = (design, [u, v]) => {
    const along = clamp((u - x(0)) * x.perPixel, 0, names.length - 1.001);
    const [[, left], [, right]] = places(design).slice(Math.floor(along));
    return Math.abs(left + (along % 1) * (right - left) - v);
  };
  chooseOnClick(svg, designs, distance, choose);
  const selected = element(svg, "path", { class: "line selected" });
  return (design) => selected.setAttribute("d", through(places(design)));
}
