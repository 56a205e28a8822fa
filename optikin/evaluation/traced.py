"""Chooses the curves of a custom mechanism that are listed, and those that are plotted."""

from collections.abc import Collection

from optikin.evaluation.declaration import Curve
from optikin.evaluation.description import Reduction
from optikin.expressions.checking import Checker
from optikin.mechanism.mechanism import Mechanism
from optikin.symbolic.graph import constant_of

RATES = {"vx": "x", "vy": "y", "ax": "vx", "ay": "vy"}
_MOTION = ("x", "y", *RATES, "speed", "acceleration", "lift")
_ALWAYS_PLOTTED = ("shaft_speed", ".stress")


def tool_of(mechanism: Mechanism, reductions: Collection[Reduction]) -> str:
    """The first moving joint whose motion a formula uses, or else the last moving joint."""
    moving = [name for name, joint in mechanism.joints.items() if not joint.is_fixed]
    named = [each.subject[0] for each in reductions if each.subject]
    for reduction in reductions:
        used = reduction.curve_names
        named += [name.partition(".")[0] for name in used if name.partition(".")[2] in _MOTION]
    return next((name for name in named if name in moving), moving[-1])


def added_curves(mechanism: Mechanism, bare: Mechanism) -> list[Curve]:
    """The curves to list for what a study has added to a machine, which is `bare` without that."""
    return [
        Curve(name, output.unit, plotted=name.endswith((".torque", *_ALWAYS_PLOTTED)))
        for name, output in mechanism.output_curves.items()
        if output.traced and name not in bare.output_curves
        if output.needs != "loads" or mechanism.structure.is_loaded
    ]


def traced_curves(mechanism: Mechanism, tool: str, checker: Checker) -> list[Curve]:
    """The curves to list, axis first. Mainly forces are plotted: the timing diagram has motions."""
    shown = [] if mechanism.joints[tool].moves_simply else [f"{tool}.speed", f"{tool}.acceleration"]
    outputs, known = mechanism.output_curves, checker.expressions
    shown += [
        name.replace(".lift", ".pressure_angle") for name in outputs if name.endswith(".lift")
    ]
    shown += [name for name in outputs if name.endswith((".contact_force", ".contact_stress"))]
    shown += [name for name in outputs if name.endswith(_ALWAYS_PLOTTED)]
    drives = [each.name for each in mechanism.section("drives")]
    shown += [f"{k}.{effort}" for k in drives for effort in ("torque", "force")]
    has_shaft = mechanism.schedule.has_shaft
    if has_shaft or not any(f"{k}.torque" in outputs for k in drives):
        shown.append("drive_torque")

    is_by_shaft = has_shaft and constant_of(mechanism.schedule.lobes) == 1
    axis = "crank_angle" if is_by_shaft else "machine_angle"
    meaning = "turn of the drive from its start" if is_by_shaft else "time, as an angle"
    wanted = (name for name, output in outputs.items() if output.traced or "." not in name)
    listed = [name for name in wanted if name in known and known[name].varies]
    curves = [Curve(axis, "deg", meaning)]
    for name in sorted((k for k in listed if k != axis), key="machine_angle".__eq__):
        owner, _, attribute = name.partition(".")
        rate_of = f"{owner}.{RATES[attribute]}" if attribute in RATES else ""
        curves.append(Curve(name, outputs[name].unit, rate_of=rate_of, plotted=name in shown))
    return curves
