"""What the tests of synthesis share."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import CONFIGS

import optikin
from optikin.synthesis.reading.task_file import load_task

BEAM_TABLE = CONFIGS / "tasks" / "walking_beam.csv"
BEAM = f"path = {{ file = '{BEAM_TABLE}' }}\n"
_ROWS = np.loadtxt(BEAM_TABLE, delimiter=",", skiprows=1)
BEAM_ANGLES, BEAM_POINTS = np.radians(_ROWS[:, 0]), _ROWS[:, 1:] @ (1, 1j) / 1000
BOX = 'pivots = [["-300 mm", "-450 mm"], ["300 mm", "-100 mm"]]\n'
TRIANGLE = 'path = [["0 mm", "0 mm"], ["200 mm", "0 mm"], ["100 mm", "100 mm"]]\n'
POSES = 'poses = [["0 mm", "0 mm", 0], ["95 mm", "95 mm", -40], ["220 mm", "30 mm", -90]]\n'
STROKES = """segments = [
    {{ type = "dwell", angle = "100 deg" }},
    {{ type = "rise", angle = "130 deg", lift = "{}", law = "cycloidal" }},
    {{ type = "fall", law = "cycloidal" }},
]"""


def task_file(text, name="task.toml"):
    Path(name).write_text(f"[task]\n{text}", encoding="utf-8")
    return Path(name)


def task(text):
    return load_task(task_file(text))


def refused(text):
    with pytest.raises(optikin.InputError) as caught:
        task(text)
    return str(caught.value)


def synthesized(text, links=4, **options):
    return optikin.synthesize(task_file(f"links = {links}\n{text}"), **options)


def timed_path(points, angles):
    """From complex points in m, and angles in rad."""
    listed = json.dumps([[f"{at.real:.9f} m", f"{at.imag:.9f} m"] for at in points])
    return (
        f"path = {{ points = {listed}, crank_angles = {np.degrees(angles).round(9).tolist()} }}\n"
    )


def most_accurate(result):
    return min(result.candidates, key=lambda x: x.rms_error)
