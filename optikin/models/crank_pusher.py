"""Slider-crank pushers on one shaft (Sokolenko, Maksimenko, Vasilkovsky and Polataylo).

The crank turns at a steady speed about the origin, in a level plane; the slider runs along +x.
The angle counts from the outer dead centre. In the twin-gear layout two mirrored cranks and rods
drive one slider, so that their side forces cancel and the guide carries nothing.
"""

from dataclasses import replace
from functools import partial
from math import tau

from optikin._batch import Array, Designs
from optikin.components.flywheel import flywheel
from optikin.cycle.calculation import Calculation
from optikin.cycle.reductions import mean, peak
from optikin.evaluation.declaration import Curve, Parameter
from optikin.evaluation.description import Description, NamedResults
from optikin.evaluation.evaluator import Evaluator
from optikin.geometry import shapes
from optikin.mechanism.core.curves import shaft_torques
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import AHEAD, required
from optikin.mechanism.core.masses import ShaftFlywheel
from optikin.mechanism.core.metrics import ENERGY_METRICS, Metric, cost
from optikin.mechanism.core.outputs import SINGULAR, joints_of_curve, named_curve
from optikin.mechanism.core.records import ShaftGears
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.drawing.timing_diagram import Diagram
from optikin.mechanism.elements.joints.crank import Crank
from optikin.mechanism.elements.joints.ground import Ground
from optikin.mechanism.elements.joints.slider import Slider
from optikin.mechanism.elements.loads.force import Force
from optikin.mechanism.elements.loads.load import Load
from optikin.mechanism.elements.loads.mass import Mass
from optikin.mechanism.mechanism import Mechanism
from optikin.models.common import TIME_CURVE, of_joints, set_by_speed, symbols_for
from optikin.symbolic.functions import asin, floor, maximum, sign
from optikin.symbolic.graph import Real

# fmt: off
PARAMETERS = (
    Parameter("crank_length", "m", "length of the crank, half the stroke", 0.1,
              above=0, assumed=True),
    Parameter("rod_length", "m", "length of a rod", 0.4, above=0, assumed=True),
    Parameter("slider_mass", "kg", "mass of one slider with its load", 20, above=0, assumed=True),
    Parameter("crank_speed", "rpm", "speed of the shaft", 60, above=0, assumed=True),
    Parameter("friction", "", "friction coefficient of the slider against its guide's side", 0.15,
              at_least=0, assumed=True),
    Parameter("layout", "", "one rod, or two mirrored rods from meshing gears", "single",
              choices=("single", "twin_gear")),
    Parameter("units", "", "pushers on the shaft", 1, whole=True, at_least=1, at_most=2),
    Parameter("phase_shift", "deg", "how far the second pusher's crank is ahead", 90,
              at_least=-360, at_most=360),
    Parameter("working_force", "N", "force against each slider on its way out", 0,
              at_least=0, assumed=True),
    Parameter("rod_mass", "kg", "mass of each rod, a uniform bar", 0, at_least=0, assumed=True),
    Parameter("gear_loss", "", "share of a twin-gear pusher's power that its gears lose", 0,
              at_least=0, below=1, assumed=True),
    Parameter("flywheel_inertia", "kg m^2", "flywheel on the shaft", 0, at_least=0),
    Parameter("speed_ripple", "", "permitted range of shaft speed over its mean", 0.05,
              above=0, at_most=0.3, assumed=True),
)

METRICS = (
    *ENERGY_METRICS,
    Metric("useful_work", "J", "work against the working force in a cycle"),
    cost("peak_side_force", "N", "peak force of a slider on its guide"),
    cost("peak_torque", "N m", "peak torque that the pushers take from the shaft"),
    cost("pressure_angle", "deg", "largest tilt of a rod from the guide"),
    cost("slider_peak_acceleration", "m/s^2", "peak acceleration of a slider"),
    cost("required_flywheel", "kg m^2", "flywheel inertia that keeps to speed_ripple under a "
"steady motor torque"),
    cost("overall_length", "m", "length from the back of the crank circle to the slider at its "
"farthest"),
    cost("footprint", "m^2", "overall length times the width of all crank circles"),
)

CONDITIONS = {
    "rod_too_short": "the rod is no longer than the crank, so the crank cannot turn fully",
    "slider_jams": "the rod tilts so far that friction locks the slider on its guide",
}

CURVES = (
    Curve("crank_angle", "deg", "first crank's angle from the outer dead centre"),
    TIME_CURVE,
    Curve("position", "m", "first slider's distance from the shaft"),
    Curve("speed", "m/s", "first slider's speed", rate_of="position", plotted=True),
    Curve("acceleration", "m/s^2", "first slider's acceleration", rate_of="speed", plotted=True),
    Curve("side_force", "N", "first slider's force on its guide"),
    Curve("first_power", "W", "shaft power of the first pusher"),
    Curve("second_power", "W", "shaft power of the second pusher"),
    Curve("power", "W", "shaft power of all pushers"),
    Curve("torque", "N m", "shaft torque of all pushers", plotted=True),
)
# fmt: on

