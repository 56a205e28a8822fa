"""What formulas can say about a mechanism: the curves of its joints, and its own metrics."""

from collections.abc import Container, Mapping
from functools import partial
from typing import NamedTuple

from optikin._errors import InputError, suggest
from optikin.evaluation.curve_functions import CurveFunctions, curve_expression, expect
from optikin.evaluation.measures.targets import ERROR, LARGEST, LARGEST_ANGLE, RMS
from optikin.expressions.checking import AlreadyReported, Checker
from optikin.expressions.parsing import Node
from optikin.expressions.typed import Expression
from optikin.mechanism.core.curves import line_curves
from optikin.mechanism.core.metrics import Metric
from optikin.mechanism.core.outputs import GIVE_FUNCTIONS
from optikin.mechanism.core.records import Compliance, EndlessRow, Play
from optikin.mechanism.dynamics.compliance import give_curve, is_a_coordinate
from optikin.mechanism.mechanism import Mechanism
from optikin.units.dimensions import ANGLE, LENGTH, Dimension
from optikin.units.parsing import parse_unit

_LACKS = {
    "speed": "needs the drive's speed; give the crank or cam a speed, or add a rate under [cycle]",
    "loads": "needs [loads]; add them",
}
_NEEDS_A_MOTOR = 'needs a shaft whose speed is a result; add a drive of type = "motor"'


class TargetName(NamedTuple):
    """What a formula must know of a target: its section, and the dimension of its misses."""

    section: str
    dimension: Dimension = LENGTH


