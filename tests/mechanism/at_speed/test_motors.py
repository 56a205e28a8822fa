"""A motor that slows under load, against an integration in time and against its limits."""

import warnings

import numpy as np
import pytest
from linkages import in_line_crank, measured, motor, sprung_cam
from mechanisms import EXAMPLES, study_of
from scipy.integrate import solve_ivp
from support import baseline_cautions, machine, one, refusal, some_slow

import optikin

RPM = 2 * np.pi / 60
LOADS = """[loads]
ram = { type = "mass", at = "S", mass = "10 kg" }
work = { type = "force", at = "S", x = "-2000 N * max(sign(S.vx), 0)" }
"""
CRANK = in_line_crank(None) + LOADS
CURVE = ', curve = [["200 rpm", "70 N m"], ["280 rpm", "70 N m"], ["300 rpm", "40 N m"], ["315 rpm", 0]]'


def line(speed):
    return 40 * (315 - speed / RPM) / 15


def slopes(angle):
    """The first and second derivatives of the ram's place by the crank's angle."""
    sine, cosine = np.sin(angle), np.cos(angle)
    root = np.sqrt(16 - sine**2)
    return -0.05 * sine * (1 + cosine / root), -0.05 * (
        cosine + (cosine**2 - sine**2) / root + (sine * cosine) ** 2 / root**3
    )


def simulated(flywheel, torque=line, heads=1, efficiency=1.0, drag=0.0):
    """Lagrange's equation, integrated until it repeats. Gives the last turn's times and states."""

    def rates(time, state):
        angle, speed = state
        first, second = slopes(angle + 2 * np.pi * np.arange(heads) / heads)
        load = 10 * first * second * speed**2 + (2000 * (first > 0) + drag * first * speed) * first
        given = torque(speed)
        given *= efficiency if given > 0 else 1 / efficiency
        return speed, (given - load.sum()) / (flywheel + 10 * (first**2).sum())

    def turned(time, state):
        return state[0] - 2 * np.pi

    turned.terminal, start, end = True, 0, 310 * RPM
    while abs(end - start) > 1e-6:
        found = solve_ivp(
            rates, (0, 9), (0, end), events=turned, rtol=1e-9, atol=1e-9, dense_output=True
        )
        start, end = end, found.y[1, -1]
    times = np.linspace(0, found.t[-1], 4001)
    angle, speed = found.sol(times)
    return times, angle, speed, np.array([rates(0, x)[1] for x in zip(angle, speed, strict=True)])


def on_curve(speed):
    return np.interp(speed / RPM, [200, 280, 300, 345], [70, 70, 40, -80])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (motor(0.01), {"flywheel": 0.01}),  # a stiff equation
        (motor(0.5, CURVE, ()), {"flywheel": 0.5, "torque": on_curve}),
        (motor(0.2, ', ratio = 5, rotor_inertia = "0.012 kg m^2"', ("1575 rpm", "1500 rpm", "8 N m")), {"flywheel": 0.5}),
        (motor(0.5, f', rated_power = "{40 * 300 * RPM} W", efficiency = 0.8', ("315 rpm", "300 rpm")), {"flywheel": 0.5, "efficiency": 0.8}),
        ("[cycle]\nheads = 3\n" + motor(0.2), {"flywheel": 0.2, "heads": 3}),
        ('drag = { type = "force", at = "S", x = "-900 N s/m * S.vx" }\n' + motor(0.5), {"flywheel": 0.5, "drag": 900}),
    ],
)  # fmt: skip
def test_against_an_integration_in_time(text, options):
    times, angle, speed, acceleration = simulated(**options)
    first, second = slopes(angle)
    place = 0.05 * (np.cos(angle) + np.sqrt(16 - np.sin(angle) ** 2))
    right = {
        "max(time)": times[-1],
        "min(shaft_speed) / (1 rad/s)": speed.min(),
        "speed_fluctuation": np.ptp(speed) * times[-1] / (2 * np.pi),
        "peak(S.ax)": np.abs(second * speed**2 + first * acceleration).max(),
        "mean(S.x)": place[:-1].mean(),
        "stroke_ratio(S.x)": times[-1] / np.interp(np.pi, angle, times) - 1,
        "max(integral(S.speed))": 0.2,
    }
    found = dict(zip(right, measured(CRANK + text, *right), strict=True))
    assert found == pytest.approx(right, rel=3e-4)


@pytest.mark.parametrize("heads", [1, 3])
def test_the_jerk_is_the_rate_of_the_true_acceleration(heads):
    smooth = CRANK.replace("-2000 N * max(sign(S.vx), 0)", "-900 N s/m * S.vx")
    text = f'{smooth}{motor(0.1)}[cycle]\nheads = {heads}\n[curves]\nj = "S.jerk"'
    c = machine("custom", text).curves(points=4001)
    by_differences = np.abs(np.gradient(c["S.ax"], c.time, edge_order=2))
    assert np.abs(c.j - by_differences).max() < 5e-3 * c.j.max()


