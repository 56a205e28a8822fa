// Plays a scene: the mechanism beside its diagrams.

// Returns the function that shows a scene, with the `ghost` of another behind it.
function motionPlayer(length) {
  const [button, scrub, mechanism, curves] = ["play", "scrub", "mechanism", "curves"].map(byId);
  let [share, movers, last] = [0, [], null];
  let playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;

  const move = () => {
    scrub.value = 1000 * share;
    movers.forEach((each) => each(share));
  };
  const play = (on) => {
    playing = on;
    button.textContent = playing ? "Pause" : "Play";
  };
  const tick = (now) => {
    if (playing && last !== null) {
      share = (share + (now - last) / 4000) % 1;
      move();
    }
    last = now;
    requestAnimationFrame(tick);
  };
  button.addEventListener("click", () => play(!playing));
  scrub.addEventListener("input", () => {
    play(false);
    share = scrub.value / 1000;
    move();
  });
  play(playing);
  requestAnimationFrame(tick);

  return (scene, ghost, ownLength = length) => {
    [mechanism, curves].forEach((each) => each.replaceChildren());
    movers = scene ? [drawPanels(curves, scene, ghost)] : [];
    if (scene?.shapes.length) movers.push(drawMechanism(mechanism, ownLength, scene, ghost));
    movers.push(...(scene?.motors ?? []).map((motor) => drawMotor(mechanism, motor)));
    move();
  };
}

function listCases(cases, chosen = "") {
  byId("case").replaceChildren();
  for (const name of cases) element(byId("case"), "option", { value: name }, name).selected = name === chosen;
  byId("case").hidden = !cases.length;
}
