"""The free law's shape, and what a search gains with it, checked from positions alone."""

import numpy as np
import pytest
from linkages import slider_crank
from programs import axis, cam, move
from support import CONFIGS, ROOT, machine, one, refusal, search

import optikin
from optikin.search.space import Space

PROBLEMS = ROOT / "benchmarks" / "problems"
FREE = '[parameters]\nlaw = "free"\n'


def shapes_of(study):
    return [name for name in study.units if "_shape_" in name]


def derivative(curves, name, order):
    return np.diff(curves[name], order) / curves.time[1] ** order


def best_of(name, evaluations):
    run = search(optikin.load_study(PROBLEMS / f"{name}.toml"), "run", evaluations=evaluations)
    return run, run.front.iloc[0]


@pytest.mark.parametrize("name", ["toggle_press", "bottle_packer", "indexing_drive"])
def test_without_coefficients_it_is_poly345(name):
    wanted, metrics = one(name, law="poly345"), list(machine(name).problem.metrics)
    for found in (one(machine(name, FREE)), one(name, law="free")):
        assert found[metrics].tolist() == pytest.approx(
            wanted[metrics].tolist(), rel=1e-6, abs=1e-9
        )


@pytest.mark.parametrize("seed", range(4))
def test_any_shape_runs_forwards_and_joins_its_neighbours(seed):
    segments = [move("rise", 100, 0.03, "free"), move("cruise", 30, 0.005), move("rise", 60, 0.02, "free")]  # fmt: skip
    segments += [move("fall", 120, law="free"), move("dwell")]
    study = machine("custom", axis(*segments))
    rng = np.random.default_rng(seed)
    design = {name: rng.choice([0, 1, rng.random()]) for name in shapes_of(study)}
    assert one(study, **design)[["speed_jump", "acceleration_jump"]].tolist() == [0, 0]
    c = study.curves(design, points=36_001)
    assert c["S.x"][[10_000, 13_000, 19_000, 31_000]].tolist() == pytest.approx([0.03, 0.035, 0.055, 0], abs=1e-12)  # fmt: skip
    assert c["S.vx"][:19_000].min() > -1e-12 and c["S.vx"][19_000:].max() < 1e-12
    change = c["S.ax"].diff().abs().max()  # in one step, which bounds the differences' error
    assert change < 0.05 * c["S.ax"].abs().max()
    assert derivative(c, "S.x", 2) == pytest.approx(c["S.ax"][1:-1].to_numpy(), abs=change / 3)


def test_free_points_sets_the_number_of_coefficients():
    text = slider_crank().replace('crank",', 'crank", law = "free",')
    assert len(shapes_of(machine("custom", text + "[search]\nfree_points = 6"))) == 6
    assert "free_points" in refusal("custom", text + "[search]\nfree_points = 2")


def test_a_studys_own_names_win():
    text = cam(move("rise", 180, 0.03, "free"), move("fall", law="blend"))
    study = machine("custom", text + '[parameters]\nfree = "harmonic"\nblend = "harmonic"')
    assert study.curves()["F.ay"][0] == pytest.approx(0.015 * (2 * np.pi) ** 2)
    own = machine("toggle_press", '[metrics]\nacceleration_jump = "2 * lever_length"')
    assert one(own).acceleration_jump == 1


def test_the_press_halves_its_acceleration_with_no_more_jerk():
    run, best = best_of("free_press", 8000)
    c = run.study.curves(best, points=2001)
    assert np.ptp(c.plate_height) == pytest.approx(0.08)
    found = np.abs(derivative(c, "plate_height", 2)).max()
    assert 0.08 * 4 / 1.2**2 < found <= 0.245
    assert found == pytest.approx(best.plate_peak_acceleration, rel=1e-3)
    assert np.abs(derivative(c, "plate_height", 3)).max() <= 1.9001


def test_the_packer_is_gentler_from_rest_to_rest():
    run, best = best_of("free_packer", 8000)
    c = run.study.curves(best, points=6001)
    found = np.hypot(derivative(c, "x", 2), derivative(c, "y", 2)).max()
    assert found <= 0.97 and found == pytest.approx(best.peak_acceleration, rel=0.01)
    assert -derivative(c, "y", 1)[c.stage[:-1] == 3].min() <= 0.3301
    assert c.speed.iloc[[0, -1]].tolist() == pytest.approx([0, 0], abs=1e-12)


@pytest.mark.parametrize("jerk", [40, 60, 100])
def test_peak_acceleration_nears_its_bound_under_a_jerk_limit(jerk):
    text = (PROBLEMS / "free_under_jerk.toml").read_text().replace("60 m/s", f"{jerk} m/s")
    bound = jerk / 4 * (1 - np.sqrt(1 - 32 / jerk))
    assert bound <= search(text, "run", evaluations=12_000).objectives.min() <= 1.08 * bound


