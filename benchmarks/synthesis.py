"""`optikin synthesize` on ten tasks, against the best mechanisms that are known for them."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import SEEDS, Cost, cost_of, table
from benchmarks.synthesis_tasks import TASKS, as_listed, task_text


def synthesized(name: str, links: int, seed: int) -> tuple[float, Cost]:
    """The least rms error among the candidates, and the cost of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        (task := Path(folder, "task.toml")).write_text(task_text(name, links))
        cost = cost_of("-m", "optikin", "synthesize", task, "--out", folder, "--seed", seed)
        candidates = json.loads(Path(folder, "synthesis.json").read_text())["candidates"]
    return as_listed(name, min(each["rms_error"] for each in candidates)), cost


def _rows() -> Iterator[list[str]]:
    for name, task in TASKS.items():
        for links, known in task["best_known"].items():
            errors, costs = zip(*(synthesized(name, int(links), x) for x in SEEDS), strict=True)
            ratios = (f"{x(errors) / known:.2f}" if known else "" for x in (np.median, max))
            yield [
                name,
                links,
                f"{known:.3g}" if known else "exact",
                f"{np.median(errors):.3g}" if known else f"{max(errors):.0e} at most",
                *ratios,
                f"{max(x.seconds for x in costs):.0f}",
                f"{max(x.largest_mb for x in costs):.0f}",
            ]


def main() -> None:
    synthesized("erector_3", 4, seed=1)  # which compiles the kernels
    header = ["task", "links", "best known", "our median", "ratio", "worst seed's ratio"]
    table([*header, "most seconds", "most MB"], _rows())
