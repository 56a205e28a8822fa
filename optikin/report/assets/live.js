// The page of `optikin show`. Without a server behind it, it shows one design and changes nothing.

const state = JSON.parse(byId("data").textContent);
const token = new URLSearchParams(location.search).get("token");
const showScene = motionPlayer(state.study.length);
// What the user has moved, by name. It outlasts a reload of the study.
let [changes, firstScenes, marks, designs] = [{}, {}, [], []];
let [isBusy, isStale, viewError] = [false, false, ""];

async function ask(path, body = {}) {
  const headers = { "Content-Type": "application/json", "X-Token": token };
  const response = await fetch(path, { method: "POST", headers, body: JSON.stringify(body) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

function say(id, text) {
  byId(id).hidden = !text;
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

// One request at a time, and always for the latest values.
async function redraw() {
  isStale = true;
  if (isBusy) return;
  isBusy = true;
  while (isStale) {
    isStale = false;
    try {
      const view = await ask("design", { changes, case: byId("case").value });
      viewError = "";
      if (view.version === state.study.version) showView(view);
    } catch (error) {
      viewError = error.message;
    }
    say("error", state.error || viewError);
  }
  isBusy = false;
}

function showResults(view) {
  const { study } = state;
  byId("results").replaceChildren();
  const table = (title, rows) => rows.length && element(byId("results"), "h3", {}, title) && element(byId("results"), "table");
  const limits = table("Margins", view.margins);
  for (const { text, margin, isMet } of view.margins) {
    const row = element(limits, "tr");
    element(row, "td", {}, text);
    element(row, "td", { class: isMet ? "" : "broken" }, isMet ? margin : `${margin}, not met`);
  }
  const metrics = table("Metrics", study.metrics);
  for (const name of study.metrics) {
    const row = element(metrics, "tr");
    nameIn(element(row, name in study.objectives ? "th" : "td"), study, name);
    element(row, "td", {}, written(study, name, view.values[name], 4));
  }
}

function showView(view) {
  state.view = view;
  const isFirst = !Object.keys(changes).length;
  if (isFirst) firstScenes[view.case] = view.scene;
  byId("verdict").textContent = view.verdict;
  byId("verdict").classList.toggle("broken", view.faults.length > 0);
  byId("faults").replaceChildren();
  for (const line of [...view.faults, ...view.cautions]) element(byId("faults"), "li", {}, line);
  byId("motion").hidden = !view.scene.shapes.length && !view.scene.panels.length;
  showScene(view.scene, isFirst ? null : firstScenes[view.case], state.study.length);
  showResults(view);
  byId("toml").value = view.toml;
  byId("copied").textContent = "";
  if (!isStale) document.querySelectorAll("#sliders [data-name]").forEach((input) => input.show(view.values[input.dataset.name]));
  markChosen();
  document.dispatchEvent(new Event("redrawn"));
}

function drawSliders(study) {
  byId("sliders").replaceChildren();
  for (const { name, low, high, step, choices } of study.sliders) {
    const { size, unit } = study.columns[name];
    const row = element(byId("sliders"), "div", { class: "slider" });
    nameIn(element(row, "span"), study, name);
    const control = (tag, attributes, event, read, write) => {
      const input = element(row, tag, { "aria-label": name, "data-name": name, ...attributes });
      input.disabled = !state.isLive;
      input.show = (value) => { input.value = write(value); };
      input.addEventListener(event, () => {
        if (input.value === "") return;
        changes[name] = read(input.value);
        redraw();
      });
      return input;
    };
    if (choices.length) {
      const list = control("select", {}, "change", (k) => choices[k], (value) => choices.indexOf(value));
      choices.forEach((choice, k) => element(list, "option", { value: k }, written(study, name, choice, 9)));
      continue;
    }
    const [read, write] = [(text) => Number((text * size).toPrecision(12)), (value) => rounded(value / size, 9)];
    control("input", { type: "number", step: "any" }, "change", read, write);
    element(row, "span", {}, unit);
    control("input", { type: "range", min: write(low), max: write(high), step: write(step) }, "input", read, write);
  }
}

function markChosen() {
  const isShown = (design) => state.study.varied.every((name) => design.values[name] === state.view.values[name]);
  const chosen = designs.findLast(isShown);
  marks.forEach((mark) => mark(chosen));
}

function showSearch(search) {
  state.search = search;
  byId("front").hidden = !search.canStart && !search.designs.length;
  byId("search").hidden = !search.canStart || !state.isLive;
  byId("search").textContent = search.isRunning ? "Stop" : "Search";
  byId("progress").textContent = search.text;
  say("failure", search.failure);
  ["charts", "legend"].forEach((id) => byId(id).replaceChildren());
  designs = search.designs.map((design) => ({ ...design, look: design.fails ? `${design.kind} fails` : design.kind }));
  const choose = (design) => {
    if (!state.isLive) return;
    changes = Object.fromEntries(state.study.inputs.map((name) => [name, design.values[name]]));
    redraw();
  };
  marks = designs.length ? drawFront(byId("charts"), state.study, designs, choose) : [];
  drawLegend(byId("legend"), designs);
  markChosen();
}

function showStudy(study) {
  state.study = study;
  document.title = byId("title").textContent = study.name;
  say("notes", study.notes.join("\n"));
  listCases(study.cases, byId("case").value);
  drawSliders(study);
}

// A value that the file has changed wins over the slider.
function reloaded(study) {
  const stays = (name) => study.start[name] === state.study.start[name] && study.inputs.includes(name);
  changes = Object.fromEntries(Object.entries(changes).filter(([name]) => stays(name)));
  firstScenes = {};
  showStudy(study);
  redraw();
}

async function watch() {
  try {
    const news = await ask("news", { study: state.study.version, search: state.search.version });
    state.error = news.error;
    if (news.study) reloaded(news.study);
    if (news.search) showSearch(news.search);
    setTimeout(watch, 300);
  } catch {
    state.error = "optikin show has ended. Start it again, and open the address that it prints.";
  }
  say("error", state.error || viewError);
}

byId("copy").addEventListener("click", async () => {
  byId("toml").hidden = false;
  byId("toml").select();
  await navigator.clipboard?.writeText(byId("toml").value).then(() => { byId("copied").textContent = "Copied."; }, () => {});
});
byId("reset").hidden = !state.isLive;
byId("reset").addEventListener("click", () => {
  changes = {};
  redraw();
});
byId("case").addEventListener("change", () => (state.isLive ? redraw() : showView(state.views[byId("case").selectedIndex])));
byId("search").addEventListener("click", () => {
  ask(state.search.isRunning ? "stop" : "search").catch((error) => say("failure", error.message));
});
state.view = state.views[0];
showStudy(state.study);
showView(state.view);
showSearch(state.search);
if (state.isLive) watch();
