import numpy as np
import pytest
from linkages import four_bar, measured, slider_crank
from support import G, machine, one, reference, refusal

BOOK = reference("textbook")
LBF, INCH = 4.4482216152605, 0.0254


def polar(length, degrees):
    return length * np.exp(1j * np.radians(degrees))


@pytest.mark.filterwarnings("ignore:.*is taken for slinch")
def test_the_textbook_four_bars_pin_forces_and_torque():
    book = BOOK["fourbar_force"]
    # The second half of a parabolic move gives -40 rad/s^2, and 25 rad/s with 0.625 s to go.
    sweep, gone = 40.0, 40 - 40 * 0.625**2 / 2
    centres = [polar(*place) for place in book["cg_polar_in_link_frame"]]
    point, force = centres[1] + polar(3, 100), polar(80, 330)
    masses = "".join(
        f'link{k} = {{ type = "mass", on = {on}, mass = "{m} blob", inertia = "{i} blob in^2", along = "{c.real} in", across = "{c.imag} in" }}\n'
        for k, (on, m, i, c) in enumerate(
            zip(
                (["O", "A"], ["A", "B"], ["Q", "B"]),
                book["mass"],
                book["inertia"],
                centres,
                strict=True,
            )
        )
    )
    drive = f'speed = "20 rad/s", sweep = "{sweep} rad", law = "parabolic", start = "{np.pi / 3 - gone} rad"'
    text = f"""{four_bar(127, 381, 254, 482.6, drive=drive)}
P = {{ type = "point", on = ["A", "B"], along = "{point.real} in", across = "{point.imag} in" }}
[loads]
{masses}
push = {{ type = "force", at = "P", x = "{force.real} lbf", y = "{force.imag} lbf" }}
twist = {{ type = "torque", on = ["Q", "B"], torque = "120 lbf in" }}
"""
    expected = book["recomputed"]
    for name, ends in {"F12": "O, A", "F32": "A, O", "F43": "B, A", "F14": "Q, B"}.items():
        found = measured(text, *(f"at(pin_force_{axis}({ends}), {gone} rad)" for axis in "xy"))
        assert np.array(found) / LBF == pytest.approx(expected[name], rel=1e-6), name
    torque, at_b = measured(text, f"at(drive_torque, {gone} rad)", f"at(B.force, {gone} rad)")
    assert torque / (LBF * INCH) == pytest.approx(243.227457, rel=1e-7)
    assert at_b / LBF == pytest.approx(np.hypot(*expected["F43"]))


def test_a_slider_crank_with_friction_equals_the_reference_pusher():
    (row,) = (r for r in reference("checks") if r["parameters"].get("layout") == "single")
    text = (
        slider_crank(more=", friction = 0.15")
        + '[loads]\nblock = { type = "mass", at = "S", mass = "20 kg" }'
    )
    found = measured(
        text,
        "energy_per_cycle",
        "braking_loss",
        "friction_loss",
        "peak(S.side_force)",
        "peak_torque",
    )
    assert found == pytest.approx(list(row["metrics"].values()), rel=1e-3)
    assert measured(text, "peak(shaking_force)") == pytest.approx(
        [20 * 0.1 * (2 * np.pi) ** 2 * 1.25]
    )


def test_drive_power_is_the_rate_of_stored_energy_through_a_slotted_lever():
    text = """[joints]
O = { type = "ground", at = [0, 0] }
Q = { type = "ground", at = [0, -0.3] }
A = { type = "crank", pivot = "O", length = 0.1, speed = "90 rpm" }
T = { type = "point", on = ["Q", "A"], along = 0.6 }
S = { type = "slider", from = "T", length = 0.3, through = [0, 0.35], angle = "10 deg", side = "ahead" }
[loads]
weight = { type = "gravity" }
lever = { type = "mass", on = ["Q", "T"], mass = 3, inertia = 0.2 }
ram = { type = "mass", at = "S", mass = 5 }
spring = { type = "spring", between = ["O", "S"], rate = 400, free_length = 0.2 }
"""
    c = machine("custom", text).curves(points=20_001)
    kinetic = (3 / 4 + 0.2 / 0.6**2) * c["T.speed"] ** 2 / 2 + 5 * c["S.speed"] ** 2 / 2
    stored = (
        kinetic
        + G * (3 * c["T.y"] / 2 + 5 * c["S.y"])
        + 200 * (np.hypot(c["S.x"], c["S.y"]) - 0.2) ** 2
    )
    assert c.drive_power.to_numpy() == pytest.approx(
        np.gradient(stored, c.time, edge_order=2), abs=2e-3
    )


