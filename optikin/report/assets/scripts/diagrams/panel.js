// One panel of the timing diagram, or one of the study's own curves.

import { chart, ROOM } from "optikin/charts/chart.js";
import { through } from "optikin/charts/paths.js";
import { element } from "optikin/common/dom.js";
import { atShare, extent } from "optikin/common/numbers.js";
import { lookOf } from "optikin/diagrams/axes.js";

export function alongRange(scene, ghost) {
  return extent([...scene.along.values, ...(ghost?.along?.values ?? [])], 0);
}

// Returns the function that moves the panel's cursor. The `ghost` design's curves are dashed. Only
// the panel that `isLast` names the abscissa, and one that `isBare` does not even number it.
export function drawPanel(parent, panel, scene, ghost, { height, isLast, isBare = false }) {
  const { title, values: along } = scene.along;
  const before = ghost?.panels.find((each) => each.title === panel.title)?.lines ?? {};
  const lines = Object.entries(panel.lines).flatMap(([name, values]) => {
    const look = lookOf(scene, name);
    const earlier = { look: `${look} before`, along: ghost?.along?.values, values: before[name] };
    return [...(before[name] ? [earlier] : []), { look, along, values }];
  });
  const range = rangeOf(
    panel,
    lines.flatMap((line) => line.values),
  );
  const across = { range: alongRange(scene, ghost), isAngle: title.includes("°"), isBare };
  const { svg, x, y, floor } = chart(parent, {
    across: { ...across, title: isLast ? title : "" },
    up: { range, title: panel.title },
    name: panel.name,
    height,
  });
  for (const span of scene.gaps ?? []) {
    const [from, to] = span.map((share) => x(atShare(along, share)));
    const place = { x: from, width: to - from, y: ROOM.top, height: floor - ROOM.top };
    if (to > from) element(svg, "rect", { class: "gap", ...place });
  }
  const up = (value) => (value >= range[0] && value <= range[1] ? y(value) : NaN);
  for (const line of lines) {
    const d = through(line.values.map((value, k) => [x(line.along[k]), up(value)]));
    element(svg, "path", { class: `line ${line.look}`, d });
  }
  const cursor = element(svg, "path", { class: "cursor", d: `M0 ${ROOM.top}V${floor}` });
  return (share) => cursor.setAttribute("transform", `translate(${x(atShare(along, share) ?? 0)})`);
}

// A curve with poles is scaled to most of its values, and its spikes run off the plot.
function rangeOf(panel, values) {
  if (!panel.unbounded) return extent(values);
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  const [low, high] = [0.15, 0.85].map((share) => sorted[Math.floor(share * sorted.length)]);
  return extent(sorted.filter((value) => Math.abs(value - (low + high) / 2) <= 1.5 * (high - low)));
}
