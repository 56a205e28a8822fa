"""Small mechanisms that carry a motion program."""

from mechanisms import ground, slider, text_of

RAM = {"ram": {"type": "cylinder", "between": ["G", "S"]}}


def move(kind, angle=None, lift=None, law=None):
    return {k: x for k, x in {"type": kind, "angle": angle, "lift": lift, "law": law}.items() if x is not None}  # fmt: skip


def axis(*segments, time=1, **keys):
    """A slider on the x axis."""
    motion = {"of": "S.x", **({"segments": list(segments)} if segments else {}), **keys}
    joints = {"G": ground("-9 m", 0), "S": slider(at=[0, 0])}
    return text_of({"cycle": {"time": time}, "joints": joints, "motions": {"push": motion}, "drives": RAM})  # fmt: skip


def cam(*segments, **keys):
    follower = {"type": "cam", "pivot": "O", "speed": "60 rpm", "prime_radius": 0.09, "roller_radius": 0.01}  # fmt: skip
    follower |= keys | ({"segments": list(segments)} if segments else {})
    return text_of({"joints": {"O": ground(0, 0), "F": follower}})
