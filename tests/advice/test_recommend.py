import numpy as np
import pytest
from support import BOWLS, CONFIGS, machine, one, search

import optikin

# The least area that holds a * b >= 1 m^2 is at a = b = 1 m.
PLATE = """[parameters]
a = {{ min = "500 mm", max = "2000 mm", baseline = "600 mm", step = "1 mm", tolerance = "{} mm" }}
b = {{ min = "500 mm", max = "2000 mm", baseline = "1500 mm", step = "1 mm", tolerance = "1 mm" }}
idle = {{ min = 0, max = 1 }}
[metrics]
edge = "a + b"
area = "a * b"
[objectives]
edge = "min"
[constraints]
area = {{ min = "1 m^2"{} }}
"""
# The knee is found among the front's designs, so it is within a step of the true one.
MIDDLE = pytest.approx({"x": 0.5, "y": 0.5}, abs=0.0101)


def advice_for(text, name="custom", evaluations=2000, out="run", **options):
    return optikin.recommend(search(machine(name, text), out, evaluations=evaluations), **options)


def true_yield(study, advice, count=20_000):
    rng = np.random.default_rng(99)
    builds = {
        g.name: advice.parameters[g.name] + rng.uniform(-1, 1, count) * g.tolerance
        for g in study.problem.inputs
        if g.tolerance
    }
    return study.evaluate(advice.parameters | builds).feasible.mean()


@pytest.fixture(scope="module")
def bowls(tmp_path_factory):
    return search(BOWLS, tmp_path_factory.mktemp("bowls"), evaluations=4000)


def test_the_knee_and_the_alternatives(bowls):
    advice = optikin.recommend(bowls)
    assert (advice.parameters, advice.chosen_by) == (MIDDLE, "knee")
    assert [x.parameters for x in advice.alternatives] == [{"x": 0, "y": 0}, {"x": 1, "y": 1}]
    assert f"against 2.25, {1 - advice.metrics['f1'] / 2.25:.1%} better." in str(advice)
    gain = 1 - (advice.parameters["x"] ** 2 + advice.parameters["y"] ** 2) / 2.25
    assert str(advice).startswith(f"Verdict\n  Against the baseline, the recommended design is {gain:.1%} better in f1 and")  # fmt: skip


def test_weights_and_requirements(bowls):
    # 4 x^2 = (1 - x)^2 at a third.
    assert optikin.recommend(bowls, weights={"f1": 4}).parameters["x"] == pytest.approx(
        1 / 3, abs=0.011
    )
    assert optikin.recommend(bowls, weights={"f1": 1, "f2": 0}).parameters == {"x": 0, "y": 0}
    required = optikin.recommend(bowls, weights={"f1": 0}, require="f1 ≤ 0,32")
    assert required.parameters == {"x": 0.4, "y": 0.4} and required.binding[0].name == "f1"
    # No design of the front meets this one.
    assert optikin.recommend(bowls, weights={"f1": 0}, require=["x >= 1.5"]).parameters == {
        "x": 1.5,
        "y": 1,
    }
    with pytest.raises(optikin.NoFeasibleDesign, match="f1 ranges from"):
        optikin.recommend(bowls, require=["f1 <= -1"])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"weights": {"f3": 1}}, "not an objective"),
        ({"weights": {"f1": -1}}, "negative"),
        ({"require": ["f1 about 3"]}, "<= or >="),
        ({"require": ["f1 <= 3 kg"]}, "a mass"),
        ({"require": ["f1 = 3"]}, "can only select a choice"),
        ({"target_yield": 99}, "99%"),
    ],
)
def test_what_is_refused(bowls, options, said):
    with pytest.raises(optikin.InputError, match=said):
        optikin.recommend(bowls, **options)


def test_the_choice_does_not_depend_on_units():
    text = BOWLS.replace('"x**2 + y**2"', '"(x**2 + y**2) * 1000 kg + 5 kg"')
    assert optikin.recommend(search(text, "run", evaluations=4000)).parameters == MIDDLE


def test_the_grid_is_searched_where_rounding_would_break_a_limit():
    text = (
        PLATE.format(0, "")
        .replace(', tolerance = "1 mm"', "")
        .replace('"1 mm"', '"300 mm"', 2)
        .replace('"1 m^2"', '"0.8 m^2"')
    )
    advice = advice_for(text)  # 894 mm each would round to 800 x 800
    assert sorted([advice.parameters["a"], advice.parameters["b"]]) == [0.8, 1.1]


def test_a_range_without_a_step_gets_a_round_one_in_its_own_unit():
    text = '[parameters]\nx = { min = "1.03 in", max = "7 in" }\n[metrics]\nf = "(x - 3.14159 in)**2 + 1 in^2"\n[objectives]\nf = "min"'
    assert advice_for(text, evaluations=300).parameters["x"] / 0.0254 == pytest.approx(
        3.14, abs=1e-9
    )


