// Runs through the cycle, for whatever moves with it.

import { byId, element } from "optikin/common/dom.js";
import { atShare, rounded } from "optikin/common/numbers.js";

const CYCLE_MILLISECONDS = 4000;

export class Player {
  share = 0;
  isHeld = false; // it stands still for a moment, without being paused
  #isPlaying;
  #along;
  #move;

  // `move` is called with the share of the cycle.
  constructor(move) {
    this.#move = move;
    this.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
    byId("play").addEventListener("click", () => this.play(!this.#isPlaying));
    byId("scrub").addEventListener("input", ({ target }) => {
      this.play(false);
      this.#moveTo(target.value / target.max);
    });
    this.#keepRunning();
  }

  play(isOn) {
    this.#isPlaying = isOn;
    byId("play").textContent = isOn ? "Pause" : "Play";
  }

  // Takes the abscissa of a new scene, by which the place in the cycle is given.
  show(scene) {
    this.#along = scene?.along;
    this.#moveTo(this.share);
  }

  #moveTo(share) {
    this.share = share;
    byId("scrub").value = share * byId("scrub").max;
    const value = this.#along ? atShare(this.#along.values, share) : null;
    const unit = this.#along?.title.match(/\[(.*)\]$/)?.[1];
    const text = unit === "°" ? `${Math.round(value)}°` : `${rounded(value ?? 0, 3)} ${unit}`;
    byId("place").textContent = value === null ? "" : text;
    this.#move(share);
  }

  #keepRunning() {
    let last = null;
    const tick = (now) => {
      if (this.#isPlaying && !this.isHeld && last !== null) {
        this.#moveTo((this.share + (now - last) / CYCLE_MILLISECONDS) % 1);
      }
      last = now;
      requestAnimationFrame(tick);
    };
    requestAnimationFrame(tick);
  }
}

export function listCases(cases, chosen) {
  const list = byId("case");
  list.replaceChildren();
  for (const name of cases) {
    element(list, "option", { value: name }, `Case ${name}`).selected = name === chosen;
  }
  list.hidden = !cases.length;
}
