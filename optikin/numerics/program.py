"""Compiles symbolic numbers to machine code, through the LLVM that numba brings.

A program is one loop whose path never varies, over `LANES` positions at a time:

    void run(double *uniform, double *varying, double *out, int64 count, int64 stride)

`varying` and `out` have a row of `stride` numbers for each input and output. No name or other text
of a study reaches the code: only operations and numbers do.
"""

import ctypes
import struct
from collections.abc import Sequence
from functools import cache
from math import factorial

from optikin.numerics.clearance import Chain, chains_in
from optikin.numerics.machine_code import loaded
from optikin.numerics.symbolic import Real, Scalar, scalar, walk

LANES = 8

# LLVM's time grows with the square of a basic block's length, so a long loop is cut into several.
_BLOCK_LINES = 1000
_VECTOR = f"<{LANES} x double>"
_ALIGNMENT = 8 * LANES  # bytes, of a vector
_NO_MEMORY = "optikin has no memory left for a clearance; close other programs"
_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_INTRINSICS = {"sqrt": "sqrt", "abs": "fabs", "floor": "floor", "rint": "rint"}
_LIBRARY = {"**": "pow"} | {k: k for k in ("tan", "asin", "acos", "atan", "atan2", "exp", "log")}
# pi / 2 in three parts, whose products with a whole number are exact (Cody and Waite).
_QUARTER_TURN = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)


class Program:
    """The `uniform` inputs are the same at every position. Any node may serve as an input."""

    def __init__(
        self, outputs: Sequence[Real], uniform: Sequence[Scalar], varying: Sequence[Scalar]
    ) -> None:
        self._engine = loaded(_Writer(uniform, varying).module(outputs))
        self.address: int = self._engine.get_function_address("run")


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


