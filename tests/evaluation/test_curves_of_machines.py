"""Functions of curves on built-in machines and on Python models."""

import warnings

import numpy as np
import pytest
from support import machine, one, refusal, search

import optikin
from optikin.models import built_in

POINTS = 200_001
SETTINGS = {
    "toggle_press": 'law = "modified_trapezoid"\nopen_dwell = 0.5\nclosed_dwell = 0.1\ncam_width = 0.03',
    "bottle_packer": 'law = "poly345"\ngripper_mass = 8',
    "chain_loader": "teeth = 14\nspan_offset = 0.3",
    "crank_pusher": "units = 2\nworking_force = 50",
    "indexing_drive": "units = 2\ndwell_time = 0.2\nresistance = 20",
}


def measured(study_of, *formulas, more=""):
    listed = "".join(f'm{k} = "{formula}"\n' for k, formula in enumerate(formulas))
    study = study_of(f"{more}\n[metrics]\n{listed}")
    return study, list(one(study)[[f"m{k}" for k in range(len(formulas))]])


@pytest.mark.parametrize("name", built_in())
def test_every_listed_curve_against_dense_samples(name):
    curves = [x.name for x in built_in()[name].curves if x.name != "permitted_min"]
    forms = ["max({})", "min({})", "mean({})", "rms({})", "max(during({}, 36 deg, 252 deg))"]
    formulas = [form.format(curve) for curve in curves for form in forms]
    more = f"[parameters]\n{SETTINGS.get(name, '')}"
    study, found = measured(lambda text: machine(name, text), *formulas, more=more)
    dense = study.curves(points=POINTS)
    for curve, own in zip(curves, np.reshape(found, (len(curves), -1)), strict=True):
        y = dense[curve].to_numpy()
        mean, square = (np.trapezoid(x) / (POINTS - 1) for x in (y, y**2))
        expected = [y.max(), y.min(), mean, np.sqrt(square), y[20_000:140_001].max()]
        # Where an extreme lies at a jump, samples fall short of it by up to one step.
        assert own == pytest.approx(expected, abs=2e-4 * np.abs(y).max() + 1e-12), curve


def press(text):
    return machine("toggle_press", text)


def test_angles_and_responses_on_the_press():
    stroke, frequency = one("toggle_press").slider_stroke, 5.0
    _, found = measured(
        press, "when(slider_position, 400 mm - slider_stroke / 4)", "at(slider_speed, 90 deg)",
        "stroke_ratio(plate_height)", "max(integral(slider_speed))", f"peak(vibration(slider_position, {frequency} Hz, 0.1))",
        "span(top.y)", "max(integral(power))",
    )  # fmt: skip
    ratio = 1 / 2.4 / frequency  # the slider is harmonic, so its lag is the textbook's
    lag = stroke / 2 * ratio**2 / np.hypot(1 - ratio**2, 0.2 * ratio)
    energy = one("toggle_press").energy_per_cycle
    expected = [120, np.pi / 2 * stroke / 1.2, 1, stroke, lag, 0.08, energy]
    assert found == pytest.approx(expected, rel=1e-5)


def lag_by_fourier(y, seconds, frequency, damping):
    """The periodic lag of a sprung mass behind the samples `y`, harmonic by harmonic."""
    ratios = np.fft.rfftfreq(len(y), seconds / len(y)) / frequency
    return np.fft.irfft(
        np.fft.rfft(y) * ratios**2 / (1 - ratios**2 + 2j * damping * ratios), len(y)
    )


CRANK = """[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = 0.1, speed = "60 rpm", start = "37 deg" }
S = { type = "slider", from = "A", length = 0.3, side = "ahead", through = [0, 0.04] }
"""


@pytest.mark.parametrize("frequency", [3.3, 40])
@pytest.mark.parametrize(
    ("name", "more", "curve"),
    [
        ("leaf_distributor", "", "outlet_speed"),
        ("leaf_distributor", "", "abs(outlet_vx)"),
        ("toggle_press", "", "abs(plate_acceleration)"),
        ("crank_pusher", "[parameters]\nfriction = 0.5", "side_force"),
        ("custom", CRANK, "S.speed"),
        ("custom", CRANK, "hypot(S.vx, 0.0001 m/s)"),
    ],
)
def test_a_vibration_is_kicked_at_every_corner_of_its_curve(name, more, curve, frequency):
    more += f'\n[curves]\nfollowed = "{curve}"\nlag = "vibration(followed, {frequency} Hz, 0.1)"'
    study, found = measured(
        lambda text: machine(name, text), "max(lag)", "min(lag)", "rms(lag)", more=more
    )
    at = study.curves(points=2**19 + 1)
    lag = lag_by_fourier(at.followed[:-1], at.time.iloc[-1], frequency, 0.1)
    assert found == pytest.approx([lag.max(), lag.min(), lag.std()], abs=2e-3 * np.abs(lag).max())


