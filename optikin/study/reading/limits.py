"""Reads [constraints]. A bound that is a formula becomes a metric to set the limit against."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from optikin._errors import InputError
from optikin._text import quoted
from optikin.expressions.checking import AlreadyReported
from optikin.expressions.parsing import parse_formula
from optikin.study.definition import Column, Direction, Limit, ProblemDefinition
from optikin.study.operating_points import plain_name, point_of
from optikin.study.reading import schema
from optikin.study.reading.document import Document
from optikin.study.reading.shown_units import WrittenUnits
from optikin.units.quantities import doubt, read_quantity

_SIDES: dict[str, tuple[Direction, ...]] = {
    "min": ("min",),
    "max": ("max",),
    "equals": ("min", "max"),
}


def add_bound_formulas(document: Document) -> None:
    declared = {*document.section("parameters"), *document.section("metrics")}
    for name, raw in document.section("constraints").items():
        for key in (key for key in _SIDES if isinstance(raw, dict) and key in raw):
            if _is_formula(raw[key], declared):
                document.add_bound(name, key, raw[key])


def _is_formula(raw: Any, declared: set[str]) -> bool:
    """Whether `raw` parses as a formula but not as a quantity."""
    with suppress(InputError):
        read_quantity(raw)
        return False
    with suppress(InputError):
        return isinstance(raw, str) and bool(parse_formula(raw, declared))
    return False


def read_limits(
    name: str,
    raw: Any,
    column: Column,
    problem: ProblemDefinition,
    document: Document,
    units: WrittenUnits,
) -> list[Limit]:
    given = schema.entry(schema.Constraint, raw)
    keys = [key for key in _SIDES if getattr(given, key) is not None]
    if not keys:
        raise InputError("is empty; give min, max or both, or equals")
    if "equals" in keys and len(keys) > 1:
        raise InputError("give either equals, or min and max")
    if given.within is not None and keys != ["equals"]:
        raise InputError("within is only used with equals; remove within, or add equals")

    limits, problems = list[Limit](), list[str]()
    for key in keys:
        written, against, bound = getattr(given, key), document.bound_of(name, key), 0.0
        try:
            if not against:
                bound = read_quantity(written).to(column.unit)
                units.saw(plain_name(name), column.unit, written)
                document.note(doubt(written, column.unit, document.largest_bare))
                document.note(_turns_or_radians(name, written, document))
            band = _band(given.within, None if against else bound, column, document)
        except InputError as error:
            problems += error.problems
            continue
        for side in _SIDES[key]:
            edge = float(f"{bound + (band if side == 'max' else -band):.15g}") if band else bound
            limits.append(Limit(name, side, edge, against=against))
    if problems:
        raise InputError(*problems)
    low, high = limits[0], limits[-1]
    if low.against == high.against and low.bound > high.bound:
        raise InputError(f"min {quoted(given.min)} is above max {quoted(given.max)}; swap them?")
    is_exact = len(limits) == 2 and (low.against, low.bound) == (high.against, high.bound)
    each = [_in_each_case(replace(limit, exact=is_exact), problem) for limit in limits]
    return sorted(
        (x for own in each for x in own), key=lambda x: problem.sources(name).index(x.name)
    )


def _turns_or_radians(name: str, raw: Any, document: Document) -> str:
    unit = read_quantity(raw).unit
    is_sure = document.in_radians.get(plain_name(name))
    if is_sure is None or not unit or unit.text == "1/s" or (unit.counts and not is_sure):
        return ""
    return (
        f"a speed over a radius is in rad/s, but {quoted(raw)} counts turns, so the two differ "
        "by a factor of 2 pi; for turns write v / (2 * pi * r), or limit 1 rad * v / r in rpm"
    )


def _band(raw: Any, centre: float | None, column: Column, document: Document) -> float:
    if raw is None:
        return 0.0
    written = read_quantity(raw.strip().removeprefix("±") if isinstance(raw, str) else raw)
    if written.number < 0:
        raise InputError(f"within {quoted(raw)} is negative; give its size")
    if column.unit and written.unit and written.unit.text == "%":
        if centre is None:
            raise InputError("a formula cannot be met within a share; give min and max as formulas")
        return written.to("") * abs(centre)
    if not written.unit:
        document.note(doubt(raw, column.unit, document.largest_bare / 500))
    return written.to(column.unit)


def _in_each_case(limit: Limit, problem: ProblemDefinition) -> list[Limit]:
    names = problem.sources(limit.name)
    if not limit.against:
        return [replace(limit, name=name) for name in names]
    point = point_of(limit.name)
    bounds = [point.column(limit.against)] if point.case else problem.sources(limit.against)
    if bounds[0] not in problem.columns:
        raise AlreadyReported
    names = names if len(names) == len(bounds) else names * len(bounds)
    return [replace(limit, name=a, against=b) for a, b in zip(names, bounds, strict=True)]
