"""Mechanisms that designers bring, each against a closed form or a published value."""

import numpy as np
import pytest
from linkages import four_bar, measured, slider_crank
from mechanisms import (
    EXAMPLES,
    SPEED,
    crank,
    ground,
    links,
    pin,
    point,
    servo,
    slider,
    study_of,
    text_of,
    there_and_back,
)
from support import G, machine, one, reference

import optikin

CASES = reference("mechanisms")
WEIGHT = {"weight": {"type": "gravity"}}
SLOWLY = {"time": "10000 s"}


def values(sections, *formulas, **more):
    merged = {"parameters": {"k": 1}} | sections | more
    return measured(text_of(merged), *formulas)


def at(curves, joint):
    return (curves[f"{joint}.x"] + 1j * curves[f"{joint}.y"]).to_numpy()


def test_stephenson_3():
    case = CASES["stephenson_3"]
    start = {name: np.array(xy) / 1000 for name, xy in case["inputs"]["start_mm"].items()}
    joints = {k: ground(*start[k]) for k in "OGH"} | {k: pin(*start[k]) for k in "BCD"}
    joints["A"] = crank("O", 0.03, speed="1 rad/s")
    curves = study_of({"joints": joints, "links": links("AB", "GC", "HD", "BCD")}).curves(points=5)
    for row, angle in enumerate(("0", "90", "180", "270")):
        for joint, expected in case["expected"][angle].items():
            found = [1000 * curves[f"{joint}.{k}"][row] for k in ("x", "y", "vx", "vy", "ax", "ay")]
            assert found == pytest.approx(np.ravel([*expected.values()]), abs=1e-6)


@pytest.mark.parametrize(
    ("bar", "pose"),
    [(int(bar), pose) for bar, poses in CASES["triad_sauer"]["expected"].items() for pose in poses],
)
def test_the_drawing_chooses_among_the_assemblies_of_a_plate_on_three_bars(bar, pose):
    corners = complex(*pose[:2]) + np.exp(1j * pose[2]) * np.array([0, 3, 3 + 3j])
    joints = {
        "G": ground(0, 0),
        "H": ground(5, 0),
        "O": ground(-0.001, 6),
        "J": crank("O", 0.001, sweep=1),
    }
    joints |= {
        k: pin(round(z.real, 1), round(z.imag, 1)) for k, z in zip("BCD", corners, strict=True)
    }
    lengths = {
        "GB": {"length": 5},
        "HC": {"length": bar},
        "JD": {"length": 3},
        "BCD": {"lengths": [3, 3, 18**0.5]},
    }
    found = values(
        {"joints": joints, "links": links(*lengths, **lengths)},
        *(f"at({k}, 0 deg)" for k in ("B.x", "B.y", "angle(B, C)")),
    )
    assert [*found[:2], np.radians(found[2])] == pytest.approx(pose, abs=1e-8)


def test_stephenson_2_against_a_general_root_finder():
    from scipy.optimize import fsolve

    curves = study_of(EXAMPLES["stephenson_2"]).curves(points=73)
    z = {k: complex(*x["at"]) for k, x in EXAMPLES["stephenson_2"]["joints"].items() if "at" in x}
    turns = np.zeros(2)
    for row, a in enumerate(0.02 * np.exp(2j * np.pi * np.linspace(0, 1, 73))):

        def places(turns, a=a):
            first, second = np.exp(1j * turns)
            return [a + (z[k] - 0.02) * first for k in "BC"] + [
                z["G"] + (z[k] - z["G"]) * second for k in "DE"
            ]

        def misses(turns):
            b, c, d, e = places(turns)
            return abs(d - b) - abs(z["D"] - z["B"]), abs(e - c) - abs(z["E"] - z["C"])

        turns = fsolve(misses, turns + 1e-3, xtol=1e-11)
        assert [at(curves, k)[row] for k in "BCDE"] == pytest.approx(places(turns), abs=1e-9)


