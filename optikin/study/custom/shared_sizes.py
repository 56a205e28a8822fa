"""Finds the parameters that size several parts of a mechanism."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from optikin.expressions.typed import Expression
from optikin.mechanism.element import Element
from optikin.mechanism.keys import Size
from optikin.mechanism.mechanism import Mechanism
from optikin.numerics.symbolic import leaves_of
from optikin.study.metrics import behind

_SECTIONS = ("joints", "links", "couplings", "drives", "shapes")
_MOTION_KEYS = ("segments", "phase")  # a build has these as they were drawn
_CAM_RADII = ("prime_radius", "base_radius")  # and these too, where they are formulas


class _Use(NamedTuple):
    """`joints` are those of the part. A use `follows` a part that has all those joints, if it only
    puts something on that part, or sketches it."""

    part: str
    joints: frozenset[str]
    follows: bool


def parts_by_parameter(m: Mechanism, steps: Mapping[str, Expression]) -> dict[str, list[str]]:
    """The places in the study file of the parts, for each name that sizes more than one."""
    uses = defaultdict[str, list[_Use]](list)
    for element in (each for each in m.elements if each.section in _SECTIONS):
        for names, use in _uses_in(element):
            for name in behind(names, steps):
                uses[name].append(use)
    found = {name: _separate_parts(own) for name, own in uses.items()}
    return {name: parts for name, parts in found.items() if len(parts) > 1}


def _uses_in(element: Element) -> Iterator[tuple[set[str], _Use]]:
    joints, is_carried = frozenset(element.named_joints()), bool(getattr(element, "on", None))
    for key in (x for x in element.declared_keys() if x.written not in _MOTION_KEYS):
        for number, (_, form, size) in enumerate(element.members(key), 1):
            if not (isinstance(form, Size) and form.unit in ("m", "deg")):
                continue
            leaves = leaves_of([size], "symbol")
            if key.written in _CAM_RADII and size not in leaves:
                continue
            if is_carried and element.section != "drives":
                use = _Use(element.place, joints, follows=True)
            elif key.written == "at" and element.section == "joints":
                use = _Use(element.place, frozenset([element.name]), element.kind != "ground")
            else:
                is_a_bar_each = key.written == "lengths" and element.section == "joints"
                part = f"{element.place}.lengths[{number}]" if is_a_bar_each else element.place
                use = _Use(part, joints | {element.name}, follows=False)
            yield {leaf.payload for leaf in leaves}, use


def _separate_parts(uses: list[_Use]) -> list[str]:
    leading = [use.joints for use in uses if not use.follows]
    own = (x for x in uses if not (x.follows and any(x.joints <= joints for joints in leading)))
    return list(dict.fromkeys(use.part for use in own))
