"""Side effects, contributions, and the objectives as built."""

from itertools import permutations

import numpy as np
import pytest
from support import CONFIGS, PROBLEMS, STUDIES, G, machine, one, search

import optikin
from optikin.advice.costs.contributions import contributions, mean_steps
from optikin.advice.costs.side_effects import worse_figures
from optikin.study.evaluation import evaluate_design

SLIDER_CRANK = """
[parameters]
r = { min = "50 mm", max = "100 mm", baseline = "50 mm" }
[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "r", speed = "10 rad/s" }
S = { type = "slider", from = "A", length = "400 mm", through = [0, 0], side = "ahead" }
[loads]
ram = { type = "mass", at = "S", mass = "2 kg" }
[metrics]
stroke = "span(S.x)"
"""


def worse_in(study, **design):
    figures = worse_figures(study, evaluate_design(study, {}), evaluate_design(study, design))
    return {x.column.name: (x.baseline, x.value) for x in figures}


def test_any_mechanism_has_its_accelerations_and_pin_forces_checked():
    found = worse_in(machine("custom", SLIDER_CRANK), r=0.1)
    at_dead_centre = [r * 100 * (1 + r / 0.4) for r in (0.05, 0.1)]
    assert found["peak(S.acceleration)"] == pytest.approx(at_dead_centre)
    assert found["peak(O.force)"] == pytest.approx(2 * np.array(at_dead_centre))
    assert {"peak(S.jerk)", "peak_torque"} <= found.keys()
    # A has no mass, a longer stroke is not known to be worse, and the torque has a name already.
    assert not {"peak(A.acceleration)", "stroke", "peak(drive_torque)"} & found.keys()


def test_a_rise_of_under_a_tenth_is_no_side_effect():
    found = worse_in(machine("custom", SLIDER_CRANK), r=0.054)  # the torque goes with r^2
    assert "peak_torque" in found and "peak(S.acceleration)" not in found


def test_a_figure_that_a_limit_has_under_another_name_is_no_side_effect():
    text = SLIDER_CRANK + 'shake = "peak(S.ax)"\n[constraints]\nshake = { max = 100 }'
    assert not {"shake", "peak(S.acceleration)"} & worse_in(machine("custom", text), r=0.1).keys()


def test_a_resonance_that_moves_into_the_running_range_is_a_side_effect():
    def isolator(d):
        r = d.speed / d.mode
        return {"peak_force": 1 / np.sqrt((1 - r**2) ** 2 + (0.2 * r) ** 2) * r**2}

    parameters = [optikin.Parameter("speed"), optikin.Parameter("mode")]
    metrics = [optikin.Metric("peak_force", "N")]
    model = optikin.Model("isolator", parameters=parameters, metrics=metrics, evaluate=isolator)
    text = """[parameters]\nspeed = { value = 10, anywhere_within = "+0/-8" }
        mode = { min = 0.1, max = 3, baseline = 0.2 }"""
    before, after = worse_in(optikin.parse_study(text, model=model), mode=2.5)["peak_force"]
    assert (before, after) == pytest.approx((1.01, 1 / (0.2 * np.sqrt(0.99))), rel=0.01)


def test_pin_forces_are_compared_over_the_range_of_speeds_too():
    """The load balances the ram's inertia at full speed only if the crank is long."""
    push = 'push = { type = "force", at = "S", x = "-2 kg * (S.x - 400 mm) * r / 100 mm * 100 / 1 s**2" }'
    text = SLIDER_CRANK.replace("[metrics]", f"{push}\n[metrics]")
    assert "peak(O.force)" not in worse_in(machine("custom", text), r=0.1)
    found = worse_in(machine("custom", text + '[cycle]\nslowest = "1 %"'), r=0.1)
    assert found["peak(O.force)"][1] == pytest.approx(20, rel=0.03)


def test_a_smaller_cam_is_a_side_effect():
    study = optikin.load_study(CONFIGS / "custom_cam.toml")
    assert worse_in(study, prime=0.06)["F_least_radius"] == pytest.approx((0.075, 0.045))


