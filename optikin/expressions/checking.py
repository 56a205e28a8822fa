"""Checks a formula's names and dimensions, and turns its tree into a typed expression."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from optikin._errors import InputError, suggest
from optikin.expressions.parsing import Node
from optikin.expressions.textbook import states_its_angle, turns_for_radians, twice_converted
from optikin.expressions.typed import Expression, applied, constant
from optikin.units.dimensions import ANGLE, LENGTH, NUMBER, TIME, Dimension, inner_size
from optikin.units.quantities import unit_doubt

_ARITY = {"atan2": 2, "hypot": 2} | dict.fromkeys(
    ("abs", "sign", "sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan"), 1
)
_SYNONYMS = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2", "ln": "log"}


class AlreadyReported(Exception):
    """The formula uses something whose own fault has been reported."""


class Checker:
    """The names that formulas may use. `steps` lists the named formulas in working order."""

    def __init__(self, known: Mapping[str, Dimension], note: Callable[[str], None]) -> None:
        self.expressions = {
            name: Expression("value", dim, name=name) for name, dim in known.items()
        }
        self.refused: dict[str, str] = {}  # names that exist but cannot be used, and why
        self.faulty: set[str] = set()  # names whose own faults have been reported
        self.faulty_parts: set[str] = set()  # likewise, for what has attributes
        self.parts: dict[str, Sequence[str]] = {}  # the columns of each catalogue
        self.steps: dict[str, Expression] = {}
        self.functions: dict[str, Callable[[tuple[Node, ...]], Expression]] = {}
        self._note = note

    def define(self, name: str, expression: Expression) -> Expression:
        """Give `expression` a name, and return the symbol that refers to it."""
        self.steps[name] = expression
        self.expressions[name] = replace(
            expression, op="value", args=(), name=name, value=0.0, bare=False
        )
        return self.expressions[name]

    def check(self, node: Node) -> Expression:
        expression = self._check(node)
        if expression.pis > 0 and expression.angles > 0:
            raise InputError(
                "multiplies an angle or a shaft speed by pi, but in a formula they are in radians "
                "already; write sin(angle), or radius * speed for a rim's speed"
            )
        if node.op in ("*", "/"):
            self._note(twice_converted(expression) or turns_for_radians(expression))
        if expression.op == "constant" and not math.isfinite(expression.value):
            raise InputError(
                "the formula's numbers give no finite value; check powers and divisors"
            )
        return expression

    def _check(self, node: Node) -> Expression:
        if node.op == "number":
            if node.unit:
                self._note(unit_doubt(node.value, node.unit))
                return constant(node.value * node.unit.size, node.unit.dimension)
            return replace(constant(node.value), bare=True)
        if node.op == "name":
            return self.named(node.name)
        if node.op == "call":
            return self._call(_SYNONYMS.get(node.name, node.name), node.args)
        if node.op in ("*", "/"):
            return self._product(node.op, *map(self._check, node.args))
        args = [self.check(arg) for arg in node.args]
        if node.op == "neg":
            return applied("neg", args[0].dimension, *args)
        if node.op == "**":
            return self._power(*args)
        return self.alike(node.op, args, "add" if node.op == "+" else "subtract")

    def _product(self, op: str, a: Expression, b: Expression) -> Expression:
        is_rate = [(x.dimension * TIME).powers == NUMBER.powers for x in (a, b)]
        if (
            op == "/"
            and all(is_rate)
            and a.dimension.angle != b.dimension.angle
            and not (a.pis or b.pis)
        ):
            raise InputError(
                "divides an angular speed and a plain rate, which may count turns or radians; "
                "multiply the rate by 1 rev or by 1 rad"
            )
        expression = applied(
            op, a.dimension * b.dimension if op == "*" else a.dimension / b.dimension, a, b
        )
        dimension, is_over_a_lead = expression.dimension, op == "/" and b.dimension.per_angle
        if is_over_a_lead and not (a.dimension.per_angle or dimension.powers[1]):
            angles = expression.angles + 1  # a feed over "5 mm/rev" is an angular speed
            return replace(expression, dimension=replace(dimension, angle=angles), angles=angles)
        if not (expression.angles or a.dimension.per_angle or b.dimension.per_angle):
            expression = replace(expression, dimension=replace(dimension, per_angle=False))
        if states_its_angle(expression):  # which a length among its factors would absorb
            return replace(expression, dimension=ANGLE / TIME, pis=0)
        if (
            expression.pis * expression.angles == -1
        ):  # 2 pi / speed is a time, and angle / (2 pi) a count
            dimension = expression.dimension / ANGLE**expression.dimension.angle
            return replace(expression, dimension=dimension, pis=0, angles=0)
        return expression

    def named(self, name: str) -> Expression:
        if name in self.faulty or name.partition(".")[0] in self.faulty_parts:
            raise AlreadyReported
        if name in self.expressions:
            return self.expressions[name]
        if name in self.refused:
            raise InputError(f"'{name}' {self.refused[name]}")
        if name == "pi":
            return replace(constant(math.pi), bare=True, pis=1)
        known = [known for known in self.expressions if not known.startswith("#")]
        if (part := name.partition(".")[0]) in self.parts:
            known = [k for k in known if k.startswith(f"{part}.")]
            known += [f"{part}.{column}" for column in self.parts[part]]
        raise InputError(f"unknown name '{name}'; {suggest(name, known)}")

    def _call(self, name: str, nodes: tuple[Node, ...]) -> Expression:
        if name in ("min", "max") and len(nodes) > 1:
            return self.alike(name, [self.check(node) for node in nodes], "compare")
        if name in self.functions:
            return self.functions[name](nodes)
        if name in ("min", "max"):
            raise InputError(f"{name} takes two or more values; write {name}(a, b)")
        if name not in _ARITY:
            known = [*_ARITY, "min", "max", *self.functions]
            raise InputError(f"unknown function '{name}'; {suggest(name, known)}")
        if len(nodes) != _ARITY[name]:
            raise InputError(f"{name} takes {_ARITY[name]} value(s), not {len(nodes)}")
        args = [self.check(node) for node in nodes]
        (first, *_), dimension = args, args[0].dimension
        if name in ("atan2", "hypot"):
            expression = self.alike(name, args, "combine")
            return (
                replace(expression, dimension=ANGLE, bare=False) if name == "atan2" else expression
            )
        if name == "sqrt" and dimension == TIME**-2:  # sqrt(stiffness / mass) is in rad/s
            return applied(name, ANGLE / TIME, first)
        if name in ("abs", "sign", "sqrt"):
            return applied(name, dimension ** {"abs": 1, "sign": 0, "sqrt": 0.5}[name], first)
        if name in ("sin", "cos", "tan"):
            if first.bare and first.value and first.pis != 1:
                x = f"{first.value:g}"
                raise InputError(f"{name}({x}) is ambiguous; write {name}({x} deg) or {x} rad")
            if first.unitless and first.pis != 1 and (names := first.leaves("value")):
                doubt = f"{min(names)} has no unit, so {name} takes it as radians"
                if self.functions:  # with joints, where a bare angle is otherwise in degrees
                    raise InputError(f'{doubt}; give it one, as in "30 deg"')
                self._note(f'{doubt}; give it a unit, as in "30 deg", if that is not meant')
            if dimension not in (NUMBER, ANGLE):
                raise InputError(f"{name} takes an angle, not {dimension.noun}")
            return applied(name, NUMBER, first)
        if any(dimension.powers):
            raise InputError(
                f"{name} takes a plain number, not {dimension.noun}; divide by 1 {dimension.unit}"
            )
        return applied(name, NUMBER if name in ("exp", "log") else ANGLE, first)

    def _power(self, base: Expression, exponent: Expression) -> Expression:
        if exponent.dimension != NUMBER:
            raise InputError(f"an exponent must be a plain number, not {exponent.dimension.noun}")
        if base.dimension == NUMBER:
            return applied("**", NUMBER, base, exponent)
        if exponent.op != "constant" or abs(exponent.value) > 100:
            raise InputError(f"{base.dimension.noun} can only be raised to a small, fixed power")
        return applied("**", base.dimension**exponent.value, base, exponent)

    def alike(self, op: str, args: list[Expression], verb: str) -> Expression:
        """An operation on expressions of one dimension."""
        dimension = next((a.dimension for a in args if a.dimension != NUMBER), NUMBER)
        fitted = []
        for arg in args:
            expression = self.fitted(arg, dimension)
            if expression is None:
                raise InputError(
                    f"cannot {verb} {dimension.noun} and {arg.dimension.noun}; "
                    "check the names and give numbers their units"
                )
            if arg.bare and arg.value and arg.pis != 1 and dimension != NUMBER:
                self._note(f"the bare {arg.value:g} is taken as {arg.value:g} {dimension.unit}")
            fitted.append(expression)
        return applied(op, dimension, *fitted)

    @staticmethod
    def fitted(expression: Expression, dimension: Dimension) -> Expression | None:
        """`expression` as that dimension, if it can be. A bare number is in its usual unit."""
        if expression.dimension.matches(dimension):
            return expression
        if expression.pis == 1 and (expression.dimension * ANGLE).matches(dimension):
            return replace(expression, dimension=dimension, bare=False, pis=0)
        if expression.bare:
            return constant(expression.value * inner_size(dimension.unit), dimension)
        if expression.unitless and dimension == LENGTH:
            return replace(expression, dimension=LENGTH, unitless=False)
        return None