def test_a_force_may_depend_on_the_motion():
    text = (
        slider_crank()
        + '[loads]\nwork = { type = "force", at = "S", x = "-50 N * max(sign(S.vx), 0)" }'
    )
    assert measured(text, "energy_per_cycle") == pytest.approx([50 * 0.2])


def cam(segments, more="", prime="4 in"):
    return f"""[joints]
O = {{ type = "ground", at = [0, 0] }}
top = {{ type = "ground", at = [0, 1] }}
Q = {{ type = "ground", at = ["150 mm", "20 mm"] }}
F = {{ type = "cam", pivot = "O", speed = "18.85 rad/s", prime_radius = "{prime}", roller_radius = "10 mm", segments = [{segments}]{more} }}
"""


@pytest.mark.filterwarnings("ignore:.*is taken for slinch")
def test_the_textbook_eight_segment_cam():
    book = BOOK["cam_eight_segment"]["recomputed"]
    laws = zip(
        ["rise", "fall"] * 2, ["modified_sine", "cycloidal", "poly345", "poly4567"], strict=True
    )
    segments = ", ".join(
        f'{{ type = "{kind}", angle = 50, lift = "1 in", law = "{law}" }}, {{ type = "dwell", angle = 40 }}'
        for kind, law in laws
    )
    loads = f"""[loads]
follower = {{ type = "mass", at = "F", mass = "0.0738 blob" }}
spring = {{ type = "spring", between = ["F", "top"], rate = "200 lbf/in", preload = "150 lbf", damping = "{book["c"]} lbf s/in" }}
"""
    # The book's force is the one along the follower.
    along = "F.contact_force * cos(F.pressure_angle)"
    found = measured(
        cam(segments) + loads,
        "peak(F.ay)",
        "max(F.pressure_angle)",
        "1 / max(F.curvature)",
        f"max({along})",
        f"min({along})",
    )
    expected = [book[k] for k in ("a_max", "phi_max_deg", "rho_pitch_min_convex", "Fmax", "Fmin")]
    assert np.array(found) / [INCH, 1, INCH, LBF, LBF] == pytest.approx(expected, rel=1e-4)


def rise_and_fall(lift):
    return f'{{ type = "rise", angle = 120, lift = "{lift}", law = "cycloidal" }}, {{ type = "dwell", angle = 60 }}, {{ type = "fall", law = "harmonic" }}'


def test_an_offset_followers_pressure_angle_follows_the_closed_form():
    c = machine("custom", cam(rise_and_fall("30 mm"), ', offset = "15 mm"', "80 mm")).curves()
    expected = np.arctan((c["F.vy"] / 18.85 - 0.015) / (c["F.lift"] + np.sqrt(0.08**2 - 0.015**2)))
    assert c["F.pressure_angle"].to_numpy() == pytest.approx(
        np.degrees(expected.abs()).to_numpy(), abs=1e-9
    )


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_swinging_follower_drives_further_joints_with_their_true_speed_and_power(side):
    text = cam(
        rise_and_fall("20 deg"),
        f', arm_pivot = "Q", arm_length = "130 mm", side = "{side}"',
        "70 mm",
    )
    text += 'S = { type = "slider", from = "F", length = 0.4, angle = 80, side = "ahead" }\n'
    study = machine("custom", text + '[loads]\nram = { type = "mass", at = "S", mass = 2 }')
    c = study.curves(points=36_001)
    radius = np.hypot(c["F.x"], c["F.y"])
    assert (
        radius.min() == pytest.approx(0.07)
        and radius[12_000] > 0.11
        and c["F.lift"].max() == pytest.approx(20)
    )
    assert c["S.vy"].abs().max() > 0.1
    assert c["S.vy"].to_numpy() == pytest.approx(np.gradient(c["S.y"], c.time), abs=1e-4)
    assert c.drive_power.to_numpy() == pytest.approx(
        (2 * (c["S.vx"] * c["S.ax"] + c["S.vy"] * c["S.ay"])).to_numpy(), abs=1e-8
    )
    # The pressure angle lies between the pitch curve's tangent and the arm.
    pitch = ((c["F.x"] + 1j * c["F.y"]) * np.exp(-1j * np.radians(c.crank_angle))).to_numpy()
    arm = (
        (c["F.x"] - 0.15 + 1j * (c["F.y"] - 0.02)) * np.exp(-1j * np.radians(c.crank_angle))
    ).to_numpy()
    between = np.degrees(np.arcsin(np.abs(np.sin(np.angle(np.gradient(pitch) / arm)))))
    assert c["F.pressure_angle"].to_numpy() == pytest.approx(between, abs=0.02)


