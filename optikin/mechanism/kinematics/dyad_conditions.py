"""What must hold for a dyad to close, and to stay on its assembly."""

from collections.abc import Sequence

from optikin.cycle.reductions import highest, lowest
from optikin.cycle.tracking import at_start
from optikin.mechanism.core.outputs import SINGULAR, Condition, unless_off
from optikin.mechanism.kinematics.change_points import KINDS, Passage
from optikin.mechanism.kinematics.dyads import Circle, Crossing, Locus, Straight
from optikin.symbolic.functions import maximum, where
from optikin.symbolic.graph import Real, constant_of, scalar
from optikin.symbolic.rounding import LAST_DIGITS, NEARLY_ZERO


def of_crossing(joint: str, loci: Sequence[Locus], crossed: Crossing) -> dict[str, Condition]:
    sine_squared, found = crossed.sine_squared, {}
    if isinstance(loci[0], Straight) and (constant_of(sine_squared) or 0) > SINGULAR:
        return {}
    if centres := [locus.joint for locus in loci if isinstance(locus, Circle)]:
        reach = " and ".join(centres) + (" to its guide" if len(centres) == 1 else "")
        found[f"{joint}_cannot_close"] = Condition(
            f"joint {joint} cannot close",
            lowest(sine_squared) + SINGULAR,
            f"its links do not reach from {reach} at the start; check their lengths, and where "
            "those joints are",
            at_start(sine_squared) + SINGULAR,
            sine_squared,
        )
    found[f"{joint}_singular"] = Condition(
        f"joint {joint} passes a singular position, where its motion is not determined",
        lowest(sine_squared) - SINGULAR,
        curve=sine_squared,
    )
    return found


def drawn_to_one_side(joint: str, side: Real) -> dict[str, Condition]:
    reason = f"joint {joint} is drawn at a dead centre, so either assembly could be meant"
    return {f"{joint}_drawn_flat": Condition(reason, where(abs(side) > LAST_DIGITS, 1.0, -1.0))}


def of_swing(
    owner: str, ends: Sequence[str], line: Straight, crossed: Crossing
) -> dict[str, Condition]:
    found = {f"{owner}_no_direction": apart(owner, ends, line.normal.square)}
    if constant_of(crossed.sine_squared) == 1:  # the guide runs through the pivot
        return found
    return found | of_crossing(owner, [Circle(line.normal, 1.0, ends[0])], crossed)


def apart(owner: str, ends: Sequence[str], distance_squared: Real) -> Condition:
    most = maximum(highest(scalar(distance_squared)), NEARLY_ZERO)
    return Condition(
        f"the joints {' and '.join(ends)} meet, so the line that {owner} is on has no direction",
        lowest(distance_squared) / most - SINGULAR,
    )


def of_passage(joint: str, passage: Passage) -> dict[str, Condition]:
    # A mismatch that is NaN fails the comparison.
    margin = where(passage.mismatch > -1, unless_off(1.0, passage.mismatch), -1.0)
    return {
        f"{joint}_no_change_point": Condition(
            f"the links at {joint} do not have the equal lengths that change_point needs",
            margin,
            f"change_point is for {KINDS}; give the equal lengths one parameter, or remove it",
            margin,
        )
    }
