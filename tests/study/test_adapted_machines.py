"""A built-in machine with a study's own parameters, and with formulas for the machine's."""

from pathlib import Path

import numpy as np
import pytest
from support import machine, one, refusal, search

import optikin
from optikin.models import built_in

# For each machine: one of its parameters, a value of it, and that value's unit.
ONE_OF_EACH = {
    "toggle_press": ("lever_length", 0.52, "m"),
    "bottle_packer": ("transfer_time", 2.5, "s"),
    "chain_loader": ("chain_speed", 0.25, "m/s"),
    "leaf_distributor": ("crank_speed", 25, "rpm"),
    "incline": ("angle", 24, "deg"),
    "crank_pusher": ("rod_length", 0.45, "m"),
    "indexing_drive": ("move_time", 0.4, "s"),
}
RATE = '[parameters]\nrate = "9000 sheets/h"\n'


@pytest.mark.parametrize("name", built_in())
def test_a_formula_gives_what_its_value_gives(name):
    parameter, value, unit = ONE_OF_EACH[name]
    study = machine(name, f'[parameters]\nhalf = "{value / 2} {unit}"\n{parameter} = "2 * half"')
    plain = one(name, **{parameter: value}).drop("reason")
    assert one(study)[plain.index].to_dict() == pytest.approx(plain.to_dict(), nan_ok=True)
    expected = machine(name).curves({parameter: value}).to_numpy()
    assert study.curves().to_numpy() == pytest.approx(expected, nan_ok=True)
    assert optikin.sketch(study).axes


def test_formulas_use_counts_metrics_and_each_other():
    text = (
        'cycle = "1 / rate"\nopen_dwell = "cycle - 2 * stroke_time"\nstroke_time = "share * cycle"'
    )
    found = one(machine("toggle_press", f"{RATE}{text}\n[metrics]\nshare = 0.35"))
    assert (found.cycle, found.stroke_time, found.open_dwell) == pytest.approx((0.4, 0.14, 0.12))
    assert one(machine("crank_pusher", f'{RATE}crank_speed = "rate"')).crank_speed == pytest.approx(
        150
    )


def test_a_name_that_is_also_a_units():
    text = '[parameters]\nn = "50 1/min"\nm = "8 kg"\nstroke_time = "0.35/n"\nslider_mass = "m"\nspring_rate = "20 N/m"'
    assert list(
        one(machine("toggle_press", text))[["stroke_time", "spring_rate"]]
    ) == pytest.approx([0.42, 20])
    text = '[parameters]\nT = "2 s"\ncrank_speed = "1 rev / T"'
    assert one(machine("crank_pusher", text)).crank_speed == pytest.approx(30)


def test_a_formula_may_use_a_catalogue():
    Path("rollers.csv").write_text("name,radius [mm]\nsmall,30\nlarge,45")
    text = '[parameters]\nroller = { catalogue = "rollers.csv" }\nroller_radius = "roller.radius"'
    table = machine("toggle_press", text).evaluate({"roller": ["small", "large"]})
    assert list(table.cam_max_radius) == pytest.approx([0.37, 0.355])


def test_what_earlier_releases_accepted_is_not_taken_for_something_new():
    Path("rollers.csv").write_text("name,radius [mm]\nKR-22,30\nKR-30,45")
    text = '[parameters]\nroller = { catalogue = "rollers.csv", value = "KR-22" }\n[cases.a]\nroller = "KR-30"\n[cases.b]\n'
    with pytest.warns(optikin.OptikinWarning, match="takes it as radians"):
        study = machine("toggle_press", f'{text}[metrics]\nwobble = "cos(sin(closed_angle))"')
    assert list(one(study)[["a.roller", "b.roller"]]) == ["KR-30", "KR-22"]


def test_each_case_may_have_its_own_formula_or_value():
    cases = '[cases.a]\nrate = "3600 sheets/h"\n[cases.b]\nstroke_time = "0.25 / rate"\n'
    cases += '[cases.c]\nstroke_time = "2 s"'
    found = one(machine("toggle_press", f'{RATE}stroke_time = "0.5 / rate"\n{cases}'))
    assert [found[f"{k}.stroke_time"] for k in "abc"] == pytest.approx([0.5, 0.1, 2])
    assert found["a.plate_peak_speed"] == pytest.approx(4 * found["c.plate_peak_speed"])


