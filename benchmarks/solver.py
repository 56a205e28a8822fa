"""A custom Watt six-bar through `study.evaluate`, against pylinkage's compiled solver."""

import math
import re
import time
from collections.abc import Callable

import numba
import numpy as np
from pylinkage.actuators import Crank
from pylinkage.components import Ground
from pylinkage.dyads import FixedDyad, RRRDyad
from pylinkage.simulation import Linkage
from pylinkage.solver import linkage_to_solver_data, simulate_with_kinematics

from benchmarks.common import PROBLEMS, cost_of, load, table
from optikin.kinematics import _joint_kernel
from optikin.numerics.batch import Array

_MILLION = f"""
import numpy, optikin
study = optikin.load_study({str(PROBLEMS / "watt.toml")!r})
assert study.evaluate({{"crank": numpy.linspace(0.09, 0.11, %d)}}).feasible.all()
"""


def _peer() -> Callable[[Array, Array], Array]:
    o, q, r = Ground(0, 0), Ground(0.4, 0), Ground(0.7, 0.1)
    a = Crank(o, 0.1, angular_velocity=2 * math.pi / 360)
    b = RRRDyad(a.output, q, 0.4, 0.3, x=0.37, y=0.3)
    c = FixedDyad(q, b, 0.26, math.atan2(-0.1, 0.24))
    e = RRRDyad(c, r, 0.4, 0.3, x=0.83, y=0.37)
    data = linkage_to_solver_data(Linkage([o, q, r, a, b, c, e]))
    start, crank_at, coupler_at = data.positions.copy(), *data.constraint_offsets[[3, 4]]
    drive = np.array([2 * math.pi]), np.zeros(1), np.array([3], np.int32)
    layout = data.joint_types, data.parent_indices, data.constraint_offsets, data.solve_order

    def peaks(cranks: Array, couplers: Array) -> Array:
        found = np.empty(len(cranks))
        for k, sizes in enumerate(zip(cranks, couplers, strict=True)):
            data.constraints[crank_at], data.constraints[coupler_at] = sizes
            state = start.copy(), np.zeros_like(start), np.zeros_like(start)
            accelerations = simulate_with_kinematics(
                *state, data.constraints, *layout, *drive, 360, 1.0
            )[2]
            found[k] = np.hypot(*accelerations[:, 6].T).max()
        return found

    return peaks


def _vector_operations() -> str:
    """Compile the pin's loops afresh, and count the instructions that work on whole vectors."""
    cached = _joint_kernel._pin
    fresh = numba.njit(**{k: cached.targetoptions[k] for k in ("error_model", "fastmath")})(
        cached.py_func
    )
    floats, index = numba.float64[::1], numba.uint64
    fresh.compile((floats, index, index, index, index, numba.int64, floats))
    code = fresh.inspect_llvm(fresh.signatures[0])
    widths = re.findall(r"= f(?:mul|div|add|sub) [a-z ]*<(\d+) x double>", code)
    return f"{len(widths)} operations, {max(map(int, widths), default=1)} positions wide"


def main() -> None:
    study, peer, rng = load(PROBLEMS / "watt.toml"), _peer(), np.random.default_rng(1)
    designs = {"crank": rng.uniform(0.09, 0.11, 50_000), "coupler": rng.uniform(0.38, 0.42, 50_000)}
    few = [column[:1000] for column in designs.values()]
    agreement = np.abs(peer(*few) / study.evaluate(designs).shake[:1000] - 1).max()
    rates = []
    for _ in range(7):  # in turn, so that both meet the same load on the machine
        start = time.perf_counter()
        study.evaluate(designs)
        middle = time.perf_counter()
        peer(*few)
        rates.append((50_000 / (middle - start), 1000 / (time.perf_counter() - middle)))
    own, theirs = np.median(rates, axis=0)
    ratio = np.median([a / b for a, b in rates])
    table(
        ["optikin, designs/s", "pylinkage, designs/s", "ratio", "largest difference in the peak"],
        [[f"{own:,.0f}", f"{theirs:,.0f}", f"{ratio:.0f}", f"{agreement:.0e}"]],
    )
    print(f"Vector code in the pin's loops: {_vector_operations()}.\n")
    sizes = (100_000, 1_000_000)
    table(
        ["designs in one call", "peak memory, MB"],
        ([f"{n:,}", f"{cost_of('-c', _MILLION % n).largest_mb:.0f}"] for n in sizes),
    )
