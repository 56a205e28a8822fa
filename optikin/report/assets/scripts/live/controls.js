// The parameters: a slider or a list for each that is varied, and a field for each fixed number.

import { appendName, written } from "optikin/common/columns.js";
import { byId, element } from "optikin/common/dom.js";
import { rounded } from "optikin/common/numbers.js";

// Returns the function that shows a design's values. `edit(name, value, isFinal)` is called for each
// change. Without it, the values are plain text.
export function drawControls(study, edit) {
  const [varied, fixed] = [byId("sliders"), byId("fixed")];
  varied.replaceChildren();
  fixed.replaceChildren();
  const rows = study.controls.map((control) => {
    const row = element(control.isVaried ? varied : fixed, "div", { class: "control" });
    appendName(element(row, "span", { class: "name" }), study, control.name);
    return { ...control, row, writers: addInputs(row, study, control, edit) };
  });
  fixed.parentNode.hidden = !fixed.children.length;
  if (!varied.children.length) fixed.parentNode.open = true;

  return (values, refused = "") => {
    for (const { name, isVaried, row, writers } of rows) {
      for (const write of writers) write(values[name]);
      const isOffTheFile = !isVaried && values[name] !== study.baseline[name];
      const wasChanged = row.classList.contains("changed");
      row.classList.toggle("changed", isOffTheFile || values[name] !== study.start[name]);
      row.querySelector("[type=number]")?.setAttribute("aria-invalid", name === refused);
      if (isOffTheFile && !wasChanged) fixed.parentNode.open = true;
    }
  };
}

// Marks the rows of these parameters, and no others.
export function pointAt(names) {
  for (const row of document.querySelectorAll(".control")) {
    row.classList.toggle("pointed", names.includes(row.querySelector(".name").title));
  }
}

// Returns a function for each input, which writes a value into it.
function addInputs(row, study, { name, choices, range }, edit) {
  if (!edit || (!choices && typeof study.start[name] === "string")) {
    const text = element(row, "span", { class: "value", "data-name": name });
    return [(value) => text.replaceChildren(written(study, name, value, 9))];
  }
  const own = { "aria-label": study.columns[name].words, "data-name": name };
  if (choices) {
    const list = element(row, "select", own);
    for (const choice of choices) element(list, "option", {}, written(study, name, choice, 9));
    list.addEventListener("change", () => edit(name, choices[list.selectedIndex], true));
    return [(value) => Object.assign(list, { selectedIndex: choices.indexOf(value) })];
  }
  const { size, unit } = study.columns[name];
  const asShown = (value) => rounded(value / size, 9);
  const inputs = [element(row, "input", { ...own, type: "number", step: "any" })];
  element(row, "span", { class: "unit" }, unit);
  if (range) {
    const [min, max, step] = [range.low, range.high, range.step].map(asShown);
    inputs.push(element(row, "input", { ...own, type: "range", min, max, step }));
  }
  return inputs.map((input) =>
    listenTo(input, asShown, (text, isFinal) => {
      edit(name, Number((text * size).toPrecision(12)), isFinal);
    }),
  );
}

// A field counts once it is confirmed, and a slider as it moves. A field that is emptied gets its
// value back. One that is being typed in is not overwritten.
function listenTo(input, asShown, edit) {
  let [latest, isTyping] = ["", false];
  input.addEventListener("input", () => {
    if (input.type === "range") edit(input.value, false);
    else isTyping = true;
  });
  input.addEventListener("change", () => {
    isTyping = false;
    if (input.value === "") input.value = latest;
    else edit(input.value, true);
  });
  input.addEventListener("blur", () => {
    isTyping = false;
  });
  return (value) => {
    latest = asShown(value);
    if (!isTyping) input.value = latest;
  };
}
