"""Each sentence of a recommendation says no more than was shown, and none says nothing."""

import itertools
import re

import numpy as np
import pytest
from scipy.optimize import fsolve
from support import CONFIGS, machine, one, refusal, search

import optikin
from optikin.runs.trade_offs import worthwhile


def advice_for(text, name="custom", evaluations=1500, **options):
    return optikin.recommend(search(machine(name, text), "run", evaluations=evaluations), **options)


def stack(count, misfit):
    parts = "".join(f'p{k} = {{ value = "10 mm", tolerance = "0.1 mm" }}\n' for k in range(count))
    total = " ".join(f"{'+-'[k % 2]} p{k}" for k in range(count))
    return f'[parameters]\nx = {{ choices = [1, 2] }}\n{parts}[metrics]\nmisfit = "{misfit.format(total)}"\n[objectives]\nx = "min"\n[constraints]\nmisfit = {{ max = "0.5 mm" }}'  # fmt: skip


@pytest.mark.parametrize("count", [6, 24])
def test_the_worst_build_is_found_at_a_kink(count):
    advice = advice_for(stack(count, "abs({})"))
    assert advice.margins[0].worst == pytest.approx(0.0005 - count * 0.0001)
    assert "worst build found misses" in str(advice) and "No build was found" not in str(advice)


def test_the_worst_build_may_lie_between_the_corners():
    advice = advice_for(stack(2, "0.51 mm - 300 * (p0 - 10.03 mm)**2 / 1 mm - 300 * (p1 - 9.95 mm)**2 / 1 mm"))  # fmt: skip
    assert advice.margins[0].worst == pytest.approx(-1e-5, abs=2e-6)


def test_a_four_bars_worst_transmission_angle_by_the_cosine_rule():
    text = """[parameters]
frame = { value = "300 mm", tolerance = "0.5 mm" }
crank = { min = "40 mm", max = "140 mm", step = "0.1 mm", tolerance = "0.2 mm" }
coupler = { min = "150 mm", max = "400 mm", step = "0.1 mm", tolerance = "0.3 mm" }
rocker = { value = "150 mm", tolerance = "0.3 mm" }
[joints]
O = { type = "ground", at = [0, 0] }
Q = { type = "ground", at = ["frame", 0] }
A = { type = "crank", pivot = "O", length = "crank" }
B = { type = "pin", from = ["A", "Q"], lengths = ["coupler", "rocker"], side = "left" }
[metrics]
swing = "span(angle(Q, B))"
transmission = "min(B.transmission_angle)"
[objectives]
swing = "max"
[constraints]
transmission = { min = "45 deg" }
"""
    advice = advice_for(text, evaluations=800)
    signs = np.array(list(itertools.product((-1, 1), repeat=5)))
    d, a, b, c = (list(advice.parameters.values()) + signs[:, :4] * [5e-4, 2e-4, 3e-4, 3e-4]).T
    least = np.degrees(np.arccos(np.abs((b**2 + c**2 - (d + signs[:, 4] * a) ** 2) / (2 * b * c)))).min()  # fmt: skip
    assert advice.margins[0].worst == pytest.approx(least - 45, abs=1e-6)


PRESS = (CONFIGS / "toggle_press.toml").read_text().replace('"harmonic", "free"', '"harmonic", "modified_sine"').partition("[parameters]")[2]  # fmt: skip


def test_the_press_gives_up_no_area_for_trifles():
    run = search(machine("toggle_press", "[parameters]" + PRESS.replace("plate_peak_jerk = ", "# ")), "run", evaluations=3000)  # fmt: skip
    advice, names = optikin.recommend(run), list(run.problem.objectives)
    assert (run.front[names] / [advice.metrics[name] for name in names] - 1).sum(
        axis=1
    ).min() > -0.02


def test_a_gain_that_costs_a_little_is_given_as_a_trade():
    text = '[parameters]\nx = { min = 1, max = 30 }\n[metrics]\nloss = "1000 - x / 10"\narea = "2 * x"\n[objectives]\nloss = "min"\narea = "min"\n[constraints]\nx = { min = 10 }'  # fmt: skip
    advice = advice_for(text)
    (price,) = advice.binding
    assert (price.objective, price.gain) == ("area", pytest.approx(2 * price.relaxed_by, rel=1e-3))
    assert price.losses == {"loss": pytest.approx(price.relaxed_by / 10, rel=1e-3)}
    assert "of area (4%), at a cost of" in str(advice) or "of area (2%), at a cost of" in str(
        advice
    )
    assert len(worthwhile(optikin.open_run("run").objectives)) == 1


def test_limits_that_bind_only_together_are_priced_as_a_pair():
    text = '[parameters]\nx = { min = 1, max = 30 }\n[metrics]\nf = "3 * x"\na = "2 * x"\nb = "x + 40"\n[objectives]\nf = "min"\n[constraints]\na = { min = 20 }\nb = { min = 50 }'  # fmt: skip
    advice = advice_for(text)
    a, b = advice.binding
    assert (a.together_with, b.together_with) == (["b.min"], ["a.min"])
    assert a.gain == b.gain == pytest.approx(3 * min(a.relaxed_by / 2, b.relaxed_by), rel=1e-3)
    assert str(advice).count("bind together") == 1


