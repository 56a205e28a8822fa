// The part of the plane that a drawing shows, and the gestures that pan and zoom it.

import { ARROWS, placeIn } from "optikin/common/dom.js";
import { clamp } from "optikin/common/numbers.js";

export const ZOOM_STEP = 1.3;
const PADDING = { left: 74, right: 40, top: 34, bottom: 50 }; // for numbers, labels and supports
const ZOOM_RANGE = [0.1, 200]; // against the scale at which the mechanism fits
const ZOOM_BY_WHEEL = 0.0015; // for each pixel that the wheel scrolls
const PIXELS_IN_A_LINE = 16;
const PAN_BY_KEY = 30;

export class Viewport {
  width = 1;
  height = 1;
  scale = 1; // pixels to a metre
  zoom = 1; // against the scale at which the mechanism fits
  isAdjusted = false; // by the user, since it was last fitted
  #origin = [0, 0]; // in pixels

  toScreen = ([x, y]) => [this.#origin[0] + x * this.scale, this.#origin[1] - y * this.scale];

  toWorld = ([u, v]) => [(u - this.#origin[0]) / this.scale, (this.#origin[1] - v) / this.scale];

  // `ranges` are those of x and of y, in metres.
  fit(ranges) {
    const [[left, right], [bottom, top]] = ranges;
    const wide = Math.max(this.width - PADDING.left - PADDING.right, 1);
    const high = Math.max(this.height - PADDING.top - PADDING.bottom, 1);
    const scale = Math.min(wide / (right - left), high / (top - bottom));
    this.scale = Number.isFinite(scale) ? scale : 1000;
    this.#origin = [
      PADDING.left + (wide - (left + right) * this.scale) / 2,
      PADDING.top + (high + (bottom + top) * this.scale) / 2,
    ];
    [this.zoom, this.isAdjusted] = [1, false];
  }

  holds([[left, right], [bottom, top]]) {
    const [[x, y], [u, v]] = [this.toScreen([left, top]), this.toScreen([right, bottom])];
    return x >= 0 && y >= 0 && u <= this.width && v <= this.height;
  }

  panBy([across, down]) {
    this.#origin = [this.#origin[0] + across, this.#origin[1] + down];
    this.isAdjusted = true;
  }

  // The place `about`, in pixels, stays where it is.
  zoomBy(wanted, about = [this.width / 2, this.height / 2]) {
    const factor = clamp(this.zoom * wanted, ...ZOOM_RANGE) / this.zoom;
    this.#origin = this.#origin.map((own, axis) => about[axis] + (own - about[axis]) * factor);
    this.scale *= factor;
    this.zoom *= factor;
    this.isAdjusted = true;
  }
}

// In a page that scrolls, the wheel zooms only with Ctrl, unless it `takesTheWheel`.
export function listenForGestures(svg, viewport, { changed, fit, takesTheWheel }) {
  listenToPointers(svg, viewport, changed);
  const onWheel = (event) => {
    if (!(takesTheWheel() || event.ctrlKey)) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? PIXELS_IN_A_LINE : 1);
    viewport.zoomBy(Math.exp(-ZOOM_BY_WHEEL * pixels), placeIn(svg, event));
    changed();
  };
  svg.addEventListener("wheel", onWheel, { passive: false });
  svg.addEventListener("keydown", (event) => {
    const zoom = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[event.key];
    if (event.ctrlKey || event.metaKey || event.defaultPrevented) return;
    if (event.key in ARROWS) viewport.panBy(ARROWS[event.key].map((way) => -way * PAN_BY_KEY));
    else if (zoom) viewport.zoomBy(zoom);
    else if (event.key === "0") fit();
    else return;
    event.preventDefault();
    changed();
  });
}

// One pointer pans. With a second one, their distance zooms.
function listenToPointers(svg, viewport, changed) {
  const pointers = new Map();
  svg.addEventListener("pointerdown", (event) => {
    if (event.defaultPrevented || event.button) return;
    svg.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, placeIn(svg, event));
  });
  svg.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), placeIn(svg, event)];
    if (!before) return;
    const other = [...pointers.values()].find((place) => place !== before);
    const from = (place) => Math.hypot(place[0] - other[0], place[1] - other[1]) || 1;
    if (other) viewport.zoomBy(from(now) / from(before), other);
    else viewport.panBy([now[0] - before[0], now[1] - before[1]]);
    pointers.set(event.pointerId, now);
    changed();
  });
  svg.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId));
}
