import numpy as np
import pytest
from support import reference

from optikin.kinematics import linkage as k
from optikin.motion.laws import Travel

BOOK = reference("textbook")
ALL = "x y vx vy ax ay jx jy speed acceleration jerk"


def turning(degrees, speed=1.0, acceleration=0.0):
    return Travel(*(np.array([[x]]) for x in (np.radians(degrees), speed, acceleration, 0.0)))


def four_bar(drive, side, crank=40, coupler=120, rocker=80):
    return {
        "O": k.Ground(0, 0),
        "Q": k.Ground(100, 0),
        "A": k.Crank("O", crank, drive),
        "B": k.Pin(("A", "Q"), (coupler, rocker), side),
    }


@pytest.mark.parametrize(("branch", "side"), [("open", k.LEFT), ("crossed", k.RIGHT)])
def test_the_textbook_four_bar(branch, side):
    at = k.solve(four_bar(turning(40, 25, 15), side), dict.fromkeys("AQB", k.MOTION))
    found = {}
    for number, end in ((3, "A"), (4, "Q")):
        found[f"theta{number}"] = np.degrees(k.link_angle(at[end], at["B"])).item()
        found[f"omega{number}"] = k.link_speed(at[end], at["B"]).item()
        found[f"alpha{number}"] = k.link_acceleration(at[end], at["B"]).item()
    assert found == pytest.approx(BOOK["fourbar_position"]["recomputed"][branch], rel=1e-8)


def slider_crank(crank, rod, offset, drive):
    joints = {
        "O": k.Ground(0, 0),
        "A": k.Crank("O", crank, drive),
        "S": k.Slider("A", rod, (0, offset), 0, k.AHEAD),
    }
    return k.solve(joints, dict.fromkeys("AS", k.MOTION)).values()


def test_the_textbook_slider_crank():
    a, s = slider_crank(0.15, 0.6, 0, turning(60, 450 * np.pi / 30))
    found = (
        s.x,
        s.vx,
        s.ax,
        np.degrees(k.link_angle(a, s)),
        k.link_speed(a, s),
        k.link_acceleration(a, s),
    )
    assert np.ravel(found) == pytest.approx(
        list(BOOK["slider_crank"]["recomputed"]["exact"].values()), rel=1e-8
    )


def test_the_textbook_offset_slider_crank():
    a, s = slider_crank(40, 120, -20, turning(60))
    book = BOOK["offset_slider_crank"]
    assert s.x.item() == pytest.approx(book["x"])
    assert np.degrees(k.link_angle(a, s)).item() == pytest.approx(book["rod_angle_A_to_B_deg"])


def every_kind(t):
    wobble = Travel(t + 0.3 * np.sin(t), 1 + 0.3 * np.cos(t), -0.3 * np.sin(t), -0.3 * np.cos(t))
    joints = four_bar(wobble, k.LEFT) | {
        "P": k.Point(("A", "B"), 50, 30),
        "S": k.Slider("P", 300, (10, -20), 0.4, k.BEHIND),
        "F": k.Follower((200, 300), 1.1, wobble.scaled(9)),
        "L": k.Point(("F", "S"), 70, -25),  # on a line whose length changes
    }
    return k.solve(joints, dict.fromkeys("ABPSFL", ALL))


@pytest.mark.parametrize("joint", "ABPSFL")
def test_derivatives_to_jerk_agree_with_differences(joint):
    t, h = np.linspace(0, 6, 777)[None], 1e-5
    at, before, after = (vars(every_kind(t + shift)[joint]) for shift in (0, -h, h))
    for low, high, size in (("", "v", "speed"), ("v", "a", "acceleration"), ("a", "j", "jerk")):
        slopes = [(after[low + axis] - before[low + axis]) / (2 * h) for axis in "xy"]
        assert np.array([at[high + "x"], at[high + "y"], at[size]]) == pytest.approx(
            np.array([*slopes, np.hypot(*slopes)]), abs=1e-5
        )


def test_a_joint_that_cannot_close_is_nan_and_so_is_what_hangs_on_it():
    joints = four_bar(turning(180), k.LEFT, coupler=np.array([120, 50])) | {
        "P": k.Point(("A", "B"), 10)
    }
    at = k.solve(joints, {"B": "x closure", "P": "x ax"})
    assert np.isnan([at["B"].x, at["P"].x, at["P"].ax])[:, :, 0].tolist() == [[False, True]] * 3
    assert at["B"].closure[1, 0] == pytest.approx(
        1 - ((50**2 + 80**2 - 140**2) / (2 * 50 * 80)) ** 2
    )
