"""Bars, bearings and shafts against beam theory and other closed forms."""

import numpy as np
import pytest
from linkages import four_bar, in_line_crank, measured, sprung_cam
from scipy.integrate import quad
from scipy.optimize import brentq
from support import G, baseline_cautions, machine, one, refusal

import optikin

E, RHO = 210e9, 7850
FLAT = 'width = "30 mm", thickness = "8 mm", material = "steel"'
AREA, BENDING, SECTION = 0.03 * 0.008, 0.008 * 0.03**3 / 12, 0.008 * 0.03**2 / 6
WEIGHTLESS = 'width = "30 mm", thickness = "8 mm", modulus = "210 GPa", density = 0'
RAM = '[loads]\nram = { type = "mass", at = "S", mass = "10 kg" }\n'
# An arm of 400 mm that turns slowly. It lies along x at the start.
ARM = """[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "400 mm", speed = "0.001 rpm" }
"""
# A lever about Q, held by the rod A-B at 100 mm and loaded at T, 300 mm out. Both are square to it.
LEVER = """[joints]
O = { type = "ground", at = ["100 mm", "-220 mm"] }
A = { type = "crank", pivot = "O", length = "20 mm", start = "90 deg", speed = "0.001 rpm" }
Q = { type = "ground", at = [0, 0] }
B = { type = "pin", from = ["Q", "A"], lengths = ["100 mm", "200 mm"], side = "left" }
"""


def bar(on, keys=FLAT):
    return f'[parts]\nbar = {{ type = "bar", on = {list(on)}, {keys} }}\n'


def cautions(text, model="custom"):
    return " ".join(baseline_cautions(machine(model, text)))


@pytest.mark.parametrize(
    ("keys", "area", "density"),
    [
        (FLAT, AREA, RHO),
        ('diameter = "20 mm", material = "aluminium"', np.pi * 0.01**2, 2700),
        ('diameter = "20 mm", wall = "2 mm", material = "stainless"', np.pi * (0.01**2 - 0.008**2), 7900),
        (f'{FLAT}, wall = "1 mm", density = "4.5 g/cm^3"', AREA - 0.028 * 0.006, 4500),
    ],
)  # fmt: skip
def test_a_bar_loads_the_mechanism_as_a_line_of_mass_does(keys, area, density):
    mass, results = area * 0.12 * density, ("peak_torque", "max(B.force)", "peak(shaking_moment)")
    by_hand = f'[loads]\nm = {{ type = "mass", on = ["A", "B"], mass = {mass}, inertia = {mass * 0.12**2 / 12} }}'
    right = [mass, *measured(four_bar() + by_hand, *results)]
    assert measured(four_bar() + bar("AB", keys), "bar_mass", *results) == pytest.approx(right)


def test_a_cantilever_under_its_own_weight():
    text = ARM + '[loads]\ng = { type = "gravity" }\n' + bar("OA")
    found = measured(text, "at(bar.stress, 0)", "at(deflection(A.y), 0)", "at(compliance(A.y), 0)", "at(compliance(A.x), 0)", "min(natural_frequency)")  # fmt: skip
    load, length = RHO * AREA * G, 0.4
    frequency = 1.87510**2 / (2 * np.pi) * np.sqrt(E * BENDING / (RHO * AREA * length**4))
    right = [load * length**2 / 2 / SECTION, -load * length**4 / (8 * E * BENDING), length**3 / (3 * E * BENDING), length / (E * AREA), frequency]  # fmt: skip
    assert found == pytest.approx(right, rel=1e-3)


def test_a_load_between_the_joints_bends_the_bar_only_up_to_there():
    text = ARM + 'P = { type = "point", on = ["O", "A"], along = "110 mm" }\n'
    text += '[loads]\nf = { type = "force", at = "P", y = "-500 N" }\n' + bar("OA", WEIGHTLESS)
    found = measured(text, "at(bar.stress, 0)", "at(deflection(A.y), 0)", "at(compliance(P.y), 0)")
    tip = -500 * 0.11**2 * (3 * 0.4 - 0.11) / (6 * E * BENDING)
    assert found == pytest.approx(
        [500 * 0.11 / SECTION, tip, 0.11**3 / (3 * E * BENDING)], rel=1e-6
    )


