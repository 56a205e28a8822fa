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

// Returns the function that shows a design's motion or, if that is not stored, the nearest that is.
function storedMotions(data, designs) {
  const show = motionPlayer(data.length);
  const sceneOf = (key) => data.motion.scenes.find((each) => each.design === key && (each.case ?? "") === byId("case").value);
  const widths = data.varied.map((name) => extent(designs.map((design) => shown(data, design, name)), 0));
  const apart = (a, b) => data.varied.reduce((sum, name, k) => {
    const gap = (shown(data, a, name) - shown(data, b, name)) / (widths[k][1] - widths[k][0]);
    return sum + (Number.isFinite(gap) ? gap ** 2 : a.values[name] !== b.values[name]);
  }, 0);
  let current;
  const view = (design) => {
    current = design;
    const stored = designs.filter((each) => sceneOf(each.key) && (each === design || each.key !== "baseline"));
    const drawn = stored.includes(design) ? design : stored.sort((a, b) => apart(a, design) - apart(b, design))[0];
    const ghost = drawn?.key === "baseline" ? null : sceneOf("baseline");
    const instead = `${design.title} has no stored motion. Drawn instead is the nearest that has: ${drawn?.title.toLowerCase()}`;
    const title = `${drawn === design ? design.title : instead}${ghost ? "; the baseline is grey or dashed" : ""}`;
    byId("motion-title").textContent = drawn ? `${title}. To scale, but not at true speed.` : "No motion is stored.";
    byId("motion-title").className = drawn === design ? "quiet" : "caution";
    show(drawn && sceneOf(drawn.key), ghost);
  };
  listCases(data.cases);
  byId("case").addEventListener("change", () => view(current));
  return view;
}

function start() {
  const data = JSON.parse(byId("data").textContent);
  const charts = byId("charts");
  if (!charts) return;
  const { front, designs } = listDesigns(data);
  const views = [(design) => describe(byId("chosen"), data, design)];
  let chosen;
  const choose = (design) => {
    chosen = design;
    views.forEach((view) => view(design));
  };
  views.push(...drawFront(charts, data, designs, choose));
  if (byId("motion")) views.push(storedMotions(data, designs));
  drawLegend(byId("legend"), designs);
  charts.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    choose(front[(Math.max(front.indexOf(chosen), Math.min(-step, 0)) + step + front.length) % front.length]);
  });
  choose(designs.find((design) => design.kind === "pick") ?? front[0]);
}

start();