def test_a_formula_whose_value_is_not_valid_rules_the_design_out():
    text = '[parameters]\nrest = "0 s"\nn = 2\nstroke_time = "1 s - rest"\ncam_lobes = "n"'
    table = machine("toggle_press", text).evaluate(
        {"rest": [0, 1, 2, 3, 0], "n": [2, 2, 2, 2, 1.5]}
    )
    assert list(table.reason) == ["", *["stroke_time_not_valid"] * 3, "cam_lobes_not_valid"]
    assert table.peak_torque[1:].isna().all() and table.violation[3] > table.violation[2]


def test_a_python_model_never_gets_a_value_that_is_not_valid():
    def evaluate(d):
        assert (d.width > 0).all()
        return {"area": d.width**2}

    parameters = [optikin.Parameter("width", "m", above=0)]
    model = optikin.Model("square", parameters=parameters, metrics=[optikin.Metric("area", "m^2")], evaluate=evaluate)  # fmt: skip
    study = optikin.parse_study('[parameters]\ngap = "1 m"\nwidth = "3 m - gap"', model=model)
    table = study.evaluate({"gap": [1, 3, 5]})
    assert table.area[0] == 4 and list(table.feasible) == [True, False, False]


def test_a_build_follows_a_formula_unless_that_takes_the_drawn_size():
    text = '[parameters]\ncrank_length = {{ value = "100 mm", tolerance = "1 mm" }}\nrod_length = "4 * {}"'
    with pytest.warns(optikin.OptikinWarning, match="crank_length and rod_length together"):
        matched = machine("crank_pusher", text.format("crank_length"))
    drawn = machine("crank_pusher", text.format("drawn(crank_length)"))
    built = {"crank_length": np.array([0.101])}
    lengths = [x.score_builds({}, built, 1).values["overall_length"][0] for x in (matched, drawn)]
    assert lengths == pytest.approx([6 * 0.101, 0.202 + 0.4])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('lever_lenght = "5 mm"', "parameters.lever_lenght: unknown parameter; did you mean 'lever_length'?"),
        ('rate = "2 1/s"\nstroke_tme = "0.5 / rate"', "parameters.stroke_tme: unknown parameter; did you mean 'stroke_time'?"),
        ('rate = "2 1/s"\nstroke_time = "0.5 * rate"', "parameters.stroke_time: is a"),
        ('rate = "50 rpm"\nstroke_time = "0.5 / rate"', 'as in "0.5 rev / speed"'),
        ('stroke_time = "0.5 / rate"', "parameters.stroke_time: unknown name 'rate'"),
        ('shaft_distance = "2 * slider_stroke"', "parameters.shaft_distance: depends on a result"),
        ('shaft_distance = "max(top.y)"', "parameters.shaft_distance: depends on a result"),
        ('shaft_distance = "lever_length"\nlever_length = "shaft_distance"', "cannot be worked out in order"),
        ('shaft_distance = { value = "0.8 * lever_length", tolerance = "1 mm" }', "has no range and no tolerance"),
        ('mass = "5 kg"\n[loads]\nm = { type = "mass", at = "top", mass = 1 }', "parameters.mass: unknown parameter"),
        ('peak_torque = "5 N m"', "parameters.peak_torque: is a result of this machine"),
        ('a = "1 m"\nb = "a + 1 s"\nlever_length = "b"', "parameters.b: cannot add"),
    ],
)  # fmt: skip
def test_refusals(text, said):
    problems = refusal("toggle_press", f"[parameters]\n{text}").split("\n")
    assert said in problems[0] and len(problems) == 1


def test_an_own_parameter_that_is_nearly_the_machines_gets_a_warning():
    with pytest.warns(optikin.OptikinWarning, match="lever_length keeps its default"):
        machine("toggle_press", '[parameters]\nlever_lenght = "6 m"\n[metrics]\nh = "lever_lenght"')