@pytest.mark.parametrize("target", [0.9, 0.99, 0.999])
def test_it_backs_off_as_far_as_the_yield_needs_and_not_much_more(target):
    study = machine("custom", PLATE.format(20, ""))
    advice = optikin.recommend(search(study, "run", evaluations=2000), target_yield=target)
    found, real = advice.tolerancing, true_yield(study, advice, 200_000)
    assert real >= target and found.reached and found.interval[0] <= real <= found.interval[1]
    # A band of 20 mm needs (2 * target - 1) of it.
    assert 0.020 * (2 * target - 1) <= found.cost["edge"] < 0.023
    assert found.most_important == "a"
    a, b = advice.parameters["a"], advice.parameters["b"]
    assert advice.margins[0].worst == pytest.approx((a - 0.02) * (b - 0.001) - 1)
    assert "baseline itself is ruled out: area >= 1 m^2" in str(advice)


def test_a_yield_out_of_reach_is_said_with_the_tolerance_to_tighten():
    advice = advice_for(PLATE.format(20, ', max = "1.01 m^2"'))
    assert advice.yield_ < 0.6 and not advice.tolerancing.reached and "NOT reached" in str(advice)
    ((name, band),) = advice.tolerancing.tighten.items()
    assert (
        name == "a"
        and true_yield(machine("custom", PLATE.format(1000 * band, ', max = "1.01 m^2"')), advice)
        > 0.985
    )


def test_what_a_limit_costs_matches_the_closed_form_and_sensitivity_too():
    advice = advice_for(PLATE.format(0, ""))
    (binding,) = advice.binding
    assert (binding.name, binding.objective) == ("area", "edge")
    assert binding.gain == pytest.approx(2 - 2 * np.sqrt(1 - binding.relaxed_by), rel=1e-3)
    assert advice.sensitivity.total["edge"] == pytest.approx(
        {"a": 0.5, "b": 0.5, "idle": 0}, abs=0.03
    )
    assert "Hardly anything depends on idle" in str(advice)


def test_what_relaxing_buys_matches_a_real_second_run():
    text = """[parameters]
lever_length = {{ min = "{} mm", max = "900 mm" }}
shaft_distance = {{ min = "300 mm", max = "700 mm" }}
[objectives]
shaft_distance = "min"
[constraints]
cam_pressure_angle = {{ max = "{} deg" }}
"""
    bindings = {x.name: x for x in advice_for(text.format(450, 40), "toggle_press", 600).binding}
    angle, lever = bindings["cam_pressure_angle"], bindings["lever_length"]
    assert (angle.relaxed_by, lever.kind, lever.side) == (1, "range", "min")
    for binding, changed in (
        (angle, text.format(450, 41)),
        (lever, text.format(450 - 1000 * lever.relaxed_by, 40)),
    ):
        again = search(machine("toggle_press", changed), binding.name, evaluations=600)
        saved = (
            optikin.open_run("run").front.shaft_distance.item() - again.front.shaft_distance.item()
        )
        assert saved > 1e-3 and binding.gain == pytest.approx(saved, rel=1e-2)


def test_only_assumptions_that_count_are_listed_and_cautions_are_given():
    advice = advice_for(
        '[parameters]\nmass = "9 kg"\n[objectives]\nenergy_loss = "min"', "indexing_drive"
    )
    assert set(advice.assumed) == {"stroke", "move_time", "resistance"}
    assert "the bottles slip" in str(
        advice_for(
            '[parameters]\nchain_speed = 2\n[objectives]\ncycle_time = "min"',
            "chain_loader",
            out="loader",
        )
    )


def test_a_text_choice_may_be_required(shipped_run):
    assert (
        optikin.recommend(shipped_run("indexing_drive"), require="law = Poly345").parameters["law"]
        == "poly345"
    )


@pytest.mark.parametrize("name", [path.stem for path in sorted(CONFIGS.glob("*.toml"))])
def test_every_shipped_study_gives_a_buildable_design_whose_figures_are_its_own(name, shipped_run):
    run = shipped_run(name)
    advice = optikin.recommend(run)
    for design in (advice, *advice.alternatives):
        again = one(run.study, **design.parameters)
        assert again.feasible and again[list(design.metrics)].to_dict() == pytest.approx(
            design.metrics, nan_ok=True
        )
        for given in run.problem.varied:
            if given.step:
                steps = (design.parameters[given.name] - given.low) / given.step
                assert steps == pytest.approx(round(steps), abs=1e-7)
    assert advice.yield_ >= 0.99 and true_yield(run.study, advice, 1000) >= 0.985


