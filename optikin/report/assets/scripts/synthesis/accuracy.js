// The largest miss of each candidate, as drawn and as built, against its number of links.

import { chart } from "optikin/charts/chart.js";
import { circle } from "optikin/charts/paths.js";
import { element } from "optikin/common/dom.js";
import { legendEntry } from "optikin/front/marks.js";

const HEIGHT = 280;
const APART = 0.22; // the distance between two candidates of as many links, in links
const DEEPEST = 1e-6; // a miss of zero is drawn at this share of the least miss as built
const ROOM = { below: 0.12, above: 0.05 }; // as shares of the decades shown; the labels go below

const mark = (svg, look, x, y) => element(svg, "path", { class: look, d: circle(x, y, 5) });
const LOOKS = { drawn: "mark hollow s0", built: "mark front s0", recommended: "mark pick" };

export function drawAccuracyLegend(parent, data) {
  mark(legendEntry(parent, "as drawn"), LOOKS.drawn, 10, 10);
  mark(legendEntry(parent, "as built"), LOOKS.built, 10, 10);
  if (data.candidates.some((each) => each.isRecommended)) {
    mark(legendEntry(parent, "recommended"), LOOKS.recommended, 10, 10);
  }
  if (data.accuracy) {
    element(legendEntry(parent, "accuracy"), "path", { class: "line baseline", d: "M0 10H20" });
  }
}

export function drawAccuracy(parent, { candidates, accuracy, unit }) {
  parent.replaceChildren();
  const built = [...candidates.map((each) => each.built), accuracy].filter((value) => value > 0);
  const floor = DEEPEST * Math.min(...built, 1);
  const drawn = candidates.map((each) => Math.max(each.drawn, floor));
  const decades = [...built, ...drawn].map(Math.log10);
  const [low, high] = [Math.min(...decades), Math.max(...decades)];
  const width = Math.max(high - low, 1);
  const range = [Math.floor(low - ROOM.below * width), Math.ceil(high + ROOM.above * width)];
  const counts = [...new Set(candidates.map((each) => each.links))];
  const ends = [counts[0] - 1, counts.at(-1) + 1];
  const { svg, x, y } = chart(parent, {
    across: { range: ends, isBare: true },
    up: {
      range: range.map((decade) => 10 ** decade),
      isLog: true,
      title: `Largest miss [${unit}]`,
    },
    height: HEIGHT,
  });
  if (accuracy) {
    element(svg, "path", {
      class: "line baseline",
      d: `M${x(ends[0])} ${y(accuracy)}H${x(ends[1])}`,
    });
  }
  for (const links of counts) {
    element(svg, "text", { class: "tick x", x: x(links), y: HEIGHT - 10 }, `${links} links`);
  }
  candidates.forEach((each, number) => {
    const alike = candidates.filter((other) => other.links === each.links);
    const left = x(each.links + APART * (alike.indexOf(each) - (alike.length - 1) / 2));
    const link = element(svg, "a", { href: `#${each.name}`, "aria-label": each.name });
    element(link, "title", {}, each.name);
    mark(link, LOOKS.drawn, left, y(drawn[number]));
    if (each.built === null) return; // too many of its builds do not turn
    const top = y(Math.max(each.built, floor));
    element(link, "path", { class: "axis", d: `M${left} ${y(drawn[number])}V${top}` });
    mark(link, each.isRecommended ? LOOKS.recommended : LOOKS.built, left, top);
  });
}
