"""Cams against independent calculations, and against their own exported outlines."""

from pathlib import Path

import numpy as np
import pytest
from linkages import measured
from mechanisms import ground, pin, slider, text_of
from programs import move
from support import baseline_cautions, machine, one, reference, refusal, search

import optikin
from optikin.components.rolling import life_used
from optikin.cycle.reductions import mean
from optikin.study.cautions import cams_of

RIGHT = {name: entry["expected"] for name, entry in reference("parts").items()}
JAW = {"jaw": {"type": "mass", "at": "F", "mass": 4}}
SPRING = {"spring": {"type": "spring", "between": ["F", "G"], "rate": "8 N/mm", "preload": 400}}
ARM = {"arm_pivot": "Q", "arm_length": 0.08, "side": "left"}
FLAT = {"follower": "flat", "prime_radius": None, "roller_radius": None}


def program(lift="25 mm"):
    return [move("rise", 120, lift, "cycloidal"), move("dwell", 60), move("fall", 90, law="cycloidal"), move("dwell")]  # fmt: skip


def cam(loads=None, **keys):
    given = {"type": "cam", "pivot": "O", "speed": "300 rpm", "prime_radius": 0.06, "roller_radius": 0.015, "segments": program()} | keys  # fmt: skip
    joints = {"O": ground(0, 0), "G": ground(0, 0.3), "Q": ground(0.12, 0)}
    joints["F"] = {key: value for key, value in given.items() if value is not None}
    return text_of({"joints": joints} | ({"loads": loads} if loads else {}))


def profiles(text):
    return cams_of(machine("custom", text), {}, None)


def cautions(text):
    return baseline_cautions(machine("custom", text))


def test_stress_and_life_of_a_spring_closed_cam():
    right, text = RIGHT["cam_roller_strength"], cam(JAW | SPRING, width="12 mm", roller_rating="8 kN")  # fmt: skip
    formulas = "max(F.contact_force)", "F_least_contact_force", "max(F.contact_stress)", "F_undercut_margin", "F_roller_life"  # fmt: skip
    assert measured(text, *formulas) == pytest.approx(
        [right["peak_force_N"]["value"], right["least_force_N"]["value"], right["peak_pressure_MPa"]["value"] * 1e6,
         right["least_convex_surface_radius_mm"] / 1000, right["L10_hours"] * 3600], rel=1e-6)  # fmt: skip
    assert machine("custom", text).problem.columns["F_roller_life"].shown_unit == "h"


@pytest.mark.parametrize(
    ("name", "force", "keys"),
    [
        ("convex_40mm", -2000, {"prime_radius": 0.055}),
        ("concave_40mm", 2000, {"prime_radius": 0.025, "closure": "groove"}),
        ("flat", -2000, FLAT | {"base_radius": 0.015}),
    ],
)
def test_hertz_pressure_on_a_circle(name, force, keys):
    text = cam({"push": {"type": "force", "at": "F", "y": force}}, width=0.012, segments=[move("dwell")], modulus="210 GPa", poisson=0.3, **keys)  # fmt: skip
    right = RIGHT["hertz_line"][name]["pressure_MPa"]
    assert measured(text, "max(F.contact_stress)") == pytest.approx([right * 1e6])


@pytest.mark.parametrize(
    ("name", "load"),
    [("half_sine", "sin(machine_angle / 2)"), ("raised_cosine", "(1 - cos(machine_angle)) / 2"), ("ramp_from_zero", "machine_angle / 360 deg")],
)  # fmt: skip
def test_the_mean_load_of_a_roller(name, load):
    text = cam({"push": {"type": "force", "at": "F", "y": f"-1 kN * ({load})"}}, segments=[move("dwell")], roller_rating=1000)  # fmt: skip
    turns = 1e6 * RIGHT["bearing_mean_load"]["mean_over_peak"][name]["roller"] ** (-10 / 3)
    assert measured(text, "F_roller_life") == pytest.approx([turns / (5 * 45 / 15)], rel=1e-5)


def test_the_life_of_a_stepped_duty():
    from optikin._batch import Designs
    from optikin.cycle.calculation import Calculation
    from optikin.cycle.reductions import Timeline
    from optikin.symbolic.functions import where
    from optikin.symbolic.graph import TIME

    load, rpm = (where(TIME < 0.5, a, where(TIME < 0.8, b, c)) for a, b, c in ((2, 5, 9), (1200, 800, 300)))  # fmt: skip
    life = Calculation(Timeline([0.5, 0.8]), {"life": 1 / mean(life_used(load, rpm / 60, 25))})
    hours = life(Designs({}, 1)).numbers["life"][0] / 3600
    assert hours == pytest.approx(RIGHT["bearing_mean_load"]["stepped_L10_hours"])


