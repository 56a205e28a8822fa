// The mechanism to scale. Drawing it returns the function that moves it to a share of the cycle.

function pointsAt(shape, share) {
  const between = (frames, mix) => {
    const at = share * (frames.length - 1);
    return mix(frames[Math.floor(at)], frames[Math.ceil(at)], at % 1);
  };
  // A number that is undefined comes as null, which would count as zero.
  const blend = (a, b, t) => a.map((value, k) => (1 - t) * (value ?? NaN) + t * (b[k] ?? NaN));
  const points = between(shape.points, (a, b, t) => a.map((point, k) => blend(point, b[k], t)));
  if (!shape.carried) return points;
  const [x, y, angle] = between(shape.carried, (a, b, t) => {
    const turn = Math.atan2(Math.sin(b[2] - a[2]), Math.cos(b[2] - a[2]));
    return blend(a, [b[0], b[1], a[2] + turn], t);
  });
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return points.map(([u, v]) => [x + u * cos - v * sin, y + u * sin + v * cos]);
}

const OUTLINES = {
  pin: (x, y) => circle(x, y, 4),
  pivot: (x, y) => `M${x} ${y - 7}l7 12h-14z`,
  target: (x, y) => `M${x - 3} ${y - 3}l6 6m0 -6l-6 6`,
  fault: (x, y) => circle(x, y, 12),
};
const FILLED = ["body", "cam", "part", "obstacle"];
const LABELLED = ["pin", "pivot", "cam", "part", "obstacle", "fault"];
const isKnown = (point) => point.every(Number.isFinite);

// Points close together along a line: what a label should keep clear of.
function inkOf(points, closed) {
  const line = closed ? [...points, points[0]] : points;
  const ink = [];
  line.forEach(([x, y], k) => {
    const [u, v] = line[Math.max(k - 1, 0)];
    const count = Math.min(Math.ceil(Math.hypot(x - u, y - v) / 5), 200) || 1;
    for (let step = 1; step <= count; step++) ink.push([u + ((x - u) * step) / count, v + ((y - v) * step) / count]);
  });
  return ink;
}

const SPOTS = [9, 17, 28, 42].flatMap((gap) => [45, 135, -45, -135, 90, -90, 0, 180].map((angle) => {
  return [gap, Math.cos((angle * Math.PI) / 180), -Math.sin((angle * Math.PI) / 180)];
}));

// Each label takes the nearest spot at which it covers least. It stays where it was if that is as good.
function placeLabels(labels, ink) {
  const placed = [];
  for (const label of labels) {
    label.node.style.display = isKnown(label.anchor) ? "" : "none";
    if (!isKnown(label.anchor)) continue;
    const [[x, y], wide, high] = [label.anchor, 4 * label.node.textContent.length + 1, 7];
    const near = ink.filter(([u, v]) => Math.abs(u - x) < 2 * wide + 48 && Math.abs(v - y) < 62);
    const middle = ([gap, cos, sin]) => [x + gap * cos + Math.round(cos) * wide, y + gap * sin + Math.round(sin) * high];
    const cost = (spot) => {
      const [mx, my] = middle(spot);
      const covers = ([u, v, w = 4, h = 4]) => Math.abs(u - mx) < wide + w && Math.abs(v - my) < high + h;
      return near.filter(covers).length + 100 * placed.filter(covers).length + spot[0] / 100 - (spot === label.spot ? 0.1 : 0);
    };
    label.spot = SPOTS.map((spot) => [cost(spot), spot]).reduce((a, b) => (b[0] < a[0] ? b : a))[1];
    const [mx, my] = middle(label.spot);
    placed.push([mx, my, wide + 2, high + 1]);
    label.node.setAttribute("transform", `translate(${mx.toFixed(1)} ${(my + 4.5).toFixed(1)})`);
  }
}

function anchorOf(shape, points) {
  if (shape.kind === "cam") {
    const radii = shape.points[0].map(([u, v]) => Math.hypot(u, v));
    return points[radii.indexOf(Math.max(...radii))] ?? [NaN, NaN];
  }
  return [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
}

// A frame with one scale for both axes, round all that the scenes sweep.
function frameFor(parent, [unit, size], scenes) {
  const shares = Array.from({ length: 19 }, (_, k) => k / 18);
  const all = scenes.flatMap((each) => each.shapes.flatMap((shape) => shares.flatMap((t) => pointsAt(shape, t))));
  const spans = [0, 1].map((axis) => extent(all.map((point) => point[axis] / size), 0.1));
  const [wide, high] = spans.map(([low, top]) => top - low);
  const width = fitted(540) - FRAME.left - FRAME.right;
  const room = [width, Math.min(Math.max((width * high) / wide + 40, 150), 460)];
  const perPixel = Math.max(wide / room[0], high / room[1]);
  const ranges = spans.map(([low, top], axis) => [-1, 1].map((way) => (low + top + way * perPixel * room[axis]) / 2));
  const outer = [room[0] + FRAME.left + FRAME.right, room[1] + FRAME.top + FRAME.bottom];
  const { svg, x, y } = chart(parent, outer, ...ranges, { x: `x [${unit}]`, y: `y [${unit}]` });
  return { svg, place: ([u, v]) => [x(u / size), y(v / size)] };
}

function drawMechanism(parent, length, scene, ghost) {
  const scenes = [ghost, scene].filter(Boolean);
  const { svg, place } = frameFor(parent, length, scenes);
  const groups = scenes.map((each) => element(svg, "g", { class: each === scene ? "shown" : "ghost" }));
  const names = element(svg, "g", { class: "labels" });
  const parts = scenes.flatMap((each, k) => {
    // A cam has the colour of its axis in the timing diagram.
    const named = [...axesOf(each), ...each.shapes.map((shape) => shape.label)];
    return each.shapes.map((shape) => {
      const look = `${shape.kind}${shape.kind === "cam" ? ` s${shape.label ? named.indexOf(shape.label) % 7 : 0}` : ""}`;
      const isNamed = each === scene && shape.label && LABELLED.includes(shape.kind);
      const node = isNamed ? element(names, "text", { class: look }, shape.label) : null;
      return { shape, node, isShown: each === scene, path: element(groups[k], "path", { class: `shape ${look}` }) };
    });
  });
  return (share) => {
    const ink = [];
    for (const part of parts) {
      const { kind } = part.shape;
      const points = pointsAt(part.shape, share).map(place);
      const closed = FILLED.includes(kind) && points.every(isKnown);
      const marks = OUTLINES[kind] && points.filter(isKnown).map((point) => OUTLINES[kind](...point));
      part.path.setAttribute("d", marks ? marks.join("") : through(points) + (closed ? "z" : ""));
      if (part.isShown) ink.push(...(marks ? points.map((point) => [...point, 7, 7]) : inkOf(points, closed)));
      if (part.node) part.anchor = anchorOf(part.shape, points);
    }
    placeLabels(parts.filter((part) => part.node).reverse(), ink);
  };
}
