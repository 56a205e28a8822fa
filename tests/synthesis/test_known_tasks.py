"""The search against the best mechanisms that another program found. The benchmark has every row."""

from pathlib import Path

import pytest
from by_hand import ByHand
from support import SEEDS
from tasks import most_accurate

import optikin
from benchmarks.synthesis_tasks import TASKS, as_listed, task_text

EXACT = 0.002  # percent of the size: the five published poses are rounded to 0.004%


def error_of(name, links, seed):
    Path("task.toml").write_text(task_text(name, links))
    result = optikin.synthesize("task.toml", seed=seed)
    for each in result.candidates:
        assert ByHand(each.study).transmission_angle >= TASKS[name]["transmission_angle"]
    return as_listed(name, most_accurate(result).rms_error)


@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.parametrize("name", TASKS)
def test_four_bars_are_as_good_as_the_best_known(name, seed):
    known = TASKS[name]["best_known"]["4"]
    assert error_of(name, 4, seed) == pytest.approx(known, rel=0.02, abs=EXACT)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "links"),
    [*((name, 6) for name, x in TASKS.items() if "6" in x["best_known"]), ("pick_place", 8), ("dwell_100", 8)],
)  # fmt: skip
def test_larger_linkages_are_near_the_best_known(name, links):
    assert error_of(name, links, seed=1) <= (1.25 * TASKS[name]["best_known"][str(links)] or EXACT)
