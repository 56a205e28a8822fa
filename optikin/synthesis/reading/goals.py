"""Reads a task's path or poses."""

from dataclasses import replace
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.evaluation.description import Target
from optikin.expressions.typed import Expression
from optikin.study.custom.targets import TargetEntry, read_target
from optikin.study.reading import schema
from optikin.synthesis.reading.checks import checked
from optikin.synthesis.reading.keys import PathKeys, Reader
from optikin.synthesis.reading.outlines import (
    POINTS_OF_AN_OPEN_CURVE,
    points_of_outline,
    read_curve,
    spread_along,
)
from optikin.synthesis.task import Goal


def as_table(raw: Any) -> Any:
    """A list stands for the key `points`, and a text for the key `file`."""
    return (
        {"points": raw} if isinstance(raw, list) else {"file": raw} if isinstance(raw, str) else raw
    )


def numbers_of(expressions: tuple[Expression, ...]) -> Array:
    return np.array([x.value for x in expressions])


def goal_of(kind: Any, target: Target) -> Goal:
    return Goal(
        kind,
        np.array(target.weights or np.ones(len(target))),
        numbers_of(target.x) + 1j * numbers_of(target.y),
        numbers_of(target.values),
        numbers_of(target.angles) if target.angles else None,
        radius=target.radius.value if target.radius else 0.0,
    )


def read_target_of(place: str, section: str, written: Any, reader: Reader) -> Target:
    entry = TargetEntry(section, written)
    return read_target(place, entry, reader.document, reader.checker, reader.sources)


def read_path(raw: Any, reader: Reader) -> Goal:
    keys = schema.entry(PathKeys, raw)
    if keys.file and keys.file.lower().endswith(".dxf") and keys.points is None:
        if idle := [k for k in ("crank_angles", "weights", "columns") if getattr(keys, k)]:
            raise InputError(
                f"{idle[0]} needs a list or a table of points, not a drawing; remove it"
            )
        line, is_closed = read_curve(keys, reader)
        if keys.outline and not is_closed:
            raise InputError(f"{keys.file}: its curve is open; close it, or remove outline = true")
        if not is_closed:
            line = spread_along(line, POINTS_OF_AN_OPEN_CURVE - 1)
        return _of_kind(Goal("path", np.ones(len(line)), line), is_an_outline=is_closed)
    if keys.layer or keys.unit:
        raise InputError(
            "layer and unit apply only to a DXF file; remove them, and give a table's units in "
            'its header, as in "x [mm]"'
        )
    goal = goal_of("path", read_target_of("task.path", "paths", keys, reader))
    if keys.outline and goal.crank_angles is not None:
        raise InputError(
            "an outline may have any timing; remove either outline or the crank angles"
        )
    return _of_kind(goal, is_an_outline=bool(keys.outline))


def _of_kind(goal: Goal, *, is_an_outline: bool) -> Goal:
    if is_an_outline and not goal.weights.all():
        raise InputError(
            "every point of an outline counts; give a small weight such as 0.01, not 0"
        )
    goal = checked(goal)
    if not is_an_outline:
        return goal
    outline = replace(goal, kind="outline", outline=goal.points)
    if np.ptp(goal.weights):  # which belong to these very points
        return outline
    points = points_of_outline(goal.points)
    return replace(outline, points=points, weights=np.ones(len(points)))


def read_poses(raw: Any, reader: Reader) -> Goal:
    target = read_target_of("task.poses", "poses", schema.entry(schema.Poses, raw), reader)
    return checked(goal_of("poses", target))