def test_a_python_models_jump_rings_as_it_should_and_is_no_stroke():
    def step(t, k):
        return np.where((t > 0.2) & (t < 0.5), 0.1, 0)

    formulas = "min(vibration(y, 1.65 Hz, 0.1))", "max(vibration(y, 1.65 Hz, 0.1))", "time_ratio(y)"
    _, found = measured(python_model(y=step), *formulas)
    lag = lag_by_fourier(step(np.arange(2**18) / 2**18, 1), 2, 1.65, 0.1)
    assert found == pytest.approx([lag.min(), lag.max(), np.nan], rel=2e-3, nan_ok=True)


def test_the_packers_crank_angles_are_not_taken_for_machine_angles_in_silence():
    def packer(text):
        return machine("bottle_packer", f'[parameters]\nlaw = "harmonic"{text}')

    for wrong in (
        "at(y, when(y, 100 mm))",
        "at(y, end_angle)",
        "max(during(speed, arc_exit_angle, 360 deg))",
    ):
        with pytest.warns(optikin.OptikinWarning, match="arc_exit_angle"):
            measured(packer, wrong)
    right = (
        "at(x, arc_exit_angle - start_angle)",
        "max(during(speed, when(crank_angle, arc_exit_angle), 360 deg))",
    )
    with warnings.catch_warnings(action="error"):
        study, found = measured(packer, *right)
    assert found == pytest.approx([0.2, one(study).peak_lowering_speed], rel=1e-6)


def test_formulas_do_not_hide_the_impacts_of_an_indexers_constant_law():
    study, _ = measured(
        lambda text: machine("indexing_drive", text), "peak(acceleration)", "max(speed)"
    )
    table = study.evaluate({"law": ["constant", "parabolic"]})
    assert [*table.m0, *table.m1] == pytest.approx([np.nan, 4.8, 0.6, 1.2], nan_ok=True)


def test_a_name_of_both_a_metric_and_a_curve_is_the_curve_only_where_one_is_needed():
    study, found = measured(
        press, "cam_pressure_angle", "max(cam_pressure_angle, 1 deg)", "mean(cam_pressure_angle)",
        "at(cam_pressure_angle, 0 deg)", "min(cosine)", "at(machine_angle, cam_pressure_angle)",
        more='[curves]\ncosine = "cos(cam_pressure_angle)"',
    )  # fmt: skip
    steepest = one("toggle_press").cam_pressure_angle
    cosine = np.cos(np.radians(steepest))
    assert found == pytest.approx([steepest, steepest, 0, 0, cosine, steepest], abs=1e-5)
    curves = study.curves()
    assert list(curves.cosine) == pytest.approx(list(np.cos(np.radians(curves.cam_pressure_angle))))


def test_a_build_and_a_case_have_their_own_curves():
    text = '[parameters]\nlever_length = { value = 0.5, tolerance = "1 mm" }\n[cases.a]\n[cases.b]\nstroke_time = 0.6'
    study = press(f'{text}\n[metrics]\ntop = "max(plate_height)"\nfast = "max(plate_speed)"')
    built = study.score_builds({}, {"lever_length": np.array([0.501])}, 1).values
    run = 0.5 * np.sin(np.radians(3))  # the cam and the plate's guide stay as drawn
    assert built["a.top"][0] == pytest.approx(np.sqrt(0.501**2 - run**2), rel=1e-9)
    assert built["b.fast"][0] == pytest.approx(2 * built["a.plate_peak_speed"][0])


def test_a_free_law_reaches_the_least_rms_acceleration():
    """The cubic has the least, sqrt(12) s / T^2. A free law starts without a step, so comes near."""
    text = '[parameters]\nlaw = "free"\n[metrics]\nrough = "rms(acceleration)"\n[objectives]\nrough = "min"'
    run = search(machine("indexing_drive", text), "run", evaluations=4000)
    assert 1 < run.front.rough[0] / (np.sqrt(12) * 0.3 / 0.5**2) < 1.03


