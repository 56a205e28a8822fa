"""Checks a formula's names and dimensions, and turns its tree into a typed expression."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from optikin._errors import InputError, suggest
from optikin.expressions.earlier_readings import Evidence
from optikin.expressions.parsing import Node
from optikin.expressions.products import multiplied, settled
from optikin.expressions.textbook import (
    Factors,
    lead_twice_converted,
    turns_for_radians,
    twice_converted,
)
from optikin.expressions.typed import Expression, applied, constant, like
from optikin.units.dimensions import ANGLE, LENGTH, NUMBER, TIME, Dimension, inner_size
from optikin.units.parsing import Unit, is_bare_per_minute, is_hertz
from optikin.units.quantities import unit_doubt

_ARITY = {"atan2": 2, "hypot": 2} | dict.fromkeys(
    ("abs", "sign", "sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan"), 1
)
_SYNONYMS = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2", "ln": "log"}


class AlreadyReported(Exception):
    """The formula uses something whose own fault has been reported."""


class Checker:
    """Checks formulas against the known names. `steps` has the named ones in evaluation order."""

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
        self.bounds: Sequence[Unit | None] = ()  # the units of the limits on what is being checked
        # Curves that share their name with a metric. Such a name is the curve where one is needed.
        self.also_curves: dict[str, Expression] = {}
        # Curves that a study's own name hides. A metric may still reduce the curve of its name.
        self.hidden_curves: dict[str, Expression] = {}
        self.has_bare_angles = False  # as the keys of joints have, where they are in degrees
        self._needs_a_curve = False
        self.note = note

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
            checks = twice_converted, lead_twice_converted, turns_for_radians
            self.note(next(filter(None, (check(expression) for check in checks)), ""))
        if expression.op == "constant" and not math.isfinite(expression.value):
            raise InputError(
                "the formula's numbers give no finite value; check powers and divisors"
            )
        return expression

    def check_curve(self, node: Node) -> Expression:
        """Check a formula that stands where a curve is needed."""
        with self._reading_curves(needed=True):
            return self.check(node)

    @contextmanager
    def _reading_curves(self, *, needed: bool) -> Iterator[None]:
        outside, self._needs_a_curve = self._needs_a_curve, needed
        try:
            yield
        finally:
            self._needs_a_curve = outside

    def _check(self, node: Node) -> Expression:
        if node.op == "number":
            if node.unit:
                self.note(unit_doubt(node.value, node.unit))
                quantity = constant(node.value * node.unit.size, node.unit.dimension)
                return as_written(quantity, node.unit)
            return replace(constant(node.value), bare=True)
        if node.op == "name":
            return self.named(node.name)
        if node.op == "call":
            return self._call(_SYNONYMS.get(node.name, node.name), node.args)
        if node.op in ("*", "/"):
            return settled(*self._product(node), Evidence(self.bounds, self.note))
        args = [self.check(arg) for arg in node.args]
        if node.op == "neg":
            return applied("neg", args[0].dimension, *args)
        if node.op == "**":
            return self._power(*args)
        return self.alike(node.op, args, "add" if node.op == "+" else "subtract")

    def _product(self, node: Node) -> tuple[Expression, Factors]:
        """A product and all its factors, each with the power 1 or -1, through any brackets.

        `settled` has yet to resolve the angles and counts in it.
        """
        if node.op not in ("*", "/"):
            factor = self._check(node)
            return factor, [(factor, 1)]
        (a, above), (b, below) = map(self._product, node.args)
        if node.op == "/":
            _refuse_turns_over_radians(a, b, [*above, *below])
        way = 1 if node.op == "*" else -1
        return multiplied(node.op, a, b), [*above, *((x, way * k) for x, k in below)]

    def named(self, name: str) -> Expression:
        if self._needs_a_curve and name in self.also_curves:
            if name in self.steps:
                self.note(
                    f"'{name}' is the machine's curve here, and not this study's metric; rename "
                    "the metric if that is not meant"
                )
            return self.also_curves[name]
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
            with self._reading_curves(needed=False):  # each says which of its values need one
                return self.functions[name](nodes)
        if name == "drawn":
            if len(nodes) != 1:
                raise InputError("drawn takes one value; write drawn(rod)")
            return self._as_drawn(self.check(nodes[0]))
        if name in ("min", "max"):
            raise InputError(f"{name} takes two or more values; write {name}(a, b)")
        if name not in _ARITY:
            known = [*_ARITY, "min", "max", "drawn", *self.functions]
            raise InputError(f"unknown function '{name}'; {suggest(name, known)}")
        if len(nodes) != _ARITY[name]:
            raise InputError(f"{name} takes {_ARITY[name]} value(s), not {len(nodes)}")
        args = [self.check(node) for node in nodes]
        if name in ("sin", "cos", "tan") and args[0].counts:
            args = [self.fitted(args[0], ANGLE) or args[0]]
        elif name not in ("abs", "atan2", "hypot"):
            args = [_without_its_angle(args[0])]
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
            if first.unitless and first.pis != 1 and (names := first.leaves("value", "drawn")):
                doubt = f"{min(names)} has no unit, so {name} takes it as radians"
                if self.has_bare_angles:
                    raise InputError(f'{doubt}; give it one, as in "30 deg"')
                self.note(f'{doubt}; give it a unit, as in "30 deg", if that is not meant')
            if dimension not in (NUMBER, ANGLE):
                raise InputError(f"{name} takes an angle, not {dimension.noun}")
            return applied(name, NUMBER, first)
        if any(dimension.powers):
            raise InputError(
                f"{name} takes a plain number, not {dimension.noun}; divide by 1 {dimension.unit}"
            )
        return applied(name, NUMBER if name in ("exp", "log") else ANGLE, first)

    def _as_drawn(self, expression: Expression) -> Expression:
        """`expression` with each parameter at its nominal value, which no tolerance changes."""
        if expression.varies or expression.stage:
            raise InputError(
                "drawn takes a parameter, or a formula of parameters; it cannot take a result of "
                "the mechanism"
            )
        if expression.op != "value":
            return replace(expression, args=tuple(map(self._as_drawn, expression.args)))
        if expression.name not in self.steps:
            return replace(expression, op="drawn")
        if (name := f"#drawn({expression.name})") not in self.steps:
            self.define(name, self._as_drawn(self.steps[expression.name]))
        return replace(expression, name=name)

    def _power(self, base: Expression, exponent: Expression) -> Expression:
        base, exponent = map(_without_its_angle, (base, exponent))
        if exponent.dimension != NUMBER:
            raise InputError(f"an exponent must be a plain number, not {exponent.dimension.noun}")
        if base.dimension == NUMBER:
            return applied("**", NUMBER, base, exponent)
        if exponent.op != "constant" or abs(exponent.value) > 100:
            raise InputError(f"{base.dimension.noun} can only be raised to a small, fixed power")
        power = applied("**", base.dimension**exponent.value, base, exponent)
        return replace(power, written_as=base.written_as, counts=base.counts * exponent.value)

    def alike(self, op: str, args: list[Expression], verb: str) -> Expression:
        """Apply `op` to operands that must share a dimension. `verb` names it in the error."""
        dimension, fitted = _common_dimension(args), []
        for arg in args:
            expression = self.fitted(arg, dimension)
            if expression is None:
                raise InputError(
                    f"cannot {verb} {dimension.noun} and {arg.dimension.noun}; "
                    "check the names and give numbers their units"
                )
            if arg.bare and arg.value and arg.pis != 1 and dimension != NUMBER:
                self.note(
                    f"the number {arg.value:g} has no unit, and is taken as {arg.value:g} "
                    f"{dimension.unit}"
                )
            fitted.append(expression)
        return applied(op, dimension, *fitted)

    @staticmethod
    def fitted(expression: Expression, dimension: Dimension) -> Expression | None:
        """`expression` read as `dimension`, or None. A bare number takes that dimension's unit."""
        if expression.dimension.matches(dimension):
            return expression
        if expression.or_else and expression.or_else.matches(dimension):
            return replace(expression, dimension=expression.or_else, or_else=None)
        if converted := _counts_as(expression, dimension):
            return converted
        if expression.pis == 1 and (expression.dimension * ANGLE).matches(dimension):
            return replace(expression, dimension=dimension, bare=False, pis=0)
        if expression.bare:
            return constant(expression.value * inner_size(dimension.unit), dimension)
        if expression.unitless and dimension == LENGTH:
            return replace(expression, dimension=LENGTH, unitless=False)
        return None


