"""What must hold for a custom mechanism to work at all."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from itertools import accumulate

import numpy as np

from optikin.expressions.typed import Expression, value_of
from optikin.kinematics.forces import Bodies
from optikin.kinematics.friction import jam_margin
from optikin.kinematics.linkage import SINGULAR
from optikin.numerics.batch import Array, Designs, Value
from optikin.study.custom.curves import Curves
from optikin.study.custom.fields import NOT_NEGATIVE, POSITIVE
from optikin.study.custom.mechanism import Mechanism, Part
from optikin.study.custom.motion import arm_at_rest, cam_segments
from optikin.study.custom.vocabulary import Vocabulary, curve

_TINY = 1e-12


@dataclass(frozen=True)
class Condition:
    """`margin` takes the designs with their reductions beside them, and is negative if broken."""

    reason: str
    margin: Callable[[Designs], Value]


def conditions_of(mechanism: Mechanism, bodies: Bodies, words: Vocabulary) -> dict[str, Condition]:
    """In the order in which they are best reported: a joint's after those it hangs on."""
    found: dict[str, Condition] = {}
    for name, part in (*mechanism.joints.items(), *mechanism.loads.items()):
        if sized := _sizes_to_watch(part):
            keys = " or ".join(dict.fromkeys(key.partition(".")[0] for key, _ in sized))
            reason = f"the {keys} of {name} is not above zero"
            found[f"{name}_bad_size"] = Condition(reason, partial(_least_size, sized))
        if part.kind == "cam":
            found |= _cam_conditions(mechanism, name, part)
        elif part.kind in ("pin", "slider"):
            closure = words.lowest(curve(f"{name}.closure"))
            for state, text, shift in (
                ("cannot_close", "cannot close", SINGULAR),
                (
                    "singular",
                    "passes a singular position, where its motion is not determined",
                    -SINGULAR,
                ),
            ):
                found[f"{name}_{state}"] = Condition(
                    f"joint {name} {text}", partial(_shifted, closure, shift)
                )
        elif part.kind == "point" and (
            part.joints not in bodies.members or part.joints in bodies.slotted.values()
        ):
            square = curve(f"{name}.closure")
            reason = (
                f"the joints {' and '.join(part.joints)} meet, so the line that {name} is on has "
                "no direction"
            )
            margin = partial(_apart, words.lowest(square), words.highest(square))
            found[f"{name}_no_direction"] = Condition(reason, margin)
    for name, part in mechanism.joints.items():
        if "friction" in part.sizes:
            slope = words.peak(curve(f"{name}.push_slope"))
            margin = partial(_free_to_slide, slope, part)
            found[f"{name}_jams"] = Condition(f"friction locks {name} on its guide", margin)
    return found


def _sizes_to_watch(part: Part) -> list[tuple[str, Expression]]:
    """Constants were checked as they were read."""
    watched = (*POSITIVE, *NOT_NEGATIVE, "speed", "sweep")
    sizes = (item for each in (part, *part.segments) for item in each.sizes.items())
    return [
        (k, term) for k, term in sizes if term.op != "constant" and k.partition(".")[0] in watched
    ]


def _least_size(sized: list[tuple[str, Expression]], d: Designs) -> Value:
    margins = []
    for key, term in sized:
        value = value_of(term, d)
        signed = key in ("speed", "sweep")
        margins.append((np.abs(value) if signed else value) - _TINY * (key not in NOT_NEGATIVE))
    return reduce(np.minimum, margins)


def _shifted(term: Expression, shift: float, d: Designs) -> Value:
    return value_of(term, d) + shift


def _apart(least: Expression, most: Expression, d: Designs) -> Value:
    return value_of(least, d) / np.maximum(value_of(most, d), 1e-300) - SINGULAR


def _free_to_slide(slope: Expression, part: Part, d: Designs) -> Value:
    return jam_margin(value_of(slope, d), part.size("friction", d))


def _cam_conditions(mechanism: Mechanism, name: str, cam: Part) -> dict[str, Condition]:
    reach = (
        "the arm cannot hold the roller through its lift"
        if cam.swings
        else "the offset is not inside the prime radius"
    )
    listed = {
        "turns_backwards": ("a cam turns counter-clockwise: mirror the layout", _forwards),
        "bad_angles": (
            "the segments' angles are not all positive or do not add up to 360 deg",
            _angles,
        ),
        "bad_lifts": (
            "the falls do not bring the follower back to its start, or take it below",
            _lifts,
        ),
        "no_base_circle": ("the roller is as large as the prime radius", _base),
        "out_of_reach": (reach, _reach),
    }
    return {
        f"{name}_{key}": Condition(f"cam {name}: {reason}", partial(margin, mechanism, cam))
        for key, (reason, margin) in listed.items()
    }


def _forwards(mechanism: Mechanism, cam: Part, d: Designs) -> Value:
    return np.sign(mechanism.shaft.size("speed", d, 1.0))


def _angles(mechanism: Mechanism, cam: Part, d: Designs) -> Value:
    segments = cam_segments(cam, d)
    least = reduce(np.minimum, (s.share + (-1e-9 if s.law else 1e-9) for s in segments))
    return _unless_off(least, sum(segment.share for segment in segments) - 1)


def _heights(cam: Part, d: Designs) -> list[Value]:
    return list(accumulate(segment.lift for segment in cam_segments(cam, d)))


def _lifts(mechanism: Mechanism, cam: Part, d: Designs) -> Value:
    heights = _heights(cam, d)
    return _unless_off(_unless_off(1.0, np.minimum(reduce(np.minimum, heights), 0)), heights[-1])


def _unless_off(margin: Value, error: Value) -> Array:
    """An equality is no margin to optimise on: it counts only where it is broken."""
    return np.where(np.abs(error) > 1e-9, np.minimum(-np.abs(error), margin), margin)


def _base(mechanism: Mechanism, cam: Part, d: Designs) -> Value:
    return 1 - 1e-9 - cam.size("roller_radius", d) / cam.size("prime_radius", d)


def _reach(mechanism: Mechanism, cam: Part, d: Designs) -> Value:
    if not cam.swings:
        return 1 - SINGULAR - np.abs(cam.size("offset", d)) / cam.size("prime_radius", d)
    cosine = arm_at_rest(mechanism, cam, d)[1]
    room = np.pi - np.arccos(np.clip(cosine, -1, 1)) - reduce(np.maximum, _heights(cam, d))
    return np.minimum(1 - np.abs(cosine), room) - SINGULAR


def where_it_fails(mechanism: Mechanism, d: Designs, condition: str) -> str:
    """The crank angles at which one design's joint cannot close or is singular."""
    joint = condition.removesuffix("_cannot_close").removesuffix("_singular")
    if joint == condition or joint not in mechanism.joints:
        return ""
    curves = Curves(mechanism, d, np.linspace(0, 1, 7201)[None], {joint: "closure"})
    closure, angle = curves[f"{joint}.closure"][0], np.degrees(curves["crank_angle"][0])
    failing = ~(closure > max(SINGULAR, np.nan_to_num(closure, nan=1).min()))
    edges = np.flatnonzero(np.diff(np.r_[False, failing, False])).reshape(-1, 2)
    spans = [
        f"{angle[a]:.1f} to {angle[b - 1]:.1f}"
        if angle[b - 1] - angle[a] > 0.5
        else f"{angle[a:b].mean():.1f}"
        for a, b in edges[:6]
    ]
    return f" (crank angles {' and '.join(spans)} deg from the start)"