def test_a_group_that_locks_says_where_and_the_more_so_the_sooner():
    sections = EXAMPLES["stephenson_3"] | {"metrics": {"reach": "max(D.x)"}}
    table = study_of(sections).evaluate({"k": [1, 3.2, 3.6, 4]})
    assert list(table.reason) == ["", *["B_locks"] * 3] and table.reach[1:].isna().all()
    assert (np.diff(table.violation) > 0).all()
    with pytest.raises(optikin.InputError, match=r"joints B, C and D lock.*at crank angle \d"):
        study_of(sections).curves({"k": 4})


def test_a_four_bar_solved_by_newton_stays_on_its_assembly_a_hair_from_a_change_point():
    """A track that is one arc holds its block as a rocker would, but has no closed form."""
    sizes = {"crank": 49.99, "coupler": 100, "rocker": 50}
    dyad = machine("custom", four_bar(**sizes, drive='speed = "60 rpm", start = 90')).curves(
        points=2001
    )
    start = at(dyad, "B")[0]
    joints = {"O": ground(0, 0), "A": crank("O", 0.04999, start=90, **SPEED)}
    arc = {"through": [0.1, -0.05], "pieces": [{"radius": 0.05, "turn": 360}], "closed": True}
    joints["B"] = {"type": "track", "at": [start.real, start.imag], **arc}
    newton = study_of({"joints": joints, "links": links("AB")}).curves(points=2001)
    for name in ("B.x", "B.y", "B.vx", "B.ay"):
        assert newton[name].to_numpy() == pytest.approx(dyad[name].to_numpy(), rel=1e-6, abs=1e-7)


def test_a_slot_that_misses_its_pivot_turns_the_lever_by_the_arcsine():
    curves = study_of(EXAMPLES["offset_slot"]).curves()
    lever, pin_ = at(curves, "T") + 0.3j, at(curves, "A") + 0.3j
    assert np.angle(pin_ / lever) == pytest.approx(np.arcsin(0.03 / np.abs(pin_)))


def test_a_block_on_a_coupler_is_where_its_circle_meets_that_line():
    curves = study_of(EXAMPLES["block_on_coupler"]).curves()
    a, b, s = (at(curves, k) for k in "ABS")
    assert ((s - a) / (b - a)).imag == pytest.approx(0, abs=1e-12)
    assert np.abs(s - (0.12 + 0.1j)) == pytest.approx(abs(0.18 + 0.09j))


def test_a_scotch_yoke_shakes_as_a_sine():
    joints = EXAMPLES["scotch_yoke"]["joints"] | {
        "A": crank("O", 0.05, speed="120 rpm"),
        "P": point("Y", 0, 0.1),
    }
    loads = {"yoke": {"type": "mass", "at": "Y", "mass": 10}}
    found = values(
        {"joints": joints, "loads": loads},
        "peak(shaking_force)",
        "peak(A.force)",
        "peak(K.side_force)",
        "span(Y.x)",
    )
    assert found == pytest.approx([*[10 * 0.05 * (4 * np.pi) ** 2] * 3, 0.1])


def test_a_slide_on_a_slide_is_a_cross_table():
    joints = {
        "G": ground(-0.3, 0),
        "X": slider(at=[0, 0]),
        "P": point("X", 0, 0.05),
        "Y": slider(at=[0, 0.1], guide=["X", "P"]),
    }
    sections = {
        "cycle": {"time": 2}, "joints": joints, "motions": {"x": there_and_back("X.x", 0.1), "y": there_and_back("Y.y", 0.04)},
        "drives": {"across": {"type": "cylinder", "between": ["G", "X"]}, "up": {"type": "cylinder", "between": ["X", "Y"]}},
        "loads": {"head": {"type": "mass", "at": "Y", "mass": 3}} | WEIGHT,
    }  # fmt: skip
    c = study_of(sections).curves()
    assert c["Y.x"].to_numpy() == pytest.approx(c["X.x"].to_numpy()) and c[
        "Y.y"
    ].max() == pytest.approx(0.14)
    assert c["across.force"].to_numpy() == pytest.approx(3 * c["Y.ax"].to_numpy())
    assert c["up.force"].to_numpy() == pytest.approx(3 * (c["Y.ay"].to_numpy() + G))


