"""Writes programs that call a compiled kernel for an operation that needs loops."""

import ctypes
from collections.abc import Sequence
from functools import cache

from optikin.symbolic.graph import Scalar
from optikin.symbolic.program import LANES, VECTOR, Writer, padded

_ALIGNMENT = 8 * LANES  # bytes, of a vector
_NO_MEMORY = "optikin has no memory left for a calculation; close other programs"


class KernelWriter(Writer):
    """Adds scratch space for kernels, and the operation "spectral_norm"."""

    def __init__(self, uniform: Sequence[Scalar], varying: Sequence[Scalar]) -> None:
        super().__init__(uniform, varying)
        self._before: list[str] = []  # the lines before the loop
        self._scratch_size = 0  # in numbers

    def _value(self, node: Scalar) -> str:
        if node.op != "spectral_norm" or node in self._inputs:
            return super()._value(node)
        self._declared[_spectral_kernel()] = None
        count, *entries = node.args
        rows = int(count.payload)
        matrix, work = (
            self._in_memory([self._names[x] for x in entries]),
            self._scratch(LANES * rows**2),
        )
        shape = f"i64 {rows}, i64 {len(entries) // rows}"
        self._lines.append(f"call void @optikin_spectral_norm(ptr {matrix}, {shape}, ptr {work})")
        return self._emit(f"load {VECTOR}, ptr {matrix}")

    def _in_memory(self, values: Sequence[str]) -> str:
        """Store these vectors one after another, and give their address."""
        first = self._scratch(LANES * len(values))
        for row, value in enumerate(values):
            place = self._emit(f"getelementptr {VECTOR}, ptr {first}, i64 {row}")
            self._lines.append(f"store {VECTOR} {value}, ptr {place}")
        return first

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
        self._declared |= dict.fromkeys(_allocator())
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


@cache
def _allocator() -> list[str]:
    """Register Python's allocator with LLVM, and return its declarations."""
    import llvmlite.binding as llvm

    for name in ("PyMem_RawMalloc", "PyMem_RawFree", "Py_FatalError"):  # which need no GIL
        llvm.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
    return [
        "declare ptr @PyMem_RawMalloc(i64)",
        "declare void @PyMem_RawFree(ptr)",
        "declare void @Py_FatalError(ptr)",
        f'@no_memory = private constant [{len(_NO_MEMORY) + 1} x i8] c"{_NO_MEMORY}\\00"',
    ]


@cache
def _spectral_kernel() -> str:
    """Register that kernel with LLVM, and return its declaration."""
    import llvmlite.binding as llvm

    from optikin.symbolic.kernels._spectral_kernel import spectral_norm

    llvm.add_symbol("optikin_spectral_norm", spectral_norm.address)
    return "declare void @optikin_spectral_norm(ptr, i64, i64, ptr)"
