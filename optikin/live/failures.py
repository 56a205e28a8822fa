"""Marks where a design does not assemble: at which joint, and in which parts of the cycle."""

import re
from typing import Any

import numpy as np

from optikin.numerics.batch import Array


def with_failure(scene: dict[str, Any], reason: str) -> dict[str, Any]:
    """With a "fault" shape at the joint, and the "gaps" as shares of the cycle."""
    joints = [x for x in scene["shapes"] if x["kind"] in ("pin", "pivot")]
    places = [x["points"][:, 0] for x in joints]
    lost = [~np.isfinite(place).all(axis=1) for place in places]
    named = re.search(r"joint (\w+)", reason)
    failing = [k for k, x in enumerate(joints) if named and x["label"] == named[1]]
    failing += [k for k, frames in enumerate(lost) if frames.any()]
    if not failing:
        return scene
    known = np.flatnonzero(~lost[failing[0]])
    if len(known):  # while it is lost, it stays where it was last seen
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
    """The timing diagram has more positions than the drawing, so it tells if it can."""
    lines = scene["panels"][0]["lines"].values() if scene["panels"] else ()
    if lost.any() and lines and (finer := np.isnan(list(lines)).any(axis=0)).any():
        lost = np.asarray(finer)
    edges = np.flatnonzero(np.diff(np.r_[False, lost, False])).reshape(-1, 2) - 0.5
    return (edges / max(len(lost) - 1, 1)).clip(0, 1).tolist()
