"""Barrel cams, against the flat cam that their track unrolls to."""

from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from mechanisms import ground, study_of, text_of
from support import G, baseline_cautions, machine, one, refusal

import optikin
from optikin.motion.laws import LAWS

RADIUS, ROLLER, SPEED = 0.18, 0.02, 25 * np.pi / 30
SEGMENTS = [
    {"type": "rise", "angle": 60, "lift": 0.07, "law": "modified_sine"},
    {"type": "dwell", "angle": 120},
    {"type": "fall", "angle": 90, "law": "cycloidal"},
    {"type": "dwell"},
]
BARREL = {"type": "cam", "form": "barrel", "pivot": "O", "speed": "25 rpm", "pitch_radius": RADIUS, "roller_radius": ROLLER, "closure": "groove", "segments": SEGMENTS}  # fmt: skip
LOADS = {"head": {"type": "mass", "at": "F", "mass": 8}, "g": {"type": "gravity"}}


def barrel(**keys):
    cam = {k: x for k, x in (BARREL | keys).items() if x is not None}
    return {"joints": {"O": ground(0, 0), "F": cam}}


def lift(angle):
    """The lift and its first two derivatives by the shaft's angle, in radians."""
    angle, found = np.asarray(angle) % (2 * np.pi), 0
    for law, start, width, way in (("modified_sine", 0, np.pi / 3, 1), ("cycloidal", np.pi, np.pi / 2, -1)):  # fmt: skip
        rows = LAWS[law].sampled(np.clip((angle - start) / width, 0, 1))[:3]
        found = found + way * 0.07 * rows / width ** np.arange(3)[:, None]
    return found


ANGLES = np.linspace(0, 2 * np.pi, 360_001)


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("speed", ["25 rpm", "-25 rpm"])
def test_its_results_are_those_of_the_unrolled_track(fixed, speed):
    metrics = {"pa": "max(F.pressure_angle)", "stress": "max(F.contact_stress)", "side": "peak(F.side_force)"}  # fmt: skip
    sections = barrel(fixed=fixed, speed=speed, friction=0.1, width=0.015, roller_rating=9000)
    row = one(study_of(sections, metrics=metrics, loads=LOADS))
    _, slope, bend = lift(ANGLES) / np.array([[1], [RADIUS], [RADIUS**2]])
    angle, convex = np.arctan(slope), -bend / (1 + slope**2) ** 1.5
    assert row.pa == pytest.approx(33.16, abs=0.005)
    assert row.F_undercut_margin == pytest.approx(1 / np.abs(convex).max() - ROLLER, rel=1e-6)
    # Along the guide, N cos a less the friction of N |sin a| carries the weight and the inertia.
    normal = 8 * (G + bend * (RADIUS * SPEED) ** 2) / (np.cos(angle) - 0.1 * np.sin(angle))
    assert row.side == pytest.approx(np.abs(normal * np.sin(angle)).max(), rel=1e-6)
    assert row.peak_torque == pytest.approx(row.side * RADIUS)
    rubbing = 0.1 * normal * np.abs(np.sin(angle) * slope) * RADIUS
    assert row.friction_loss == pytest.approx(rubbing.mean() * 2 * np.pi, rel=1e-4)
    turns = RADIUS * SPEED / np.cos(angle) / (2 * np.pi * ROLLER)
    life = 1e6 / np.mean(turns * (normal / 9000) ** (10 / 3))
    assert row.F_roller_life == pytest.approx(life, rel=1e-4)
    curvature = 1 / ROLLER + convex / (1 - convex * ROLLER)
    hertz = np.sqrt(normal / 0.015 * 210e9 / (2 * (1 - 0.3**2)) * curvature / np.pi)
    assert row.stress == pytest.approx(hertz.max(), rel=1e-5)


def test_lobes_shorten_the_track_of_each_cycle():
    row = one(study_of(barrel(lobes=2), metrics={"pa": "max(F.pressure_angle)"}))
    assert np.tan(np.radians(row.pa)) == pytest.approx(2 * lift(ANGLES)[1].max() / RADIUS)


def test_the_motor_of_a_turret_feels_the_heads_that_go_round():
    motor = {"M": {"type": "servo", "shaft": True, "rotor_inertia": 1}}
    turning, fixed = (
        one(study_of(barrel(fixed=x), loads=LOADS, drives=motor)) for x in (False, True)
    )
    assert turning.M_inertia_ratio == pytest.approx(8 * lift(ANGLES)[1].max() ** 2)
    assert fixed.M_inertia_ratio - turning.M_inertia_ratio == pytest.approx(8 * RADIUS**2)


