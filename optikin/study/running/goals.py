"""What is to be found at its worst over the running range."""

from typing import NamedTuple

from optikin.evaluation.declaration import SPEED_SHARE, Model
from optikin.study.definition import Limit, ProblemDefinition
from optikin.study.operating_points import OperatingPoint, plain_name, point_of

CONDITION = "!"  # starts the name of a condition's margin


class Goal(NamedTuple):
    """The greatest `sign * (name - against)` is the worst. The names are the model's own.

    A name is empty if there is none, or if it has the same value all over the range.
    """

    name: str
    sign: float
    against: str = ""


def axes_at(problem: ProblemDefinition, point: OperatingPoint) -> tuple[str, ...]:
    """The range's axes: the speed if it varies, and then each input that is not known."""
    unknown = [x.name for x in problem.inputs if x.anywhere_within and x.acts_at(point)]
    return (*[SPEED_SHARE] * bool(problem.speeds), *unknown)


class Goals:
    """The goals at one operating point.

    A parameter that sets the speed always counts at its nominal value. So does any other, except
    that one with `anywhere_within` must meet its limits throughout.
    """

    def __init__(self, problem: ProblemDefinition, model: Model, point: OperatingPoint) -> None:
        nominal = model._speed.settings if model._speed else frozenset()
        metrics = {x.name: x for x in model.metrics if x.name not in nominal}
        varying = {*metrics, *map(plain_name, axes_at(problem, point))}

        def is_here(column: str) -> bool:
            return not point_of(column).case or point_of(column) == point

        objectives = zip(problem.objectives, problem.signs, strict=True)
        self.objectives = [
            Goal(plain_name(name), sign)
            for name, sign in objectives
            if is_here(name) and plain_name(name) in metrics
        ]
        self.limits: dict[Limit, Goal] = {}
        for limit in (x for x in problem.limits if is_here(x.subject)):
            name = plain_name(limit.name) if plain_name(limit.name) in varying else ""
            if name or limit.against:
                self.limits[limit] = Goal(name, limit.sign, plain_name(limit.against))
        self.conditions = [Goal(CONDITION + name, -1.0) for name in model.conditions]
        # A model warns of some results by their sign, whether or not the study limits them.
        self.warnings = [
            Goal(name, -1.0 if metric.if_negative else 1.0)
            for name, metric in metrics.items()
            if metric.if_negative or metric.if_positive
        ]
        self.judged = list(dict.fromkeys([*self.objectives, *self.limits.values()]))
        self.all = list(dict.fromkeys([*self.judged, *self.conditions, *self.warnings]))
