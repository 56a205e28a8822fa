"""Symbolic numbers. Arithmetic on them records a graph, which `program` compiles.

Operations also take plain numbers and arrays, and then give NumPy's result, so an equation is
written once. Equal expressions are one object, so nothing is worked out twice.
"""

import hashlib
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import count
from typing import Any, Self
from weakref import WeakValueDictionary

import numpy as np

from optikin._batch import Array, Designs, drawing_of
from optikin.symbolic.waiting import NOTICE


def _spectral_norm(rows: float, *entries: float) -> float:
    matrix = np.reshape(entries, (int(rows), -1))
    return float(np.linalg.norm(matrix, 2)) if np.isfinite(matrix).all() else np.nan


NUMPY_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    ">": np.greater,
    "neg": np.negative,
    "where": np.where,
    "min": np.minimum,
    "max": np.maximum,
    "spectral_norm": _spectral_norm,
    **{name: getattr(np, name) for name in ("abs", "sign", "sqrt", "floor", "rint", "exp", "log")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2")},
}
PARAMETER_LEAVES = ("symbol", "drawn", "word")
_NAMED_BY_PAYLOAD = (*PARAMETER_LEAVES, "constant", "curve", "unknown")


class Lookup(str):
    """The operation that reads a table of `values` at a whole number, or at 0 outside the table.

    Like any operation it is known by its name, which is a digest of the values.
    """

    values: tuple[float, ...]

    def __new__(cls, values: Iterable[float]) -> Self:
        numbers = np.fromiter(values, float)
        made = super().__new__(cls, f"table_{hashlib.sha256(numbers.tobytes()).hexdigest()[:24]}")
        made.values = tuple(numbers.tolist())
        return made

    def __call__(self, index: Any) -> Any:
        is_inside = (index >= 0) & (index < len(self.values))
        return np.take(self.values, np.where(is_inside, index, 0).astype(int))


def _function_of(op: str) -> Callable[..., Any]:
    return op if isinstance(op, Lookup) else NUMPY_FUNCTIONS[op]


