// Where a scene's shapes are at a share of the cycle, in metres.

import { extent, isKnown } from "optikin/common/numbers.js";

const SWEPT_SHARES = Array.from({ length: 19 }, (_, number) => number / 18);
const ON_THE_GUIDE = 2e-3; // as a share of the guide's length; a scene's points are rounded

export const isJoint = (shape) => shape.kind === "pin" || shape.kind === "pivot";

// A number that is undefined comes as null, which would count as zero.
function blend(a, b, part) {
  if (!part) return a.map((value) => value ?? NaN);
  return a.map((value, k) => (1 - part) * (value ?? NaN) + part * (b[k] ?? NaN));
}

function between(frames, share, mix) {
  const at = share * (frames.length - 1);
  return mix(frames[Math.floor(at)], frames[Math.ceil(at)], at % 1);
}

// One vector that is given for each frame.
export const vectorAt = (frames, share) => between(frames, share, blend);

export function pointsAt(shape, share) {
  const blendAll = (a, b, part) => a.map((point, k) => blend(point, b[k], part));
  const points = between(shape.points, share, blendAll);
  if (!shape.carried) return points;
  const [x, y, angle] = between(shape.carried, share, (a, b, part) => {
    const turn = Math.atan2(Math.sin(b[2] - a[2]), Math.cos(b[2] - a[2]));
    return blend(a, [b[0], b[1], a[2] + turn], part);
  });
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return points.map(([u, v]) => [x + u * cos - v * sin, y + u * sin + v * cos]);
}

// The ranges of x and of y that the scenes sweep in a cycle.
export function sweptBy(scenes) {
  const shapes = scenes.flatMap((scene) => scene.shapes).filter((shape) => !shape.isBackdrop);
  const points = shapes.flatMap((shape) => SWEPT_SHARES.flatMap((at) => pointsAt(shape, at)));
  return [0, 1].map((axis) =>
    extent(
      points.map((point) => point[axis]),
      0,
    ),
  );
}

// Whether a shape is a fixed straight guide along which a pin or a block slides. Other straight
// lines of that kind are belts, centre lines and the like.
export function isSlideway(shape, scene) {
  const [ends] = shape.points;
  if (shape.kind !== "guide" || shape.carried || shape.points.length > 1) return false;
  if (ends.length !== 2) return false;
  const [[x, y], [u, v]] = ends;
  const least = ON_THE_GUIDE * Math.hypot(u - x, v - y) ** 2;
  const isOnIt = ([p, q]) => Math.abs((p - x) * (v - y) - (q - y) * (u - x)) < least;
  return scene.shapes.some((other) => {
    const frames = isJoint(other) ? other.points.map(([point]) => point) : (other.carried ?? []);
    const places = frames.filter(isKnown);
    const moves = places.some(([p, q]) => p !== places[0][0] || q !== places[0][1]);
    return moves && places.every(isOnIt);
  });
}
