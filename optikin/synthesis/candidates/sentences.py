"""The reasons, the cautions and the table of a synthesis, in words."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from optikin._text import listed
from optikin.advice.preferences import DEFAULT_YIELD
from optikin.synthesis.candidates.choice import BARS, USUAL_ACCURACY, Choice
from optikin.synthesis.candidates.easing import Eased
from optikin.synthesis.candidates.measuring import BUILDS, Measured
from optikin.synthesis.task import LINK_COUNTS, Task, angle_text, length_text

_WORTH_EASING = 0.9  # a limit holds a task back if easing it takes the error below this share
_LARGE_OVERSHOOT = 0.1  # of the goal's size
_LARGE_ANGLE_OVERSHOOT = 10.0  # degrees
_POOR_TRANSMISSION = 20.0  # degrees


def _miss(task: Task, miss: float, angle: float) -> str:
    return task.miss_text(miss) + (f" and {angle_text(angle)}" if task.goal.kind == "poses" else "")


def _built(task: Task, each: Measured) -> str:
    if each.score == inf:
        return f"fails to turn in over {1 - DEFAULT_YIELD:.0%} of its builds"
    return f"misses by up to {_miss(task, each.built_error, each.built_angle_error)} as built"


def _drawn(task: Task, each: Measured) -> str:
    return _miss(task, each.max_error, each.metrics.get("angle_error", 0.0))


def reasons(choice: Choice, eased: Sequence[Eased] | None) -> Iterator[str]:
    """`eased` is None if no limit was tried."""
    task, pick, best = choice.task, choice.recommended, choice.ranked[0]
    accuracy = _miss(task, *choice.accuracy)
    usual = f"{USUAL_ACCURACY:.0%} of its {'swing' if task.goal.kind == 'angle' else 'size'}"
    if pick:
        why = (
            f"the simplest mechanism found that stays within {accuracy}"
            if choice.meets(pick)
            else "the most accurate mechanism found"
        )
        yield f"Recommended: {choice.names[pick]} ({pick.kind}), {why} as built."
        yield f"It {_built(task, pick)}, and by up to {_drawn(task, pick)} as drawn."
    else:
        yield f"No mechanism found stays within {accuracy} as built, so none is recommended."
        yield (
            f"The nearest is {choice.names[best]} ({best.kind}). It {_built(task, best)}, and "
            f"{'misses ' if best.score == inf else ''}by up to {_drawn(task, best)} as drawn."
        )
    if pick and not choice.meets(pick):
        yield f"The task states no accuracy, and no candidate stays within {usual}, {accuracy}."
    elif not choice.has_accuracy:
        yield f"The task states no accuracy, so {usual} was taken."
    if np.ptp(weights := task.goal.weights):
        largest = ((pick or best).misses / weights).max()
        yield (
            "Those misses are multiplied by their weights. Without the weights, it misses by up to "
            f"{task.miss_text(largest)} as drawn."
        )
    if timing := (pick or best).text.timing:
        yield f"It {timing}."
    if pick and pick.stack:
        yield stacking(pick)
    for links in sorted({x.links for x in choice.ranked} - {(pick or best).links}):
        own = next(x for x in choice.ranked if x.links == links)
        yield f"The best {BARS[links]} found {_built(task, own)}."
    if eased is not None:
        yield from what_holds_it_back(task, eased, best)


def stacking(each: Measured) -> str:
    if each.stack is None:
        return (
            "However its links are stacked, one of them hits a pin or a shaft. It needs a return "
            "crank, an eccentric or a bent link there."
        )
    where = "between two side frames" if each.stack.needs_two_frames else "from the frame outwards"
    order = ", ".join(each.stack.layers)
    return f"Its links, taken without any width, clear all pins if stacked {where} as {order}."


def what_holds_it_back(task: Task, eased: Sequence[Eased], best: Measured | None) -> Iterator[str]:
    helps = [x for x in eased if not best or x.best.score < _WORTH_EASING * best.score]
    for place, (limit, change, found) in enumerate(helps):
        lead = "It is also held back by" if place else "It is held back most by"
        yield f"{lead} {limit}: {change}, the best {BARS[found.links]} found {_built(task, found)}."
    if not helps and best and best.score == inf:
        yield "It is held back by the tolerance, since it turns fully as drawn."
        return
    if not helps:
        gain = f"gained {1 - _WORTH_EASING:.0%}" if best else "found one"
        yield (
            "No single limit was seen to hold it back: with each one eased in turn, no short "
            f"search {gain}."
        )
    more = [f"links = {[*task.links, n]}" for n in LINK_COUNTS if n == max(task.links) + 2]
    if more := more + ([] if task.sliders else ["sliders = true"]):
        yield f"You could also try {' or '.join(more)}."


def cautions(choice: Choice, searched: Sequence[int], *, is_interrupted: bool) -> Iterator[str]:
    task = choice.task
    if is_interrupted:
        yield "The search was interrupted, so these are only the best mechanisms so far."
    if lacking := [BARS[n] for n in searched if all(x.links != n for x in choice.ranked)]:
        yield f"No {' and no '.join(lacking)} was found that keeps every limit."
    each = choice.recommended or choice.ranked[0]
    name, size = choice.names[each], task.size_of_a_miss
    beyond = [task.miss_text(each.overshoot)] if each.overshoot > _LARGE_OVERSHOOT * size else []
    if each.angle_overshoot > _LARGE_ANGLE_OVERSHOOT:
        beyond.append(angle_text(each.angle_overshoot))
    if beyond:
        yield (
            f"Between the targets, {name} goes {listed(beyond)} beyond all of them. Look at its "
            "motion, and add targets or obstacles if that is not allowed."
        )
    if each.stack is None:
        other = next((x for x in choice.ranked if x.stack and x.links <= each.links), None)
        instead = (
            f" {choice.names[other]} can be stacked, and {_built(task, other)}." if other else ""
        )
        yield f"{name}: {stacking(each)}{instead}"
    if each.transmission_angle < _POOR_TRANSMISSION:
        yield (
            f"The transmission angle of {name} falls to {angle_text(each.transmission_angle)}, so "
            "its pins are heavily loaded, and friction or play may lock it."
        )


def notes(task: Task) -> Iterator[str]:
    """What the figures mean."""
    tolerance = length_text(task.tolerance, task.length_unit, 3)
    if task.tolerance:
        yield (
            f"As built means the largest miss that {DEFAULT_YIELD:.0%} of {BUILDS:,} sampled "
            f"builds stay within, if each dimension that places a hole is up to {tolerance} off. "
            "It leaves out play and deflection."
        )
    else:
        yield "The task has no tolerance, so each mechanism is built exactly as drawn."
    yield "A linkage stacks if its links can lie in layers in which none hits a pin or a shaft."
    if task.goal.crank_angles is None:
        yield "The timing is free, so each build is measured at the crank angles that suit it best."
    if np.ptp(task.goal.weights):
        yield (
            "Each miss is multiplied by its weight, of which the largest counts as 1. The rms is "
            "divided by the rms of the weights, so it may exceed the largest miss."
        )


def table(choice: Choice) -> list[list[str]]:
    """A header, and a row for each candidate."""
    task, unit = choice.task, choice.task.length_unit
    rows = [["study", "kind", "rms", "largest", "as built", "transmission", "size", "stacks"]]
    for each in choice.names:
        twin = choice.cognates.get(each)
        drawn, built = _drawn(task, each), _miss(task, each.built_error, each.built_angle_error)
        rows.append(
            [
                choice.names[each],
                f"cognate of {choice.names[twin]}" if twin else each.kind,
                task.miss_text(each.rms_error),
                drawn.replace(" and", ","),
                "may not turn" if each.score == inf else built.replace(" and", ","),
                angle_text(each.transmission_angle)
                if "transmission_angle" in each.metrics
                else "none",
                length_text(each.size, unit, 3),
                "yes" if each.stack else "no",
            ]
        )
    return rows
