"""Motors against a maker's worked example, closed forms and a separate calculation."""

import numpy as np
import pytest
from linkages import measured, slider_crank
from mechanisms import ground, pin, slider, text_of
from programs import move
from support import machine, one, reference, refusal, search

RIGHT = {name: entry["expected"] for name, entry in reference("parts").items()}
MOTOR = {
    "rotor_inertia": "1.5 kgcm²", "torque_constant": "0.8 Nm/Arms", "resistance": "1.6 Ω", "ratio": 10,
    "envelope": [[0, 9], ["2000 rpm", "9 N m"], ["4000 rpm", "3 N m"]], "rated_torque": 2.5,
}  # fmt: skip


def index(**keys):
    """A quarter turn of 0.05 kg m^2 in 0.12 s of 0.3 s, against 4 N m."""
    return text_of({
        "cycle": {"time": 0.3}, "joints": {"O": ground(0, 0), "A": pin(0.1, 0)}, "links": {"table": {"joints": ["O", "A"]}},
        "motions": {"step": {"of": "angle(O, A)", "index": True, "segments": [move("rise", 144, 90, "cycloidal"), move("dwell")]}},
        "drives": {"M": {"type": "servo", "on": ["O", "A"], **keys}},
        "loads": {
            "disc": {"type": "mass", "on": ["O", "A"], "mass": 0, "inertia": 0.05},
            "drag": {"type": "torque", "on": ["O", "A"], "torque": "-4 N m * sign(angular_speed(O, A))"},
        },
    })  # fmt: skip


@pytest.mark.parametrize("efficiency", [1.0, 0.9])
def test_one_motor_in_full(efficiency):
    right = RIGHT["servo_full_check"][f"efficiency_{efficiency}"]
    formulas = {
        "rms_Nm": "M_rms_torque", "peak_Nm": "peak(M.torque)", "peak_rpm": "peak(M.speed)", "mean_rpm": "mean(M.speed)",
        "inertia_ratio": "M_inertia_ratio", "copper_J": "M_copper_loss", "shaft_work_J": "mean(M.power) * 0.3 s",
        "shaft_braking_J": "mean(max(-M.power, 0 W)) * 0.3 s", "regenerated_J": "M_energy_returned",
        "drawn_without_recovery_J": "M_energy", "worst_share_of_envelope": "M_envelope_share",
    }  # fmt: skip
    found = measured(index(**MOTOR, efficiency=efficiency), *formulas.values())
    assert dict(zip(formulas, found, strict=True)) == pytest.approx(right, rel=2e-6)


def test_the_search_finds_the_best_ratio():
    study = '[study]\nmodel = "custom"\n[parameters]\nn = { min = 3, max = 60 }\n' + index(ratio="n", rotor_inertia=1.5e-4)  # fmt: skip
    best = search(study + '[objectives]\nM_rms_torque = "min"', "run", evaluations=1500).front.iloc[0]  # fmt: skip
    assert best.n == pytest.approx(RIGHT["servo_best_ratio"]["best_ratio"], rel=1e-3)
    assert best.M_rms_torque == pytest.approx(RIGHT["servo_best_ratio"]["rms_Nm"])


def test_a_motor_that_is_too_slow_or_too_hot_is_cautioned():
    study = machine("custom", index(**MOTOR | {"ratio": 18, "rated_torque": 1.6}))
    row = one(study)
    assert row.M_envelope_share == pytest.approx(4500 / 4000)
    hot, slow = study.problem.cautions(row[list(study.problem.metrics)].to_dict())
    assert "overheats" in hot and "speed" in slow


def feed(loads, **keys):
    """The ramps of the maker's move to 15 m/min, 0.1 s each, without the 1 s between them."""
    segments = [move("rise", 48, 0.025, "parabolic"), move("dwell")]
    return text_of({
        "cycle": {"time": 1.5}, "joints": {"G": ground(-1, 0), "S": slider(at=[0, 0])},
        "motions": {"feed": {"of": "S.x", "repeats": False, "segments": segments}},
        "drives": {"M": {"type": "servo", **keys}}, "loads": {"table": {"type": "mass", "at": "S", "mass": 250}, **loads},
    })  # fmt: skip


@pytest.mark.parametrize("axis", [{"on": "S", "lead": 0.01}, {"on": "S", "lead": "10 mm/rev"}, {"between": ["G", "S"], "lead": 0.01}, {"on": "S", "pulley_radius": 0.01 / (2 * np.pi)}])  # fmt: skip
def test_yaskawas_ball_screw(axis):
    """Its efficiency divides the friction alone, so that is given as the force."""
    right, screw = RIGHT["servo_yaskawa_ball_screw"], 7870 * np.pi * 0.02**4 / 32
    drag = {"drag": {"type": "force", "at": "S", "x": f"-{250 * 9.8 * 0.2 / 0.9} N * sign(S.vx)"}}
    text = feed(drag, **axis, ratio=2, rotor_inertia=0.263e-4, gear_inertia=0.4e-4, output_inertia=screw)  # fmt: skip
    speed, ratio, up, down, rms = measured(text, "peak(M.speed)", "M_inertia_ratio", "max(M.torque)", "-min(M.torque)", "M_rms_torque")  # fmt: skip
    assert [speed, ratio, up, down] == pytest.approx([right[k] for k in ("motor_rpm", "inertia_ratio", "accelerating_Nm", "braking_Nm")])  # fmt: skip
    assert np.sqrt(rms**2 + ((up - down) / 2) ** 2 / 1.5) == pytest.approx(right["rms_Nm"])


