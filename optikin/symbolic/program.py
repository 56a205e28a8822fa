"""Compiles symbolic numbers to machine code, through the LLVM that numba brings.

A program is one loop whose path never varies, over `LANES` positions at a time:

    void run(double *uniform, double *varying, double *out, int64 count, int64 stride)

`varying` and `out` have a row of `stride` numbers for each input and output. No name or other text
of a study reaches the code: only operations and numbers do.
"""

import struct
from collections.abc import Sequence
from math import factorial
from typing import Any, NamedTuple

from optikin.symbolic.graph import Lookup, Real, Scalar, scalar, walk
from optikin.symbolic.machine_code import loaded

LANES = 8

# LLVM's time grows with the square of a basic block's length, so a long loop is cut into several.
_BLOCK_LINES = 1000
VECTOR = f"<{LANES} x double>"
_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_INTRINSICS = {"sqrt": "sqrt", "abs": "fabs", "floor": "floor", "rint": "rint"}
_LIBRARY = {"**": "pow"} | {k: k for k in ("tan", "asin", "acos", "atan", "atan2", "exp", "log")}
# pi / 2 in three parts, whose products with a whole number are exact (Cody and Waite).
_QUARTER_TURN = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)


class Program(NamedTuple):
    """The `address` of its code, which lasts as long as the `engine` that holds it."""

    address: int
    engine: Any


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


