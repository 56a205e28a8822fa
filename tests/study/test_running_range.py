"""`slowest` and `anywhere_within`, against sweeps that are made without them."""

from pathlib import Path

import numpy as np
import pytest
from support import CONFIGS, PROBLEMS, STUDIES, G, machine, one, refusal, search

import optikin

RINGING = (PROBLEMS / "ringing_in_range.toml").read_text()
AT_ONE_SPEED = RINGING.replace('slowest = "30 %"', "").replace(', anywhere_within = "10 %"', "")
SAMPLES = 2160  # of a cycle; a multiple of 18, so that the dwell's ends are among them
SHARES = np.arange(SAMPLES) / SAMPLES
LAWS = {
    "cycloidal": lambda u: u - np.sin(2 * np.pi * u) / (2 * np.pi),
    "poly345": lambda u: 10 * u**3 - 15 * u**4 + 6 * u**5,
    "poly4567": lambda u: 35 * u**4 - 84 * u**5 + 70 * u**6 - 20 * u**7,
}


def travel(law):
    rise, fall = (np.clip(3 * (SHARES - start), 0, 1) for start in (0, 140 / 360))
    return 0.065 * (LAWS[law](rise) - LAWS[law](fall))


def ringing(x, ratios):
    """The steady lag in the dwell, by Fourier series, for each ratio of frequency to rate."""
    k, spectrum = np.arange(SAMPLES // 2 + 1), np.fft.rfft(x)
    lags = (np.fft.irfft(spectrum * k**2 / (r**2 - k**2 + 0.06j * r * k)) for r in ratios)
    return np.array([np.abs(lag[SAMPLES // 3 : SAMPLES * 7 // 18 + 1]).max() for lag in lags])


def ratios_at(rate, least_share=0.3, within=0.1):
    """Four thousand of them: about eighty across each resonance."""
    return np.geomspace(45 * (1 - within), 45 * (1 + within) / least_share, 4000) / (rate / 60)


def with_law(law, text=RINGING):
    return optikin.parse_study(text.replace('"free"', f'"{law}"'))


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("rate", [150, 171, 196, 233, 300])
def test_no_resonance_slips_between_the_points(law, rate):
    found = one(with_law(law), rate=rate)
    assert found.ringing == pytest.approx(ringing(travel(law), ratios_at(rate)).max(), rel=1e-3)
    assert found.rate == rate


@pytest.mark.parametrize(
    ("law", "highest"), [("poly345", 170), ("cycloidal", 172), ("poly4567", 196)]
)
def test_the_highest_rate_of_each_fixed_law(law, highest):
    rates = {"rate": [highest - 1, highest + 2]}
    assert with_law(law).evaluate(rates).feasible.tolist() == [True, False]


@pytest.mark.slow
def test_a_free_law_beats_every_fixed_one_at_every_speed():
    """A linear program reaches 275 a minute, and the best fixed law 196."""
    run = search(RINGING, "run", workers=2)
    advice = optikin.recommend(run)
    rate = advice.parameters["rate"]
    x = run.study.curves(advice.parameters, points=SAMPLES + 1)["S.x"].to_numpy()[:-1]
    acceleration = (np.roll(x, 1) - 2 * x + np.roll(x, -1)) * (SAMPLES * rate / 60) ** 2
    assert rate >= 260 and not advice.cautions
    assert ringing(x, ratios_at(rate)).max() <= 0.15e-3 * 1.001
    assert np.abs(acceleration).max() <= 70 * 1.001


def test_the_worst_point_is_given(cli):
    Path("slide.toml").write_text(RINGING.replace('"free"', '"cycloidal"'))
    found = cli("eval", "slide.toml", "--set", "rate=300 1/min", "--json").json()
    worst = next(x for x in found["worst_points"] if x["name"] == "ringing")
    ratio = worst["parameters"]["mode"] / (worst["speed"] / 60)
    assert ringing(travel("cycloidal"), [ratio])[0] == pytest.approx(worst["value"], rel=1e-3)
    assert worst["value"] == found["metrics"]["ringing"]
    assert "acc is greatest at full speed" in cli("eval", "slide.toml").out


def test_a_law_that_suits_full_speed_alone_gets_a_caution(cli):
    """At some rates, the cycloidal law happens to leave little vibration."""
    rates = np.arange(200, 301)
    rate = rates[ringing(travel("cycloidal"), 45 / (rates / 60)).argmin()]
    at_full, *_ = swept = ringing(travel("cycloidal"), ratios_at(rate, within=0))
    limit = f'"{1e3 * (at_full + swept.max()) / 2} mm"'
    Path("slide.toml").write_text(
        AT_ONE_SPEED.replace('"free"', '"cycloidal"').replace('"0.15 mm"', limit)
    )
    (caution,) = cli("eval", "slide.toml", "--set", f"rate={rate} 1/min", "--json").json()[
        "cautions"
    ]
    assert f"ringing reaches {1e3 * swept.max():.3g} mm" in caution and "slowest" in caution


@pytest.mark.slow
def test_a_free_law_without_a_range_gets_a_caution():
    run = search(AT_ONE_SPEED, "run", evaluations=20_000)
    advice = optikin.recommend(run)
    x = run.study.curves(advice.parameters, points=SAMPLES + 1)["S.x"].to_numpy()[:-1]
    worst = ringing(x, ratios_at(advice.parameters["rate"], within=0)).max()
    (caution,) = advice.cautions
    assert "the free law is tuned to full speed" in caution
    assert float(caution.split("reaches ")[1].split(" mm")[0]) == pytest.approx(
        1e3 * worst, rel=0.01
    )


@pytest.mark.parametrize("damping", [0.2, 0.02])
def test_a_resonance_in_a_formula_is_found(damping):
    study = machine(
        "custom",
        f"""[parameters]\nr = {{ value = 0.7, anywhere_within = 0.6 }}
        [metrics]\ngain = "1 / sqrt((1 - r**2)**2 + (2 * {damping} * r)**2)"
        [objectives]\ngain = "min\"""",
    )
    assert one(study).gain == pytest.approx(1 / (2 * damping * np.sqrt(1 - damping**2)), rel=1e-5)
    assert one(study).r == 0.7


def test_a_peak_that_the_search_misses_is_caught_before_it_is_recommended():
    """The peak exists only in the last thousandth of the range of x, where the optimum lies."""
    text = """[parameters]\nx = { min = 0, max = 10, step = 0.001 }
        b = { value = 0.5, anywhere_within = 0.5 }\n[objectives]\nx = "max"\n[metrics]
        g = "0.01 * b + 100 * max(x - 9.99, 0) * exp(-((b - 0.37) / 0.02)**2)"
        [constraints]\ng = { max = 0.55 }"""
    advice = optikin.recommend(search(machine("custom", text), "run", evaluations=500))
    assert advice.parameters["x"] == 9.995
    assert advice.margins[0].value == pytest.approx(0.5037, rel=1e-3)
    assert "missed a narrow peak" in advice.cautions[0]


def test_each_side_of_a_limit_counts_where_it_is_tightest():
    study = machine(
        "custom",
        """[parameters]\na = { min = 0, max = 10 }\nb = { value = 2, anywhere_within = "+1/-0.5" }
        [metrics]\ntotal = "a + b"\n[constraints]\ntotal = { min = 4, max = 8 }""",
    )
    feasible = study.evaluate({"a": [2.49, 2.51, 4.99, 5.01]}).feasible
    assert feasible.tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    ("name", "speed", "power", "metric"),
    [
        ("toggle_press", "stroke_time", -1, "peak_torque"),
        ("bottle_packer", "transfer_time", -1, "peak_acceleration"),
        ("chain_loader", "chain_speed", 1, "cycle_time"),
        ("leaf_distributor", "crank_speed", 1, "outlet_peak_speed"),
        ("crank_pusher", "crank_speed", 1, "peak_torque"),
        ("indexing_drive", "move_time", -1, "peak_force"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is evaluated at the slowest speed")
@pytest.mark.parametrize(("side", "worst"), [("max", np.max), ("min", np.min)])
def test_a_machine_counts_at_its_worst_speed(name, speed, power, metric, side, worst):
    full = one(name)
    shares = np.linspace(0.3, 1, 701)
    slower = {k: full[k] * shares**power for k in (speed, "dwell_time") if k in full}
    swept = machine(name).evaluate(slower)[metric]
    text = f'[cycle]\nslowest = "30 %"\n[constraints]\n{metric} = {{ {side} = 1 }}'
    found = machine(name, text).evaluate().iloc[0]
    assert found[metric] == pytest.approx(worst(swept), rel=1e-3)
    assert found[speed] == full[speed]


def test_a_throughput_that_counts_at_the_slowest_speed_gets_a_warning():
    with pytest.warns(optikin.OptikinWarning, match="cycle_time is evaluated at the slowest speed"):
        machine("chain_loader", '[cycle]\nslowest = "30 %"\n[objectives]\ncycle_time = "min"')


def test_the_incline_counts_at_its_worst_friction():
    pull = one(optikin.load_study(CONFIGS / "incline.toml"), angle=20).pull_force
    assert pull == pytest.approx(25 * G * (np.sin(np.pi / 9) + 0.32 * np.cos(np.pi / 9)))


def test_no_bottle_slips_on_the_wet_loaders_front():
    text = (STUDIES / "wet_loader.toml").read_text().replace("tolerance", "anywhere_within")
    run = search(text, "run")
    front, fastest = run.front, optikin.recommend(run).alternatives[0]
    assert front.chain_speed.max() < 0.5 and fastest.parameters["chain_speed"] == 0.495
    plain = machine("chain_loader", '[parameters]\nfork_angle = "35 deg"')
    designs = front[["teeth", "chain_pitch", "chain_speed"]]
    for friction in (0.08, 0.16, 0.24):
        for offset in np.linspace(0, 0.5, 26):
            wet = plain.evaluate(designs.assign(friction=friction, span_offset=offset))
            assert wet.slip_margin.min() >= 0.1 - 1e-9


def test_a_requirement_holds_throughout_the_range():
    text = """[parameters]\na = { min = 0, max = 10, step = 0.1 }
        b = { value = 2, anywhere_within = 1 }\n[metrics]\ntotal = "a + b"\n[objectives]\na = "max\""""
    run = search(machine("custom", text), "run", evaluations=500)
    advice = optikin.recommend(run, require="total <= 8.05")
    assert advice.parameters["a"] == pytest.approx(5) and advice.margins[0].value == pytest.approx(
        8
    )
    assert "total is greatest with b = 3." in str(advice)
    with pytest.raises(optikin.NoFeasibleDesign, match="total ranges from 13 to 13 at its worst"):
        optikin.recommend(run, require="total <= 2.5")


def test_the_report_plots_each_limited_figure_against_speed():
    run = search(RINGING.replace('"free"', '"poly4567"'), "run", evaluations=100, report=True)
    rate = optikin.recommend(run).parameters["rate"]
    ringing_axes, acceleration_axes = optikin.figures(run)["speeds"].axes
    speeds, shown = ringing_axes.lines[0].get_data()
    assert (speeds[0], speeds[-1]) == pytest.approx((0.3 * rate, rate))
    expected = 1e3 * ringing(travel("poly4567"), 45 / (speeds / 60))
    assert shown == pytest.approx(expected, abs=2e-4)
    assert acceleration_axes.lines[1].get_ydata()[0] == 70
    assert "Each limited figure against" in (run.path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("crank_pusher", '[cycle]\nslowest = "130 %"', "above the full speed"),
        ("crank_pusher", '[cycle]\nslowest = "900 rpm"', "above the full speed, 60 rpm"),
        ("crank_pusher", '[parameters]\nslowest = "30 %"', "belongs under [cycle]"),
        ("incline", "[parameters]\nmass = { value = 9, anywhere_within = [8, 10] }", "a distance from the value"),
        ("crank_pusher", '[cycle]\nslowest = "0 %"', "under 1% of the full speed"),
        ("crank_pusher", '[cycle]\nslowest = "3 mm"', 'such as "30 %", or a speed in rpm'),
        ("crank_pusher", '[cycle]\nrate = "30 rpm"', "takes its speed from crank_speed"),
        ("incline", '[cycle]\nslowest = "30 %"', "has no speed that can be lowered"),
        ("incline", '[parameters]\nmass = { value = 9, anywhere_within = "2 mm" }', "parameters.mass"),
    ],
)  # fmt: skip
def test_a_wrong_range_is_refused(name, text, words):
    assert words in refusal(name, text)


def test_another_range_is_another_study():
    text = (
        '[parameters]\nrod_length = { min = 0.3, max = 0.6 }\n[objectives]\npeak_torque = "min"\n'
    )
    run = search(
        machine("crank_pusher", f'{text}[cycle]\nslowest = "20 rpm"'), "run", evaluations=200
    )
    assert optikin.open_run(run.path).problem.speeds == run.study.problem.speeds
    with pytest.raises(optikin.InputError, match=r"cycle\.slowest"):
        search(machine("crank_pusher", text), "run", evaluations=200)
