"""Draws a custom mechanism, and gives the profiles of its cams."""

import numpy as np

from optikin.components.cams import CamProfile, cam_profile
from optikin.kinematics.forces import FRAME
from optikin.kinematics.linkage import MOTION, Pose, link_angle
from optikin.mechanism import shapes as drawing
from optikin.numerics.batch import Array, Designs
from optikin.study.custom.curves import Curves
from optikin.study.custom.measures import side_by_side
from optikin.study.custom.mechanism import Mechanism
from optikin.study.custom.motion import bodies_of, ground


def cam_profiles(mechanism: Mechanism, d: Designs, angle: Array) -> list[CamProfile]:
    cams = mechanism.of_kind("cam")
    curves = Curves(mechanism, d, angle / (2 * np.pi) % 1, dict.fromkeys(cams, MOTION))
    profiles = []
    for name, cam in cams.items():
        (x, y), roller = ground(mechanism, cam.joints[0], d), curves.pose[name]
        profile = cam_profile(
            name,
            angle,
            (roller.x - x, roller.y - y),
            curves.contact(name),
            roller_radius=np.asarray(cam.size("roller_radius", d)),
            lift=curves[f"{name}.lift"],
            slope=-curves[f"{name}.slope"],
            lift_is_angle=cam.swings,
        )
        profiles.append(profile)
    return profiles


def draw(mechanism: Mechanism, d: Designs, t: Array) -> list[drawing.Shape]:
    at = Curves(mechanism, d, t, dict.fromkeys(mechanism.joints, "x y")).pose
    size = 0.05 * max(np.ptp([getattr(joint, axis) for joint in at.values()]) for axis in "xy")
    shapes = []
    for profile in cam_profiles(mechanism, d, np.linspace(0, 2 * np.pi, 360, endpoint=False)[None]):
        axis = at[mechanism.joints[profile.name].joints[0]]
        shapes += [
            drawing.cam(profile.surface, axis, 2 * np.pi * t),
            drawing.disc(at[profile.name], profile.roller_radius),
        ]
    for name, part in mechanism.of_kind("slider", "cam").items():
        if part.kind == "slider" or not part.swings:
            angle = float(np.ravel(part.size("angle", d, np.pi / 2))[0])
            shapes.append(_guide(at, name, angle, size))
            if part.kind == "slider":
                shapes.append(drawing.block(at[name], 2 * size, 1.2 * size, angle))
    shapes += [drawing.curve("path", at[name]) for name in mechanism.of_kind("point")]
    for name, target in mechanism.paths.items():
        shapes.append(
            drawing.curve("target", (side_by_side(target.x, d), side_by_side(target.y, d)), name)
        )
    springs = (load.joints for load in mechanism.loads.values() if load.kind == "spring")
    shapes += [drawing.Shape.through("path", at[a], at[b]) for a, b in springs]

    bodies = bodies_of(mechanism)
    for body, members in bodies.members.items():
        if body != FRAME and len(members) > 1:
            outline = members + members[:1] if len(members) > 2 else members
            shapes.append(drawing.link(*(at[name] for name in outline)))
    for pivot, sliding in bodies.slotted.values():
        shapes.append(
            drawing.block(at[sliding], 2 * size, size, link_angle(at[pivot], at[sliding]))
        )
    marks = {
        name: drawing.pivot if part.kind == "ground" else drawing.pin
        for name, part in mechanism.joints.items()
    }
    return shapes + [mark(at[name], name) for name, mark in marks.items()]


def _guide(at: Pose, name: str, angle: float, overhang: float) -> drawing.Shape:
    way, places = np.exp(1j * angle), (at[name].x + 1j * at[name].y).ravel()
    travel = (places / way).real
    ends = (
        places[travel.argmin()] - 2 * overhang * way,
        places[travel.argmax()] + 2 * overhang * way,
    )
    return drawing.guide(*((end.real, end.imag) for end in ends))
