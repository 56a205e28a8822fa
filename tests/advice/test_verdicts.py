"""Yields and advice, against values that are worked out by hand."""

import warnings

import pytest
from support import BOWLS, STUDIES, machine, one, refusal, search

import optikin

ANVIL = """
[parameters]
rod = { min = "100 mm", max = "200 mm", baseline = "120 mm", step = "1 mm", tolerance = "0.15 mm" }
[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "10 mm", speed = "60 rpm" }
S = { type = "slider", from = "A", length = "rod", side = "ahead" }
W = { type = "ground", at = ["PLACE", 0] }
[metrics]
reach = "rod + 9.5 mm"
seal = "40 kN/mm * (max(S.x) - max(W.x))"
[objectives]
rod = "min"
[constraints]
seal = { min = "16 kN", max = "24 kN" }
"""


def advice_for(study, **options):
    return optikin.recommend(search(study, "run", evaluations=400), **options)


@pytest.mark.filterwarnings("error::optikin.OptikinWarning")
@pytest.mark.parametrize("place", ["drawn(rod) + 9.5 mm", "drawn(reach)", "drawn(rod + 9.5 mm)"])
def test_a_part_that_is_made_to_the_drawing_does_not_follow_a_tolerance(place):
    """The seal is 20 +- 6 kN, of which 20 +- 4 kN is allowed."""
    advice = advice_for(machine("custom", ANVIL.replace("PLACE", place)))
    assert advice.metrics["seal"] == pytest.approx(20e3)
    assert advice.yield_ == pytest.approx(4 / 6, abs=0.05)
    assert [x.worst for x in advice.margins] == pytest.approx([-2e3, -2e3])


def test_a_tolerance_that_moves_two_parts_is_warned_of():
    with pytest.warns(optikin.OptikinWarning, match=r"joints\.W and joints\.S .* drawn\(rod\)"):
        study = machine("custom", ANVIL.replace("PLACE", "reach"))
    assert any("drawn(rod)" in caution for caution in advice_for(study).cautions)


@pytest.mark.parametrize(
    ("joint", "is_another_part"),
    [
        ('{ type = "point", on = ["A", "S"], along = "rod / 2" }', False),
        ('{ type = "point", on = ["O", "A"], along = "rod / 2" }', True),
        ('{ type = "pin", from = ["A", "W"], lengths = ["rod", "0.1 m"], side = "left" }', True),
    ],
)
def test_a_point_on_the_same_link_is_no_second_part(joint, is_another_part):
    text = ANVIL.replace("PLACE", "0.1295 m").replace("[metrics]", f"P = {joint}\n[metrics]")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        machine("custom", text)
    assert any("drawn(rod)" in str(x.message) for x in caught) == is_another_part


def test_drawn_serves_a_built_in_machine_too_and_takes_no_result():
    text = """
[parameters]
angle = { min = "10 deg", max = "30 deg", step = "1 deg", tolerance = "1 deg" }
[metrics]
error = "angle - drawn(angle)"
[objectives]
floor_length = "min"
[constraints]
error = { max = "2 deg" }
"""
    assert advice_for(machine("incline", text)).margins[0].worst == pytest.approx(1)
    said = "cannot take a result"
    assert said in refusal("incline", '[metrics]\nx = "drawn(floor_length)"')
    assert said in refusal("custom", ANVIL.replace("PLACE", "0 m").replace("rod + 9.5 mm", "drawn(seal)"))  # fmt: skip


def test_keep_what_you_have_comes_with_what_you_have():
    text = """
[parameters]
flats = { min = "40 mm", max = "40.7 mm", baseline = "40.42 mm", step = "0.005 mm", tolerance = "0.04 mm" }
roller = { value = "12 mm", tolerance = "0.005 mm" }
ring = { value = "64.8 mm", tolerance = "0.02 mm" }
[metrics]
wedge = "acos((flats + roller) / (ring - roller))"
[objectives]
flats = "min"
[constraints]
wedge = { min = "6 deg", max = "7.55 deg" }
"""
    advice = advice_for(machine("custom", text), save=True)
    assert advice.reasons["Verdict"][0].startswith("Keep what you have")
    assert advice.parameters["flats"] == pytest.approx(0.04042) and advice.yield_ == 1
    assert [x.worst for x in advice.margins] == pytest.approx([6.21 - 6, 7.55 - 7.48], abs=0.006)
    assert '"flats" = 40.42mm' in optikin.export("run", "solidworks")[0].read_text()