def test_the_energies_balance():
    friction = 'pin = { type = "pin_friction", at = "A", radius = "20 mm", friction = 0.1 }\n'
    sprung = 'bob = { type = "mass", at = "S", mass = 3, frequency = "18 Hz", damping = 0.1 }\n'
    found = one(
        machine("custom", CRANK + friction + sprung + motor(0.05, ", rotor_inertia = 0.02"))
    )
    assert found.braking_loss > 1
    assert found.energy_per_cycle == pytest.approx(200 + found.energy_loss, rel=1e-4)
    assert found.M_energy == pytest.approx(found.energy_per_cycle, rel=1e-4)


def test_a_vibration_is_in_true_time():
    times, angle, speed, acceleration = simulated(0.1)
    first, second = slopes(angle)
    spectrum = np.fft.rfft((second * speed**2 + first * acceleration)[:-1])
    w, own = 2 * np.pi * np.arange(len(spectrum)) / times[-1], 2 * np.pi * 14
    lag = np.fft.irfft(-spectrum / (own**2 - w**2 + 2j * 0.05 * own * w))
    found = measured(CRANK + motor(0.1), "max(vibration(S.x, 14 Hz, 0.05))")
    assert found == pytest.approx([lag.max()], rel=2e-4)


SHAFTS = ["four_bar", "slotted_lever", "stephenson_3", "geared_five_bar", "geneva", "cam_followers", "lobed_cams", "closed_cams", "barrel_cams", "fixed_cams", "conveyor", "carrier", "existing_cams"]  # fmt: skip


@pytest.mark.filterwarnings("ignore:.*repeats only after")
@pytest.mark.parametrize("name", some_slow(SHAFTS, SHAFTS[2::2]))
def test_as_the_flywheel_grows_the_results_tend_to_the_steady_ones(name):
    sections = EXAMPLES[name]
    last = [k for k, x in sections["joints"].items() if x["type"] != "ground"][-1]
    loads = {
        "tip": {"type": "mass", "at": last, "mass": 2},
        "weight": {"type": "gravity"},
        "drag": {"type": "force", "at": last, "x": f"-30 N s/m * {last}.vx"},
    }
    if name == "carrier":  # whose tip a servo moves
        loads["bob"] = {"type": "mass", "at": "A", "mass": 2}
    metrics = {"a": f"max({last}.acceleration)", "f": "rms(shaking_force)", "t": "max(time)"}
    names, sizes = [*metrics, "peak_torque"], np.array([1e1, 1e3, 1e5, 1e7])
    drive = {"type": "motor", "idle_speed": 62, "rated_speed": 60, "rated_torque": 5, "output_inertia": "j"}  # fmt: skip
    more = {"loads": loads, "metrics": metrics}
    driven = study_of(sections, **more, drives={"M": drive}, parameters={"j": "1 kg m^2"})
    found = driven.evaluate({"j": sizes})
    assert found.feasible.all()
    text = repr(sections).replace("60 rpm", f"{found.mean_speed.iloc[-1]} rpm")
    steady = one(study_of(eval(text), **more))[names].to_numpy(float)
    off = np.abs(found[names].to_numpy(float) / steady - 1).max(axis=1)
    assert (off < np.maximum(10 / sizes, 1e-5)).all()
    assert (np.diff(found.speed_fluctuation) < 0).all()


@pytest.mark.parametrize("drive", ["", motor(0.3, line=("250 rpm", "240 rpm", "5 N m"))])
def test_as_a_spring_stiffens_the_results_tend_to_the_rigid_ones(drive):
    formulas = "min(F.contact_force)", "peak_torque", "peak(shaking_force)", "energy_per_cycle"
    rigid = np.array(measured(sprung_cam("") + drive, *formulas))
    off = [
        np.abs(
            measured(sprung_cam(f', frequency = "{k} Hz", damping = 0.2') + drive, *formulas)
            / rigid
            - 1
        ).max()
        for k in (60, 600, 6000)
    ]
    assert off[0] > 20 * off[1] > 400 * off[2] and off[2] < 1e-4


def test_as_the_parts_stiffen_their_give_vanishes_and_no_force_changes():
    text = '[parameters]\nk = "1 N/m"\n' + in_line_crank("300 rpm") + LOADS
    parts = '[parts]\nb = { type = "bearing", at = "A", stiffness = "k" }\n[metrics]\n'
    parts += 'give = "peak(deflection(S.x))"\nf = "min(natural_frequency)"'
    k = 10 ** np.random.default_rng(1).uniform(5, 14, 20)
    found = machine("custom", text + parts).evaluate({"k": k})
    assert np.ptp(found.give * k) < 1e-9 * found.give[0] * k[0]
    assert list(found.f) == pytest.approx(np.sqrt(k / 10 * 15 / 16) / (2 * np.pi))
    assert list(found.peak_torque) == pytest.approx([one(machine("custom", text)).peak_torque] * 20)


