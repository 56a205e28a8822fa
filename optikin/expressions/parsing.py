"""Parses formulas into trees. The grammar has only numbers, names, arithmetic and calls."""

import re
from collections.abc import Container
from dataclasses import dataclass
from functools import partial, reduce
from typing import NoReturn

from optikin._errors import InputError
from optikin._text import quoted
from optikin.units.parsing import (
    Unit,
    is_overridable_name,
    is_things_in_a_time,
    is_unit_name,
    parse_unit,
)
from optikin.units.quantities import as_fraction
from optikin.units.vocabulary import INCHES

MOST_CHARACTERS = 4000
MOST_DEPTH = 100

NAME = r"[^\W\d]\w*"
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
# One factor of the unit after a number, with what joins it to the last: " N", "*m" or "/s^2".
_UNIT_FACTOR = re.compile(
    r"(?P<join>\s*1?/|[*·⋅∙•]|\s*)(?P<name>(?:[^\W\d²³]|[°%])+)(?:(?:\^|\*\*)-?[0-9]+(?:\.[0-9]+)?|[²³])?"
    r"(?![\w(.])"
)
# A possible rate of things, such as "widgets/h".
_WORD_OVER_A_WORD = re.compile(r" *(([^\W\d_]+)/[^\W\d_]+)(?![\w(.^])")
# A fraction of an inch, such as "3/8 in". With any other unit the slash divides by the whole
# quantity, so "1/2 s" is 1 / (2 s).
_FRACTION = re.compile(
    rf"(?:(?:[0-9]+ +)?[0-9]+/[0-9]+|(?:[0-9]+ ?)?[¼-¾⅐-⅞]) ?(?:{'|'.join(INCHES)})(?![\w(.^²])"
)
# A sum of more terms is added in groups of this many, so that its tree stays under MOST_DEPTH.
_MOST_IN_A_ROW = 48
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 4}
_SIGN_PRECEDENCE = 3


@dataclass(frozen=True)
class Node:
    """A node of a formula's tree.

    `op` is "number", "name", "neg", "call" or an operator such as "+". `name` is the variable or
    the function that is called. A number has a `value`, and perhaps a `unit`.
    """

    op: str
    args: tuple["Node", ...] = ()
    name: str = ""
    value: float = 0.0
    unit: Unit | None = None
    depth: int = 0

    def names(self) -> set[str]:
        own = {self.name} if self.op == "name" else set()
        return own.union(*(arg.names() for arg in self.args))


