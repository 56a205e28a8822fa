// Joins the front, the table of the chosen design and the player.

function listDesigns(data) {
  const moving = new Set((data.motion?.scenes ?? []).map((scene) => scene.design));
  const front = data.plotted.map((key) => ({
    key,
    kind: moving.has(key) ? "moving" : "front",
    title: `Design ${key + 1} of the front`,
    values: Object.fromEntries(data.names.map((name, k) => [name, data.front[key][k]])),
  }));
  const marked = [["baseline", "The baseline"], ["pick", "The recommended design"]]
    .filter(([key]) => data[key])
    .map(([key, title]) => ({ key, kind: key, title, values: data[key] }));
  const ofKind = (kind) => front.filter((design) => design.kind === kind);
  const designs = [...ofKind("front"), ...ofKind("moving"), ...marked];
  for (const design of designs) design.look = design.kind === "baseline" && data.baselineFails ? "baseline fails" : design.kind;
  return { front, designs };
}

function start() {
  const data = JSON.parse(document.getElementById("data").textContent);
  const charts = document.getElementById("charts");
  if (!charts) return;
  const { front, designs } = listDesigns(data);
  const views = [(design) => describe(document.getElementById("chosen"), data, design)];
  let chosen;
  const choose = (design) => {
    chosen = design;
    views.forEach((view) => view(design));
  };
  views.push(...drawFront(charts, data, designs, choose));
  if (document.getElementById("motion")) views.push(motionPlayer(data));
  drawLegend(document.getElementById("legend"), designs);
  charts.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    choose(front[(Math.max(front.indexOf(chosen), Math.min(-step, 0)) + step + front.length) % front.length]);
  });
  choose(designs.find((design) => design.kind === "pick") ?? front[0]);
}

start();
