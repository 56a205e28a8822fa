"""Reads [paths]: the points that a joint is to pass."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from optikin._errors import InputError
from optikin.evaluation.description import Target
from optikin.expressions.checking import Checker
from optikin.expressions.typed import Expression, constant
from optikin.mechanism.core import keys
from optikin.study.custom.dimensions import read_dimension
from optikin.study.reading import schema
from optikin.study.reading.document import Document, check_name
from optikin.study.reading.sources import Sources
from optikin.tables.chosen_columns import Chosen
from optikin.tables.columns import read_table
from optikin.units.dimensions import ANGLE, LENGTH

MOST_POINTS = 1000


def read_path_entries(document: Document) -> dict[str, schema.Path]:
    entries = {}
    for name, raw in document.section("paths").items():
        with document.at(f"paths.{name}"):
            check_name(name)
            entries[name] = schema.entry(schema.Path, raw)
    return entries


def path_values(entry: schema.Path) -> Iterator[tuple[keys.Size, Any]]:
    yield from ((keys.LENGTH, raw) for point in entry.points or () for raw in point)
    yield from ((keys.ANGLE, raw) for raw in entry.crank_angles or ())


def read_target(
    place: str, entry: schema.Path, document: Document, checker: Checker, sources: Sources
) -> Target:
    if (entry.points is None) == (entry.file is None):
        raise InputError("give either points or a file")
    if entry.columns and entry.file is None:
        raise InputError("columns applies only to a file; remove it")
    points, angles = list[Expression](), list[Expression]()
    for form, raw in path_values(entry):
        key, found = ("points", points) if form is keys.LENGTH else ("crank_angles", angles)
        with document.at(f"{place}.{key}"):
            found.append(read_dimension(form, raw, checker, document))
    target = Target(tuple(points[::2]), tuple(points[1::2]))
    if entry.file is not None:
        target = _from_file(entry.file, entry.columns or {}, document, sources)
    count = len(entry.points or target.x)
    if not 0 < count <= MOST_POINTS:
        raise InputError(f"has {count} points; give from 1 to {MOST_POINTS}")
    if entry.crank_angles is None:
        return target
    if target.angles or len(entry.crank_angles) != count:
        raise InputError(f"give one crank angle for each of its {count} points, in one place")
    return replace(target, angles=tuple(angles))


def _from_file(name: str, chosen: Chosen, document: Document, sources: Sources) -> Target:
    content = sources.read(name, megabytes=5)
    angle_names = dict.fromkeys(("crank_angle", "crank_angles", "angle"), "deg")
    try:
        wanted = {"x": "m", "y": "m"}
        table = read_table(
            content, wanted, angle_names, headless=True, most_rows=MOST_POINTS, chosen=chosen
        )
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    for note in table.notes:
        document.note(f"{name}: {note}")
    x, y, *angles = table.columns.values()
    bare = [axis for axis in "xy" if axis in table.without_unit]
    if len(bare) == 1 or (bare and np.abs([x, y]).max(initial=0) >= document.largest_bare):
        document.note(
            f'{name}: {bare[0]} is read as metres; head it "{bare[0]} [mm]" if that is meant'
        )
    if table.unused and not angles:
        document.note(
            f"{name}: the column '{table.unused[0]}' is not used; if it holds the timing, head "
            "it crank_angle"
        )
    return Target(
        tuple(constant(value, LENGTH) for value in x),
        tuple(constant(value, LENGTH) for value in y),
        tuple(constant(value, ANGLE) for value in (np.radians(angles[0]) if angles else ())),
    )
