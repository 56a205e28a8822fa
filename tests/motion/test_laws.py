from itertools import pairwise

import numpy as np
import pytest
from support import reference

from optikin.cycle.sampled import time_of_reaching
from optikin.motion.laws import LAWS

U = np.linspace(0, 1, 80_001)


@pytest.mark.parametrize(("name", "book"), reference("textbook")["motion_laws"].items())
def test_peak_coefficients_are_the_textbook_ones(name, book):
    _, v, a, j = LAWS[name.removeprefix("simple_")](U)
    found = {"Cv": v, "Ca": a, "Cj": j, "Cm": v * a}
    for key, expected in book.items():
        if expected is not None:  # no finite jerk, where the acceleration jumps
            assert np.abs(found[key]).max() == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("name", LAWS)
def test_each_derivative_is_that_of_the_one_before(name):
    law, h = LAWS[name], 1e-6
    for start, end in pairwise(law.breaks):
        u = np.linspace(start + 2 * h, end - 2 * h, 101)
        slopes = (np.array(law(u + h)) - np.array(law(u - h))) / (2 * h)
        assert slopes[:3] == pytest.approx(np.array(law(u))[1:], abs=1e-6)


@pytest.mark.parametrize("name", LAWS)
def test_it_rises_by_one_without_a_jump_in_position_or_speed(name):
    s, v, _, _ = LAWS[name](U)
    assert (s[0], s[-1], v[0]) == pytest.approx((0, 1, int(name == "constant")), abs=1e-12)
    assert np.abs(np.diff([s, v])).max() < 1e-4


@pytest.mark.parametrize("name", LAWS)
def test_the_time_of_reaching_a_level_inverts_the_rise(name):
    s = np.r_[0, np.geomspace(1e-9, 0.5, 40), 0.9, 1][None]
    times = time_of_reaching(lambda u: LAWS[name](u).position, s)
    assert LAWS[name](times).position == pytest.approx(s, abs=1e-12)