def test_a_fit_is_judged_inside_its_band():
    """30 H7/g6 has a play of 0.007 to 0.041 mm, and no shaft is ever 30 mm."""
    text = """
[parameters]
shaft = { min = "29.95 mm", max = "30.05 mm", baseline = "30 mm", step = "0.001 mm", tolerance = "-0.007/-0.020 mm" }
bore = { value = "30 mm", tolerance = "+0.021/0 mm" }
[metrics]
play = "bore - shaft"
nominal_play = "drawn(bore - shaft)"
[objectives]
play = "min"
[constraints]
play = { min = "0.005 mm", max = "0.05 mm" }
"""
    with pytest.warns(optikin.OptikinWarning, match="leaves out its nominal value"):
        study = machine("custom", text)
    row = one(study)
    assert row.feasible and row.shaft == 0.03 and row.nominal_play == 0
    assert row.play == pytest.approx(13.5e-6)
    advice = advice_for(study, target_yield=0.9999)
    assert advice.parameters["shaft"] == pytest.approx(0.030002) and advice.yield_ == 1
    assert "ruled out" not in str(advice)


def test_no_advice_lets_the_bottles_slip():
    advice = optikin.recommend(search(optikin.load_study(STUDIES / "wet_loader.toml"), "run", evaluations=4000))  # fmt: skip
    limits = [x for x in advice.binding if x.name == "slip_margin"]
    assert all(x.bound - x.relaxed_by >= 0 for x in limits)


@pytest.mark.parametrize(
    ("name", "formula", "limit", "failure"),
    [
        ("gap", "(12.2 - teeth) * 1 mm", '{ min = "0.1 mm" }', 0),
        ("gap", "(12.5 - teeth) * 1 mm", '{ min = "0 mm" }', 0),
        ("safety", "12.5 / teeth", "{ min = 1.02 }", 1),
        ("safety", "12.5 / teeth", "{ min = 1 }", 1),
    ],
)
def test_a_limit_is_never_relaxed_past_the_point_of_failure(name, formula, limit, failure):
    """One more tooth would need that."""
    text = f"""
[parameters]
teeth = {{ min = 5, max = 20, whole = true }}
[metrics]
{name} = "{formula}"
[objectives]
teeth = "max"
[constraints]
{name} = {limit}
"""
    advice = advice_for(machine("custom", text))
    assert advice.parameters["teeth"] == 12 and advice.binding
    assert all(x.bound - x.relaxed_by >= failure for x in advice.binding)


def test_no_gain_is_taken_from_a_failure_that_the_study_does_not_limit():
    model = optikin.Model(
        "belt",
        parameters=[optikin.Parameter("speed", "m/s")],
        metrics=[optikin.Metric("grip", "N", if_negative="the belt slips"), optikin.Metric("rate")],
        evaluate=lambda d: {"grip": 10.1 - d.speed, "rate": 3 * d.speed},
    )
    text = '[parameters]\nspeed = { min = 0, max = 10 }\n[objectives]\nrate = "max"'
    (price,) = advice_for(optikin.parse_study(text, model=model)).binding
    assert price.relaxed_by == 0.5 and price.gain == pytest.approx(3 * 0.1, rel=1e-3)


def test_a_plain_recommendation_says_that_another_is_saved(cli):
    search(BOWLS, "run", evaluations=500)
    assert "warning" not in cli("recommend", "run", "--weights", "f1=9", "--save").err
    assert "saved with --weights f1=9,f2=1" in cli("recommend", "run").err
    cli("recommend", "run", "--save")
    assert "warning" not in cli("recommend", "run").err


def test_a_limit_that_is_worth_nothing_is_not_said_to_bind(cli):
    """The optimum sits on both limits, but 1% of y is worth only a millionth of the cost."""
    ranges = "[parameters]\nx = { min = 0, max = 3 }\ny = { min = 0, max = 3 }\n"
    metrics = '[metrics]\ncost = "x + y / 10000"\nfirst = "x * 1"\nsecond = "y * 1"\n'
    limits = '[objectives]\ncost = "min"\n[constraints]\nfirst = { min = 1 }\nsecond = { min = 2 }'
    run = search(machine("custom", ranges + metrics + limits), "run", evaluations=1000)
    assert {x.name for x in optikin.recommend(run).binding} == {"first", "second"}
    printed = cli("recommend", "run").out
    assert "Limits that bind" in printed and "first >= 1" in printed and "second" not in printed
