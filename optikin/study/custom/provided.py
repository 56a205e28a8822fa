"""The metrics that a custom mechanism has without being asked: energy, impact and cam checks."""

from collections.abc import Container, Iterator
from math import pi

from optikin.expressions.checking import Checker
from optikin.expressions.typed import Expression, applied, constant
from optikin.kinematics.energy import POWER_CURVES
from optikin.mechanism.metrics import ENERGY_METRICS, LIFT_OFF, SPEED_JUMP, UNDERCUT, Metric
from optikin.study.custom.mechanism import Mechanism
from optikin.study.custom.vocabulary import Vocabulary, curve
from optikin.units.dimensions import ANGLE, LENGTH, TIME


def provide_metrics(
    skeleton: Mechanism, words: Vocabulary, checker: Checker, taken: Container[str], *, loaded: bool
) -> list[Metric]:
    """Define them for formulas to use. The dimensions that they need are read later."""
    provided = []
    for metric, term in _metrics(skeleton, words, loaded=loaded):
        if metric.name not in taken:
            checker.define(metric.name, term)
            provided.append(metric)
    return provided


def _metrics(
    skeleton: Mechanism, words: Vocabulary, *, loaded: bool
) -> Iterator[tuple[Metric, Expression]]:
    if loaded:
        powers = [words.mean(curve(name, "W")) for name in POWER_CURVES]
        powers.append(applied("+", powers[0].dimension, *powers[1:]))
        for metric, power in zip(ENERGY_METRICS, powers, strict=True):
            yield (
                metric,
                applied("*", power.dimension * TIME, power, Expression("value", name="#period")),
            )
        torque = words.peak(curve("drive_torque", "N m"))
        yield Metric("peak_torque", "N m", "peak torque on the drive's shaft"), torque
    if skeleton.is_timed and not skeleton.turns_fully:
        yield SPEED_JUMP, words.speed_at_the_ends()
    for name in skeleton.of_kind("cam"):
        radius = applied("/", LENGTH, constant(1), words.highest(curve(f"{name}.curvature", "1/m")))
        meaning = "least convex radius of the pitch curve less the roller's"
        margin = applied("-", LENGTH, radius, Expression("value", name=f"#roller:{name}"))
        yield Metric(f"{name}_undercut_margin", "m", meaning, if_negative=UNDERCUT), margin
        if loaded:
            meaning = "least force between the cam and its roller"
            force = words.lowest(curve(f"{name}.contact_force", "N"))
            yield Metric(f"{name}_least_contact_force", "N", meaning, if_negative=LIFT_OFF), force


def sizes_for_provided(mechanism: Mechanism) -> dict[str, Expression]:
    sizes = {
        f"#roller:{k}": cam.sizes["roller_radius"] for k, cam in mechanism.of_kind("cam").items()
    }
    if mechanism.loads:
        sweep = mechanism.shaft.sizes.get("sweep", constant(2 * pi, ANGLE))
        period = applied("/", TIME, sweep, mechanism.shaft.sizes["speed"])
        sizes["#period"] = applied("abs", TIME, period)
    return sizes
