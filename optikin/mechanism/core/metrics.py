"""How a result is declared, and the results that many machines share."""

from dataclasses import KW_ONLY, dataclass, field


@dataclass(frozen=True)
class Metric:
    """A result of a `Model`, which is one number for each design.

    Args:
        name: The name by which a study file uses it.
        unit: An SI unit, `"deg"`, `"rpm"`, or `""` for none.
        meaning: A few words for tables and help.
        if_negative: A caution to show with a design for which it is negative.
        if_positive: A caution to show with a design for which it is positive.
    """

    name: str
    unit: str = ""
    meaning: str = ""
    _: KW_ONLY
    if_negative: str = ""
    if_positive: str = ""
    # 1 if more of it is worse, -1 if less is, and 0 if that depends on the designer's aim. This is
    # left out of the repr, which run folders keep a hash of.
    _worse_way: int = field(default=0, repr=False)


def cost(name: str, unit: str, meaning: str, *, if_positive: str = "") -> Metric:
    """A metric of which less is better, such as a force or a loss."""
    return Metric(name, unit, meaning, if_positive=if_positive, _worse_way=1)


def benefit(name: str, unit: str, meaning: str, *, if_negative: str = "") -> Metric:
    """A metric of which more is better, such as a margin or a life."""
    return Metric(name, unit, meaning, if_negative=if_negative, _worse_way=-1)


BRAKING_LOSS = cost("braking_loss", "J", "energy braked away: negative shaft power, integrated")
FRICTION_LOSS = cost("friction_loss", "J", "energy lost to friction in a cycle")
ENERGY_LOSS = cost("energy_loss", "J", "braking and friction losses together")
ENERGY_METRICS = (
    cost("energy_per_cycle", "J", "energy the drive puts in: positive shaft power, integrated"),
    BRAKING_LOSS,
    FRICTION_LOSS,
    ENERGY_LOSS,
)
NO_RECOVERY = (
    "The drive is assumed to recover nothing, so the energy that reaches "
    "it from the mechanism counts as braking_loss. If a flywheel or a regenerative drive recovers "
    "that energy, minimise friction_loss instead of energy_loss."
)

SPEED_JUMP = cost(
    "speed_jump",
    "m/s",
    "the larger jump in speed at the start or the end; zero unless the law is constant",
    if_positive="the motion starts and stops with an impact, which no finite acceleration shows",
)

ACCELERATION_JUMP = cost(
    "acceleration_jump",
    "m/s^2",
    "the largest step in acceleration; zero if it is continuous",
    if_positive="the acceleration steps, so the jerk is infinite and the machine will ring",
)

UNDERCUT = "the cam is undercut: the roller is too large to follow its sharpest curve"
LIFT_OFF = "the roller leaves the cam, so the follower does not follow its motion law"
