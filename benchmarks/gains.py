"""Whether what each shipped study gains over its baseline survives a change in what it assumes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import optikin
from benchmarks.common import CONFIGS, load, table

_FACTORS = (0.75, 1.25)
_DUTY = {"container_width"}  # what the design is sized for, and no guess


def _rows(path: Path) -> Iterator[list[str]]:
    study = load(path)
    guesses = {x.name for x in study.model.parameters if x.assumed} - _DUTY
    fixed: dict[str, Any] = {
        x.name: x.baseline
        for x in study.problem.inputs
        if x.name in guesses and not (x.varies or x.whole or isinstance(x.baseline, str))
    }
    if not (fixed and study.problem.has_baseline and study.search.method == "auto"):
        return
    with tempfile.TemporaryDirectory() as folder:
        advice = optikin.recommend(optikin.run(study, folder, report=False))
    changes: list[dict[str, Any]] = [{}]
    valid = {x.name: x.bounds() for x in study.model.parameters}
    changes += [{k: np.clip(x * by, *valid[k])} for k, x in fixed.items() for by in _FACTORS]
    for name, way in study.problem.objectives.items():
        old, new = np.array(
            [
                [study.evaluate(design | change)[name][0] for change in changes]
                for design in ({}, dict(advice.parameters))
            ]
        )
        gains = (new / old - 1) * (1 if way == "max" else -1)
        least = int(np.nanargmin(gains))
        by = "".join(changes[least]) if gains[least] < gains[0] - 5e-4 else ""
        yield [path.stem, name, f"{gains[0]:z.1%}", f"{gains[least]:z.1%}", by]


def main() -> None:
    header = ["study", "objective", "gain", "least gain", "with another"]
    table(header, (row for path in sorted(CONFIGS.glob("*.toml")) for row in _rows(path)))
