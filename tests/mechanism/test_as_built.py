"""A build follows the one cam that was cut, and the one table that was loaded."""

import numpy as np
import pytest
from mechanisms import EXAMPLES, study_of
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, minimize_scalar
from support import CONFIGS, machine, search

import optikin
from optikin.advice.building.tolerances import Tolerances

ROCKER = """
[parameters]
prime = { min = "60 mm", max = "120 mm", step = "1 mm" }
arm = { value = "160 mm", tolerance = "0.3 mm" }
frame = { value = "180 mm", tolerance = "0.5 mm" }
roller = { value = "20 mm", tolerance = "0.05 mm" }
[joints]
O = { type = "ground", at = [0, 0] }
Q = { type = "ground", at = ["frame", 0] }
[joints.F]
type = "cam"
pivot = "O"
speed = "60 rpm"
prime_radius = "prime"
roller_radius = "roller"
arm_pivot = "Q"
arm_length = "arm"
side = "left"
segments = [
  { type = "rise", angle = "100 deg", lift = "20 deg", law = "cycloidal" },
  { type = "dwell", angle = "50 deg" },
  { type = "fall", angle = "140 deg", law = "poly345" },
  { type = "dwell" },
]
[metrics]
swing = "span(angle(F, Q))"
"""
GOALS = (
    '[objectives]\nprime = "min"\n[constraints]\nswing = { min = "19.99 deg", max = "20.01 deg" }\n'
)


def built(study, design, **errors):
    scores = study.score_builds(design, {k: (study.problem.baseline | design)[k] + x for k, x in errors.items()}, 1)  # fmt: skip
    assert scores.broken[0] < 0
    return {name: column[0] for name, column in scores.values.items()}


def gap_to(outline):
    """The distance of a point, x + iy, from a spline through an outline."""
    points = outline[:, 0] + 1j * outline[:, 1]
    spline = CubicSpline(np.arange(len(points) + 1), np.r_[points, points[0]], bc_type="periodic")

    def gap(place):
        near = np.abs(points - place).argmin()
        found = minimize_scalar(lambda k: abs(spline(near + k) - place), bounds=(-1, 1), options={"xatol": 1e-9})  # fmt: skip
        return found.fun * np.sign(abs(place) - abs(points[near]))

    return gap


def test_a_roller_on_the_exported_outline_moves_as_the_build_does():
    times = (20, 55, 100, 190, 260, 350)
    readings = "".join(f'{k}{t} = "at({c}, {t} deg)"\n' for t in times for k, c in (("y", "F.y"), ("v", "F.vy"), ("a", "F.ay")))  # fmt: skip
    study = machine("custom", ROCKER + readings + '[objectives]\nprime = "min"\n')
    optikin.export(search(study, "run", evaluations=60), "dxf", "out")
    gap = gap_to(np.loadtxt("out/cam-F.csv", delimiter=",", skiprows=1)[:, 2:4] / 1000)
    own = built(study, {"prime": 0.06}, prime=0.0004, arm=0.002, frame=-0.003, roller=0.001)

    def height(angle):
        def place(g):
            return 0.177 + 0.162 * np.exp(1j * (np.pi - g))

        turn = np.exp(-1j * np.radians(angle))
        return place(brentq(lambda g: gap(place(g) * turn) - 0.0214, 0.3, 0.8, xtol=1e-14)).imag

    for t in times:
        before, now, after = (height(t + h) for h in (-1, 0, 1))
        assert own[f"y{t}"] == pytest.approx(now, abs=3e-8)
        if t != 100:  # where the jerk steps, differences are coarse
            assert own[f"v{t}"] == pytest.approx((after - before) * 180, abs=3e-4)
            assert own[f"a{t}"] == pytest.approx((after - 2 * now + before) * 360**2, abs=0.012)


def test_the_yield_is_that_of_one_cam():
    """The dwells are circles of the cam that was cut, so the swing follows from the cosine rule."""
    study = machine("custom", ROCKER + GOALS)
    tolerances = Tolerances(study)
    shares = tolerances.sample(20_000, 5)
    arm, frame, more = (np.array([0.16, 0.18, 0]) + shares * [3e-4, 5e-4, 5e-5]).T

    def angle(radius, arm, frame):
        return np.arccos((arm**2 + frame**2 - radius**2) / (2 * arm * frame))

    top = np.sqrt(0.16**2 + 0.18**2 - 2 * 0.16 * 0.18 * np.cos(angle(0.06, 0.16, 0.18) + np.radians(20)))  # fmt: skip
    swing = np.degrees(angle(top + more, arm, frame) - angle(0.06 + more, arm, frame))
    builds = tolerances.built({"prime": 0.06}, shares)
    assert builds.values["swing"] == pytest.approx(swing, abs=1e-7)
    assert builds.feasible.mean() == pytest.approx(0.27, abs=0.02)


