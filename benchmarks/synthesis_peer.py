"""Four-bars from pylinkage's synthesis beside ours, all measured by the ordinary solver.

pylinkage solves for at most five points or poses exactly, and for a function by least squares. It
takes no limits, so its linkages are checked against those afterwards.
"""

import tempfile
import time
import warnings
from cmath import phase
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import log, tau
from pathlib import Path
from typing import Any

import numpy as np
from pylinkage import synthesis as peer

import optikin
from benchmarks.common import table
from benchmarks.synthesis_tasks import TASKS, as_listed, task_text
from optikin.synthesis.candidates.layout import Layout
from optikin.synthesis.candidates.study_text import StudyText
from optikin.synthesis.kernels import records as r
from optikin.synthesis.reading.task_file import load_task
from optikin.synthesis.search.fitting import Fitter
from optikin.synthesis.search.topology import blank_record, dimension_of, topologies
from optikin.synthesis.task import Task

_PRECISION_POINTS = (3, 4, 5)  # of a path, evenly chosen
_OFFSETS = (
    np.arange(12) * tau / 12
)  # of the crank's and the rocker's angle, which it takes as given
_MOST_SOLUTIONS = 100


def _solutions(task: Task) -> list[Any]:
    goal = task.goal
    if goal.kind == "angle":
        pairs = (
            list(zip(crank + sense * goal.crank_angles, rocker + goal.values, strict=True))
            for crank, rocker, sense in product(_OFFSETS, _OFFSETS, (1, -1))
        )
        return [x for own in pairs for x in peer.function_generation(own).raw_solutions]
    points = goal.points / task.size  # it works best with numbers near 1
    if goal.kind == "poses":
        poses = [peer.Pose(at.real, at.imag, x) for at, x in zip(points, goal.values, strict=True)]
        kinds = ({"require_grashof": x, "max_solutions": _MOST_SOLUTIONS} for x in (True, False))
        return [x for own in kinds for x in peer.motion_generation(poses, **own).raw_solutions]
    choices = (points[np.arange(count) * len(points) // count] for count in _PRECISION_POINTS)
    lists = ([(at.real, at.imag) for at in chosen] for chosen in choices)
    found = (peer.path_generation(own, max_solutions=_MOST_SOLUTIONS) for own in lists)
    return [x for own in found for x in own.raw_solutions]


def _as_studies(solution: Any, fitter: Fitter, task: Task) -> Iterator[optikin.Study]:
    """Driven from either pivot, in either sense."""
    goal = task.goal
    joints = [complex(*x) for x in solution[:4]]
    topology = topologies(fitter.kind, 4, only_pins=True)[0]
    for (o, q, a, b), sense in product((joints, [joints[k] for k in (1, 0, 3, 2)]), (1, -1)):
        linkage, crank = blank_record(topology).copy(), a - o
        x, shift, scale = linkage["x"], o - fitter.centre / task.size, abs(crank)
        if goal.kind == "angle":  # which may have any size
            scale *= 0.999 * task.limits.longest_link / task.size / max(solution[4:8])
            x[r.MOUNT] = goal.values[0] - phase((b - q) / crank)
        else:
            tracer = (complex(*solution.coupler_point) - a) / (b - a) * abs((b - a) / crank)
            x[r.TRACER_ALONG], x[r.TRACER_ACROSS] = tracer.real, tracer.imag
            x[r.MOUNT] = goal.values[0] - phase(b - a) if goal.kind == "poses" else 0.0
        x[[r.PIVOT_X, r.PIVOT_Y, r.LOG_SCALE]] = shift.real, shift.imag, log(scale)
        x[r.TURN], x[r.SENSE], pivot = phase(crank), sense, (q - o) / crank
        lengths, side = abs((b - a) / crank), np.sign(((b - a) / (q - a)).imag)
        x[dimension_of(0, 0) :][:7] = (
            1,
            0,
            pivot.real,
            pivot.imag,
            lengths,
            abs((b - q) / crank),
            side,
        )
        if abs(abs(pivot) - 1) > abs(lengths - x[dimension_of(0, r.SECOND_LENGTH)]):
            yield optikin.parse_study(StudyText(Layout(linkage, fitter), fitter.task).text(""))


def _row(name: str, folder: Path) -> list[str]:
    (path := folder / f"{name}.toml").write_text(task_text(name, 4))
    start = time.perf_counter()
    ours = min(x.rms_error for x in optikin.synthesize(path, folder, workers=1).candidates)
    our_seconds, task = time.perf_counter() - start, load_task(path)
    if task.goal.kind == "path":  # it ignores the timing, so its linkages are excused from that
        task = replace(task, goal=replace(task.goal, crank_angles=None))
    # Without limits on the lengths, the studies' ranges hold any linkage.
    loose = replace(task, limits=replace(task.limits, shortest_link=1e-9, longest_link=1e9))
    start, solutions = time.perf_counter(), _solutions(task)
    seconds, turning, within = time.perf_counter() - start, [], []
    fitter = Fitter(loose)
    for study in (x for solution in solutions for x in _as_studies(solution, fitter, task)):
        row = study.evaluate().iloc[0]
        is_sized = (
            task.limits.shortest_link
            <= row.shortest_link
            <= row.longest_link
            <= task.limits.longest_link
        )
        turning += [row.rms_error] if np.isfinite(row.rms_error) else []
        within += [row.rms_error] if row.feasible and is_sized else []
    errors = (f"{as_listed(name, min(x)):.3g}" if x else "none" for x in (turning, within))
    times = (f"{our_seconds:.1f}", f"{seconds:.2f}")
    return [name, f"{as_listed(name, ours):.3g}", str(len(solutions)), *errors, *times]


def main() -> None:
    header = [
        "task",
        "optikin",
        "pylinkage's linkages",
        "its best that turns",
        "and keeps the limits",
    ]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        _row("erector_3", Path(folder))  # which loads and compiles both
        rows = (_row(name, Path(folder)) for name in TASKS)
        table([*header, "optikin, seconds", "pylinkage, seconds"], rows)
