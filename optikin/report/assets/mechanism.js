// The mechanism to scale beside its curves. Each part returns the function that moves it to a
// share of the cycle.

function pointsAt(shape, share) {
  const between = (frames, mix) => {
    const at = share * (frames.length - 1);
    return mix(frames[Math.floor(at)], frames[Math.ceil(at)], at % 1);
  };
  const blend = (a, b, t) => a.map((value, k) => value + t * (b[k] - value));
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
};

function drawMechanism(parent, [unit, size], scene, ghost) {
  const scenes = [ghost, scene].filter(Boolean);
  const shares = Array.from({ length: 37 }, (_, k) => k / 36);
  const all = scenes.flatMap((each) => each.shapes.flatMap((shape) => shares.flatMap((t) => pointsAt(shape, t))));
  const spans = [0, 1].map((axis) => extent(all.map((point) => point[axis] / size), 0.08));
  const [wide, high] = spans.map(([low, top]) => top - low);
  // One scale for both axes.
  const room = [452, Math.min(Math.max((452 * high) / wide, 150), 460)];
  const perPixel = Math.max(wide / room[0], high / room[1]);
  const ranges = spans.map(([low, top], axis) => [-1, 1].map((way) => (low + top + way * perPixel * room[axis]) / 2));
  const outer = [room[0] + FRAME.left + FRAME.right, room[1] + FRAME.top + FRAME.bottom];
  const { svg, x, y } = chart(parent, outer, ...ranges, { x: `x [${unit}]`, y: `y [${unit}]` });

  const movers = scenes.flatMap((each) => {
    const group = element(svg, "g", { class: each === scene ? "shown" : "ghost" });
    return each.shapes.map((shape) => {
      const path = element(group, "path", { class: `shape ${shape.kind}` });
      const isJoint = shape.kind === "pin" || shape.kind === "pivot";
      const label = each === scene && isJoint && shape.label ? element(group, "text", {}, shape.label) : null;
      return (share) => {
        const points = pointsAt(shape, share).map(([u, v]) => [x(u / size), y(v / size)]);
        const outline = OUTLINES[shape.kind];
        const closed = ["body", "cam", "part", "obstacle"].includes(shape.kind) ? "z" : "";
        path.setAttribute("d", outline ? points.map((point) => outline(...point)).join("") : through(points) + closed);
        label?.setAttribute("transform", `translate(${points[0][0] + 8} ${points[0][1] + (shape.kind === "pin" ? -8 : 18)})`);
      };
    });
  });
  return (share) => movers.forEach((move) => move(share));
}

function curveRange(curve, values) {
  if (!curve.unbounded) return extent(values);
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  const [low, high] = [0.15, 0.85].map((share) => sorted[Math.floor(share * sorted.length)]);
  return extent(sorted.filter((value) => Math.abs(value - (low + high) / 2) <= 1.5 * (high - low)));
}

function drawCurves(parent, motion, scene, ghost) {
  const scenes = [ghost, scene].filter(Boolean);
  const label = (curve) => `${curve.name} [${curve.unit || "-"}]`;
  const values = (curve) => scenes.flatMap((each) => each.curves[curve.name]);
  const movers = motion.curves.map((curve) => {
    const range = curveRange(curve, values(curve));
    const labels = { x: label(motion.along), title: label(curve) };
    const size = [540, motion.curves.length > 3 ? 150 : 180];
    const { svg, x, y, floor } = chart(parent, size, extent(values(motion.along), 0.005), range, labels);
    for (const each of scenes) {
      const points = each.curves[curve.name].map((value, k) => {
        const inside = value !== null && value >= range[0] && value <= range[1];
        return [x(each.curves[motion.along.name][k]), inside ? y(value) : NaN];
      });
      element(svg, "path", { class: `line ${typeof each.design === "string" ? each.design : ""}`, d: through(points) });
    }
    const cursor = element(svg, "line", { class: "cursor screen", y1: FRAME.top, y2: floor });
    const along = scene.curves[motion.along.name];
    return (share) => cursor.setAttribute("transform", `translate(${x(along[Math.round(share * (along.length - 1))])} 0)`);
  });
  return (share) => movers.forEach((move) => move(share));
}

// Sets up the player, and returns the function that shows a design in it.
function motionPlayer(data) {
  const byId = (id) => document.getElementById(id);
  const [button, scrub, cases] = ["play", "scrub", "case"].map(byId);
  let [share, movers, current, last] = [0, [], null, null];
  let playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;

  const move = () => {
    scrub.value = 1000 * share;
    button.textContent = playing ? "Pause" : "Play";
    movers.forEach((each) => each(share));
  };
  const show = (design) => {
    current = design;
    const find = (key) => data.motion.scenes.find((each) => each.design === key && (each.case ?? "") === cases.value);
    const [scene, ghost] = [find(design.key), design.key === "baseline" ? null : find("baseline")];
    ["mechanism", "curves"].forEach((id) => byId(id).replaceChildren());
    byId("motion-title").textContent = scene
      ? `${design.title}${ghost ? "; the baseline is in grey" : ""}. To scale, but not at true speed.`
      : `${design.title}: its motion is not stored. Choose the recommended design or a ringed one.`;
    movers = scene ? [drawCurves(byId("curves"), data.motion, scene, ghost)] : [];
    if (scene?.shapes.length) movers.push(drawMechanism(byId("mechanism"), data.length, scene, ghost));
    move();
  };
  const tick = (now) => {
    if (playing && last !== null) {
      share = (share + (now - last) / 4000) % 1;
      move();
    }
    last = now;
    requestAnimationFrame(tick);
  };

  for (const name of data.cases) element(cases, "option", { value: name }, name);
  cases.hidden = !data.cases.length;
  cases.addEventListener("change", () => show(current));
  button.addEventListener("click", () => {
    playing = !playing;
    move();
  });
  scrub.addEventListener("input", () => {
    [playing, share] = [false, scrub.value / 1000];
    move();
  });
  requestAnimationFrame(tick);
  return show;
}
