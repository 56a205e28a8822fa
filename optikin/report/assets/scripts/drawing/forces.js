// Arrows for the pin forces and the loads. At each instant they share one scale.

import { element } from "optikin/common/dom.js";
import { isKnown, rounded } from "optikin/common/numbers.js";
import { vectorAt } from "optikin/drawing/geometry.js";
import { arrow } from "optikin/drawing/symbols.js";

const LONGEST = 100; // pixels, for the largest force at that instant
const SHORTEST = 14; // pixels; a smaller force is drawn this long, so that its direction shows
const NEGLIGIBLE = 1e-4; // as a share of the arrow's own peak, to which its values are rounded

const largestOf = (vectors) => Math.max(0, ...vectors.filter(isKnown).map((x) => Math.hypot(...x)));

// Returns the function that puts the arrows at a share of the cycle, and gives their labels.
export function drawForces(group, { unit, arrows }) {
  const peaks = arrows.map(({ forces }) => largestOf(forces));
  const looks = arrows.map(({ on }) => (on ? "force" : "force load"));
  const paths = looks.map((look) => element(group, "path", { class: look }));
  return (share, toScreen, ink, [left, top, right, bottom]) => {
    const now = arrows.map(({ forces }) => vectorAt(forces, share));
    return arrows.flatMap(({ on, places }, number) => {
      const [x, y] = toScreen(vectorAt(places, share));
      const [across, up] = now[number];
      const size = Math.hypot(across, up);
      const length = Math.max((LONGEST * size) / largestOf(now), SHORTEST);
      const tip = [x + (length * across) / size, y - (length * up) / size];
      const isDrawn = isKnown(tip) && size > NEGLIGIBLE * peaks[number];
      paths[number].setAttribute("d", isDrawn ? arrow([x, y], tip) : "");
      if (!isDrawn) return [];
      ink.add([[x, y], tip]);
      const text = `${rounded(size, 3)} ${unit} ${on ? `on ${on}` : "load"}`;
      // An arrow that leaves the view is labelled at its joint.
      const isInView = tip[0] > left && tip[0] < right && tip[1] > top && tip[1] < bottom;
      return [
        { key: `force ${number}`, look: looks[number], text, anchor: isInView ? tip : [x, y] },
      ];
    });
  };
}
