"""Each servo axis as an electronic cam table, and how well that table holds its motion."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError, warn
from optikin.exports.cam_rows import best_rows, errors_of
from optikin.exports.subject import Subject
from optikin.mechanism.core.keys import required
from optikin.mechanism.drawing.timing_diagram import Diagram

_INTERVAL_COUNTS = (360, 720, 1440, 3600)  # even intervals to a cycle, which are tried in turn
_SUBSTEPS = 8  # errors are measured at this many even steps of each interval, at least
# The greatest error that a cubic spline through the rows should have, by the unit of the axis.
_TOLERANCE = {"mm": 1e-3, "in": 1e-3 / 25.4, "deg": 1e-3}
_SIEMENS_ROWS = 1000  # the points that a TO_Cam holds


@dataclass(frozen=True)
class CamTable:
    """The table of one servo axis.

    `rows` are master, slave, and the slave's two derivatives by the master, which is in degrees.
    The slave counts from its `start`. `errors` holds the greatest error for each way in which a
    controller may interpolate between the rows.
    """

    name: str
    unit: str
    rows: Array
    start: float
    seconds: float | None
    errors: dict[str, float]


def tables_of(subject: Subject, case: str | None, most_rows: int | None) -> Iterator[CamTable]:
    """A table for each servo axis. Its rows are evenly spaced, unless `most_rows` is given."""
    study, d = subject.study, subject.study.working_design(subject.design, case)
    diagram_at = study.model._machine.diagram
    outline = diagram_at(d, np.zeros((1, 1)))
    servos = [k for k, x in enumerate(outline.axes) if x.is_servo] if outline else []
    if not (outline and servos):
        raise InputError(
            "this study has no servo axis whose motion needs a table; add a drive of "
            'type = "servo" to a custom mechanism, or export a cam as dxf'
        )
    for number in servos:
        name, turns = outline.axes[number].name, outline.turns
        unit, scale = ("deg", 180 / np.pi) if outline.axes[number].is_angle else subject.unit
        sampled = partial(_sampled, lambda t: required(diagram_at(d, t)), outline, number, scale)
        if most_rows:
            dense = sampled(_INTERVAL_COUNTS[-1] * turns * _SUBSTEPS)
            chosen = best_rows(dense, min(most_rows, _INTERVAL_COUNTS[-1] * turns + 1), _SUBSTEPS)
        else:
            dense = _for_even_rows(sampled, turns, _TOLERANCE[unit])
            chosen = np.arange(0, len(dense), _SUBSTEPS)
        start = float(dense[0, 1]) + 0.0
        dense[:, 1] -= start
        errors = errors_of(dense[chosen], dense)
        seconds = outline.seconds and outline.seconds * turns
        table = CamTable(name, unit, dense[chosen] + 0.0, start, seconds, errors)
        _warn_of(table, is_as_asked=bool(most_rows))
        yield table


def _sampled(
    diagram_at: Callable[[Array], Diagram], outline: Diagram, number: int, scale: float, steps: int
) -> Array:
    """The true motion of one axis at even `steps`, in the columns of a table."""
    period = 360 * outline.turns
    master = np.linspace(0, period, steps + 1)
    axis = diagram_at(master[None] / period).axes[number]
    by_master = [x * scale / 360**k for k, x in enumerate(axis.by_cycle)]
    dense = np.column_stack([master, *by_master])
    if not np.isfinite(dense).all():
        raise InputError(f"the motion of {axis.name} is undefined in places, so it has no table")
    return dense


def _for_even_rows(sampled: Callable[[int], Array], turns: int, within: float) -> Array:
    """The dense samples for the fewest even rows whose cubic spline is `within` the true motion.

    If no count is enough, they are those for the largest.
    """
    for count in _INTERVAL_COUNTS:
        dense = sampled(count * turns * _SUBSTEPS)
        if errors_of(dense[::_SUBSTEPS], dense)["cubic"] <= within:
            break
    return dense


def _warn_of(table: CamTable, *, is_as_asked: bool) -> None:
    count, error = len(table.rows), table.errors["cubic"]
    if error > _TOLERANCE[table.unit]:
        why = f"with {count:,} rows" if is_as_asked else "since its motion is not smooth"
        warn(
            f"a cubic spline through the table of {table.name} is up to {error:.2g} {table.unit} "
            f"off, {why}; see axes.csv"
        )
    if count > _SIEMENS_ROWS and not is_as_asked:
        warn(
            f"the table of {table.name} has {count:,} rows, which is more than some controllers "
            f"hold (a Siemens TO_Cam holds {_SIEMENS_ROWS:,}); use --rows N to set the most that "
            "your controller holds"
        )
