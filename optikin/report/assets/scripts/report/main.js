// The report: it joins the front, the table of the chosen design and the motion.

import { byId, onResize, pageData } from "optikin/common/dom.js";
import { drawMargins, marginRows, tightestFirst } from "optikin/common/margins.js";
import { Drawing } from "optikin/drawing/drawing.js";
import { chooseByKeys, drawLegend } from "optikin/front/marks.js";
import { drawParallel } from "optikin/front/parallel.js";
import { drawScatter, makeRoomFor, objectivePairs } from "optikin/front/scatter.js";
import { describe } from "optikin/report/chosen.js";
import { listDesigns } from "optikin/report/designs.js";
import { motionSection } from "optikin/report/motion.js";
import { drawConvergence, drawSpeeds } from "optikin/report/plots.js";

const SKETCH_AT = 1 / 6; // of the cycle; many mechanisms start folded flat
const LINE_HEIGHT = 70; // of the plot of a front that has only one objective

const data = pageData();
const pairs = objectivePairs(data);

// Draws into the element of this id, if the report has one, and again whenever its width changes.
function fill(id, draw) {
  if (!byId(id)) return;
  draw(byId(id));
  onResize(byId(id), () => draw(byId(id)));
}

// Returns a function for each plot, which marks the chosen design in it.
function drawFront(parent, designs, choose) {
  const tall = makeRoomFor(pairs, parent);
  const height = pairs[0].length > 1 ? tall : LINE_HEIGHT;
  const markers = pairs.map((pair) => drawScatter(parent, data, designs, pair, { choose, height }));
  return pairs.length > 1 ? [...markers, drawParallel(parent, data, designs, choose)] : markers;
}

function frontSection() {
  const designs = listDesigns(data);
  const showMotion = byId("motion") && motionSection(data, designs);
  let chosen = designs.find((design) => design.kind === "pick");
  let markers = [];
  const choose = (design) => {
    chosen = design;
    for (const mark of markers) mark(design);
    describe(byId("chosen"), data, design);
    showMotion?.(design);
  };
  fill("charts", (parent) => {
    markers = drawFront(parent, designs, choose);
    for (const mark of chosen ? markers : []) mark(chosen);
  });
  drawLegend(byId("legend"), designs);
  chooseByKeys(byId("charts"), () => ({ designs, chosen, across: pairs[0][0] }), choose);
  choose(chosen ?? designs[0]);
}

function sketch() {
  const isWanted = (scene) => scene.design === "pick" && (scene.case ?? "") === data.firstCase;
  const drawing = new Drawing(byId("sketch"));
  drawing.show(data.scenes.find(isWanted), null, data.length);
  drawing.moveTo(SKETCH_AT);
}

document.body.classList.add("scripted");
if (byId("sketch")) sketch();
if (byId("charts")) frontSection();
if (byId("margin-bars")) {
  drawMargins(byId("margin-bars"), data, tightestFirst(marginRows(data, data.pick.margins)));
}
fill("speed-plots", (parent) => drawSpeeds(parent, byId("speed-legend"), data.speeds));
fill("convergence-plot", (parent) => drawConvergence(parent, data.convergence));
