"""Time and memory against evaluations and workers, on the six-bar, from starting Python."""

import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple
from statistics import mean

import optikin
from benchmarks.common import PROBLEMS, Cost, cost_of, table

_SHORT, _LONG = 100_000, 1_000_000  # evaluations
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


def _two_cores_over_one() -> float:
    """The most that two workers could gain here: shared cores slow each other down."""
    before = _run(_SHORT, 1)[1].seconds
    with ThreadPoolExecutor(2) as threads:
        together = mean(cost.seconds for _, cost in threads.map(_run, [_SHORT] * 2, [1] * 2))
    return (before + _run(_SHORT, 1)[1].seconds) / together


def main() -> None:
    # One worker and two in turn, so that both meet the same load on the machine.
    runs = [(workers, *_run(_LONG, workers)) for workers in (2, 1, 2, 1, 2)]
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
        for workers, done, c in [(2, *_run(_SHORT, 2)), *middle]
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
    print(f"Two separate runs side by side give {_two_cores_over_one():.2f} times one.")