class SymbolTable(CurveFunctions):
    """Teaches a checker the mechanism's names, and the functions that take its joints.

    The study's own names, those `taken`, win over the mechanism's.
    """

    def __init__(
        self,
        checker: Checker,
        mechanism: Mechanism,
        targets: Mapping[str, TargetName],
        taken: Container[str],
        if_one_pass: str = "remove its sweep or repeats = false",
    ) -> None:
        s = mechanism.structure
        super().__init__(
            checker,
            if_one_pass="" if s.schedule.repeats else if_one_pass,
            if_untimed="" if s.schedule.is_timed else _LACKS["speed"],
        )
        self._mechanism, self._targets, self._taken = mechanism, targets, taken
        self._define_curves()
        checker.functions |= {name: partial(self._of_line, name) for name in line_curves("", "")}
        checker.functions |= {name: partial(self._of_coordinate, name) for name in GIVE_FUNCTIONS}
        checker.functions |= {
            "clearance": self._clearance,
            "path_error": self._path_error,
            "pose_error": self._pose_error,
            "output_error": self._output_error,
            "straightness": self._straightness,
        }
        checker.functions |= {k: partial(self._of_error, k) for k in (RMS, LARGEST, LARGEST_ANGLE)}

    def _define_curves(self) -> None:
        checker, outputs = self._checker, self._mechanism.output_curves
        for name, output in outputs.items():
            if self._mechanism.structure.has(output.needs) and not output.lacks:
                known = checker.hidden_curves if name in self._taken else checker.expressions
                known[name] = curve_expression(name, output.unit)
            elif name not in self._taken:
                checker.refused[name] = output.lacks or _LACKS[output.needs]
        attributes = {name.partition(".")[2] for name in outputs if "." in name}
        for joint, element in self._mechanism.joints.items():
            checker.refused.setdefault(joint, f"is a joint; write {joint}.x or another attribute")
            for name in {f"{joint}.{attribute}" for attribute in attributes} - {
                *outputs,
                *checker.expressions,
            }:
                checker.refused[name] = f"does not exist for this {element.kind}"
        derived = {metric.name for metric, _ in self._mechanism.derived_metrics}
        for name, why in (
            ("crank_angle", "needs a crank or a cam joint; write machine_angle"),
            ("shaft_speed", _NEEDS_A_MOTOR),
            ("mean_speed", _NEEDS_A_MOTOR),
            ("speed_fluctuation", _NEEDS_A_MOTOR),
            ("drive_torque", "needs one shaft; name a drive, as in motor.torque or ram.force"),
        ):
            if name not in {*outputs, *derived} and name not in self._taken:
                checker.refused[name] = why

    def define_derived_metrics(self, apart_from: Container[str] = ()) -> list[Metric]:
        """Let formulas use the mechanism's own metrics, except those whose names are taken."""
        defined = []
        for metric, _ in self._mechanism.derived_metrics:
            if metric.name not in self._taken and metric.name not in apart_from:
                dimension = parse_unit(metric.unit).dimension
                self._checker.define(
                    metric.name, self._reduced(dimension, "derived", subject=(metric.name,))
                )
                defined.append(metric)
        return defined

    def _joint(self, node: Node) -> str:
        joints = self._mechanism.joints
        if node.name in self._checker.faulty_parts:
            raise AlreadyReported
        if node.op != "name" or node.name not in joints:
            raise InputError(f"unknown joint '{node.name}'; {suggest(node.name, joints)}")
        return node.name

    def _of_line(self, function: str, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (2,), f"{function}(A, B)")
        (a, b), s = map(self._joint, nodes), self._mechanism.structure
        output = line_curves(a, b)[function]
        if not s.has(output.needs):
            raise InputError(f"{function} {_LACKS[output.needs]}")
        if a == b or (output.needs == "loads" and not (s.has_line(a, b) or s.has_line(b, a))):
            raise InputError(f"no link joins {a} and {b}; name two joints of one link")
        return curve_expression(f"{function}:{a}:{b}", output.unit)

    def _of_coordinate(self, function: str, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (1,), f"{function}(S.x)")
        s, coordinate = self._mechanism.structure, self._checker.check_curve(nodes[0])
        name = coordinate.name if coordinate.op == "curve" else ""
        if not is_a_coordinate(s, name):
            raise InputError(
                f"{function} takes the coordinate of a joint or a link, such as S.x, S.y, "
                "angle(A, B) or distance(A, B)"
            )
        output = give_curve(function, name)
        if not s.has(output.needs):
            raise InputError(f"{function} {_LACKS[output.needs]}")
        kind, lack = (
            (Play, "play")
            if function == "lost_motion"
            else (Compliance, "a stiffness or a section")
        )
        if not s.all_of(kind):
            self._checker.note(f"{function} is zero, since nothing under [parts] has {lack}")
        return curve_expression(f"{function}:{name}", output.unit)

    def _clearance(self, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (2,), "clearance(flap, guard)")
        solids, names = self._mechanism.solids, [node.name for node in nodes]
        for node, name in zip(nodes, names, strict=True):
            if name.partition(".")[0] in self._checker.faulty_parts:
                raise AlreadyReported
            if f"{name}.cam" in solids and name not in solids:
                raise InputError(f"write {name}.cam for the cam, or {name}.roller for its roller")
            if name not in solids and (roller := f"{name.removesuffix('.cam')}.roller") in solids:
                raise InputError(
                    f"a barrel does not lie in the plane; only {roller} can be measured"
                )
            if node.op != "name" or name not in solids:
                raise InputError(
                    f"'{name}' is not a shape, link, cam or joint; {suggest(name, solids)}"
                )
        if names[0] == names[1]:
            raise InputError(f"clearance names '{names[0]}' twice; name two different things")
        if {*names} <= {row.name for row in self._mechanism.structure.all_of(EndlessRow)}:
            raise InputError(
                f"{names[0]} and {names[1]} are both endless rows; add a copy of one without "
                "every, and measure that"
            )
        return curve_expression(":".join(["clearance", *names]), "m")

    def _target(self, node: Node, section: str, what: str) -> TargetName:
        known = [name for name, x in self._targets.items() if x.section == section]
        if node.op != "name" or node.name not in known:
            raise InputError(f"unknown {what} '{node.name}'; name one under [{section}]")
        return self._targets[node.name]

    def _path_error(self, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (2,), "path_error(P, loop)")
        joint, _ = self._joint(nodes[0]), self._target(nodes[1], "paths", "path")
        return self._reduced(LENGTH**2, ERROR, subject=(joint, nodes[1].name))

    def _pose_error(self, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (3,), "pose_error(P, angle(A, B), carry)")
        joint, _ = self._joint(nodes[0]), self._target(nodes[2], "poses", "list of poses")
        checked = self._checker.check_curve(nodes[1])
        angle = self._checker.fitted(checked, ANGLE)
        if angle is None or angle.uses("during"):
            raise InputError(
                "pose_error takes the body's angle second; write one such as angle(A, B)"
            )
        return self._reduced(LENGTH**2, ERROR, angle, subject=(joint, nodes[2].name))

    def _output_error(self, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (2,), "output_error(S.x, stroke)")
        curve, target = (
            self._curve("output_error", nodes[0]),
            self._target(nodes[1], "outputs", "output"),
        )
        if not curve.dimension.matches(target.dimension):
            raise InputError(
                f"the curve is {curve.dimension.noun}, but each value of '{nodes[1].name}' is "
                f"{target.dimension.noun}; give those values their unit, or name another curve"
            )
        return self._reduced(target.dimension**2, ERROR, curve, subject=("", nodes[1].name))

    def _of_error(self, function: str, nodes: tuple[Node, ...]) -> Expression:
        """A figure of the misses behind an error, which may be named through metrics."""
        expect(nodes, (1,), f"{function}(path_error(P, loop))")
        of, steps = self._checker.check(nodes[0]), self._checker.steps
        while of.op == "value" and of.name in steps:
            of = steps[of.name]
        error = self.reductions.get(of.name) if of.op == "value" else None
        if error is None or error.kind != ERROR:
            raise InputError(
                f"{function} takes a path_error, a pose_error or an output_error, or a metric that "
                "is one of those alone"
            )
        target = self._targets[error.subject[1]]
        if function == LARGEST_ANGLE and target.section != "poses":
            raise InputError(f"{function} takes a pose_error; write {LARGEST} for any other")
        dimension = ANGLE if function == LARGEST_ANGLE else target.dimension
        return self._reduced(dimension, function, *error.expressions, subject=error.subject)

    def _straightness(self, nodes: tuple[Node, ...]) -> Expression:
        expect(nodes, (1, 3), "straightness(P) or straightness(P, 90 deg, 270 deg)")
        window = map(self._angle, nodes[1:])
        return self._reduced(LENGTH, "straightness", *window, subject=(self._joint(nodes[0]),))