@pytest.mark.parametrize(
    ("segments", "reason"),
    [
        (
            '{ type = "rise", angle = 100, lift = 0.01, law = "harmonic" }, { type = "fall", angle = 100, law = "harmonic" }',
            "F_bad_angles",
        ),
        (
            '{ type = "rise", angle = 400, lift = 0.01, law = "harmonic" }, { type = "fall", law = "harmonic" }',
            "F_bad_angles",
        ),
        (
            '{ type = "rise", angle = 100, lift = 0.01, law = "harmonic" }, { type = "dwell" }',
            "F_bad_lifts",
        ),
    ],
)
def test_a_cam_that_does_not_close_is_named(segments, reason):
    assert one(machine("custom", cam(segments))).reason == reason


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (cam(rise_and_fall("1 mm").replace("harmonic", "constant")), "jumps in speed"),
        (cam(rise_and_fall("1 mm").replace("angle = 60", "angel = 60")), "did you mean 'angle'"),
        (cam(rise_and_fall("1 deg"), ', arm_pivot = "Q"'), "takes arm_pivot, arm_length and side"),
        (
            four_bar() + '[loads]\nm = { type = "mass", on = ["O", "B"], mass = 1 }',
            "no link joins O and B",
        ),
        (
            four_bar() + '[loads]\nm = { type = "mass", at = "B", mass = 1, inertia = 1 }',
            "need a link",
        ),
        (
            four_bar() + '[loads]\nf = { type = "force", at = "B", x = "B.force" }',
            "depends on a force",
        ),
        (slider_crank(more=", friction = 0.1"), "needs [loads]"),
    ],
    ids=lambda text: text[-25:],
)
def test_what_is_refused(text, said):
    assert said in refusal("custom", text)


@pytest.mark.parametrize("place", np.linspace(0.4, 0.402, 7).tolist())
def test_a_load_that_acts_between_two_samples_is_not_missed(place):
    cut = f"-10 kN * max(sign(S.vx), 0) * max(sign(0.25 mm - abs(S.x - {place} m)), 0)"
    text = slider_crank() + f'[loads]\ncut = {{ type = "force", at = "S", x = "{cut}" }}'
    assert measured(text, "energy_per_cycle") == pytest.approx([10_000 * 0.0005], rel=1e-4)


def test_a_cams_bearing_carries_its_contact_force():
    text = (
        cam(rise_and_fall("30 mm")) + '[loads]\npush = { type = "force", at = "F", y = "-500 N" }'
    )
    bearing, contact, angle, spare = measured(
        text,
        "peak(O.force)",
        "max(F.contact_force)",
        "max(F.pressure_angle)",
        "F_least_contact_force",
    )
    assert (bearing, contact, spare) == pytest.approx((*[500 / np.cos(np.radians(angle))] * 2, 500))


@pytest.mark.parametrize(("dwell", "rise"), [(100, 60), (10, 50), (0, 180), (70, 110), (20, 30)])
def test_each_cam_angle_lies_in_just_one_segment(dwell, rise):
    move = f'angle = {rise}, lift = 0.01, law = "harmonic"'
    segments = f'{{ type = "dwell", angle = {dwell} }}, {{ type = "rise", {move} }}, {{ type = "fall", {move} }}, {{ type = "dwell" }}'
    assert measured(cam(segments), f"at(F.ay, {dwell + rise} deg) / peak(F.ay)") == pytest.approx(
        [-1]
    )


def test_a_slots_force_has_a_name_and_a_mass_on_it_needs_a_place():
    text = (
        slider_crank()
        + """Q = { type = "ground", at = [0, -0.3] }
T = { type = "point", on = ["Q", "A"], along = 0.6 }
[loads]
brake = { type = "torque", on = ["Q", "T"], torque = 8 }
"""
    )
    assert measured(text, "max(pin_force(A, Q))") == pytest.approx([8 / 0.2])
    assert "give along" in refusal(
        "custom", text + 'm = { type = "mass", on = ["Q", "A"], mass = 1 }'
    )


def test_a_short_peak_where_friction_reverses_is_found_from_any_start():
    text = """[parameters]
start = "0 deg"
[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = 0.208, speed = "-91.2 rpm", start = "start" }
C = { type = "slider", from = "A", length = 0.786, side = "behind", through = [0, -0.005], angle = "62 deg", friction = 0.1 }
[loads]
block = { type = "mass", at = "C", mass = 4.287 }
rod = { type = "mass", on = ["C", "A"], mass = 2, inertia = 0.02, along = 0.1, across = 0.03 }
[metrics]
pin = "max(C.force)"
"""
    peaks = machine("custom", text).evaluate({"start": np.linspace(0, 2, 41)}).pin
    assert np.ptp(peaks) < 1e-6 * peaks.max()
