"""How far a mechanism misses its targets."""

from functools import partial
from types import SimpleNamespace

import numpy as np

from optikin._batch import Array, Designs
from optikin.cycle.calculation import Batch
from optikin.cycle.parts import MetricParts
from optikin.evaluation.description import Measure, Target
from optikin.evaluation.measures.times import TimeAt, side_by_side
from optikin.geometry.paths import nearest_in_order
from optikin.mechanism.mechanism import Mechanism


def path_error(m: Mechanism, name: str, joint: str, target: Target) -> Measure:
    """The sum of the squared distances from a path's points to the joint, in m^2."""
    place, time_at = m.pose.places[joint], TimeAt(m)
    curves = {"x": place.x, "y": place.y}
    if not target.angles:
        for prefix, order in (("v", 1), ("a", 2)):
            by_share = place.rate(order) * m.turns**order
            curves |= {f"{prefix}x": by_share.x, f"{prefix}y": by_share.y}
    tracer = m.calculation(curves=curves)

    def trace(batch: Batch, share: Array) -> SimpleNamespace:
        return SimpleNamespace(**batch.at(share * m.turns))

    def measure(d: Designs) -> dict[str, MetricParts]:
        batch, x, y = tracer(d), side_by_side(target.x, d), side_by_side(target.y, d)
        if target.angles:
            at = SimpleNamespace(**batch.at(time_at(target.angles, d)))
        else:
            at = nearest_in_order(partial(trace, batch), x, y, closed=m.schedule.repeats)
        return {name: MetricParts("squares", np.hstack([at.x - x, at.y - y]))}

    return measure
