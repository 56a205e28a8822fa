"""Writes programs that may contain a clearance, which they get by calling its kernel."""

from collections.abc import Sequence
from functools import cache

from optikin.geometry.clearance import Chain, chains_in
from optikin.symbolic.graph import Scalar, is_zero
from optikin.symbolic.kernels.calls import KernelWriter
from optikin.symbolic.program import LANES, VECTOR, double


class ClearanceWriter(KernelWriter):
    def __init__(self, uniform: Sequence[Scalar], varying: Sequence[Scalar]) -> None:
        super().__init__(uniform, varying)
        self._tables: dict[Chain, str] = {}

    def _value(self, node: Scalar) -> str:
        if node.op != "clearance" or node in self._inputs:
            return super()._value(node)
        is_row = not is_zero(node.args[4])
        given = [self._names[arg] for arg in node.args[: 4 + is_row]]
        return self._clearance("measure_row" if is_row else "measure", given, chains_in(node))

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
        lanes, work = self._in_memory(pose), [self._scratch(LANES * pairs) for _ in chains]
        given = ", ".join(f"ptr {x}" for x in (*map(self._table, chains), lanes, *work))
        self._lines.append(f"call void @optikin_{kernel}({given})")
        return self._emit(f"load {VECTOR}, ptr {lanes}")


@cache
def _clearance_kernels() -> list[str]:
    """Register the clearance kernels with LLVM, and return their declarations."""
    import llvmlite.binding as llvm

    from optikin.geometry._clearance_kernel import measure, measure_row, prepare

    llvm.add_symbol("optikin_prepare", prepare.address)
    llvm.add_symbol("optikin_measure", measure.address)
    llvm.add_symbol("optikin_measure_row", measure_row.address)
    return [
        "declare void @optikin_prepare(ptr, ptr, i64, i64, i64)",
        "declare void @optikin_measure(ptr, ptr, ptr, ptr, ptr)",
        "declare void @optikin_measure_row(ptr, ptr, ptr, ptr, ptr)",
        "declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)",
    ]
