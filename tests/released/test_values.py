"""Seeded designs as release 0.1.0 scored them. The files are never made again.

This guards against drift; that the values are right is shown by the tests of each machine.
"""

import json

import numpy as np
import pytest
from support import ROOT

import optikin

STUDIES = sorted((ROOT / "tests" / "fixtures" / "designs_0_1").glob("*.toml"))
pytestmark = [
    pytest.mark.filterwarnings("ignore:.*Write drawn"),
    pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem),
    pytest.mark.filterwarnings("ignore::optikin.OptikinWarning"),
]


def same(found, stored):
    stored = np.array(stored, dtype=float)
    floor = 1e-7 * np.abs(stored[np.isfinite(stored)]).max(initial=0) + 1e-9
    return found.to_numpy() == pytest.approx(stored, rel=1e-4, abs=floor, nan_ok=True)


def test_metrics_and_reasons(path):
    stored = json.loads(path.with_suffix(".json").read_text())
    table = optikin.load_study(path).evaluate(stored["designs"])
    # These were wrong in 0.1.0; the tests of their machines have the right values.
    corrected = ("max_start_acceleration", "fill_unevenness", "missed_share")
    stored["metrics"] = {k: x for k, x in stored["metrics"].items() if not k.endswith(corrected)}
    for found, was in zip(table.reason, stored["reasons"], strict=True):
        assert found == was or (found.startswith(corrected) and was == "")
    if path.stem == "custom":  # these two reach their end twice, and 0.1.0 took one by rounding
        for row in (4, 5):
            design = {name: column[row] for name, column in stored["designs"].items()}
            rising = (optikin.load_study(path).curves(design, points=200_001)["S.vx"] > 0).mean()
            stored["metrics"]["quick_return"][row] = (1 - rising) / rising
    assert [name for name, row in stored["metrics"].items() if not same(table[name], row)] == []


def test_curves(path):
    stored = json.loads(path.with_suffix(".json").read_text())
    design = {name: column[0] for name, column in stored["designs"].items()}
    curves = optikin.load_study(path).curves(design, points=98).iloc[5::13]
    assert [name for name, row in stored["curves"].items() if not same(curves[name], row)] == []