BAR = '[parameters]\nx = {{ min = "10 mm", max = "50 mm", step = "1 mm", baseline = "{} mm"{} }}\n[metrics]\nf = "1 + ((x - 30 mm) / 100 mm)**2"\n[objectives]\nf = "min"\n'  # fmt: skip


@pytest.mark.parametrize(("baseline", "keeps"), [(30, True), (30.2, True), (25, True), (12, False)])
def test_a_baseline_that_is_nearly_the_best_is_kept(baseline, keeps):
    advice = advice_for(BAR.format(baseline, ""))
    assert advice.reasons["Verdict"][0].startswith("Keep what you have") == keeps
    assert advice.parameters == {"x": pytest.approx(baseline / 1000 if keeps else 0.03)}


def test_sentences_that_tell_nothing_are_left_out():
    text = str(advice_for(BAR.format(12, ', tolerance = "1 mm"').replace('f = "min"', 'x = "min"')))
    assert "builds" not in text and "saves" not in text and "range of x (10 mm)." in text


def test_a_margin_of_rounding_is_zero():
    text = '[parameters]\nx = { min = "0.1 deg", max = "0.7 deg", step = "0.1 deg" }\n[metrics]\nrest = "1 deg - x - x - x"\n[objectives]\nx = "max"\n[constraints]\nrest = { min = "0.1 deg" }'  # fmt: skip
    assert advice_for(text).margins[0].margin == 0


STROKE = """[parameters]
crank = {{ min = "40 mm", max = "100 mm"{step} }}
rod = {{ min = "150 mm", max = "500 mm"{step} }}
wanted = "150 mm"
[joints]
O = {{ type = "ground", at = [0, 0] }}
A = {{ type = "crank", pivot = "O", length = "crank", speed = "60 rpm" }}
S = {{ type = "slider", from = "A", length = "rod", through = [0, "40 mm"], side = "ahead" }}
[metrics]
stroke = "span(S.x)"
pressure = "max(S.pressure_angle)"
[objectives]
rod = "min"
[constraints]
stroke = {{ {limit} }}
pressure = {{ max = "30 deg" }}
"""


def stroke_of(crank, rod):
    return np.sqrt((rod + crank) ** 2 - 0.04**2) - np.sqrt((rod - crank) ** 2 - 0.04**2)


@pytest.mark.parametrize("limit", ['min = "150 mm", max = "150 mm"', 'equals = "150 mm"', 'equals = "wanted"', 'equals = "2 * 75 mm", within = 0'])  # fmt: skip
def test_an_exact_stroke(limit):
    (crank,) = fsolve(lambda r: stroke_of(r, 2 * (r + 0.04)) - 0.15, 0.07)
    advice = advice_for(STROKE.format(step="", limit=limit))
    assert [advice.parameters[k] for k in ("crank", "rod")] == pytest.approx([crank, 2 * (crank + 0.04)], abs=5e-6)  # fmt: skip
    assert not advice.cautions and one(optikin.open_run("run").study, **advice.parameters).feasible


@pytest.mark.parametrize("within", ['"0.3 mm"', '"0.2 %"'])
def test_a_stroke_within_a_band(within):
    advice = advice_for(STROKE.format(step="", limit=f'equals = "150 mm", within = {within}'))
    assert 0.1497 <= advice.metrics["stroke"] < 0.1497 + 2e-4  # one step of the crank, both ways
    assert [x.bound for x in advice.margins[:2]] == [0.1497, 0.1503]


def test_steps_that_cannot_hit_it_say_how_near_they_come():
    advice = advice_for(STROKE.format(step=', step = "1 mm", tolerance = "0.1 mm"', limit='equals = "150 mm"'))  # fmt: skip
    off = 1000 * abs(stroke_of(advice.parameters["crank"], advice.parameters["rod"]) - 0.15)
    assert 0 < off < 0.7 and f"{off:.2g} mm off" in advice.cautions[0]
    assert advice.yield_ > 0.99 and "exact limit" in advice.reasons["Verdict"][0]


def test_a_band_that_no_step_lies_in_gives_the_nearest():
    text = '[parameters]\nx = { min = 1, max = 9, step = 1 }\n[objectives]\nx = "min"\n[constraints]\nx = { equals = 4.3, within = 0.1 }'  # fmt: skip
    with pytest.raises(optikin.NoFeasibleDesign, match=r"x >= 4\.2 is not met: it is 4\b"):
        advice_for(text)


