"""Compiled formulas against NumPy, and their derivatives against differences."""

import numpy as np
import pytest

from optikin._batch import Designs
from optikin.cycle.calculation import Calculation
from optikin.cycle.reductions import Timeline
from optikin.symbolic import functions as f
from optikin.symbolic import graph as s
from optikin.symbolic import linear
from optikin.symbolic.blocks import Singular, blocks_of
from optikin.symbolic.calculus import implicit, rate, unknown
from optikin.symbolic.graph import TIME, symbol

FORMULAS = {
    "arithmetic": lambda x, y: (x + x) * y - 3 / (2 + x * x) + 0.5 * (2 * x + 2 * y) - (-x) * y,
    "powers": lambda x, y: (2 + x) ** 0.5 + x**3 + (3 + y) ** (1 + x) + abs(x) ** 2.5,
    "circle": lambda x, y: f.sin(40 * x) * f.cos(7 * y) + f.tan(x),
    "inverse": lambda x, y: f.asin(x / 2) + f.acos(y / 2) * f.atan(x) + f.atan2(y, 2 + x),
    "growth": lambda x, y: s.apply("exp", x) * s.apply("log", 2 + y) + f.sqrt(2 + x),
    "choices": lambda x, y: f.where(x > y, f.minimum(x, 0.3), f.maximum(y, -x, 0.1)) * f.sign(x),
    "steps": lambda x, y: f.floor(3 * x) + f.rint(5 * y) * x,
}


def compiled(formulas, **columns):
    count = len(next(iter(columns.values())))
    numbers = Calculation(Timeline(), dict(enumerate(formulas)))(Designs(columns, count)).numbers
    return np.array([*numbers.values()])


def along(curve, times):
    return Calculation(Timeline(), curves={"y": curve})(Designs({}, 1)).at(times[None])["y"][0]


@pytest.mark.parametrize("name", FORMULAS)
def test_a_program_gives_what_numpy_does(name):
    x, y = np.random.default_rng(1).uniform(-1, 1, (2, 1001))
    (found,) = compiled([FORMULAS[name](symbol("x"), symbol("y"))], x=x, y=y)
    assert found == pytest.approx(FORMULAS[name](x, y), rel=1e-13, abs=1e-14)


def test_sines_are_right_to_the_last_digits_for_many_turns():
    x = np.r_[np.random.default_rng(2).uniform(-1e5, 1e5, 5000), np.arange(-40, 40) * np.pi / 4]
    found = compiled([f.sin(symbol("x")), f.cos(symbol("x"))], x=x)
    assert np.abs(found - [np.sin(x), np.cos(x)]).max() < 4e-16


def test_no_operation_turns_nan_into_a_number():
    x = symbol("x")
    formulas = [f.minimum(x, 1), f.minimum(1, x), f.maximum(x, 1), f.maximum(1, x), f.sign(x), f.sin(x), f.cos(x), f.floor(x)]  # fmt: skip
    assert np.isnan(compiled(formulas, x=np.array([np.nan]))).all()


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("order", [1, 2, 3])
def test_rates_agree_with_differences(name, order):
    y = FORMULAS[name](0.9 * f.sin(TIME), 0.8 * f.cos(2 * TIME))
    lower, t, h = rate(y, order - 1) if order > 1 else y, np.linspace(0.11, 6, 301), 1e-6
    slopes = (along(lower, t + h) - along(lower, t - h)) / (2 * h)
    assert along(rate(y, order), t) == pytest.approx(slopes, rel=1e-5, abs=1e-6 * 30**order)


def test_an_implicit_root_has_the_rates_of_its_closed_form():
    x, root = unknown("x"), f.sqrt(2 + f.sin(TIME))
    (found,), t = implicit([x], [x * x - 2 - f.sin(TIME)], [root]), np.linspace(0, 6, 50)
    for order in (1, 2, 3):
        assert along(rate(found, order), t) == pytest.approx(along(rate(root, order), t), abs=1e-12)


@pytest.mark.parametrize("size", [1, 2, 3, 5, 8])
def test_a_sparse_system_is_solved_whichever_pivots_vanish(size):
    rng = np.random.default_rng(size)
    values = rng.normal(size=(200, size, size)) * (rng.random((size, size)) < 0.6)
    values[:, range(size), np.roll(range(size), 1)] = rng.normal(size=(200, size))
    values[::2, 0, 0] *= size == 1
    values[:, -1, 0] = 1
    names = {f"a{i}{k}": values[:, i, k] for i in range(size) for k in range(size)}
    matrix = [[x[0] if np.ptp(x := names[f"a{i}{k}"]) == 0 else symbol(f"a{i}{k}") for k in range(size)] for i in range(size)]  # fmt: skip
    (solution,), determinants = linear.solve(matrix, [np.arange(1.0, size + 1)])
    found = compiled([*solution, np.prod(determinants)], **names)
    assert pytest.approx(np.linalg.solve(values, np.arange(1.0, size + 1)), rel=1e-7, abs=1e-9) == found[:-1].T  # fmt: skip
    ratio = found[-1] / np.linalg.det(values)
    assert ratio == pytest.approx(np.sign(ratio[0]))


def test_blocks_are_the_smallest_and_come_in_order():
    uses = [[0, 1, 2, 3], [2], [0, 1, 2], [1, 0]]
    assert [unknowns for _, unknowns in blocks_of(uses)] == [[2], [0, 1], [3]]
    assert [unknowns for _, unknowns in blocks_of(uses, [(2, 0)])] == [[0, 1, 2], [3]]
    with pytest.raises(Singular):
        blocks_of([[0], [0]])


def test_equal_expressions_are_one_node():
    x, y = symbol("x"), symbol("y")
    assert f.sqrt(x * y + 1) is f.sqrt(1 + y * x) and s.is_zero(x * y - y * x)