@pytest.mark.filterwarnings("ignore:.*drawn\\(")
def test_the_crimpers_energy_and_motor_speed_are_named():
    run = search(optikin.load_study(STUDIES / "unmentioned_costs.toml"), "run", evaluations=1500)
    advice = optikin.recommend(run, require=["ratio = 7", "radius >= 59.9 mm", "radius <= 60.1 mm"])
    found = {x["name"]: (x["baseline"], x["value"]) for x in advice.as_dict()["side_effects"]}
    assert found["short.M_energy"] == pytest.approx((19.5, 26.3), abs=0.05)
    assert found["short.mspeed"][1] == pytest.approx(found["short.mspeed"][0] * 7 / 5)
    assert "short.mspeed rises from 2282 rpm to 3195 rpm (+40%)" in str(advice)
    assert "short.M_energy rises from 19.5 J to 26.3 J" in str(advice)


@pytest.mark.slow
def test_the_press_names_its_rise_in_torque_and_owes_its_gain_to_the_law():
    run = search(optikin.load_study(PROBLEMS / "press_without_trade_off.toml"), "run", workers=2)
    advice = optikin.recommend(run)
    torque = next(x for x in advice.side_effects if x.name == "peak_torque")
    assert torque.value == one(run.study, **advice.parameters).peak_torque > 1.1 * torque.baseline
    assert "peak_torque" in " ".join(advice.reasons["What gets worse"])
    shares = advice.contributions["plate_peak_acceleration"]
    assert shares.keys() == {"lever_length", "shaft_distance", "law"} and shares["law"] > 0.9


def formulas(objective, count=3):
    ranges = "\n".join(f"x{k} = {{ min = 1, max = 9, baseline = 1 }}" for k in range(count))
    return machine(
        "custom", f'[parameters]\n{ranges}\n[metrics]\nf = "{objective}"\n[objectives]\nf = "max"'
    )


def test_a_product_shares_its_interaction_equally():
    """From 1 to 15: x0 adds 2 or 10, and x1 adds 4 or 12, by which of them goes first."""
    found = contributions(formulas("x0 * x1 + x2"), {"x0": 3.0, "x1": 5.0, "x2": 1.0})
    assert found == {"f": pytest.approx({"x0": 6 / 14, "x1": 8 / 14, "x2": 0})}


def test_many_changes_that_add_up_get_their_own_parts():
    study = formulas(" + ".join(f"{k + 1} * x{k}" for k in range(12)), 12)
    found = contributions(study, {f"x{k}": 2.0 for k in range(12)})
    assert list(found["f"].values()) == pytest.approx(np.arange(1, 13) / 78)


def test_changes_that_work_only_together_are_taken_in_stages():
    study = formulas("x0 + 3 * x1 + 0 * sqrt(1 - (x0 - x1)**2)", 2)
    found = contributions(study, {"x0": 9.0, "x1": 9.0})
    assert found["f"] == pytest.approx({"x0": 0.25, "x1": 0.75})


def test_the_mean_steps_are_those_of_the_orders_that_work():
    values = dict(enumerate(np.random.default_rng(0).random(16).tolist()))
    del values[0b0110], values[0b1000]
    steps = []
    for order in permutations(range(4)):
        way = np.cumsum([0, *(1 << k for k in order)]).tolist()
        if all(subset in values for subset in way):
            steps.append(np.diff([values[subset] for subset in way])[np.argsort(order)])
    assert mean_steps(values, 4) == pytest.approx(np.mean(steps, axis=0))
    assert mean_steps({0: 1.0, 3: 2.0}, 2) is None


def test_a_free_law_without_a_parameter_counts_as_one():
    text = (PROBLEMS / "ringing_in_range.toml").read_text().partition("[objectives]")[0]
    study = optikin.parse_study(f'{text}[objectives]\nacc = "min"')
    design = {x.name: x.baseline**1.2 for x in study.problem.varied if x.shape}
    assert contributions(study, design)["acc"].keys() == {"rate", "m_1_shape", "m_3_shape"}


