// The search and its front, in which the design that is shown has a ring.

import { byId, element, onResize, say } from "optikin/common/dom.js";
import { chooseByKeys, drawLegend } from "optikin/front/marks.js";
import { drawScatter, objectivePairs } from "optikin/front/scatter.js";
import { ask, reportAddress } from "optikin/live/server.js";

const MOST_KEY_STEPS = 40; // along a front; closer designs would land on the same steps

export class SearchPanel {
  #study;
  #search;
  #choose;
  #chosen = null;
  #values = null;
  #ring = () => {};

  // Without `choose`, the front is only a picture.
  constructor(choose) {
    onResize(byId("charts"), () => this.#drawFront(), { withHeight: true });
    byId("pair").addEventListener("change", () => this.#drawFront());
    if (!choose) return;
    this.#choose = (design) => {
      this.#chosen = design;
      choose(design);
    };
    chooseByKeys(byId("charts"), () => this.#forTheKeys(), this.#choose);
    byId("charts").addEventListener("blur", () => {
      this.#chosen = null;
    });
    byId("report").href = reportAddress;
    byId("search").addEventListener("click", () => {
      const call = this.#search.isRunning ? "stop" : "search";
      ask(call).catch((error) => say(byId("failure"), error.message));
    });
  }

  show(study, search) {
    if (study !== this.#study) listPairs(study);
    [this.#study, this.#search] = [study, search];
    byId("front").hidden = !(search.canStart || search.designs.length);
    if (this.#choose) {
      byId("search").hidden = !search.canStart;
      byId("search").textContent = search.isRunning ? "Stop" : "Search";
      byId("report").hidden = !search.hasReport;
    }
    byId("progress").textContent = search.text || "Search to see the trade-off here.";
    say(byId("failure"), search.failure);
    drawLegend(byId("legend"), search.designs);
    this.#drawFront();
  }

  // `values` are those of the design that is shown, or null if there is none.
  mark(values) {
    this.#values = values;
    this.#ring(values && { values });
  }

  // The shown design stands for the one that was clicked, while the front has the focus.
  #forTheKeys() {
    const { designs } = this.#search;
    const chosen = this.#chosen ?? (this.#values && { values: this.#values });
    const stride = Math.ceil(designs.length / MOST_KEY_STEPS);
    return { designs, chosen, across: this.#pair()[0], stride };
  }

  #pair() {
    return objectivePairs(this.#study)[byId("pair").selectedIndex];
  }

  #drawFront() {
    const { designs } = this.#search;
    const pair = this.#pair();
    byId("charts").replaceChildren();
    byId("pair").hidden = !designs.length || byId("pair").length < 2;
    byId("charts").tabIndex = designs.length && this.#choose ? 0 : -1;
    this.#ring = () => {};
    if (!designs.length) return;
    this.#ring = drawScatter(byId("charts"), this.#study, designs, pair, { choose: this.#choose });
    this.mark(this.#values);
  }
}

function listPairs(study) {
  const list = byId("pair");
  const before = list.value;
  list.replaceChildren();
  for (const pair of objectivePairs(study)) {
    const text = pair
      .map((name) => study.columns[name].words)
      .reverse()
      .join(" against ");
    element(list, "option", {}, text).selected = text === before;
  }
}
