"""From a task file to a `Task`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from optikin._errors import InputError
from optikin._text import listed, quoted, read_bytes
from optikin.expressions.checking import AlreadyReported
from optikin.mechanism.core import keys as forms
from optikin.study.reading import schema
from optikin.study.reading.document import read_document
from optikin.study.reading.sources import Sources
from optikin.synthesis.reading.contradictions import contradictions
from optikin.synthesis.reading.goals import as_table, read_path, read_poses
from optikin.synthesis.reading.keys import SECTIONS, Reader, TaskKeys
from optikin.synthesis.reading.limits import LONGEST, SHORTEST_FOR_AN_ANGLE, read_limits
from optikin.synthesis.reading.outputs import read_output
from optikin.synthesis.task import LINK_COUNTS, Goal, Task, diameter_of, length_text

_MEGABYTES = 1
_READERS = {"path": read_path, "poses": read_poses, "output": read_output}
_BESIDE_OR_INSIDE = ("crank_angles", "weights", "outline", "radius")
_TOLERANCE = 2e-4  # the default, as a share of the task's size
_LARGE_TOLERANCE, _LARGE_ACCURACY = 0.02, 0.5  # shares of it above which those get a warning
_SIZE_FOR_AN_ANGLE = 0.1  # m, if no limit on the links suggests one
_POSITIVE_ANGLE = forms.Size("deg", "positive")


def load_task(path: Path) -> Task:
    """Read a task file. Its faults are raised together, each with its place and its fix."""
    document, task = read_document(read_bytes(path, _MEGABYTES), str(path), SECTIONS), None
    if document.section("study"):
        raise InputError(f"{path}: is a study, not a task; give it to `optikin run`")
    if not document.section("task"):
        raise InputError(f"{path}: has no [task]; `optikin init walking_beam` writes one")
    with document.at("task"):
        task = _read(Reader(document, Sources(path.parent)), path.stem)
    if task and not document.problems:
        document.report(contradictions(task, partial(length_text, unit=task.length_unit)))
    document.raise_problems()
    assert task
    return task


def _read(reader: Reader, name: str) -> Task:
    keys, document = schema.entry(TaskKeys, reader.document.section("task")), reader.document
    links = LINK_COUNTS
    with document.at("task.links"):
        links = _links(keys.links)
    goal = _goal(keys, reader)
    accuracy = angle_accuracy = None
    if keys.accuracy is not None:
        form = _POSITIVE_ANGLE if goal.kind == "angle" else forms.BAR
        accuracy = reader.value("task.accuracy", form, keys.accuracy)
    if keys.angle_accuracy is not None:
        if goal.kind != "poses":
            raise InputError("angle_accuracy applies only to poses; write accuracy")
        angle_accuracy = reader.value("task.angle_accuracy", _POSITIVE_ANGLE, keys.angle_accuracy)
    size = _size(keys, goal, reader)
    if goal.kind == "poses" and not goal.radius:
        both = accuracy / angle_accuracy if accuracy and angle_accuracy else None
        goal = replace(goal, radius=both or reader.rounded(goal.size / 2, 4))
    limits, tolerance = read_limits(keys, goal, size, reader), reader.rounded(_TOLERANCE * size, 1)
    if keys.tolerance is not None:
        tolerance = reader.value("task.tolerance", forms.Size("m", "not negative"), keys.tolerance)
    _note_large_values(reader, size, tolerance, None if goal.kind == "angle" else accuracy)
    drawings = {x.written["file"] for x in limits.obstacles.values() if "file" in x.written}
    return Task(
        goal,
        limits,
        size,
        tolerance,
        links,
        keys.sliders,
        accuracy,
        angle_accuracy,
        keys.name or name,
        reader.length_unit,
        {name: reader.sources.files[name] for name in drawings},
    )


def _note_large_values(
    reader: Reader, size: float, tolerance: float, accuracy: float | None
) -> None:
    """Warn of a value that is so large that its unit was probably left out."""
    for key, value, share in (
        ("tolerance", tolerance, _LARGE_TOLERANCE),
        ("accuracy", accuracy, _LARGE_ACCURACY),
    ):
        if value and value > share * size:
            own, whole = (length_text(x, reader.length_unit) for x in (value, size))
            with reader.document.at(f"task.{key}"):
                reader.document.note(f"is {own}, in a task whose size is {whole}; check its unit")


def _goal(keys: TaskKeys, reader: Reader) -> Goal:
    given = [key for key in _READERS if getattr(keys, key) is not None]
    if len(given) != 1:
        has = f"has {listed(given)}" if given else "has no target"
        raise InputError(f"{has}; give one of path, poses and output")
    (key,) = given
    with reader.document.at(f"task.{key}"):
        raw = getattr(keys, key) if key == "output" else as_table(getattr(keys, key))
        beside = {k: x for k in _BESIDE_OR_INSIDE if (x := getattr(keys, k)) is not None}
        if isinstance(raw, dict):
            if twice := sorted(beside.keys() & raw.keys()):
                raise InputError(f"{twice[0]} is given here and under [task]; keep one")
            raw = raw | beside
        return _READERS[key](raw, reader)
    raise AlreadyReported


def _links(raw: Any) -> tuple[int, ...]:
    counts = LINK_COUNTS if raw is None else raw if isinstance(raw, list) else [raw]
    if not counts or any(count not in LINK_COUNTS for count in counts):
        raise InputError(
            f"is {quoted(raw)}, but a linkage with one crank has 4, 6 or 8 links, counting the "
            "frame; write [4, 6], for example"
        )
    return tuple(count for count in LINK_COUNTS if count in counts)


def _size(keys: TaskKeys, goal: Goal, reader: Reader) -> float:
    """The goal's size. An angle has none, so it gets one that suits the limits on the links.

    For poses with a radius of their own, it is at least the chord that their angles span there.
    """
    if goal.radius:
        return max(goal.size, goal.radius * diameter_of(np.exp(1j * goal.values)))
    if goal.kind != "angle":
        return goal.size
    for key, share in (("longest_link", LONGEST), ("shortest_link", SHORTEST_FOR_AN_ANGLE)):
        if (raw := getattr(keys, key)) is not None:
            return reader.value(f"task.{key}", forms.BAR, raw) / share
    return _SIZE_FOR_AN_ANGLE