@pytest.mark.parametrize(
    "name",
    ["toggle_press", "bottle_packer", "chain_loader", "leaf_distributor", "incline", "crank_pusher", "indexing_drive"],
)  # fmt: skip
def test_every_machine_says_what_it_costs(name, shipped_run):
    run = shipped_run(name)
    advice, before = optikin.recommend(run), one(run.study)
    found, after = advice.as_dict(), one(run.study, **advice.parameters)
    for effect in (x for x in found["side_effects"] if x["name"] in before):
        assert (effect["baseline"], effect["value"]) == pytest.approx(
            (before[effect["name"]], after[effect["name"]])
        )
    for objective, sign in zip(run.problem.objectives, run.problem.signs, strict=True):
        shares, built = found["contributions"][objective], found["built"][objective]
        assert shares or after[objective] == pytest.approx(before[objective])
        assert not shares or sum(shares.values()) == pytest.approx(1)
        assert sign * built["worst"] >= sign * built["median"]
        assert built["median"] == pytest.approx(after[objective], rel=0.05)


def test_an_objective_at_a_kink_is_given_as_built():
    """|x - 5| is uniform from 0 to 0.4 over the builds, so its median is 0.2."""
    text = """[parameters]\nx = { min = 0, max = 10, step = 0.1, tolerance = 0.4 }
        y = { value = 1, tolerance = 0.001 }\n[metrics]\nf = "abs(x - 5) + y"\n[objectives]\nf = "min\""""
    advice = optikin.recommend(search(machine("custom", text), "run", evaluations=1000))
    assert advice.as_dict()["built"] == {
        "f": {"median": pytest.approx(1.2, abs=0.03), "worst": pytest.approx(1.401)}
    }
    assert "within its tolerances f may reach 1.4" in advice.reasons["Verdict"][0]
    assert "the tolerance of x moves it most" in str(advice)


def test_a_balanced_arm_needs_far_more_torque_as_built():
    run = search(optikin.load_study(STUDIES / "objective_scatter.toml"), "run", evaluations=4000)
    advice = optikin.recommend(run)
    d, angle = advice.parameters, np.radians(np.linspace(-25, 40, 500))

    def torque(k, free):
        """By statics; the arm is so slow that its inertia adds under 0.05 N m."""
        c = d["b"] * np.exp(1j * angle)
        span = complex(d["hx"], d["hy"]) - c
        pull = k * (abs(span) - free) * span / abs(span)
        return np.abs((c.conj() * pull).imag - (5 * 0.3 + 12 * 0.6) * G * np.cos(angle)).max()

    corners = [torque(d["k"] * a, d["free"] + b) for a in (0.95, 1.05) for b in (-0.001, 0.001)]
    assert advice.built["torque"].worst == pytest.approx(max(corners), abs=0.15)
    assert advice.built["torque"].worst > 3 * advice.metrics["torque"]
    assert advice.tolerancing.moved_by == {"torque": "k"}


def test_without_tolerances_or_a_baseline_the_keys_are_still_there():
    text = '[parameters]\nx = { min = 1, max = 2, step = 0.5 }\n[objectives]\nx = "max"'
    found = optikin.recommend(search(machine("custom", text), "run", evaluations=200)).as_dict()
    assert (found["side_effects"], found["contributions"]) == ([], {"x": {}})
    assert found["built"] == {"x": {"median": 2, "worst": 2}}


def test_a_corner_build_that_does_not_work_is_told_without_any_limit():
    text = """[parameters]\nx = { min = 0, max = 9, step = 0.001, tolerance = 1 }
        y = { value = 0, tolerance = 1 }\n[metrics]\nf = "sqrt(x + y)"\n[objectives]\nf = "min\""""
    run = search(machine("custom", text), "run", evaluations=500)
    advice = optikin.recommend(run, target_yield=0.5)
    assert advice.parameters["x"] < 2 and advice.built["f"].worst is None
    assert "a result is undefined" in str(advice) and "sampled builds work" in str(advice)
