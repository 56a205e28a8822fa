// The plots under a candidate. Each function returns the one that moves its cursor.

import { chart, ROOM } from "optikin/charts/chart.js";
import { circle, cross, through } from "optikin/charts/paths.js";
import { element } from "optikin/common/dom.js";
import { extent } from "optikin/common/numbers.js";

const HEIGHT = 90;

const withinATurn = (angle) => ((angle % 360) + 360) % 360;

function plot(parent, { along }, up, isLast) {
  const range = along.isAngle ? [0, 360] : [0.5, along.values.length + 0.5];
  const across = { range, isAngle: along.isAngle, title: isLast ? along.title : "" };
  const made = chart(parent, { across, up, height: HEIGHT });
  const places = along.values.map((value) => made.x(along.isAngle ? withinATurn(value) : value));
  if (!along.isAngle) return { ...made, places, moveCursor: () => {} };
  const cursor = element(made.svg, "path", { class: "cursor" });
  const moveCursor = (share) =>
    cursor.setAttribute("d", `M${made.x(360 * share)} ${ROOM.top}V${made.floor}`);
  return { ...made, places, moveCursor };
}

export function drawMisses(parent, data, { misses }) {
  const up = {
    range: [0, extent([0, ...misses])[1]],
    title: `${data.missTitle} as drawn [${data.unit}]`,
  };
  const { svg, y, places, moveCursor } = plot(parent, data, up, true);
  const d = misses.map((miss, number) => circle(places[number], y(miss), 2)).join("");
  element(svg, "path", { class: "mark front s0", d });
  return moveCursor;
}

export function drawOutput(parent, data, { output }) {
  const title = `Output, and its targets [${data.unit}]`;
  const up = { range: extent([...output, ...data.values]), title };
  const { svg, x, y, places, moveCursor } = plot(parent, data, up, false);
  const line = output.map((value, number) => [x((360 * number) / (output.length - 1)), y(value)]);
  const d = data.values.map((value, number) => cross(places[number], y(value), 2)).join("");
  element(element(svg, "g", { class: "shape target" }), "path", { class: "face", d });
  element(svg, "path", { class: "line s0", d: through(line) });
  return moveCursor;
}
