// The verdict on the design, its margins and its metrics.

import { appendName, written, writtenResult } from "optikin/common/columns.js";
import { byId, element } from "optikin/common/dom.js";
import { drawMargins, marginRows, marginsOf, tightestFirst } from "optikin/common/margins.js";

let order = []; // of the margins, by their limits' texts

// `required` has the `limits` and `choices` that the saved recommendation asked beyond the study.
export function showResults(study, view, required) {
  const asked = marginsOf({ limits: required.limits }, view.values, { isSearched: false });
  const cautions = [...missedRequirements(study, view.values, required, asked), ...view.cautions];
  const tone = cautions.length ? "doubtful" : "good";
  const lines = [...view.faults, ...cautions, ...departures(study, view.values), ...study.notes];
  showStatus(view.verdict, view.isFeasible ? tone : "bad", lines);
  showObjectives(study, view.values);
  const withRequired = { ...study, limits: [...study.limits, ...required.limits] };
  showMargins(withRequired, [...view.margins, ...asked], "toml" in view);
  byId("metrics").replaceChildren();
  for (const name of study.metrics) {
    const row = element(byId("metrics"), "tr", {
      class: name in study.objectives ? "objective" : "",
    });
    appendName(element(row, "td"), study, name);
    element(row, "td", {}, writtenResult(study, view.values, name));
  }
}

// There is no design, so no figure of the last one may stay in sight.
export function showRefusal(reason) {
  showStatus("No design is shown.", "bad", [reason]);
  for (const id of ["objectives", "margins", "metrics"]) byId(id).replaceChildren();
}

function showStatus(verdict, tone, lines) {
  if (byId("verdict").textContent !== verdict) byId("verdict").textContent = verdict;
  byId("verdict").className = tone;
  byId("faults").replaceChildren();
  for (const line of lines) element(byId("faults"), "li", {}, line);
  byId("note-count").textContent = lines.length > 1 ? `${lines.length} notes` : "";
}

function missedRequirements(study, values, { limits, choices }, margins) {
  const missed = limits.filter((_, number) => margins[number].margin < 0).map(({ text }) => text);
  for (const [name, choice] of Object.entries(choices)) {
    if (values[name] !== choice) missed.push(`${name} = ${written(study, name, choice, 9)}`);
  }
  if (!missed.length) return [];
  return [`Caution: it misses what the saved recommendation required: ${missed.join("; ")}`];
}

// The values that are not the file's, where no slider shows it.
function departures(study, values) {
  return study.controls.flatMap(({ name, isVaried }) => {
    const isForced = study.forced.includes(name) && values[name] === study.start[name];
    if (values[name] === study.baseline[name] || (isVaried && !isForced)) return [];
    const [now, inFile] = [values, study.baseline].map((each) =>
      written(study, name, each[name], 9),
    );
    const cause = isForced ? `--set forces ${name} to ${now}` : `${name} is ${now} here`;
    return [
      `${cause}; the study ${isVaried ? "starts from" : "and its search keep it at"} ${inFile}.`,
    ];
  });
}

function showObjectives(study, values) {
  byId("objectives").replaceChildren();
  for (const name of Object.keys(study.objectives)) {
    const entry = element(byId("objectives"), "span", {}, `${study.columns[name].words} `);
    element(entry, "b", {}, writtenResult(study, values, name));
  }
}

// The rows keep the study's order if they all fit. Otherwise the tightest come first, but they are
// sorted only once the design has settled, so that none moves during a drag.
function showMargins(study, margins, isSettled) {
  const [list, rows] = [byId("margins"), marginRows(study, margins)];
  list.parentNode.hidden = !rows.length;
  const rank = (row) => order.indexOf(row.limit.text);
  drawMargins(list, study, isSettled ? rows : rows.toSorted((a, b) => rank(a) - rank(b)));
  if (!isSettled) return;
  const fits = list.parentNode.offsetHeight <= byId("results").clientHeight;
  if (!fits) drawMargins(list, study, tightestFirst(rows));
  order = (fits ? rows : tightestFirst(rows)).map((row) => row.limit.text);
}
