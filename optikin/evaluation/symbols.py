"""What formulas can say about a custom mechanism: its curves, and functions that reduce them."""

from collections.abc import Callable, Container
from dataclasses import replace
from functools import partial
from math import tau

from optikin._errors import InputError, suggest
from optikin.evaluation.description import Reduction
from optikin.expressions.checking import AlreadyReported, Checker
from optikin.expressions.parsing import Node
from optikin.expressions.typed import Expression, applied, constant, like
from optikin.mechanism.core.curves import line_curves
from optikin.mechanism.core.metrics import Metric
from optikin.mechanism.mechanism import Mechanism
from optikin.units.dimensions import ANGLE, LENGTH, NUMBER, TIME, Dimension
from optikin.units.parsing import parse_unit

_WITH_WINDOWS = ("min", "max", "peak", "span", "mean", "rms", "when")
_LACKS = {
    "speed": "needs the drive's speed; give its crank or cam one, or add [cycle]",
    "loads": "needs [loads]; add them",
}


def curve_expression(name: str, unit: str) -> Expression:
    return Expression("curve", parse_unit(unit).dimension, name=name, varies=True)


class SymbolTable:
    """Teaches a checker the mechanism's names, and collects the reductions that formulas use.

    The study's own names, those `taken`, win over the mechanism's.
    """

    def __init__(
        self, checker: Checker, mechanism: Mechanism, paths: Container[str], taken: Container[str]
    ) -> None:
        self._names: dict[Reduction, str] = {}
        self._checker, self._mechanism, self._paths = checker, mechanism, paths
        self._taken = taken
        s = mechanism.structure
        self._has = {"": True, "speed": s.schedule.is_timed, "loads": s.is_loaded}
        self._define_curves()
        checker.functions |= {name: partial(self._of_line, name) for name in line_curves("", "")}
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
            "clearance": self._clearance,
            "during": self._during,
            "when": self._when,
            "integral": self._integral,
            "vibration": self._vibration,
            "path_error": self._path_error,
            "straightness": self._straightness,
        }

    @property
    def reductions(self) -> dict[str, Reduction]:
        """The reductions used so far, by the names that stand for them in the checked formulas."""
        return {name: reduction for reduction, name in self._names.items()}

    def _define_curves(self) -> None:
        checker, outputs = self._checker, self._mechanism.output_curves
        for name, output in outputs.items():
            if name in self._taken:
                continue
            if self._has[output.needs] and not output.lacks:
                checker.expressions[name] = curve_expression(name, output.unit)
            else:
                checker.refused[name] = output.lacks or _LACKS[output.needs]
        attributes = {name.partition(".")[2] for name in outputs if "." in name}
        for joint, element in self._mechanism.joints.items():
            checker.refused.setdefault(joint, f"is a joint; write {joint}.x or another attribute")
            for name in {f"{joint}.{attribute}" for attribute in attributes} - {
                *outputs,
                *checker.expressions,
            }:
                checker.refused[name] = f"does not exist for this {element.kind}"
        for name, why in (
            ("crank_angle", "needs a crank or a cam; write machine_angle"),
            ("drive_torque", "needs one shaft; name a drive, as in motor.torque or ram.force"),
        ):
            if name not in outputs and name not in self._taken:
                checker.refused[name] = why

    def define_derived_metrics(self) -> list[Metric]:
        """Let formulas use the mechanism's own metrics, except those whose names are taken."""
        defined = []
        for metric, _ in self._mechanism.derived_metrics:
            if metric.name not in self._taken:
                dimension = parse_unit(metric.unit).dimension
                self._checker.define(
                    metric.name, self._reduced(dimension, "derived", subject=(metric.name,))
                )
                defined.append(metric)
        return defined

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
            raise InputError("a reduction looks at one window; use one during in it")
        return like(self._reduced(of.dimension, kind, whole, *next(iter(windows), ())), of)

    def _span(self, of: Expression) -> Expression:
        return applied("-", of.dimension, self._of_kind("highest", of), self._of_kind("lowest", of))

    def _rms(self, of: Expression) -> Expression:
        square = applied("**", of.dimension**2, of, constant(2))
        return applied("sqrt", of.dimension, self._of_kind("mean", square))

    def _ratio_of_times(self, kind: str, of: Expression) -> Expression:
        if not self._mechanism.schedule.repeats:
            raise InputError(
                f"{kind} needs a cycle that repeats; remove its sweep or repeats = false"
            )
        return self._reduced(NUMBER, kind, of)

    def _of_curve(
        self, name: str, function: Callable[[Expression], Expression], nodes: tuple[Node, ...]
    ) -> Expression:
        _expect(nodes, (1,), f"{name}(S.x)")
        return function(self._curve(name, nodes[0]))

    def _curve(self, function: str, node: Node) -> Expression:
        checked = self._checker.check(node)
        if not checked.varies:
            raise InputError(f"{function} takes a curve such as S.x, but this is one number")
        if checked.uses("during") and function not in _WITH_WINDOWS:
            raise InputError(
                f"{function} takes no window; use during in {', '.join(_WITH_WINDOWS)}"
            )
        has_corners = any(name.startswith("clearance:") for name in checked.leaves("curve"))
        if has_corners and function in ("vibration", "time_ratio", "stroke_ratio"):
            raise InputError(f"{function} needs a smooth curve, which a clearance is not")
        return checked

    def _angle(self, node: Node, what: str = "a crank angle") -> Expression:
        angle = self._checker.fitted(self._checker.check(node), ANGLE)
        if angle is None or angle.varies:
            raise InputError(f"{what} is needed here; write one such as 90 deg")
        return angle

    def _joint(self, node: Node) -> str:
        joints = self._mechanism.joints
        if node.name in self._checker.faulty_parts:
            raise AlreadyReported
        if node.op != "name" or node.name not in joints:
            raise InputError(f"unknown joint '{node.name}'; {suggest(node.name, joints)}")
        return node.name

    def _of_line(self, function: str, nodes: tuple[Node, ...]) -> Expression:
        _expect(nodes, (2,), f"{function}(A, B)")
        (a, b), s = map(self._joint, nodes), self._mechanism.structure
        output = line_curves(a, b)[function]
        if not self._has[output.needs]:
            raise InputError(f"{function} {_LACKS[output.needs]}")
        if a == b or (output.needs == "loads" and not (s.has_line(a, b) or s.has_line(b, a))):
            raise InputError(f"no link joins {a} and {b}; name two joints of one link")
        return curve_expression(f"{function}:{a}:{b}", output.unit)

    def _clearance(self, nodes: tuple[Node, ...]) -> Expression:
        _expect(nodes, (2,), "clearance(flap, guard)")
        solids, names = self._mechanism.solids, [node.name for node in nodes]
        for node, name in zip(nodes, names, strict=True):
            if name.partition(".")[0] in self._checker.faulty_parts:
                raise AlreadyReported
            if f"{name}.cam" in solids and name not in solids:
                raise InputError(f"write {name}.cam for the cam, or {name}.roller for its roller")
            if node.op != "name" or name not in solids:
                raise InputError(
                    f"'{name}' is no shape, link, cam or joint; {suggest(name, solids)}"
                )
        if names[0] == names[1]:
            raise InputError(f"clearance names '{names[0]}' twice; name two different things")
        return curve_expression(":".join(["clearance", *names]), "m")

    def _at(self, nodes: tuple[Node, ...]) -> Expression:
        _expect(nodes, (2,), "at(S.x, 90 deg)")
        of = self._curve("at", nodes[0])
        return self._reduced(of.dimension, "at", of, self._angle(nodes[1]))

    def _during(self, nodes: tuple[Node, ...]) -> Expression:
        _expect(nodes, (3,), "during(S.x, 60 deg, 100 deg)")
        of = self._curve("during", nodes[0])
        return _over_time(
            "during", of.dimension, of, *(self._angle(x, "a machine angle") for x in nodes[1:])
        )

    def _when(self, nodes: tuple[Node, ...]) -> Expression:
        _expect(nodes, (2,), "when(S.x, 50 mm)")
        pair = [self._curve("when", nodes[0]), self._checker.check(nodes[1])]
        found = self._of_kind("when", self._checker.alike("-", pair, "compare"))
        return replace(found, dimension=ANGLE)

    def _timed(self, function: str, node: Node) -> Expression:
        if not self._has["speed"]:
            raise InputError(f"{function} {_LACKS['speed']}")
        return self._curve(function, node)

    def _integral(self, nodes: tuple[Node, ...]) -> Expression:
        _expect(nodes, (1,), "integral(drive_power)")
        of = self._timed("integral", nodes[0])
        return _over_time("integral", of.dimension * TIME, of)

    def _vibration(self, nodes: tuple[Node, ...]) -> Expression:
        _expect(nodes, (3,), "vibration(S.x, 25 Hz, 0.03)")
        of, (frequency, damping) = (
            self._timed("vibration", nodes[0]),
            map(self._checker.check, nodes[1:]),
        )
        if frequency.varies or (frequency.dimension * TIME).powers != NUMBER.powers:
            raise InputError("vibration needs a natural frequency with its unit, such as 25 Hz")
        if damping.varies or damping.dimension != NUMBER or not 0 <= damping.value < 1:
            raise InputError("vibration needs a damping ratio from 0 to under 1, such as 0.03")
        if frequency.op == "constant" and frequency.value <= 0:
            raise InputError("vibration needs a natural frequency above zero")
        if _may_be_either(self._written_out(frequency)):
            raise InputError(
                "this frequency could be in Hz or in rad/s; write one with its unit, or "
                "sqrt(stiffness / mass)"
            )
        turn = 1 if frequency.dimension.angle or frequency.pis == 1 else tau
        speed = applied("*", ANGLE / TIME, frequency, constant(turn))
        return _over_time("vibration", of.dimension, of, speed, damping)

    def _written_out(self, formula: Expression) -> Expression:
        if formula.op == "value" and formula.name in self._checker.steps:
            return self._written_out(self._checker.steps[formula.name])
        return replace(formula, args=tuple(map(self._written_out, formula.args)))

    def _path_error(self, nodes: tuple[Node, ...]) -> Expression:
        _expect(nodes, (2,), "path_error(P, loop)")
        joint, path = self._joint(nodes[0]), nodes[1].name
        if path not in self._paths:
            raise InputError(f"unknown path '{path}'; name one under [paths]")
        return self._reduced(LENGTH**2, "path_error", subject=(joint, path))

    def _straightness(self, nodes: tuple[Node, ...]) -> Expression:
        _expect(nodes, (1, 3), "straightness(P) or straightness(P, 90 deg, 270 deg)")
        window = map(self._angle, nodes[1:])
        return self._reduced(LENGTH, "straightness", *window, subject=(self._joint(nodes[0]),))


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


def _expect(nodes: tuple[Node, ...], counts: tuple[int, ...], example: str) -> None:
    if len(nodes) not in counts:
        raise InputError(
            f"{example.partition('(')[0]} was given {len(nodes)} value(s); write {example}"
        )