def test_a_bound_may_be_a_formula_in_each_case(cli):
    text = """[study]
model = "custom"
[parameters]
d = { min = "5 mm", max = "50 mm", step = "0.1 mm" }
[cases.steel]
strength = "400 MPa"
load = "30 kN"
[cases.brass]
strength = "200 MPa"
load = "20 kN"
[metrics]
stress = "load / d**2"
[objectives]
d = "min"
[constraints]
stress = { max = "strength / 2" }
"""
    advice = optikin.recommend(search(text, "run", evaluations=500, workers=2), save=True)
    assert advice.parameters["d"] == 0.0142
    assert [x.bound for x in advice.margins] == [2e8, 1e8]
    assert "brass.stress <= strength / 2" in cli("recommend", "run").out
    assert "brass.stress ≤ strength / 2" in optikin.write_report("run").read_text(encoding="utf-8")  # fmt: skip


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ('max = "rod / crank"', "constraints.stroke.max: is a plain number, not a length"),
        ('max = "2 * rood"', "did you mean 'rod'"),
        ('max = "45 mms"', "unknown unit"),
        ('equals = 1, max = 2', "either equals"),
        ('max = 1, within = 2', "within is only used with equals"),
        ('equals = 1, within = "-1 mm"', "negative"),
    ],
)  # fmt: skip
def test_faulty_limits_are_named_once(limit, words):
    message = refusal("custom", STROKE.format(step="", limit=limit))
    assert words in message and "\n" not in message


def test_a_conflict_is_named_only_if_a_search_for_those_limits_fails():
    text = STROKE.format(step="", limit='equals = "150 mm", within = "0.001 mm"')
    with pytest.warns(optikin.OptikinWarning, match="can all be met, by crank") as caught:
        search(machine("custom", text), "missed", method="sobol", evaluations=64)
    assert "conflict" not in str(caught[0].message)
    with pytest.warns(optikin.OptikinWarning) as caught:
        search(machine("custom", text + 'crank = { max = "60 mm" }'), "real", method="sobol", evaluations=64)  # fmt: skip
    (conflict,) = re.findall("conflict: (.*)", str(caught[0].message))
    assert conflict.startswith("stroke >= 149.999 mm and crank <= 60 mm.")


def test_the_shipped_choices_pass_a_designers_reading(shipped_run):
    cam, indexer, incline = (optikin.recommend(shipped_run(k)) for k in ("custom_cam", "indexing_drive", "incline"))  # fmt: skip
    assert cam.parameters["prime"] <= 0.06 and indexer.metrics["acceleration_jump"] == 0
    assert incline.parameters["pull_angle"] == 0
    assert "jam limit" in machine("bottle_packer").problem.cautions({"jam_margin": one("bottle_packer", end_angle=303.1).jam_margin})[0]  # fmt: skip


def sizes(count, spec):
    return "[parameters]\n" + "".join(f"{name} = {{ {spec} }}\n" for name in "xyzw"[:count])


def least(objective, limits, more=""):
    return f'[metrics]\nf = "{objective}"\n{more}\n[objectives]\nf = "min"\n[constraints]\n{limits}'


@pytest.mark.parametrize(
    ("count", "limit", "best"), [(2, "equals = 42", 13), (3, "equals = 42, within = 0.01", 10.5)]
)
def test_a_baseline_that_is_ruled_out_does_not_draw_the_choice_off_its_limit(count, limit, best):
    names = "xyz"[:count]
    text = least("+".join(names), f"s = {{ {limit} }}", f's = "{"*".join(names)}"')
    found = advice_for(sizes(count, "min = 1, max = 10, baseline = 2, step = 0.1") + text).metrics
    assert (found["f"], found["s"]) == pytest.approx((best, 42))


@pytest.mark.parametrize("spec", ["min = 1, max = 10, step = 1", "choices = [3, 5, 6, 9]"])
def test_a_limit_that_stops_the_next_size_is_priced_by_that_jump(spec):
    (price,) = advice_for(sizes(1, spec) + least("100 / x", "x = { max = 5.98 }")).binding
    assert (price.relaxed_by, price.gain) == pytest.approx((0.02, 100 / 5 - 100 / 6))
    assert not price.needs_finer_steps


def test_a_limit_close_behind_another_is_priced_with_it():
    text = least("100 / x", "x = { max = 5 }\nh = { max = 10.005 }", 'h = "2 * x"')
    price = advice_for(sizes(1, "min = 1, max = 10") + text).binding[0]
    assert price.together_with and price.gain == pytest.approx(20 - 200 / (10.005 + 0.2), rel=1e-3)


def test_a_low_target_yield_is_not_overshot():
    text = sizes(1, "min = 1, max = 10, baseline = 5, tolerance = 0.5")
    advice = advice_for(text + least("100 / x", "x = { max = 5.2 }"), target_yield=0.5)
    assert 5.12 < advice.parameters["x"] <= 5.2


def test_a_baseline_kept_outside_its_range_has_no_prices():
    advice = advice_for(sizes(1, "min = 1, max = 10, baseline = 12") + least("-x * x", ""))
    assert advice.chosen_by == "keep" and not advice.binding


def test_tooth_counts_that_a_search_misses_are_no_conflict():
    text = least("x + y + z + w", "r = { equals = 6.931, within = 0.001 }\nf = { max = 130 }", 'r = "y * w / (x * z)"')  # fmt: skip
    with pytest.warns(optikin.OptikinWarning) as caught:  # 34 * 53 / (13 * 20) would do
        search(machine("custom", sizes(4, "min = 12, max = 60, whole = true") + text), "run", evaluations=300)  # fmt: skip
    assert "conflict" not in str(caught[0].message)
