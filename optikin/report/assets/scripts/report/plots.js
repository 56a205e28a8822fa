// The plots that stand still: the results against speed, and the search's convergence.

import { chart } from "optikin/charts/chart.js";
import { colourOf } from "optikin/charts/colours.js";
import { circle, through } from "optikin/charts/paths.js";
import { element } from "optikin/common/dom.js";
import { extent, isKnown } from "optikin/common/numbers.js";
import { legendEntry } from "optikin/front/marks.js";

const HEIGHT = 170;
const LOG_PADDING = 1.3;

function verticalAxis(title, values, isLog) {
  if (!isLog) return { title, range: extent(values) };
  const [low, high] = extent(values, 0);
  return { title, isLog, range: [low / LOG_PADDING, high * LOG_PADDING] };
}

// A panel for each limited result, with a line for each case.
export function drawSpeeds(parent, legend, panels) {
  const cases = [...new Set(panels.flatMap(({ lines }) => lines.map((line) => line.case)))];
  const entries = new Map(); // of the legend: the look of each name
  parent.replaceChildren();
  legend.replaceChildren();
  for (const { x: across, y: title, lines, isLog } of panels) {
    const values = lines.flatMap((line) => [...line.low, ...line.high, ...line.bounds.flat()]);
    const { svg, x, y } = chart(parent, {
      across: {
        title: across,
        range: extent(
          lines.flatMap((line) => line.speeds),
          0.02,
        ),
      },
      up: verticalAxis(title, values, isLog),
      height: HEIGHT,
    });
    const draw = (name, look, d) => {
      entries.set(name, look);
      element(svg, "path", { class: look, d });
    };
    for (const line of lines) {
      const colour = colourOf(cases.indexOf(line.case));
      const points = (each) => each.map((value, k) => [x(line.speeds[k]), y(value)]);
      if (line.high.some((value, k) => value > line.low[k])) {
        const edge = [...points(line.low), ...points(line.high).reverse()].filter(isKnown);
        draw("with anywhere_within", `band ${colour}`, through(edge));
      }
      draw(
        line.case ? `case ${line.case}` : "as drawn",
        `line ${colour}`,
        through(points(line.nominal)),
      );
      for (const bound of line.bounds) draw("limit", "line baseline", through(points(bound)));
      for (const [speed, value] of line.worst) draw("worst", "dot", circle(x(speed), y(value), 3));
    }
  }
  for (const [name, look] of entries) {
    const d = { band: "M1 5h18v10h-18z", dot: circle(10, 10, 3) }[look.split(" ")[0]] ?? "M1 10h18";
    element(legendEntry(legend, name), "path", { class: look, d });
  }
}

export function drawConvergence(parent, { title, isLog, evaluations, values }) {
  parent.replaceChildren();
  const { svg, x, y } = chart(parent, {
    across: { title: "Designs evaluated", range: [0, 1.02 * evaluations.at(-1)] },
    up: verticalAxis(title, values, isLog),
    height: HEIGHT,
  });
  const points = values.map((value, k) => [x(evaluations[k]), y(value)]).filter(isKnown);
  element(svg, "path", { class: "line s0", d: through(points) });
  for (const point of points)
    element(svg, "path", { class: "mark front", d: circle(...point, 2.5) });
}
