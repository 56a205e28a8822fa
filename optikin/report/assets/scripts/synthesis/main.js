// The page of a synthesis: every candidate moves over the target, and all keep in step.

import { byId, element, onResize, pageData } from "optikin/common/dom.js";
import { Player } from "optikin/common/player.js";
import { Drawing } from "optikin/drawing/drawing.js";
import { drawAccuracy, drawAccuracyLegend } from "optikin/synthesis/accuracy.js";
import { drawMisses, drawOutput } from "optikin/synthesis/misses.js";

const DEGREES = { title: "[°]", values: Array.from({ length: 361 }, (_, angle) => angle) };

const data = pageData();
document.body.classList.add("scripted");
const cards = data.candidates.map((candidate) => {
  const node = byId(candidate.name);
  const drawings = [candidate.scene, candidate.closeUp].filter(Boolean).map((scene) => {
    const drawing = new Drawing(element(node.querySelector(".views"), "div", { class: "drawing" }));
    drawing.show(scene, null, data.length);
    return drawing;
  });
  return { candidate, node, drawings, cursors: [], isInSight: true };
});

function drawPlots() {
  drawAccuracy(byId("accuracy"), data);
  for (const card of cards) {
    const parent = card.node.querySelector(".plots");
    parent.replaceChildren();
    card.cursors = data.values ? [drawOutput(parent, data, card.candidate)] : [];
    card.cursors.push(drawMisses(parent, data, card.candidate));
  }
}

// Only the cards on the screen are moved, since there may be over a dozen.
const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    cards.find((card) => card.node === target).isInSight = isIntersecting;
  }
  move(player.share);
});

function move(share) {
  for (const { drawings, cursors } of cards.filter((card) => card.isInSight)) {
    for (const drawing of drawings) drawing.moveTo(share);
    for (const cursor of cursors) cursor(share);
  }
}

drawAccuracyLegend(byId("legend"), data);
drawPlots();
onResize(byId("accuracy"), drawPlots);
const player = new Player(move);
player.show({ along: DEGREES });
for (const { node } of cards) watcher.observe(node);
