// The axes of a timing diagram, and their colours.

import { colourOf } from "optikin/charts/colours.js";
import { element } from "optikin/common/dom.js";

function axesOf(scene) {
  const names = scene.panels.flatMap((panel) => Object.keys(panel.lines));
  return [...new Set(names)].filter(Boolean);
}

// The class that gives an axis its colour. `others` are further names that need one.
export function lookOf(scene, name, others = []) {
  const number = name ? [...axesOf(scene), ...others].indexOf(name) : -1;
  return number < 0 ? "own" : colourOf(number);
}

export function drawAxisNames(parent, scene) {
  parent.replaceChildren();
  for (const name of axesOf(scene)) {
    const side = scene.sides?.[name];
    const look = { class: `axis-name ${lookOf(scene, name)}` };
    element(parent, "span", look, side ? `${name} (${side})` : name);
  }
}
