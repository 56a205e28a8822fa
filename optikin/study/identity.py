"""Whether two studies ask the same, though their quantities may be written in other units."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from optikin._errors import InputError
from optikin.expressions.parsing import Node, parse_formula
from optikin.study.custom import SECTIONS
from optikin.units.quantities import read_quantity

SET = "set."  # starts the key of each parameter that --set has fixed


def settings_in(identity: Mapping[str, str]) -> dict[str, str]:
    return {key.removeprefix(SET): raw for key, raw in identity.items() if key.startswith(SET)}


def changed_keys(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return [key for key in {**old, **new} if not is_same(key, old.get(key), new.get(key))]


def is_same(key: str, old: str | None, new: str | None) -> bool:
    """Whether two values of one key of a study's identity mean the same.

    Under [metrics] and a custom model's sections they are TOML values as JSON, and are compared by
    their quantities and formulas. All others are compared as text.
    """
    section = key.partition(".")[0]
    if old == new or old is None or new is None or section not in ("metrics", *SECTIONS):
        return old == new
    with suppress(ValueError):
        has_unit = section not in ("metrics", "curves")  # so a bare number is in the key's own
        return _meaning(json.loads(old), has_unit) == _meaning(json.loads(new), has_unit)
    return False


def _meaning(raw: Any, has_unit: bool) -> Any:
    if isinstance(raw, dict):
        return {key: _meaning(x, has_unit) for key, x in raw.items()}
    if isinstance(raw, list):
        return [_meaning(x, has_unit) for x in raw]
    with suppress(InputError):
        written = read_quantity(raw)
        unit = written.unit.dimension.unit if written.unit else ""
        if has_unit and unit not in ("1/s", "rad/s"):  # of which a shaft's key makes rpm
            return float(f"{written.to(unit):.13g}"), unit * (unit == "m/rad")
    with suppress(InputError):
        return _tree(parse_formula(raw)) if isinstance(raw, str) else raw
    return raw


def _tree(node: Node) -> Any:
    size, unit = (node.unit.size, node.unit.dimension) if node.unit else (1.0, None)
    value = float(f"{node.value * size:.13g}")
    return node.op, node.name, value, unit, tuple(map(_tree, node.args))
