"""Formulas on the curves of a model that only has a `trace` function, one design at a time.

Each function means what it does for a mechanism, in `reductions` and `measures`. A machine angle of
360 degrees is the whole of what `trace` covers.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from math import nan, tau
from typing import Any

import numpy as np

from optikin._batch import Array, Designs, columns, some_of
from optikin._errors import ModelError
from optikin.cycle import piecewise
from optikin.cycle.piecewise import FIRST_TIMES, Sampler
from optikin.cycle.sampled import count_of_tops, has_rival_tops
from optikin.evaluation.declaration import Model
from optikin.evaluation.description import MACHINE_CURVE, Reduction
from optikin.expressions.typed import OPERATIONS, Expression, value_of
from optikin.symbolic.rounding import CONVERGED, LAST_DIGITS

# Some of the first times, unevenly spaced. A trace must give the same there when asked for no more.
_PROBED = np.array([0, 97, 101, 388, 659])


class SampledDesign:
    """The design in one `row` of the batch `d`, whose formulas have the curves in `used`."""

    def __init__(self, model: Model, d: Designs, row: int, used: set[str]) -> None:
        self._model, self._d = model, some_of(d, np.array([row]))
        self._repeats, self._first = model._machine.repeats, self._traced(FIRST_TIMES, used)
        self._fitted: Callable[[Expression], Any] = cache(self._fit)
        self._response: Callable[[Expression], Sampler] = cache(self._respond)
        self._check_independence()

    def _traced(self, times: Array, names: Iterable[str]) -> dict[str, Array]:
        assert self._model.trace
        found = self._model.trace(columns(self._d), times[None])
        own = {name: name.removeprefix(MACHINE_CURVE) for name in names}
        if missing := sorted(name for name in own.values() if name not in found):
            raise ModelError(
                f"the model '{self._model.name}' did not trace '{missing[0]}', which it declares"
            )
        return {name: np.broadcast_to(found[x], (1, len(times)))[0] for name, x in own.items()}

    def _check_independence(self) -> None:
        for name, again in self._traced(FIRST_TIMES[_PROBED], self._first).items():
            y = self._first[name]
            if (np.abs(again - y[_PROBED]) > CONVERGED * np.abs(y).max()).any():
                raise ModelError(
                    f"the model '{self._model.name}' gives a different "
                    f"'{name.removeprefix(MACHINE_CURVE)}' for the same t when trace is called "
                    "with other values of t, so formulas cannot use that curve; work out each "
                    "value from its own t, without np.gradient or cumsum"
                )

    def at(self, curve: Expression, times: Array) -> Array:
        if times is FIRST_TIMES:
            return self._value(curve, times, self._first)
        return self._value(
            curve, times, self._traced(times, curve.leaves("curve") & {*self._first})
        )

    def _value(self, part: Expression, times: Array, traced: Mapping[str, Array]) -> Array:
        if not part.varies:
            return np.full(len(times), self._number(part))
        if part.op == "curve":
            return tau * times if part.name == "machine_angle" else traced[part.name]
        if part.op in ("integral", "vibration"):
            return self._response(part)(times)
        return np.asarray(OPERATIONS[part.op](*(self._value(x, times, traced) for x in part.args)))

    def _number(self, formula: Expression) -> float:
        return float(np.ravel(value_of(formula, self._d))[0])

    def _fit(self, curve: Expression) -> Any:
        return piecewise.fitted(partial(self.at, curve))

    def _respond(self, response: Expression) -> Sampler:
        curve, seconds = response.args[0], np.ptp(self._first[MACHINE_CURVE + "time"])
        if response.op == "vibration":
            speed, damping = map(self._number, response.args[1:])
            sampler, advances = partial(self.at, curve), not curve.uses("sign")
            return piecewise.vibration(sampler, speed * seconds, damping, advances=advances)
        if (cubics := self._fitted(curve)) is None:
            return lambda times: np.full(len(times), nan)
        running = cubics.antiderivative()
        return lambda times: running(times) * seconds

    def reduced(self, reduction: Reduction) -> float:
        curve, *angles = reduction.expressions
        shares = [self._number(angle) / tau for angle in angles]
        if reduction.kind == "at":
            time = self._inside(shares[0])
            return float(self.at(curve, np.array([time]))[0]) if np.isfinite(time) else nan
        cubics = self._fitted(curve)
        if cubics is None or not (stretches := self._stretches(cubics, shares)):
            return nan
        match reduction.kind:
            case "mean":
                width = sum(last - first for first, last in stretches)
                total = sum(cubics.integrate(*ends) for ends in stretches)
                return float(total / width if width else cubics(stretches[0][0]))
            case "when":
                return tau * self._first_rise(cubics, stretches, is_whole=not shares)
            case "time_ratio":
                return _time_ratio(cubics)
            case "stroke_ratio":
                return float(np.divide(*piecewise.rising_and_falling(cubics)))
        values = np.concatenate([piecewise.turning_values(cubics, *ends) for ends in stretches])
        extremes = {"highest": values.max(), "lowest": values.min(), "peak": np.abs(values).max()}
        return float(extremes[reduction.kind])

    def _inside(self, time: float) -> float:
        if -LAST_DIGITS <= time <= 1 + LAST_DIGITS:
            return min(max(time, 0.0), 1.0)
        return time % 1 if self._repeats else nan

    def _goes_round(self, cubics: Any) -> bool:
        """Whether the next cycle is known: the curve does not run on, as a shaft's angle does."""
        values = cubics(cubics.x)
        return self._repeats and abs(values[-1] - values[0]) <= CONVERGED * np.abs(values).max()

    def _stretches(self, cubics: Any, window: list[float]) -> list[tuple[float, float]]:
        """The window as one stretch of the cycle, or two if it wraps; none if it is undefined."""
        first, last = window or (0.0, 1.0)
        width = last - first
        if not np.isfinite(width) or not (
            self._repeats or min(first, width, 1 - last) > -LAST_DIGITS
        ):
            return []
        first, width = (
            first % 1 if self._repeats else first,
            width % 1 if width < 0 else min(width, 1),
        )
        if first + width <= 1 + LAST_DIGITS:
            return [(first, min(first + width, 1.0))]
        return [(first, 1.0), (0.0, first + width - 1)] if self._goes_round(cubics) else []

    def _first_rise(
        self, cubics: Any, stretches: list[tuple[float, float]], *, is_whole: bool
    ) -> float:
        found = (piecewise.signs(cubics, *ends) for ends in stretches)
        starts, is_above = map(np.concatenate, zip(*found, strict=True))
        if not len(starts):
            return nan
        goes_round = is_whole and self._goes_round(cubics)
        was_above = is_above[-1] if goes_round else cubics(starts[0]) > 0
        rises = is_above & ~np.r_[was_above, is_above[:-1]]
        return float(starts[rises.argmax()]) if rises.any() else nan


def _time_ratio(cubics: Any) -> float:
    rising, falling = piecewise.rising_and_falling(cubics)
    share, even = np.divide(rising, rising + falling), cubics(FIRST_TIMES[:-1])[None]
    if count_of_tops(even)[0] > 1 and not (has_rival_tops(even) | has_rival_tops(-even))[0]:
        top, bottom = piecewise.times_of_extremes(cubics)
        share = (top - bottom) % 1
    return float(np.maximum(share / (1 - share), (1 - share) / share))
