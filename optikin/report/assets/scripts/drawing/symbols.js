// The symbols of a kinematic diagram, as path data in pixels.

import { through } from "optikin/charts/paths.js";

const HATCH = { spacing: 7, length: 6, most: 400 };
const ARROW_HEAD = { length: 9, halfWidth: 4 };

// Short strokes on the right-hand side of a line, which mark it as part of the frame.
export function hatching([x, y], [u, v]) {
  const length = Math.hypot(u - x, v - y);
  const [cos, sin] = [(u - x) / length, (v - y) / length];
  const count = Math.min(Math.floor(length / HATCH.spacing), HATCH.most);
  const stroke = `l${(-cos - sin) * 0.7 * HATCH.length} ${(cos - sin) * 0.7 * HATCH.length}`;
  let path = "";
  for (let number = 1; number <= count; number++) {
    const along = (length * number) / count;
    path += `M${(x + along * cos).toFixed(1)} ${(y + along * sin).toFixed(1)}${stroke}`;
  }
  return path;
}

// A fixed pivot's support: a triangle on hatched ground. Returns its path and its corners.
export function support([x, y], size) {
  const ground = y + 1.5 * size;
  const corners = [
    [x, y],
    [x + size, ground],
    [x - size, ground],
  ];
  const ends = [
    [x - 1.4 * size, ground],
    [x + 1.4 * size, ground],
  ];
  const path = `${through(corners)}z${through(ends)}${hatching(...ends)}`;
  return { path, corners: [...corners, ...ends.map(([u]) => [u, ground + HATCH.length])] };
}

export function arrow([x, y], [u, v]) {
  const length = Math.hypot(u - x, v - y);
  const shrink = Math.min(length / ARROW_HEAD.length, 1);
  const [cos, sin] = [(shrink * (u - x)) / length, (shrink * (v - y)) / length];
  const base = [u - ARROW_HEAD.length * cos, v - ARROW_HEAD.length * sin];
  const [left, right] = [1, -1].map((way) => [
    base[0] + way * ARROW_HEAD.halfWidth * sin,
    base[1] - way * ARROW_HEAD.halfWidth * cos,
  ]);
  return `${through([[x, y], base])}${through([left, [u, v], right])}z`;
}
