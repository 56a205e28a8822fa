// Asks the server for the view of the design as it is now: one request at a time, for the latest.

import { ask } from "optikin/live/server.js";

const SETTLING_MILLISECONDS = 200; // a design that is left alone this long gets the slow checks

export class Redrawing {
  #tuning;
  #page;
  #wanted = null;
  #running = null;
  #timer;
  #isPressed = false;
  #isSettled = true;

  // `page` has `options()`, which adds to each request, `show(view)` and `refuse(error)`.
  constructor(tuning, page) {
    [this.#tuning, this.#page] = [tuning, page];
    addEventListener("pointerdown", () => this.#press(true), true);
    for (const type of ["pointerup", "pointercancel", "blur"]) {
      addEventListener(
        type,
        (event) => {
          if (type !== "blur" || event.target === window) this.#press(false);
        },
        true,
      );
    }
  }

  // Whether a newer view than the one that is shown has been asked for.
  get isBehind() {
    return this.#wanted !== null;
  }

  // `more` goes into the request: a drag, say. Returns a promise that the latest view is shown.
  request(more = {}) {
    clearTimeout(this.#timer);
    this.#wanted = { ...more };
    this.#running ??= this.#run();
    return this.#running;
  }

  // Returns a promise that the design is shown with its slow checks.
  async settle() {
    await this.#running;
    this.#tuning.commit();
    if (!this.#isSettled) await this.request({ is_settled: true });
  }

  #press(isPressed) {
    this.#isPressed = isPressed;
    this.#settleLater();
  }

  #settleLater() {
    clearTimeout(this.#timer);
    if (this.#isPressed || this.#running || this.#isSettled) return;
    this.#timer = setTimeout(() => this.settle(), SETTLING_MILLISECONDS);
  }

  async #run() {
    try {
      while (this.#wanted) await this.#send();
    } finally {
      this.#running = null;
      this.#settleLater();
    }
  }

  async #send() {
    const { changes, edition } = this.#tuning;
    const body = { changes, is_settled: false, ...this.#page.options(), ...this.#wanted };
    this.#wanted = null;
    const answer = await ask("design", body).catch((error) => error);
    this.#isSettled = body.is_settled;
    if (edition !== this.#tuning.edition) return;
    if (answer instanceof Error) return this.#page.refuse(answer);
    this.#tuning.set(answer.moved);
    this.#page.show(answer);
  }
}
