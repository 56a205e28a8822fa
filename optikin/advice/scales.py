"""What counts as a change in an objective, and which designs of a front are shown."""

from optikin.numerics.batch import Array
from optikin.runs.trade_offs import worthwhile

NEGLIGIBLE = 1e-3  # of an objective's size


def worth_showing(points: Array) -> Array:
    """The rows to plot. A grid's front, or one from an earlier release, also holds poor trades."""
    return worthwhile(points)
