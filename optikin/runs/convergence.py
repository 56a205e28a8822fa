"""Whether a run's front had settled when its search ended, as read from the run's history."""

from typing import NamedTuple

from optikin.runs.manifest import Manifest

_LAST_PART = 0.25  # the least share of the evaluations over which the gain is measured
_SETTLED_FRONT = 0.01  # a front has settled if it gained no more than this share of its hypervolume
_SETTLED_VALUE = 1e-3  # a sole objective has settled if it gained no more than this share
_ROUNDING = 1e-12  # near zero, a gain under this share of the objective's first value is rounding


class LastGain(NamedTuple):
    """What the last `evaluations` of a search gained.

    The `gain` is a share of the front's hypervolume, or with one objective, a change of its value.
    """

    evaluations: int
    gain: float
    is_small: bool


def last_gain(manifest: Manifest) -> LastGain | None:
    """The gain over at least the last quarter of the evaluations.

    Returns None if no round had ended with a feasible design before that.
    """
    history, until = manifest.history, (1 - _LAST_PART) * manifest.evaluations
    earlier = [(done, quality) for done, quality in history if done <= until]
    if not earlier:
        return None
    (done, before), first, final = earlier[-1], history[0][1], history[-1][1]
    if len(manifest.problem.objectives) > 1:
        gain, small = max(final - before, 0.0), _SETTLED_FRONT
    else:
        gain, small = abs(final - before), max(_SETTLED_VALUE * abs(final), _ROUNDING * abs(first))
    return LastGain(manifest.evaluations - done, gain, gain <= small)


def has_settled(manifest: Manifest) -> bool | None:
    """Whether the front had stopped improving. None if that cannot be told.

    It cannot be told if the search was too short, or found no feasible design.
    """
    if manifest.feasible and manifest.stopped_by in ("convergence", "completion"):
        return True
    last = last_gain(manifest)
    return last.is_small if last else None