@pytest.mark.parametrize("where", ['on = ["O", "A"]', "shaft = true"])
def test_a_motor_on_the_main_shaft(where):
    """The slider's mass counts by the square of its greatest speed for each radian of the crank."""
    text = slider_crank() + f'[drives]\nM = {{ type = "servo", {where}, ratio = 20, rotor_inertia = 1e-4 }}\n[loads]\nram = {{ type = "mass", at = "S", mass = 5 }}\n'  # fmt: skip
    angle = np.linspace(0, 2 * np.pi, 200_001)
    slope = np.gradient(0.1 * np.cos(angle) + np.sqrt(0.16 - 0.01 * np.sin(angle) ** 2), angle)
    torque = 5 * slope * np.gradient(slope, angle) * (2 * np.pi) ** 2 / 20
    assert measured(text, "M_inertia_ratio", "peak(M.torque)", "mean(M.speed)") == pytest.approx([5 * (slope**2).max() / 400 / 1e-4, np.abs(torque).max(), 1200])  # fmt: skip


def pair(lag, **keys):
    """Two pushers that move by the parabolic law and never rest."""
    there_and_back = [move("rise", 180, 0.1, "parabolic"), move("fall", law="parabolic")]
    return text_of({
        "cycle": {"time": 1}, "joints": {k: slider(at=[0, y]) for k, y in (("S", 0), ("T", 1))},
        "motions": {k.lower(): {"of": f"{k}.x", "phase": x, "segments": there_and_back} for k, x in (("S", 0), ("T", lag))},
        "drives": {f"M{k}": {"type": "servo", "on": k, "pulley_radius": 0.03, "bus": "dc"} | (keys if k == "T" else {}) for k in "ST"},
        "loads": {f"m{k}": {"type": "mass", "at": k, "mass": 10} for k in "ST"},
    })  # fmt: skip


@pytest.mark.parametrize(("lag", "share"), [(0, 0), (90, 0.5)])
def test_on_one_bus_a_lag_of_half_a_move_saves_half(lag, share):
    """As Sokolenko et al. find for one shaft. Alone, each axis speeds 10 kg to 0.4 m/s twice."""
    found = measured(pair(lag), "MS_energy", "dc_energy", "dc_saving", "dc_energy_returned")
    assert found == pytest.approx([1.6, 3.2 * (1 - share), 3.2 * share, 3.2 * (1 - share)], abs=1e-8)  # fmt: skip


def test_a_parameter_may_give_a_lead_for_each_turn():
    text = '[parameters]\nlead = "10 mm/U"\n' + feed({}, on="S", lead="lead")
    assert measured(text, "peak(M.speed)", "lead * peak(M.speed)") == pytest.approx([1500, 0.25])
    assert "for each turn" in refusal(
        "custom", text.replace('lead = "lead', 'pulley_radius = "lead')
    )


def test_a_table_rests_in_its_dwells():
    """Friction is zero at rest, so a ripple there would show in the rms torque."""
    drag = {"drag": {"type": "force", "at": "S", "x": "-2 kN * sign(S.vx)"}}
    segments = [move("rise", 90, 0.1, "cycloidal"), move("dwell", 90), move("fall", 90, law="cycloidal"), move("dwell")]  # fmt: skip
    texts = [
        text_of({
            "cycle": {"time": 4}, "joints": {"S": slider(at=[0, 0])}, "motions": {"feed": {"of": "S.x", **motion}},
            "drives": {"M": {"type": "servo", "on": "S", "lead": 0.01}}, "loads": drag,
        })
        for motion in ({"segments": segments}, {"file": "lift.csv", "accuracy": "0.01 mm"})
    ]  # fmt: skip
    lifts = machine("custom", texts[0]).curves(points=181)["S.x"]
    np.savetxt("lift.csv", np.c_[np.arange(181) * 2, 1000 * lifts], "%.3f", ",", header="angle,lift [mm]", comments="")  # fmt: skip
    exact = 2000 * 0.01 / (2 * np.pi) * np.sqrt(0.5)
    assert [measured(text, "M_rms_torque")[0] for text in texts] == pytest.approx(
        [exact] * 2,
        rel=0.04,  # a table's dwell is a few degrees short; with a ripple it is 40% off
    )


def test_an_index_may_be_a_little_off():
    study = machine(
        "custom", '[parameters]\nh = "90 deg"\n' + index().replace("lift = 90", 'lift = "h"')
    )
    assert study.score_builds({}, {"h": 90.05}, 1).feasible[0]


def test_an_error_of_the_lead_is_one_of_the_travel():
    study = machine("custom", '[parameters]\nlead = "10 mm"\n' + feed({}, on="S", lead="lead") + '[metrics]\ntravel = "span(S.x)"')  # fmt: skip
    assert study.score_builds({}, {"lead": 0.0101}, 1).values["travel"] == pytest.approx([0.02525])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (index(efficiency=90), '"90 %"'),
        (index(resistance=1), "give both"),
        (index(envelope=[[3000, 9], [2000, 3]]), "must rise"),
        (index(envelope=[["9 N m", "2000 rpm"]]), "drives.M.envelope[1]"),
        (index(lead=0.01), "a rotary one neither"),
        (index(shaft=True), "give one of"),
        (index(rotor_inertia=1).partition("[loads]")[0], "rotor_inertia needs [loads]"),
        (index() + '[metrics]\nx = "max(M.envelope_share)"', "needs the motor's envelope"),
        (index() + '[metrics]\nx = "max(M.force)"', "its load is M.load_torque"),
        (feed({}, on="S"), "lead or pulley_radius"),
        (feed({}, on="G", lead=0.01), "not a slider"),
        (pair(0, bus="DC"), "alone on the bus"),
    ],
)
def test_keys_that_do_not_go_together_are_refused(text, words):
    assert words in refusal("custom", text)