def test_the_packer_written_as_a_study_equals_its_closed_form():
    radius, length, rod = 0.2, 0.2429, 0.0844
    pieces = [{"length": 0.3}, {"radius": radius, "turn": -180}, {"length": 0.3}]
    joints = {
        "O": ground(0, 0), "A": crank("O", length, start=-132, sweep=-261, speed="1 rad/s"),
        "H": {"type": "track", "at": [-0.2, -0.1], "through": [-0.2, -0.3], "angle": 90, "pieces": pieces},
    }  # fmt: skip
    a, c = (
        np.radians(33),
        study_of({"joints": joints, "links": links("AH", AH={"length": rod})}).curves(),
    )
    depth = length * np.sin(a) + np.sqrt(rod**2 - (length * np.cos(a) - radius) ** 2)
    assert at(c, "H")[-1] == pytest.approx(radius - 1j * depth) and c["H.speed"][
        180
    ] == pytest.approx(radius)
    built_in = machine("bottle_packer").curves({"transfer_time": np.radians(261)})
    assert c["H.ay"].to_numpy() == pytest.approx(built_in.ay.to_numpy(), abs=1e-9)


@pytest.mark.parametrize("by_ratio", [True, False])
def test_a_geared_five_bar_takes_two_turns(by_ratio):
    sections = EXAMPLES["geared_five_bar"]
    if by_ratio:
        second = crank("Q", 0.02, start=60, ratio=-1.5)
        sections = {
            "joints": sections["joints"] | {"W": second},
            "links": {k: sections["links"][k] for k in ("AB", "WB")},
        }
    curves, case = study_of(sections).curves(points=9), CASES["geared_five_bar"]["expected"]
    assert curves.crank_angle.iloc[-1] == pytest.approx(case["cycle_deg"])
    assert 1000 * at(curves, "B")[:8] == pytest.approx(
        [complex(*xy) for xy in case["joint_xy_mm"].values()], abs=1e-6
    )
    assert values(sections, "at(B.x, 450 deg)") == pytest.approx(
        [case["joint_xy_mm"]["450"][0] / 1000]
    )


def test_gears_carry_the_tooth_force_to_both_bearings():
    joints = {
        "O": ground(0, 0),
        "Q": ground(0.14, 0),
        "A": crank("O", 0.01, **SPEED),
        "W": pin(0.15, 0),
    }
    sections = {
        "joints": joints, "links": links("QW"), "loads": {"brake": {"type": "torque", "on": ["Q", "W"], "torque": 8}},
        "couplings": {"mesh": {"type": "gear", "first": ["O", "A"], "second": ["Q", "W"], "teeth": [50, 20]}},
    }  # fmt: skip
    found = values(
        sections,
        "mean(drive_torque)",
        "mean(angular_speed(Q, W))",
        "peak(mesh.force)",
        "peak(O.force)",
        "mean(pin_force_x(Q, W))",
        "energy_per_cycle",
    )
    along, tooth = 8 / 0.04, 8 / 0.04 / np.cos(np.radians(20))
    assert found == pytest.approx(
        [20, -5 * np.pi, tooth, tooth, -along * np.tan(np.radians(20)), 40 * np.pi]
    )


def test_a_planet_in_a_ring_draws_a_hypocycloid():
    c, turn = (
        study_of(EXAMPLES["planet_in_ring"]).curves(),
        np.exp(2j * np.pi * np.linspace(0, 1, 361)),
    )
    assert at(c, "W") == pytest.approx(0.06 * turn + (0.03 + 0.01j) * turn**-2)


