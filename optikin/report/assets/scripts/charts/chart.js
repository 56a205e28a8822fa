// An empty chart with its grid. It is drawn in true pixels, so its text never shrinks.

import { scale } from "optikin/charts/scale.js";
import { appendBreakable, element, setAttributes } from "optikin/common/dom.js";
import { rounded } from "optikin/common/numbers.js";

// The room round the plot, in pixels. All charts have the same, so that stacked ones line up.
export const ROOM = { left: 54, right: 14, top: 5, bottom: 19 };
const PIXELS_TO_A_TICK = { x: 70, y: 36 };
const LONGEST_TICK = 7; // characters that fit beside the plot

// The unit is an element of its own, so that a narrow page can shorten the words and keep it.
function addCaption(figure, title, name) {
  const [, words, unit = ""] = title.match(/^(.*?)( \[[^[]*\])?$/s);
  const caption = element(figure, "figcaption", { title: `${title}\n${name}`.trim() });
  element(caption, "span", {}, words);
  element(caption, "span", { class: "unit" }, `${unit} `);
  if (name) appendBreakable(element(caption, "code"), name);
}

// `across` and `up` each have a `range`, and may have a `title`, `isLog` or `isAngle`. An axis that
// `isBare` has no numbers. `name` is the plotted curve's in the study file. Without a `height`, the
// chart fills its parent's.
export function chart(parent, { across, up, height, name = "", kind = "" }) {
  const figure = element(parent, "figure", { class: `chart ${kind}` });
  if (up.title) addCaption(figure, up.title, name);
  const svg = element(figure, "svg", { role: "img", "aria-label": up.title || across.title });
  if (across.title) element(figure, "p", { class: "across" }, across.title);
  const width = Math.max(figure.clientWidth, 2 * ROOM.left);
  const tall = Math.max(height ?? svg.getBoundingClientRect().height, 2 * ROOM.bottom);
  setAttributes(svg, { viewBox: `0 0 ${width} ${tall}` });

  const floor = tall - (across.isBare ? ROOM.top : ROOM.bottom);
  const right = width - ROOM.right;
  const x = scale(across.range, ROOM.left, right, across);
  const y = scale(up.range, floor, ROOM.top, up);
  for (const tick of x.ticks((right - ROOM.left) / PIXELS_TO_A_TICK.x, across.isAngle)) {
    element(svg, "path", { class: "grid", d: `M${x(tick)} ${ROOM.top}V${floor}` });
    const place = { class: "tick x", x: x(tick), y: floor + 14 };
    if (!across.isBare) element(svg, "text", place, tickText(tick));
  }
  for (const tick of up.isBare ? [] : y.ticks(Math.max(floor / PIXELS_TO_A_TICK.y, 2))) {
    element(svg, "path", { class: "grid", d: `M${ROOM.left} ${y(tick)}H${right}` });
    element(svg, "text", { class: "tick y", x: ROOM.left - 5, y: y(tick) + 4 }, tickText(tick));
  }
  return { figure, svg, x, y, floor, width };
}

function tickText(value) {
  const plain = rounded(value, 9);
  const short = Number(plain).toExponential().replace("+", "");
  return plain.length > LONGEST_TICK && short.length < plain.length ? short : plain;
}
