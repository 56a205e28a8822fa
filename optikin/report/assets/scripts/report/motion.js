// The chosen design in motion, beside its diagrams. A report holds the motion of only some designs.

import { shown } from "optikin/common/columns.js";
import { byId, onResize } from "optikin/common/dom.js";
import { extent } from "optikin/common/numbers.js";
import { listCases, Player } from "optikin/common/player.js";
import { drawAxisNames } from "optikin/diagrams/axes.js";
import { drawMotor } from "optikin/diagrams/motor.js";
import { drawPanel } from "optikin/diagrams/panel.js";
import { Drawing } from "optikin/drawing/drawing.js";
import { capitalised, fullName } from "optikin/report/designs.js";

const HEIGHT = { panel: 112, motor: 240 };

// Returns the function that shows a design's motion or, if that is not stored, the nearest that is.
export function motionSection(data, designs) {
  const drawing = new Drawing(byId("mechanism"));
  let [movers, current] = [[], null];
  const player = new Player((share) => {
    drawing.moveTo(share);
    for (const move of movers) move(share);
  });
  const sceneOf = ({ key }) =>
    data.scenes.find((scene) => scene.design === key && (scene.case ?? "") === byId("case").value);
  const baseline = designs.find((design) => design.key === "baseline");

  const show = (design) => {
    current = design;
    const stored = designs.filter(
      (each) => sceneOf(each) && (each === design || each !== baseline),
    );
    const drawn = stored.includes(design) ? design : nearest(data, designs, stored, design);
    const scene = drawn && sceneOf(drawn);
    const ghost = baseline && drawn !== baseline ? sceneOf(baseline) : null;
    nameTheMotion(data, design, drawn, ghost && baseline);
    byId("mechanism").hidden = !scene?.shapes.length;
    if (scene?.shapes.length) {
      drawing.show(scene, ghost, data.length);
      drawing.keepInView();
    }
    movers = drawDiagrams(scene, ghost);
    player.show(scene);
  };
  drawing.listen(() => false);
  listCases(data.cases, data.firstCase);
  byId("case").addEventListener("change", () => show(current));
  onResize(byId("curves"), () => show(current));
  return show;
}

function nameTheMotion(data, design, drawn, behind) {
  const ofCase = data.cases.length ? `, case ${byId("case").value}` : "";
  byId("motion-heading").textContent = `Motion of ${(drawn ?? design).name}${ofCase}`;
  const sentences = [];
  if (drawn !== design)
    sentences.push(`${capitalised(fullName(data, design))} has no stored motion.`);
  if (drawn) {
    const subject = drawn === design ? "Drawn is" : "Drawn instead is the nearest that has one:";
    sentences.push(`${subject} ${fullName(data, drawn)}${ofCase}, to scale but not at true speed.`);
  }
  if (drawn && behind) sentences.push(`Grey or dashed is ${fullName(data, behind)}.`);
  byId("motion-title").textContent = sentences.join(" ");
  byId("motion-title").className = drawn === design ? "subject" : "caution";
}

// Returns the functions that move their cursors.
function drawDiagrams(scene, ghost) {
  for (const id of ["axes", "curves", "motors"]) byId(id).replaceChildren();
  if (!scene) return [];
  drawAxisNames(byId("axes"), scene);
  const panels = scene.panels.map((panel, number) => {
    const isLast = number === scene.panels.length - 1;
    return drawPanel(byId("curves"), panel, scene, ghost, { height: HEIGHT.panel, isLast });
  });
  return [
    ...panels,
    ...scene.motors.map((motor) => drawMotor(byId("motors"), motor, HEIGHT.motor)),
  ];
}

// Each dimension counts by its share of the front's spread. Another motor, or another choice of that
// kind, counts for more than all the dimensions together.
function nearest(data, designs, candidates, design) {
  const widths = data.varied.map((name) => {
    const [low, high] = extent(
      designs.map((each) => shown(data, each, name)),
      0,
    );
    return high - low;
  });
  const away = (other) =>
    data.varied.reduce((sum, name, number) => {
      if (other.values[name] === design.values[name]) return sum;
      const gap = (shown(data, other, name) - shown(data, design, name)) / widths[number];
      return sum + (Number.isFinite(gap) ? gap ** 2 : data.varied.length);
    }, 0);
  return candidates.toSorted((a, b) => away(a) - away(b))[0];
}