class Scalar:
    """`op` applied to `args`, or a leaf or constant that `payload` describes.

    `varies` says that it changes over the cycle. A comparison serves only as the test of `where`.
    """

    __slots__ = ("__weakref__", "args", "leaves", "op", "order", "payload", "rate", "varies")
    __array_ufunc__ = None  # so that a NumPy number on the left defers to the methods below

    def __init__(
        self, op: str, args: tuple["Scalar", ...] = (), payload: Any = None, *, varies: bool = False
    ) -> None:
        self.op, self.args, self.payload = op, args, payload
        self.varies: bool = varies or any(arg.varies for arg in args)
        self.rate: Scalar | None = None  # kept here by `calculus.rate`
        self.leaves: frozenset[Scalar] = frozenset(() if args or op == "constant" else (self,))
        for arg in args:
            if not arg.leaves <= self.leaves:
                self.leaves = arg.leaves if self.leaves <= arg.leaves else self.leaves | arg.leaves
        # The same in every process, unlike id() and hash(): rounding must not depend on those.
        text = f"{op} {payload}" if op in _NAMED_BY_PAYLOAD else op
        self.order: int = hash((zlib.crc32(text.encode()), *(arg.order for arg in args)))

    def __add__(self, other: "Real") -> "Scalar":
        return _recorded("+", self, other)

    def __sub__(self, other: "Real") -> "Scalar":
        return _recorded("-", self, other)

    def __rsub__(self, other: "Real") -> "Scalar":
        return _recorded("-", other, self)

    def __mul__(self, other: "Real") -> "Scalar":
        return _recorded("*", self, other) if _is_number(other) else NotImplemented

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: "Real") -> "Scalar":
        return _recorded("/", self, other)

    def __rtruediv__(self, other: "Real") -> "Scalar":
        return _recorded("/", other, self)

    def __pow__(self, other: "Real") -> "Scalar":
        return _recorded("**", self, other)

    def __neg__(self) -> "Scalar":
        return _recorded("neg", self)

    def __abs__(self) -> "Real":  # as "Scalar", mypy would type abs of a Real as object
        return _recorded("abs", self)

    def __gt__(self, other: "Real") -> "Scalar":
        return _recorded(">", self, other)

    def __lt__(self, other: "Real") -> "Scalar":
        return _recorded(">", other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        """A formula of symbols can be pickled. A solved mechanism's cannot: it holds functions."""
        if self.op == "constant":
            return scalar, (self.payload,)
        again = partial(interned, payload=self.payload, varies=self.varies)
        return again, (self.op, self.args, self.payload)

    def __bool__(self) -> bool:
        raise TypeError("a symbolic number has no truth value; choose with where()")


# A symbolic or a plain number. An array can stand in for the plain one, but is not typed so.
Real = Scalar | float


def _is_number(value: Any) -> bool:
    return isinstance(value, Scalar | float | int | np.number)


_KNOWN: WeakValueDictionary[tuple[Any, ...], Scalar] = WeakValueDictionary()
_RECORDED = count()
_NODES_FOR_EACH_NOTICE = 500


def interned(op: str, args: tuple[Scalar, ...], key: Any = None, **more: Any) -> Scalar:
    """The shared node for this operation, arguments and `key`, which is made on first use."""
    full = (op, key, *map(id, args))
    node = _KNOWN.get(full)
    if node is None:
        node = _KNOWN[full] = Scalar(op, args, **more)
        if not next(_RECORDED) % _NODES_FOR_EACH_NOTICE:
            NOTICE.working()
    return node


def scalar(value: Real) -> Scalar:
    if isinstance(value, Scalar):
        return value
    return interned("constant", (), float(value).hex(), payload=float(value))


def symbol(name: str) -> Scalar:
    """A number of each design, found by its name."""
    return interned("symbol", (), name, payload=name)


def drawn_symbol(name: str) -> Scalar:
    """A parameter's value on the drawing, which no error of a build changes."""
    return interned("drawn", (), name, payload=name)


def is_word(name: str, word: str) -> Scalar:
    """1 where the text parameter `name` is `word`, or else 0."""
    return interned("word", (), (name, word), payload=(name, word))


def constant_of(value: Real) -> float | None:
    node = scalar(value)
    return node.payload if node.op == "constant" else None


def is_zero(value: Real) -> bool:
    """Whether it is zero whatever its leaves are."""
    return constant_of(value) == 0


ZERO, ONE, _TWO = scalar(0), scalar(1), scalar(2)
TIME = Scalar("time", varies=True)  # in cycles


def apply(op: str, *values: Real) -> Real:
    """The operation is recorded if any value is symbolic, and otherwise worked out by NumPy."""
    is_symbolic = any(isinstance(value, Scalar) for value in values)
    return _recorded(op, *values) if is_symbolic else _function_of(op)(*values)


def _recorded(op: str, *values: Real) -> Scalar:
    args = tuple(map(scalar, values))
    known = [arg.payload if arg.op == "constant" else None for arg in args]
    if None not in known:
        with np.errstate(all="ignore"):
            return scalar(_function_of(op)(*known))
    simpler = _simplified(op, args, known)
    if simpler is not None:
        return simpler
    if op in ("+", "*") and args[0].order > args[1].order:
        args = args[::-1]
    return interned(op, args)


def _simplified(op: str, args: tuple[Scalar, ...], known: list[float | None]) -> Scalar | None:
    """Zeros and ones drop out, which is what keeps a mechanism's linear systems sparse."""
    a, b = args[0], args[-1]
    if op in ("+", "-", "*") and (doubled := _with_twos_outside(op, a, b)) is not None:
        return doubled
    if op in ("+", "*"):
        for (x, value), y in (((a, known[0]), b), ((b, known[1]), a)):
            if value == 0:
                return y if op == "+" else ZERO
            if op == "*" and value in (1, -1):
                return y if value == 1 else -y
            if x.op == "neg":
                return y - x.args[0] if op == "+" else -(x.args[0] * y)
    elif op == "-":
        if a is b or known[1] == 0:
            return ZERO if a is b else a
        if known[0] == 0 or b.op == "neg":
            return -b if known[0] == 0 else a + b.args[0]
    elif op == "/" and (known[0] == 0 or known[1] in (1, -1)):
        return ZERO if known[0] == 0 else a * b
    elif op == "neg" and a.op == "neg":
        return a.args[0]
    elif op in ("min", "max") and a is b:
        return a
    elif op == "**" and known[1] in (0.5, 1, 2, 3, 4):
        return _recorded("sqrt", a) if known[1] == 0.5 else a if b is ONE else a * a ** (b - 1)
    elif op == "where" and (known[0] is not None or args[1] is b):
        return args[1] if known[0] else b
    return None


def _with_twos_outside(op: str, a: Scalar, b: Scalar) -> Scalar | None:
    """Move factors of 2 outwards, which is exact, so that those from derivatives can cancel."""
    half_a, half_b = (
        next((x.args[k] for k in (0, 1) if x.args[1 - k] is _TWO), None) if x.op == "*" else None
        for x in (a, b)
    )
    if op == "+" and a is b:
        return _TWO * a
    if op != "*":
        return None if half_a is None or half_b is None else _TWO * _recorded(op, half_a, half_b)
    for half, other in ((half_a, b), (half_b, a)):
        if half is not None and other.op == "constant":
            return half * (2 * other.payload)
    return None


def walk(roots: Iterable[Real], enter: Callable[[Scalar], bool] | None = None) -> Iterator[Scalar]:
    """Yield each node once, after its arguments; skip those of a node that fails `enter`."""
    seen: set[Scalar] = set()
    stack = [(scalar(root), False) for root in roots][::-1]
    while stack:
        node, entered = stack.pop()
        if entered:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if enter is None or enter(node):
                stack += [(arg, False) for arg in reversed(node.args)]


def leaves_of(roots: Iterable[Real], *ops: str) -> list[Scalar]:
    """The leaves of these kinds, in the order in which they are met."""
    nodes = list(map(scalar, roots))
    wanted = {leaf for root in nodes for leaf in root.leaves if leaf.op in ops}
    return [node for node in walk(nodes, lambda node: bool(node.leaves & wanted)) if node in wanted]


def substitute(roots: Iterable[Real], values: Mapping[Scalar, Real]) -> list[Scalar]:
    """`roots` with `values` in place of some of their leaves."""
    nodes, changed = list(map(scalar, roots)), frozenset(values)
    new = {leaf: scalar(value) for leaf, value in values.items()}
    for node in walk(nodes, lambda node: not changed.isdisjoint(node.leaves)):
        if node.args and not changed.isdisjoint(node.leaves):
            args = [new.get(arg, arg) for arg in node.args]
            new[node] = args[0] if node.op == "rated" else _recorded(node.op, *args)
    return [new.get(root, root) for root in nodes]


def parameter_value(leaf: Scalar, d: Designs) -> Array | float:
    """What one of the `PARAMETER_LEAVES` stands for in a batch of designs."""
    if leaf.op == "word":
        return 1.0 * (d[leaf.payload[0]] == leaf.payload[1])
    return (drawing_of(d) if leaf.op == "drawn" else d)[leaf.payload]
