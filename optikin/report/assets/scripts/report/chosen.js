// The dimensions, objectives and margins of the design that is chosen on the front.

import { appendName, written, writtenResult } from "optikin/common/columns.js";
import { element } from "optikin/common/dom.js";
import { drawMargins, marginRows, marginsOf } from "optikin/common/margins.js";
import { capitalised } from "optikin/report/designs.js";

export function describe(parent, data, design) {
  const isSearched = typeof design.key === "number";
  parent.replaceChildren();
  element(parent, "h3", {}, capitalised(design.name));
  if (design.misses) {
    element(parent, "p", { class: "missed" }, "It misses a requirement of the recommendation.");
  }
  const table = element(parent, "table");
  for (const name of new Set([...data.varied, ...Object.keys(data.objectives), ...data.losses])) {
    const row = element(table, "tr", { class: name in data.objectives ? "objective" : "" });
    const isDimension = data.varied.includes(name);
    appendName(element(row, "td"), data, name);
    const exact = written(data, name, design.values[name], 7);
    element(row, "td", {}, isDimension ? exact : writtenResult(data, design.values, name));
  }
  if (data.limits.length) {
    const margins = design.margins ?? marginsOf(data, design.values, { isSearched });
    element(parent, "h3", {}, `Margins of ${design.name}`);
    drawMargins(element(parent, "ul", { class: "margins" }), data, marginRows(data, margins));
  }
  if (isSearched) {
    const text = "As the search found it: not on steps, and with nothing allowed for tolerances.";
    element(parent, "p", { class: "quiet" }, text);
  }
}
