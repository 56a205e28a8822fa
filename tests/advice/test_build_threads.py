"""Builds that are shared among threads are those of one batch."""

import numpy as np
import pytest
from support import CONFIGS

import optikin
from optikin.advice.building.tolerances import Tolerances


@pytest.mark.parametrize("name", ["carton_pusher", "toggle_press", "cross_seal_jaw"])
def test_threads_change_no_build(name):
    study = optikin.load_study(CONFIGS / f"{name}.toml")
    tolerances, design = Tolerances(study), study.problem.baseline
    draws = tolerances.sample(300, seed=1)
    shared = tolerances.built(design, draws)
    alone = [tolerances.built(design, part) for part in np.split(draws, 5)]
    assert np.ptp(shared.excess, axis=0).any()
    assert np.array_equal(shared.excess, np.vstack([x.excess for x in alone]))
