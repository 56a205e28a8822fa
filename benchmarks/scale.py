"""Time and memory against evaluations and workers, on the six-bar, from starting Python."""

import tempfile

import optikin
from benchmarks.common import PROBLEMS, cost_of, table

_CALL = (
    "import sys, optikin; study, out, evaluations, workers = sys.argv[1:]; "
    "optikin.run(study, out, evaluations=evaluations, workers=workers, report=False)"
)


def main() -> None:
    rows, seconds = [], []
    for cap, workers in ((100_000, 2), (1_000_000, 2), (1_000_000, 1)):
        with tempfile.TemporaryDirectory() as folder:
            cost = cost_of("-c", _CALL, PROBLEMS / "six_bar.toml", folder, cap, workers)
            done = optikin.open_run(folder).evaluations
        seconds.append(cost.seconds)
        sizes = f"{cost.largest_mb:.0f}", f"{cost.total_mb:.0f}"
        rows.append(
            [
                f"{done:,}",
                workers,
                f"{cost.seconds:.1f}",
                f"{1e6 * cost.seconds / done:.0f}",
                *sizes,
            ]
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
    print(f"Two workers give {seconds[2] / seconds[1]:.2f} times one.")
