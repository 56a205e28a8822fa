"""A sweep of a thousand points from the command line, beside `eval` of one design."""

import tempfile
from statistics import median

from benchmarks.common import CONFIGS, cost_of, table

_TURNS = 5
_SWEPT = {
    "toggle_press_paper": "lever_length",
    "toggle_press": "lever_length",
    "die_cutter": "lever_length",
    "bottle_packer": "rod_length",
    "chain_loader": "chain_speed",
    "leaf_distributor": "crank_length",
    "incline": "angle",
    "crank_pusher": "rod_length",
    "indexing_drive": "lag",
}


def _row(name: str, parameter: str) -> list[str]:
    study = CONFIGS / f"{name}.toml"
    with tempfile.TemporaryDirectory() as folder:
        sweep = "sweep", study, "--vary", parameter, "--points", 1000, "--out", folder
        turns = [
            [cost_of("-m", "optikin", *words).seconds for words in (sweep, ("eval", study))]
            for _ in range(1 + _TURNS)
        ]
    swept, one = map(median, zip(*turns[1:], strict=True))  # the first turn may compile
    return [name, f"{swept:.1f}", f"{one:.1f}", f"{swept / one:.1f}"]


def main() -> None:
    header = ["study", "`sweep`, seconds", "`eval`, seconds", "ratio"]
    table(header, (_row(*each) for each in _SWEPT.items()))