def test_a_crank_on_a_crank_keeps_its_ratio_to_the_frame():
    joints = {"O": ground(0, 0), "A": crank("O", 0.1, **SPEED), "B": crank("A", 0.04, ratio=2.5)}
    c = study_of({"joints": joints}).curves()
    angle = np.radians(c.crank_angle.to_numpy())
    assert angle[-1] == pytest.approx(4 * np.pi)
    assert at(c, "B") == pytest.approx(0.1 * np.exp(1j * angle) + 0.04 * np.exp(2.5j * angle))


def test_a_belt_pulls_its_shafts_together_with_both_spans():
    loads = {"brake": {"type": "torque", "on": ["Q", "W"], "torque": -8}}
    found = values(
        EXAMPLES["belt"] | {"loads": loads},
        "mean(drive_torque)",
        "peak(belt.force)",
        "peak(Q.force)",
    )
    half = np.arcsin(0.04 / np.hypot(0.3, 0.1))
    assert found == pytest.approx([4, 130, abs(130 * np.exp(1j * half) + 30 * np.exp(-1j * half))])


def test_a_rack_moves_by_the_arc_that_its_pinion_rolls():
    joints = EXAMPLES["rack"]["joints"] | {"S": slider(at=[0, -0.06])}
    loads = {"work": {"type": "force", "at": "S", "x": -100}}
    found = values(
        EXAMPLES["rack"] | {"joints": joints, "loads": loads},
        "max(angle(O, A))",
        "mean(motor.torque)",
        "mean(S.side_force)",
    )
    assert found == pytest.approx([np.degrees(0.2 / 0.04), 4, -100 * np.tan(np.radians(20))])


def test_the_geneva_wheel_under_inertia_and_drag():
    loads = {
        "wheel": {"type": "mass", "on": ["Q", "W"], "along": 0, "mass": 3, "inertia": 0.02},
        "drag": {"type": "torque", "on": ["Q", "W"], "torque": 5},
    }
    rms, energy, braking = values(
        EXAMPLES["geneva"] | {"loads": loads},
        "rms(drive_torque)",
        "energy_per_cycle",
        "braking_loss",
    )
    assert (rms, energy - braking) == pytest.approx((1.750, 5 * np.pi / 3), abs=5e-4)


@pytest.mark.parametrize(("slots", "book"), CASES["geneva"]["expected"].items())
def test_geneva_wheels_have_their_closed_forms(slots, book):
    joints = {
        "O": ground(0, 0), "Q": ground(1, 0), "A": crank("O", book["crank_over_centres"], start=170, speed="1 rad/s"),
        "W": {"type": "geneva", "pivot": "Q", "driver": ["O", "A"], "slots": int(slots)},
    }  # fmt: skip
    speed, pull = "angular_speed(Q, W)", "angular_acceleration(Q, W)"
    entry = 190 - 180 * book["moving_share"] + 1e-8
    found = values(
        {"joints": joints},
        f"peak({speed})",
        f"peak({pull})",
        f"mean(abs(sign({speed})))",
        f"abs(at({pull}, {entry + 1e-7} deg))",
        "span(angle(Q, W))",
    )
    expected = [
        book[k]
        for k in ("peak_speed_ratio", "peak_acceleration", "moving_share", "acceleration_at_entry")
    ]
    assert found == pytest.approx([*expected, 360 / int(slots)], rel=2e-7)


def test_what_a_geneva_wheel_carries_takes_it_all_the_way_round():
    joints = EXAMPLES["geneva"]["joints"] | {"P": point(["Q", "W"], 0.2)}
    assert values({"joints": joints}, "max(crank_angle)", "span(P.x)") == pytest.approx(
        [6 * 360, 0.4]
    )


