"""Path synthesis, against the 50 runs of Nguyen-Van et al., Symmetry 14(2), 2022."""

import numpy as np

from benchmarks.common import CONFIGS, SEEDS, load, ours, table

# Their evaluations, median and best. For the line, 1e-8 stands in for their best, 8.8e-29.
_PUBLISHED = {
    "path_line": (100_000, 1.025e-3, 1e-8),
    "path_arc": (5000, 0.1376, 1.9239227e-6),
    "path_loop": (5000, 0.0615, 0.016077817),
}
_SECONDS = 30


def _row(name: str) -> list[str]:
    study, (budget, median, best) = load(CONFIGS / f"{name}.toml"), _PUBLISHED[name]
    at_budget = np.median([ours(study, seed, budget).front().min() for seed in SEEDS])
    longer = [ours(study, seed, 100_000) for seed in SEEDS]
    times = [
        min(
            (t for t, points in trace.batches if points.min(initial=np.inf) <= best), default=np.inf
        )
        for trace in longer
    ]
    in_time = np.median([trace.front(_SECONDS).min() for trace in longer])
    reached = f"{sum(t <= _SECONDS for t in times)} of {len(times)}"
    return [
        name,
        f"{budget:,}",
        f"{median:.3g}",
        f"{at_budget:.3g}",
        f"{best:.3g}",
        f"{in_time:.3g}",
        f"{np.median(times):.1f}",
        reached,
    ]


def main() -> None:
    header = [
        "case",
        "budget",
        "published median",
        "our median",
        "published best",
        f"our median in {_SECONDS} s",
    ]
    table([*header, "median seconds to that", "seeds that reach it"], map(_row, _PUBLISHED))
