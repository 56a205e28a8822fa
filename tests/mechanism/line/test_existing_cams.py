"""Cams that are given by their outline, as a drawing or as measured radii."""

import re
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from mechanisms import crank, ground, study_of, text_of, there_and_back
from support import baseline_cautions, one, refusal

import optikin
from optikin.motion.laws import LAWS

DEGREES = np.arange(360.0)


def drawing(*circles, lines=(), arcs=(), units=4):
    document = ezdxf.new(units=units)
    for x, y, radius in circles:
        document.modelspace().add_circle((x, y), radius)
    for ends in lines:
        document.modelspace().add_line(*ends)
    for arc in arcs:
        document.modelspace().add_arc(*arc)
    document.saveas("cam.dxf")
    return {"outline": "cam.dxf"}


def table(radii, accuracy="0.01 mm", degrees=DEGREES, header="angle,radius [mm]"):
    Path("cam.csv").write_text(header + "\n" + "".join(f"{a},{r:.4f}\n" for a, r in zip(degrees, radii, strict=True)))  # fmt: skip
    return {"outline": "cam.csv", "accuracy": accuracy}


def cam(**keys):
    own = {"type": "cam", "pivot": "O", "speed": "240 rpm"}
    own |= {} if keys.get("follower") else {"roller_radius": 0.01}
    return {"joints": {"O": ground(0, 0), "F": {k: x for k, x in (own | keys).items() if x is not None}}}  # fmt: skip


def two_circles(kind):
    """A circle of 50 mm, and one of 35 mm that is 25 mm above the axis."""
    if kind == "drawing":
        return drawing((0, 0, 50), (0, 25, 35))
    a = np.radians(DEGREES)
    return table(np.maximum(50, 25 * np.sin(a) + np.sqrt(35**2 - (25 * np.cos(a)) ** 2)))


@pytest.mark.parametrize("kind", ["drawing", "table"])
def test_a_flat_face_bridges_the_hollows_between_two_circles(kind):
    study = study_of(cam(follower="flat", **two_circles(kind)), metrics={"l": "max(F.lift)"})
    c, row = study.curves(), one(study)
    lift = np.maximum(0.05, 0.035 + 0.025 * np.cos(np.radians(c["crank_angle"]))) - 0.05
    assert c["F.lift"].to_numpy() == pytest.approx(lift, abs=1e-5)
    assert row.l == pytest.approx(0.01, abs=1e-5)
    assert (row.F_face_width, row.speed_jump) == pytest.approx((0.04, 0.02 * 8 * np.pi), rel=5e-3)


@pytest.mark.parametrize("speed", [240, -240])
def test_an_eccentric_moves_its_roller_as_a_slider_crank_for_any_roller_and_offset(speed):
    keys = drawing((12, 0, 60)) | {"roller_radius": "0.01 m * k ** 30", "offset": "0.02 m * k", "speed": f"{speed} rpm", "phase": 25}  # fmt: skip
    study = study_of(cam(**keys))
    for k in (0.98, 1.02):
        c, w = study.curves({"k": k}, points=3601), speed * np.pi / 30
        centre = 0.012 * np.exp(1j * (w * c["time"].to_numpy() - np.sign(w) * np.radians(25)))
        y = centre.imag + np.sqrt((0.06 + 0.01 * k**30) ** 2 - (0.02 * k - centre.real) ** 2)
        assert c["F.y"].to_numpy() == pytest.approx(y, abs=1e-6)
        acceleration = np.diff(y, 2) / c["time"][1] ** 2
        assert c["F.ay"][1:-1].to_numpy() == pytest.approx(
            acceleration, abs=0.01 * acceleration.max()
        )


ARM = {"arm_pivot": "Q", "arm_length": 0.13, "side": "right", "segments": there_and_back("", 10)["segments"]}  # fmt: skip
DESIGNED = {
    "roller": ARM | {"prime_radius": 0.07},
    "flat": ARM | {"follower": "flat", "base_radius": 0.07, "side": "left", "speed": "-240 rpm"},
    "groove": ARM | {"prime_radius": 0.07, "closure": "groove"},
    "fixed": ARM | {"prime_radius": 0.07, "fixed": True},
}


