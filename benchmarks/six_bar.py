"""The nine-dimensional six-bar: the share of the best known front that each search reaches."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

from benchmarks.common import PROBLEMS, SEEDS, Trace, cost_of, load, ours, share, table
from benchmarks.peers import optuna_nsga2, pymoo_nsga2
from optikin.study import scoring


@contextmanager
def _timing_the_model(seconds: list[float]) -> Iterator[None]:
    run_model = scoring.run_model

    def timed(*args: object) -> object:
        start = time.perf_counter()
        result = run_model(*args)
        seconds.append(time.perf_counter() - start)
        return result

    with patch.object(scoring, "run_model", timed):
        yield


def main() -> None:
    study = load(PROBLEMS / "six_bar.toml")
    best = np.loadtxt(PROBLEMS / "six_bar_front.csv", delimiter=",", skiprows=1) * [1, -1]
    in_model: list[float] = []
    with _timing_the_model(in_model):
        own = [ours(study, seed) for seed in SEEDS]
    searches: dict[str, list[Trace]] = {
        "optikin `auto`": own,
        "pymoo NSGA-II": [pymoo_nsga2(study, seed, 100_000) for seed in SEEDS],
        "Optuna NSGA-II": [
            optuna_nsga2(study, s, t.seconds) for s, t in zip(SEEDS, own, strict=True)
        ],
    }
    rows = []
    for name, traces in searches.items():
        shares = [share(trace.front(), best) for trace in traces]
        count, seconds = np.median([(trace.evaluations, trace.seconds) for trace in traces], axis=0)
        rows.append(
            [
                name,
                f"{count:,.0f}",
                f"{seconds:.1f}",
                f"{np.median(shares):.3f}",
                f"{min(shares):.3f}",
            ]
        )
    table(["search", "evaluations", "seconds, one core", "median share", "worst"], rows)
    print(f"The model takes {sum(in_model) / sum(t.seconds for t in own):.0%} of `auto`'s time.")

    call = (
        "import sys, optikin; optikin.run(sys.argv[1], sys.argv[2], seed=sys.argv[3], workers=2, "
        "report=False)"
    )
    with tempfile.TemporaryDirectory() as folder:
        costs = [
            cost_of("-c", call, PROBLEMS / "six_bar.toml", f"{folder}/{seed}", seed)
            for seed in SEEDS
        ]
    print(
        "On two cores, from starting Python to front.csv: "
        f"{np.median([c.seconds for c in costs]):.1f} s."
    )
