"""Sobol's total indices against closed forms."""

import numpy as np
import pytest

from optikin.advice.reasons.sensitivity import sample_groups, total_indices


def test_ishigamis_function():
    a, b = 7, 0.1
    x, y, z = np.moveaxis(np.pi * (2 * sample_groups(256, 3) - 1), 2, 0)
    values = np.sin(x) * (1 + b * z**4) + a * np.sin(y) ** 2
    of_x, of_y, of_x_with_z = (1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * np.pi**8 / 225
    expected = np.array([of_x + of_x_with_z, of_y, of_x_with_z]) / (of_x + of_y + of_x_with_z)
    assert total_indices(values) == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize(("size", "groups"), [(2, 128), (8, 128), (24, 1024)])
def test_a_product_of_many_parameters(size, groups):
    slopes = 2 / np.arange(1, size + 1)
    values = np.prod(1 + slopes * (sample_groups(groups, size) - 0.5), axis=2)
    variances = slopes**2 / 12  # of each factor, whose mean is 1
    mean_square = np.prod(1 + variances)
    expected = variances / (1 + variances) * mean_square / (mean_square - 1)
    assert total_indices(values) == pytest.approx(expected, abs=0.04)


def test_a_result_that_only_one_mixed_point_changes_has_no_shares():
    values = np.ones((128, 4))
    values[5, 1] = 2
    assert total_indices(values).tolist() == [0, 0]
