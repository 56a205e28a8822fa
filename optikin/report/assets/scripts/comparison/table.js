// Two chosen designs side by side.

import { colourOf } from "optikin/charts/colours.js";
import { appendName, written } from "optikin/common/columns.js";
import { element } from "optikin/common/dom.js";
import { rounded } from "optikin/common/numbers.js";

export function sideBySide(parent, data, chosen) {
  parent.replaceChildren();
  const table = element(parent, "table");
  const heading = element(table, "tr");
  element(heading, "th");
  chosen.forEach(({ front }, number) => {
    element(
      heading,
      "th",
      { class: colourOf(front) },
      `${"AB"[number]}: ${data.fronts[front].name}`,
    );
  });
  element(heading, "th", {}, "A to B");
  for (const name of new Set(chosen.flatMap((design) => Object.keys(design.values)))) {
    const row = element(table, "tr", { class: name in data.objectives ? "objective" : "" });
    appendName(element(row, "td"), data, name);
    const [a, b] = chosen.map((design) => design.values[name]);
    for (const value of [a, b]) {
      element(row, "td", {}, value === undefined ? "" : written(data, name, value, 5));
    }
    element(row, "td", {}, change(a, b));
  }
}

function change(a, b) {
  if (!(a > 0 && b >= 0 && a !== b)) return "";
  const percent = 100 * (b / a - 1);
  return `${percent > 0 ? "+" : ""}${rounded(percent, 2)}%`;
}
