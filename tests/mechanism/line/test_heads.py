"""Several heads on one shaft, against one head's curves added up at their phases."""

import warnings

import numpy as np
import pytest
from mechanisms import EXAMPLES, crank, ground, slider, study_of, text_of, there_and_back
from support import G, one, refusal

import optikin

SAMPLES = 50_400  # in a turn, which every number of heads here divides
LIFT = there_and_back("", 0.03, "modified_sine")["segments"]
CAM = {"type": "cam", "pivot": "O", "prime_radius": 0.1, "roller_radius": 0.01, "closure": "groove", "friction": 0.1, "segments": LIFT, "speed": "90 rpm"}  # fmt: skip
MOTOR = {
    "M": {"type": "servo", "shaft": True, "ratio": 10, "efficiency": 0.8, "rotor_inertia": 1e-4}
}
MECHANISMS = {
    "cam": ({"joints": {"O": ground(0, 0), "F": CAM}}, "F", 1),
    "lobed cam": ({"joints": {"O": ground(0, 0), "F": CAM | {"lobes": 2}}}, "F", 2),
    "solved together": (EXAMPLES["stephenson_3"], "D", 1),
}


def loaded(sections, joint, heads, **more):
    loads = {"m": {"type": "mass", "at": joint, "mass": 4}, "case": {"type": "mass", "at": joint, "mass": 1, "during": [33, 100]}, "g": {"type": "gravity"}}  # fmt: skip
    return study_of(sections, cycle={"heads": heads}, loads=loads, drives=MOTOR, **more)


@pytest.mark.parametrize("heads", [2, 7, 12])
@pytest.mark.parametrize("name", MECHANISMS)
def test_the_shaft_carries_all_heads_and_a_pin_only_its_own(name, heads):
    sections, joint, lobes = MECHANISMS[name]
    metrics = {
        "pin": f"peak({joint}.force)",
        "at_50": "at(drive_torque, 50.025 deg)",
        "in_window": "mean(during(drive_torque, 20 deg, 120 deg))",
        "mixed": f"max(drive_torque * {joint}.y)",
        "work": "span(integral(drive_power))",
    }
    single, study = (loaded(sections, joint, x, metrics=metrics) for x in (1, heads))
    # Samples between the edges, so that none lies on a step.
    c = single.curves(points=2 * SAMPLES + 1).iloc[1::2]
    own, speed = c["drive_torque"].to_numpy(), c["M.speed"].iloc[0] * np.pi / 30 / 10
    total = sum(np.roll(own, -k * lobes * SAMPLES // heads) for k in range(heads))
    alone, row, size = one(single), one(study), np.abs(total).max()
    assert row.peak_torque == pytest.approx(size, rel=5e-4)
    assert row.at_50 == pytest.approx(total[7003], abs=1e-6 * size)
    assert row.in_window == pytest.approx(total[2800:16800].mean(), abs=1e-5 * size)
    assert row.mixed == pytest.approx((total * c[f"{joint}.y"]).max(), abs=1e-4 * size)
    assert row.work == pytest.approx(np.ptp(np.r_[0, total.cumsum()]) * 2 * np.pi / lobes / SAMPLES, rel=1e-3)  # fmt: skip
    driving = (total * np.sign(speed)).clip(0).mean() * 2 * np.pi / lobes
    assert row.energy_per_cycle == pytest.approx(driving, rel=1e-4)
    assert row.friction_loss == pytest.approx(heads * alone.friction_loss)
    at_motor = np.where(total * speed > 0, total / 0.8, total * 0.8) / 10
    assert row.M_rms_torque == pytest.approx(np.sqrt(np.mean(at_motor**2)), rel=1e-4)
    assert row.pin == pytest.approx(alone.pin)


def test_heads_that_balance_each_other_need_no_torque():
    joints = {"O": ground(0, 0), "A": crank("O", 0.2, speed="60 rpm")}
    loads = {"m": {"type": "mass", "at": "A", "mass": 2}, "g": {"type": "gravity"}}
    study = study_of({"joints": joints, "loads": loads, "drives": MOTOR}, cycle={"heads": "n"}, parameters={"n": {"min": 1, "max": 30, "whole": True}})  # fmt: skip
    table = study.evaluate({"n": [1, 2, 5, 12]})
    assert list(table.peak_torque) == pytest.approx([0.4 * G, 0, 0, 0], abs=1e-9)
    assert list(table.M_inertia_ratio) == pytest.approx([8, 16, 40, 96])


def test_each_head_has_its_own_servo_whose_energy_counts():
    sections = {
        "joints": {"O": ground(0, 0), "A": crank("O", 0.2, speed="60 rpm"), "S": slider(at=[0, 1])},
        "motions": {"m": there_and_back("S.x", 0.1)},
        "drives": {"feed": {"type": "servo", "on": "S", "lead": 0.01}},
        "loads": {"m": {"type": "mass", "at": "S", "mass": 2}},
    }
    single, six = (one(study_of(sections, cycle={"heads": x})) for x in (1, 6))
    assert (six.energy_per_cycle, six.feed_energy) == pytest.approx((6 * single.energy_per_cycle, single.feed_energy))  # fmt: skip


@pytest.mark.parametrize(
    ("example", "heads", "said"),
    [("four_bar", 2.5, "heads is a whole number"), ("boom", 3, "there is no crank or cam"), ("one_pass", 3, "full turns at a steady speed")],
)  # fmt: skip
def test_it_is_refused_with_the_fix(example, heads, said):
    sections = EXAMPLES[example]
    cycle = sections.get("cycle", {}) | {"heads": heads}
    assert said in refusal("custom", text_of(sections | {"cycle": cycle, "parameters": {"k": 1}}))


@pytest.mark.parametrize(
    "slower",
    [{"cycle": {"turns": 12}}, {"joints": {"Q": ground(1, 0), "W": crank("Q", 0.1, ratio=-1.5)}}],
)
@pytest.mark.parametrize("name", ["cam", "lobed cam"])
def test_a_part_that_takes_several_turns_does_not_move_the_heads(name, slower):
    sections, joint, lobes = MECHANISMS[name]
    if lobes > 1:  # which stays the main shaft beside a crank only if it is fixed
        sections = {"joints": sections["joints"] | {"F": CAM | {"lobes": 2, "fixed": True, "form": "barrel", "pitch_radius": 0.1}}}  # fmt: skip
        del sections["joints"]["F"]["prime_radius"]
    longer = {k: sections.get(k, {}) | slower.get(k, {}) for k in ("joints", "cycle")}
    plain, other = (one(loaded(x, joint, 12)) for x in (sections, longer))
    assert (other.peak_torque, other.M_rms_torque) == pytest.approx((plain.peak_torque, plain.M_rms_torque), rel=1e-5)  # fmt: skip


def test_a_rate_of_products_beside_heads_gets_a_warning():
    sections = {"joints": {"O": ground(0, 0), "A": crank("O", 0.2)}}
    with pytest.warns(optikin.OptikinWarning, match="counts the cycles of each head"):
        study_of(sections, cycle={"heads": 12, "rate": "300 bottles/min"})
    with warnings.catch_warnings(action="error"):
        study_of(sections, cycle={"heads": 12, "rate": "25 cycles/min"})
