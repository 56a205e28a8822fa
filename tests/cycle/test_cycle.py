from types import SimpleNamespace

import numpy as np
import pytest

from optikin._batch import Designs, with_refining
from optikin.cycle import minimax
from optikin.cycle import reductions as cycle
from optikin.cycle.calculation import Calculation
from optikin.cycle.sampled import shares_below
from optikin.symbolic.functions import cos, maximum, sin, sqrt, where
from optikin.symbolic.graph import TIME, scalar, symbol

PLACES = np.random.default_rng(1).uniform(0.001, 0.999, 300)


def reduced(curve, breaks=(), switches=(), places=PLACES):
    y = curve(TIME - symbol("at"))
    numbers = {"high": cycle.highest(y), "low": cycle.lowest(y), "area": cycle.mean(y)}
    numbers |= {"above": cycle.mean(y, side=1), "below": cycle.mean(y, side=-1)}
    calculation = Calculation(cycle.Timeline(breaks, switches), numbers)
    return SimpleNamespace(**calculation(Designs({"at": places}, len(places))).numbers)


@pytest.mark.parametrize(
    ("curve", "peak", "within"),
    [
        (lambda u: cos(7 * u), 1, 1e-9),
        (lambda u: cos(150 * u) - u**2, 1, 1e-7),  # many rival peaks
        (lambda u: 1 - abs(u), 1, 5e-5),  # a corner
        (lambda u: where(u < 0, 1 + u, 0), 1, 1e-6),  # a jump
        (lambda u: 1e-8 / (1e-8 + u**2) ** 1.5 + 5 * sin(3 * u) ** 2, 1e4, 1e-6),  # a toggle
    ],
)
def test_a_peak_is_found_wherever_it_lies_between_samples(curve, peak, within):
    assert reduced(curve).high == pytest.approx(peak, rel=within)
    assert reduced(lambda u: -curve(u)).low == pytest.approx(-peak, rel=within)


def test_a_peak_is_smooth_enough_for_forward_differences():
    high = [reduced(lambda u: 2 + cos(9 * u), places=PLACES + h).high for h in (0, 1e-7)]
    assert np.abs(high[1] - high[0]).max() / 1e-7 < 1e-3  # its true slope is zero


def test_areas_under_corners_and_spikes():
    assert reduced(abs).area == pytest.approx((PLACES**2 + (1 - PLACES) ** 2) / 2, rel=1e-5)
    spike = reduced(lambda u: 1e-4 / (1e-8 + u**2)).area
    assert spike == pytest.approx(
        np.arctan(PLACES / 1e-4) + np.arctan((1 - PLACES) / 1e-4), rel=1e-5
    )


def test_the_areas_on_each_side_of_zero():
    found = reduced(lambda u: sin(2 * np.pi * u) + 0.5)
    below = (3**0.5 - np.pi / 3) / (2 * np.pi)
    assert (found.above, found.below) == (pytest.approx(0.5 + below), pytest.approx(below))
    assert not reduced(lambda u: 2 + sin(u)).below.any()


def test_a_pulse_between_two_samples_is_found_by_its_switches():
    def pulse(u):
        return where(abs(u) < 1e-4, 7, 0)

    found = reduced(pulse, switches=cycle.switches_in([pulse(TIME - symbol("at"))]))
    assert (found.high, found.area) == (pytest.approx(7), pytest.approx(14e-4))


def test_a_curve_may_use_a_reduction_of_another():
    found = reduced(lambda u: maximum(cos(2 * np.pi * u), 0) - cycle.mean(abs(cos(2 * np.pi * u))))
    assert found.high == pytest.approx(1 - 2 / np.pi, rel=1e-5)


def test_a_jump_at_a_break_is_taken_from_both_sides():
    found = reduced(lambda u: where(u < 0, 1 + u, u - 2), [symbol("at")])
    assert (found.high, found.low) == (pytest.approx(1), pytest.approx(-2))


def test_an_undefined_stretch_or_a_pole_gives_no_number():
    with np.errstate(all="ignore"):
        assert np.isnan(reduced(lambda u: sqrt(u**2 - 1e-9)).low).all()
        assert np.isnan(reduced(lambda u: 1 / u**2).high).mean() > 0.5


def test_time_shares_of_a_sine_follow_the_arcsine():
    sine, levels = np.sin(np.linspace(0.1, 0.1 + 2 * np.pi, 361)), -1.2 + 0.35 * np.arange(8)
    (shares,) = shares_below(sine[None], np.ones((1, 361)), levels[:1], np.array([0.35]), 8)
    assert shares == pytest.approx(0.5 + np.arcsin(levels.clip(-1, 1)) / np.pi, abs=1e-6)


def test_a_spike_is_found_in_a_piece_whose_samples_are_all_lower_than_anothers():
    def curve(u):
        return where(abs(u) > 0.3, 0.99, 1e-5 / (1e-5 + u**2))

    found = reduced(curve, [symbol("at") - 0.3, symbol("at") + 0.3])
    assert found.high == pytest.approx(1, rel=1e-6)


def test_each_window_gives_a_part_and_the_metric_stays_the_same_to_the_last_bit():
    windows = [(0.1, 0.07), (0.17, 0.5), (0.9, 0.25)]  # the last runs past the cycle's end
    timeline = cycle.Timeline(
        np.arange(1, 20) / 20, windows=[cycle.Window(*map(scalar, own)) for own in windows]
    )
    results = minimax.Results(
        timeline, {"y": cycle.lowest(-cos(2 * np.pi * (TIME - symbol("at"))))}
    )
    d = Designs({"at": PLACES}, len(PLACES))
    parts = results(with_refining(d, ["y"]))["y"]
    start, width = np.array([*((k / 8, 1 / 8) for k in range(8)), *windows]).T
    from_middle = np.abs((PLACES[:, None] - start - width / 2 + 0.5) % 1 - 0.5)
    nearest = np.maximum(from_middle - width / 2, 0)
    assert parts.values == pytest.approx(-np.cos(2 * np.pi * nearest), abs=1e-8)
    assert np.array_equal(parts.combined(), results(d)["y"])


def test_events_of_every_kind_share_a_pass():
    y = sin(2 * np.pi * (TIME - symbol("at")))
    events = {
        "rises": cycle.first_rise(y, goes_round=True),
        "value": cycle.value_at(y, 0.25),
        "step": cycle.jump(where(TIME > 0.5, 3, 0), 0, 0),
        "falls": cycle.first_rise(-y, goes_round=True),
    }
    found = Calculation(cycle.Timeline([0.5]), events)(Designs({"at": PLACES}, len(PLACES))).numbers
    assert found["rises"] == pytest.approx(PLACES)
    assert found["falls"] == pytest.approx((PLACES + 0.5) % 1)
    assert found["value"] == pytest.approx(np.cos(2 * np.pi * PLACES))
    assert found["step"] == pytest.approx(3)
