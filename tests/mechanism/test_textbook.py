import numpy as np
import pytest
from linkages import four_bar, measured
from support import reference

BOOK = reference("textbook")


@pytest.mark.parametrize(("branch", "side"), [("open", "left"), ("crossed", "right")])
def test_the_four_bar_while_its_crank_speeds_up(branch, side):
    # The first half of a parabolic move gives 15 rad/s^2, and 25 rad/s after 5/3 s.
    gone = 15 * (5 / 3) ** 2 / 2
    drive = f'speed = "15 rad/s", sweep = "60 rad", law = "parabolic", start = "{np.radians(40) - gone} rad"'
    functions = {"theta": "angle", "omega": "angular_speed", "alpha": "angular_acceleration"}
    names = {f"{k}{n}": f"at({f}({end}, B), {gone} rad)" for k, f in functions.items() for n, end in ((3, "A"), (4, "Q"))}  # fmt: skip
    found = dict(
        zip(names, measured(four_bar(side=side, drive=drive), *names.values()), strict=True)
    )
    assert found == pytest.approx(BOOK["fourbar_position"]["recomputed"][branch], rel=1e-8)


def slider_crank(crank, rod, offset):
    return f"""[joints]
O = {{ type = "ground", at = [0, 0] }}
A = {{ type = "crank", pivot = "O", length = "{crank} mm", speed = "450 rpm" }}
S = {{ type = "slider", from = "A", length = "{rod} mm", through = [0, "{offset} mm"], side = "ahead" }}
"""


def test_the_slider_crank():
    curves = (
        "S.x",
        "S.vx",
        "S.ax",
        "angle(A, S)",
        "angular_speed(A, S)",
        "angular_acceleration(A, S)",
    )
    found = measured(slider_crank(150, 600, 0), *(f"at({curve}, 60 deg)" for curve in curves))
    assert found == pytest.approx([*BOOK["slider_crank"]["recomputed"]["exact"].values()], rel=1e-8)


def test_the_offset_slider_crank():
    x, angle = measured(slider_crank(40, 120, -20), "at(S.x, 60 deg)", "at(angle(A, S), 60 deg)")
    book = BOOK["offset_slider_crank"]
    assert (1000 * x, angle) == pytest.approx((book["x"], book["rod_angle_A_to_B_deg"]))
