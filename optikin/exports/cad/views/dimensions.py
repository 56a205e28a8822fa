"""Writes a size and its tolerance as a workshop takes them."""

import math
import re

import numpy as np

from optikin.exports.cad.spread import Band
from optikin.exports.subject import Length

# By the drawing's unit: the resolutions to which a size that was worked out is rounded. The first
# is the usual one, and the others are for tolerances that are too narrow for it.
_RESOLUTIONS = {"mm": (0.01, 0.005, 0.001), "in": (0.0001, 0.00005)}
_AS_TYPED = {"mm": 0.001, "in": 0.00001}  # a multiple of this is the designer's own number
_NO_BAND = Band()
_NOISE = 1e-3  # as a share of a resolution
_LEAST_KEPT = 0.6  # the share of a tolerance band that must be left after rounding
_KEPT_WHEN_PLAINER = 0.85


def is_round(unit: Length, metres: float) -> bool:
    """Whether a size is one that a designer would type, and not one that was worked out."""
    steps = metres * unit.per_metre / _AS_TYPED[unit.name]
    return abs(steps - round(steps)) < _NOISE


def toleranced(unit: Length, metres: float, band: Band = _NO_BAND) -> str:
    """A size with its tolerance, such as "40 ±0.1" or "382.34 +0.2/0".

    The designer's own numbers stay as they are. Others are rounded, and their limits inwards, so
    that no part is looser than the builds that were tried. A band that is narrower than the finest
    resolution is only the trace of another dimension's tolerance, and is left out.
    """
    size, high, low = (x * unit.per_metre for x in (metres, band.high, band.low))
    resolutions, is_typed = _RESOLUTIONS[unit.name], is_round(unit, metres)
    if is_typed and is_round(unit, band.high) and is_round(unit, band.low):
        return _text(size, high, low)
    for step in resolutions:
        nominal = size if is_typed else step * round(size / step)
        upper, lower = _inwards(size + high - nominal, size + low - nominal, step)
        if abs(high + low) < _NOISE * step:  # a band that is even stays so
            upper, lower = min(upper, -lower), -min(upper, -lower)
        if upper - lower >= _LEAST_KEPT * (high - low) and upper > lower:
            return _text(nominal, *_plainer(upper, lower, step))
    return _text(size if is_typed else resolutions[0] * round(size / resolutions[0]), 0.0, 0.0)


def toleranced_angle(radians: float, band: Band) -> str:
    """Such as "20° ±0.2°". A thousandth of a degree is 0.02 mm over a metre."""
    size, high, low = (round(math.degrees(x), 3) for x in (radians, band.high, band.low))
    return re.sub(r"([\d.]+)", r"\1°", _text(size, high, low))


def _inwards(high: float, low: float, step: float) -> tuple[float, float]:
    """The upper deviation rounded down to a multiple of `step`, and the lower one rounded up."""
    return step * math.floor(high / step + _NOISE), step * math.ceil(low / step - _NOISE)


def _plainer(high: float, low: float, step: float) -> tuple[float, float]:
    """The deviations in coarser steps, if that costs little of the band: ±0.11 becomes ±0.1."""
    for coarse in (10 * step, 5 * step):
        upper, lower = _inwards(high, low, coarse)
        if upper - lower >= _KEPT_WHEN_PLAINER * (high - low):
            return upper, lower
    return high, low


def _text(size: float, high: float, low: float) -> str:
    size, high, low = (round(x, 5) + 0.0 for x in (size, high, low))
    upper, lower = (np.format_float_positional(x, trim="-", sign=bool(x)) for x in (high, low))
    limits = f" ±{upper[1:]}" if high == -low else f" {upper}/{lower}"
    return np.format_float_positional(size, trim="-") + (limits if high > low else "")