def test_a_stall_is_infeasible_with_its_reason():
    text = '[parameters]\nf = "1 N"\n' + CRANK.replace("2000 N", "f")
    forces = np.geomspace(2e3, 2e6, 61)
    found = machine("custom", text + motor(0.5)).evaluate({"f": forces})
    # The line gives 840 N m at a standstill. The load peaks at 0.05154 N m for each newton, and
    # the flywheel holds too little energy to carry the crank far past that.
    assert found.feasible[forces < 840 / 0.05154].all()
    assert set(found.reason[forces > 1.3 * 840 / 0.05154]) == {"M_stalls"}
    assert set(found.reason[~found.feasible]) == {"M_stalls"}
    # With a large flywheel, the mean torque counts: 70 N m over a turn against f times the stroke.
    limit = 70 * 2 * np.pi / 0.1
    found = machine("custom", text + motor(500, CURVE, ())).evaluate({"f": limit * np.array([0.99, 1.01, 3, 300])})  # fmt: skip
    assert list(found.reason[1:]) == ["M_stalls"] * 3 and found.feasible[0]
    assert found.mean_speed[1:].isna().all()


def test_a_shaft_with_no_inertia_has_no_speed():
    assert one(machine("custom", CRANK + motor(0))).reason == "M_no_inertia"


def test_a_design_does_not_depend_on_its_batch():
    study = machine("custom", '[parameters]\nj = "1 kg m^2"\n' + CRANK + motor("j"))
    sizes = np.geomspace(1e-3, 1e3, 7)
    alone = [one(study, j=size).speed_fluctuation for size in sizes]
    assert list(study.evaluate({"j": sizes}).speed_fluctuation) == alone


def test_the_pusher_under_a_motor_is_the_same_as_its_custom_twin():
    keys = {"crank_length": 0.05, "rod_length": 0.2, "slider_mass": 10, "friction": 0, "working_force": 2000}  # fmt: skip
    found = one(machine("crank_pusher", motor(0.2)), **keys, flywheel_inertia=0.3)
    right = one(machine("custom", CRANK + motor(0.5)))
    names = [
        "mean_speed",
        "speed_fluctuation",
        "M_rms_torque",
        "energy_per_cycle",
        "braking_loss",
        "peak_torque",
    ]
    assert found[names].to_dict() == pytest.approx(right[names].to_dict(), rel=1e-5)
    steady = one("crank_pusher", **keys, crank_speed=found.mean_speed)
    assert found.required_flywheel == pytest.approx(steady.required_flywheel, rel=1e-4)


def test_the_press_under_a_motor():
    study = machine("toggle_press", '[parameters]\nj = "1 kg m^2"\n' + motor("j", ", ratio = 25", ("1500 rpm", "1440 rpm", "20 N m")))  # fmt: skip
    light, heavy = (one(study, j=j, cam_lobes=2) for j in (30, 1e7))
    steady = one("toggle_press", cam_lobes=2, stroke_time=60 / heavy.mean_speed / 4)
    names = ["peak_torque", "plate_peak_acceleration", "friction_loss", "peak_roller_force"]
    assert heavy[names].to_dict() == pytest.approx(steady[names].to_dict(), rel=1e-4)
    assert light.speed_fluctuation > 0.01
    for found in (light, heavy):
        assert found.energy_per_cycle == pytest.approx(
            found.cutting_work + found.energy_loss, rel=1e-4
        )


def test_an_inverter_slows_the_motor_and_keeps_its_slip():
    text = f'{CRANK}{motor(4)}[cycle]\nslowest = "50 %"\n[constraints]\nspeed_fluctuation = {{ max = 1 }}'
    half = measured(
        CRANK + motor(4, line=("157.5 rpm", "142.5 rpm", "40 N m")), "speed_fluctuation"
    )
    assert [one(machine("custom", text)).speed_fluctuation] == pytest.approx(half)


def test_the_running_range_finds_a_sprung_masss_resonance():
    text = (
        sprung_cam().replace("0.03", "0.01")
        + '[metrics]\nlag = "peak(load.lag_y)"\n[constraints]\nlag = { max = 1 }\n'
    )
    by_speed = machine("custom", '[parameters]\nn = "1 rpm"\n' + text.replace('"240 rpm"', '"n"'))
    worst = by_speed.evaluate({"n": np.linspace(160, 320, 3201)}).lag.max()
    found = one(machine("custom", text.replace("240 rpm", "320 rpm") + '[cycle]\nslowest = "50 %"'))
    assert found.lag == pytest.approx(worst, rel=1e-4)
    assert worst > 1.02 * one(by_speed, n=320).lag