def test_a_boom_lifted_by_a_cylinder():
    tip = 0.8 * np.exp(1j * np.radians(10))
    sections = EXAMPLES["boom"] | {
        "cycle": SLOWLY, "joints": EXAMPLES["boom"]["joints"] | {"B": pin(tip.real, tip.imag)},
        "motions": {"lift": there_and_back("angle(O, B)", 50)}, "loads": {"load": {"type": "mass", "at": "B", "mass": 100}} | WEIGHT,
    }  # fmt: skip
    assert values(sections, "max(ram.force)", "peak(O.force)", "peak(G.force)") == pytest.approx(
        [2303.4, 1920.9, 2303.4], abs=0.06
    )


def test_a_scissor_lift_pushed_at_its_foot():
    x, y = np.cos(np.radians(10)), np.sin(np.radians(10))
    joints = {
        "O": ground(0, 0),
        "G": ground(2, 0),
        "F": slider(at=[x, 0]),
        "M": pin(x / 2, y / 2),
        "T": pin(x, y),
        "U": pin(0, y),
    }
    sections = {
        "cycle": SLOWLY, "joints": joints, "links": links("OMT", "FMU"), "motions": {"lift": there_and_back("T.y", 0.5)},
        "drives": {"ram": {"type": "cylinder", "between": ["G", "F"]}}, "loads": {"load": {"type": "mass", "at": "U", "mass": 100}} | WEIGHT,
    }  # fmt: skip
    assert values(sections, "max(ram.force)", "peak(M.force)") == pytest.approx(
        [5561.6, 5647.4], abs=0.06
    )


def test_a_cylinder_that_extends_steadily():
    case = CASES["oscillating_cylinder"]["expected"]
    stroke = [{"type": "rise", "lift": 0.15, "law": "constant"}]
    sections = {
        "cycle": {"time": 1.5}, "joints": {"O": ground(0, 0), "G": ground(0.3, 0), "B": pin(0.08, 0.12)}, "links": links("OB", OB={"length": 0.15}),
        "motions": {"out": {"of": "distance(G, B)", "start": 0.25, "segments": stroke, "repeats": False}},
        "drives": {"ram": {"type": "cylinder", "between": ["G", "B"]}}, "loads": {"work": {"type": "torque", "on": ["O", "B"], "torque": -50}},
    }  # fmt: skip
    curves = "angle(O, B)", "angular_speed(O, B)", "angular_acceleration(O, B)", "ram.force"
    *found, jump = values(
        sections, *(f"at({k}, {a} deg)" for k in curves for a in (0, 120, 240, 360)), "speed_jump"
    )
    assert found == pytest.approx(np.ravel([*case.values()]), rel=1e-8)
    assert jump == pytest.approx(0.15 * case["speed_rad_s"][-1])


@pytest.mark.parametrize("start", [0, 37, 180, 200])
def test_a_parallelogram_stays_level_through_a_whole_turn_on_request(start):
    side = "left" if start <= 180 else "right"
    text = four_bar(40, 100, 40, 100, side, f'speed = "60 rpm", start = {start}')
    assert one(machine("custom", text)).reason == "B_singular"
    text = (
        text.replace('side = "', 'change_point = true, side = "')
        + '[loads]\nbrake = { type = "torque", on = ["Q", "B"], torque = -3 }'
    )
    found = measured(
        text,
        "peak(angle(A, B))",
        "min(B.acceleration)",
        "peak(B.jerk)",
        "min(drive_torque)",
        "max(drive_torque)",
        "at(B.force, 0.1 deg)",
        "peak(B.force)",
    )
    coupler = 3 / 0.04 / abs(np.sin(np.radians(start + 0.1)))
    assert found == pytest.approx(
        [0, 0.04 * (2 * np.pi) ** 2, 0.04 * (2 * np.pi) ** 3, 3, 3, coupler, np.nan],
        abs=1e-9,
        rel=1e-6,
        nan_ok=True,
    )