def formulas(parameters, objective, limits=""):
    return f'[parameters]\n{parameters}\n[metrics]\nf = "{objective}"\n{limits}\n[objectives]\nf = "min"'


@pytest.mark.parametrize(
    ("text", "name", "by", "gain"),
    [
        (formulas("n = { min = 10, max = 30, whole = true }", "-2 * n"), "n", 1, 2),
        (
            formulas(
                "n = { min = 10, max = 40, whole = true }",
                "-2 * n",
                "[constraints]\nn = { max = 20.9 }",
            ),
            "n",
            0.1,
            2,
        ),
        (
            formulas(
                "x = { min = 1e-6, max = 1e-5 }",
                "x",
                'c = "x - 3e-6"\n[constraints]\nc = { min = 0 }',
            ),
            "c",
            2e-7,
            2e-7,
        ),
        (
            formulas(
                "x = { min = 1e9, max = 1e10 }",
                "x",
                'c = "1e9 * (x - 3e9)"\n[constraints]\nc = { min = 0 }',
            ),
            "c",
            2e17,
            2e8,
        ),
    ],
    ids=["whole range", "whole limit", "tiny", "huge"],
)
def test_whole_numbers_and_limits_at_zero_have_their_true_price(text, name, by, gain):
    (binding,) = advice_for(text, evaluations=400).binding
    assert (binding.name, binding.relaxed_by, binding.gain) == (
        name,
        pytest.approx(by),
        pytest.approx(gain, rel=1e-3),
    )


def test_a_gain_that_coarse_steps_cannot_give_says_so():
    text = formulas(
        "x = { min = 10, max = 60, step = 10 }", "x**2", "[constraints]\nx = { min = 22 }"
    )
    advice = advice_for(text, evaluations=300)
    assert advice.parameters == {"x": 30} and "get finer steps" in str(advice)


def test_another_choice_is_taken_where_it_builds_better():
    parameters = "k = {{ choices = [1, 2] }}\nx = {{ min = 10, max = 100, step = {} }}"
    stepped = formulas(
        parameters.format(10), "x + 9 * (k - 1)", 'c = "x + k"\n[constraints]\nc = { min = 52 }'
    )
    assert advice_for(stepped).parameters == {"k": 2, "x": 50}
    gap = 'gap = "(x - 50) * 10**(3 - 2 * k)"\n[constraints]\ngap = { min = -1, max = 1 }'
    advice = advice_for(
        formulas(parameters.format("1, tolerance = 1"), "x + 30 * k", gap), out="toleranced"
    )
    assert advice.parameters["k"] == 2 and advice.yield_ > 0.99


def test_the_only_design_on_the_steps_is_found_far_from_the_optimum():
    steps = "x = { min = 1, max = 40, step = 1 }\ny = { min = 1, max = 40, step = 1 }"
    text = formulas(steps, "x + y", 'r = "x / y"\n[constraints]\nr = { min = 3.14, max = 3.15 }')
    assert advice_for(text).parameters == {"x": 22, "y": 7}


def test_it_backs_off_from_where_an_objective_is_undefined():
    advice = advice_for(
        formulas("x = { min = 0, max = 1, tolerance = 0.05 }", "sqrt(x - 0.3)"), evaluations=400
    )
    assert 0.349 <= advice.parameters["x"] < 0.36 and advice.yield_ > 0.99


def test_a_required_choice_is_no_limit_on_its_tolerance_and_a_doubtful_number_is_warned_of():
    sizes = 'p = { choices = ["10 mm", "20 mm"], tolerance = "0.1 mm" }'
    advice = advice_for(formulas(sizes, "p"), require="p = 20 mm")
    assert (advice.parameters, advice.yield_) == ({"p": 0.02}, 1)
    with pytest.warns(optikin.OptikinWarning, match='"600 mm" may be meant'):
        optikin.recommend("run", require="p <= 600")


def test_both_ends_survive_an_objective_that_spans_many_decades():
    text = (
        formulas("x = { min = 1, max = 300, step = 1 }", "x**2", 'sag = "1 / x**4"')
        + '\nsag = "min"'
    )
    assert [other.parameters["x"] for other in advice_for(text).alternatives] == [1, 300]
    assert optikin.open_run("run").front.x.max() == 300


def test_saved_preferences_outlast_a_longer_search():
    optikin.recommend(search(BOWLS, "run", evaluations=500), weights={"f2": 0}, save=True)
    (path, *_) = optikin.export(search(BOWLS, "run", evaluations=1500), "csv")
    assert "\nx,,0.0," in path.with_name("recommendation.csv").read_text()
    with pytest.warns(optikin.OptikinWarning, match="export again"):
        search(BOWLS, "run", evaluations=2500)
