"""What the least clearance of two outlines of 30 points costs, beside the mechanism itself."""

import numpy as np

import optikin
from benchmarks.common import PROBLEMS, medians_in_turn, microseconds, table

_DESIGNS = 8192
_ANGLES = np.linspace(0, 2 * np.pi, 30, endpoint=False)
# Three lobes, so that neither outline is convex.
_OUTLINE = (1 + 0.3 * np.cos(3 * _ANGLES))[:, None] * np.column_stack(
    [np.cos(_ANGLES), np.sin(_ANGLES)]
)


def _with_shapes(text: str, height: float) -> str:
    return f"""{text}gap = "min(clearance(tool, guard))"
[shapes]
tool = {{ on = ["A", "B"], at = [0.2, 0.05], points = {(0.06 * _OUTLINE).tolist()} }}
guard = {{ at = [0.15, {height}], points = {(0.08 * _OUTLINE).tolist()} }}
"""


def main() -> None:
    rng, rows = np.random.default_rng(1), []
    designs = {
        "crank": rng.uniform(0.09, 0.11, _DESIGNS),
        "coupler": rng.uniform(0.38, 0.42, _DESIGNS),
    }
    for name in ("watt", "watt_forces"):
        text = (PROBLEMS / f"{name}.toml").read_text(encoding="utf-8")
        for height in (0.55, 0.44, 0.38):
            plain, shaped = (
                optikin.parse_study(text),
                optikin.parse_study(_with_shapes(text, height)),
            )
            gap = shaped.evaluate(designs).gap
            alone, both = medians_in_turn(lambda x: microseconds(x, designs), (plain, shaped))
            figures = f"{1000 * gap.median():.0f}", f"{(gap < 0).mean():.0%}", f"{alone:.1f}"
            rows.append([name, *figures, f"{both - alone:.1f}", f"{both / alone - 1:.1f}"])
    times = "mechanism, µs", "clearance, µs", "ratio"
    table(["problem", "median gap, mm", "designs that collide", *times], rows)
