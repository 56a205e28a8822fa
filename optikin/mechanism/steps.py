"""Steps in speed and acceleration, and the infinite jerk that they mean."""

from math import inf

from optikin.mechanism.solved import Solved
from optikin.numerics.calculation import Calculation
from optikin.numerics.calculus import rate
from optikin.numerics.cycle import Window, jump, peak
from optikin.numerics.symbolic import Real, maximum, where


def step_of(m: Solved, joint: str, order: int, window: Window | None = None) -> Real:
    """In a joint's velocity or acceleration. One pass starts from rest and ends there."""
    vector = m.pose.places[joint].rate(order) * m.schedule.rate**order
    ends = 1 if m.schedule.repeats else -1
    if joint in m.left_behind:  # it ends elsewhere than it started, so only sizes compare
        inside = jump(vector.x, vector.y, 0, window)
        return maximum(inside, jump(vector.length, 0.0, ends, window))
    is_steady_sweep = not (
        m.schedule.repeats or m.structure.programs
    )  # a stretch of a longer motion
    return jump(vector.x, vector.y, 0 if is_steady_sweep and order > 1 else ends, window)


def largest_step(m: Solved, order: int) -> Real:
    moving = (name for name in m.joints if not m.structure.is_ground(name))
    return maximum(*(step_of(m, name, order) for name in moving))


def steps_of(m: Solved, joint: str, window: Window | None = None) -> Real:
    """Above zero if the joint's jerk is infinite somewhere."""
    is_steady_sweep = not (m.schedule.repeats or m.structure.programs)
    return sum(step_of(m, joint, order, window) for order in ((2,) if is_steady_sweep else (1, 2)))


def true_jerk(displacement: Real, per_second: Real, ends: int) -> Real:
    steps = sum(jump(rate(displacement, order), 0.0, ends) for order in (1, 2))
    return where(steps > 0, inf, peak(rate(displacement, 3)) * per_second**3)


def jerks_of_programs(m: Solved) -> Calculation:
    """The peak jerk of each prescribed coordinate, by its owner's name."""
    per_second, ends = (
        m.schedule.rate if m.schedule.is_timed else 1.0,
        1 if m.schedule.repeats else -1,
    )
    programs = m.structure.programs.items()
    return m.calculation({k: true_jerk(x, per_second, ends) for k, x in programs})
