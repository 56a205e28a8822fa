"""What twelve heads on a shaft cost, beside one."""

import re

import numpy as np

import optikin
from benchmarks.common import CONFIGS, medians_in_turn, microseconds, ours, table

_DESIGNS, _EVALUATIONS = 4096, 6000
_STUDIES = ("rotary_capper", "custom_cam", "custom", "carton_pusher")


def _with_heads(name: str, heads: int) -> optikin.Study:
    text = re.sub(r"(?m)^heads = .*\n", "", (CONFIGS / f"{name}.toml").read_text(encoding="utf-8"))
    text = text if "[cycle]\n" in text else f"{text}\n[cycle]\n"
    text = text.replace('catalogue = "', f'catalogue = "{CONFIGS.as_posix()}/')
    return optikin.parse_study(text.replace("[cycle]\n", f"[cycle]\nheads = {heads}\n"))


def _near_the_baseline(study: optikin.Study) -> dict[str, np.ndarray]:
    rng, ranges = np.random.default_rng(1), (x for x in study.problem.varied if not x.choices)
    return {
        x.name: x.baseline + 0.05 * (rng.uniform(x.low, x.high, _DESIGNS) - x.baseline)
        for x in ranges
    }


def _row(name: str) -> list[str]:
    both = [_with_heads(name, heads) for heads in (1, 12)]
    designs = _near_the_baseline(both[0])
    one, twelve = medians_in_turn(lambda study: microseconds(study, designs), both)
    of_one, of_twelve = medians_in_turn(lambda study: ours(study, 1, _EVALUATIONS).seconds, both)
    return [name, f"{one:.1f}", f"{twelve:.1f}", f"{twelve / one:.2f}", f"{of_twelve / of_one:.2f}"]


def main() -> None:
    header = ["study", "one head, µs", "twelve heads, µs", "ratio", "ratio for a search"]
    table(header, map(_row, _STUDIES))