@pytest.mark.parametrize(
    "frequency", ['"45 Hz"', "45", f'"{90 * np.pi} rad/s"', '"mode"', '"sqrt(k / (2 kg))"']
)
def test_a_sprung_masss_frequency_in_any_unit(frequency):
    own = {'"mode"': 'mode = "45 Hz"', '"sqrt(k / (2 kg))"': f'k = "{2 * (90 * np.pi) ** 2} N/m"'}
    text = f"[parameters]\n{own.get(frequency, '')}\n{sprung_cam(f', frequency = {frequency}, damping = 0.03')}"
    assert measured(text, "min(natural_frequency)") == pytest.approx([45])


def test_a_servos_table_is_by_machine_angle_whatever_the_motor_does(tmp_path):
    sections = EXAMPLES["carrier"] | {"loads": {"m": {"type": "mass", "at": "A", "mass": 90}, "g": {"type": "gravity"}}}  # fmt: skip
    drive = {"type": "motor", "idle_speed": 62, "rated_speed": 50, "rated_torque": 50, "output_inertia": 1}  # fmt: skip
    tables = []
    for study in (study_of(sections), study_of(sections, drives={"M": drive})):
        diagram = study.model._machine.diagram(study.working_design({}), np.linspace(0, 1, 9)[None])
        tables.append(next(x for x in diagram.axes if x.is_servo))
    assert np.array(tables[1].by_cycle) == pytest.approx(np.array(tables[0].by_cycle))
    assert np.abs(tables[1].rates[1] - tables[0].rates[1]).max() > 0.02


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CRANK + motor(1, ', curve = [[0, 20], [1200, 25], [1500, 0]]', ()), "drives.M: the torque of M does not fall"),
        (CRANK + motor(1, ', curve = [[1500, 0], [1200, 25]]', ()), "give points of rising speed"),
        (CRANK + motor(1, line=("300 rpm", "315 rpm", "40 N m")), "must be above rated_speed"),
        (CRANK + motor(1, line=("300 rpm",)), "give idle_speed, rated_speed and rated_torque"),
        (CRANK + motor(1, ', on = "S"'), "a motor turns the main shaft"),
        (CRANK + motor(1, ', on = ["A", "S"]'), "which this link is not on"),
        (CRANK + motor(1) + 'N = { type = "servo", shaft = true }', "M turns the main shaft already"),
        (in_line_crank(None) + motor(1), "a motor needs [loads]"),
        (CRANK.replace('"50 mm"', '"50 mm", law = "cycloidal"') + motor(1), "remove any law"),
        (CRANK.replace("max(sign(S.vx), 0)", "time / (1 s)") + motor(1), "loads.work: with a motor, a load cannot depend on time"),
        (CRANK.replace("max(sign(S.vx), 0)", "S.vx / max(S.vx)") + motor(1), "depends on the speed over the whole cycle"),
        (sprung_cam(', frequency = "45 Hz"'), "needs both keys"),
        (sprung_cam(', frequency = "45 Hz", damping = 3'), "from 0 to under 1"),
        (sprung_cam(', frequency = "45 mm", damping = 0.1'), "needs a natural frequency with its unit"),
    ],
)  # fmt: skip
def test_a_faulty_motor_or_spring_is_refused_with_its_fix(text, words):
    assert words in refusal("custom", text)


def test_a_machine_that_assumes_its_motion_refuses_a_motor():
    assert 'write type = "servo"' in refusal("leaf_distributor", motor(1))


def test_cautions_on_the_line_and_on_the_written_speed():
    def cautions(text):
        return " ".join(baseline_cautions(machine("custom", text)))

    assert cautions(in_line_crank("300 rpm") + LOADS + motor(4)) == ""
    assert "2.24 times its rated torque" in cautions(CRANK + motor(0.5))
    assert "at 303 rpm on average, and not at the 90 rpm" in cautions(in_line_crank("90 rpm") + LOADS + motor(4))  # fmt: skip


def test_a_flywheel_on_a_steady_shaft_gets_a_warning():
    text = (
        '[parameters]\nj = { min = "1 kg m^2", max = "9 kg m^2" }\n'
        + in_line_crank("300 rpm")
        + LOADS
    )
    text += 'wheel = { type = "mass", on = ["O", "A"], along = 0, mass = 30, inertia = "j" }\n'
    with pytest.warns(optikin.OptikinWarning, match="loads.wheel: j changes no speed"):
        machine("custom", text)
    with warnings.catch_warnings(action="error"):
        machine("custom", text + motor(0))
