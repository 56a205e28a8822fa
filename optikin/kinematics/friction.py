"""Coulomb friction of a slider on its guide."""

from typing import NamedTuple

import numpy as np

from optikin.numerics.batch import Array, Value


class GuideLoad(NamedTuple):
    push: Array  # along the guide, from the rod or cam that drives the slider
    side: Array  # across the guide, from the slider on the guide
    drag: Array  # friction, positive when the slider moves forwards


def drive_slider(need: Value, side: Value, slope: Value, friction: Value, way: Array) -> GuideLoad:
    """The forces on a slider that `need`s a push along its guide and is loaded `side`ways.

    `way` is the sign of its speed. The push comes at an angle, and adds `slope` times itself to
    the side force. That raises friction, which raises the push: the loop is solved exactly. It has
    one solution as long as `jam_margin` is positive.
    """
    frictionless = side + slope * need
    across = frictionless / (1 - slope * friction * way * np.sign(frictionless))
    drag = friction * np.abs(across) * way
    return GuideLoad(push=need + drag, side=across, drag=drag)


def jam_margin(slope: Value, friction: Value) -> Array:
    """Negative where the push lies inside the friction cone, so that no force moves the slider."""
    return 1 - 1e-3 - friction * np.abs(slope)
