// Places labels so that none overlaps another, and each covers as little of the drawing as it can.

import { element, setAttributes } from "optikin/common/dom.js";
import { isKnown } from "optikin/common/numbers.js";

const HALF_HEIGHT = 8;
const CELL = 8; // the drawing's lines are noted in square cells of this many pixels
const MOST_CELLS = 400; // along one line
const LEADER_FROM = 30; // a label that is farther than this from its anchor gets a leader line
const PIXELS_WORTH_A_CELL = 25; // a label moves this much farther away to uncover one cell
const STAYING = 1; // a label moves only if that uncovers more cells than this
const DIRECTIONS = [45, 135, -45, -135, 90, -90, 0, 180].map((degrees) => [
  Math.cos((degrees * Math.PI) / 180),
  -Math.sin((degrees * Math.PI) / 180),
]);
const SPOTS = [10, 17, 26, 38, 56, 80, 112].flatMap((gap) =>
  DIRECTIONS.map((way) => ({ gap, way })),
);
const ruler = document.createElement("canvas").getContext("2d");

// The cells of the screen that the drawing's lines pass through.
export class Ink {
  #cells = new Set();

  #key = (column, row) => 4096 * column + row;

  // A line through these points, which is `reach` pixels wide on each side.
  add(points, reach = 0) {
    points.forEach(([x, y], number) => {
      const [u, v] = points[Math.max(number - 1, 0)];
      const count = Math.min(Math.ceil(Math.hypot(x - u, y - v) / CELL), MOST_CELLS) || 1;
      for (let step = 1; step <= count; step++) {
        const middle = [u + ((x - u) * step) / count, v + ((y - v) * step) / count];
        for (const key of this.#keysIn([...middle, reach, reach])) this.#cells.add(key);
      }
    });
  }

  countIn(box) {
    return this.#keysIn(box).filter((key) => this.#cells.has(key)).length;
  }

  #keysIn([x, y, wide, high]) {
    const keys = [];
    for (let column = Math.floor((x - wide) / CELL); column * CELL <= x + wide; column++) {
      for (let row = Math.floor((y - high) / CELL); row * CELL <= y + high; row++) {
        keys.push(this.#key(column, row));
      }
    }
    return keys;
  }
}

export class Labels {
  #group;
  #entries = new Map();

  constructor(group) {
    this.#group = group;
  }

  // Each label has a lasting `key`, a `text`, an `anchor` and a `look`. Earlier ones choose first.
  // One that finds no free spot within the `area`, [left, top, right, bottom], is left out.
  place(labels, ink, area) {
    const taken = [];
    const shown = new Set();
    for (const label of labels.filter(
      ({ anchor }) => isKnown(anchor) && isIn([...anchor, 0, 0], area),
    )) {
      const entry = this.#entryFor(label);
      const isFree = (box) => isIn(box, area) && !taken.some((other) => overlap(box, other));
      entry.spot = bestSpot(entry, label.anchor, ink, isFree);
      if (!entry.spot) continue;
      taken.push(boxAt(entry.spot, label.anchor, entry.halfWidth));
      moveLabel(entry, label.anchor, taken.at(-1));
      shown.add(label.key);
    }
    for (const [key, { node, leader }] of this.#entries) {
      if (shown.has(key)) continue;
      node.remove();
      leader.remove();
      this.#entries.delete(key);
    }
  }

  #entryFor({ key, text, look }) {
    if (!this.#entries.has(key)) {
      const leader = element(this.#group, "path", { class: "leader" });
      this.#entries.set(key, { leader, node: element(this.#group, "text") });
    }
    const entry = this.#entries.get(key);
    entry.node.setAttribute("class", look);
    if (entry.node.textContent !== text) {
      entry.node.textContent = text;
      entry.font ??= fontOf(entry.node);
      ruler.font = entry.font;
      entry.halfWidth = ruler.measureText(text).width / 2 + 2;
    }
    return entry;
  }
}

function fontOf(node) {
  const { fontWeight, fontSize, fontFamily } = getComputedStyle(node);
  return `${fontWeight} ${fontSize} ${fontFamily}`;
}

// A box is its middle, and then half its width and half its height.
function boxAt({ gap, way: [cos, sin] }, [x, y], halfWidth) {
  const across = gap * cos + Math.round(cos) * halfWidth;
  return [x + across, y + gap * sin + Math.round(sin) * HALF_HEIGHT, halfWidth, HALF_HEIGHT];
}

function overlap([x, y, wide, high], [u, v, otherWide, otherHigh]) {
  return Math.abs(x - u) < wide + otherWide && Math.abs(y - v) < high + otherHigh + 1;
}

function isIn([x, y, wide, high], [left, top, right, bottom]) {
  return x - wide >= left && x + wide <= right && y - high >= top && y + high <= bottom;
}

function bestSpot(entry, anchor, ink, isFree) {
  let [best, least] = [null, Infinity];
  for (const spot of entry.spot ? [entry.spot, ...SPOTS] : SPOTS) {
    const away = spot.gap / PIXELS_WORTH_A_CELL - (spot === entry.spot ? STAYING : 0);
    const box = boxAt(spot, anchor, entry.halfWidth);
    if (away >= least || !isFree(box)) continue;
    const cost = away + ink.countIn(box);
    if (cost < least) [best, least] = [spot, cost];
  }
  return best;
}

function moveLabel({ node, leader, spot }, [x, y], [u, v]) {
  setAttributes(node, { x: u.toFixed(1), y: (v + 4.5).toFixed(1) });
  const [across, down] = spot.way.map((part) => part * spot.gap);
  leader.setAttribute("d", spot.gap > LEADER_FROM ? `M${x} ${y}l${across} ${down}` : "");
}
