"""Each servo axis as an electronic cam table, and how well that table holds its motion."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BPoly, CubicSpline

from optikin._errors import InputError, warn
from optikin.numerics.batch import Array
from optikin.report.exports.subject import Subject

_COUNTS = (360, 720, 1440, 3600)  # intervals in each cycle
_BETWEEN = 8
_WITHIN = {"mm": 1e-3, "in": 1e-3 / 25.4, "deg": 1e-3}  # of a cubic


@dataclass(frozen=True)
class CamTable:
    """`rows` are master, slave, and the slave's two derivatives by the master, which is in degrees.

    The slave counts from its `start`. `errors` are by how a controller joins the rows.
    """

    name: str
    unit: str
    rows: Array
    start: float
    seconds: float | None
    errors: dict[str, float]


def tables_of(subject: Subject, case: str | None) -> Iterator[CamTable]:
    study, d = subject.study, subject.study.working_design(subject.design, case)
    diagram_at = study.model._diagram
    outline = diagram_at(d, np.zeros((1, 1))) if diagram_at else None
    servos = [k for k, x in enumerate(outline.axes) if x.is_servo] if outline else []
    if not (diagram_at and outline and servos):
        raise InputError(
            'this study has no servo axis; add a drive of type = "servo" to a custom mechanism, or '
            "export a cam as dxf"
        )
    period = 360 * outline.turns
    per_degree = (outline.seconds or 1.0) / 360
    for number in servos:
        is_angle = outline.axes[number].is_angle
        unit, scale = ("deg", 180 / np.pi) if is_angle else subject.unit
        for count in _COUNTS:
            master = np.linspace(0, period, count * outline.turns * _BETWEEN + 1)
            axis = diagram_at(d, master[None] / period).axes[number]
            dense = np.column_stack(
                [master, *(x * scale * per_degree**k for k, x in enumerate(axis.rates))]
            )
            if not np.isfinite(dense).all():
                raise InputError(
                    f"the motion of {axis.name} is undefined in places, so it has no table"
                )
            start = float(dense[0, 1]) + 0.0
            dense[:, 1] -= start
            errors = _errors(dense[::_BETWEEN], dense)
            if errors["cubic"] <= _WITHIN[unit]:
                break
        else:
            warn(
                f"a cubic spline through the table of {axis.name} is up to {errors['cubic']:.2g} "
                f"{unit} off, since its motion is not smooth; see axes.csv"
            )
        seconds = outline.seconds and outline.seconds * outline.turns
        yield CamTable(axis.name, unit, dense[::_BETWEEN] + 0.0, start, seconds, errors)


def _errors(rows: Array, dense: Array) -> dict[str, float]:
    """The greatest differences from the true motion. The cubic has the true slopes at its ends."""
    master, slave, speed = rows.T[:3]
    joined = {
        "linear": np.interp(dense[:, 0], master, slave),
        "cubic": CubicSpline(master, slave, bc_type=((1, speed[0]), (1, speed[-1])))(dense[:, 0]),
        "quintic": _quintic(rows)(dense[:, 0]),
    }
    errors = {way: float(np.abs(x - dense[:, 1]).max()) for way, x in joined.items()}
    rounded = rows[:, :2].astype(np.float32) - rows[:, :2]
    return errors | {"rounding": float(np.abs(rounded[:, 1] - speed * rounded[:, 0]).max())}


def _quintic(rows: Array) -> BPoly:
    """From position, speed and acceleration at both ends of each interval, in Bernstein form."""
    step = rows[1, 0] - rows[0, 0]
    y, v, a = rows[:, 1], rows[:, 2] * step / 5, rows[:, 3] * step**2 / 20
    first, last = (y, y + v, y + 2 * v + a), (y - 2 * v + a, y - v, y)
    return BPoly([*(x[:-1] for x in first), *(x[1:] for x in last)], rows[:, 0])
