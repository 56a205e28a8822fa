"""Reads [joints], [loads] and [paths]: first what hangs on what, later their dimensions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from optikin._errors import InputError, suggest
from optikin.expressions.checking import Checker
from optikin.expressions.typed import constant
from optikin.models.declaration import Parameter
from optikin.study import schema
from optikin.study.custom.fields import fields, read_field, word_options
from optikin.study.custom.mechanism import Mechanism, Part, Target
from optikin.study.document import Document, check_name
from optikin.study.inputs import read_setting
from optikin.study.metrics import in_order
from optikin.study.sources import Sources
from optikin.tables.columns import read_table
from optikin.units.dimensions import ANGLE, LENGTH

MOST_JOINTS = 64
MOST_POINTS = 1000


def read_entries(document: Document, section: str) -> dict[str, Any]:
    entries = {}
    for name, raw in document.section(section).items():
        with document.at(f"{section}.{name}"):
            check_name(name)
            if section == "paths":
                entries[name] = schema.entry(schema.Path, raw)
            else:
                kinds = schema.JOINTS if section == "joints" else schema.LOADS
                entries[name] = schema.typed_entry(kinds, raw)
    return entries


def parents(entry: Any) -> tuple[str, ...]:
    """The joints that a joint or a load names."""
    named: list[str] = []
    for key in ("pivot", "arm_pivot", "end", "ends", "on", "between", "at"):
        value = getattr(entry, key, None)
        if value is not None and not isinstance(entry, schema.Ground):
            named += [value] if isinstance(value, str) else value
    return tuple(named)


def check_parents(entry: Any, document: Document) -> None:
    known, named = document.section("joints"), parents(entry)
    unknown = [f"unknown joint '{k}'; {suggest(k, known)}" for k in named if k not in known]
    if unknown:
        raise InputError(*unknown)
    if len(set(named)) < len(named):
        raise InputError(f"names the joint '{named[0]}' twice; name two different joints")


def solving_order(joints: Mapping[str, Any], document: Document) -> list[str]:
    with document.at("joints"):
        if len(joints) > MOST_JOINTS:
            raise InputError(f"has {len(joints)} joints; the limit is {MOST_JOINTS}")
    for name, entry in joints.items():
        with document.at(f"joints.{name}"):
            check_parents(entry, document)
            for pivot in parents(entry) if entry.type in ("crank", "cam") else ():
                if pivot in joints and joints[pivot].type != "ground":
                    raise InputError(f"turns about '{pivot}', which moves; use a ground joint")
    return in_order({name: parents(entry) for name, entry in joints.items()}, document, "joints")


def find_drive(joints: Mapping[str, Any], document: Document) -> str:
    """The crank or cam that sets the cycle. Any others turn with it."""
    driven = {name: entry for name, entry in joints.items() if entry.type in ("crank", "cam")}
    timing = [
        name
        for name, entry in driven.items()
        if any(getattr(entry, key, None) is not None for key in ("speed", "sweep", "law"))
    ]
    free = [name for name, entry in driven.items() if getattr(entry, "ratio", None) is None]
    drive = next(iter(timing or free), "")
    with document.at("joints"):
        if not drive and len(joints) == len(document.section("joints")):
            raise InputError("nothing drives the joints; add a crank or a cam")
        if len(timing) > 1:
            raise InputError(
                f"{' and '.join(timing)} each have a speed, sweep or law; keep those on one, and "
                "the others turn with it (a crank may have a ratio)"
            )
        if drive and drive not in free:
            raise InputError(f"{drive} sets the speed, so it has no ratio; remove that")
        uneven = drive and any(
            getattr(driven[drive], k, None) is not None for k in ("sweep", "law")
        )
        if uneven and any(entry.type == "cam" for entry in driven.values()):
            raise InputError(f"a cam turns fully and steadily; remove the sweep and law of {drive}")
    return drive


class Dimensions:
    """Reads the dimensions of parts, once every name that they may use is known."""

    def __init__(
        self, document: Document, checker: Checker, parameters: Mapping[str, Parameter]
    ) -> None:
        self._document, self._checker, self._parameters = document, checker, parameters

    def part(self, place: str, entry: Any, *, swings: bool = False) -> Part:
        swings = swings or getattr(entry, "arm_pivot", None) is not None
        with self._document.at(place):
            _check_keys(entry)
        sizes, words = {}, {}
        for key, raw, unit in fields(entry, swings=swings):
            with self._document.at(f"{place}.{key.partition('.')[0]}"):
                may_vary = key in ("x", "y", "torque")
                sizes[key] = read_field(
                    key, raw, unit, self._checker, self._document, may_vary=may_vary
                )
        for key in ("law", "side"):
            if (raw := getattr(entry, key, None)) is not None:
                with self._document.at(f"{place}.{key}"):
                    words[key] = self._word(raw, word_options(entry.type, key))
        segments = []
        for number, segment in enumerate(getattr(entry, "segments", ()), 1):
            with self._document.at(f"{place}.segments[{number}]"):
                segment.type = schema.word(segment.type, ("rise", "dwell", "fall"), "type")
                segments.append(self.part(f"{place}.segments[{number}]", segment, swings=swings))
        ratio = getattr(entry, "ratio", None) or 1
        return Part(
            getattr(entry, "type", "path"), parents(entry), sizes, words, tuple(segments), ratio
        )

    def _word(self, raw: str, options: Parameter) -> str:
        if raw not in self._parameters:
            return str(read_setting(raw, options))
        if (
            not set(self._parameters[raw].choices) <= set(options.choices)
            or not self._parameters[raw].choices
        ):
            raise InputError(f"'{raw}' is used for two kinds of thing; give each its own parameter")
        return f"${raw}"

    def target(self, place: str, entry: schema.Path, sources: Sources) -> Target:
        if (entry.points is None) == (entry.file is None):
            raise InputError("give either points or a file")
        sizes = self.part(place, entry).sizes
        angles = tuple(term for key, term in sizes.items() if key.startswith("crank_angles"))
        if entry.file is None:
            points = [term for key, term in sizes.items() if key.startswith("points")]
            target = Target(tuple(points[::2]), tuple(points[1::2]))
        else:
            target = self._target_from_file(entry.file, sources)
        count = len(entry.points or target.x)
        if not 0 < count <= MOST_POINTS:
            raise InputError(f"has {count} points; give from 1 to {MOST_POINTS}")
        if entry.crank_angles is None:
            return target
        if target.angles or len(entry.crank_angles) != count:
            raise InputError(f"give one crank angle for each of its {count} points, in one place")
        return replace(target, angles=angles)

    def _target_from_file(self, name: str, sources: Sources) -> Target:
        content = sources.read(name, megabytes=5)
        angle_names = dict.fromkeys(("crank_angle", "crank_angles", "angle"), "deg")
        try:
            table = read_table(content, {"x": "m", "y": "m"}, angle_names, headless=True)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        for note in table.notes:
            self._document.note(f"{name}: {note}")
        x, y, *angles = table.columns.values()
        bare = [axis for axis in "xy" if axis in table.without_unit]
        if len(bare) == 1 or (
            bare and np.abs([x, y]).max(initial=0) >= self._document.largest_bare
        ):
            self._document.note(
                f'{name}: {bare[0]} is read as metres; head it "{bare[0]} [mm]" if that is meant'
            )
        if table.unused and not angles:
            self._document.note(
                f"{name}: the column '{table.unused[0]}' is not used; if it holds the timing, head "
                "it crank_angle"
            )
        return Target(
            tuple(constant(value, LENGTH) for value in x),
            tuple(constant(value, LENGTH) for value in y),
            tuple(constant(value, ANGLE) for value in (np.radians(angles[0]) if angles else ())),
        )


def _check_keys(entry: Any) -> None:
    """Keys that only go together, so that none is given and then ignored."""

    def given(*keys: str) -> list[str]:
        return [key for key in keys if getattr(entry, key) is not None]

    match entry:
        case schema.Crank() if entry.ratio is not None and not 0 < abs(entry.ratio) <= 12:
            raise InputError("ratio is a whole number from -12 to 12, and not 0")
        case schema.Cam():
            arm, slide = (
                given("arm_pivot", "arm_length", "side"),
                given("angle", "offset", "friction"),
            )
            if arm and (len(arm) < 3 or slide):
                raise InputError(
                    "a swinging follower takes arm_pivot, arm_length and side, and no angle, "
                    "offset or friction"
                )
            if sum(segment.angle is None for segment in entry.segments) > 1:
                raise InputError("only one segment may leave out its angle")
        case schema.Segment(type="dwell") if given("lift", "law"):
            raise InputError("a dwell has no lift and no law; remove them")
        case schema.Segment(type="rise") if len(given("lift", "law")) < 2:
            raise InputError("a rise needs a lift and a law")
        case schema.Segment(type="fall") if not given("law"):
            raise InputError("a fall needs a law")
        case schema.Mass() if len(given("at", "on")) != 1:
            raise InputError('give either at = "joint" or on = ["joint", "joint"]')
        case schema.Mass() if entry.at and given("along", "across", "inertia"):
            raise InputError('along, across and inertia need a link; write on = ["joint", "joint"]')
        case schema.Spring() if len(given("free_length", "preload")) != 1:
            raise InputError("give either free_length or preload")


def skeleton(joints: Mapping[str, Any], order: list[str], drive: str) -> Mechanism:
    """The mechanism without dimensions, except for which of speed and sweep it has."""
    parts = {name: Part(joints[name].type, parents(joints[name])) for name in order}
    for key in ("speed", "sweep"):
        if drive in parts and getattr(joints[drive], key, None) is not None:
            parts[drive].sizes[key] = constant(1.0)
    return Mechanism(parts, drive)