def test_a_crossed_parallelogram_stays_crossed():
    text = four_bar(40, 100, 40, 100, "right", 'speed = "60 rpm", start = 50').replace(
        'side = "', 'change_point = true, side = "'
    )
    found = measured(text, "max(angular_speed(Q, B))", "min(angular_speed(Q, B))")
    assert found == pytest.approx(-2 * np.pi * np.array([60 / 140, 140 / 60]))


@pytest.mark.parametrize("start", [0, 90])
def test_a_rod_as_long_as_its_crank_gives_four_times_the_crank(start):
    text = slider_crank(rod=100, more=", change_point = true").replace(
        '"60 rpm"', f'"60 rpm", start = {start}'
    )
    found = measured(
        text + '[loads]\nram = { type = "mass", at = "S", mass = 2 }',
        "span(S.x)",
        "peak(S.ax)",
        "peak_torque",
    )
    assert found == pytest.approx([0.4, 0.2 * (2 * np.pi) ** 2, 2 * (0.2 * 2 * np.pi) ** 2 / 2])


def test_a_servo_crank_that_swings_out_rests_and_swings_back():
    loads = {"arm": {"type": "mass", "on": ["O", "A"], "along": 0, "mass": 1, "inertia": 0.5}}
    found = values(
        EXAMPLES["swinging_servo"] | {"loads": loads},
        "span(angle(O, A))",
        "max(motor.speed)",
        "max(motor.torque)",
        "rms(drive_torque) / rms(motor.torque)",
        "energy_per_cycle",
    )
    lift, out, back = np.radians(100), 150 / 360 * 60 / 45, 170 / 360 * 60 / 45
    energy = 0.25 * ((2 * lift / out) ** 2 + (1.875 * lift / back) ** 2)
    assert found == pytest.approx(
        [100, 2 * lift / out * 30 / np.pi, 0.5 * 2 * np.pi * lift / out**2, 1, energy]
    )


def test_drives_that_do_not_share_a_shaft_do_not_share_their_energy():
    joints = {"O": ground(0, 0), "A": pin(0.1, 0), "B": pin(0, 0.1)}
    sections = {
        "cycle": SLOWLY, "joints": joints, "links": links("OA", "OB"), "drives": {"one": servo("O", "A"), "two": servo("O", "B")},
        "motions": {k: there_and_back(f"angle(O, {k})", 90) for k in "AB"},
        "loads": {k + "_load": {"type": "torque", "on": ["O", k], "torque": x} for k, x in (("A", 2), ("B", -2))},
    }  # fmt: skip
    assert values(sections, "peak(drive_power)", "energy_per_cycle") == pytest.approx(
        [0, 2 * np.pi]
    )


def test_rolling_two_derived_cams_gives_the_grippers_motions():
    study = study_of(EXAMPLES["two_cams"])
    curves, angles = study.curves(points=37), np.linspace(0, 2 * np.pi, 7200, endpoint=False)[None]
    for cam, roller in zip(
        study.model._machine.cams(study.working_design({}), angles), "FR", strict=True
    ):
        turned = (cam.surface @ [1, 1j]) * np.exp(1j * np.radians(curves.machine_angle.to_numpy()))[
            :, None
        ]
        assert np.abs(turned - at(curves, roller)[:, None]).min(axis=1) == pytest.approx(
            0.012, abs=1e-6
        )


def test_a_drive_at_a_dead_centre_cannot_push():
    joints = {"O": ground(0, 0), "G": ground(1, 0), "A": pin(0.03, 0.04), "S": slider(at=[0.22, 0])}
    sections = EXAMPLES["swinging_servo"] | {
        "joints": joints,
        "drives": {"ram": {"type": "cylinder", "between": ["G", "S"]}},
    }
    assert list(study_of(sections).evaluate({"k": [1.2, 1.3]}).reason) == ["", "drive_dead_centre"]