def test_a_groove_bears_on_both_flanks():
    right, text = RIGHT["cam_groove"], cam(JAW, width=0.012, closure="groove")
    on = "max(F.contact_stress * max(sign({}F.contact_force), 0))".format
    assert measured(text, "max(F.contact_force)", "-F_least_contact_force", on(""), on("-")) == pytest.approx(
        [right["peak_inner_force_N"], right["peak_outer_force_N"], right["inner_flank_pressure_MPa"]["value"] * 1e6,
         right["outer_flank_pressure_MPa"]["value"] * 1e6], rel=1e-5)  # fmt: skip
    (caution,) = cautions(text)
    assert "changes flank at machine angles of {} and {} deg".format(*right["flank_changes_in_motion_deg"]) in caution  # fmt: skip
    (cut,) = profiles(text)
    assert np.linalg.norm(cut.outer - cut.surface, axis=1) == pytest.approx(0.03)


def test_the_outer_flank_of_a_groove_can_be_undercut():
    """Only where the pitch curve is hollow: the curvature there is by differences."""
    segments = [move("rise", 25, 0.012, "cycloidal"), move("fall", law="cycloidal")]
    (cut,) = profiles(cam(segments=segments, closure="groove", prime_radius=0.03))
    z = cut.pitch @ [1, 1j]
    v, a = (np.roll(z, -1) - np.roll(z, 1)) / 2, np.roll(z, -1) - 2 * z + np.roll(z, 1)
    radius = 1 / np.abs((v.conj() * a).imag / np.abs(v) ** 3).max()
    text = cam(segments=segments, closure="groove", prime_radius=0.03)
    assert measured(text, "F_undercut_margin") == pytest.approx([radius - 0.015], abs=1e-5)
    assert "undercut" in cut.fault


def test_a_flat_face():
    right = RIGHT["cam_flat_face"]
    text = cam(**FLAT, base_radius=right["least_base_radius_mm"] / 1000)
    assert measured(text, "F_undercut_margin", "F_face_width", "max(F.pressure_angle)") == pytest.approx([0.01, right["face_width_mm"] / 1000, 0], rel=1e-6)  # fmt: skip
    cusped = cam(**FLAT, base_radius=right["base_radius_at_cusp_mm"] / 1000 - 1e-4)
    assert "cusp" in cautions(cusped)[0]
    assert profiles(cusped)[0].fault


def test_one_harmonic_stroke_of_a_flat_face_needs_an_eccentric_circle():
    segments = [move("rise", 180, 0.05, "harmonic"), move("fall", law="harmonic")]
    (cut,) = profiles(cam(**FLAT, base_radius=0.025, segments=segments))
    assert np.hypot(*(cut.surface - [0, -0.025]).T) == pytest.approx(0.05, abs=1e-12)


@pytest.mark.parametrize("speed", [300, -300])
@pytest.mark.parametrize("swings", [False, True])
def test_a_flat_face_rests_on_its_outline_as_drawn_and_as_built(speed, swings):
    keys = ARM | {"segments": program(8)} if swings else {"angle": "lean", "offset": 0.01}
    text = '[parameters]\nbase = "60 mm"\nlean = "80 deg"\nq = "120 mm"\n' + cam(**FLAT, base_radius="base", speed=speed, **keys).replace("[0.12, 0]", '["q", 0]')  # fmt: skip
    angles = (30, 100, 200, 250)
    study = machine("custom", text + "[metrics]\n" + "".join(f'{k}{t} = "at(F.{k}, {t} deg)"\n' for t in angles for k in "xy"))  # fmt: skip
    outline = cams_of(study, {}, None)[0].surface @ [1, 1j]
    for more, lean, q in ((0, 80, 0.12), (0.001, 82, 0.123)):
        own = study.score_builds({}, {"base": 0.06 + more, "lean": lean, "q": q}, 1).values
        for t in angles:
            joint = own[f"x{t}"][0] + 1j * own[f"y{t}"][0]
            normal = -1j * (joint - q) / 0.08 if swings else np.exp(1j * np.radians(lean))
            turned = outline * np.exp(1j * np.radians(t) * np.sign(speed))
            assert ((turned - joint) / normal).real.max() + more == pytest.approx(0, abs=1e-7)


def conjugate_rocker(**keys):
    prime = float(abs(0.12 - 0.08 * np.exp(1j * np.radians(40))))
    return cam(closure="conjugate", prime_radius=prime, segments=program(20), **ARM, **keys)


