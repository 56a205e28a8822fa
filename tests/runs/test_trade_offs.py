"""Which designs of a front are worth having."""

import numpy as np
import pytest

from optikin.runs.pareto import without_twins
from optikin.runs.trade_offs import designs_that_matter, worthwhile


@pytest.mark.parametrize("units", [(1, 1), (1e-6, 1e4)])
def test_a_trade_of_one_to_a_hundred_is_dropped_and_one_to_ten_is_kept(units):
    fair, poor = [99, 110], [99.9, 110]
    assert list(worthwhile(np.array([[100, 100], fair]) * units)) == [0, 1]
    assert list(worthwhile(np.array([[100, 100], poor]) * units)) == [0]


def test_maximised_objectives_are_judged_alike():
    assert list(worthwhile(np.array([[-100, 100], [-101, 110]]))) == [0, 1]
    assert list(worthwhile(np.array([[-100, 100], [-100.1, 110]]))) == [0]


def test_halving_a_small_error_is_a_large_gain():
    errors = 2.0 ** -np.arange(20)
    points = np.column_stack([errors, 1 + 0.1 * np.arange(20)])
    assert len(designs_that_matter(points)) == 20


def test_a_front_whose_gains_are_slight_and_lopsided_is_one_design():
    along = np.linspace(0, 1, 50)[:, None]
    assert list(designs_that_matter([100, 100] + along * [-0.3, 10])) == [0]
    assert len(designs_that_matter([100, 100] + along * [-0.3, 0.3])) == 50
    assert len(designs_that_matter([100, 100] + along * [-3, 10])) == 50


def test_of_designs_a_hair_apart_one_is_kept():
    along = np.array([0, 1e-7, 0.5, 0.5 + 1e-7, 0.51, 1 - 1e-7, 1])
    kept = along[without_twins(np.column_stack([along, 1 - along]))]
    assert kept.round(6).tolist() == [0, 0.5, 0.51, 1] and kept[0] == 0 and kept[-1] == 1
