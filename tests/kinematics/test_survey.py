import numpy as np
import pytest

from optikin.kinematics.survey import shares_between, survey
from optikin.numerics.batch import Designs

PLACES = np.random.default_rng(1).uniform(0.001, 0.999, 300)


def surveyed(curve, breaks=(0, 1), places=PLACES):
    d = Designs({"at": places}, len(places))
    return survey(lambda d, t: {"y": curve(t - d.at)}, d, breaks, both=["y"], areas=["y"])


@pytest.mark.parametrize(
    ("curve", "peak", "within"),
    [
        (lambda u: np.cos(7 * u), 1, 1e-9),
        (lambda u: np.cos(150 * u) - u**2, 1, 1e-7),  # many rival peaks
        (lambda u: 1 - np.abs(u), 1, 5e-5),  # a corner
        (lambda u: np.where(u < 0, 1 + u, 0), 1, 1e-6),  # a jump
        (lambda u: 1e-8 / (1e-8 + u**2) ** 1.5 + 5 * np.sin(3 * u) ** 2, 1e4, 1e-6),  # a toggle
    ],
)
def test_a_peak_is_found_wherever_it_lies_between_samples(curve, peak, within):
    assert surveyed(curve).high["y"] == pytest.approx(peak, rel=within)
    assert surveyed(lambda u: -curve(u)).low["y"] == pytest.approx(-peak, rel=within)


def test_a_peak_is_smooth_enough_for_forward_differences():
    high = [surveyed(lambda u: 2 + np.cos(9 * u), places=PLACES + h).high["y"] for h in (0, 1e-7)]
    assert np.abs(high[1] - high[0]).max() / 1e-7 < 1e-3  # its true slope is zero


def test_areas_under_corners_and_spikes():
    assert surveyed(np.abs).area["y"] == pytest.approx(
        (PLACES**2 + (1 - PLACES) ** 2) / 2, rel=1e-5
    )
    spike = surveyed(lambda u: 1e-4 / (1e-8 + u**2)).area["y"]
    assert spike == pytest.approx(
        np.arctan(PLACES / 1e-4) + np.arctan((1 - PLACES) / 1e-4), rel=1e-5
    )


def test_a_jump_at_a_break_is_taken_from_both_sides():
    found = surveyed(
        lambda u: np.where(u < 0, 1 + u, u - 2), np.c_[0 * PLACES, PLACES, 0 * PLACES + 1]
    )
    assert (found.high["y"], found.low["y"]) == (pytest.approx(1), pytest.approx(-2))


def test_an_undefined_stretch_or_a_pole_gives_no_number():
    with np.errstate(all="ignore"):
        assert np.isnan(surveyed(lambda u: np.sqrt(u**2 - 1e-9)).low["y"]).all()
        assert np.isnan(surveyed(lambda u: 1 / u**2).high["y"]).mean() > 0.5


def test_time_shares_of_a_sine_follow_the_arcsine():
    levels = np.array([[-2, -0.999, -0.3, 0, 0.8, 2]])
    shares = shares_between(np.sin(np.linspace(0.1, 0.1 + 2 * np.pi, 361))[None], levels)
    assert shares == pytest.approx(np.diff(np.arcsin(levels.clip(-1, 1))) / np.pi, abs=1e-6)
