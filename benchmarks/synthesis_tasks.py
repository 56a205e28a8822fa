"""The tasks of `problems/synthesis.json`, as task files. The tests use them too.

There, `shortest` and `longest` are multiples of the task's size, and `pivots` has the least and the
greatest x and then y. `best_known` is the least rms error, by the number of links, that a separate
multi-start least-squares program found: in percent of the size, or in degrees. 0 is an exact fit.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

TASKS: dict[str, dict[str, Any]] = json.loads(
    (Path(__file__).parent / "problems" / "synthesis.json").read_text()
)
_SIZE_OF_AN_ANGLE = 100  # mm: a rocker's motion has no size, so only the links' ratio matters


def _size(task: dict[str, Any]) -> float:
    """In the task's own unit."""
    if task["kind"] == "angle":
        return _SIZE_OF_AN_ANGLE
    points = np.array(task["points"]) @ (1, 1j)
    return float(np.abs(points[:, None] - points).max())


def as_listed(name: str, rms_error: float) -> float:
    """A candidate's error in the unit of `best_known`."""
    task = TASKS[name]
    metres = _size(task) * (0.001 if task["unit"] == "mm" else 1)
    return rms_error if task["kind"] == "angle" else 100 * rms_error / metres


def task_text(name: str, links: int) -> str:
    task = TASKS[name]

    def length(value: float) -> str:
        return f"{value:.6f} {task['unit']}"

    points = [list(map(length, point)) for point in task.get("points", ())]
    angles = [f"{angle:.6f} deg" for angle in task.get("angles", ())]
    keys = {key: task[key] for key in ("crank_angles", "weights") if key in task}
    if task["kind"] == "poses":
        keys["poses"] = [[*point, angle] for point, angle in zip(points, angles, strict=True)]
    elif task["kind"] == "angle":
        keys |= {"output.of": "angle", "output.values": angles}
    else:
        keys |= {"path": points, "outline": task["kind"] == "outline"}
    keys |= {"links": links, "transmission_angle": f"{task['transmission_angle']} deg"}
    keys |= {f"{key}_link": length(task[key] * _size(task)) for key in ("shortest", "longest")}
    if box := task.get("pivots"):
        keys["pivots"] = [list(map(length, box[k::2])) for k in (0, 1)]
    return "[task]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