_JOINT_CURVES = {
    "crank_angle": "crank_angle",
    "time": "time",
    "position": "S1.x",
    "speed": "S1.vx",
    "acceleration": "S1.ax",
    "power": "drive_power",
    "torque": "drive_torque",
}
# Results that the flywheel needs. No name in a study starts with "#".
_SECONDS, _STEADY_WORK = "#cycle_seconds", "#steady_work"

_CANCELLED = {"shaking_force", "shaking_force_y", "shaking_moment"}  # by mirrored rods

# `d` holds the parameters as symbols, in SI units and radians: `d.rod_length` is any design's rod.
d = symbols_for(PARAMETERS)

# Factors that are 1 for twin gears and for a second pusher, and otherwise 0.
twin, paired = d.layout("twin_gear"), d.units - 1
ratio = d.crank_length / d.rod_length


class _Drive(Load):
    """The flywheel, and a twin-gear pusher's gears, which lose a share of the power either way."""

    def build(self, s: Structure) -> None:
        s.add(ShaftFlywheel(d.flywheel_inertia))
        s.add(*(ShaftGears(crank, 1 - twin * d.gear_loss) for crank in ("A1", "A2")))


def _unit(number: str, count: Real, start: Real, speed: Real | None = None) -> list[Element]:
    """One pusher, with the crank pin A and the slider S. Its rod is a uniform bar: J = m l^2 / 12.

    Twin rods load the shaft like one rod of twice the mass, with no friction on the guide. A pusher
    whose `count` is 0 has no loads, and so takes nothing from the shaft.
    """
    crank, slider, rods = f"A{number}", f"S{number}", count * d.rod_mass * (1 + twin)
    outwards = maximum(sign(named_curve(f"{slider}.vx")), 0)
    return [
        Crank(crank, pivot="O", length=d.crank_length, start=start, speed=speed),
        Slider(
            slider, end=crank, length=d.rod_length, side=AHEAD, friction=d.friction * (1 - twin)
        ),
        Mass(f"_load{number}", at=slider, mass=count * d.slider_mass),
        Mass(f"_rod{number}", on=(crank, slider), mass=rods, inertia=rods * d.rod_length**2 / 12),
        Force(f"_work{number}", at=slider, x=-count * d.working_force * outwards),
    ]


ELEMENTS = (
    Ground("O", at=(0, 0)),
    *_unit("1", 1, 0.0, d.crank_speed),
    *_unit("2", paired, d.phase_shift),
    _Drive("_drive"),
)


def _results(m: Mechanism) -> NamedResults:
    """The results, from the solved mechanism `m`. `m["S1.vx"]` is a curve over one turn.

    A design fails where a margin is negative.
    """
    shaft_speed, at_shaft = m.clock.rate(m.schedule.shaft_angle), shaft_torques(m)
    torque = m["drive_torque"]
    side_force = m["S1.side_force"] * (1 - twin)
    length = 2 * d.crank_length + d.rod_length
    margins = {
        "rod_too_short": 1 - ratio**2 - SINGULAR,
        "slider_jams": m.conditions["S1_jams"].margin,
    }
    metrics = m.energies | {
        _SECONDS: m.clock.cycle_seconds,
        "useful_work": d.units * d.working_force * 2 * d.crank_length,
        "peak_side_force": peak(side_force),
        "peak_torque": peak(torque),
        "pressure_angle": asin(ratio),
        "slider_peak_acceleration": peak(m["S1.ax"]),
        "overall_length": length,
        "footprint": length * 2 * d.crank_length * d.units * (1 + twin),
    }
    # The dead centres as shares of a turn. The sliders reverse there, so no search is needed.
    centres = [x - floor(x) for x in (0.5, -d.phase_shift / tau, 0.5 - d.phase_shift / tau)]
    timeline = replace(m.timeline(), breaks=centres, switches=())
    curves = {
        "side_force": side_force,
        "first_power": at_shaft["A1"] * shaft_speed,
        "second_power": at_shaft["A2"] * shaft_speed,
    }
    whole = [name for name in metrics if name != "peak_torque"]
    steady = m.clock.as_if_steady(torque)
    if is_slowing := steady is not torque:
        metrics[_STEADY_WORK] = tau * mean(abs(steady))
    stored = partial(_with_flywheel, m.calculation(curves={"torque": steady}), is_slowing)
    return NamedResults(margins, metrics, curves, whole, timeline, after=[stored])


