"""What a free law gains, beside the best fixed law and a bound that no motion can pass."""

import tempfile
import time

import numpy as np

import optikin
from benchmarks.common import PROBLEMS, SEEDS, load, table
from optikin.motion.laws import LAWS

_BOUNDS = {
    "free_press": "0.222",  # 4 h / T^2
    "free_packer": "",
    "nedschroef": "12.04",  # the optimum with steps in acceleration allowed
    "free_under_jerk": "4.753",
    "log_generator": "",
}


def _best_fixed(study: optikin.Study) -> str:
    """Of the laws that start and end at rest, whatever the study's limits."""
    (objective,), found = study.problem.objectives, []
    for law in LAWS.keys() - {"constant", "parabolic"} if b'"free"' in study.content else ():
        text = study.content.decode().replace('"free"', f'"{law}"')
        found.append(optikin.parse_study(text).evaluate()[objective][0])
    return f"{min(found):.4g}" if found else ""


def _row(name: str) -> list[str]:
    study, found, seconds = load(PROBLEMS / f"{name}.toml"), [], []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            found.append(optikin.run(study, folder, seed=seed, report=False).objectives.min())
            seconds.append(time.perf_counter() - start)
    (objective,) = study.problem.objectives
    results = (f"{x:.4g}" for x in (np.median(found), max(found)))
    label = f"{objective} [{study.units[objective]}]"
    return [name, label, _best_fixed(study), *results, _BOUNDS[name], f"{max(seconds):.0f}"]


def main() -> None:
    header = ["problem", "objective", "best fixed law", "median", "worst", "bound", "most seconds"]
    table(header, map(_row, _BOUNDS))