def as_written(quantity: Expression, unit: Unit) -> Expression:
    """`quantity`, marked with what its unit says beyond the dimension: counts, Hz or per angle."""
    quantity = replace(quantity, per_angle=unit.angles == -1 and unit.dimension.absorbs_angles)
    if unit.dimension.is_rate and unit.counts:
        return replace(quantity, written_as="count", counts=1)
    if is_bare_per_minute(unit) or is_hertz(unit):
        return replace(quantity, written_as="hertz" if is_hertz(unit) else "per minute")
    return quantity


def _counts_as(expression: Expression, dimension: Dimension) -> Expression | None:
    """Convert between counts and angles, at one revolution a count; None if that does not fit."""
    revolution, own = constant(math.tau, ANGLE), expression.dimension
    may_turn = expression.counts == 1 or (expression.written_as and dimension.shaft)
    if may_turn and (own * ANGLE).matches(dimension) and not own.angle:
        return like(applied("*", dimension, expression, revolution), expression)
    if expression.counts == 1 and own.angle and (own / ANGLE).matches(dimension):
        return like(applied("/", dimension, expression, revolution), expression)
    return None


def _without_its_angle(expression: Expression) -> Expression:
    """Choose the reading without an angle, if there are two, as for length * angle / length."""
    if expression.or_else and not expression.or_else.angle:
        return replace(expression, dimension=expression.or_else, or_else=None)
    return expression


def _common_dimension(args: Sequence[Expression]) -> Dimension:
    """The dimension of a sum: that of its first term that is unambiguous and no plain number."""
    plain = [x for x in args if not (x.or_else or x.counts)]
    if stated := [x.dimension for x in plain if x.dimension != NUMBER]:
        return stated[0]
    is_a_number_added = any(x.value or not x.bare for x in plain if x.pis != 1)
    if is_a_number_added and any(x.or_else == NUMBER for x in args):
        return NUMBER
    return next((x.dimension for x in args if x.dimension != NUMBER), NUMBER)


def _refuse_turns_over_radians(a: Expression, b: Expression, factors: Factors) -> None:
    are_rates = a.dimension.is_rate and b.dimension.is_rate
    is_explained = a.pis or b.pis or any(x.counts for x, _ in factors)
    if are_rates and a.dimension.angle != b.dimension.angle and not is_explained:
        raise InputError(
            "divides an angular speed and a plain rate, which may count turns or radians; "
            "multiply the rate by 1 rev or by 1 rad"
        )
