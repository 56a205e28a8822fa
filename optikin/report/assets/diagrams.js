// The timing diagram and the motors' loops. Each returns the function that moves its cursor.

function panelRange(panel, values) {
  if (!panel.unbounded) return extent(values);
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  const [low, high] = [0.15, 0.85].map((share) => sorted[Math.floor(share * sorted.length)]);
  return extent(sorted.filter((value) => Math.abs(value - (low + high) / 2) <= 1.5 * (high - low)));
}

const axesOf = (scene) => [...new Set(scene.panels.flatMap((panel) => Object.keys(panel.lines)))].filter(Boolean);
const atShare = (values, share) => values[Math.round(share * (values.length - 1))];

function drawPanels(parent, scene, ghost) {
  const axes = axesOf(scene);
  const look = (name) => (name ? `s${axes.indexOf(name) % 7}` : "own");
  const legend = element(parent, "p", { class: "legend" });
  for (const name of axes) element(legend, "span", { class: `axis-name ${look(name)}` }, name);
  const along = scene.along?.values;

  const movers = scene.panels.map((panel, number) => {
    const before = ghost?.panels.find((each) => each.title === panel.title)?.lines ?? {};
    const lines = Object.entries(panel.lines).flatMap(([name, values]) => [
      ...(before[name] ? [[`${look(name)} before`, ghost.along.values, before[name]]] : []),
      [look(name), along, values],
    ]);
    const range = panelRange(panel, lines.flatMap(([, , values]) => values));
    const isLast = number === scene.panels.length - 1;
    const labels = { x: isLast ? scene.along.title : "", title: panel.title, name: panel.name, isAngle: scene.along.title.includes("°") };
    const size = [fitted(540), isLast ? 154 : 132];
    const { svg, x, y, floor } = chart(parent, size, extent([...along, ...(ghost?.along?.values ?? [])], 0), range, labels);
    for (const span of scene.gaps ?? []) {
      const [from, to] = span.map((share) => x(atShare(along, share)));
      if (to > from) element(svg, "rect", { class: "gap", x: from, width: to - from, y: FRAME.top, height: floor - FRAME.top });
    }
    for (const [kind, xs, values] of lines) {
      const inside = (value) => value !== null && value >= range[0] && value <= range[1];
      element(svg, "path", { class: `line ${kind}`, d: through(values.map((value, k) => [x(xs[k] ?? NaN), inside(value) ? y(value) : NaN])) });
    }
    const cursor = element(svg, "line", { class: "cursor screen", y1: FRAME.top, y2: floor });
    return (share) => cursor.setAttribute("transform", `translate(${x(atShare(along, share) ?? 0)} 0)`);
  });
  return (share) => movers.forEach((move) => move(share));
}

function drawMotor(parent, motor) {
  const all = [...motor.loop, ...motor.envelope, [0, motor.rated], [0, -motor.rated]];
  const ranges = [0, 1].map((axis) => extent(all.map((point) => point[axis])));
  const { svg, x, y } = chart(parent, [fitted(540), 280], ...ranges, { x: motor.x, title: motor.y }, "motor");
  const path = (points) => through(points.map(([speed, torque]) => [x(speed ?? NaN), y(torque ?? NaN)]));
  if (motor.envelope.length) element(svg, "path", { class: "envelope", d: `${path(motor.envelope)}z` });
  for (const torque of motor.rated ? [motor.rated, -motor.rated] : []) {
    element(svg, "path", { class: "line baseline", d: path(ranges[0].map((speed) => [speed, torque])) });
  }
  element(svg, "path", { class: "line pick", d: path(motor.loop) });
  const notes = [motor.envelope.length && "Shaded: the motor's envelope.", motor.rated && "Dashed: its rated torque, which bounds the rms and not the loop."];
  element(parent, "p", { class: "quiet" }, notes.filter(Boolean).join(" "));
  const dot = element(svg, "path", { class: "mark baseline screen" });
  return (share) => {
    const point = atShare(motor.loop, share);
    dot.setAttribute("d", isKnown(point) ? circle(x(point[0]), y(point[1]), 4) : "");
  };
}
