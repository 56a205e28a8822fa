import re
from pathlib import Path

import pytest
from support import CONFIGS
from tasks import BEAM, BOX, POSES, TRIANGLE, most_accurate, synthesized

import optikin
from benchmarks.synthesis_tasks import task_text


@pytest.mark.slow
@pytest.mark.parametrize(("accuracy", "links"), [("20 mm", 4), ("5 mm", 6)])
def test_the_simplest_that_meets_the_accuracy_is_recommended(accuracy, links):
    # The best known four-bar in this box misses by 10.3 mm rms and 17.8 mm at most; the six-bar by 3.
    result = synthesized(f'{BEAM}{BOX}accuracy = "{accuracy}"', [4, 6])
    assert result.recommended.links == links and result.recommended.meets_accuracy
    assert result.candidates[0].links == 6 and {x.links for x in result.candidates} == {4, 6}
    assert "max_error" in [
        x.name for x in optikin.load_study(result.recommended.study).problem.limits
    ]


def test_if_none_meets_it_the_limit_that_holds_it_back_is_named():
    result = synthesized(f'{BEAM}{BOX}accuracy = "10 mm"')
    said = " ".join(result.reasons)
    assert result.recommended is None and not any(x.meets_accuracy for x in result.candidates)
    nearest, eased = map(float, re.findall(r"misses by up to ([\d.]+) mm as built", said))
    assert (
        said.startswith("No mechanism found stays within 10 mm") and "nearest is four_bar_1" in said
    )
    assert "held back most by the region of the pivots" in said
    # Each lies between the rms and the largest miss of the best known least-squares fit.
    assert 10.3 < nearest < 17.8 and 5.0 < eased < 7.9
    assert optikin.load_study(result.candidates[0].study).evaluate().feasible.all()


def test_the_recommended_linkage_is_fitted_for_its_largest_miss():
    result = synthesized(BEAM + BOX)
    assert result.recommended.max_error < 0.9 * most_accurate(result).max_error


@pytest.mark.slow
def test_a_linkage_that_can_be_stacked_is_preferred():
    result = optikin.synthesize(CONFIGS / "tasks" / "walking_beam.toml")
    assert (
        most_accurate(result).layers is None
    )  # its crank has two pins, whose rods pass each other
    assert result.recommended.layers and result.recommended.study.stem == "six_bar_1"


def test_an_exact_linkage_is_held_back_by_its_tolerance():
    result = synthesized(POSES + 'accuracy = "0.2 mm"\ntolerance = "0.5 mm"')
    assert result.recommended is None and most_accurate(result).max_error < 1e-5
    assert "held back most by the tolerance: with tolerance = 0.25 mm" in " ".join(result.reasons)


def test_a_pose_must_meet_the_accuracy_in_angle_too():
    result = synthesized(
        POSES + 'accuracy = "5 mm"\nangle_accuracy = "0.0001 deg"\nradius = "100 mm"'
    )
    assert result.recommended is None and result.candidates[0].built_position_error < 0.005


def test_without_a_tolerance_a_build_is_its_drawing():
    assert all(x.built_error == x.max_error for x in synthesized(BEAM + "tolerance = 0").candidates)


def test_a_linkage_whose_builds_may_not_turn_is_never_recommended(cli):
    Path("task.toml").write_text(task_text("hayes5", 4))  # whose exact four-bar has a change point
    found = cli("synthesize", "task.toml", "--json").json()
    exact = min(found["candidates"], key=lambda x: x["rms_error"])
    assert exact["built_error"] is None and exact == found["candidates"][-1]
    assert found["recommended"]["built_error"] < 0.1


WALL = '[shapes]\nwall = { points = [["-9 m", "-80 mm"], ["9 m", "-80 mm"]] }'


def test_a_linkage_that_is_unlike_the_task_is_not_recommended():
    result = synthesized(BEAM + BOX + WALL)  # which keeps every link from the targets
    assert result.recommended is None and "the obstacles" in " ".join(result.reasons)


def test_if_nothing_keeps_the_limits_that_is_an_error_which_names_one():
    cage = 'cage = { points = [[-0.04, -0.24], [0.04, -0.24], [0.04, -0.16], [-0.04, -0.16], [-0.04, -0.24]], closed = false }'  # fmt: skip
    pivots = 'pivots = [[-0.03, -0.23], [0.03, -0.17]]\nshortest_link = "50 mm"\n'
    with pytest.raises(
        optikin.NoFeasibleDesign, match=r"no mechanism was found.*held back most by"
    ):
        synthesized(f"{TRIANGLE}{pivots}[shapes]\n{cage}")
