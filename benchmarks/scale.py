"""Time and memory against evaluations and workers, on the six-bar, from starting Python."""

import tempfile
from collections.abc import Sequence
from dataclasses import astuple
from statistics import mean

import optikin
from benchmarks.common import PROBLEMS, Cost, cost_of, table

_LONG = 1_000_000  # evaluations
_CALL = (
    "import sys, optikin; study, out, evaluations, workers = sys.argv[1:]; "
    "optikin.run(study, out, evaluations=evaluations, workers=workers, report=False)"
)


def _run(cap: int, workers: int) -> tuple[int, Cost]:
    with tempfile.TemporaryDirectory() as folder:
        cost = cost_of("-c", _CALL, PROBLEMS / "six_bar.toml", folder, cap, workers)
        return optikin.open_run(folder).evaluations, cost


def _mean(runs: Sequence[tuple[int, Cost]]) -> tuple[int, Cost]:
    return runs[0][0], Cost(*map(mean, zip(*(astuple(cost) for _, cost in runs), strict=True)))


def main() -> None:
    # One worker and two in turn, so that both meet the same load on the machine.
    runs = [(workers, *_run(_LONG, workers)) for workers in (2, 1, 2)]
    middle = [(n, *_mean([run[1:] for run in runs if run[0] == n])) for n in (2, 1)]
    rows = (
        [
            f"{done:,}",
            workers,
            f"{c.seconds:.1f}",
            f"{1e6 * c.seconds / done:.0f}",
            f"{c.largest_mb:.0f}",
            f"{c.total_mb:.0f}",
        ]
        for workers, done, c in [(2, *_run(100_000, 2)), *middle]
    )
    table(
        [
            "evaluations",
            "workers",
            "seconds",
            "microseconds each",
            "largest process, MB",
            "all processes, MB",
        ],
        rows,
    )
    two, one = (cost.seconds for _, _, cost in middle)
    print(f"Two workers give {one / two:.2f} times one.")
