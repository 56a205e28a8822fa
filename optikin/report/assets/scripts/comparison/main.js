// The page of a comparison: its fronts, on which two designs are chosen.

import { ARROWS, byId, onResize, pageData } from "optikin/common/dom.js";
import { drawFrontNames, drawOverlay } from "optikin/comparison/overlay.js";
import { sideBySide } from "optikin/comparison/table.js";
import { makeRoomFor, objectivePairs } from "optikin/front/scatter.js";

const data = pageData();
data.columns = Object.assign({}, ...data.fronts.map((front) => front.columns).reverse());
const names = Object.keys(data.objectives);
const fronts = data.fronts.map(designsOf).filter((front) => front.length);
const middleOf = (front) => front[Math.floor(front.length / 2)];
const chosen = [middleOf(fronts[0]), middleOf(fronts[1] ?? fronts[0])];
let latest = 1; // which of the two was chosen last
let markers = [];

function designsOf({ values: columns }, front) {
  const rowAt = (row) => Object.entries(columns).map(([name, column]) => [name, column[row]]);
  return columns[names[0]]
    .map((_, row) => Object.fromEntries(rowAt(row)))
    .sort((a, b) => a[names[0]] - b[names[0]])
    .map((values, row) => ({ front, row, kind: "front", values }));
}

function put(design) {
  chosen[latest] = design;
  sideBySide(byId("chosen"), data, chosen);
  for (const mark of markers) mark(chosen);
}

// Of designs that coincide, a click takes one of another front than the design beside it.
function choose(design) {
  const isTwin = (other) => names.every((name) => other.values[name] === design.values[name]);
  const twin = fronts.flat().find((other) => isTwin(other) && other.front !== chosen[latest].front);
  latest = 1 - latest;
  put(twin ?? design);
}

function drawFronts() {
  const [parent, pairs] = [byId("charts"), objectivePairs(data)];
  const height = makeRoomFor(pairs, parent);
  markers = pairs.map((pair) => drawOverlay(parent, data, fronts.flat(), pair, { choose, height }));
  put(chosen[latest]);
}

byId("charts").addEventListener("keydown", (event) => {
  if (!(event.key in ARROWS)) return;
  event.preventDefault();
  const [[along, over], now] = [ARROWS[event.key], chosen[latest]];
  const front = fronts.at((fronts.findIndex((each) => each.includes(now)) + over) % fronts.length);
  const away = (design) => Math.abs(design.values[names[0]] - now.values[names[0]]);
  if (over) put(front.reduce((a, b) => (away(b) < away(a) ? b : a)));
  else put(front.at((now.row + along) % front.length));
});
drawFrontNames(byId("legend"), data);
drawFronts();
onResize(byId("charts"), drawFronts);