def drawn_rocker(loads=None):
    """The same, with its cams cut for the motion of a drawn link."""
    rollers = {k: pin(0.12 - 0.08 * np.cos(g), 0.08 * np.sin(g)) for k, g in zip("FH", np.radians([40, -60]), strict=True)}  # fmt: skip
    back = [move("fall", 120, 20, "cycloidal"), move("dwell", 60), move("rise", 90, law="cycloidal"), move("dwell")]  # fmt: skip
    disc = {"type": "cam", "pivot": "O", "roller": "F", "roller_radius": 0.015, "speed": 300, "closure": "conjugate", "conjugate_roller": "H"}  # fmt: skip
    return text_of({
        "joints": {"O": ground(0, 0), "Q": ground(0.12, 0), **rollers}, "links": {"rocker": {"joints": ["Q", "F", "H"]}},
        "motions": {"swing": {"of": "angle(Q, F)", "segments": back}}, "drives": {"disc": disc},
    } | ({"loads": loads} if loads else {}))  # fmt: skip


@pytest.mark.parametrize("text", [conjugate_rocker(), conjugate_rocker(conjugate_spacing=100), drawn_rocker()], ids=["default", "spaced", "drawn"])  # fmt: skip
def test_a_conjugate_pair(text):
    for cut, right in zip(profiles(text), RIGHT["cam_conjugate"].values(), strict=True):
        radii = np.hypot(*cut.surface.T) * 1000
        assert [radii.min(), radii.max()] == pytest.approx(right["surface_radius_range_mm"])
        assert 1000 * cut.surface[[0, 600, 1500, 2250]] == pytest.approx(np.array(right["surface_xy_mm_at_0_60_150_225_deg"]))  # fmt: skip
        angles, peak = np.degrees(np.abs(cut.pressure_angle)), right["peak_pressure_angle_deg"]
        assert (angles.max(), angles.argmax() / 10) == pytest.approx((peak["value"], peak["cam_deg"]), rel=3e-4)  # fmt: skip


def test_each_cam_of_a_pair_bears_the_load_of_its_own_direction():
    """It then acts as that cam would alone."""
    formulas = "peak(disc.contact_force)", "max(Q.force)", "max(O.force)", "max(F.force)", "max(H.force)", "peak_torque"  # fmt: skip
    for torque, roller in ((5, "F"), (-5, "H")):
        pair = drawn_rocker({"work": {"type": "torque", "on": ["Q", "F"], "torque": torque}})
        alone = pair.replace(', closure = "conjugate", conjugate_roller = "H"', "").replace('roller = "F"', f'roller = "{roller}"')  # fmt: skip
        assert measured(pair, *formulas) == pytest.approx(measured(alone, *formulas), abs=1e-6)


def test_guide_friction_under_a_conjugate_pair():
    """Pulled outwards, the follower rests on the second cam, which is the first one reversed."""
    out = [move("rise", 180, 0.025, "cycloidal"), move("fall", law="cycloidal")]
    formulas = "peak(F.contact_force)", "friction_loss"
    pair, alone = (
        measured(cam({"push": {"type": "force", "at": "F", "y": y}}, friction=0.2, segments=out, closure=closure), *formulas)
        for y, closure in ((100, "conjugate"), (-100, "force"))
    )  # fmt: skip
    assert pair == pytest.approx(alone, rel=1e-6)


def test_a_clockwise_cam_is_the_mirror_image():
    ours, mirror = (cam(JAW | SPRING, speed=300 * way, offset=0.01 * way, friction=0.1, width=0.012) for way in (1, -1))  # fmt: skip
    assert profiles(ours)[0].surface * [-1, 1] == pytest.approx(profiles(mirror)[0].surface)
    formulas = "max(F.contact_stress)", "max(F.pressure_angle)", "energy_per_cycle", "F_undercut_margin"  # fmt: skip
    assert measured(mirror, *formulas, "-min(drive_torque)") == pytest.approx(measured(ours, *formulas, "max(drive_torque)"))  # fmt: skip


def searched(text, choices):
    study = f'[study]\nmodel = "custom"\n[parameters]\np = {{ choices = {choices} }}\n{text}[objectives]\np = "max"\n'  # fmt: skip
    return search(study, "run")


def test_an_outline_that_crosses_itself_is_cautioned_and_not_exported():
    narrow = [move("rise", 50, 0.1, "cycloidal"), move("dwell", 10), move("fall", 50, law="cycloidal"), move("dwell")]  # fmt: skip
    run = searched(cam(prime_radius=0.02, roller_radius="p", segments=narrow), '["17 mm", "16.9 mm"]')  # fmt: skip
    assert run.front.F_undercut_margin[0] > 0.001
    assert "crosses itself" in optikin.recommend(run).cautions[0]
    with pytest.warns(optikin.OptikinWarning), pytest.raises(optikin.InputError, match="crosses"):
        optikin.export(run, "dxf", "out")
    assert not Path("out").exists()
    assert not cautions(cam(prime_radius=0.02, roller_radius=0.005, segments=narrow))


