"""Named curves, windows, running integrals, vibration and steps, against closed forms."""

import numpy as np
import pytest
from linkages import measured, slider_crank
from mechanisms import crank, ground, slider, text_of
from programs import axis, move
from scipy.integrate import solve_ivp
from support import machine, one, reference, refusal, search

import optikin
from optikin.motion.laws import LAWS

RINGING = reference("motions")["residual_vibration_by_law"]
WHEEL = text_of({"joints": {"O": ground(0, 0), "A": crank("O", 1, speed="60 rpm")}})


def cam(law, rise=90, top=90, fall=90, speed="150 rpm"):
    segments = [
        {"type": "rise", "angle": rise, "lift": 0.03, "law": law},
        {"type": "dwell", "angle": top},
        {"type": "fall", "angle": fall, "law": law},
        {"type": "dwell"},
    ]
    follower = {"type": "cam", "pivot": "O", "speed": speed, "prime_radius": 0.09, "roller_radius": 0.015}  # fmt: skip
    return text_of({"joints": {"O": ground(0, 0), "F": follower | {"segments": segments}}})


def ram(rpm, **loads):
    rod = slider(length=0.2, side="ahead", **{"from": "A"})
    joints = {"O": ground(0, 0), "A": crank("O", 0.05, speed=f"{rpm} rpm"), "S": rod}
    return text_of({"joints": joints, "loads": loads})


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("max(during(A.y, 10 deg, 33.3 deg))", np.sin(np.radians(33.3))),
        ("min(during(A.y, 10 deg, 33.3 deg))", np.sin(np.radians(10))),
        ("span(during(A.x, 300 deg, 45 deg))", 0.5),
        ("span(during(A.x, -60 deg, 405 deg))", 2),
        ("mean(during(A.x, 270 deg, 450 deg))", 2 / np.pi),
        ("rms(2 * during(A.x, 0 deg, 90 deg))", 2**0.5),
        ("peak(during(A.y, when(A.y, 0.5 m), 45 deg))", 0.5**0.5),
        ("when(A.y, 0.5 m)", 30),
        ("when(A.x, 0.5 m)", 300),
        ("when(during(A.x * A.y, 90 deg, 360 deg), 0.25 m^2)", 195),
        ("when(A.x, 2 m)", np.nan),
        ("when(-time, -0.5 s)", np.nan),
        ("when(angle(O, A), 1 rad)", np.degrees(1)),
        ("span(during(angle(O, A), 350 deg, 10 deg))", np.nan),
        ("span(during(angle(O, A), 340 deg, 360 deg))", 20),
        ("max(during(integral(A.x), 350 deg, 90 deg))", 0.5 / np.pi),
        ("max(integral(A.y))", 1 / np.pi),
        ("at(integral(abs(A.x)), 180 deg)", 1 / np.pi),
        ("max(integral(integral(A.x)))", 0.5 / np.pi**2),
        ("peak(vibration(A.x, 2.5 Hz, 0))", 1 / 5.25),
        ("peak(vibration(A.x, 1 Hz, 0))", np.nan),
        ("peak(vibration(A.x, 60 rpm, 0.05))", 10),
        ("peak(vibration(angle(O, A), 3.3 Hz, 0.05))", 0),
    ],
)
def test_closed_forms_on_a_circle(formula, value):
    assert measured(WHEEL, formula) == pytest.approx([value], rel=1e-6, abs=1e-9, nan_ok=True)


def test_a_speed_ripple():
    assert measured(ram(60), "span(during(S.vx, 60 deg, 100 deg))") == pytest.approx([0.028333], abs=1e-6)  # fmt: skip


def test_a_flywheels_energy_swing():
    work = {"type": "force", "at": "S", "x": "-2000 N * (1 + sign(S.vx)) / 2"}
    text = ram(300, mass={"type": "mass", "at": "S", "mass": 10}, work=work)
    swing = measured(text, "span(integral(drive_power - mean(drive_power)))")
    assert swing == pytest.approx([111.54], abs=0.01)


def test_named_curves_mix_with_metrics_and_are_plotted():
    text = WHEEL + '[curves]\nhigh = "low + 2 * reach"\nlow = "A.x - reach"\n[metrics]\nreach = "max(A.x)"\ntop = "max(high)"'  # fmt: skip
    study = machine("custom", text)
    assert one(study).top == pytest.approx(2)
    assert study.curves(points=5).high.tolist() == pytest.approx([2, 1, 0, 1, 2])
    assert {"high", "low"} <= {curve.name for curve in study.model.curves if curve.plotted}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[curves]\na = "max(A.x)"', "move it to [metrics]"),
        ('[curves]\na = "b"\nb = "a + A.x"', "in order"),
        ('[metrics]\na = "at(during(A.x, 0 deg, 9 deg), 5 deg)"', "at takes no window"),
        ('[metrics]\na = "max(during(A.x, 0 deg, 9 deg) + during(A.y, 0 deg, 8 deg))"', "one window"),
        ('[metrics]\na = "peak(vibration(A.x, 25, 0.1))"', "such as 25 Hz"),
        ('[metrics]\na = "peak(vibration(A.x, 25 Hz, 3))"', "damping ratio"),
        ('[metrics]\na = "when(A.x, 3 s)"', "cannot compare"),
        ('[loads]\nf = { type = "force", at = "A", x = "max(drive_torque) / 1 m" }', "depends on a force"),
        ('[loads]\nf = { type = "force", at = "A", x = "energy_loss / 1 m" }', "depends on a force"),
    ],
)  # fmt: skip
def test_refusals(text, message):
    assert message in refusal("custom", WHEEL + text)


