// The diagrams that the user has chosen, sized so that they share their panel.

import { byId, element, onResize } from "optikin/common/dom.js";
import { drawAxisNames } from "optikin/diagrams/axes.js";
import { drawMotor } from "optikin/diagrams/motor.js";
import { alongRange, drawPanel } from "optikin/diagrams/panel.js";
import { SegmentStrip } from "optikin/live/segments.js";
import { recall, remember } from "optikin/live/server.js";

const USUAL_COUNT = 3;
const HEIGHT = { least: 46, most: 150, caption: 17, numbers: 14, motor: 170 }; // pixels

export class Diagrams {
  #strip;
  #key;
  #titles = [];
  #chosen = [];
  #latest = null;
  #movers = [];
  #share = 0;

  constructor(label, drag) {
    this.#key = `optikin diagrams of ${label}`;
    this.#strip = new SegmentStrip(byId("segments"), drag);
    onResize(byId("diagrams"), () => this.#draw(), { withHeight: true });
    byId("diagram-menu").addEventListener("keydown", ({ key, currentTarget: menu }) => {
      if (key !== "Escape") return;
      menu.open = false;
      menu.querySelector("summary").focus();
    });
    addEventListener("pointerdown", ({ target }) => {
      if (!byId("diagram-menu").contains(target)) byId("diagram-menu").open = false;
    });
  }

  show(scene, ghost, handles) {
    this.#latest = { scene, ghost, handles };
    this.#offer(scene);
    this.#draw();
  }

  moveTo(share) {
    this.#share = share;
    for (const move of this.#movers) move(share);
  }

  // A title stays on offer if a design lacks it, as one that does not assemble may.
  #offer(scene) {
    const titles = [...scene.panels.map(({ title }) => title), ...scene.motors.map(loopTitle)];
    if (titles.every((title) => this.#titles.includes(title))) return;
    this.#titles = titles;
    const stored = (recall(this.#key) ?? []).filter((title) => titles.includes(title));
    this.#chosen = stored.length ? stored : usualChoice(scene.panels);
    byId("diagram-choices").replaceChildren();
    for (const title of titles) {
      const label = element(byId("diagram-choices"), "label");
      const box = element(label, "input", { type: "checkbox" });
      label.append(title);
      box.checked = this.#chosen.includes(title);
      box.addEventListener("change", () => {
        const others = this.#chosen.filter((each) => each !== title);
        this.#chosen = box.checked ? [...others, title] : others;
        remember(this.#key, this.#chosen);
        this.#draw();
      });
    }
  }

  #draw() {
    if (!this.#latest) return;
    const { scene, ghost, handles } = this.#latest;
    const curves = byId("curves");
    const scrolled = curves.scrollTop;
    const panels = scene.panels.filter(({ title }) => this.#chosen.includes(title));
    const motors = scene.motors.filter((motor) => this.#chosen.includes(loopTitle(motor)));
    byId("diagram-count").textContent =
      `${panels.length + motors.length} of ${this.#titles.length}`;
    drawAxisNames(byId("axes"), scene);
    if (scene.along) this.#strip.show(scene, alongRange(scene, ghost), handles);
    const room = curves.clientHeight - HEIGHT.numbers - HEIGHT.caption - 2;
    const each = Math.floor(room / panels.length) - HEIGHT.caption;
    const fits = each >= HEIGHT.least && !motors.length;
    curves.replaceChildren();
    this.#movers = panels.map((panel, number) => {
      const isLast = number === panels.length - 1;
      const isBare = fits && !isLast;
      const plot = fits ? Math.min(each, HEIGHT.most) : 1.5 * HEIGHT.least;
      const height = plot + (isBare ? 0 : HEIGHT.numbers);
      return drawPanel(curves, panel, scene, ghost, { height, isLast, isBare });
    });
    this.#movers.push(...motors.map((motor) => drawMotor(curves, motor, HEIGHT.motor)));
    curves.scrollTop = scrolled;
    this.moveTo(this.#share);
  }
}

const loopTitle = (motor) => `Torque of ${motor.name} against its speed`;

// The first displacement and every acceleration, and then the forces and the study's own curves.
function usualChoice(panels) {
  const isTiming = ({ lines }) => !("" in lines);
  const accelerations = panels.filter((x) => isTiming(x) && /acceleration/i.test(x.title));
  const first = new Set([...panels.slice(0, 1), ...accelerations]);
  const ranked = new Set([...first, ...panels.filter((panel) => !isTiming(panel)), ...panels]);
  return [...ranked].slice(0, Math.max(first.size, USUAL_COUNT)).map(({ title }) => title);
}
