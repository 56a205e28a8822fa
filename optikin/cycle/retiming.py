"""Shifts curves in time by a lag that varies over the cycle."""

from functools import cached_property
from math import nan

from optikin.symbolic.calculus import rate, rated
from optikin.symbolic.functions import where
from optikin.symbolic.graph import TIME, Real, Scalar, scalar, substitute
from optikin.symbolic.rounding import CONVERGED

_ITERATIONS = 4
_LEAST_STEP = 1e-10  # cycles: over a shorter step, the secant's slope would be rounding


class Retiming:
    """What is written for the time u happens at u + lag(u), where `lag` is small and slow.

    The secant method finds u. Curves are NaN where it does not settle.
    """

    def __init__(self, lag: Real) -> None:
        self.lag, self._read = scalar(lag), dict[Scalar, Real]()
        time, miss = TIME, self.lag
        slope: Real = 1.0
        for _ in range(_ITERATIONS if self.lag.varies else 1):
            step, before = miss / slope, miss
            time = time - step
            miss = time + substitute([self.lag], {TIME: time})[0] - TIME
            slope = where(abs(step) > _LEAST_STEP, (before - miss) / step, slope)
        self._time = where(abs(miss) < CONVERGED, time, nan)

    @cached_property
    def _pace(self) -> Real:
        return 1 / (1 + self(rate(self.lag)))

    def __call__(self, curve: Real) -> Real:
        node = scalar(curve)
        if node not in self._read:
            value = substitute([node], {TIME: self._time})[0]
            self._read[node] = rated(value, lambda: self(rate(node)) * self._pace)
        return self._read[node]
