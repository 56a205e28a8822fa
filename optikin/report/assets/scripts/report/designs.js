// The designs of a report: those of the front, the baseline and the recommended one.

import { choicesOf } from "optikin/common/columns.js";

// Those that have more to show come last, so that they are drawn on top.
export function listDesigns(data) {
  const moving = new Set(data.scenes.map((scene) => scene.design));
  const front = data.plotted.map((key) => ({
    key,
    kind: moving.has(key) ? "moving" : "front",
    name: `design ${key + 1} of the front`,
    values: Object.fromEntries(data.names.map((name, k) => [name, data.front[key][k]])),
    misses: data.misses[key],
  }));
  const baseline = { key: "baseline", kind: "baseline", name: "the baseline", ...data.baseline };
  const pick = { key: "pick", kind: "pick", name: "the recommended design", ...data.pick };
  const ofKind = (kind) => front.filter((design) => design.kind === kind);
  return [...ofKind("front"), ...ofKind("moving"), ...[baseline, pick].filter((x) => x.values)];
}

// Such as "the baseline (motor: S-400)".
export const fullName = (data, design) => design.name + choicesOf(data, design.values);

export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
