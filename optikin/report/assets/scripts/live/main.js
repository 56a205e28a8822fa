// The page of `optikin show`. Without a server behind it, it shows one design and changes nothing.

import { byId, pageData, say } from "optikin/common/dom.js";
import { listCases } from "optikin/common/player.js";
import { drawControls } from "optikin/live/controls.js";
import { closeOutdatedCopy, offerCopying } from "optikin/live/copying.js";
import { Redrawing } from "optikin/live/redrawing.js";
import { showRefusal, showResults } from "optikin/live/results.js";
import { SearchPanel } from "optikin/live/search.js";
import { ask, Refusal } from "optikin/live/server.js";
import { Stage } from "optikin/live/stage.js";
import { Tuning } from "optikin/live/tuning.js";

const POLLING_MILLISECONDS = 300;
const ENDED = "optikin show has ended. Start it again, and open the address that it prints.";

const { isLive, views, ...state } = pageData();
const tuning = isLive ? new Tuning(state.study) : null;
const redrawing = isLive ? new Redrawing(tuning, { options, show: showView, refuse }) : null;
const stage = new Stage(state.study.label, (drag) => redrawing.request({ drag }));
const searchPanel = new SearchPanel(isLive ? chooseDesign : null);
let showValues;

const showsForces = () => byId("forces").getAttribute("aria-pressed") === "true";

// A case that the user has just chosen is drawn even if the design fails in another.
function options() {
  const chosen = byId("case").value || null;
  const keepsCase = state.caseChosenFor === JSON.stringify(tuning.changes);
  return { case: chosen, keeps_case: keepsCase, with_forces: showsForces() };
}

function edit(name, value, isFinal) {
  tuning.set({ [name]: value });
  if (isFinal) tuning.commit();
  redrawing.request();
}

// A design of the front has the study's own fixed values, whatever was forced or typed.
function chooseDesign({ kind, values }) {
  const varied = state.study.inputs.map((name) => [name, values[name]]);
  tuning.jumpTo({ ...state.study.baseline, ...Object.fromEntries(varied) });
  redrawing.request({ on_steps: kind === "front" });
}

function showStudy(study) {
  state.study = study;
  document.title = study.name;
  byId("title").textContent = study.name;
  document.body.style.setProperty("--limits", study.limits.length);
  byId("forces").hidden = !study.hasForces;
  listCases(study.cases, byId("case").value || study.firstCase);
  showValues = drawControls(study, isLive ? edit : null);
  showValues({ ...study.start, ...tuning?.changes });
}

function showView(view) {
  const { study } = state;
  if (view.version !== study.version) return;
  const isSettled = "toml" in view;
  const ghost = tuning?.isChanged
    ? study.firstScenes[Math.max(study.cases.indexOf(view.case), 0)]
    : null;
  const scene = showsForces() ? view.scene : { ...view.scene, forces: null };
  const isNewCase = view.case !== state.view?.case;
  state.view = view;
  if (!redrawing?.isBehind) byId("case").value = view.case ?? "";
  byId("diagram-case").textContent = view.case ? `, case ${view.case}` : "";
  showDesign(view.values, "");
  showResults(study, view, state.search.required);
  stage.show(scene, ghost, study.length, isLive ? view.handles : []);
  if ((isSettled || isNewCase) && scene.shapes.length) stage.drawing.keepInView();
  document.dispatchEvent(new Event("redrawn"));
}

function refuse(error) {
  state.view = null;
  showRefusal(error instanceof Refusal ? error.message : ENDED);
  showDesign(null, error.message.split(":")[0]);
}

// `values` is null if the parameter `refused` has a value that is not valid.
function showDesign(values, refused) {
  document.body.classList.toggle("refused", !values);
  byId("copy").disabled = !values;
  closeOutdatedCopy(state.view?.toml);
  // With another fixed value, it is no design of the study that was searched.
  const isOfTheStudy = ({ name, isVaried }) =>
    isVaried || values[name] === state.study.baseline[name];
  searchPanel.mark(values && state.study.controls.every(isOfTheStudy) ? values : null);
  showValues({ ...state.study.start, ...tuning?.changes }, refused);
  if (!isLive) return;
  byId("undo").disabled = !tuning.canUndo;
  byId("redo").disabled = !tuning.canRedo;
  byId("reset").disabled = !tuning.isChanged;
}

async function watch() {
  const versions = { study: state.study.version, search: state.search.version };
  const news = await ask("news", versions).catch((error) => error);
  if (news instanceof Error && !(news instanceof Refusal)) return say(byId("error"), ENDED);
  setTimeout(watch, POLLING_MILLISECONDS);
  say(byId("error"), news instanceof Refusal ? news.message : news.error);
  if (news.study) {
    tuning.rebase(news.study);
    showStudy(news.study);
    redrawing.request();
  }
  state.search = news.search ?? state.search;
  if (news.study || news.search) searchPanel.show(state.study, state.search);
  if (news.search && state.view) showView(state.view);
}

function showAgain() {
  if (isLive) redrawing.request();
  else showView(views[Math.max(byId("case").selectedIndex, 0)]);
}

function offerHistory() {
  const step = (way) => {
    tuning.step(way);
    redrawing.request();
  };
  byId("undo").addEventListener("click", () => step(-1));
  byId("redo").addEventListener("click", () => step(1));
  byId("reset").addEventListener("click", () => {
    tuning.jumpTo({});
    redrawing.request();
  });
  addEventListener("keydown", (event) => {
    const way = { z: event.shiftKey ? 1 : -1, y: 1 }[event.key.toLowerCase()];
    if (!way || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    document.activeElement.dispatchEvent(new Event("blur")); // so that its text may be replaced
    step(way);
  });
}

byId("forces").addEventListener("click", () => {
  byId("forces").setAttribute("aria-pressed", !showsForces());
  showAgain();
});
byId("case").addEventListener("change", () => {
  state.caseChosenFor = JSON.stringify(tuning?.changes);
  showAgain();
});
offerCopying(async () => {
  await redrawing?.settle();
  return state.view?.toml;
});
showStudy(state.study);
searchPanel.show(state.study, state.search);
if (tuning?.isChanged) redrawing.request();
else showView(views.find((view) => view.case === state.study.firstCase) ?? views[0]);
if (isLive) {
  offerHistory();
  watch();
}
