// What the user has changed of the first design, with its history for undo.

import { recall, remember } from "optikin/live/server.js";

const MOST_UNDO_STEPS = 200;

const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export class Tuning {
  changes = {}; // by parameter, in the study's own units
  edition = 0; // rises when the changes are replaced, which outdates a drag that is under way
  #history = [{}];
  #place = 0;
  #basis; // what the changes were made to

  constructor(study) {
    const stored = recall(keyOf(study));
    if (stored) {
      [this.#history, this.#place, this.#basis] = [stored.history, stored.place, stored.basis];
      this.changes = stored.changes;
    }
    this.rebase(study);
  }

  get isChanged() {
    return Object.keys(this.changes).length > 0;
  }

  get canUndo() {
    return this.#place > 0 || !isSame(this.changes, this.#history[0]);
  }

  get canRedo() {
    const isCommitted = isSame(this.changes, this.#history[this.#place]);
    return isCommitted && this.#place < this.#history.length - 1;
  }

  // Follows a new version of the study. A value that the file has changed wins over the user's, and
  // so does all of a newly saved recommendation. A choice that is no longer offered is dropped.
  rebase(study) {
    const { start, inputs, recommended } = study;
    const before = this.#basis ?? { start, inputs, recommended };
    const choicesOf = (name) => study.controls.find((each) => each.name === name)?.choices;
    const stays = ([name, value]) =>
      (choicesOf(name)?.includes(value) ?? true) &&
      isSame(recommended, before.recommended) &&
      start[name] === before.start[name] &&
      inputs.includes(name) === before.inputs.includes(name);
    const kept = (changes) => Object.fromEntries(Object.entries(changes).filter(stays));
    const withoutRepeats = (steps) => steps.filter((step, k) => !isSame(step, steps[k - 1]));
    this.#place = withoutRepeats(this.#history.slice(0, this.#place + 1).map(kept)).length - 1;
    this.#history = withoutRepeats(this.#history.map(kept));
    this.#basis = { start, inputs, recommended, key: keyOf(study) };
    this.#replace(kept(this.changes));
  }

  set(values) {
    const { start } = this.#basis;
    const all = { ...this.changes, ...values };
    const changed = Object.keys(start).filter((name) => name in all && all[name] !== start[name]);
    this.changes = Object.fromEntries(changed.map((name) => [name, all[name]]));
    this.#store();
  }

  // Goes over to another design, as one step of the history.
  jumpTo(values) {
    this.commit();
    this.#replace({});
    this.set(values);
  }

  // Ends a step of the history, such as a whole drag.
  commit() {
    if (isSame(this.changes, this.#history[this.#place])) return;
    this.#history = [...this.#history.slice(0, this.#place + 1), this.changes];
    this.#history = this.#history.slice(-MOST_UNDO_STEPS);
    this.#place = this.#history.length - 1;
    this.#store();
  }

  // One step back, for -1, or forward again.
  step(way) {
    this.commit();
    if (!this.#history[this.#place + way]) return;
    this.#place += way;
    this.#replace(this.#history[this.#place]);
  }

  #replace(changes) {
    this.changes = changes;
    this.edition += 1;
    this.#store();
  }

  #store() {
    const [history, place, basis] = [this.#history, this.#place, this.#basis];
    remember(basis.key, { changes: this.changes, history, place, basis });
  }
}

function keyOf(study) {
  return `optikin tuning of ${study.label}`;
}
