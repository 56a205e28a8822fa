// A bar for each limit, whose length is the margin as a share of the limit.

import { written } from "optikin/common/columns.js";
import { element } from "optikin/common/dom.js";
import { clamp } from "optikin/common/numbers.js";

const BINDING = 0.02; // a limit with less margin than this share is marked as binding
const ZERO_AT = 12; // in percent of the track; a limit that is missed is drawn to the left of it
const ON_THE_LIMIT = 1e-5; // a search leaves a design this close to a limit, on either side

// The margins of a design that is known only by its values, as those of a front are.
export function marginsOf(study, values, { isSearched }) {
  return study.limits.map((limit) => {
    const value = values[limit.name] ?? NaN;
    const bound = limit.bound + (limit.against ? (values[limit.against] ?? NaN) : 0);
    const room = (value - bound) * (limit.side === "min" ? 1 : -1);
    const isOnIt =
      isSearched && !limit.isRequired && Math.abs(room) <= ON_THE_LIMIT * Math.abs(bound);
    return { value, bound, margin: isOnIt ? 0 : room, isMet: isOnIt || room >= 0, worst: null };
  });
}

// `margins` has an entry for each of the study's limits. The two sides of an equality share a row.
export function marginRows(study, margins) {
  const rows = new Map();
  study.limits.forEach((limit, number) => {
    const { value, bound, margin, isMet, worst } = margins[number];
    const size = Math.abs(bound) || Math.abs(value) || 1;
    const share = Number.isFinite(margin) ? margin / size : NaN;
    const row = { limit, margin, isMet, worst, size, share };
    if (!rows.has(limit.text) || !isMet) rows.set(limit.text, row);
  });
  return [...rows.values()];
}

export const tightestFirst = (rows) => rows.toSorted((a, b) => (a.share || 0) - (b.share || 0));

export function drawMargins(parent, study, rows) {
  parent.replaceChildren();
  for (const row of rows) {
    const state = stateOf(row);
    const item = element(parent, "li", { class: `margin ${state}`, title: row.limit.text });
    const text = row.limit.isRequired ? `${row.limit.text} (required)` : row.limit.text;
    const [name, ...bound] = text.split(/(?= [≤≥=] )/);
    const limit = element(item, "span", { class: "limit" });
    element(limit, "span", {}, name);
    element(limit, "span", { class: "bound" }, bound.join(""));
    element(item, "span", { class: "amount" }, amountOf(study, row, state));
    drawBar(element(item, "span", { class: "track" }), study, row);
  }
}

function stateOf({ share, isMet, worst }) {
  if (Number.isNaN(share)) return "unknown";
  if (!isMet) return "broken";
  return share < BINDING || worst < 0 ? "binding" : "clear";
}

function amountOf(study, { limit, margin }, state) {
  if (state === "unknown") return "undefined";
  if (state === "broken") return `misses by ${written(study, limit.name, -margin, 3)}`;
  return margin ? `+${written(study, limit.name, margin, 3)}` : "on the limit";
}

function drawBar(track, study, { limit, share, worst, size }) {
  const place = (each) => clamp(ZERO_AT + each * (100 - ZERO_AT), 0, 100);
  element(track, "i", { class: "zero" }).style.left = `${ZERO_AT}%`;
  if (Number.isNaN(share)) return;
  const { style } = element(track, "i", { class: "bar" });
  style.left = `${Math.min(place(share), ZERO_AT)}%`;
  style.width = `${Math.abs(place(share) - ZERO_AT)}%`;
  if (Number.isFinite(worst)) {
    const title = `In the worst build found: ${written(study, limit.name, worst, 3)}`;
    element(track, "i", { class: "worst", title }).style.left = `${place(worst / size)}%`;
  }
}
