"""The front of every shipped study, against limit runs, its own recommendation and pymoo."""

import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np

import optikin
from benchmarks.common import CONFIGS, SEEDS, load, table
from benchmarks.limit_runs import gap, limit_run_designs
from benchmarks.peers import pymoo_nsga2
from optikin._batch import Array
from optikin.runs.trade_offs import sizes_of


class _Result(NamedTuple):
    front: Array
    recommended: Array  # its objectives
    seconds: float
    evaluations: int


def _search(study: optikin.Study, seed: int) -> _Result:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        start = time.perf_counter()
        run = optikin.run(study, folder, seed=seed, workers=1, report=False)
        seconds, values = time.perf_counter() - start, optikin.recommend(run).values
    recommended = np.array([values[name] for name in study.problem.objectives])
    return _Result(run.objectives, recommended * study.problem.signs, seconds, run.evaluations)


def _lead(result: _Result) -> float:
    """The recommendation's largest gain in one objective over a front design that it dominates."""
    gains = (result.front - result.recommended) / sizes_of(result.front)
    return float(gains[(gains >= 0).all(axis=1)].max(initial=0))


def _row(path: Path) -> list[str]:
    study = load(path)
    results = [_search(study, seed) for seed in SEEDS]
    first = results[0]
    designs = limit_run_designs(study, first.front)
    gaps = [gap(result.front, designs) for result in results]
    peer = gap(pymoo_nsga2(study, SEEDS[0], first.evaluations).front(), designs)
    shares = np.median(gaps), max(gaps), peer, max(map(_lead, results))
    return [
        path.stem,
        f"{np.median([result.seconds for result in results]):.1f}",
        *(f"{x:.1%}" if np.isfinite(x) else "no design" for x in shares),
    ]


def main() -> None:
    studies = {path: load(path) for path in sorted(CONFIGS.glob("*.toml"))}
    paths = [
        p for p, s in studies.items() if len(s.problem.objectives) > 1 and s.search.method == "auto"
    ]
    rows = joblib.Parallel(n_jobs=-1, return_as="generator")(map(joblib.delayed(_row), paths))
    header = ["study", "seconds", "median gap", "worst gap", "pymoo's gap"]
    table([*header, "the recommendation's lead"], rows)
