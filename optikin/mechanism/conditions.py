"""All that must hold for a mechanism to work, in the order in which it is best reported."""

from optikin._text import listed
from optikin.cycle.reductions import highest, lowest
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import Size
from optikin.mechanism.core.outputs import Condition, of_dimensions
from optikin.mechanism.dynamics.friction import MOST_GAIN
from optikin.mechanism.kinematics.repetition import repeat_condition
from optikin.mechanism.solved import Solved
from optikin.symbolic.functions import maximum, minimum
from optikin.symbolic.graph import constant_of, leaves_of
from optikin.symbolic.rounding import LAST_DIGITS

_NEAR_DEAD_CENTRE = 1e-3  # of its largest size: a determinant that falls lower counts as zero


def conditions_of(m: Solved) -> dict[str, Condition]:
    """All conditions, causes first: dimensions, then the joints in solving order, then the rest."""
    s, found, later = m.structure, dict[str, Condition](), dict[str, Condition]()

    def add(element: Element) -> None:
        for key, condition in (_sizes(element) | element.conditions(m)).items():
            over_the_cycle = leaves_of([condition.margin], "reduction", "tracked")
            name = f"{element.name}_{key}"
            if name in found or name in later:  # a link or a motion may share a joint's name
                name = f"{element.section}_{name}"
            (later if over_the_cycle else found)[name] = condition._replace(place=element.place)

    for element in m.elements:
        if element.section not in ("joints", "loads", "parts"):
            add(element)
    for step in m.solution.steps:
        if isinstance(step, str):
            add(m.joints[step])
        else:
            found |= step
    for element in m.elements:
        if element.section in ("loads", "parts"):
            add(element)
    found |= later
    if s.schedule.repeats and (s.gearings or m.solution.gaps or s.moving_on):
        found["does_not_repeat"] = repeat_condition(s, m.solution, m.wheels, m.turns)
    driven = {each.coordinate for each in s.motions if each not in s.undriven}
    if {each.coordinate for each in s.drives} != driven:
        found["drive_dead_centre"] = _dead_centre(m)
    for number, drag in enumerate(s.drags):
        if drag.slip:
            margin, name = MOST_GAIN - highest(m.forces.gains[number]), f"{drag.owner}_jams"
            margin = minimum(margin, found[name].margin) if name in found else margin
            found[name] = Condition(drag.reason, margin)
    for element in m.elements:
        for key, condition in element.running_conditions(m).items():
            found[f"{element.name}_{key}"] = condition._replace(place=element.place)
    return found


def _sizes(element: Element) -> dict[str, Condition]:
    """Sizes that come from parameters must keep their bounds. Constants were checked when read."""
    watched = [
        (key.written, abs(value) if form.bound == "not zero" else value, form.bound)
        for key, form, value in element.members()
        if isinstance(form, Size) and form.bound and constant_of(value) is None
    ]
    if not watched:
        return {}
    keys = " or ".join(dict.fromkeys(key for key, _, _ in watched))
    margin = minimum(
        *(value - LAST_DIGITS * (bound != "not negative") for _, value, bound in watched)
    )
    reason = f"the {keys} of {element.name} is not above zero"
    return {"bad_size": of_dimensions(reason, margin, "check its formula")}


def _dead_centre(m: Solved) -> Condition:
    """The condition that no drive meets a dead centre, where the force equations are singular."""
    determinants = m.equilibrium.determinants
    ends = [(lowest(x), highest(x)) for x in determinants]
    shares = [low * high / maximum(low * low, high * high) for low, high in ends]
    drives = [drive.owner for drive in m.structure.drives]
    reason = f"the mechanism passes a dead centre, where {listed(drives)} cannot move it"
    squares = (x * x / maximum(a * a, b * b) for x, (a, b) in zip(determinants, ends, strict=True))
    return Condition(reason, minimum(*shares) - _NEAR_DEAD_CENTRE, curve=minimum(*squares))
