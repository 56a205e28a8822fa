"""The values in joints, loads and paths: each a quantity or a formula of a known dimension."""

import re
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Any

from optikin._errors import InputError
from optikin.expressions.checking import Checker
from optikin.expressions.parsing import NAME, Node, parse_formula
from optikin.expressions.typed import Expression, constant
from optikin.models.declaration import Parameter
from optikin.motion.laws import CAM_LAWS, LAWS, NOT_FOR_CAMS
from optikin.study import schema
from optikin.study.document import Document
from optikin.units.dimensions import inner_size
from optikin.units.parsing import parse_unit
from optikin.units.quantities import doubt, read_quantity, split_number

_UNITS = {
    key: unit
    for unit, keys in {
        "m": "at length lengths along across through points free_length "
        "prime_radius roller_radius offset arm_length lift",
        "deg": "start sweep angle crank_angles",
        "rpm": "speed",
        "": "friction",
        "kg": "mass",
        "kg m^2": "inertia",
        "m/s^2": "acceleration",
        "N": "x y preload",
        "N/m": "rate",
        "N s/m": "damping",
        "N m": "torque",
    }.items()
    for key in keys.split()
}
_LIST_DEPTHS = {"at": 1, "lengths": 1, "through": 1, "crank_angles": 1, "points": 2}
# A dimension that must be above zero; the second kind may also be zero.
POSITIVE = ("length", "lengths", "prime_radius", "arm_length")
NOT_NEGATIVE = (
    "roller_radius",
    "lift",
    "friction",
    "mass",
    "inertia",
    "rate",
    "damping",
    "free_length",
)


def fields(entry: schema.Entry, *, swings: bool = False) -> Iterator[tuple[str, Any, str]]:
    """The (key, value, unit) of each dimension that an entry gives."""
    for key, raw in entry:
        if key in _UNITS and raw is not None and not (key == "at" and isinstance(raw, str)):
            yield from _members(key, raw, "deg" if swings and key == "lift" else _UNITS[key])


def _members(key: str, raw: Any, unit: str) -> Iterator[tuple[str, Any, str]]:
    if isinstance(raw, list) and key.count(".") < _LIST_DEPTHS.get(key.partition(".")[0], 0):
        for place, member in enumerate(raw):
            yield from _members(f"{key}.{place}", member, unit)
    else:
        yield key, raw, unit


def formula_in(raw: Any, declared: Container[str]) -> Node | None:
    """The formula that `raw` is, or None if it is a plain quantity."""
    if not isinstance(raw, str):
        return None
    parts = split_number(raw)
    if parts and not any(name in declared for name in re.findall(NAME, parts[3])):
        try:
            parse_unit(parts[3])
        except InputError:
            pass
        else:
            return None
    return parse_formula(raw, declared)


def word_options(kind: str, key: str) -> Parameter:
    """What the `law` or `side` of a joint or segment may be."""
    if key == "side":
        return Parameter(
            key, choices=("ahead", "behind") if kind == "slider" else ("left", "right")
        )
    if kind == "crank":
        return Parameter(key, choices=tuple(LAWS))
    return Parameter(key, choices=CAM_LAWS, refused=NOT_FOR_CAMS)


def read_field(
    key: str, raw: Any, unit: str, checker: Checker, document: Document, *, may_vary: bool = False
) -> Expression:
    dimension = parse_unit(unit).dimension
    node = formula_in(raw, {*document.section("parameters"), *document.section("metrics")})
    if node is None:
        term = constant(read_quantity(raw).to(unit) * inner_size(unit), dimension)
        document.note(doubt(raw, unit, document.largest_bare))
    else:
        checked = checker.check(node)
        fitted = checker.fitted(checked, dimension)
        if fitted is None:
            fix = f'give its numbers and parameters units such as "{unit}"' if unit else "check it"
            if dimension.shaft:
                fix = 'say what turns, as in "1 rev / cycle_time" or "1 rad * v / r"'
            raise InputError(f"is {checked.dimension.noun}, not {dimension.noun}; {fix}")
        term = replace(fitted, dimension=dimension)
    if term.stage or (term.varies and not may_vary):
        raise InputError("depends on the mechanism's own motion; use parameters alone")
    stem = key.partition(".")[0]
    if term.op == "constant":
        if (stem in POSITIVE and term.value <= 0) or (stem in NOT_NEGATIVE and term.value < 0):
            raise InputError(f"must be above zero, not {raw}")
        if stem in ("speed", "sweep") and not term.value:
            raise InputError("is zero, so nothing moves; give it a size")
    return term