def _with_flywheel(torque: Calculation, is_slowing: bool, designs: Designs) -> dict[str, Array]:
    """The flywheel that is needed, and the energies less what the given one saves.

    Between its slowest and its fastest, a flywheel of inertia J at the mean speed w stores the
    kinetic energy J w^2 times the speed ripple (the coefficient of speed fluctuation). If the
    shaft `is_slowing` under a motor, the energies are of its true motion, and need no such
    estimate.
    """
    batch, mean_speed = torque(designs), tau / designs[_SECONDS]
    swing_per_inertia = designs.speed_ripple * mean_speed**2
    swing, share = flywheel(
        lambda times, rows: batch.at(times, rows)["torque"],
        designs[_STEADY_WORK] if is_slowing else designs.energy_per_cycle + designs.braking_loss,
        designs.flywheel_inertia * swing_per_inertia,
    )
    saved = 0.0 if is_slowing else share * designs.braking_loss
    less = {k: designs[k] - saved for k in ("energy_per_cycle", "braking_loss", "energy_loss")}
    return less | {"required_flywheel": swing / swing_per_inertia}


class _Pushers(Evaluator):
    may_slow_down = True

    def cautions(self, d: Designs) -> list[str]:
        """Warn where a study's own loads or formulas meet what this model simplifies."""
        m, found = self.mechanism, super().cautions(d)
        own = [x for x in m.elements if x.section == "loads" and not x.name.startswith("_")]
        own += m.section("parts")
        if d.units.item() == 1 and any({"A2", "S2"} & {*x.named_joints()} for x in own):
            found.append(
                "there is only one pusher, but the loads and parts on A2 and S2 still act on the "
                "shaft unless they are multiplied by (units - 1)"
            )
        used = {k for each in self.description.reductions.values() for k in each.curve_names}
        used |= {k for curve in self.description.curves.values() for k in curve.leaves("curve")}
        on_parts = [k for k in sorted(used) if {*joints_of_curve(k)} & m.joints.keys()]
        forces = [k for k in on_parts if m.output_curve(k).needs == "loads"]
        if d.layout == "twin_gear" and (forces or used & _CANCELLED):
            found.append(
                "twin gears are modelled as one rod that does the work of both. The pin forces in "
                "this study's formulas are those of both rods together, and the side forces in "
                "them would cancel"
            )
        if d.layout == "twin_gear" and m.section("parts"):
            found.append(
                "twin gears are modelled as one rod that does the work of both, so each part here "
                "stands for two: give a bar both rods' thickness, and a bearing both bearings' "
                "rating, width and stiffness. A bar's buckling safety is then too high, since each "
                "real rod is thinner"
            )
        return found

    def diagram(self, d: Designs, t: Array) -> Diagram:
        found = required(super().diagram(d, t))
        sliders = [x for x in found.axes if x.name in ("S1", "S2")][: int(d.units.item())]
        sliders = [replace(x, name=f"slider {x.name[1]}") for x in sliders]
        return replace(found, axes=[*(x for x in found.axes if x.is_servo), *sliders])

    def picture(self, designs: Designs, t: Array) -> list[shapes.Shape]:
        """The units side by side, each with its mirror image and its gears if it has them."""
        r, is_twin = designs.crank_length.item(), designs.layout == "twin_gear"
        gear = 1.15 * r if is_twin else 0.0  # its radius; the factors here are for looks only
        labels = {"O-A1": "crank_length", "A1-S1": "rod_length", "S1": "slider"}
        drawn = []
        for unit, others in enumerate((("A2", "S2"), ("A1", "S1"))[: int(designs.units.item())]):
            on_others = [x.name for x in self.mechanism.elements if {*x.named_joints()} & {*others}]
            own = self.mechanism.scene.draw(self.sized(designs), t, labels, [*others, *on_others])
            y = -unit * (2.6 * r + 2 * gear)
            if is_twin:
                x = next(shape for shape in own if shape.kind == "body").carried[:, 0]  # type: ignore[index]
                drawn += [shapes.disc((0, y + way * gear), gear) for way in (1, -1)]
                drawn.append(shapes.block((x, y), 0.3 * r, 2 * gear))
                drawn += [shapes.moved(replace(k, label=""), y - gear, mirrored=True) for k in own]
            drawn += [shapes.moved(shape, y + gear) for shape in own]
        return drawn


_DESCRIPTION = Description(ELEMENTS, _results, tool="S1", curves=of_joints(CURVES, _JOINT_CURVES))
MODEL = _Pushers(_DESCRIPTION).model(
    "crank_pusher",
    summary="Slider-crank pusher: one rod or twin gears, alone or paired on a shaft",
    parameters=PARAMETERS,
    metrics=METRICS,
    conditions=CONDITIONS,
    curves=CURVES,
    _speed=set_by_speed("crank_speed", "rpm"),
)
