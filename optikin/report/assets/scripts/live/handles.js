// Handles that are dragged by a pointer or moved by the arrow keys.

import { ARROWS, element, placeIn, setAttributes } from "optikin/common/dom.js";
import { isKnown } from "optikin/common/numbers.js";
import { pointAt } from "optikin/live/controls.js";

const SLACK = 2; // pixels that a pointer may slip in a click before that counts as a drag
const WITH_SHIFT = 5; // times as far

export class Handles {
  #group;
  #how;
  #entries = new Map(); // the elements outlast each redraw, and so keep the pointer and the focus

  // `how` has the handles' `outline` as path data, `pixelsToAKey()`, `hold(isHeld)`, and
  // `grab(handle, place)`. That starts a drag, and returns the function that takes how far it has
  // gone, in pixels.
  constructor(group, how) {
    [this.#group, this.#how] = [group, how];
  }

  show(handles, nameOf) {
    const wanted = new Map(handles.map((handle) => [handle.number, handle]));
    for (const [number, { node }] of this.#entries) {
      if (wanted.has(number)) continue;
      node.remove();
      this.#entries.delete(number);
    }
    for (const [number, handle] of wanted) {
      if (!this.#entries.has(number)) this.#entries.set(number, this.#newEntry());
      const entry = Object.assign(this.#entries.get(number), { handle });
      const text = `Drag ${nameOf(number)} to change ${handle.parameters.join(" and ")}`;
      entry.node.setAttribute("aria-label", `${text}, or use the arrow keys`);
      entry.node.firstChild.textContent = text;
    }
  }

  // `places` are in pixels, by the handles' numbers. A handle without a place is not drawn.
  moveTo(places) {
    for (const [number, entry] of this.#entries) {
      const place = places[number] ?? [NaN, NaN];
      entry.node.classList.toggle("lost", !isKnown(place));
      if (!isKnown(place)) continue;
      entry.place = place;
      entry.node.setAttribute("transform", `translate(${place.map((x) => x.toFixed(1))})`);
    }
  }

  #newEntry() {
    const node = element(this.#group, "path", { class: "handle", d: this.#how.outline });
    setAttributes(node, { tabindex: 0, role: "button" });
    element(node, "title");
    const entry = { node };
    const attend = (isOn) => () => {
      this.#how.hold(isOn);
      pointAt(isOn ? entry.handle.parameters : []);
    };
    for (const type of ["pointerenter", "focus"]) node.addEventListener(type, attend(true));
    for (const type of ["pointerleave", "blur"]) node.addEventListener(type, attend(false));
    this.#listenToPointer(entry);
    this.#listenToKeys(entry);
    return entry;
  }

  #listenToPointer(entry) {
    const { node } = entry;
    let [start, drag] = [null, null];
    // Chromium ignores touch-action inside an SVG, and would scroll the page instead.
    node.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
    node.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      event.preventDefault();
      node.setPointerCapture(event.pointerId);
      start = placeIn(node.ownerSVGElement, event);
    });
    node.addEventListener("pointermove", (event) => {
      if (!start) return;
      const moved = placeIn(node.ownerSVGElement, event).map((x, axis) => x - start[axis]);
      if (Math.hypot(...moved) > SLACK) drag ??= this.#how.grab(entry.handle, entry.place);
      drag?.(moved);
    });
    node.addEventListener("lostpointercapture", () => {
      [start, drag] = [null, null];
    });
  }

  // The presses add up, so that several may make one step of a parameter whose steps are coarse.
  #listenToKeys(entry) {
    let [moved, drag] = [[0, 0], null];
    entry.node.addEventListener("keydown", (event) => {
      if (!(event.key in ARROWS)) {
        if (event.key !== "Shift") drag = null;
        return;
      }
      event.preventDefault();
      if (!drag) [moved, drag] = [[0, 0], this.#how.grab(entry.handle, entry.place)];
      const pixels = this.#how.pixelsToAKey() * (event.shiftKey ? WITH_SHIFT : 1);
      moved = moved.map((x, axis) => x + pixels * ARROWS[event.key][axis]);
      drag(moved);
    });
    entry.node.addEventListener("blur", () => {
      drag = null;
    });
  }
}
