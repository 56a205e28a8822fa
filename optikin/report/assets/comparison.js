// The fronts of a comparison, and two chosen designs side by side.

const STRIP = 30; // the height that one pair's leads take above the plot

// Each front's marks are smaller than those before it, so that fronts which coincide stay visible.
const radiusOf = (front, count) => 6.5 - (4 * front) / Math.max(count - 1, 1);

function designsOf(data) {
  const [first] = Object.keys(data.objectives);
  return data.fronts.map((front, number) => front.values[first]
    .map((_, row) => Object.fromEntries(Object.entries(front.values).map(([name, column]) => [name, column[row]])))
    .sort((a, b) => a[first] - b[first])
    .map((values, row) => ({ front: number, row, kind: "front", values })));
}

function drawLeads(parent, data, x, width) {
  const size = data.columns[Object.keys(data.objectives)[0]].size;
  const svg = element(parent, "svg", { viewBox: `0 0 ${width} ${STRIP * data.pairs.length}`, class: "leads", role: "img" });
  data.pairs.forEach((pair, row) => {
    const [a, b] = pair.map((number) => data.fronts[number].name);
    element(svg, "text", { class: "tick", x: FRAME.left, y: STRIP * row + 13 }, `which leads, ${a} or ${b}`);
    for (const lead of data.leads.filter((each) => pair.includes(each.winner) && pair.includes(each.loser))) {
      const [from, to] = [x(lead.first / size), x(lead.last / size)].sort((p, q) => p - q);
      element(svg, "rect", { class: `lead s${lead.winner % 7}`, x: from - 1, y: STRIP * row + 18, width: to - from + 2, height: 8 });
    }
  });
  parent.prepend(svg);
}

// Returns the function that marks the two chosen designs.
function overlay(parent, data, designs, [across, up], choose, small) {
  const range = (name) => extent(designs.map((design) => shown(data, design, name)));
  const labels = { x: objectiveLabel(data, across), y: up && objectiveLabel(data, up) };
  const size = small ? [fitted(400), 340] : [fitted(640), up ? 420 : 90 + 30 * data.fronts.length];
  const { svg, x, y } = chart(parent, size, range(across), up ? range(up) : [-data.fronts.length, 1], labels, small ? "pair" : "");
  const place = (design) => [x(shown(data, design, across)), y(up ? shown(data, design, up) : -design.front)];
  for (const design of designs) {
    const d = circle(...place(design), radiusOf(design.front, data.fronts.length));
    element(svg, "path", { class: `mark hollow s${design.front % 7}`, d, "data-design": `${design.front}-${design.row}` });
  }
  if (data.leads.length) drawLeads(parent, data, x, size[0]);
  listen(svg, designs, (design, at) => Math.hypot(place(design)[0] - at.x, place(design)[1] - at.y), choose);
  const marks = element(svg, "g", { "pointer-events": "none" });
  return (chosen) => {
    marks.replaceChildren();
    chosen.forEach((design, k) => {
      const [left, top] = place(design);
      element(marks, "path", { class: "mark selected", d: MARKS.selected(left, top) });
      element(marks, "text", { x: left + (k ? 12 : -21), y: top - 10 }, "AB"[k]);
    });
  };
}

function sideBySide(parent, data, chosen) {
  parent.replaceChildren();
  const table = element(parent, "table");
  const heading = element(table, "tr");
  element(heading, "th");
  chosen.forEach((design, k) => element(heading, "th", { class: `s${design.front % 7}` }, `${"AB"[k]}: ${data.fronts[design.front].name}`));
  element(heading, "th", {}, "A to B");
  for (const name of new Set(chosen.flatMap((design) => Object.keys(design.values)))) {
    const row = element(table, "tr", { class: name in data.objectives ? "objective" : "" });
    nameIn(element(row, "td"), data, name);
    const [a, b] = chosen.map((design) => design.values[name]);
    for (const value of [a, b]) element(row, "td", {}, value === undefined ? "" : written(data, name, value, 5));
    const percent = 100 * (b / a - 1);
    element(row, "td", {}, a > 0 && b >= 0 && a !== b ? `${percent > 0 ? "+" : ""}${rounded(percent, 2)}%` : "");
  }
}

function start() {
  const data = JSON.parse(byId("data").textContent);
  data.columns = Object.assign({}, ...data.fronts.map((front) => front.columns).reverse());
  const fronts = designsOf(data).filter((front) => front.length);
  const middleOf = (front) => front[Math.floor(front.length / 2)];
  const chosen = [middleOf(fronts[0]), middleOf(fronts[1] ?? fronts[0])];
  let latest = 1;
  const views = [() => sideBySide(byId("chosen"), data, chosen)];
  const put = (design) => {
    chosen[latest] = design;
    views.forEach((view) => view(chosen));
  };
  // Of designs that coincide, a click takes one of another front than the design beside it.
  const choose = (design) => {
    const isTwin = (other) => Object.keys(data.objectives).every((name) => other.values[name] === design.values[name]);
    const twin = fronts.flat().find((other) => isTwin(other) && other.front !== chosen[latest].front);
    latest = 1 - latest;
    put(twin ?? design);
  };
  const names = Object.keys(data.objectives);
  const pairs = names.flatMap((a, k) => names.slice(k + 1).map((b) => [a, b]));
  for (const pair of pairs.length ? pairs : [names]) views.push(overlay(byId("charts"), data, fronts.flat(), pair, choose, pairs.length > 1));
  data.fronts.forEach((front, number) => {
    const entry = element(byId("legend"), "span");
    const d = circle(11, 11, radiusOf(number, data.fronts.length));
    element(element(entry, "svg", { width: 22, height: 22 }), "path", { class: `mark hollow s${number % 7}`, d });
    entry.append(front.name);
  });
  byId("charts").addEventListener("keydown", (event) => {
    const [along, over] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
    if (along === undefined) return;
    event.preventDefault();
    const now = chosen[latest];
    const front = fronts.at((fronts.findIndex((each) => each.includes(now)) + over) % fronts.length);
    const away = (design) => Math.abs(design.values[names[0]] - now.values[names[0]]);
    put(over ? front.reduce((a, b) => (away(b) < away(a) ? b : a)) : front.at((now.row + along) % front.length));
  });
  put(chosen[latest]);
}

start();