@pytest.mark.parametrize("on", ["QBT", "TBQ"])
def test_an_overhung_lever(on):
    text = LEVER + 'T = { type = "point", on = ["Q", "B"], along = "300 mm" }\n'
    text += '[loads]\nf = { type = "force", at = "T", y = "-200 N" }\n' + bar(on, WEIGHTLESS)
    found = measured(text, "at(bar.stress, 0)", "at(deflection(T.y), 0)", "at(deflection(angle(Q, T)), 0) / (1 rad)")  # fmt: skip
    sag = -200 * 0.2**2 * 0.3 / (3 * E * BENDING)
    assert found == pytest.approx([200 * 0.2 / SECTION, sag, sag / 0.3])


def test_a_bell_crank():
    text = LEVER + 'T = { type = "point", on = ["Q", "B"], across = "250 mm" }\n'
    text += '[loads]\nf = { type = "force", at = "T", x = "200 N" }\n'
    found = measured(text + bar("BQT", WEIGHTLESS), "at(bar.stress, 0)", "at(compliance(T.x), 0)")
    assert found == pytest.approx([200 * 0.25 / SECTION, 0.25**2 * 0.35 / (3 * E * BENDING)])
    assert measured(text + bar("BQT"), "bar_mass") == pytest.approx([0.35 * AREA * RHO])


def test_the_block_in_a_slotted_lever_bends_it_where_it_bears():
    text = """[joints]
O = { type = "ground", at = ["200 mm", 0] }
A = { type = "crank", pivot = "O", length = "50 mm", speed = "0.001 rpm" }
Q = { type = "ground", at = [0, 0] }
T = { type = "point", on = ["Q", "A"], along = "600 mm" }
[loads]
f = { type = "force", at = "T", y = "100 N" }
"""
    formulas = (
        f"at({k}, {angle} deg)" for angle in (0, 180) for k in ("bar.stress", "compliance(T.y)")
    )
    right = [x for a in (0.35, 0.45) for x in (100 * a / SECTION, a**2 * 0.6 / (3 * E * BENDING))]
    assert measured(text + bar("QT", WEIGHTLESS), *formulas) == pytest.approx(right)


def test_a_rods_whip_peaks_where_the_textbook_has_it():
    """With the crank square to the rod, the load is triangular: M = m r w^2 l / (9 sqrt 3)."""
    text = in_line_crank("3000 rpm", rod="5 m") + bar(
        "AS", 'diameter = "20 mm", material = "steel"'
    )
    moment = RHO * np.pi * 0.01**2 * 5 * 0.05 * (100 * np.pi) ** 2 * 5 / (9 * np.sqrt(3))
    assert measured(text, "at(bar.stress, 90 deg)") == pytest.approx([moment / (np.pi * 0.02**3 / 32)], rel=4e-3)  # fmt: skip


def test_a_slender_rods_own_mode_is_the_lowest_and_a_stout_rod_rings_with_its_ram():
    text = in_line_crank("1 rpm", rod="2 m") + RAM + bar("AS")
    bending = np.pi / 2 * np.sqrt(E * BENDING / (RHO * AREA)) / 2**2
    assert measured(text, "at(natural_frequency, 0)") == pytest.approx([bending], rel=1e-3)
    beta = brentq(lambda x: x * np.tan(x) - RHO * AREA * 0.2 / 10, 0, 1.5)
    axial = beta / (2 * np.pi * 0.2) * np.sqrt(E / RHO)
    found = measured(in_line_crank("1 rpm") + RAM + bar("AS"), "at(natural_frequency, 0)")
    assert found == pytest.approx([axial], rel=1e-3)


@pytest.mark.parametrize("apart", [1, 1.003, 1.01, 1.1, 3])
def test_two_modes_that_lie_close_together(apart):
    """The bearing lets the mass move along the arm, and the shaft lets it move across too."""
    shaft = f'b = {{ type = "shaft", of = "A", stiffness = {1e6 * 0.4**2 / (apart - 1)} }}' if apart > 1 else ""  # fmt: skip
    text = ARM + '[loads]\nm = { type = "mass", at = "A", mass = 4 }\n'
    text += f'[parts]\na = {{ type = "bearing", at = "O", stiffness = "1 kN/mm" }}\n{shaft}'
    right = np.sqrt(1e6 / apart / 4) / (2 * np.pi)
    assert measured(text, "min(natural_frequency)") == pytest.approx([right], rel=1.6e-3)


