"""What a user waits for: each shipped study from the command line, on all cores."""

import tempfile
import time
from pathlib import Path

import optikin
from benchmarks.common import CONFIGS, cost_of, load, table


def _row(path: Path) -> list[str]:
    load(path)
    with tempfile.TemporaryDirectory() as folder:
        alone = cost_of("-m", "optikin", "run", path, "--out", folder, "--workers", 1)
    with tempfile.TemporaryDirectory() as folder:
        cost = cost_of("-m", "optikin", "run", path, "--out", folder)
        run = optikin.open_run(folder)
        start = time.perf_counter()
        optikin.recommend(run)
        seconds = time.perf_counter() - start
        size = (run.path / "report.html").stat().st_size / 1e6
    return [
        path.stem,
        f"{cost.seconds:.1f}",
        f"{alone.seconds / cost.seconds:.2f}",
        f"{seconds:.1f}",
        f"{cost.largest_mb:.0f}",
        f"{cost.total_mb:.0f}",
        f"{size:.1f}",
    ]


def main() -> None:
    header = [
        "study",
        "`run`, seconds",
        "times as fast as one worker",
        "`recommend()`, seconds",
        "largest process, MB",
        "all processes, MB",
        "report, MB",
    ]
    table(header, map(_row, sorted(CONFIGS.glob("*.toml"))))
    print(
        "`optikin --help`: "
        f"{min(cost_of('-m', 'optikin', '--help').seconds for _ in range(3)):.2f} s."
    )