@pytest.mark.parametrize(
    ("name", "own"),
    [
        ("toggle_press", ["open_dwell", "cam_width", "contact_stress", "roller_life", "roller", "top", "torque", "time", "machine_angle", "drive_torque", "acceleration_jump"]),
        ("bottle_packer", ["gripper_mass", "peak_torque", "energy_loss", "entry_time", "hinge", "speed"]),
        ("leaf_distributor", ["stream_width", "outlet", "A"]),
        ("crank_pusher", ["cycle_seconds", "power", "S1"]),
        ("indexing_drive", ["peak_jerk", "position"]),
    ],
)  # fmt: skip
@pytest.mark.parametrize("with_curves", [False, True])
def test_a_studys_own_names_win_and_leave_the_machine_as_it_is(name, own, with_curves):
    curve = next(x.name for x in built_in()[name].curves[::-1] if x.rate_of)
    text = (
        "".join(f'{k} = "{n} mm"\n' for n, k in enumerate(own, 1)) + f'sum = "{" + ".join(own)}"\n'
    )
    found = one(machine(name, f"[metrics]\n{text}" + f'most = "max({curve})"' * with_curves))
    plain = one(name).drop([*own, "reason", "law", "sizing", "layout", "motion"], errors="ignore")
    assert list(found[own]) == pytest.approx(np.arange(1, len(own) + 1) / 1000)
    assert found["sum"] == pytest.approx(found[own].sum())
    assert found[plain.index].to_dict() == pytest.approx(plain.to_dict(), rel=1e-6)


def test_an_optional_parameter_must_stand_in_the_study_or_after_set(cli):
    with pytest.raises(optikin.InputError, match=r"under \[parameters\]"):
        one("bottle_packer", gripper_mass=5)
    cli("init", "bottle_packer")
    found = cli("eval", "bottle_packer.toml", "--set", "gripper_mass=5 kg", "--json").json()
    assert found["parameters"]["gripper_mass"] == 5 and found["metrics"]["peak_torque"] > 0


def test_a_derived_dimension_reaches_the_recommendation_and_the_exports(cli):
    text = '[parameters]\nratio = { min = 3, max = 5, step = 0.5 }\nrod_length = "ratio * crank_length"\n'
    text += (
        '[objectives]\noverall_length = "min"\n[constraints]\npressure_angle = { max = "15 deg" }'
    )
    run = search(machine("crank_pusher", text), "run", evaluations=300)
    assert "rod_length        0.4 m" in cli("recommend", "run").out  # asin(1 / 4) is 14.5 deg
    assert '"rod_length" = 400mm' in optikin.export(run, "solidworks")[0].read_text()


def test_run_set_fixes_a_parameter_and_the_folder_records_it(cli):
    cli("init", "chain_loader")
    words = ["run", "chain_loader.toml", "--evaluations", 400, "--workers", 1, "--no-report"]
    assert "--set fixed teeth = 24 and friction = 0.4" in cli(*words, "--set", "teeth=24", "--set", "friction=0.4").out  # fmt: skip
    run = optikin.open_run("runs/chain_loader")
    advice = optikin.recommend(run)
    assert "teeth" not in run.front and (advice.parameters["teeth"], advice.parameters["friction"]) == (24, 0.4)  # fmt: skip
    bands = [{x.name: x.anywhere_within for x in study.problem.inputs} for study in (run.study, optikin.load_study("chain_loader.toml"))]  # fmt: skip
    assert bands[0] == bands[1] and any(bands[0].values())
    assert cli(*words, "--set", "teeth=24.0,friction=40 %").status == 0
    assert "different study" in cli(*words).err
    assert "--set unknown parameter 'teth'" in cli(*words, "--set", "teth=24").err


def test_run_set_keeps_the_unit_of_a_custom_parameter_and_reaches_one_case(cli):
    text = (
        '[study]\nmodel = "custom"\n[parameters]\na = "5 mm"\nb = { min = "1 mm", max = "2 mm" }\n'
    )
    Path("s.toml").write_text(f'{text}[cases.x]\n[cases.y]\n[metrics]\nc = "a + b"\n[objectives]\nc = "min"')  # fmt: skip
    found = cli("run", "s.toml", "--set", "a=0.007", "--workers", 1, "--no-report", "--json").json()
    assert found["recommendation"]["metrics"]["x.c"] == pytest.approx(0.008)
    Path("t.toml").write_text(
        Path("s.toml").read_text().replace("[cases.y]", '[cases.y]\na = "6 mm"')
    )
    found = cli(
        "run", "t.toml", "--set", "y.a=9 mm", "--workers", 1, "--no-report", "--json"
    ).json()
    assert [found["recommendation"]["metrics"][f"{k}.c"] for k in "xy"] == pytest.approx(
        [0.006, 0.01]
    )


def test_the_fingerprint_of_a_parameter_is_as_released():
    """Run folders keep a hash of this text for a model that was given as a Python object."""
    assert repr(optikin.Parameter("a")).endswith("assumed=False, _shape=False, _catalogue=None)")
