// A motor's torque against its speed over the cycle, inside its envelope.

import { chart } from "optikin/charts/chart.js";
import { circle, through } from "optikin/charts/paths.js";
import { element } from "optikin/common/dom.js";
import { atShare, extent, isKnown } from "optikin/common/numbers.js";

// Returns the function that moves the dot along the loop.
export function drawMotor(parent, motor, height) {
  const rated = motor.rated ? [motor.rated, -motor.rated] : [];
  const all = [...motor.loop, ...motor.envelope, ...rated.map((torque) => [0, torque])];
  const [speeds, torques] = [0, 1].map((axis) => extent(all.map((point) => point[axis])));
  const { figure, svg, x, y } = chart(parent, {
    across: { range: speeds, title: motor.x },
    up: { range: torques, title: motor.y },
    kind: "motor",
    height,
  });
  const place = ([speed, torque]) => [x(speed), y(torque)];
  const draw = (look, points) =>
    element(svg, "path", { class: look, d: through(points.map(place)) });
  const notes = [];
  if (motor.envelope.length) {
    draw("envelope", [...motor.envelope, motor.envelope[0]]);
    notes.push("Shaded: the motor's envelope.");
  }
  for (const torque of rated)
    draw(
      "line baseline",
      speeds.map((speed) => [speed, torque]),
    );
  if (motor.rated) notes.push("Dashed: its rated torque, which limits the rms and not the loop.");
  draw("line pick", motor.loop);
  element(figure, "p", { class: "quiet note" }, notes.join(" "));
  const dot = element(svg, "path", { class: "dot" });
  return (share) => {
    const point = place(atShare(motor.loop, share));
    dot.setAttribute("d", isKnown(point) ? circle(...point, 4) : "");
  };
}
