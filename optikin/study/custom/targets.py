"""Reads [paths], [poses] and [outputs]: the targets that a mechanism is to meet."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from optikin._errors import InputError
from optikin.evaluation.description import Target
from optikin.evaluation.symbols import TargetName
from optikin.expressions.checking import AlreadyReported, Checker
from optikin.expressions.typed import Expression, constant
from optikin.mechanism.core import keys
from optikin.study.custom.dimensions import read_dimension
from optikin.study.reading import schema
from optikin.study.reading.document import Document, check_name
from optikin.study.reading.sources import Sources
from optikin.tables.chosen_columns import Chosen
from optikin.tables.columns import read_table
from optikin.units.dimensions import ANGLE, LENGTH
from optikin.units.quantities import read_quantity

MOST_POINTS = 1000
TARGET_SECTIONS: dict[str, type[schema.Entry]] = {
    "paths": schema.Path,
    "poses": schema.Poses,
    "outputs": schema.Output,
}


class TargetEntry(NamedTuple):
    """A target as it is written.

    If it `may_have_weights`, a column of its table that is named so holds them. A study's path has
    them only if `columns` says so, since its table may have such a column for another purpose.
    """

    section: str
    written: schema.Path | schema.Poses | schema.Output
    may_have_weights: bool = True

    @property
    def has_angles(self) -> bool:
        """Whether its values are angles. For an output, the first one's unit says so."""
        if isinstance(self.written, schema.Output):
            with suppress(InputError):  # a formula is taken to be a length
                unit = read_quantity(self.written.values[0]).unit
                return unit is not None and unit.dimension.matches(ANGLE)
        return self.section == "poses"

    def members(self) -> Iterator[tuple[str, str, keys.Size, Any]]:
        """Each single value, with its key, its field in a `Target`, and the form it must have."""
        own, form = self.written, keys.ANGLE if self.has_angles else keys.LENGTH
        if isinstance(own, schema.Output):
            yield from (("values", "values", form, raw) for raw in own.values)
        else:
            for x, y, *angles in own.points or ():
                yield from (("points", "x", keys.LENGTH, x), ("points", "y", keys.LENGTH, y))
                yield from (("points", "values", form, raw) for raw in angles)
        yield from (("crank_angles", "angles", keys.ANGLE, raw) for raw in own.crank_angles or ())
        if isinstance(own, schema.Poses) and own.radius is not None:
            yield "radius", "radius", keys.BAR, own.radius


def read_target_entries(document: Document) -> dict[str, TargetEntry]:
    entries: dict[str, TargetEntry] = {}
    for section, kind in TARGET_SECTIONS.items():
        for name, raw in document.section(section).items():
            with document.at(f"{section}.{name}"):
                check_name(name)
                if name in entries:
                    raise InputError(f"[{entries[name].section}] has this name too; choose another")
                written: Any = schema.entry(kind, raw)
                may_have_weights = section != "paths" or "weight" in (written.columns or ())
                entries[name] = TargetEntry(section, written, may_have_weights)
    return entries


def target_names(document: Document, entries: Mapping[str, TargetEntry]) -> dict[str, TargetName]:
    """They include the targets that have a fault, so that no formula is blamed for it."""
    names = {
        k: TargetName(section) for section in TARGET_SECTIONS for k in document.section(section)
    }
    turning = (k for k, x in entries.items() if x.section == "outputs" and x.has_angles)
    return names | dict.fromkeys(turning, TargetName("outputs", ANGLE))


def target_values(entries: Mapping[str, TargetEntry]) -> list[tuple[keys.Form, Any]]:
    return [(form, raw) for entry in entries.values() for *_, form, raw in entry.members()]


def read_targets(
    entries: Mapping[str, TargetEntry], document: Document, checker: Checker, sources: Sources
) -> dict[str, Target]:
    targets = {}
    for name, entry in entries.items():
        with document.at(place := f"{entry.section}.{name}"):
            targets[name] = read_target(place, entry, document, checker, sources)
    return targets


def read_target(
    place: str, entry: TargetEntry, document: Document, checker: Checker, sources: Sources
) -> Target:
    own, file = entry.written, None
    if not isinstance(own, schema.Output):
        if (own.points is None) == (own.file is None):
            raise InputError("give either points or a file")
        if own.columns and own.file is None:
            raise InputError("columns applies only to a file; remove it")
        if own.file is not None:
            file = _from_file(own.file, own.columns or {}, entry, document, sources)
    found: dict[str, list[Expression]] = {k: [] for k in ("x", "y", "values", "angles", "radius")}
    before = len(document.problems)
    for key, field, form, raw in entry.members():
        with document.at(f"{place}.{key}"):
            found[field].append(read_dimension(form, raw, checker, document))
    if len(document.problems) > before:
        raise AlreadyReported
    target = file or Target(tuple(found["x"]), tuple(found["y"]), values=tuple(found["values"]))
    if not 0 < len(target) <= MOST_POINTS:
        raise InputError(f"has {len(target)} points; give from 1 to {MOST_POINTS}")
    for what, listed, column in (
        ("crank angle", own.crank_angles, target.angles),
        ("weight", own.weights, target.weights),
    ):
        if listed is not None and (column or len(listed) != len(target)):
            raise InputError(f"give one {what} for each of its {len(target)} points, in one place")
    is_in_place = entry.section == "poses" and len({*zip(target.x, target.y, strict=True)}) == 1
    if is_in_place and not found["radius"]:
        raise InputError('its poses are all at one place, so give a radius, such as "100 mm"')
    return replace(
        target,
        angles=target.angles or tuple(found["angles"]),
        weights=as_shares(own.weights or target.weights),
        radius=next(iter(found["radius"]), None),
    )


def as_shares(weights: Sequence[float]) -> tuple[float, ...]:
    """The weights as shares of the largest."""
    if weights and not (np.isfinite(weights).all() and min(weights) >= 0 and max(weights) > 0):
        raise InputError("a weight is a number from 0 up, and at least one must be above 0")
    return tuple(weight / max(weights) for weight in weights)


def _from_file(
    name: str, chosen: Chosen, entry: TargetEntry, document: Document, sources: Sources
) -> Target:
    content, has_poses = sources.read(name, megabytes=5), entry.section == "poses"
    wanted = {"x": "m", "y": "m"} | ({"angle": "deg"} if has_poses else {})
    timings = [k for k in ("crank_angle", "crank_angles", "angle") if k not in wanted]
    optional = dict.fromkeys(timings, "deg")
    optional |= dict.fromkeys(("weight", "weights") if entry.may_have_weights else (), "")
    try:
        table = read_table(
            content, wanted, optional, headless=True, most_rows=MOST_POINTS, chosen=chosen
        )
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    for note in table.notes:
        document.note(f"{name}: {note}")

    def first_of(*titles: str) -> list[float]:
        return next((table.columns[k].tolist() for k in titles if k in table.columns), [])

    x, y, angles = first_of("x"), first_of("y"), first_of(*timings)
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
        tuple(constant(value, ANGLE) for value in np.radians(angles)),
        tuple(
            constant(value, ANGLE) for value in np.radians(first_of("angle") if has_poses else [])
        ),
        tuple(first_of("weight", "weights")),
    )