def test_a_dead_centre_and_a_path_out_of_reach_are_given_with_their_machine_angles():
    sections = EXAMPLES["swinging_servo"] | {
        "joints": {"O": ground(0, 0), "G": ground(1, 0), "A": pin(0, 0.05), "S": slider(at=[0.2, 0])},
        "motions": {"swing": there_and_back("angle(O, A)", 180)},
        "drives": {"ram": {"type": "cylinder", "between": ["G", "S"]}},
    }  # fmt: skip
    with pytest.raises(
        optikin.InputError, match=r"dead centre.*machine angles 75\.0 and 275\.0 deg"
    ):
        study_of(sections).curves()
    # The slider can come no nearer than the rod less the crank, which is half of this stroke.
    stroke = 2 * (0.2 - (np.hypot(0.2, 0.05) - 0.05))
    segments = [{"type": "fall", "angle": 180, "lift": stroke, "law": "harmonic"}, {"type": "rise", "law": "harmonic"}]  # fmt: skip
    sections |= {"motions": {"tool": {"of": "S.x", "segments": segments}}}
    with pytest.raises(optikin.InputError, match=r"machine angles 90\.0 to 270\.0 deg"):
        study_of(sections).curves()


def test_a_gear_on_a_link_that_turns_unevenly_must_be_given_its_turns():
    joints = {
        "O": ground(0, 0), "Q": ground(0.02, 0), "R": ground(0.2, 0), "A": crank("O", 0.08, **SPEED), "W": pin(0.23, 0), "P": point(["R", "W"], 0.1),
        "B": {"type": "pin", "from": ["A", "Q"], "lengths": [0.07, 0.08], "side": "left"},
    }  # fmt: skip
    sections = {
        "joints": joints,
        "links": links("RW"),
        "couplings": {
            "mesh": {"type": "gear", "first": ["Q", "B"], "second": ["R", "W"], "teeth": [20, 60]}
        },
    }
    assert one(study_of(sections)).reason == "does_not_repeat"
    assert values(sections | {"cycle": {"turns": 3}}, "span(angle(R, W))") == pytest.approx([360])


def test_pin_friction_on_a_wheel_and_in_a_two_force_rod():
    wheel = {"joints": {"O": ground(0, 0), "A": crank("O", 0.1, **SPEED)}}
    loads = {
        "disc": {"type": "mass", "on": ["O", "A"], "along": 0, "mass": 10},
        "bush": {"type": "pin_friction", "at": "O", "radius": 0.02, "friction": 0.1},
    }
    torque = 0.002 * 10 * G
    assert values(
        wheel | {"loads": loads | WEIGHT}, "mean(drive_torque)", "friction_loss"
    ) == pytest.approx([torque, 2 * np.pi * torque])

    # The rod's force is tangent to the friction circles at its ends, which tilts it by asin(2 r / l).
    text = slider_crank() + '[loads]\nwork = { type = "force", at = "S", x = -1000 }\n'
    text += "".join(
        f'at{k} = {{ type = "pin_friction", at = "{k}", radius = 0.02, friction = 0.2 }}\n'
        for k in "AS"
    )
    tilt = np.arcsin(0.1 * np.sin(np.radians(300)) / -0.4) + np.arcsin(2 * 0.004 / 0.4)
    assert measured(text, "at(S.force, 300 deg)") == pytest.approx([1000 / np.cos(tilt)], rel=1e-9)


def test_pin_friction_locks_a_toggle():
    def reason(radius):
        load = f'[loads]\nbush = {{ type = "pin_friction", at = "B", radius = {radius}, friction = 0.5 }}'
        return one(machine("custom", four_bar(crank=55, coupler=100, rocker=60) + load)).reason

    assert [reason(0.002), reason(0.05)] == ["", "bush_jams"]


