"""Slotted links and Geneva wheels, as they are exported."""

import numpy as np
import pytest
from exported import entities, solids_in, texts_in
from ezdxf.path import make_path
from support import machine

import optikin

SIZES = {"hole": "8 mm"}
LEVER = """[parameters]\ne = "{offset} ±0.05 mm"\n[joints]
O = {{ type = "ground", at = [0, 0] }}\nQ = {{ type = "ground", at = [0, "-200 mm"] }}
A = {{ type = "crank", pivot = "O", length = "50 mm", start = 0 }}
T = {{ type = "pin", at = ["80 mm", "120 mm"] }}
S = {{ type = "slider", at = "A", guide = ["Q", "T"], offset = "e" }}
[links]\nlever = {{ joints = ["Q", "T"], length = "{length} mm" }}"""
GENEVA = """[joints]\nO = {{ type = "ground", at = [0, 0] }}\nQ = {{ type = "ground", at = ["100 mm", 0] }}
A = {{ type = "crank", pivot = "O", length = "{crank} mm", start = "170 deg" }}
W = {{ type = "geneva", pivot = "Q", driver = ["O", "A"], slots = {slots} }}\n{more}"""


def exported(text, name, **sizes):
    study = machine("custom", text)
    optikin.export(study, "dxf", "out", **sizes)
    optikin.export(study, "step", "out", thickness="10 mm", **sizes)
    return f"out/link-{name}.dxf", solids_in(f"out/link-{name}.step")


def contour(path, layer):
    (found,) = entities(path, f'LWPOLYLINE[layer=="{layer}"]')
    return np.array([complex(x.x, x.y) for x in make_path(found).flattening(1e-4, 16)])


def distances(places, corners):
    start, span = corners[:-1], np.diff(corners)
    start, span = start[span != 0], span[span != 0]
    along = ((places[:, None] - start) / span).real.clip(0, 1)
    return np.abs(places[:, None] - start - along * span).min(axis=1)


@pytest.mark.parametrize("offset", [0, 20])
def test_a_levers_slot_holds_the_pins_whole_travel(offset):
    path, (volume,) = exported(LEVER.format(offset=offset, length=330), "lever", **SIZES)
    near, far = np.sqrt(np.array([150, 250]) ** 2 - offset**2)
    slot = contour(path, "SLOT")
    box = slot.real.min(), slot.real.max(), slot.imag.min(), slot.imag.max()
    assert box == pytest.approx((near - 8, far + 8, offset - 4, offset + 4), abs=0.01)
    said = f"The centre line of S passes {offset} ±0.05 from Q and {offset} ±0.05 from T"
    assert said in texts_in(path, "TEXT")
    hull = np.array([0, 330, far + 4 + 1j * offset, near - 4 + 1j * offset, 0])
    plate = offset * (330 + far - near + 8) / 2 + 8 * np.abs(np.diff(hull)).sum() + 64 * np.pi
    assert volume == pytest.approx(10 * (plate - 3 * 16 * np.pi - 8 * (far - near + 8)), rel=1e-4)


def test_a_guide_over_a_hole_is_not_cut():
    with pytest.warns(optikin.OptikinWarning, match="make it a rail"):
        path, volumes = exported(LEVER.format(offset=0, length=200), "lever", **SIZES)
    assert not entities(path, '*[layer=="SLOT"]') and entities(path, 'LINE[layer=="GUIDE"]')
    assert volumes == pytest.approx([10 * (16 * 254 + 64 * np.pi - 32 * np.pi)], rel=1e-4)


@pytest.mark.parametrize("slots", [3, 4, 6, 12])
def test_a_geneva_wheel_touches_its_pin_and_its_locking_disc(slots):
    half = np.pi / slots
    crank = 100 * np.sin(half)
    path, (volume,) = exported(GENEVA.format(crank=crank, slots=slots, more=""), "Q-W", **SIZES)
    rim = contour(path, "LINK")
    turns = np.exp(2j * half * np.arange(slots))
    # In a slot's own axes the pin runs along x, as far out as it is from the wheel's axis.
    driver = np.linspace(-1, 1, 21) * (np.pi / 2 - half)
    pins = np.outer(turns, np.abs(100 - crank * np.exp(1j * driver))).ravel()
    assert distances(pins, rim) == pytest.approx(4, abs=0.01)
    assert distances((100 - 1.005 * crank) * turns, rim) == pytest.approx(4, abs=0.01)
    assert distances(100 * np.exp(1j * half) * turns, rim) == pytest.approx(crank - 12, abs=0.02)
    area = (rim[:-1].conj() * rim[1:]).imag.sum() / 2
    assert volume == pytest.approx(10 * (area - 16 * np.pi), rel=1e-3)


def test_a_geneva_wheel_takes_only_what_it_has_room_for():
    more = 'N = { type = "point", on = ["Q", "W"], across = "20 mm" }\nF = { type = "point", on = ["Q", "W"], across = "150 mm" }'
    text = GENEVA.format(crank=50, slots=6, more=more)
    with pytest.warns(optikin.OptikinWarning, match="F is not in the wheel's solid middle"):
        path, _ = exported(text, "Q-W", **SIZES)
    centres = [complex(*x.dxf.center.vec2) for x in entities(path, 'CIRCLE[layer=="HOLE"]')]
    assert centres == pytest.approx([0, 20j])
    with pytest.raises(optikin.InputError, match="room for a pin under"):
        optikin.export(machine("custom", text), "dxf", "other", hole="30 mm")


def test_a_fast_cranks_travel_is_found():
    shaft = 'M = { type = "ground", at = ["300 mm", 0] }\nC = { type = "crank", pivot = "M", length = "20 mm" }\nA = {'
    text = LEVER.format(offset=0, length=330).replace("A = {", shaft).replace("start = 0", 'start = "13 deg", ratio = 72')  # fmt: skip
    path, _ = exported(text, "lever", **SIZES)
    assert "S travels from about (150, 0) to (250, 0), with Q at (0, 0)" in texts_in(path, "TEXT")


def test_a_crank_and_its_wheel_take_one_pin():
    with pytest.warns(optikin.OptikinWarning, match="are placeholders"):
        path, _ = exported(GENEVA.format(crank=25.882, slots=12, more=""), "Q-W")
    holes = entities(path, "CIRCLE") + entities("out/link-O-A.dxf", "CIRCLE")
    assert len({hole.dxf.radius for hole in holes}) == 1
