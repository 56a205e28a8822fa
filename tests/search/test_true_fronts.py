"""Studies on which a search easily stalls, against answers that were found in other ways."""

import numpy as np
import pandas as pd
import pytest
from support import CONFIGS, PROBLEMS, ROOT, SEEDS, STUDIES, search

import optikin


def largest_lead(advice, run):
    """Of the recommendation in one objective, over the front's designs that it dominates."""
    own = np.array([advice.values[name] for name in run.problem.objectives]) * run.problem.signs
    gains = (run.objectives - own) / np.abs(run.objectives)
    return gains[(gains >= 0).all(axis=1)].max(initial=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_press_front_matches_runs_that_limit_the_torque(seed):
    study = optikin.load_study(CONFIGS / "toggle_press.toml")
    known = pd.read_csv(ROOT / "tests" / "data" / "press_front.csv")
    run = search(study, "run", seed=seed)
    front = run.front.sort_values("peak_torque")
    found = np.interp(known.peak_torque, front.peak_torque, front.plate_peak_acceleration)
    assert (found < 1.03 * known.plate_peak_acceleration).all()
    stretch = run.objectives[front.index[front.peak_torque.between(500, 800)]]
    assert np.abs(np.diff(np.log(stretch), axis=0)).max() < 0.05  # no gap and no step

    advice, baseline = optikin.recommend(run), study.evaluate().iloc[0]
    assert advice.metrics["peak_torque"] <= baseline.peak_torque
    assert advice.metrics["plate_peak_acceleration"] < 0.29
    assert largest_lead(advice, run) < 0.01


@pytest.mark.parametrize("seed", SEEDS)
def test_objectives_that_hardly_conflict_give_few_designs(seed):
    run = search(optikin.load_study(PROBLEMS / "press_without_trade_off.toml"), "run", seed=seed)
    # The least possible peak is 4 h / T^2 = 0.222 m/s^2, with steps in acceleration.
    assert len(run.front) == 1 and 0.222 < run.front.plate_peak_acceleration.item() < 0.24
    assert largest_lead(optikin.recommend(run), run) < 0.01


@pytest.mark.parametrize("seed", SEEDS)
def test_an_optimum_that_is_neared_from_outside_its_limits_is_kept(seed):
    run = search(optikin.load_study(STUDIES / "groove.toml"), "run", seed=seed)
    # The pressure angle is least at constant speed: tan(30 deg) >= (30 mm / 90 deg) / radius.
    # With the radius growing as the roller rises, that bound is 30 mm / (e^(pi/2 tan 30) - 1).
    bound = 0.030 / np.expm1(np.pi / 2 * np.tan(np.pi / 6))
    assert bound < optikin.recommend(run).parameters["prime"] <= 0.027


@pytest.mark.parametrize("seed", SEEDS)
def test_free_sizes_are_optimised_again_once_the_plates_are_on_their_steps(seed):
    radius = np.arange(100, 781, 0.01) / 1000  # a larger one holds 2 m^3 in its heads alone
    shell, head = (np.ceil(np.round(radius * 1000 / ratio, 9)) / 1000 for ratio in (100, 200))
    length = 2 / (np.pi * radius**2) - 4 / 3 * radius
    mass = 7850 * (2 * np.pi * radius * length * shell + 12 * np.pi * radius**2 * head)
    lightest = mass[(length >= 0.1) & (length <= 3)].min()

    run = search(optikin.load_study(STUDIES / "tank.toml"), "run", seed=seed)
    assert optikin.recommend(run).metrics["mass"] == pytest.approx(lightest, rel=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_for_an_objective_is_backed_off_no_farther_than_its_builds_need(seed):
    study = optikin.load_study(STUDIES / "wet_loader.toml")
    corners = {"friction": [0.08, 0.08, 0.24, 0.24], "span_offset": [0, 0.5, 0, 0.5]}
    known = study.evaluate({"teeth": 48, "chain_pitch": 0.0381, "chain_speed": 0.495} | corners)
    assert known.feasible.all()

    advice = optikin.recommend(search(study, "run", seed=seed))
    (fastest,) = (x for x in advice.alternatives if x.objective == "chain_speed")
    assert fastest.parameters["chain_speed"] >= 0.495 - 1e-12 and fastest.yield_ >= 0.99
