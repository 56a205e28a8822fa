"""What a running range costs beside a single point, and what a free law reaches within one."""

import json
import re
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import numpy as np

import optikin
from benchmarks.common import CONFIGS, PROBLEMS, SEEDS, cost_of, medians_in_turn, table
from optikin.search.space import Space

_STUDIES = ("custom", "custom_cam", "carton_pusher", "crank_pusher", "toggle_press", "die_cutter")
_DESIGNS, _TURNS = 2000, 7
_LINEAR_PROGRAM = 275  # cycles a minute, with 13 coefficients for each move


def _seconds(study: optikin.Study) -> float:
    space = Space(study)
    variables = np.random.default_rng(0).random((_DESIGNS, space.size))
    start = time.perf_counter()
    space.score(variables)
    return time.perf_counter() - start


def _cost_of_a_range(name: str) -> list[str]:
    text = re.sub(r"(?m)^slowest = .*", "", (CONFIGS / f"{name}.toml").read_text(encoding="utf-8"))
    text += "" if "[cycle]" in text else "\n[cycle]"
    with chdir(CONFIGS):  # where the catalogues are
        point = optikin.parse_study(text)
        whole = optikin.parse_study(text.replace("[cycle]", '[cycle]\nslowest = "30 %"'))
    alone, ranged = (1e6 * x / _DESIGNS for x in medians_in_turn(_seconds, (point, whole), _TURNS))
    return [name, f"{alone:.1f}", f"{ranged:.1f}", f"{ranged / alone:.1f}"]


def _robust_law(seed: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        study = PROBLEMS / "ringing_in_range.toml"
        cost = cost_of("-m", "optikin", "run", study, "--seed", seed, "--out", folder)
        advice = json.loads(Path(folder, "recommendation.json").read_bytes())
    rate = advice["parameters"]["rate"]
    return [str(seed), f"{rate:.0f}", f"{rate / _LINEAR_PROGRAM:.2f}", f"{cost.seconds:.0f}"]


def main() -> None:
    table(["study", "one point, µs", "the range, µs", "ratio"], map(_cost_of_a_range, _STUDIES))
    table(["seed", "rate, 1/min", "of the linear program's", "seconds"], map(_robust_law, SEEDS))
