"""Steps in speed and acceleration, and the infinite jerk that they mean."""

from math import inf

from optikin.cycle.reductions import Window, jump, peak
from optikin.mechanism.solved import Solved
from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import maximum, where
from optikin.symbolic.graph import Real


def step_of(m: Solved, joint: str, order: int, window: Window | None = None) -> Real:
    """The largest step in a joint's velocity (`order` 1) or acceleration (2).

    A single pass starts from rest and ends there.
    """
    vector = m.clock.vector_rate(m.pose.places[joint], order)
    ends = 1 if m.schedule.repeats else -1
    if joint in m.left_behind or _moves_on_along_a_track(m, joint):
        # it ends elsewhere than it started, so only sizes compare
        inside = jump(vector.x, vector.y, 0, window)
        return maximum(inside, jump(vector.length, 0.0, ends, window))
    is_steady_sweep = not (
        m.schedule.repeats or m.structure.programs
    )  # a stretch of a longer motion
    return jump(vector.x, vector.y, 0 if is_steady_sweep and order > 1 else ends, window)


def _moves_on_along_a_track(m: Solved, joint: str) -> bool:
    s = m.structure
    return s.carrier(joint) in s.moving_on & set(map(s.carrier, s.travels))


def largest_step(m: Solved, order: int) -> Real:
    moving = (name for name, joint in m.joints.items() if not joint.is_fixed)
    return maximum(*(step_of(m, name, order) for name in moving))


def steps_of(m: Solved, joint: str, window: Window | None = None) -> Real:
    """The sum of a joint's steps in speed and acceleration; above zero if its jerk is infinite."""
    is_steady_sweep = not (m.schedule.repeats or m.structure.programs)
    return sum(step_of(m, joint, order, window) for order in ((2,) if is_steady_sweep else (1, 2)))


def program_jerk(m: Solved, owner: str) -> Real:
    """The peak jerk of a prescribed coordinate; infinite if its speed or acceleration steps."""
    displacement, ends = m.structure.programs[owner], 1 if m.schedule.repeats else -1
    steps = sum(jump(rate(displacement, order), 0.0, ends) for order in (1, 2))
    return where(steps > 0, inf, peak(m.clock.rate(displacement, 3)))