class Writer:
    """Writes LLVM's assembly language. Products and sums may fuse; NaN is never assumed away.

    The `uniform` inputs are the same at every position. Any node may serve as an input. A subclass
    may add operations.
    """

    def __init__(self, uniform: Sequence[Scalar], varying: Sequence[Scalar]) -> None:
        self._inputs = {node: (False, row) for row, node in enumerate(uniform)}
        self._inputs |= {node: (True, row) for row, node in enumerate(varying)}
        self._lines: list[str] = []
        self._declared: dict[str, None] = {}
        self._names: dict[Scalar, str] = {}
        self._circles: dict[str, tuple[str, str]] = {}

    def program(self, outputs: Sequence[Real]) -> Program:
        engine = loaded(self._module(outputs))
        return Program(engine.get_function_address("run"), engine)

    def _around_the_loop(self) -> tuple[list[str], str]:
        """The lines that come before the loop, and the one that comes after it."""
        return [], ""

    def _module(self, outputs: Sequence[Real]) -> str:
        rows: dict[Scalar, list[int]] = {}
        for row, output in enumerate(outputs):
            rows.setdefault(scalar(output), []).append(row)
        block_start = 0
        for node in walk(rows, lambda node: node not in self._inputs):
            if len(self._lines) - block_start > _BLOCK_LINES:
                block_start = self._new_block()
            value = self._names[node] = self._value(node)
            for row in rows.get(node, ()):
                self._lines.append(f"store {VECTOR} {value}, ptr {self._row('out', row)}, align 8")
        before, after = self._around_the_loop()
        return "\n".join(
            [
                "define void @run(ptr noalias %uniform, ptr noalias %varying, ptr noalias %out,",
                'i64 %count, i64 %stride) nounwind "min-legal-vector-width"="512" {',
                "entry:",
                *before,
                "br label %start",
                "start: br label %loop",
                "loop: %k = phi i64 [0, %start], [%next, %step]",
                *self._lines,
                "br label %step",
                f"step: %next = add i64 %k, {LANES}",
                "%more = icmp slt i64 %next, %count",
                "br i1 %more, label %loop, label %end",
                f"end: {after} ret void }}",
                *self._declared,
            ]
        )

    def _new_block(self) -> int:
        """Start a basic block, and return its first line.

        The branch is always taken; without a test, LLVM would join the blocks again.
        """
        line = len(self._lines)
        holds = self._emit(f"icmp sgt i64 %count, -{line}")
        self._lines += [f"br i1 {holds}, label %block{line}, label %end", f"block{line}:"]
        return line

    def _emit(self, instruction: str) -> str:
        name = f"%v{len(self._lines)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def _row(self, table: str, row: int) -> str:
        place = self._emit(f"add i64 %k, {self._emit(f'mul i64 %stride, {row}')}")
        return self._emit(f"getelementptr double, ptr %{table}, i64 {place}")

    def _value(self, node: Scalar) -> str:
        if node in self._inputs:
            return self._load(*self._inputs[node])
        if node.op == "constant":
            return _constant(node.payload)
        args = [self._names[arg] for arg in node.args]
        a, b = args[0], args[-1]
        match node.op:
            case Lookup() as table:
                return self._look_up(table, a)
            case "rated":
                return a
            case "neg":
                return self._emit(f"fneg {VECTOR} {a}")
            case ">":
                return self._compare("ogt", a, b)
            case "where":
                return self._select(*args)
            case "min" | "max":
                chosen = self._select(
                    self._compare("olt" if node.op == "min" else "ogt", a, b), a, b
                )
                return self._select(self._compare("uno", a, a), a, chosen)
            case "sign":
                rest = self._select(self._compare("olt", a, _constant(0)), _constant(-1), a)
                return self._select(self._compare("ogt", a, _constant(0)), _constant(1), rest)
            case "sin" | "cos":
                if a not in self._circles:
                    self._circles[a] = self._sine_and_cosine(a)
                return self._circles[a][node.op == "cos"]
            case "-" if all(arg.op == "*" for arg in node.args):
                return self._emit(f"fsub {VECTOR} {a}, {b}")  # so that equal products give zero
            case op if op in _LIBRARY:
                return self._lane_by_lane(_LIBRARY[op], args)
        return self._do(node.op, *args)

    def _load(self, varying: bool, row: int) -> str:
        if varying:
            return self._emit(f"load {VECTOR}, ptr {self._row('varying', row)}, align 8")
        place = self._emit(f"getelementptr double, ptr %uniform, i64 {row}")
        value = self._emit(f"load double, ptr {place}")
        first = self._emit(f"insertelement {VECTOR} poison, double {value}, i32 0")
        return self._emit(
            f"shufflevector {VECTOR} {first}, {VECTOR} poison, <{LANES} x i32> zeroinitializer"
        )

    def _do(self, op: str, *values: str | float) -> str:
        args = [x if isinstance(x, str) else _constant(x) for x in values]
        if op in _ARITHMETIC:
            return self._emit(f"{_ARITHMETIC[op]} contract {VECTOR} {args[0]}, {args[1]}")
        function = f"{VECTOR} @llvm.{_INTRINSICS[op]}.v{LANES}f64"
        self._declared[f"declare {function}({VECTOR})"] = None
        return self._emit(f"call {function}({VECTOR} {args[0]})")

    def _compare(self, relation: str, a: str, b: str) -> str:
        return self._emit(f"fcmp {relation} {VECTOR} {a}, {b}")

    def _select(self, test: str, a: str, b: str) -> str:
        return self._emit(f"select <{LANES} x i1> {test}, {VECTOR} {a}, {VECTOR} {b}")

    def _lane_by_lane(self, function: str, args: list[str]) -> str:
        self._declared[f"declare double @{function}({', '.join(['double'] * len(args))})"] = None
        vector = "poison"
        for lane in range(LANES):
            own = (self._emit(f"extractelement {VECTOR} {arg}, i32 {lane}") for arg in args)
            value = self._emit(f"call double @{function}({', '.join(f'double {x}' for x in own)})")
            vector = self._emit(f"insertelement {VECTOR} {vector}, double {value}, i32 {lane}")
        return vector

    def _look_up(self, table: Lookup, index: str) -> str:
        size, numbers = len(table.values), ", ".join(map(double, table.values))
        self._declared[f"@{table} = private constant [{size} x double] [{numbers}]"] = None
        for relation, bound in (("oge", 0), ("olt", size)):  # both of which a NaN fails
            index = self._select(
                self._compare(relation, index, _constant(bound)), index, _constant(0)
            )
        rows, vector = self._emit(f"fptosi {VECTOR} {index} to <{LANES} x i32>"), "poison"
        for lane in range(LANES):
            row = self._emit(f"extractelement <{LANES} x i32> {rows}, i32 {lane}")
            place = self._emit(f"getelementptr double, ptr @{table}, i32 {row}")
            value = self._emit(f"load double, ptr {place}")
            vector = self._emit(f"insertelement {VECTOR} {vector}, double {value}, i32 {lane}")
        return vector

    def _sine_and_cosine(self, angle: str) -> tuple[str, str]:
        """Sine and cosine of all lanes at once, by Taylor series about the nearest quarter turn."""
        do, select = self._do, self._select
        quarters = do("rint", do("*", angle, 1 / sum(_QUARTER_TURN)))
        for part in _QUARTER_TURN:
            angle = do("-", angle, do("*", quarters, part))
        square, series = do("*", angle, angle), []
        fourth = do("*", square, square)
        for first in (1, 0):
            terms = [(-1) ** n / factorial(2 * n + first) for n in range(9)]
            total = _constant(terms[8])
            for n in (6, 4, 2, 0):  # two at a time, which halves the chain that each must wait for
                pair = do("+", do("*", square, terms[n + 1]), terms[n])
                total = do("+", do("*", total, fourth), pair)
            series.append(total)
        sine, cosine = do("*", series[0], angle), series[1]
        quadrant = do("-", quarters, do("*", do("floor", do("*", quarters, 0.25)), 4))
        from_second = do("abs", do("-", quadrant, 2))
        odd = self._compare("oeq", from_second, _constant(1))
        behind = self._compare("ogt", quadrant, _constant(1.5))
        sine, cosine = select(odd, cosine, sine), select(odd, do("*", sine, -1), cosine)
        way = select(behind, _constant(-1), _constant(1))
        return do("*", sine, way), do("*", cosine, way)


def double(value: float) -> str:
    return f"double 0x{struct.pack('>d', value).hex().upper()}"


def _constant(value: float) -> str:
    return f"<{', '.join([double(value)] * LANES)}>"
