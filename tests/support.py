"""What the tests share."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import BSpline

import optikin
from optikin.study.cautions import cautions_of
from optikin.study.evaluation import evaluate_design

ROOT = Path(__file__).parents[1]
CONFIGS = ROOT / "configs"
PROBLEMS = ROOT / "benchmarks" / "problems"
STUDIES = ROOT / "tests" / "data" / "studies"
OPTIKIN = [sys.executable, "-m", "optikin"]
G = 9.80665
# A program that compiles one small kernel, and prints [[0.25 0.75]].
SHARES = "from optikin.cycle.sampled import shares_below as f; import numpy as n; print(f(n.linspace(0, 1, 9)[None], n.ones((1, 9)), n.array([.25]), n.array([.5]), 2))"  # fmt: skip

# Its front is f2 = (1 - sqrt(f1))^2 * 2 for x = y from 0 to 1.
BOWLS = """
[study]
model = "custom"
name = "Two bowls"
[parameters]
x = { min = -1, max = 2, baseline = 1.5, step = 0.01 }
y = { min = -1, max = 2, baseline = 0, step = 0.01 }
[metrics]
f1 = "x**2 + y**2"
f2 = "(x - 1)**2 + (y - 1)**2"
[objectives]
f1 = "min"
f2 = "min"
"""


def some_slow(names, slow):
    """Parameters of a test, of which the `slow` ones are left to `make test-all`."""
    return [pytest.param(name, marks=[pytest.mark.slow] * (name in slow)) for name in names]


# One seed in every run of the tests, and the others with the slow ones.
SEEDS = some_slow(range(1, 6), slow=range(2, 6))


def reference(name):
    return json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text())


def copy_of(fixture):
    return Path(shutil.copytree(ROOT / "tests" / "fixtures" / fixture, fixture))


def machine(name, text=""):
    return optikin.parse_study(f'[study]\nmodel = "{name}"\n{text}')


def one(study, **parameters):
    """One design's row, of a study or of a machine by name."""
    return (machine(study) if isinstance(study, str) else study).evaluate(parameters).iloc[0]


def baseline_cautions(study):
    return cautions_of(study, evaluate_design(study, {}))


def refusal(name, text):
    with pytest.raises(optikin.InputError) as caught:
        machine(name, text)
    return str(caught.value)


def search(study, out, **options):
    study = optikin.parse_study(study) if isinstance(study, str) else study
    return optikin.run(study, out, **{"workers": 1, "report": False} | options)


def command(*arguments, **options):
    """The real program, in a process of its own."""
    words = [*OPTIKIN, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=300, **options)


def spline_points(entity, count=7200):
    """Of a DXF's closed spline, as complex numbers."""
    spline = BSpline(list(entity.knots), np.array(entity.control_points)[:, :2], entity.dxf.degree)
    return spline(np.linspace(0, 1, count, endpoint=False)) @ [1, 1j]


def hear_ctrl_c():
    """A `preexec_fn`: a test runner may ignore Ctrl-C, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