def test_the_presss_plate_travel_varies_with_its_one_cam():
    tolerances = Tolerances(optikin.load_study(CONFIGS / "toggle_press.toml"))
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * 2.0 - 1
    travel = tolerances.built({}, corners).values["plate_travel"]
    assert (travel.min(), travel.max()) == pytest.approx((0.07985, 0.08015), abs=5e-6)


def test_forces_follow_the_built_motion():
    """On a radial follower, m a = N cos(pressure angle), whatever the motion is."""
    text = ROCKER.replace('arm_pivot = "Q"\narm_length = "arm"\nside = "left"\n', "").replace("20 deg", "30 mm")  # fmt: skip
    text += 'push = "at(F.contact_force * cos(F.pressure_angle), 30 deg)"\na = "at(F.ay, 30 deg)"\n'
    study = machine("custom", text + '[loads]\njaw = { type = "mass", at = "F", mass = 3 }\n')
    drawn, own = built(study, {}), built(study, {}, roller=0.004)
    assert own["push"] == pytest.approx(3 * own["a"], rel=1e-9)
    assert abs(own["a"] / drawn["a"] - 1) > 1e-4


def test_a_tolerance_in_the_segments_is_an_error_of_the_cut():
    text = ROCKER.replace('lift = "20 deg"', 'lift = "rise"').replace("[joints]", 'rise = "20 deg"\n[joints]')  # fmt: skip
    assert built(machine("custom", text), {}, rise=0.3)["swing"] == pytest.approx(20.3)


def test_a_larger_roller_is_no_error_of_the_surface_in_a_formula_for_the_prime_radius():
    plain = machine("custom", ROCKER)
    summed = machine("custom", ROCKER.replace('radius = "prime"', 'radius = "pitch"') + 'pitch = "prime + roller"\n')  # fmt: skip
    expected = built(plain, {"prime": 0.08}, roller=0.001, prime=0.0005)["swing"]
    assert built(summed, {"prime": 0.06}, roller=0.001, prime=0.0005)["swing"] == pytest.approx(expected)  # fmt: skip


@pytest.mark.parametrize("drive", ['{ type = "servo", on = ["O", "A"] }', '{ type = "cylinder", between = ["G", "A"] }'])  # fmt: skip
def test_a_table_does_not_make_up_for_a_longer_rod(drive):
    study = machine(
        "custom",
        f"""[parameters]
rod = "200 mm"
[cycle]
time = "1 s"
[joints]
O = {{ type = "ground", at = [0, 0] }}
G = {{ type = "ground", at = ["-300 mm", "40 mm"] }}
A = {{ type = "pin", at = [0, "50 mm"] }}
S = {{ type = "slider", at = ["190 mm", 0] }}
[links]
arm = {{ joints = ["O", "A"] }}
bar = {{ joints = ["A", "S"], length = "rod" }}
[motions.push]
of = "S.x"
start = "170 mm"
segments = [{{ type = "rise", angle = 180, lift = "60 mm", law = "poly345" }}, {{ type = "fall", law = "poly345" }}]
[drives]
motor = {drive}
[metrics]
far = "max(S.x)"
near = "min(S.x)"
""",
    )
    own = built(study, {}, rod=0.002)
    for name, x in (("near", 0.17), ("far", 0.23)):
        cosine = (x**2 + 0.05**2 - 0.2**2) / (2 * x * 0.05)
        assert own[name] == pytest.approx(0.05 * cosine + np.sqrt(0.202**2 - 0.05**2 * (1 - cosine**2)))  # fmt: skip


@pytest.mark.parametrize("name", [name for name, x in EXAMPLES.items() if "motions" in x or "cam" in name])  # fmt: skip
def test_a_build_without_errors_is_the_design(name):
    sections = EXAMPLES[name]
    last = list(sections["joints"])[-1]
    metrics = {"shake": f"peak({last}.acceleration)", "work": "rms(drive_power)", "x": f"mean({last}.x)"}  # fmt: skip
    study = study_of(sections, metrics=metrics, loads={"tip": {"type": "mass", "at": last, "mass": 2}})  # fmt: skip
    design, own = study.score({}, 1).values, built(study, {})
    for metric in study.problem.metrics:
        assert own[metric] == pytest.approx(design[metric][0], rel=1e-5, abs=1e-9), metric
