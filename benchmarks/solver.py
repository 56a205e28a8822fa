"""Custom six-bars through `study.evaluate`, against pylinkage's compiled kinematics."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np
from numba.core.registry import cpu_target
from pylinkage.actuators import Crank
from pylinkage.components import Ground
from pylinkage.dyads import FixedDyad, RRRDyad
from pylinkage.simulation import Linkage
from pylinkage.solver import linkage_to_solver_data, simulate_with_kinematics

import optikin
from benchmarks.common import PROBLEMS, cost_of, load, table
from optikin._batch import Array

_WORK = {
    "watt": "Watt six-bar, peak acceleration",
    "watt_forces": "the same with two link masses, rms torque and a peak pin force",
    "stephenson": "Stephenson III, peak acceleration",
}
_COUNT = 50_000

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


def _designs(study: optikin.Study) -> dict[str, Array]:
    rng = np.random.default_rng(1)
    return {given.name: rng.uniform(*given.ends, _COUNT) for given in study.problem.varied}


def _first_run_seconds(name: str) -> tuple[float, float]:
    """`optikin eval` with nothing compiled, and then again."""
    words = [sys.executable, "-m", "optikin", "eval", str(PROBLEMS / f"{name}.toml")]
    with tempfile.TemporaryDirectory() as cache:
        times = [time.perf_counter()]
        for _ in range(2):
            subprocess.run(
                words, env=os.environ | {"NUMBA_CACHE_DIR": cache}, capture_output=True, check=True
            )
            times.append(time.perf_counter())
    return times[1] - times[0], times[2] - times[1]


def main() -> None:
    peer, watt = _peer(), load(PROBLEMS / "watt.toml")
    few = {name: column[:1000] for name, column in _designs(watt).items()}
    agreement = np.abs(peer(*few.values()) / watt.evaluate(few).shake - 1).max()
    rows = []
    for name, work in _WORK.items():
        study = load(PROBLEMS / f"{name}.toml")
        designs, rates = _designs(study), []
        for _ in range(7):  # in turn, so that both meet the same load on the machine
            start = time.perf_counter()
            feasible = study.evaluate(designs).feasible.all()
            middle = time.perf_counter()
            peer(*few.values())
            rates.append((_COUNT / (middle - start), 1000 / (time.perf_counter() - middle)))
        assert feasible
        own, theirs = np.median(rates, axis=0)
        rows.append(
            [work, f"{own:,.0f}", f"{theirs:,.0f}", f"{np.median([a / b for a, b in rates]):.0f}"]
        )
    _, processor, features = cpu_target.target_context.codegen().magic_tuple()
    print(f"Compiled for {processor}, with{'' if '+avx512f' in features else 'out'} AVX-512.\n")
    table(["work", "optikin, designs/s", "pylinkage, designs/s", "ratio"], rows)
    print(f"The Watt six-bar's peaks differ from the peer's samples by at most {agreement:.0e}.\n")
    table(
        ["`optikin eval`", "first run, seconds", "later, seconds"],
        ([name, *(f"{x:.1f}" for x in _first_run_seconds(name))] for name in _WORK),
    )
    sizes = (100_000, 1_000_000)
    table(
        ["designs in one call", "peak memory, MB"],
        ([f"{n:,}", f"{cost_of('-c', _MILLION % n).largest_mb:.0f}"] for n in sizes),
    )