@pytest.mark.parametrize(("length", "is_euler"), [(0.6, True), (0.1, False)])
def test_buckling_in_the_weaker_plane(length, is_euler):
    push = '[loads]\nf = { type = "force", at = "S", x = "-1 kN" }\n'
    text = in_line_crank("0.001 rpm", rod=f"{length} m") + push + bar("AS")
    slenderness = length / (0.008 / np.sqrt(12))
    euler, johnson = (
        np.pi**2 * E / slenderness**2,
        235e6 - (235e6 * slenderness / (2 * np.pi)) ** 2 / E,
    )
    right = (euler if is_euler else johnson) * AREA / (1000 / np.sqrt(1 - (0.05 / length) ** 2))
    assert measured(text, "bar_buckling_safety") == pytest.approx([right])
    assert one(machine("custom", text.replace("-1 kN", "1 kN"))).bar_buckling_safety == np.inf


@pytest.mark.parametrize(("kind", "exponent"), [("ball", 3), ("roller", 10 / 3)])
def test_an_oscillating_pin_counts_by_its_own_turning(kind, exponent):
    text = in_line_crank("60 rpm") + '[loads]\nf = { type = "force", at = "S", x = "-1 kN" }\n'
    text += f'[parts]\nb = {{ type = "bearing", at = "S", rating = "5 kN", kind = "{kind}", diameter = "20 mm", width = "15 mm" }}'

    def cosine(angle):
        return np.sqrt(1 - (np.sin(angle) / 4) ** 2)

    def turning(angle):  # of the rod, for each radian of the crank
        return np.cos(angle) / 4 / cosine(angle)

    used = 4 * quad(lambda a: (0.2 / cosine(a)) ** exponent * turning(a), 0, np.pi / 2)[0]
    pressure = 1000 / (0.02 * 0.015)
    right = [1e6 * 2 * np.pi / used, pressure / cosine(np.pi / 2), pressure * 0.01 * 2 * np.pi / 4]
    assert measured(text, "b_life", "max(b.pressure)", "max(b.pv)") == pytest.approx(
        right, rel=1e-5
    )


def test_a_cams_shaft_its_bearing_and_its_rollers_pin():
    parts = """[parts]
shaft = { type = "shaft", of = "F", stiffness = "5 kN m/rad", play = "0.1 deg" }
main = { type = "bearing", at = "O", rating = "3 kN" }
pin = { type = "bearing", at = "F", play = "0.02 mm" }"""
    slope = 2 * 0.03 / (np.pi / 2)  # of the lift by the cam's angle, in the middle of the rise
    used = "1e6 / mean((F.contact_force / (3 kN))^3) / (4 Hz)"
    *found, life, right = measured(sprung_cam("") + parts, "max(compliance(F.y))", "at(lost_motion(F.y), 45 deg)", "main_life", used)  # fmt: skip
    slack = slope * np.radians(0.1) + 2e-5 * np.hypot(1, slope / 0.095)
    assert [*found, life] == pytest.approx([slope**2 / 5000, slack, right], rel=1e-5)


def test_the_natural_frequency_feeds_a_vibration():
    text = sprung_cam("") + '[parts]\npin = { type = "bearing", at = "F", stiffness = "200 N/mm" }'
    given = "natural_frequency", "min(natural_frequency)", "at(natural_frequency, 45 deg)"
    steepest = 2 * 0.03 / (np.pi / 2) / 0.095
    *found, frequency = measured(
        text, *(f"peak(vibration(F.y, {k}, 0.03))" for k in given[:2]), given[2]
    )
    assert frequency == pytest.approx(np.sqrt(2e5 / 2 / (1 + steepest**2)) / (2 * np.pi))
    (lowest,) = measured(text, given[1])
    assert found == pytest.approx(2 * measured(text, f"peak(vibration(F.y, {lowest} Hz, 0.03))"))


def test_a_counterweight_may_follow_the_rods_mass():
    weight = 'w = { type = "mass", on = ["O", "A"], along = "-50 mm", mass = "bar_mass / 2" }\n'
    text = in_line_crank("300 rpm") + f"[loads]\n{weight}" + bar("AS")
    assert measured(text, "peak(shaking_force_y)") == pytest.approx([0], abs=1e-9)


def test_play_needs_no_speed_and_no_loads():
    text = in_line_crank(None) + '[parts]\nb = { type = "bearing", at = "A", play = "0.1 mm" }'
    assert measured(text, "min(lost_motion(S.x))") == pytest.approx([1e-4])