def test_an_indexers_position_runs_on():
    formulas = "max(during(position, 300 deg, 30 deg))", "max(during(speed, 300 deg, 30 deg))"
    _, found = measured(lambda text: machine("indexing_drive", text), *formulas)
    assert np.isnan(found[0]) and found[1] == pytest.approx(4 * 0.3 / 0.5 / 6)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("incline", '[metrics]\na = "max(integral(distance))"', 'has no curve named "time"'),
        ("chain_loader", '[metrics]\na = "time_ratio(angle)"', "cover a single pass"),
        ("toggle_press", '[metrics]\na = "rms(peak_torque)"', "a curve such as plate_speed"),
        ("toggle_press", '[metrics]\na = "torque"', "changes over the cycle"),
        ("toggle_press", '[curves]\ntorque = "2 * power"', "has a 'torque' already"),
        ("toggle_press", '[curves]\ncam_pressure_angle = "2 * power"', "has a 'cam_pressure_angle' already"),
        ("toggle_press", '[metrics]\na = "max(contact_stress)"', "needs cam_width; give that"),
        ("bottle_packer", '[objectives]\npeak_torque = "min"', "needs gripper_mass; give that"),
        ("leaf_distributor", '[loads]\ng = { type = "gravity" }\n[metrics]\na = "rms(torque)"', "is called drive_torque"),
        ("incline", '[loads]\nm = { type = "gravity" }', "has no joints, so it takes no [loads]"),
    ],
)  # fmt: skip
def test_refusals(name, text, said):
    assert said in refusal(name, text)


def python_model(**curves):
    """A model whose cycle takes 2 s, with curves in metres as functions of t and of its `k`."""

    def trace(d, t):
        assert t.shape[0] == 1 and d.k.shape == (1, 1)
        return {"time": 2 * t} | {name: curve(t, d.k) for name, curve in curves.items()}

    model = optikin.Model(
        "wave", parameters=[optikin.Parameter("k", default=1)], metrics=[optikin.Metric("twice")],
        evaluate=lambda d: {"twice": 2 * d.k, "negative": d.k}, conditions={"negative": "k is negative"},
        curves=[optikin.Curve("time", "s"), *(optikin.Curve(name, "m") for name in curves)], trace=trace,
    )  # fmt: skip
    return lambda text: optikin.parse_study(text, model=model)


def wave(t, k):
    return k * np.sin(2 * np.pi * t - 0.3)


def test_every_function_on_a_python_model():
    late = np.degrees(0.3)
    lag = 0.25**2 / np.hypot(1 - 0.25**2, 2 * 0.05 * 0.25)
    expected = {
        "max(y)": 1, "span(y)": 2, "rms(y)": 0.5**0.5, "mean(abs(y))": 2 / np.pi, "peak(y - 1 m * twice)": 3,
        "at(y, 450 deg)": np.cos(0.3), "when(y, max(y) / 2)": 30 + late, "when(-y, 0 m)": 180 + late,
        "max(during(y, 300 deg, 30 deg))": np.sin(np.pi / 6 - 0.3), "mean(during(y, 90 deg, 270 deg))": -2 * np.sin(-0.3) / np.pi,
        "span(integral(y))": 2 / np.pi, "peak(vibration(y, 2 Hz, 0.05))": lag, "max(double)": 2,
        "stroke_ratio(saw)": 0.3137 / 0.6863, "time_ratio(saw)": 0.6863 / 0.3137, "max(saw)": 1, "mean(sign(saw - 0.5 m))": 0,
    }  # fmt: skip
    study_of = python_model(y=wave, saw=lambda t, k: np.minimum(t / 0.3137, (1 - t) / 0.6863))
    study, found = measured(study_of, *expected, more='[curves]\ndouble = "twice * y"')
    assert dict(zip(expected, found, strict=True)) == pytest.approx(expected, rel=2e-6, abs=1e-8)
    assert list(study.curves().double) == pytest.approx(list(2 * study.curves().y))
    table = study.evaluate({"k": [3, -1, 0.5]})
    assert list(table.m0) == pytest.approx([3, np.nan, 0.5], nan_ok=True)


def test_a_python_models_extremes_are_true_at_a_spike_and_at_a_jump():
    study_of = python_model(
        spike=lambda t, k: 1 / (1 + ((t - 0.41234567) / 1e-5) ** 2),
        ramp=lambda t, k: np.where(t < 0.61234567, t, 0),
        pole=lambda t, k: 1 / (t - 0.41234567) ** 2,
    )
    _, found = measured(
        study_of, "max(spike)", "mean(spike)", "max(ramp)", "mean(ramp)", "max(pole)"
    )
    expected = [1, np.pi * 1e-5, 0.61234567, 0.61234567**2 / 2, np.nan]
    assert found == pytest.approx(expected, rel=3e-5, nan_ok=True)


def test_a_trace_that_depends_on_the_spacing_of_its_times_is_refused():
    study_of = python_model(y=lambda t, k: np.gradient(wave(t, k), axis=1))
    with pytest.raises(optikin.ModelError, match="from its own t"):
        measured(study_of, "max(y)")
