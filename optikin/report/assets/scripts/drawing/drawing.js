// A mechanism drawn to scale, over a grid and the grey `ghost` of another design.

import { scale } from "optikin/charts/scale.js";
import { byId, element, onResize } from "optikin/common/dom.js";
import { clamp, rounded } from "optikin/common/numbers.js";
import { drawForces } from "optikin/drawing/forces.js";
import { isJoint, pointsAt, sweptBy } from "optikin/drawing/geometry.js";
import { Ink, Labels } from "optikin/drawing/labels.js";
import { drawParts } from "optikin/drawing/parts.js";
import { listenForGestures, Viewport, ZOOM_STEP } from "optikin/drawing/viewport.js";

const PLATE = { share: 1 / 80, least: 4.5, most: 16 }; // half a link's width, by the drawing's size
const NUMBERS = { left: 40, top: 18, bottom: 18 }; // the room for the grid's numbers and unit
const PIXELS_TO_A_TICK = 80;

export class Drawing {
  viewport = new Viewport();
  svg;
  overlay; // a group above all else, for the page's own marks
  onPaint = () => {}; // called with the joints' places on the screen
  #layers;
  #labels;
  #scenes = [];
  #length;
  #painters = {};
  #share = 0;

  constructor(parent) {
    this.svg = element(parent, "svg", { role: "img", "aria-label": "The mechanism, to scale" });
    const names = ["paper", "ghost", "shown", "forces", "labels", "overlay"];
    const groups = names.map((name) => [name, element(this.svg, "g", { class: name })]);
    this.#layers = Object.fromEntries(groups);
    this.#labels = new Labels(this.#layers.labels);
    this.overlay = this.#layers.overlay;
    onResize(parent, () => this.fit(), { withHeight: true });
  }

  // Lets the user pan and zoom, also by the player's buttons.
  listen(takesTheWheel) {
    const label = "The mechanism, to scale. The arrow keys pan, + and - zoom, and 0 fits it.";
    this.svg.setAttribute("aria-label", label);
    this.svg.setAttribute("role", "group");
    this.svg.setAttribute("tabindex", 0);
    const changed = () => this.#viewChanged();
    listenForGestures(this.svg, this.viewport, { changed, fit: () => this.fit(), takesTheWheel });
    byId("fit").addEventListener("click", () => this.fit());
    for (const [id, factor] of [
      ["zoom-in", ZOOM_STEP],
      ["zoom-out", 1 / ZOOM_STEP],
    ]) {
      byId(id).addEventListener("click", () => {
        this.viewport.zoomBy(factor);
        changed();
      });
    }
  }

  // `length` is the name of the unit of length, and its size in metres. The view stays as it is.
  show(scene, ghost, length) {
    const isFirst = !this.#scenes.length || length[0] !== this.#length[0];
    const { shown, forces, ghost: behind } = this.#layers;
    for (const layer of [shown, forces, behind]) layer.replaceChildren();
    [this.#scenes, this.#length] = [[scene, ghost].filter(Boolean), length];
    this.#painters = {
      ghost: ghost && drawParts(behind, ghost),
      parts: drawParts(shown, scene),
      forces: scene.forces && drawForces(forces, scene.forces),
    };
    if (isFirst) this.fit();
  }

  fit() {
    if (!this.#scenes.length) return;
    const { clientWidth: width, clientHeight: height } = this.svg.parentNode;
    Object.assign(this.viewport, { width, height });
    this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.viewport.fit(sweptBy(this.#scenes));
    this.#viewChanged();
  }

  // Fits the view again if the mechanism has left it, unless the user has chosen the view.
  keepInView() {
    if (!(this.viewport.isAdjusted || this.viewport.holds(sweptBy(this.#scenes)))) this.fit();
  }

  moveTo(share) {
    this.#share = share;
    if (!this.#scenes.length) return;
    const { width, height, zoom, toScreen } = this.viewport;
    const size = PLATE.share * Math.sqrt(width * height * zoom);
    const plate = clamp(size, PLATE.least, PLATE.most);
    this.svg.style.setProperty("--width", `${2 * plate}px`);
    const ink = new Ink();
    this.#painters.ghost?.(share, toScreen, plate, null);
    const labels = this.#painters.parts(share, toScreen, plate, ink);
    const area = [NUMBERS.left, NUMBERS.top, width, height - NUMBERS.bottom];
    labels.push(...(this.#painters.forces?.(share, toScreen, ink, area) ?? []));
    this.#labels.place(labels, ink, area);
    const joints = this.#scenes[0].shapes.filter(isJoint);
    this.onPaint(joints.map((joint) => toScreen(pointsAt(joint, share)[0])));
  }

  #viewChanged() {
    this.#drawGrid();
    this.moveTo(this.#share);
  }

  #drawGrid() {
    const [{ paper }, { width, height, toWorld }] = [this.#layers, this.viewport];
    const [unit, size] = this.#length;
    const corners = [
      [0, height],
      [width, 0],
    ].map((corner) => toWorld(corner).map((x) => x / size));
    const x = scale([corners[0][0], corners[1][0]], 0, width);
    const y = scale([corners[0][1], corners[1][1]], height, 0);
    const ticks = x.ticks(width / PIXELS_TO_A_TICK);
    const step = ticks[1] - ticks[0];
    paper.replaceChildren();
    for (const tick of ticks.filter((each) => x(each) > NUMBERS.left && x(each) < width - 20)) {
      element(paper, "path", { class: "grid", d: `M${x(tick)} 0V${height - NUMBERS.bottom}` });
      element(paper, "text", { class: "tick x", x: x(tick), y: height - 5 }, rounded(tick, 9));
    }
    const lowest = Math.ceil((corners[0][1] - NUMBERS.bottom * y.perPixel) / step);
    for (let number = lowest; y(number * step) > NUMBERS.top + 6; number++) {
      const down = y(number * step);
      element(paper, "path", { class: "grid", d: `M${NUMBERS.left} ${down}H${width}` });
      element(paper, "text", { class: "tick", x: 4, y: down + 4 }, rounded(number * step, 9));
    }
    element(paper, "text", { class: "tick", x: 4, y: 13 }, unit);
  }
}
