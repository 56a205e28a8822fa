// The front: scatter plots, parallel coordinates, and the table of the chosen design.

function shown(data, design, name) {
  const value = design.values[name];
  return typeof value === "number" ? value / data.columns[name].size : NaN;
}

function written(data, name, value, digits) {
  if (typeof value === "string") return value;
  if (!Number.isFinite(value)) return "undefined";
  const { size, unit } = data.columns[name];
  return `${rounded(value / size, digits)}${unit === "°" ? "" : " "}${unit}`.trim();
}

// A column in words, with its name in the study file where that differs.
function nameIn(parent, data, name) {
  const { words } = data.columns[name];
  parent.append(words);
  if (words.toLowerCase() !== name.toLowerCase()) parent.append(" ", element(parent, "code", {}, name));
  return parent;
}

function objectiveLabel(data, name) {
  return `${data.columns[name].words} [${data.columns[name].unit || "-"}], ${data.objectives[name]}`;
}

// A click chooses the nearest design; one that has more to show wins a close call.
function listen(svg, designs, distance, choose) {
  svg.addEventListener("click", (event) => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const ranked = designs
      .map((design) => [distance(design, at) - (design.kind === "front" ? 0 : 5), design])
      .filter(([away]) => away < 40)
      .sort((a, b) => a[0] - b[0]);
    if (ranked.length) choose(ranked[0][1]);
  });
}

// Each plot returns the function that marks the chosen design in it.
function scatter(parent, data, designs, [across, up], choose, small) {
  const range = (name) => extent(designs.map((design) => shown(data, design, name)));
  const labels = { x: objectiveLabel(data, across), y: up && objectiveLabel(data, up) };
  const size = small ? [fitted(400), 340] : [fitted(700), up ? Math.max(300, 0.6 * fitted(700)) : 130];
  const { svg, x, y } = chart(parent, size, range(across), up ? range(up) : [-1, 1], labels, small ? "pair" : "");
  const place = (design) => [x(shown(data, design, across)), y(up ? shown(data, design, up) : 0)];
  const drawn = designs.filter((design) => place(design).every(Number.isFinite));
  for (const design of drawn) {
    const d = MARKS[design.kind](...place(design));
    element(svg, "path", { class: `mark ${design.look}`, d, "data-design": design.key });
  }
  listen(svg, drawn, (design, at) => Math.hypot(place(design)[0] - at.x, place(design)[1] - at.y), choose);
  const ring = element(svg, "path", { class: "mark selected", "pointer-events": "none" });
  return (design) => ring.setAttribute("d", drawn.includes(design) ? MARKS.selected(...place(design)) : "");
}

function parallel(parent, data, designs, choose) {
  const names = Object.keys(data.objectives);
  const svg = element(parent, "svg", { viewBox: "0 0 760 320", class: "parallel", role: "img" });
  const x = scale([0, names.length - 1], 130, 630);
  const ys = names.map((name) => scale(extent(designs.map((design) => shown(data, design, name))), 270, 14));
  const places = (design) => names.map((name, k) => [x(k), ys[k](shown(data, design, name))]);
  for (const design of designs) element(svg, "path", { class: `line ${design.kind}`, d: through(places(design)) });
  names.forEach((name, k) => {
    element(svg, "line", { class: "axis", x1: x(k), x2: x(k), y1: 14, y2: 270 });
    for (const tick of ys[k].ticks(5)) {
      element(svg, "text", { class: "tick", x: x(k) - 5, y: ys[k](tick) + 4, "text-anchor": "end" }, rounded(tick, 9));
    }
    element(svg, "text", { x: x(k), y: 290 + 18 * (k % 2), "text-anchor": "middle" }, objectiveLabel(data, name));
  });
  listen(svg, designs, (design, at) => {
    const along = Math.min(Math.max((at.x - x(0)) / (x(1) - x(0)), 0), names.length - 1.001);
    const [[, left], [, right]] = places(design).slice(Math.floor(along));
    return Math.abs(left + (along % 1) * (right - left) - at.y);
  }, choose);
  const line = element(svg, "path", { class: "line selected" });
  return (design) => line.setAttribute("d", through(places(design)));
}

function drawFront(parent, data, designs, choose) {
  const names = Object.keys(data.objectives);
  const pairs = names.flatMap((a, k) => names.slice(k + 1).map((b) => [a, b]));
  const plots = (pairs.length ? pairs : [names]).map((pair) => scatter(parent, data, designs, pair, choose, pairs.length > 1));
  return names.length > 2 ? [...plots, parallel(parent, data, designs, choose)] : plots;
}

function drawLegend(parent, designs) {
  const texts = { front: "front", moving: "front, with its motion", pick: "recommended", baseline: "baseline" };
  for (const [kind, text] of Object.entries(texts)) {
    const design = designs.find((each) => each.kind === kind);
    if (!design) continue;
    const entry = element(parent, "span");
    element(element(entry, "svg", { width: 22, height: 22 }), "path", { class: `mark ${design.look}`, d: MARKS[kind](11, 11) });
    entry.append(design.look.includes("fails") ? `${text} (breaks a limit)` : text);
  }
}

function describe(parent, data, design) {
  parent.replaceChildren();
  element(parent, "h3", {}, design.title);
  const table = element(parent, "table");
  const row = (name, text, kind = "") => {
    const cells = element(table, "tr");
    if (name in data.columns) nameIn(element(cells, "td"), data, name);
    else element(cells, "td", {}, name);
    element(cells, "td", { class: kind }, text);
  };
  for (const name of new Set([...data.varied, ...Object.keys(data.objectives), ...data.losses])) {
    row(name, written(data, name, design.values[name], data.varied.includes(name) ? 7 : 4));
  }
  if (data.limits.length) element(element(table, "tr"), "th", { colspan: 2 }, "Margins");
  for (const limit of data.limits) {
    const bound = limit.bound + (limit.against ? (design.values[limit.against] ?? NaN) : 0);
    const room = ((design.values[limit.name] ?? NaN) - bound) * (limit.side === "min" ? 1 : -1);
    const onIt = Math.abs(room) <= 1e-5 * Math.abs(bound) && design.kind !== "baseline";
    row(limit.text, onIt ? "on the limit" : written(data, limit.name, room, 3), onIt || room >= 0 ? "" : "broken");
  }
  if (typeof design.key === "number") {
    element(parent, "p", { class: "quiet" }, "As the search found it: not on steps, and with nothing allowed for tolerances.");
  }
}
