// A study's parameters and results as people read them: in words, and in the study's own units.

import { appendBreakable, element } from "optikin/common/dom.js";
import { rounded } from "optikin/common/numbers.js";

// A design's value in its shown unit, or NaN if it is no number.
export function shown(study, design, name) {
  const value = design.values[name];
  return typeof value === "number" ? value / study.columns[name].size : NaN;
}

export function written(study, name, value, digits) {
  if (typeof value === "string") return value;
  if (!Number.isFinite(value)) return "undefined";
  const { size, unit } = study.columns[name];
  return `${rounded(value / size, digits)}${unit === "°" ? "" : " "}${unit}`.trim();
}

// A result with its unit. An objective that counts at its worst case names that case.
export function writtenResult(study, values, name) {
  const text = written(study, name, values[name], 4);
  const cases = Object.entries(study.byCase[name] ?? {});
  const worst = cases.find(([, column]) => values[column] === values[name]);
  return worst && Number.isFinite(values[name]) ? `${text} (${worst[0]})` : text;
}

// Appends a column's words, and its name in the study file if those do not spell it.
export function appendName(parent, study, name) {
  const { words } = study.columns[name];
  parent.append(words);
  parent.title = name;
  if (!words.toLowerCase().startsWith(name.split(".").at(-1).replaceAll("_", " ").toLowerCase())) {
    parent.append(" ");
    appendBreakable(element(parent, "code"), name);
  }
  return parent;
}

export function objectiveLabel(study, name) {
  const { words, unit } = study.columns[name];
  return `${words} [${unit || "-"}], ${study.objectives[name]}`;
}

// Such as " (law: free, motor: S-400)", or nothing if the study has no such choices.
export function choicesOf(study, values) {
  const choices = study.choices.map((name) => `${name}: ${values[name]}`);
  return choices.length ? ` (${choices.join(", ")})` : "";
}
