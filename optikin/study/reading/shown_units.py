"""Chooses the units in which people see a study's results."""

from collections import Counter, defaultdict
from math import isclose
from typing import Any

from optikin.study.definition import ProblemDefinition
from optikin.study.reading.document import Document
from optikin.units.parsing import Unit, conversion, parse_unit
from optikin.units.quantities import read_quantity

_IMPERIAL_LENGTHS = {0.0254: "in", 0.3048: "ft"}  # by their size in metres
_OF_LENGTHS = ("m/s", "m/s^2", "m/s^3", "m^2")

# By kind, where the study writes none of that kind. The last three are pv and compliances.
_CUSTOMARY_UNITS = {
    "life": "h",
    "Pa": "MPa",
    "kg/s^3": "MPa m/s",
    "s^2/kg": "mm/kN",
    "s^2/kg/m^2": "mrad/(N m)",
}


class WrittenUnits:
    """The units that the user wrote, so that results can be shown in them."""

    def __init__(self, document: Document) -> None:
        self._document, self._by_name = document, dict[str, Unit]()
        self._by_kind: dict[str, Counter[Unit]] = defaultdict(Counter)

    def saw(self, name: str, declared_unit: str, raw: Any) -> None:
        if unit := read_quantity(raw).unit:
            self._by_name.setdefault(name, unit)
            if not unit.hides_an_angle:  # a spring's rate must not lend its unit to torques
                self._by_kind[_kind_of(name, declared_unit, counts=unit.counts)][unit] += 1

    def asked_for(self, name: str, declared_unit: str, text: str) -> None:
        """Raises an InputError if the unit `text` is of another dimension."""
        conversion(parse_unit(text), parse_unit(declared_unit))
        self._by_name[name] = parse_unit(text)

    def shown(self, name: str, declared_unit: str) -> tuple[str, float]:
        """The unit written for `name`, or else the one most written for such quantities."""
        unit = self._by_name.get(name) or (
            self._usual(name, declared_unit) if declared_unit else None
        )
        if unit is None:
            return declared_unit, 1.0
        return unit.text, conversion(unit, parse_unit(declared_unit))

    def _usual(self, name: str, declared_unit: str) -> Unit | None:
        if name in self._document.frequencies:
            return parse_unit("Hz")
        for counts in (name in self._document.counted, False):
            kind = _kind_of(name, declared_unit, counts=counts)
            if written := self._by_kind[kind].most_common(1):
                return written[0][0]
        if kind == "m":  # no parameter or limit is a length, but the mechanism has some
            return parse_unit(self._document.usual_length)
        length = self.shown("", "m")[1]
        if name in self._document.path_errors and kind == "m^2":
            is_imperial = round(length, 9) in _IMPERIAL_LENGTHS
            return parse_unit(_in_imperial_units("m^2", length) if is_imperial else "mm^2")
        if kind in _CUSTOMARY_UNITS:
            return parse_unit(_CUSTOMARY_UNITS[kind])
        force = self.shown("", "N")[1] if kind == "N m" else 1.0
        return parse_unit(_in_imperial_units(declared_unit, length, force))


def _kind_of(name: str, unit: str, *, counts: bool) -> str:
    """The group of quantities that share a shown unit.

    Lives are kept apart from other times, and rates in packs or sheets from the speeds of shafts.
    """
    if counts:
        return f"count in {unit}"
    return "life" if unit == "s" and name.endswith("life") else unit


def _in_imperial_units(unit: str, length: float, force: float = 1.0) -> str:
    """The SI `unit`, or its counterpart in a study whose lengths are in inches or feet.

    `length` and `force` are the sizes of the study's units for those, in m and N.
    """
    if own := _IMPERIAL_LENGTHS.get(round(length, 9)):
        if unit in _OF_LENGTHS:
            return own + unit.removeprefix("m")
        if unit == "N m" and isclose(force, parse_unit("lbf").size):
            return f"lbf {own}"
    return unit


def users_unit(problem: ProblemDefinition, unit: str) -> tuple[str, float]:
    """The unit in which the study writes quantities of this SI `unit`, and its size in that."""
    for column in (x for x in problem.columns.values() if unit and x.unit == unit != "s"):
        if not parse_unit(column.shown_unit).counts:
            return column.shown_unit, column.shown_size
    if unit == "m":
        own = problem.usual_length or unit
    elif unit in (*_OF_LENGTHS, "N m"):
        own = _in_imperial_units(unit, users_unit(problem, "m")[1], users_unit(problem, "N")[1])
    else:
        return unit, 1.0
    return own, conversion(parse_unit(own), parse_unit(unit))
