"""What the benchmarks share: timed runs, the measure of a front, and tables."""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import psutil

import optikin
from optikin._batch import Array
from optikin.runs.pareto import hypervolume, non_dominated, normalised, thinned
from optikin.search.methods.rounds import front_size

PROBLEMS = Path(__file__).parent / "problems"
CONFIGS = Path(__file__).parents[1] / "configs"
SEEDS = range(1, 6)


def load(path: Path) -> optikin.Study:
    with warnings.catch_warnings(action="ignore", category=optikin.OptikinWarning):
        study = optikin.load_study(path)
    study.evaluate()  # compiled and loaded before any clock starts
    return study


def microseconds(study: optikin.Study, designs: dict[str, Array]) -> float:
    """The time to evaluate one design of a batch."""
    start = time.perf_counter()
    count = len(study.evaluate(designs))
    return 1e6 * (time.perf_counter() - start) / count


def medians_in_turn(
    measure: Callable[[optikin.Study], float], studies: Sequence[optikin.Study], turns: int = 5
) -> list[float]:
    """Each study's median. They take turns, so that all meet the same load on the computer.

    An extra turn comes first and does not count, since it compiles.
    """
    _, *measured = (list(map(measure, studies)) for _ in range(1 + turns))
    return list(map(median, zip(*measured, strict=True)))


@dataclass(frozen=True)
class Trace:
    """A search's feasible designs (objectives to minimise), in batches, with when each was done."""

    batches: list[tuple[float, Array]]
    seconds: float
    evaluations: int

    def front(self, until: float = np.inf) -> Array:
        """The best of all evaluated by then, thinned as optikin thins: no search gains by size."""
        points = np.vstack([self.batches[0][1][:0], *(p for t, p in self.batches if t <= until)])
        points = points[non_dominated(points)]
        return points[thinned(points, front_size(points.shape[1]))]


def ours(study: optikin.Study, seed: int, evaluations: int | None = None) -> Trace:
    """The default search, storage included. With one worker, tasks finish in their order."""
    with tempfile.TemporaryDirectory() as folder:
        times, start = [], time.perf_counter()
        run = optikin.run(
            study,
            folder,
            seed=seed,
            evaluations=evaluations,
            workers=1,
            report=False,
            progress=lambda done, cap: times.append(time.perf_counter() - start),
        )
        seconds = time.perf_counter() - start
        stored = [records.objectives[records.violation == 0] for records in run.records()]
    return Trace(list(zip(times, stored, strict=True)), seconds, run.evaluations)


def share(front: Array, best: Array) -> float:
    """Of the best front's hypervolume, with its range as the scale and 1.1 as reference point."""
    return hypervolume(normalised(front, best), 1.1) / hypervolume(normalised(best), 1.1)


@dataclass(frozen=True)
class Cost:
    seconds: float
    largest_mb: float  # resident memory of the largest process
    total_mb: float  # of all processes, with shared pages counted once


def cost_of(*arguments: Any) -> Cost:
    """Run Python with these arguments in a new process, and watch it and its workers."""
    start, largest, total = time.perf_counter(), 0, 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen([sys.executable, *map(str, arguments)], **quiet)
    while process.poll() is None:
        with suppress(psutil.Error):
            sizes = [each.memory_full_info() for each in (process, *process.children(True))]
            largest = max(largest, *(size.rss for size in sizes))
            total = max(total, sum(getattr(size, "pss", size.uss) for size in sizes))
        with suppress(psutil.TimeoutExpired):
            # Seldom, in a long run: reading the memory maps takes time from the workers.
            process.wait(max(0.5, (time.perf_counter() - start) / 15))
    if process.returncode:
        raise RuntimeError(f"{arguments} ended with {process.returncode}")
    return Cost(time.perf_counter() - start, largest / 1e6, total / 1e6)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
