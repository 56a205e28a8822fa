// The middle of the live page: the moving mechanism with its handles, and the diagrams beside it.

import { circle } from "optikin/charts/paths.js";
import { byId } from "optikin/common/dom.js";
import { Player } from "optikin/common/player.js";
import { Drawing } from "optikin/drawing/drawing.js";
import { isJoint } from "optikin/drawing/geometry.js";
import { Diagrams } from "optikin/live/diagrams.js";
import { Handles } from "optikin/live/handles.js";

const HANDLE_RADIUS = 12;
const PIXELS_TO_A_KEY = 2;

export class Stage {
  drawing = new Drawing(byId("mechanism"));
  #diagrams;
  #player;
  #handles;

  // `drag` is called with a handle, the share of the cycle, and the place that it is dragged `to`.
  constructor(label, drag) {
    const { drawing } = this;
    const pageScrolls = () => document.documentElement.scrollHeight > innerHeight;
    drawing.listen(() => !pageScrolls());
    this.#diagrams = new Diagrams(label, (handle, angle) =>
      drag({ ...handle, share: 0, to: [angle, 0] }),
    );
    this.#player = new Player((share) => {
      drawing.moveTo(share);
      this.#diagrams.moveTo(share);
    });
    this.#handles = new Handles(drawing.overlay, {
      outline: circle(0, 0, HANDLE_RADIUS),
      pixelsToAKey: () => PIXELS_TO_A_KEY,
      hold: (isHeld) => Object.assign(this.#player, { isHeld }),
      grab: (handle, place) => this.#grab(handle, place, drag),
    });
    drawing.onPaint = (places) => this.#handles.moveTo(places);
  }

  show(scene, ghost, length, handles) {
    const ofKind = (kind) => handles.filter((handle) => handle.kind === kind);
    const joints = scene.shapes.filter(isJoint);
    const hasShapes = scene.shapes.length > 0;
    document.body.classList.toggle("without-drawing", !hasShapes);
    this.#handles.show(ofKind("joint"), (number) => joints[number]?.label || "this joint");
    if (hasShapes) this.drawing.show(scene, ghost, length);
    this.#diagrams.show(scene, ghost, ofKind("end"));
    this.#player.show(scene);
  }

  #grab(handle, place, drag) {
    const { viewport } = this.drawing;
    const [x, y] = viewport.toWorld(place);
    this.#player.play(false);
    return ([across, down]) => {
      const to = [x + across / viewport.scale, y - down / viewport.scale];
      drag({ ...handle, share: this.#player.share, to });
    };
  }
}