def test_a_cam_that_sweeps_its_followers_pivot_is_cautioned():
    text = cam(prime_radius=0.08, segments=program(40), arm_pivot="Q", arm_length=0.1, side="right").replace("[0.12, 0]", "[0.1, 0]")  # fmt: skip
    reach = 0.2 * np.sin(np.arcsin(0.4) + np.radians(20)) - 0.015
    assert measured(text, "F_pivot_clearance") == pytest.approx([0.1 - reach])
    assert "sweeps the pivot" in cautions(text)[0]


def test_a_bore_is_drawn_and_must_leave_a_wall():
    import ezdxf

    optikin.export(searched(cam(bore="p", closure="groove"), '["20 mm", "25 mm"]'), "dxf", "out")
    space = ezdxf.readfile("out/cam-F.dxf").modelspace()
    assert [x.dxf.radius for x in space.query("CIRCLE[layer=='BORE']")] == [12.5]
    assert one(machine("custom", cam(bore=0.1))).F_bore_margin == pytest.approx(-0.005)
    assert "bore" in profiles(cam(bore=0.1))[0].fault


def test_a_load_may_use_a_reduction_beside_friction():
    push = {"push": {"type": "force", "at": "F", "y": "-1 kN/m * span(F.y)"}}
    assert measured(cam(push, friction=0.1), "at(F.contact_force, 150 deg)") == pytest.approx([25])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (cam(follower="flat"), "give base_radius, not prime_radius"),
        (cam(base_radius=0.05), "give prime_radius, not base_radius"),
        (cam(roller_radius=None), "'roller_radius' is missing"),
        (cam(**FLAT, base_radius=0.05, closure="groove"), "needs a roller"),
        (cam(JAW, modulus=210, width=0.01), '"210 GPa"'),
        (cam(JAW, poisson=0.3), "needs width"),
        (cam(width=0.01), "width needs [loads]"),
        (cam(conjugate_spacing=0.1), "closure"),
        (cam(JAW) + '[metrics]\np = "max(F.contact_stress)"', "width of the contact"),
        (drawn_rocker().replace(', conjugate_roller = "H"', ""), "go together"),
        (drawn_rocker().replace('conjugate_roller = "H"', 'conjugate_roller = "S"').replace("[links]", text_of({"": {"S": slider(at=[0, 0])}})[3:] + "[links]"), "not on the follower"),
    ],
)  # fmt: skip
def test_keys_that_do_not_go_together_are_refused(text, words):
    assert words in refusal("custom", text)


LOBED = """[joints]
O = {{ type = "ground", at = [0, 0] }}
F = {{ type = "cam", pivot = "O", lobes = {}, speed = "60 rpm", prime_radius = "100 mm", roller_radius = "10 mm", segments = [{{ type = "rise", angle = "180 deg", lift = "20 mm", law = "harmonic" }}, {{ type = "fall", law = "harmonic" }}] }}
{}
[loads]
push = {{ type = "force", at = "F", y = "-100 N" }}
"""


@pytest.mark.parametrize(
    ("crank", "shaft_turns"), [("", 1), ('A = { type = "crank", pivot = "O", length = 0.01 }', 3)]
)
def test_a_cam_with_lobes_makes_that_many_cycles_in_a_turn(crank, shaft_turns):
    """The lift is 10 mm (1 - cos 3a) at the cam's angle a. With a crank, the cam is geared down."""
    angle = np.linspace(0, np.pi, 200_001)
    steepest = np.degrees(np.arctan(0.03 * np.sin(angle) / (0.11 - 0.01 * np.cos(angle)))).max()
    formulas = "max(time)", "max(F.pressure_angle)", "peak_torque", "max(crank_angle)", "at(F.lift, 180 deg)"  # fmt: skip
    expected = [1 / 3, steepest, 100 * 0.03 / shaft_turns, 120 * shaft_turns, 0.02]
    assert measured(LOBED.format(3, crank), *formulas) == pytest.approx(expected, rel=1e-6)


def test_lobes_are_a_whole_number():
    assert "give a whole number" in refusal("custom", LOBED.format(1.5, ""))
    text = "[parameters]\nn = { min = 1, max = 3 }\n" + LOBED.format('"n"', "")
    assert list(machine("custom", text).evaluate({"n": [2, 2.5]}).reason) == ["", "F_bad_lobes"]