def test_a_load_may_use_a_reduction():
    cut = {"type": "force", "at": "S", "x": "-1000 N * max(S.x - (max(S.x) - depth), 0 m) / depth"}
    text = ram(60, cut=cut) + '[metrics]\ndepth = "span(S.x) / 10"\n'
    study = machine("custom", text)
    assert one(study).energy_per_cycle == pytest.approx(1000 * 0.01 / 2)
    assert study.curves().drive_torque[90] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("law", "amplitudes"), RINGING["expected"].items())
def test_the_vibration_that_each_law_leaves(law, amplitudes):
    text = text_of(
        {
            "parameters": {"f": "1 Hz"},
            "cycle": {"time": 2},
            "joints": {"G": ground(-1, 0), "S": slider(at=[0, 0])},
            "motions": {"m": {"of": "S.x", "repeats": False, "segments": [{"type": "rise", "angle": 180, "lift": 1, "law": law}, {"type": "dwell"}]}},
            "drives": {"ram": {"type": "cylinder", "between": ["G", "S"]}},
            "metrics": {"left": "peak(during(vibration(S.x, f, 0), 180 deg, 360 deg))"},
        }
    )  # fmt: skip
    ratios = RINGING["inputs"]["rise_time_times_natural_frequency"]
    found = machine("custom", text).evaluate({"f": ratios}).left
    assert found.tolist() == pytest.approx(amplitudes, abs=1e-6)


def test_the_steady_vibration_is_where_a_long_run_ends():
    w, damping = 2 * np.pi * 21, 0.05

    def rates(t, z):
        quarter, u = divmod(t / 0.1, 1)
        push = 0.03 * 2 * np.pi / 0.01 * np.sin(2 * np.pi * u) * (1, 0, -1, 0)[int(quarter) % 4]
        return z[1], -push - 2 * damping * w * z[1] - w * w * z[0]

    times = np.linspace(2.4, 2.8, 20_001)
    lag = solve_ivp(
        rates, (0, 2.8), [0, 0], t_eval=times, rtol=1e-9, atol=1e-13, method="DOP853"
    ).y[0]
    found = measured(
        cam("cycloidal"), *(f"{k}(vibration(F.y, 21 Hz, 0.05))" for k in ("min", "max"))
    )
    assert found == pytest.approx([lag.min(), lag.max()], rel=1e-4)


@pytest.mark.parametrize(
    ("law", "step", "jerk"),
    [("parabolic", 8, np.inf), ("harmonic", np.pi**2 / 2, np.inf), ("cycloidal", 0, 4 * np.pi**2), ("poly345", 0, 60)],
)  # fmt: skip
def test_jerk_is_infinite_where_acceleration_steps(law, step, jerk):
    found = measured(cam(law), "acceleration_jump", "peak(F.jerk)", "-min(-2 * F.jerk)")
    assert found == pytest.approx([3 * step, 30 * jerk, 60 * jerk])
    assert np.isinf(measured(cam(law), "rms(F.jerk)")[0]) == bool(step)
    assert measured(cam(law), "peak(during(F.jerk, 100 deg, 170 deg))", "min(F.jerk)") == [0, 0]
    indexer = one("indexing_drive", law=law, stroke=0.03, move_time=0.1, dwell_time=0.1)
    assert [indexer.acceleration_jump, indexer.peak_jerk] == pytest.approx([3 * step, 30 * jerk])


def test_minimising_jerk_picks_the_cycloid():
    text = cam("law") + '[parameters]\nlaw = { choices = ["parabolic", "harmonic", "cycloidal", "poly345"] }\n'  # fmt: skip
    text += '[metrics]\njerk = "peak(F.jerk)"\n[objectives]\njerk = "min"'
    assert (
        optikin.recommend(search(machine("custom", text), "run")).parameters["law"] == "cycloidal"
    )


@pytest.mark.parametrize("name", ["toggle_press", "bottle_packer", "indexing_drive"])
def test_a_step_gets_a_caution_in_every_machine(name):
    study = machine(name)
    cautions = study.problem.cautions(one(study, law="parabolic")[list(study.problem.metrics)].to_dict())  # fmt: skip
    assert any("jerk is infinite" in caution for caution in cautions)


