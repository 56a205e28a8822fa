// The segments of each cam and motion, as a strip over the timing diagram. Their ends are handles.

import { ROOM } from "optikin/charts/chart.js";
import { scale } from "optikin/charts/scale.js";
import { element, setAttributes } from "optikin/common/dom.js";
import { rounded } from "optikin/common/numbers.js";
import { lookOf } from "optikin/diagrams/axes.js";
import { Handles } from "optikin/live/handles.js";

const ROW = 20; // pixels
const PIXELS_TO_A_LETTER = 6.2;
const LONGEST_NAME = 7;
const OUTLINE = `M-4 ${1 - ROW / 2}h8v${ROW - 2}h-8z`;

export class SegmentStrip {
  #svg;
  #bars;
  #handles;
  #x;
  #ends = []; // the machine angle of each, as the handles count them

  // `drag(handle, angle)` is called as an end is dragged.
  constructor(parent, drag) {
    this.#svg = element(parent, "svg", { role: "group", "aria-label": "The motions' segments" });
    this.#bars = element(this.#svg, "g");
    this.#handles = new Handles(element(this.#svg, "g"), {
      outline: OUTLINE,
      hold: () => {},
      pixelsToAKey: () => 1 / this.#x.perPixel,
      grab: (handle) => {
        const start = this.#ends[handle.number];
        return ([across]) => drag(handle, start + across * this.#x.perPixel);
      },
    });
  }

  // `range` is that of the timing diagram's machine angle.
  show(scene, range, handles) {
    const programs = scene.along?.title.startsWith("Machine angle") ? scene.programs : [];
    // Programs whose segments end alike, as those of a press's two sides do, share a row.
    const rows = [...new Set(programs.map(({ ends }) => String(ends)))];
    const width = this.#svg.parentNode.clientWidth;
    setAttributes(this.#svg, {
      viewBox: `0 0 ${width} ${ROW * rows.length}`,
      height: ROW * rows.length,
    });
    this.#x = scale(range, ROOM.left, width - ROOM.right);
    this.#bars.replaceChildren();
    const ends = programs.flatMap((program) => {
      const row = rows.indexOf(String(program.ends));
      const isDrawn = programs.find((each) => String(each.ends) === rows[row]) === program;
      if (isDrawn) this.#drawRow(program, lookOf(scene, program.name), ROW * row);
      return program.ends.map((angle, number) => ({
        angle,
        isDrawn,
        place: [this.#x(angle > 360 ? angle - 360 : angle), ROW * (row + 0.5)],
        name: `the ${number ? `end of the ${program.kinds[number - 1]}` : "start"} of ${program.name}`,
      }));
    });
    this.#ends = ends.map(({ angle }) => angle);
    this.#handles.show(
      handles.filter(({ number }) => ends[number]?.isDrawn),
      (number) => ends[number].name,
    );
    this.#handles.moveTo(ends.map(({ place }) => place));
  }

  #drawRow({ name, kinds, ends }, look, top) {
    const row = element(this.#bars, "g", { class: look });
    const short = name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
    element(row, "text", { class: "tick y", x: ROOM.left - 6, y: top + 14 }, short);
    kinds.forEach((kind, number) => {
      const [start, end] = ends.slice(number);
      const angle = `${rounded(end - start, 4)}°`;
      // A segment that passes the end of the cycle goes on at its start.
      const pieces = [
        [start, Math.min(end, 360)],
        [Math.max(start, 360) - 360, end - 360],
      ];
      for (const [from, to] of pieces.filter(([first, last]) => last > first)) {
        const [x, width] = [this.#x(from), this.#x(to) - this.#x(from)];
        const bar = element(row, "rect", {
          class: `segment ${kind}`,
          x,
          width,
          y: top + 2,
          height: ROW - 4,
        });
        element(bar, "title", {}, `${name}: ${kind} over ${angle}`);
        const fits = (text) => (text.length + 1) * PIXELS_TO_A_LETTER < width;
        const text = [`${kind} ${angle}`, angle].find(fits) ?? "";
        element(row, "text", { class: "segment-name", x: x + width / 2, y: top + 14 }, text);
      }
    });
  }
}
