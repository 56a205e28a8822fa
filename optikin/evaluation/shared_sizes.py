"""Finds the parameters that size several parts of a mechanism."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from optikin.evaluation.formulas import behind
from optikin.expressions.typed import Expression
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import Size
from optikin.mechanism.mechanism import Mechanism
from optikin.symbolic.graph import leaves_of

_SECTIONS = ("joints", "links", "couplings", "drives", "shapes")
_MOTION_KEYS = ("segments", "phase")  # a build has these as they were drawn
_CAM_RADII = ("prime_radius", "base_radius")  # and these too, where they are formulas


class _Use(NamedTuple):
    """One use of a parameter, at a `place` in the study file.

    It sizes a "part" with these `joints`, or gives a moving joint's position in the "sketch", or
    positions something that is "carried" on the `joints`.
    """

    kind: Literal["part", "sketch", "carried"]
    place: str
    joints: frozenset[str]

    def belongs_to(self, other: "_Use") -> bool:
        if other.kind == "part":
            return self.kind != "part" and self.joints <= other.joints
        return (self.kind, other.kind) == ("carried", "sketch") and other.joints <= self.joints


def parts_by_parameter(m: Mechanism, steps: Mapping[str, Expression]) -> dict[str, list[str]]:
    """For each name that sizes more than one part, the keys of those parts in the study file."""
    uses = defaultdict[str, list[_Use]](list)
    measured = (x for x in m.elements if x.section == "links" and x.sizes())
    only_sketched = {joint for link in measured for joint in link.named_joints()}
    for element in (each for each in m.elements if each.section in _SECTIONS):
        for names, use in _uses_in(element):
            if not (use.kind == "sketch" and use.joints <= only_sketched):
                for name in behind(names, steps):
                    uses[name].append(use)
    grounds = {x.place for x in m.elements if x.is_fixed}
    found = {name: _separate_parts(own) for name, own in uses.items()}
    # The frame is one part, and its pivots are often dimensioned from each other.
    return {k: parts for k, parts in found.items() if len(parts) > 1 and not {*parts} <= grounds}


def _uses_in(element: Element) -> Iterator[tuple[set[str], _Use]]:
    for key in (x for x in element.declared_keys() if x.written not in _MOTION_KEYS):
        for number, (_, form, size) in enumerate(element.members(key), 1):
            if isinstance(form, Size) and form.unit in ("m", "deg"):
                leaves = leaves_of([size], "symbol")
                if key.written not in _CAM_RADII or size in leaves:
                    yield {leaf.payload for leaf in leaves}, _use(element, key.written, number)


def _use(element: Element, key: str, number: int) -> _Use:
    joints, place = frozenset(element.named_joints()), element.place
    if getattr(element, "on", None) and element.section != "drives":
        return _Use("carried", place, joints)
    if element.section == "joints" and key == "at" and not element.is_fixed:
        return _Use("sketch", place, frozenset([element.name]))
    if element.section == "joints" and key == "lengths":  # of a pin's two bars
        place = f"{place}.lengths[{number}]"
    return _Use("part", place, joints | {element.name})


def _separate_parts(uses: list[_Use]) -> list[str]:
    return list(dict.fromkeys(x.place for x in uses if not any(map(x.belongs_to, uses))))
