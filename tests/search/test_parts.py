"""The search's building blocks, each on a case with a closed form."""

import os
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support import BOWLS, CONFIGS, search

import optikin
from optikin.search.local.marquardt import minimise_squares
from optikin.search.methods.basins import Basins
from optikin.search.parallel.pool import Pool


def fit(residuals, jacobian, start):
    met = []

    def noted(x):
        met.append(x)
        return residuals(x)

    found = minimise_squares(noted, jacobian, np.array(start), iterations=60, tolerance=1e-9)
    assert ((np.array(met) >= 0) & (np.array(met) <= 1)).all()
    return found


def valley(x, end=0.75):
    """Rosenbrock's, ten times as narrow."""
    return np.array([100 * (x[1] - x[0] ** 2), end - x[0]])


def valley_slopes(x):
    return np.array([[-200 * x[0], 100], [-1, 0]])


def test_least_squares_follows_a_curved_valley():
    assert fit(valley, valley_slopes, [0.05, 0.9]) == pytest.approx([0.75, 0.75**2], abs=1e-8)


def test_least_squares_stops_at_the_end_of_a_range():
    assert fit(partial(valley, end=-1), valley_slopes, [0.9, 0.1]) == pytest.approx(
        [0, 0], abs=1e-6
    )


def test_least_squares_backs_away_from_designs_that_do_not_work():
    def cut(x):
        return valley(x) + (np.nan if x[0] > 0.6 else 0)

    assert 0.5 < fit(cut, valley_slopes, [0.05, 0.01])[0] <= 0.6


def test_each_basin_is_taken_once_and_the_best_first():
    basins = Basins(1)
    optima = np.array([[0.9, 3.0], [0.1, 1.0], [0.12, 1.5], [0.5, 2.0]])
    assert basins.take_new(optima, 2).tolist() == [[0.1], [0.5]]
    assert basins.take_new(optima, 2).tolist() == [[0.9]]
    assert not len(basins.take_new(optima, 2))


@pytest.mark.parametrize(
    ("method", "evaluations"), [("nsga2", 2400), ("nsga3", 2400), ("tpe", 200)]
)
@pytest.mark.parametrize("name", ["bowls", "chain_loader"])
def test_optunas_samplers_spend_few_evaluations_on_repeats(name, method, evaluations):
    study = BOWLS if name == "bowls" else optikin.load_study(CONFIGS / f"{name}.toml")
    run = search(study, "run", method=method, evaluations=evaluations)
    varied = [given.name for given in run.problem.varied]
    assert run.designs().duplicated(varied).mean() < 0.05


def test_optunas_samplers_stop_when_a_few_combinations_are_used_up():
    whole = BOWLS.replace("step = 0.01", "whole = true").replace("1.5", "1")
    run = search(whole, "run", method="nsga2", evaluations=5000)
    assert run.evaluations < 100
    assert sorted(run.objectives.tolist()) == [[0, 2], [1, 1], [2, 0]]


def test_a_pool_keeps_the_order_of_its_items_and_passes_errors_on():
    with Pool() as pool:
        pool.start(1)
        assert pool.map(abs, range(-9, 0)) == list(range(9, 0, -1))
        assert list(pool.unordered([os.getpid], here_too=False)) != [os.getpid()]
        with pytest.raises(ValueError, match="many"):
            list(pool.unordered([partial(int, "many")], here_too=False))


@pytest.mark.parametrize("workers", [0, 1])
def test_submitted_jobs_come_back_in_order(workers):
    with Pool() as pool:
        pool.start(workers)
        pool.submit([partial(pow, 2, k) for k in range(3)])
        pool.submit([partial(pow, 3, k) for k in range(3)])
        assert pool.gather() == [1, 2, 4, 1, 3, 9]
        assert pool.gather() == []


def test_idle_time_is_used_and_a_fault_in_it_stops_nothing():
    done = []
    with Pool() as pool:
        pool.start(1)
        pool.when_idle(lambda: 1 / 0)
        pool.when_idle(lambda: done.append("prepared"))
        assert list(pool.unordered([partial(time.sleep, 0.5)], here_too=False)) == [None]
    assert done == ["prepared"]


def test_a_job_ahead_is_done_once_by_whoever_comes_to_it_first():
    with Pool() as pool:
        assert pool.ahead(os.getpid)() == os.getpid()
        pool.start(1)
        mark = Path("begun").absolute()
        result = pool.ahead(partial(mark.write_text, "four"))
        deadline = time.monotonic() + 120
        while not mark.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        assert mark.exists() and result() == 4


def test_the_recommendation_is_the_same_for_any_number_of_workers():
    for workers in (1, 2):
        study = CONFIGS / "custom_cam.toml"
        optikin.run(study, f"by{workers}", evaluations=12_000, workers=workers)
    one, two = (Path(name, "recommendation.json").read_text() for name in ("by1", "by2"))
    assert one == two
