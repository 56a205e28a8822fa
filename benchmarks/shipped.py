"""Every shipped study with a front, against both peers. Each search has one core."""

import warnings
from pathlib import Path

import joblib
import numpy as np

from benchmarks.common import CONFIGS, SEEDS, Trace, load, ours, share, table
from benchmarks.peers import optuna_nsga2, pymoo_nsga2
from optikin.runs.pareto import real_trade_offs

_CONVERGED = 0.99


def _three_searches(path: Path, seed: int) -> tuple[Trace, Trace, Trace]:
    study = load(path)
    with warnings.catch_warnings(action="ignore"):
        ours(study, seed, 200)  # so that its imports are not timed, as the peers' are not
    own = ours(study, seed)
    return own, pymoo_nsga2(study, seed, 100_000), optuna_nsga2(study, seed, own.seconds)


def _row(path: Path, runs: list[tuple[Trace, Trace, Trace]]) -> list[str]:
    best = np.vstack([trace.front() for traces in runs for trace in traces])
    best = best[real_trade_offs(best)]
    figures = []
    for own, pymoo, optuna in runs:
        at_equal_time = [share(trace.front(own.seconds), best) for trace in (own, pymoo, optuna)]
        final = share(pymoo.front(), best)
        caught_up = next((t for t, _ in own.batches if share(own.front(t), best) >= final), np.inf)
        figures.append([own.seconds, *at_equal_time, final, caught_up / pymoo.seconds])
    seconds, *shares, ratio = np.median(figures, axis=0)
    last = "pymoo converged" if shares[-1] >= _CONVERGED else f"{ratio:.2f}"
    return [path.stem, f"{seconds:.1f}", *(f"{x:.4f}" for x in shares), last]


def main() -> None:
    studies = {path: load(path) for path in sorted(CONFIGS.glob("*.toml"))}
    paths = [
        p for p, s in studies.items() if len(s.problem.objectives) > 1 and s.search.method == "auto"
    ]
    jobs = (joblib.delayed(_three_searches)(path, seed) for path in paths for seed in SEEDS)
    results = joblib.Parallel(n_jobs=-1, return_as="generator")(jobs)
    header = [
        "study",
        "seconds",
        "optikin",
        "pymoo",
        "Optuna",
        "pymoo at 100,000",
        "our time to that, over pymoo's",
    ]
    table(header, (_row(path, [next(results) for _ in SEEDS]) for path in paths))
