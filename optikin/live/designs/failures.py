"""Marks where a design does not assemble: at which joint, and in which parts of the cycle."""

import re
from typing import Any

import numpy as np

from optikin._batch import Array


def has_lost_joints(scene: dict[str, Any]) -> bool:
    """Whether some joint has no position in some frame."""
    return not all(np.isfinite(x["points"]).all() for x in joints_in(scene))


def joints_in(scene: dict[str, Any]) -> list[dict[str, Any]]:
    return [x for x in scene["shapes"] if x["kind"] in ("pin", "pivot")]


def with_failure(scene: dict[str, Any], reason: str) -> dict[str, Any]:
    """Add a "fault" shape to the scene at the joint that fails, and the "gaps" in the cycle during
    which it fails. The joint is the one that `reason` names, or else the first without a position.
    """
    joints = joints_in(scene)
    places = [x["points"][:, 0] for x in joints]
    lost = [~np.isfinite(place).all(axis=1) for place in places]
    named = re.search(r"joint (\w+)", reason)
    failing = [k for k, x in enumerate(joints) if named and x["label"] == named[1]]
    failing += [k for k, frames in enumerate(lost) if frames.any()]
    if not failing:
        return scene
    known = np.flatnonzero(~lost[failing[0]])
    if len(known):  # while the joint has no position, mark its nearest known one
        frames = np.arange(len(places[failing[0]]))
        place = places[failing[0]][known[np.abs(frames[:, None] - known).argmin(axis=1)]]
    elif moving := [x for x, frames in zip(places, lost, strict=True) if not frames.any()]:
        place = np.mean(np.broadcast_arrays(*moving), axis=0)
    else:
        return scene
    label = f"{joints[failing[0]]['label'] or 'this joint'} fails"
    mark = {"kind": "fault", "label": label, "points": place[:, None], "carried": None}
    return scene | {"shapes": [*scene["shapes"], mark], "gaps": _gaps(scene, lost[failing[0]])}


def _gaps(scene: dict[str, Any], lost: Array) -> list[list[float]]:
    """The start and end of each failing stretch, as shares of the cycle. They are read from the
    timing diagram if possible, since that has more positions than the drawing."""
    lines = scene["panels"][0]["lines"].values() if scene["panels"] else ()
    if lost.any() and lines and (finer := np.isnan(list(lines)).any(axis=0)).any():
        lost = np.asarray(finer)
    edges = np.flatnonzero(np.diff(np.r_[False, lost, False])).reshape(-1, 2) - 0.5
    return (edges / max(len(lost) - 1, 1)).clip(0, 1).tolist()