def test_a_steady_sweep_has_no_step():
    text = slider_crank().replace('crank",', 'crank", sweep = 90,')
    assert np.isfinite(measured(text, "peak(S.jerk)")[0])


def test_time_ratio_with_a_dwell_or_two_strokes():
    assert measured(cam("cycloidal", 120, 60, 150), "time_ratio(F.y)") == pytest.approx([1.25])
    joints = {
        "O": ground(0, 0), "Q": ground(1, 0), "A": crank("O", 0.1, speed="60 rpm"), "B": crank("Q", 0.1, ratio=2),
        "S": slider(length=0.4, side="ahead", **{"from": "B"}),
    }  # fmt: skip
    assert measured(text_of({"joints": joints}), "time_ratio(S.x)") == pytest.approx([1])


@pytest.mark.parametrize("phase", [0, 300])
@pytest.mark.parametrize("law", LAWS)
def test_time_ratio_leaves_out_the_dwells_of_any_law(law, phase):
    segments = (
        move("rise", 90, 0.1, law),
        move("dwell", 60),
        move("fall", 150, law=law),
        move("dwell"),
    )
    assert measured(axis(*segments, phase=phase), "time_ratio(S.x)") == pytest.approx(
        [150 / 90], rel=1e-4
    )


@pytest.mark.parametrize("law", ["cycloidal", "poly4567"])
def test_time_ratio_of_a_crank_that_comes_to_rest(law):
    text = slider_crank().replace('crank",', f'crank", law = "{law}",')
    assert measured(text, "time_ratio(S.x)") == pytest.approx([1], abs=1e-3)


SPRUNG = WHEEL + f'[parameters]\nk = "{(5 * np.pi) ** 2} N/m"\nM = "1 kg"\nfn = "2.5 Hz"\n'


@pytest.mark.parametrize("frequency", ["fn", "2*pi*fn", "sqrt(k/M)", "sqrt(k/M)/(2*pi)"])
def test_a_frequency_may_be_a_formula(frequency):
    assert measured(SPRUNG, f"peak(vibration(A.x, {frequency}, 0))") == pytest.approx([1 / 5.25])


@pytest.mark.parametrize(
    "frequency", ["1/sqrt(M/k)", "(k/M)^0.5", "6.28*fn", "sqrt(k/M)/6.28", "sqrt(fn*fn)"]
)
@pytest.mark.filterwarnings("ignore:.*a conversion factor")
def test_one_that_could_be_hertz_or_radians_is_refused(frequency):
    text = SPRUNG + f'[metrics]\nw = "{frequency}"\nx = "peak(vibration(A.x, w, 0))"'
    assert "Hz or in rad/s" in refusal("custom", text)


def test_a_window_in_a_cycle_of_several_turns_gets_a_warning():
    text = WHEEL + 'B = { type = "crank", pivot = "O", length = 2, ratio = 0.5 }\n'
    with pytest.warns(optikin.OptikinWarning, match="runs to 720 deg"):
        assert measured(text, "min(during(B.x, 400 deg, 540 deg))") == pytest.approx(
            [2 * np.cos(np.radians(200))]
        )


@pytest.mark.parametrize(("offset", "rpm"), [(0.1, 60), (-0.1, 60), (0.1, -60)])
def test_stroke_ratio_tells_a_quick_return_from_a_quick_push(offset, rpm):
    text = f"""[joints]
O = {{ type = "ground", at = [0, 0] }}
A = {{ type = "crank", pivot = "O", length = 0.1, speed = {rpm} }}
S = {{ type = "slider", from = "A", length = 0.4, through = [0, {offset}], side = "ahead" }}
[metrics]
ratio = "stroke_ratio(S.x)"
"""
    # The dead centres are where crank and rod are in line, at 0.5 and 0.3 m from O.
    lead = np.sign(rpm) * (np.arcsin(offset / 0.3) - np.arcsin(offset / 0.5))
    assert one(machine("custom", text)).ratio == pytest.approx((np.pi - lead) / (np.pi + lead))


def test_an_infinite_jerk_shows_only_in_formulas_that_grow_with_it():
    """The harmonic law steps in acceleration beside a dwell."""
    jerk = "F.jerk / (1 m/s^3)"
    formulas = {
        f"max(min({jerk}, 5))": 5,
        f"max({jerk} - {jerk} / 2)": np.inf,
        f"min({jerk} - ({jerk})**2)": -np.inf,
        f"max(log(1 + {jerk}))": np.inf,
        f"max(exp(-{jerk}))": 1,
        f"max(-{jerk})": 0,
        f"max(1.001**({jerk}))": np.inf,
        f"max(0.5**({jerk}))": 1,
        f"mean({jerk})": np.nan,
    }
    found = measured(cam("harmonic"), *formulas)
    assert found == pytest.approx(list(formulas.values()), nan_ok=True)