def test_what_the_plane_leaves_out_gets_a_caution_where_it_matters():
    assert (
        baseline_cautions(study_of(barrel(fixed=True, friction=0.1, width=0.015), loads=LOADS))
        == []
    )
    gentle = [x | {"lift": 0.002} if "lift" in x else x for x in SEGMENTS]
    fast = study_of(barrel(fixed=True, friction=0.1, speed="100 rpm", segments=gentle), loads=LOADS)
    friction = 0.1 * 8 * RADIUS * (100 * np.pi / 30) ** 2
    assert any(f"adds up to {friction:.3g} N of friction" in x for x in baseline_cautions(fast))
    deep = study_of(barrel(pitch_radius=0.085, width=0.05), loads=LOADS)
    assert one(deep).F_undercut_margin > 0
    assert any("undercut at the inner edge" in x for x in baseline_cautions(deep))


@pytest.mark.parametrize(
    ("keys", "way"), [({}, -1), ({"fixed": True}, 1), ({"speed": "-25 rpm"}, 1)]
)
def test_the_exported_track_has_the_right_hand(keys, way):
    """On a barrel that turns counter-clockwise, the roller travels clockwise along the track."""
    Path("study.toml").write_text('[study]\nmodel = "custom"\n' + text_of(barrel(**keys)))
    for kind in ("dxf", "solidworks", "pdf"):
        optikin.export("study.toml", kind, "out")
    table = np.genfromtxt("out/cam-F.csv", delimiter=",", skip_header=1)
    assert table[:, 0] == pytest.approx(np.arange(3600) / 10, abs=1e-6)
    assert table[:, 2] == pytest.approx(1000 * lift(way * np.radians(table[:, 0]))[0], abs=1e-5)
    assert table[:, 2] == pytest.approx(table[:, 6])  # the roller's height
    assert table[:, 5] == pytest.approx(1000 * RADIUS * np.radians(table[:, 0]), abs=1e-5)

    x, y, z = np.loadtxt("out/cam-F-pitch-mm.sldcrv").T / 1000
    assert np.hypot(x, y) == pytest.approx(RADIUS) and (x[0], z[0]) == pytest.approx((x[-1], z[-1]))
    assert z == pytest.approx(lift(way * np.arctan2(y, x))[0], abs=1e-8)

    flanks = ezdxf.readfile("out/cam-F.dxf").modelspace().query('LWPOLYLINE[layer=="CAM"]')
    along = np.linspace(0, 2 * np.pi, 500)
    centres = shapely.points(1000 * RADIUS * along, 1000 * lift(way * along)[0])
    assert len(flanks) == 2
    for flank in flanks:
        gaps = shapely.distance(shapely.LineString(flank.get_points("xy")), centres)
        assert gaps == pytest.approx(1000 * ROLLER, abs=1e-3)
    with pytest.raises(optikin.InputError, match="a barrel cam is no plate"):
        optikin.export("study.toml", "step", "out")


def test_a_larger_roller_rides_higher_on_the_track_that_was_cut():
    text = text_of(barrel(roller_radius="roller", pitch_radius="radius") | {"metrics": {"y": "at(F.y, 25 deg)"}})  # fmt: skip
    sizes = '[parameters]\nroller = { value = "20 mm", tolerance = "1 mm" }\nradius = { value = "180 mm", tolerance = "1 mm" }\n'  # fmt: skip
    built = machine("custom", sizes + text).score_builds({}, {"roller": 0.021, "radius": 0.181}, 1)
    pitch = shapely.LineString(np.column_stack([RADIUS * ANGLES, lift(ANGLES)[0]]))
    centre = shapely.Point(RADIUS * np.radians(25), built.values["y"][0])
    assert pitch.distance(centre) == pytest.approx(0.001, abs=1e-8)
    assert centre.y > lift(np.radians([25]))[0]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"prime_radius": 0.1}, "give pitch_radius in its place"),
        ({"pitch_radius": None}, "'pitch_radius' is missing"),
        ({"form": None}, 'pitch_radius needs form = "barrel"'),
        ({"offset": 0.01}, "offset applies only to a disc cam"),
        ({"closure": "conjugate"}, "a barrel cam has one roller; write closure"),
    ],
)
def test_it_is_refused_with_the_fix(keys, said):
    assert said in refusal("custom", text_of(barrel(**keys)))
