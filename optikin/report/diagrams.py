"""One design's timing diagram and other curves, as panels of plain data in the user's units."""

from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from optikin._batch import Array, Designs
from optikin.evaluation.declaration import Curve
from optikin.mechanism.drawing.timing_diagram import AxisMotion, Diagram, MotorLoop
from optikin.report.wording import with_unit, words_for
from optikin.study.definition import ProblemDefinition
from optikin.study.reading.shown_units import users_unit
from optikin.study.study import Study
from optikin.units.dimensions import inner_size

_QUANTITIES = ("Displacement", "Speed", "Acceleration")
_UNITS = {False: ("m", "m/s", "m/s^2"), True: ("deg", "rad/s", "rad/s^2")}
_MOST_AXES = 7
_AT_THE_MOTOR, _AT_THE_LOAD = "motor side of the gearbox", "load side of the gearbox"
_SIDES = {  # of a geared motor's curves
    **dict.fromkeys(("speed", "torque", "power"), _AT_THE_MOTOR),
    **dict.fromkeys(("load_torque", "force"), _AT_THE_LOAD),
}

# {"title": with its unit, "name": in the study file, "unbounded": bool, "lines": {axis: values}}
Panel = dict[str, Any]


def short(values: Array, digits: int = 5) -> Array:
    """Rounded to what a screen can show, to keep a page small."""
    size = np.abs(values[np.isfinite(values)]).max(initial=0)
    return np.round(values, digits - int(np.ceil(np.log10(size)))) if size > 1e-200 else values


def diagrams_of(study: Study, d: Designs, points: int) -> dict[str, Any]:
    """ "along" is the common abscissa, "panels" the curves on it, and "motors" their loops.

    "sides" says, for each axis of a geared motor, on which side of the gearbox it is.
    """
    model, problem, t = study.model, study.problem, np.linspace(0, 1, points)
    if not (model.trace and model.curves):
        return {"along": None, "panels": [], "motors": [], "sides": {}}
    traced = model.trace(d, t[None])
    curves = {x.name: np.broadcast_to(traced[x.name], (1, points))[0] for x in model.curves}
    chains = list(_chains(model.curves))
    given = model._machine.diagram(d, t[None])
    own_diagram = given if given and given.axes else None
    diagram = own_diagram or _from_curves(chains, curves)
    first, timed = model.curves[0], {x.name for chain in chains for x in chain}
    if own_diagram or ("time" in curves and not study.python):
        along = {"title": "Machine angle [°]", "values": 360 * diagram.turns * t}
    else:
        unit, values = _shown(problem, first.unit, curves[first.name])
        along = {"title": with_unit(words_for(first.name), unit), "values": values}
    others = [x for x in model.curves[1:] if x.plotted]
    others = others or ([] if own_diagram else list(model.curves[1:5]))
    geared = (given or diagram).geared
    own = (_panel(problem, x, curves[x.name], geared) for x in others if x.name not in timed)
    return {
        "along": along,
        "panels": [*_timing(problem, diagram), *own],
        "motors": [_loop(problem, x, x.name in geared) for x in (given or diagram).motors],
        "sides": {x.name: _AT_THE_LOAD for x in diagram.axes if x.name in geared},
    }


def _chains(curves: Sequence[Curve]) -> Iterator[list[Curve]]:
    """Each position with its speed and acceleration."""
    rates = {x.rate_of: x for x in curves if x.rate_of}
    for first in (x for x in curves if x.name in rates and x.unit in ("m", "deg")):
        chain = [first, rates[first.name]]
        yield chain + ([rates[chain[1].name]] if chain[1].name in rates else [])


def _from_curves(chains: list[list[Curve]], curves: Mapping[str, Array]) -> Diagram:
    axes = [AxisMotion(x[0].name, x[0].unit == "deg", [curves[k.name] for k in x]) for x in chains]
    return Diagram(axes, seconds=1.0)


def _shown(problem: ProblemDefinition, unit: str, values: Array) -> tuple[str, Array]:
    text, size = users_unit(problem, unit)
    return text, short(values / (inner_size(unit) * size))


def _distinct(axes: Sequence[AxisMotion]) -> list[AxisMotion]:
    """Those that move, and otherwise than an earlier one. Displacements count from the start."""
    kept: list[AxisMotion] = []
    for axis in axes:
        position, *rates = axis.rates
        if not (known := np.isfinite(position)).any() or np.ptp(position[known]) < 1e-9:
            continue
        moved = position - position[known][0]
        alike = (np.allclose(moved, x.rates[0], 0, 1e-9, equal_nan=True) for x in kept)
        if not any(alike):
            name = axis.name + "′" * sum(x.name.rstrip("′") == axis.name for x in kept)
            kept.append(AxisMotion(name, axis.is_angle, [moved, *rates]))
    return kept


def _timing(problem: ProblemDefinition, diagram: Diagram) -> Iterator[Panel]:
    axes = _distinct(diagram.axes)
    for order, quantity in enumerate(_QUANTITIES[: 1 if diagram.seconds is None else 3]):
        for is_angle, units in _UNITS.items():
            own = [x for x in axes if x.is_angle == is_angle and order < len(x.rates)]
            for start in range(0, len(own), _MOST_AXES):
                some = own[start : start + _MOST_AXES]
                unit, values = _shown(
                    problem, units[order], np.array([x.rates[order] for x in some])
                )
                title = with_unit(f"Angular {quantity.lower()}" if is_angle else quantity, unit)
                lines = {x.name: row for x, row in zip(some, values, strict=True)}
                yield {"title": title, "name": "", "unbounded": False, "lines": lines}


def _panel(
    problem: ProblemDefinition, curve: Curve, values: Array, geared: Container[str]
) -> Panel:
    owner, _, own = curve.name.rpartition(".")
    words = f"{words_for(own)} of {owner}" if owner else words_for(own)
    if owner in geared and own in _SIDES:
        words += f", {_SIDES[own]}"
    elif owner and own in ("speed", "acceleration"):
        words += ", magnitude"
    if problem.model != "custom" and 0 < len(curve.meaning) < 45 and "(" not in curve.meaning:
        words = curve.meaning[0].upper() + curve.meaning[1:]
    unit, shown = _shown(problem, curve.unit, values)
    name = "" if curve.name.lower() == words.lower() else curve.name
    title = with_unit(words, unit)
    return {"title": title, "name": name, "unbounded": curve._unbounded, "lines": {"": shown}}


def _loop(problem: ProblemDefinition, motor: MotorLoop, is_geared: bool) -> dict[str, Any]:
    """The envelope goes round all four quadrants."""
    edge = motor.envelope
    if len(edge):
        edge = np.vstack([(0, edge[0, 1]), edge])
        edge = np.vstack([edge, edge[::-1] * (1, -1), -edge, edge[::-1] * (-1, 1)])
    unit, size = users_unit(problem, "N m")
    sizes = np.array([inner_size("rpm"), size])
    side = f", {_AT_THE_MOTOR}" if is_geared else ""
    return {
        "name": motor.name,
        "x": "Motor speed [rpm]",
        "y": with_unit(f"Torque of {motor.name}{side}", unit),
        "loop": short(np.column_stack([motor.speed, motor.torque]) / sizes, 7),
        "envelope": edge / sizes,
        "rated": motor.rated / size,
    }