class _Writer:
    """Writes LLVM's assembly language. Products and sums may fuse; NaN is never assumed away."""

    def __init__(self, uniform: Sequence[Scalar], varying: Sequence[Scalar]) -> None:
        self._inputs = {node: (False, row) for row, node in enumerate(uniform)}
        self._inputs |= {node: (True, row) for row, node in enumerate(varying)}
        self._lines: list[str] = []
        self._before: list[str] = []  # the loop
        self._tables: dict[Chain, str] = {}
        self._scratch_size = 0  # in numbers
        self._declared: dict[str, None] = {}
        self._names: dict[Scalar, str] = {}
        self._circles: dict[str, tuple[str, str]] = {}

    def module(self, outputs: Sequence[Real]) -> str:
        rows: dict[Scalar, list[int]] = {}
        for row, output in enumerate(outputs):
            rows.setdefault(scalar(output), []).append(row)
        block_start = 0
        for node in walk(rows, lambda node: node not in self._inputs):
            if len(self._lines) - block_start > _BLOCK_LINES:
                block_start = self._new_block()
            value = self._names[node] = self._value(node)
            for row in rows.get(node, ()):
                self._lines.append(f"store {_VECTOR} {value}, ptr {self._row('out', row)}, align 8")
        allocate, free = self._scratch_lines()
        return "\n".join(
            [
                "define void @run(ptr noalias %uniform, ptr noalias %varying, ptr noalias %out,",
                'i64 %count, i64 %stride) nounwind "min-legal-vector-width"="512" {',
                "entry:",
                *allocate,
                *self._before,
                "br label %start",
                "start: br label %loop",
                "loop: %k = phi i64 [0, %start], [%next, %step]",
                *self._lines,
                "br label %step",
                f"step: %next = add i64 %k, {LANES}",
                "%more = icmp slt i64 %next, %count",
                "br i1 %more, label %loop, label %end",
                f"end: {free} ret void }}",
                *self._declared,
            ]
        )

    def _new_block(self) -> int:
        """Gives its first line. The test always holds; without one, LLVM would join the blocks."""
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
            case "rated":
                return a
            case "clearance":
                return self._clearance(args[:4], chains_in(node))
            case "neg":
                return self._emit(f"fneg {_VECTOR} {a}")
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
                return self._emit(f"fsub {_VECTOR} {a}, {b}")  # so that equal products give zero
            case op if op in _LIBRARY:
                return self._lane_by_lane(_LIBRARY[op], args)
        return self._do(node.op, *args)

    def _load(self, varying: bool, row: int) -> str:
        if varying:
            return self._emit(f"load {_VECTOR}, ptr {self._row('varying', row)}, align 8")
        place = self._emit(f"getelementptr double, ptr %uniform, i64 {row}")
        value = self._emit(f"load double, ptr {place}")
        first = self._emit(f"insertelement {_VECTOR} poison, double {value}, i32 0")
        return self._emit(
            f"shufflevector {_VECTOR} {first}, {_VECTOR} poison, <{LANES} x i32> zeroinitializer"
        )

    def _do(self, op: str, *values: str | float) -> str:
        args = [x if isinstance(x, str) else _constant(x) for x in values]
        if op in _ARITHMETIC:
            return self._emit(f"{_ARITHMETIC[op]} contract {_VECTOR} {args[0]}, {args[1]}")
        function = f"{_VECTOR} @llvm.{_INTRINSICS[op]}.v{LANES}f64"
        self._declared[f"declare {function}({_VECTOR})"] = None
        return self._emit(f"call {function}({_VECTOR} {args[0]})")

    def _compare(self, relation: str, a: str, b: str) -> str:
        return self._emit(f"fcmp {relation} {_VECTOR} {a}, {b}")

    def _select(self, test: str, a: str, b: str) -> str:
        return self._emit(f"select <{LANES} x i1> {test}, {_VECTOR} {a}, {_VECTOR} {b}")

    def _lane_by_lane(self, function: str, args: list[str]) -> str:
        self._declared[f"declare double @{function}({', '.join(['double'] * len(args))})"] = None
        vector = "poison"
        for lane in range(LANES):
            own = (self._emit(f"extractelement {_VECTOR} {arg}, i32 {lane}") for arg in args)
            value = self._emit(f"call double @{function}({', '.join(f'double {x}' for x in own)})")
            vector = self._emit(f"insertelement {_VECTOR} {vector}, double {value}, i32 {lane}")
        return vector

    def _once(self, instruction: str) -> str:
        name = f"%u{len(self._before)}"
        self._before.append(f"{name} = {instruction}")
        return name

    def _scratch(self, size: int) -> str:
        """Room for `size` numbers, on the heap. The tables of two large outlines would overflow
        a thread's stack, which has 2 MB on Windows."""
        first, self._scratch_size = self._scratch_size, self._scratch_size + padded(size)
        return self._once(f"getelementptr double, ptr %scratch, i64 {first}")

    def _scratch_lines(self) -> tuple[list[str], str]:
        """The lines that allocate the scratch space, and the one that frees it."""
        if not self._scratch_size:
            return [], ""
        allocate = [
            f"%block = call ptr @PyMem_RawMalloc(i64 {8 * self._scratch_size + _ALIGNMENT})",
            "%is_refused = icmp eq ptr %block, null",
            "br i1 %is_refused, label %refused, label %granted",
            "refused: call void @Py_FatalError(ptr @no_memory)",
            "unreachable",
            "granted: %address = ptrtoint ptr %block to i64",
            "%negated = sub i64 0, %address",
            f"%padding = and i64 %negated, {_ALIGNMENT - 1}",
            "%scratch = getelementptr i8, ptr %block, i64 %padding",
        ]
        return allocate, "call void @PyMem_RawFree(ptr %block)"

    def _table(self, chain: Chain) -> str:
        """Prepared once for all positions, from constants and uniform inputs."""
        if chain not in self._tables:
            size, name = len(chain.coordinates), f"@points{len(self._tables)}"
            known = ", ".join(
                _double(x.payload if x.op == "constant" else 0) for x in chain.coordinates
            )
            self._declared[f"{name} = private constant [{size} x double] [{known}]"] = None
            points = self._scratch(size)
            self._before.append(
                f"call void @llvm.memcpy.p0.p0.i64(ptr {points}, ptr {name}, i64 {8 * size}, i1 0)"
            )
            for k, x in enumerate(chain.coordinates):
                if x.op != "constant":
                    source = self._once(
                        f"getelementptr double, ptr %uniform, i64 {self._inputs[x][1]}"
                    )
                    value = self._once(f"load double, ptr {source}")
                    place = self._once(f"getelementptr double, ptr {points}, i64 {k}")
                    self._before.append(f"store double {value}, ptr {place}")
            table = self._tables[chain] = self._scratch(chain.table_size)
            counts = f"i64 {size // 2}, i64 {chain.edges}, i64 {chain.run}"
            self._before.append(f"call void @optikin_prepare(ptr {table}, ptr {points}, {counts})")
        return self._tables[chain]

    def _clearance(self, pose: list[str], chains: list[Chain]) -> str:
        self._declared |= dict.fromkeys(_clearance_kernels())
        pairs = chains[0].runs * chains[1].runs
        lanes, *work = (self._scratch(LANES * rows) for rows in (4, pairs, pairs))
        for row, value in enumerate(pose):
            place = self._emit(f"getelementptr {_VECTOR}, ptr {lanes}, i64 {row}")
            self._lines.append(f"store {_VECTOR} {value}, ptr {place}")
        given = ", ".join(f"ptr {x}" for x in (*map(self._table, chains), lanes, *work))
        self._lines.append(f"call void @optikin_measure({given})")
        return self._emit(f"load {_VECTOR}, ptr {lanes}")

    def _sine_and_cosine(self, angle: str) -> tuple[str, str]:
        """Taylor series within 45 degrees of a quarter turn; the C library's take one lane each."""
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


def _double(value: float) -> str:
    return f"double 0x{struct.pack('>d', value).hex().upper()}"


def _constant(value: float) -> str:
    return f"<{', '.join([_double(value)] * LANES)}>"


@cache
def _clearance_kernels() -> list[str]:
    """Makes them, and Python's allocator, known to LLVM. Gives their declarations."""
    import llvmlite.binding as llvm

    from optikin.numerics._clearance_kernel import measure, prepare

    llvm.add_symbol("optikin_prepare", prepare.address)
    llvm.add_symbol("optikin_measure", measure.address)
    for name in ("PyMem_RawMalloc", "PyMem_RawFree", "Py_FatalError"):  # which need no GIL
        llvm.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
    return [
        "declare ptr @PyMem_RawMalloc(i64)",
        "declare void @PyMem_RawFree(ptr)",
        "declare void @Py_FatalError(ptr)",
        f'@no_memory = private constant [{len(_NO_MEMORY) + 1} x i8] c"{_NO_MEMORY}\\00"',
        "declare void @optikin_prepare(ptr, ptr, i64, i64, i64)",
        "declare void @optikin_measure(ptr, ptr, ptr, ptr, ptr)",
        "declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)",
    ]