def test_the_nedschroef_machine():
    run, best = best_of("nedschroef", 8000)
    assert one(run.study).rms_torque == pytest.approx(22.50294464, rel=1e-6)
    c = run.study.curves(best, points=4001)
    c["angle"] = np.unwrap(np.arctan2(c["A.y"], c["A.x"]))
    u, speed = 2 * c.angle.to_numpy()[1:-1] / 3.0299 - 1, np.gradient(c.angle, c.time)[1:-1]
    inertia = np.polynomial.Polynomial([0.01243801435, 6.097620379e-5, -0.01757304837, 6.3027084e-5, 0.008885823771])  # fmt: skip
    load = np.polynomial.Polynomial([0.01895507904, -1.696467557, 0.002153549238, 2.227510423, -0.06372175051, -0.6760997033])  # fmt: skip
    torque = (
        inertia(u) * derivative(c, "angle", 2) + inertia.deriv()(u) / 3.0299 * speed**2 + load(u)
    )
    assert np.sqrt(np.mean(torque**2)) == pytest.approx(best.rms_torque, rel=1e-3)
    assert 12.037 < best.rms_torque <= 12.48  # no motion gets under the first


def test_a_peak_that_is_touched_in_five_places():
    assert best_of("log_generator", 40_000)[1].err <= 0.0045


@pytest.mark.parametrize(("limit", "cautioned"), [("", True), ("rough = { max = 900 }", False)])
def test_a_harsh_law_gets_a_caution_unless_its_jerk_is_limited(limit, cautioned):
    text = axis(move("rise", 180, 1, "free"), move("fall", law="cycloidal"))
    text += '[metrics]\nhard = "peak(during(S.ax, 0 deg, 180 deg))"\njolt = "peak(S.jerk)"\nrough = "jolt / 2"\n'
    text += f'[objectives]\nhard = "min"\n[constraints]\n{limit}'
    advice = optikin.recommend(search(machine("custom", text), "run", evaluations=3000))
    assert advice.metrics["jolt"] > 2 * 480  # twice poly345's
    assert any("nothing limits it" in caution for caution in advice.cautions) == cautioned
    assert "_shape_" not in str(advice) and "push_1_shape_1" in advice.parameters


def test_a_parameter_that_is_named_like_a_jerk_does_not_silence_the_caution():
    text = axis(move("rise", 180, 1, "free"), move("fall", law="cycloidal"))
    text += '[parameters]\nno_jerk = 1\n[objectives]\nhard = "min"\n'
    text += '[metrics]\nhard = "no_jerk * peak(during(S.ax, 0 deg, 180 deg))"'
    advice = optikin.recommend(search(machine("custom", text), "run", evaluations=3000))
    assert any("nothing limits it" in caution for caution in advice.cautions)


def test_a_free_law_does_not_give_up_much_for_a_trifle():
    text = axis(move("rise", 180, 1, "free"), move("fall", law="cycloidal"))
    text += (
        '[metrics]\nhard = "peak(during(S.ax, 0 deg, 180 deg))"\nfast = "max(S.vx) + 1000 m/s"\n'
    )
    text += '[objectives]\nhard = "min"\nfast = "min"'
    advice = optikin.recommend(search(machine("custom", text), "run", evaluations=3000))
    assert advice.metrics["hard"] < 1.1 * 4 / 0.5**2


def test_the_shipped_packer_lands_its_bottles_at_rest():
    run = search(optikin.load_study(CONFIGS / "bottle_packer.toml"), "run", evaluations=4000)
    assert run.front.landing_speed.max() < 1e-9


def test_a_copied_shape_is_kept_and_a_stray_coefficient_gets_a_warning():
    text = axis(move("rise", 180, 1, "free"), move("fall", law="cycloidal"))
    kept = machine("custom", text + "[parameters]\npush_1_shape_3 = 0.9")
    assert kept.curves().equals(machine("custom", text).curves({"push_1_shape_3": 0.9}))
    with pytest.warns(optikin.OptikinWarning, match="not a coefficient of any free law"):
        machine("custom", text + "[parameters]\npush_2_shape_3 = 0.9")


@pytest.mark.parametrize("name", ["toggle_press", "bottle_packer"])
def test_a_metric_is_the_same_with_its_parts_and_is_the_worst_of_them(name):
    space = Space(optikin.load_study(CONFIGS / f"{name}.toml"))
    variables = space.canonical(np.random.default_rng(0).random((200, space.size)))
    plain, parted = space.score(variables), space.score(variables, with_parts=True)
    assert (plain.broken < 0).sum() > 20 and parted.parts
    for metric in space.study.problem.metrics:
        expected = pytest.approx(plain.values[metric], rel=1e-11, abs=1e-13, nan_ok=True)
        assert parted.values[metric] == expected
    for metric, parts in parted.parts.items():
        worst = parts.values.max(axis=1) if parts.kind == "largest" else parts.values.min(axis=1)
        assert worst == pytest.approx(plain.values[metric], rel=1e-4, abs=1e-9, nan_ok=True)
