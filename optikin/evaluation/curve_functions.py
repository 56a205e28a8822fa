"""The functions of curves in formulas, such as max and integral, for any model that has curves."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import tau

from optikin._errors import InputError
from optikin.evaluation.description import Reduction
from optikin.expressions.checking import Checker
from optikin.expressions.parsing import Node
from optikin.expressions.typed import Expression, applied, constant, like
from optikin.units.dimensions import ANGLE, NUMBER, TIME, Dimension
from optikin.units.parsing import parse_unit

_WITH_WINDOWS = ("min", "max", "peak", "span", "mean", "rms", "when")
_WITH_CORNERS = {"clearance": "a clearance", "natural_frequency": "the natural frequency"}


def curve_expression(name: str, unit: str) -> Expression:
    return Expression("curve", parse_unit(unit).dimension, name=name, varies=True)


class CurveFunctions:
    """Teaches a checker these functions, and collects the reductions that formulas use.

    If the model's cycle does not repeat, `if_one_pass` is the advice for a function that needs it
    to. If the model has no time in seconds, `if_untimed` says so.
    """

    example = "S.x"  # a curve to name in messages

    def __init__(self, checker: Checker, *, if_one_pass: str, if_untimed: str) -> None:
        self._names: dict[Reduction, str] = {}
        self._checker, self._if_one_pass, self._if_untimed = checker, if_one_pass, if_untimed
        simple: dict[str, Callable[[Expression], Expression]] = {
            "min": partial(self._of_kind, "lowest"),
            "max": partial(self._of_kind, "highest"),
            "peak": partial(self._of_kind, "peak"),
            "span": self._span,
            "mean": partial(self._of_kind, "mean"),
            "rms": self._rms,
            "time_ratio": partial(self._ratio_of_times, "time_ratio"),
            "stroke_ratio": partial(self._ratio_of_times, "stroke_ratio"),
        }
        checker.functions |= {name: partial(self._of_curve, name, f) for name, f in simple.items()}
        checker.functions |= {
            "at": self._at,
            "during": self._during,
            "when": self._when,
            "integral": self._integral,
            "vibration": self._vibration,
        }

    @property
    def reductions(self) -> dict[str, Reduction]:
        """The reductions used so far, by the names that stand for them in the checked formulas."""
        return {name: reduction for reduction, name in self._names.items()}

    def _reduced(
        self, dimension: Dimension, kind: str, *args: Expression, subject: tuple[str, ...] = ()
    ) -> Expression:
        reduction = Reduction(kind, args, subject)
        name = self._names.setdefault(reduction, f"#{len(self._names)}")
        return Expression("value", dimension, name=name, stage=reduction.stage)

    def _of_kind(self, kind: str, of: Expression) -> Expression:
        windows: set[tuple[Expression, ...]] = set()

        def bare(part: Expression) -> Expression:
            if part.op == "during":
                windows.add(part.args[1:])
                return bare(part.args[0])
            return replace(part, args=tuple(map(bare, part.args)))

        whole = bare(of)
        if len(windows) > 1:
            raise InputError("a function such as max takes only one window; use during once in it")
        return like(self._reduced(of.dimension, kind, whole, *next(iter(windows), ())), of)

    def _span(self, of: Expression) -> Expression:
        return applied("-", of.dimension, self._of_kind("highest", of), self._of_kind("lowest", of))

    def _rms(self, of: Expression) -> Expression:
        square = applied("**", of.dimension**2, of, constant(2))
        return applied("sqrt", of.dimension, self._of_kind("mean", square))

    def _ratio_of_times(self, kind: str, of: Expression) -> Expression:
        if self._if_one_pass:
            raise InputError(f"{kind} needs a cycle that repeats; {self._if_one_pass}")
        return self._reduced(NUMBER, kind, of)

    def _of_curve(
        self, name: str, function: Callable[[Expression], Expression], nodes: tuple[Node, ...]
    ) -> Expression:
        expect(nodes, (1,), f"{name}({self.example})")
        return function(self._curve(name, nodes[0]))

    def _curve(self, function: str, node: Node) -> Expression:
        checked = self._checker.check_curve(node)
        if not checked.varies:
            raise InputError(
                f"{function} takes a curve such as {self.example}, but this is one number"
            )
        if checked.uses("during") and function not in _WITH_WINDOWS:
            raise InputError(
                f"{function} takes no window; use during in {', '.join(_WITH_WINDOWS)}"
            )
        named = {name.partition(":")[0] for name in checked.leaves("curve")}
        for name in sorted(named & _WITH_CORNERS.keys()):
            if function in ("vibration", "time_ratio", "stroke_ratio"):
                raise InputError(
                    f"{function} needs a smooth curve, which {_WITH_CORNERS[name]} is not"
                )
        return checked

    def _angle(self, node: Node, what: str = "a crank angle") -> Expression:
        angle = self._checker.fitted(self._checker.check(node), ANGLE)
        if angle is None or angle.varies:
            raise InputError(f"{what} is needed here; write one such as 90 deg")
        return angle

    def _at(self, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (2,), f"at({self.example}, 90 deg)")
        of = self._curve("at", nodes[0])
        return self._reduced(of.dimension, "at", of, self._angle(nodes[1]))

    def _during(self, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (3,), f"during({self.example}, 60 deg, 100 deg)")
        of = self._curve("during", nodes[0])
        return _over_time(
            "during", of.dimension, of, *(self._angle(x, "a machine angle") for x in nodes[1:])
        )

    def _when(self, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (2,), f"when({self.example}, 50 mm)")
        pair = [self._curve("when", nodes[0]), self._checker.check(nodes[1])]
        found = self._of_kind("when", self._checker.alike("-", pair, "compare"))
        return replace(found, dimension=ANGLE)

    def _timed(self, function: str, node: Node) -> Expression:
        if self._if_untimed:
            raise InputError(f"{function} {self._if_untimed}")
        return self._curve(function, node)

    def _integral(self, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (1,), "integral(drive_power)")
        of = self._timed("integral", nodes[0])
        return _over_time("integral", of.dimension * TIME, of)

    def _vibration(self, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (3,), f"vibration({self.example}, 25 Hz, 0.03)")
        of, (frequency, damping) = (
            self._timed("vibration", nodes[0]),
            map(self._checker.check, nodes[1:]),
        )
        if (frequency.op, frequency.name) == ("curve", "natural_frequency"):
            frequency = self._of_kind("lowest", frequency)
        speed = angular_frequency(frequency, self._checker, "vibration")
        if damping.varies or damping.dimension != NUMBER or not 0 <= damping.value < 1:
            raise InputError("vibration needs a damping ratio from 0 to under 1, such as 0.03")
        return _over_time("vibration", of.dimension, of, speed, damping)


def angular_frequency(frequency: Expression, checker: Checker, subject: str) -> Expression:
    """A natural frequency in rad/s, whether it is written in Hz or so. `subject` is what has it."""
    if frequency.varies or (frequency.dimension * TIME).powers != NUMBER.powers:
        raise InputError(f"{subject} needs a natural frequency with its unit, such as 25 Hz")
    if frequency.op == "constant" and frequency.value <= 0:
        raise InputError(f"{subject} needs a natural frequency above zero")
    if _may_be_either(_written_out(frequency, checker)):
        raise InputError(
            "this frequency could be in Hz or in rad/s; write one with its unit, or "
            "sqrt(stiffness / mass)"
        )
    turn = 1 if frequency.dimension.angle or frequency.pis == 1 else tau
    return applied("*", ANGLE / TIME, frequency, constant(turn))


def _written_out(formula: Expression, checker: Checker) -> Expression:
    if formula.op == "value" and formula.name in checker.steps:
        return _written_out(checker.steps[formula.name], checker)
    return replace(formula, args=tuple(_written_out(arg, checker) for arg in formula.args))


def _may_be_either(frequency: Expression) -> bool:
    """Whether a frequency could be in Hz or in rad/s: it has a root, a power or pi as digits.

    The root of a quotient, as in sqrt(stiffness / mass), is not doubted.
    """
    if frequency.op == "/" and frequency.args[1].pis == 1:
        frequency = frequency.args[0]
    if frequency.op == "sqrt" and frequency.args[0].op == "/":
        return False
    numbers = (x.value for x in frequency.nodes() if x.op == "constant" and x.bare and not x.pis)
    near_pi = (abs(x / y - 1) < 0.01 for x in numbers for y in (tau, tau / 2, 1 / tau))
    return frequency.uses("sqrt", "**") or any(near_pi)


def _over_time(op: str, dimension: Dimension, *args: Expression) -> Expression:
    return Expression(op, dimension, args, stage=max(arg.stage for arg in args), varies=True)


def expect(nodes: tuple[Node, ...], counts: tuple[int, ...], example: str) -> None:
    if len(nodes) not in counts:
        raise InputError(
            f"{example.partition('(')[0]} was given {len(nodes)} value(s); write {example}"
        )