@pytest.mark.parametrize("name", DESIGNED)
def test_an_exported_cam_gives_back_its_motion(name):
    pivot = crank("O", 0.15, start=30) if name == "fixed" else ground(0.15, 0.02)
    designed = cam(**DESIGNED[name])
    designed["joints"] = {"Q": pivot} | designed["joints"]
    optikin.export(study_of(designed, parameters={"k": 1}), "dxf", "out")
    dropped = dict.fromkeys(("segments", "prime_radius", "base_radius"))
    given = cam(**DESIGNED[name] | dropped, outline="out/cam-F.dxf", layer="CAM")
    given["joints"] = {"Q": pivot} | given["joints"]
    expected, found = (study_of(x).curves() for x in (designed, given))
    for curve, within in (
        ("F.x", 2e-6),
        ("F.y", 2e-6),
        ("F.lift", 2e-3),
        ("F.pressure_angle", 0.02),
    ):
        assert found[curve].to_numpy() == pytest.approx(expected[curve].to_numpy(), abs=within)
    assert found["F.acceleration"].max() == pytest.approx(
        expected["F.acceleration"].max(), rel=0.01
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("law", ["cycloidal", "modified_sine"])
def test_the_stated_uncertainty_covers_the_error_of_a_noisy_measurement(law, seed):
    def motion(degrees):
        up, down = (LAWS[law].sampled(np.clip((degrees - x) / 120, 0, 1)) for x in (0, 180))
        return 25 * (up - down)

    noise = np.random.default_rng(seed).uniform(-0.0099, 0.0099, 360)
    keys = table(60 + motion(DEGREES)[0] + noise) | {
        "roller_radius": 0,
        "angle": 0,
        "speed": "-60 rpm",
    }
    study = study_of(cam(**keys))
    c = study.curves()
    true = motion(c["crank_angle"].to_numpy()) / 1000
    assert c["F.x"].to_numpy() == pytest.approx(0.06 + true[0], abs=2e-5)
    (caution,) = baseline_cautions(study)
    stated = float(re.search(r"uncertain by about ([\d.]+) m/s\^2", caution)[1])
    assert np.abs(c["F.ax"] - 9 * true[2]).max() < 1.5 * stated < 0.5 * 9 * true[2].max()


def test_a_build_follows_the_same_outline_with_its_own_roller():
    sections = cam(**drawing((0, 12, 60)), roller_radius="roller")
    sizes = {"roller": {"value": "10 mm", "tolerance": "1 mm"}}
    study = study_of(sections, parameters=sizes, metrics={"y": "at(F.y, 90 deg)"})
    built = study.score_builds({}, {"roller": 0.011}, 1).values["y"][0]
    assert built == pytest.approx(np.sqrt(0.071**2 - 0.012**2), abs=1e-6)


def test_the_unit_of_a_drawing_or_a_table_may_be_given():
    for keys in (drawing((0, 12, 60), units=1), table(np.full(360, 72.0), header="angle,radius")):
        row = one(study_of(cam(**keys, unit="mm"), metrics={"top": "max(F.y)"}))
        assert row.top == pytest.approx(0.082, abs=1e-5)


def test_a_drawing_with_a_bore_says_which_outline_was_taken():
    with pytest.warns(optikin.OptikinWarning, match="radius runs from 48 to 72 mm"):
        study_of(cam(**drawing((0, 12, 60), (0, 0, 10))))


WAISTED = 60 + 8 * np.cos(4 * np.radians(DEGREES))  # its hollows have a radius of 52^2 / 76 mm
REFUSED = {
    "a hollow": (lambda: table(WAISTED) | {"roller_radius": 0.04}, "hollow of 35.6 mm radius"),
    "a corner": (lambda: two_circles("drawing"), "a corner or a hollow that the roller cannot follow"),
    "open": (lambda: drawing((0, 0, 10), arcs=[((0, 0), 50, 0, 300)]), "its outline is open"),
    "a small gap": (lambda: drawing(arcs=[((0, 0), 50, 0, 359)]), "its outline is open by 0.87 mm"),
    "an open table": (lambda: table(50 + np.arange(361) / 360, degrees=np.arange(361)), "its outline is open"),
    "half a table": (lambda: table(WAISTED[:180], degrees=DEGREES[:180]), "cover the whole cycle"),
    "off the axis": (lambda: drawing((100, 0, 50)), "put the cam's axis at (0, 0)"),
    "a stray value": (lambda: table(WAISTED + (DEGREES == 77)), "near 77 deg; look there for a stray value"),
    "a lift": (lambda: table(WAISTED - 52), "name a table of the lift as file"),
    "no accuracy": (lambda: table(WAISTED, None), "give it as accuracy"),
    "a radius too": (lambda: table(WAISTED) | {"prime_radius": 0.05}, "remove prime_radius"),
    "lobes": (lambda: table(WAISTED) | {"lobes": 4}, "remove lobes"),
}  # fmt: skip


@pytest.mark.parametrize("fault", REFUSED)
def test_it_is_refused_with_the_place_and_the_fix(fault):
    keys, said = REFUSED[fault]
    message = refusal("custom", text_of(cam(**keys())))
    assert said in message and "joints.F" in message


def test_a_roller_that_may_be_too_large_makes_only_that_design_infeasible():
    study = study_of(cam(**table(WAISTED), roller_radius="0.0356 m * k"))
    assert list(study.evaluate({"k": [0.9, 1.02]}).reason) == ["", "F_roller_too_large"]
