"""Outliers, tolerances, fronts as built, and the comparison's picture and page."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import machine, search

import optikin

pytestmark = pytest.mark.filterwarnings("ignore::optikin.OptikinWarning")

BOTH_MIN = {"a": "min", "b": "min"}
LOADER = """[parameters]
centre_distance = "1800 mm"
fork_angle = "35 deg"
friction = {{ value = 0.16, tolerance = {} }}
span_offset = {{ value = 0.25, tolerance = 0.25 }}
teeth = {{ min = 12, max = 48, baseline = 20 }}
chain_pitch = {{ choices = ["19.05 mm", "25.4 mm", "31.75 mm", "38.1 mm"], baseline = "38.1 mm" }}
chain_speed = {{ min = "0.1 m/s", max = "1.0 m/s", baseline = "0.4 m/s", step = "0.005 m/s" }}
[objectives]
chain_speed = "max"
sprocket_radius = "min"
[constraints]
slip_margin = {{ min = "0.1 m/s^2" }}
"""


def frame(*rows):
    return pd.DataFrame(rows, columns=["a", "b"])


GOOD, FAIR = [(13.4, 6000), (14, 4700), (15, 3600)], [(13.5, 6200), (14.1, 5000), (14.9, 4100)]


def test_an_outlier_is_left_out_of_the_scale_and_the_plot():
    without = optikin.compare({"good": frame(*GOOD), "fair": frame(*FAIR)}, objectives=BOTH_MIN)
    fronts = {"good": frame(*GOOD, (13.398, 32_000)), "fair": frame(*FAIR)}
    found = optikin.compare(fronts, objectives=BOTH_MIN)
    assert [x.hypervolume for x in found.fronts] == [x.hypervolume for x in without.fronts]
    assert [x.designs for x in found.fronts] == [4, 3]
    (warning,) = found.warnings
    assert "good: 1 design is left out" in warning and "32000" in warning and "6200" in warning
    figure = optikin.figures(found)["overlay"]
    assert figure.axes[0].get_ylim()[1] < 7000
    assert "left out of the scale" in " ".join(text.get_text() for text in figure.texts)


def test_a_front_with_a_large_constant_part_has_no_outliers():
    rows = [(1000 + k, 10 - k) for k in range(9)]
    assert optikin.compare([frame(*rows)], objectives=BOTH_MIN).warnings == []


@pytest.fixture(scope="module")
def bottles(tmp_path_factory):
    return {
        name: search(machine("chain_loader", LOADER.format(band)), tmp_path_factory.mktemp(name), evaluations=4000)
        for name, band in (("wet", 0.08), ("dry", 0.005))
    }  # fmt: skip


def test_tolerances_that_differ_are_named(bottles):
    found = optikin.compare(bottles)
    assert found.verdict == ["wet and dry are the same front as drawn, but the tolerances differ."]
    (warning,) = found.warnings
    assert "friction differs: +-0.08 in wet, +-0.005 in dry" in warning and "--as-built" in warning


def test_as_built_every_design_meets_the_yield(bottles):
    found = optikin.compare(bottles, as_built=True)
    wet, dry = found.points
    assert wet[:, 0].max() == pytest.approx(0.495, abs=0.006) and dry[:, 0].max() > 0.69
    assert found.verdict[0] == "dry is at least as good as wet everywhere." and len(wet) >= 6
    rng, shown = np.random.default_rng(5), {x.name: y for x, y in found._shown[0].items()}
    scatter = {
        "friction": rng.uniform(0.08, 0.24, 20_000),
        "span_offset": rng.uniform(0, 0.5, 20_000),
    }
    for row in range(len(wet)):
        design = {name: shown[name][row] for name in ("teeth", "chain_pitch", "chain_speed")}
        assert bottles["wet"].study.evaluate(design | scatter).feasible.mean() > 0.985


def test_as_built_needs_run_folders(cli, bottles):
    wet = bottles["wet"].path
    assert "is not a run folder" in cli("compare", wet, wet / "front.csv", "--as-built").err
    assert "only used with --as-built" in cli("compare", wet, wet, "--yield", "0.9").err


def test_formulas_and_loads_that_differ_are_named():
    text = '[parameters]\nrod_length = "{} * crank_length"\ncrank_length = {{ choices = [0.1, 0.2] }}\n[objectives]\nenergy_loss = "min"\n'
    load = '[loads]\nm = { type = "mass", at = "S1", mass = 2 }'
    runs = [search(machine("crank_pusher", x), k) for k, x in (("a", text.format(4)), ("b", text.format(5) + load))]  # fmt: skip
    found = optikin.compare(runs)
    assert [x.partition(" ")[0] for x in found.warnings] == ["parameters.rod_length", "loads.m"]
    assert "recover nothing" in found.verdict[-1]


def test_friction_and_braking_are_given_apart(cli):
    text = '[parameters]\nfriction = 0\nstroke_time = 60\nlever_length = { choices = [0.5] }\n[objectives]\nenergy_loss = "min"'
    run = search(machine("toggle_press", text), "run", report=True)
    friction, braking, assumed = optikin.recommend(run).reasons["Where the energy goes"]
    assert friction.startswith("friction_loss is 0 J, 0%") and "100% of energy_loss" in braking
    assert "flywheel" in assumed and assumed in (run.path / "report.html").read_text()
    own = '[parameters]\nx = { choices = [1] }\n[metrics]\nenergy_loss = "x"\n[objectives]\nenergy_loss = "min"'
    assert (
        "Where the energy goes"
        not in optikin.recommend(search(machine("custom", own), "own")).reasons
    )


def test_the_picture_marks_the_stretches_and_hides_no_front():
    fronts = {"first": frame((1, 5), (2, 4)), "second": frame((4, 2), (6, 1))}
    axes = optikin.figures(optikin.compare(fronts, objectives=BOTH_MIN))["overlay"].axes[0]
    assert sorted(list(line.get_xdata()) for line in axes.lines) == [[1, 4], [4, 6]]
    large, small = axes.collections
    assert large.get_sizes()[0] > 4 * small.get_sizes()[0] and not len(large.get_facecolors())


def test_the_page_shows_the_verdict_and_two_designs(cli, bottles, browser):
    assert cli("compare", *(run.path for run in bottles.values()), "--out", "page.html").status == 0
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto(Path("page.html").absolute().as_uri())
    assert "same front as drawn" in page.inner_text("#verdict")
    assert "tolerance of friction" in page.inner_text("#warnings")
    last = len(bottles["wet"].front) - 1
    for key in ("0-0", f"0-{last}"):
        page.locator(f'[data-design="{key}"]').click(force=True)
    speeds = bottles["wet"].front.chain_speed
    row = page.locator("#chosen tr", has_text="Chain speed").inner_text()
    assert f"{speeds.min():.5g} m/s" in row and f"{speeds.max():.5g} m/s" in row
    assert all(word in page.inner_text("#chosen") for word in ("A: wet", "B: dry", "Teeth"))
    page.press("#charts", "ArrowDown")
    assert "B: wet" in page.inner_text("#chosen") and not errors