def test_values_and_choices_come_from_a_catalogue(tmp_path):
    (tmp_path / "b.csv").write_text("name,play [um],k [kN/mm]\nloose,80,10\ntight,20,40\n")
    text = f"""[parameters]
b = {{ catalogue = "{(tmp_path / "b.csv").as_posix()}" }}
metal = {{ choices = ["steel", "aluminium"] }}
{in_line_crank("60 rpm")}{bar("AS", FLAT.replace("steel", "metal"))}
pin = {{ type = "bearing", at = "A", play = "b.play", stiffness = "b.k" }}
[metrics]
slack = "min(lost_motion(S.x))"
give = "at(compliance(S.x), 0)"
"""
    found = machine("custom", text).evaluate(
        {"b": ["loose", "tight"], "metal": ["steel", "aluminium"]}
    )
    assert list(found.slack) == pytest.approx([80e-6, 20e-6])
    assert list(found.give) == pytest.approx(
        [1e-7 + 0.2 / (E * AREA), 2.5e-8 + 0.2 / (70e9 * AREA)]
    )
    assert list(found.bar_mass) == pytest.approx([0.2 * AREA * RHO, 0.2 * AREA * 2700])


def test_parts_on_the_built_in_machines():
    text = bar(["A1", "S1"]) + '[metrics]\ngive = "at(compliance(position), 0)"'
    found, mass = one(machine("crank_pusher", text)), 0.4 * AREA * RHO
    assert found.give == pytest.approx(0.4 / (E * AREA))
    assert found.peak_torque == pytest.approx(one("crank_pusher", rod_mass=mass).peak_torque)
    text = bar(["roller", "top"]) + 'shaft = { type = "shaft", of = "cam", stiffness = 1e5 }\n'
    found = one(machine("toggle_press", text + '[metrics]\ngive = "min(compliance(plate_height))"'))
    assert found.give == pytest.approx(found.lever_length / (E * AREA) / np.cos(np.radians(found.closed_angle)) ** 2, rel=1e-3)  # fmt: skip


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (f'type = "bar", on = ["A", "S"], {FLAT.replace("30 mm", "0 mm")}', "parts.x.width: must be above zero"),
        (f'type = "bar", on = ["A", "S"], {FLAT.replace("steel", "stell")}', "steel"),
        ('type = "bar", on = ["A", "S"], width = "3 mm", material = "steel"', "width and thickness, or as diameter"),
        ('type = "bar", on = ["A", "S"], diameter = "3 mm"', "give a material"),
        (f'type = "bar", on = ["A", "S"], {FLAT}, wall = "5 mm"', "at most half the section"),
        (f'type = "bar", on = ["O", "S"], {FLAT}', "no moving link holds all of O, S"),
        (f'type = "bar", on = ["A", "S", "P"], {FLAT}', "in their order along it"),
        ('type = "bearing", at = "P", play = "1 mm"', "parts.x: there is no pin at P"),
        ('type = "bearing", at = "Z", play = "1 mm"', "unknown joint 'Z'"),
        ('type = "bearing", at = "A"', "does nothing"),
        ('type = "bearing", at = "A", diameter = "9 mm"', "both its diameter and its width"),
        ('type = "bearing", at = "A", play = "-1 mm"', "parts.x.play"),
        ('type = "shaft", of = "S", play = "1 deg"', "'S' is not a crank"),
    ],
)  # fmt: skip
def test_a_faulty_part_is_refused_with_its_fix(part, words):
    text = in_line_crank("60 rpm") + 'P = { type = "point", on = ["A", "S"], along = "80 mm" }\n'
    assert words in refusal("custom", f"{text}{RAM}[parts]\nx = {{ {part} }}")


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("max(compliance(S.vx))", "takes the coordinate of a joint"),
        ("max(lost_motion(S.x + A.x))", "takes the coordinate of a joint"),
        ("min(natural_frequency)", "needs a part that gives"),
        ("max(shaft_speed)", 'add a drive of type = "motor"'),
    ],
)
def test_a_formula_that_lacks_its_part_is_refused(formula, words):
    assert words in refusal("custom", f'{in_line_crank("60 rpm")}{RAM}[metrics]\nx = "{formula}"')


def test_a_force_that_reverses_in_a_pin_with_play_gets_a_caution_and_a_steady_one_none():
    text = in_line_crank("300 rpm") + RAM
    loose = '[parts]\nb = { type = "bearing", at = "A", play = "0.05 mm" }'
    # The ram's acceleration is zero where the crank is 76.7 deg from the outer dead centre.
    assert "the pin A (b) reverses at the machine angles 77 deg and 283 deg" in cautions(
        text + loose
    )
    assert cautions(text + 'f = { type = "force", at = "S", x = "2 kN" }\n' + loose) == ""
    assert cautions(text + loose.replace("0.05", "0")) == ""
    bob = '[loads]\nm = { type = "mass", at = "A", mass = 1 }\n'  # whose force only goes round
    assert cautions(in_line_crank("300 rpm") + bob + loose.replace('"A"', '"O"')) == ""
    backlash = '[parts]\ns = { type = "shaft", of = "A", play = "0.1 deg" }'
    assert "0 deg, 77 deg, 180 deg and 283 deg" in cautions(text + backlash)


