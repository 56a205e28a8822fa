"""Writes programs that may contain a clearance, which they get by calling its kernel."""

import ctypes
from collections.abc import Sequence
from functools import cache

from optikin.geometry.clearance import Chain, chains_in
from optikin.symbolic.graph import Scalar, is_zero
from optikin.symbolic.program import LANES, VECTOR, Writer, double, padded

_ALIGNMENT = 8 * LANES  # bytes, of a vector
_NO_MEMORY = "optikin has no memory left for a clearance; close other programs"


class ClearanceWriter(Writer):
    def __init__(self, uniform: Sequence[Scalar], varying: Sequence[Scalar]) -> None:
        super().__init__(uniform, varying)
        self._before: list[str] = []  # the lines before the loop
        self._tables: dict[Chain, str] = {}
        self._scratch_size = 0  # in numbers

    def _value(self, node: Scalar) -> str:
        if node.op != "clearance" or node in self._inputs:
            return super()._value(node)
        is_row = not is_zero(node.args[4])
        given = [self._names[arg] for arg in node.args[: 4 + is_row]]
        return self._clearance("measure_row" if is_row else "measure", given, chains_in(node))

    def _once(self, instruction: str) -> str:
        name = f"%u{len(self._before)}"
        self._before.append(f"{name} = {instruction}")
        return name

    def _scratch(self, size: int) -> str:
        """Room for `size` numbers, on the heap. The tables of two large outlines would overflow
        a thread's stack, which has 2 MB on Windows."""
        first, self._scratch_size = self._scratch_size, self._scratch_size + padded(size)
        return self._once(f"getelementptr double, ptr %scratch, i64 {first}")

    def _around_the_loop(self) -> tuple[list[str], str]:
        """Allocate the scratch space and fill the tables; and afterwards free that space."""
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
        return [*allocate, *self._before], "call void @PyMem_RawFree(ptr %block)"

    def _table(self, chain: Chain) -> str:
        """The kernel's table of an outline, filled before the loop from constants and uniforms."""
        if chain not in self._tables:
            size, name = len(chain.coordinates), f"@points{len(self._tables)}"
            known = ", ".join(
                double(x.payload if x.op == "constant" else 0) for x in chain.coordinates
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

    def _clearance(self, kernel: str, pose: list[str], chains: list[Chain]) -> str:
        self._declared |= dict.fromkeys(_clearance_kernels())
        pairs = chains[0].runs * chains[1].runs
        lanes, *work = (self._scratch(LANES * rows) for rows in (len(pose), pairs, pairs))
        for row, value in enumerate(pose):
            place = self._emit(f"getelementptr {VECTOR}, ptr {lanes}, i64 {row}")
            self._lines.append(f"store {VECTOR} {value}, ptr {place}")
        given = ", ".join(f"ptr {x}" for x in (*map(self._table, chains), lanes, *work))
        self._lines.append(f"call void @optikin_{kernel}({given})")
        return self._emit(f"load {VECTOR}, ptr {lanes}")


@cache
def _clearance_kernels() -> list[str]:
    """Register the clearance kernels and Python's allocator with LLVM; return the declarations."""
    import llvmlite.binding as llvm

    from optikin.geometry._clearance_kernel import measure, measure_row, prepare

    llvm.add_symbol("optikin_prepare", prepare.address)
    llvm.add_symbol("optikin_measure", measure.address)
    llvm.add_symbol("optikin_measure_row", measure_row.address)
    for name in ("PyMem_RawMalloc", "PyMem_RawFree", "Py_FatalError"):  # which need no GIL
        llvm.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
    return [
        "declare ptr @PyMem_RawMalloc(i64)",
        "declare void @PyMem_RawFree(ptr)",
        "declare void @Py_FatalError(ptr)",
        f'@no_memory = private constant [{len(_NO_MEMORY) + 1} x i8] c"{_NO_MEMORY}\\00"',
        "declare void @optikin_prepare(ptr, ptr, i64, i64, i64)",
        "declare void @optikin_measure(ptr, ptr, ptr, ptr, ptr)",
        "declare void @optikin_measure_row(ptr, ptr, ptr, ptr, ptr)",
        "declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)",
    ]
