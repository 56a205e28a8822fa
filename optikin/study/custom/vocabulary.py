"""What formulas can say about a custom mechanism: its curves, and functions that reduce them."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import partial

from optikin._errors import InputError, suggest
from optikin.expressions.checking import AlreadyReported, Checker
from optikin.expressions.parsing import Node
from optikin.expressions.typed import Expression, applied, constant
from optikin.kinematics.forces import Bodies
from optikin.study.custom.mechanism import Mechanism
from optikin.units.dimensions import ANGLE, LENGTH, NUMBER, TIME, Dimension
from optikin.units.parsing import parse_unit

MOVING = ("crank", "pin", "point", "slider", "cam")
_ALL = ("ground", *MOVING)
# Attribute: its unit, what it needs, and the kinds of joint that have it.
ATTRIBUTES = {
    **dict.fromkeys(("x", "y"), ("m", "", _ALL)),
    **dict.fromkeys(("vx", "vy", "speed"), ("m/s", "speed", _ALL)),
    **dict.fromkeys(("ax", "ay", "acceleration"), ("m/s^2", "speed", _ALL)),
    "jerk": ("m/s^3", "speed", _ALL),
    "transmission_angle": ("deg", "", ("pin", "slider")),
    "pressure_angle": ("deg", "", ("pin", "slider", "cam")),
    "curvature": ("1/m", "", ("cam",)),
    "lift": ("m", "", ("cam",)),
    "force": ("N", "loads", _ALL),
    "side_force": ("N", "loads", ("slider", "cam")),
    "contact_force": ("N", "loads", ("cam",)),
}
PLAIN_CURVES = {
    "crank_angle": ("deg", ""),
    "time": ("s", "speed"),
    "drive_torque": ("N m", "loads"),
    "drive_power": ("W", "loads"),
    **dict.fromkeys(("shaking_force", "shaking_force_x", "shaking_force_y"), ("N", "loads")),
}
_LINK_FUNCTIONS = {
    "angle": ("deg", ""),
    "angular_speed": ("rad/s", "speed"),
    "angular_acceleration": ("rad/s^2", "speed"),
    **dict.fromkeys(("pin_force", "pin_force_x", "pin_force_y"), ("N", "loads")),
}
_LACKS = {
    "speed": "needs the drive's speed; give its crank or cam one",
    "loads": "needs [loads]; add them",
}
_MAGNITUDES = (".speed", ".acceleration", ".jerk", ".force", ".pressure_angle", "shaking_force")


@dataclass(frozen=True)
class Reduction:
    """One number from the cycle. `subject` names a joint, and a path if there is one."""

    kind: str
    terms: tuple[Expression, ...] = ()
    subject: tuple[str, ...] = ()

    @property
    def stage(self) -> int:
        return 1 + max((term.stage for term in self.terms), default=0)


def curve(name: str, unit: str = "") -> Expression:
    return Expression("curve", parse_unit(unit).dimension, name=name, varies=True)


class Vocabulary:
    """Teaches a checker the mechanism's names, and collects the reductions that formulas use."""

    def __init__(
        self,
        checker: Checker,
        mechanism: Mechanism,
        bodies: Bodies,
        paths: Container[str],
        taken: Container[str],
        *,
        loaded: bool,
    ) -> None:
        self.reductions: dict[Reduction, str] = {}
        self._checker, self._mechanism, self._bodies, self._paths = (
            checker,
            mechanism,
            bodies,
            paths,
        )
        self._has = {"": True, "speed": mechanism.is_timed, "loads": loaded}
        for joint, part in mechanism.joints.items():
            checker.refused.setdefault(joint, f"is a joint; write {joint}.x or another attribute")
            for attribute, (unit, needs, kinds) in ATTRIBUTES.items():
                on_arm = part.kind == "cam" and part.swings
                if part.kind in kinds and not (on_arm and attribute == "side_force"):
                    self._offer(
                        f"{joint}.{attribute}",
                        "deg" if on_arm and attribute == "lift" else unit,
                        needs,
                    )
                else:
                    checker.refused[f"{joint}.{attribute}"] = f"does not exist for this {part.kind}"
        for name, (unit, needs) in PLAIN_CURVES.items():
            if name not in taken:
                self._offer(name, unit, needs)
        checker.functions |= {name: partial(self._of_link, name) for name in _LINK_FUNCTIONS}
        simple: dict[str, Callable[[Expression], Expression]] = {
            "min": self.lowest,
            "max": self.highest,
            "peak": self.peak,
            "span": lambda c: applied("-", c.dimension, self.highest(c), self.lowest(c)),
            "mean": self.mean,
            "rms": lambda c: applied("sqrt", c.dimension, self.mean(_squared(c))),
            "time_ratio": self._time_ratio,
        }
        checker.functions |= {name: partial(self._of_curve, name, f) for name, f in simple.items()}
        checker.functions |= {
            "at": self._at,
            "path_error": self._path_error,
            "straightness": self._straightness,
        }

    def _offer(self, name: str, unit: str, needs: str) -> None:
        if self._has[needs]:
            self._checker.expressions[name] = curve(name, unit)
        else:
            self._checker.refused[name] = _LACKS[needs]

    def _reduced(
        self, dimension: Dimension, kind: str, *terms: Expression, subject: tuple[str, ...] = ()
    ) -> Expression:
        reduction = Reduction(kind, terms, subject)
        name = self.reductions.setdefault(reduction, f"#{len(self.reductions)}")
        return Expression("value", dimension, name=name, stage=reduction.stage)

    def highest(self, term: Expression) -> Expression:
        if term.op == "curve" and term.name.endswith(".pressure_angle"):
            joint = term.name.partition(".")[0]
            is_cam = self._mechanism.joints[joint].kind == "cam"
            return self._at_both_extremes(
                "max", "atan" if is_cam else "asin", f"{joint}.{'slope' if is_cam else 'lean'}"
            )
        return self._reduced(term.dimension, "highest", term)

    def lowest(self, term: Expression) -> Expression:
        if term.op == "curve" and term.name.endswith(".transmission_angle"):
            return self._at_both_extremes("min", "acos", f"{term.name.partition('.')[0]}.lean")
        return self._reduced(term.dimension, "lowest", term)

    def _at_both_extremes(self, op: str, function: str, signed: str) -> Expression:
        """An acute angle has a corner where it changes side; its signed sine or slope has none."""
        high, low = self.highest(curve(signed)), self.lowest(curve(signed))
        sides = (applied(function, ANGLE, x) for x in (high, applied("neg", NUMBER, low)))
        return applied(op, ANGLE, *sides)

    def peak(self, term: Expression) -> Expression:
        if term.op == "curve" and term.name.endswith(_MAGNITUDES):
            return self.highest(term)
        below = applied("neg", term.dimension, self.lowest(term))
        return applied("max", term.dimension, self.highest(term), below)

    def mean(self, term: Expression) -> Expression:
        return self._reduced(term.dimension, "mean", term)

    def speed_at_the_ends(self) -> Expression:
        return self._reduced(LENGTH / TIME, "end_speed")

    def _time_ratio(self, term: Expression) -> Expression:
        if not self._mechanism.turns_fully:
            raise InputError("time_ratio needs a drive that turns fully; remove its sweep")
        return self._reduced(NUMBER, "time_ratio", term)

    def _of_curve(
        self, name: str, function: Callable[[Expression], Expression], nodes: tuple[Node, ...]
    ) -> Expression:
        _expect(nodes, (1,), f"{name}(S.x)")
        return function(self._curve(name, nodes[0]))

    def _curve(self, function: str, node: Node) -> Expression:
        term = self._checker.check(node)
        if not term.varies:
            raise InputError(f"{function} takes a curve such as S.x, but this is one number")
        return term

    def _angle(self, node: Node) -> Expression:
        term = self._checker.fitted(self._checker.check(node), ANGLE)
        if term is None or term.varies:
            raise InputError("a crank angle is needed here; write one such as 90 deg")
        return term

    def _joint(self, node: Node) -> str:
        if node.name in self._checker.faulty:
            raise AlreadyReported
        if node.op != "name" or node.name not in self._mechanism.joints:
            raise InputError(
                f"unknown joint '{node.name}'; {suggest(node.name, self._mechanism.joints)}"
            )
        return node.name

    def _of_link(self, function: str, nodes: tuple[Node, ...]) -> Expression:
        _expect(nodes, (2,), f"{function}(A, B)")
        (unit, needs), (a, b) = _LINK_FUNCTIONS[function], map(self._joint, nodes)
        if not self._has[needs]:
            raise InputError(f"{function} {_LACKS[needs]}")
        if a == b or (needs == "loads" and self._bodies.joining(a, b) is None):
            raise InputError(f"no link joins {a} and {b}; name two joints of one link")
        return curve(f"{function}:{a}:{b}", unit)

    def _at(self, nodes: tuple[Node, ...]) -> Expression:
        _expect(nodes, (2,), "at(S.x, 90 deg)")
        term = self._curve("at", nodes[0])
        return self._reduced(term.dimension, "at", term, self._angle(nodes[1]))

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


def _squared(term: Expression) -> Expression:
    return applied("**", term.dimension**2, term, constant(2))


def _expect(nodes: tuple[Node, ...], counts: tuple[int, ...], example: str) -> None:
    if len(nodes) not in counts:
        raise InputError(
            f"{example.partition('(')[0]} was given {len(nodes)} value(s); write {example}"
        )