def test_cautions_on_resonance_and_strength():
    text = in_line_crank("300 rpm") + RAM
    assert "is only 1.54 times the running speed" in cautions(
        text + bar("AS", 'stiffness = "25 N/mm"')
    )
    assert cautions(text + bar("AS")) == ""
    thin = cautions(text + bar("AS", 'diameter = "1.5 mm", material = "steel"'))
    assert "buckles" in thin and "yields" in thin
    assert "give its yield_strength" in cautions(text + bar("AS", WEIGHTLESS))
    assert "static rating" in cautions(text + '[parts]\nb = { type = "bearing", at = "A", rating = "1 kN" }')  # fmt: skip
    assert "near to resonance" in cautions(sprung_cam(', frequency = "5 Hz", damping = 0.3'))


def test_the_lowest_frequency_where_nothing_gives_in_a_dwell():
    text = sprung_cam("") + '[parts]\nshaft = { type = "shaft", of = "F", stiffness = 100 }'
    right = np.sqrt(100 / 2) / (2 * 0.03 / (np.pi / 2)) / (2 * np.pi)
    found = measured(text, "min(natural_frequency)", "min(natural_frequency / (4 Hz))")
    assert found == pytest.approx([right, right / 4])
    assert "is only 7.37 times the running speed" in cautions(text)


def test_the_presss_common_shaft_and_its_bearing_take_both_rollers():
    def give(of, drive=""):
        text = f'{drive}[parts]\ns = {{ type = "shaft", of = "{of}", stiffness = 1e5 }}\n'
        text += 'b = { type = "bearing", at = "shaft", diameter = 0.1, width = 0.1 }\n'
        text += '[metrics]\ngive = "min(deflection(top.y))"\np = "max(b.pressure)"'
        return one(machine("toggle_press", text)), cautions(text, "toggle_press")

    (common, quiet), (own, warned) = give("shaft"), give("cam")
    assert common.give == pytest.approx(
        give("M", '[drives]\nM = { type = "servo", shaft = true }\n')[0].give
    )
    assert common.give < 3 * own.give < 0
    assert 'write of = "shaft"' in warned and "write of" not in quiet
    assert common.p * 0.01 < 0.2 * common.peak_roller_force  # opposed rollers nearly cancel


def test_a_metric_may_have_the_name_of_the_curve_that_it_reduces_and_has_a_usual_unit():
    text = in_line_crank("60 rpm") + RAM + bar("AS", 'stiffness = "2e7 N/m"')
    text += """b = { type = "bearing", at = "A", diameter = "20 mm", width = "9 mm" }
[metrics]
natural_frequency = "min(natural_frequency)"
margin = "natural_frequency / (1 Hz)"
compliance = "max(compliance(S.x))"
turning = "max(compliance(angle(A, S)))"
pv = "max(b.pv)"
"""
    study = machine("custom", text)
    assert one(study).margin == pytest.approx(np.sqrt(2e6 * 15 / 16) / (2 * np.pi))
    shown = [
        study.problem.columns[k].shown_unit
        for k in ("natural_frequency", "compliance", "turning", "pv")
    ]
    assert shown == ["Hz", "mm/kN", "mrad/(N m)", "MPa m/s"]


def test_rounding_is_no_reversal_and_no_compression():
    text = (
        ARM.replace("0.001 rpm", "77 rpm")
        + bar("OA")
        + 's = { type = "shaft", of = "A", play = 0.1 }'
    )
    assert cautions(text) == ""
    assert one(machine("custom", text)).bar_buckling_safety == np.inf


def test_the_pusher_says_where_a_part_means_something_else():
    rod = bar(["A1", "S1"])
    assert "each part here stands for two" in cautions(
        '[parameters]\nlayout = "twin_gear"\n' + rod, "crank_pusher"
    )
    with pytest.warns(optikin.OptikinWarning, match="parts.rod: rod_mass means the machine's own"):
        machine("crank_pusher", rod.replace("bar = ", "rod = "))