def test_the_roller_is_one_of_the_parts_on_its_pin():
    text = """[joints]
O = { type = "ground", at = [0, 0] }
Q = { type = "ground", at = ["180 mm", 0] }
F = { type = "cam", pivot = "O", speed = "60 rpm", prime_radius = "90 mm", roller_radius = "15 mm", arm_pivot = "Q", arm_length = "160 mm", side = "left", segments = [{ type = "rise", angle = "45 deg", lift = "20 deg", law = "cycloidal" }, { type = "fall", law = "cycloidal" }] }
S = { type = "slider", from = "F", length = "300 mm", through = ["40 mm", 0], angle = "90 deg", side = "ahead" }
[loads]
work = { type = "force", at = "S", y = "-1000 N" }
"""
    assert measured(text, "peak(F.force)", "peak(F.contact_force)") == pytest.approx(
        [1326] * 2, abs=0.5
    )


@pytest.mark.parametrize("name", ["period", "start", "width", "time", "roller", "speed"])
def test_a_loads_name_changes_nothing(name):
    def results(name):
        load = f'[loads]\n{name} = {{ type = "mass", on = ["A", "S"], mass = 20 }}'
        return measured(slider_crank() + load, "energy_per_cycle", "straightness(A, 0 deg, 60 deg)")

    # The energy that goes in is the rise in kinetic energy, twice a turn.
    c = machine("custom", slider_crank()).curves(points=20_001)
    kinetic = 10 * ((c["A.vx"] + c["S.vx"]) ** 2 + c["A.vy"] ** 2) / 4
    assert results(name) == pytest.approx(
        [kinetic.diff().clip(lower=0).sum(), 0.1 * (1 - np.cos(np.pi / 6))], rel=1e-6
    )


@pytest.mark.parametrize("law", ["constant", "cycloidal"])
@pytest.mark.parametrize("turns", [3, 90, 180, 400])
def test_an_angle_keeps_every_turn_of_a_long_fast_sweep(turns, law):
    drive = f'speed = "3000 rpm", sweep = "{turns} rev", law = "{law}"'
    drag_link = four_bar(crank=80, coupler=70, rocker=80, frame=20, drive=drive)
    found = measured(
        drag_link, "span(angle(O, A))", "span(angle(Q, B))", "span(angle(O, B))", "span(B.x)"
    )
    assert found == pytest.approx([*[360 * turns] * 3, 0.16])


def test_a_straight_track_is_a_slider():
    track = {
        "type": "track",
        "at": [0.4, 0],
        "through": [0.1, 0],
        "pieces": [{"length": 0.2}, {"length": 0.3}],
    }
    joints = {"O": ground(0, 0), "A": crank("O", 0.08, **SPEED), "H": track}
    assert values(
        {"joints": joints, "links": links("AH")}, "min(H.travel)", "span(H.x)"
    ) == pytest.approx([0.14, 0.16])


@pytest.mark.parametrize(("against", "wrist"), [("O", 0), ("S", 20)])
def test_a_motor_where_three_links_meet_must_say_what_holds_it(against, wrist):
    joints = {"O": ground(0, 0), "E": pin(0.3, 0), "T": pin(0.5, 0), "S": pin(0.3, 0.1)}
    sections = {
        "cycle": SLOWLY, "joints": joints, "links": links("OE", "ET", "ES"), "loads": {"work": {"type": "force", "at": "T", "y": -100}},
        "motions": {f"turn{k}": there_and_back(f"angle({k[0]}, {k[1]})", 5) for k in ("OE", "ET", "ES")},
    }  # fmt: skip
    drives = {
        "shoulder": servo("O", "E"),
        "elbow": servo("E", "T"),
        "wrist": servo("E", "S") | {"against": ["O", "E"]},
    }
    with pytest.raises(optikin.InputError, match="several links meet at E"):
        study_of(sections, drives=drives)
    drives["elbow"] |= {"against": ["E", against]}
    found = values(sections, "at(shoulder.torque, 0 deg)", "at(wrist.torque, 0 deg)", drives=drives)
    assert found == pytest.approx([50, wrist], abs=1e-6)
