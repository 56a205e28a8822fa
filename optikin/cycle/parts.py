"""Metrics that are the largest, the smallest or the sum of squares of smooth parts."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from optikin._batch import Array, Value


@dataclass(frozen=True)
class MetricParts:
    """A metric with the smooth parts (designs, parts) that it is made of.

    An optimum often sits where two parts are equal, on a corner of the metric itself. Given the
    parts, local refinement converges there.
    """

    kind: Literal["largest", "smallest", "squares"]
    values: Array
    whole: Array | None = None  # the metric itself, if the parts were found apart from it

    def combined(self) -> Array:
        if self.whole is not None:
            return self.whole
        if self.kind == "squares":
            return np.sum(self.values**2, axis=1)
        return self.values.max(axis=1) if self.kind == "largest" else self.values.min(axis=1)


def value_of_metric(result: Value | MetricParts) -> Array:
    return result.combined() if isinstance(result, MetricParts) else np.asarray(result)
