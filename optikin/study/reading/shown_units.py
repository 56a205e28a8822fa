"""Chooses the units in which people see a study's results."""

from collections import Counter, defaultdict
from typing import Any

from optikin.study.definition import ProblemDefinition
from optikin.units.parsing import Unit, conversion, parse_unit
from optikin.units.quantities import read_quantity


class WrittenUnits:
    """The units that the user wrote, so that results can be shown in them."""

    def __init__(self) -> None:
        self._by_name: dict[str, Unit] = {}
        self._by_unit: dict[str, Counter[Unit]] = defaultdict(Counter)

    def saw(self, name: str, declared_unit: str, raw: Any) -> None:
        if unit := read_quantity(raw).unit:
            self._by_name.setdefault(name, unit)
            if not unit.hides_an_angle:  # a spring's rate must not lend its unit to torques
                self._by_unit[_kind_of(name, declared_unit)][unit] += 1

    def asked_for(self, name: str, declared_unit: str, text: str) -> None:
        """Raises an InputError if the unit `text` is of another dimension."""
        conversion(parse_unit(text), parse_unit(declared_unit))
        self._by_name[name] = parse_unit(text)

    def shown(self, name: str, declared_unit: str) -> tuple[str, float]:
        """The unit written for `name`, or else the one most written for such quantities."""
        kind = _kind_of(name, declared_unit)
        usual = self._by_unit[kind].most_common(1) if declared_unit else []
        unit = self._by_name.get(name) or (usual[0][0] if usual else None)
        unit = unit or (parse_unit("h") if kind == "life" else None)
        unit = unit or (parse_unit("MPa") if (name, kind) == ("contact_stress", "Pa") else None)
        if unit is None:
            return declared_unit, 1.0
        return unit.text, conversion(unit, parse_unit(declared_unit))


def _kind_of(name: str, unit: str) -> str:
    """The group of quantities that share a shown unit. Lives are kept apart from other times."""
    return "life" if unit == "s" and name.endswith("life") else unit


def users_unit(problem: ProblemDefinition, unit: str) -> tuple[str, float]:
    """The unit in which the study writes quantities of this SI `unit`, and its size in that."""
    alike = (x for x in problem.columns.values() if unit and x.unit == unit != "s")
    return next(((x.shown_unit, x.shown_size) for x in alike), (unit, 1.0))