def parse_formula(text: str, declared: Container[str] = ()) -> Node:
    """Parse `text`. The `declared` names are never taken for units."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(
            f"a formula may have at most {MOST_CHARACTERS} characters; split it into metrics"
        )
    return _Parser(re.sub("[−–]", "-", text).replace("×", "*"), declared).whole()


def names_in(text: str, declared: Container[str]) -> set[str]:
    """The names that a formula uses. If it cannot be parsed, any of its words may be one."""
    try:
        return parse_formula(text, declared).names()
    except InputError:
        return set(re.findall(NAME, text))


class _Parser:
    """A recursive-descent parser with precedence climbing. `at` is its position in the text."""

    def __init__(self, text: str, declared: Container[str]) -> None:
        self.text, self.declared, self.at = text, declared, 0

    def whole(self) -> Node:
        node = self._expression(0, 0)
        if self._take(","):
            self._fail("a stray comma; in a formula, write decimals with a point")
        if self.text[self.at :].strip():
            self._fail("expected + - * / or ** here")
        return node

    def _expression(self, precedence: int, nesting: int) -> Node:
        """Parse operands and operators, up to the first operator that does not bind more tightly
        than `precedence`."""
        self._check_depth(nesting)
        node, partial_sums, terms = self._operand(nesting + 1), list[Node](), 1
        while True:
            start, symbol = self.at, self._take(r"\*\*|[-+*/^]")
            op = "**" if symbol == "^" else symbol
            if not op or _PRECEDENCE[op] <= precedence:
                self.at = start
                return reduce(partial(self._node, "+"), [*partial_sums, node])
            # A power is right-associative, and its exponent may have a sign.
            right_precedence = _SIGN_PRECEDENCE if op == "**" else _PRECEDENCE[op]
            right = self._expression(right_precedence, nesting + 1)
            terms += op in "+-"
            if op in "+-" and not terms % _MOST_IN_A_ROW:
                partial_sums.append(node)
                node = self._node("neg", right) if op == "-" else right
            else:
                node = self._node(op, node, right)

    def _operand(self, nesting: int) -> Node:
        if sign := self._take("[-+]"):
            operand = self._expression(_SIGN_PRECEDENCE, nesting)
            return self._node("neg", operand) if sign == "-" else operand
        if self._take(r"\("):
            node = self._expression(0, nesting)
            return node if self._take(r"\)") else self._fail("expected an operator or ')'")
        if fraction := as_fraction(self._take(_FRACTION.pattern)):
            return Node("number", value=fraction[0], unit=parse_unit(fraction[1]))
        if digits := self._take(_NUMBER.pattern):
            if re.match(",[0-9]", self.text[self.at : self.at + 2]):
                self._fail("a decimal comma? Write a point, or a space after a separating comma")
            return Node("number", value=float(digits), unit=self._unit())
        name = self._take(rf"{NAME}(?:\.{NAME})?") or self._fail("expected a number or a name")
        if not self._take(r"\("):
            return Node("name", name=name)
        args = [self._expression(0, nesting)]
        while self._take(","):
            args.append(self._expression(0, nesting))
        if not self._take(r"\)"):
            self._fail("expected an operator, ',' or ')'")
        return self._node("call", *args, name=name)

    def _unit(self) -> Unit | None:
        """Parse the unit after a number, if there is one. An operator with a space before it ends
        the unit, so "2 m/s" is a speed and "2 m / s" divides by the name s."""
        start = self.at
        things = _WORD_OVER_A_WORD.match(self.text, start)
        if things and things[2] not in self.declared and is_things_in_a_time(things[1]):
            self.at = things.end()
            return parse_unit(things[1])
        while match := _UNIT_FACTOR.match(self.text, self.at):
            name, first = match["name"], self.at == start
            operator = match["join"].strip() in ("*", "·", "⋅", "∙", "•", "/")
            if (operator and (first or match["join"][0].isspace())) or not is_unit_name(name):
                if not operator:
                    self._fail(f"'{name}' is not a unit; to multiply, write *")
                break
            if name in self.declared and operator and is_overridable_name(name):
                break
            if name in self.declared and not (name == "s" and match["join"] == "/"):
                self._fail(
                    f"'{name}' is both a unit and a name in this study; to multiply by it write ' "
                    f"* {name}' with spaces, and to use the unit, rename the parameter or metric"
                )
            self.at = match.end()
        return parse_unit(self.text[start : self.at]) if self.at > start else None

    def _node(self, op: str, *args: Node, name: str = "") -> Node:
        depth = 1 + max(arg.depth for arg in args)
        self._check_depth(depth)
        return Node(op, args, name, depth=depth)

    def _check_depth(self, depth: int) -> None:
        if depth > MOST_DEPTH:
            raise InputError(
                f"a formula may be nested at most {MOST_DEPTH} levels deep; split it into metrics"
            )

    def _take(self, pattern: str) -> str:
        """Consume and return the text that matches `pattern` here, or return "" if none does."""
        match = re.compile(rf"\s*({pattern})").match(self.text, self.at)
        if match:
            self.at = match.end()
        return match[1] if match else ""

    def _fail(self, why: str) -> NoReturn:
        rest = self.text[self.at :].strip()
        where = f"before {quoted(rest[:20])}" if rest else "at its end"
        raise InputError(f"cannot read the formula {quoted(self.text)} {where}: {why}")
