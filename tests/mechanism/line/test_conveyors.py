"""Chains that move on in each cycle, carriers on tracks, and rows of products."""

import numpy as np
import pytest
import shapely
from mechanisms import crank, ground, links, pin, point, slider, study_of, text_of
from support import machine, one, refusal

import optikin

STEP = [{"type": "rise", "angle": 120, "lift": 0.15, "law": "cycloidal"}, {"type": "dwell"}]
LIFT = [{"type": "rise", "angle": 180, "lift": 0.02, "law": "cycloidal"}, {"type": "fall", "law": "cycloidal"}]  # fmt: skip
CAM = {"type": "cam", "pivot": "O", "prime_radius": 0.09, "roller_radius": 0.013, "segments": LIFT}
OVAL = [{"length": 1}, {"radius": 0.2, "turn": 180}] * 2
LAP = "(2 m + 2 * pi * 0.2 m)"
BOX = [[0, 0], [0.1, 0], [0.1, 0.06], [0, 0.06]]


def chain(joint=None, motion=None, **more):
    sections = {
        "cycle": {"rate": "80 1/min"},
        "joints": {"O": ground(0, 0.3), "C": slider(at=[0, 0], **joint or {}), "F": CAM},
        "motions": {"chain": {"of": "C.x", "segments": STEP, **(motion or {})}},
    }
    return sections | {name: sections.get(name, {}) | entries for name, entries in more.items()}


def oval(segments, motion=None, **more):
    track = {"type": "track", "at": [0, 0], "closed": True, "pieces": OVAL}
    sections = {
        "cycle": {"time": "4 s"},
        "joints": {"H": track},
        "motions": {"m": {"of": "H.travel", "segments": segments, **(motion or {})}},
    }
    return sections | {name: sections.get(name, {}) | entries for name, entries in more.items()}


def said(sections):
    return refusal("custom", text_of(sections))


@pytest.mark.parametrize("where", ["joint", "motion"])
def test_a_chain_moves_on_beside_a_cam(where):
    sections = chain(
        **{where: {"index": True}},
        drives={"M": {"type": "servo", "on": "C", "pulley_radius": 0.06}},
        loads={"m": {"type": "mass", "at": "C", "mass": 10}},
        metrics={"pitch": "span(C.x)", "torque": "peak(M.torque)"},
    )
    row = one(study_of(sections))
    assert (row.pitch, row.acceleration_jump) == pytest.approx((0.15, 0))
    assert row.torque == pytest.approx(10 * 2 * np.pi * 0.15 / 0.25**2 * 0.06)
    assert row.energy_per_cycle == pytest.approx(10 * (2 * 0.15 / 0.25) ** 2 / 2)


def test_the_advice_for_a_chain_beside_a_cam_leads_to_index():
    assert "index = true" in said(chain()) and "repeats = false" not in said(chain())
    assert "index = true" in said(chain(motion={"repeats": False}))


def test_a_motion_needs_a_drive_only_if_it_moves_a_load():
    loads = {"m": {"type": "mass", "at": "F", "mass": 1}}
    assert one(study_of(chain({"index": True}, loads=loads))).feasible
    loads = {"m": {"type": "mass", "at": "C", "mass": 1}}
    assert "leaves C free; add 1 drive" in said(chain({"index": True}, loads=loads))


def test_a_block_that_moves_on_cannot_be_tied_to_the_frame():
    joints = {"G": ground(0.2, 0.4), "B": pin(-0.2, 0.3)}
    tied = chain({"index": True}, joints=joints, links=links("GB", "BC"))
    assert one(study_of(tied)).reason == "does_not_repeat"
    spring = {"s": {"type": "spring", "between": ["O", "C"], "rate": 1, "preload": 0}}
    drives = {"M": {"type": "servo", "on": "C", "lead": 0.01}}
    assert one(study_of(chain({"index": True}, loads=spring, drives=drives))).reason == "does_not_repeat"  # fmt: skip


def test_a_rack_carries_an_indexing_slider_on():
    rack = {"type": "rack", "pinion": ["O", "A"], "slider": "S", "radius": 0.04, "side": "right"}
    joints = {"O": ground(0, 0), "A": crank("O", 0.03, speed="60 rpm")}
    rows = [
        one(study_of({"joints": joints | {"S": slider(at=[0, -0.04], index=index)}, "couplings": {"r": rack}}, metrics={"v": "mean(S.vx)"}))
        for index in (True, False)
    ]  # fmt: skip
    assert rows[0].v == pytest.approx(2 * np.pi * 0.04) and rows[1].reason == "does_not_repeat"


def test_a_carrier_goes_round_an_oval_at_a_steady_speed():
    metrics = {"a": "max(H.acceleration)", "slow": "min(H.speed)", "fast": "max(H.speed)"}
    row = one(study_of(oval([{"type": "cruise", "lift": LAP}], metrics=metrics)))
    v = (2 + 0.4 * np.pi) / 4
    assert (row.slow, row.fast, row.a, row.speed_jump) == pytest.approx((v, v, v**2 / 0.2, 0))
    assert "full laps later" in said(oval([{"type": "cruise", "lift": 3}]))


def test_a_point_beside_a_carrier_jumps_in_speed_where_a_bend_begins():
    sections = oval([{"type": "cruise", "lift": LAP}], joints={"P": point("H", 0, -0.05)})
    v = (2 + 0.4 * np.pi) / 4
    assert one(study_of(sections)).speed_jump == pytest.approx(v * 0.05 / 0.2, rel=1e-6)


@pytest.mark.parametrize("of", ["H.x", "H.travel"])
def test_a_belt_servo_drives_a_carrier_along_its_track(of):
    pieces = [{"length": 1}, {"radius": 0.2, "turn": 90}]
    sections = oval(
        [LIFT[0] | {"lift": 0.5}, LIFT[1]],
        {"of": of},
        cycle={"time": "2 s"},
        joints={"H": {"type": "track", "at": [0.1, 0], "through": [0, 0], "pieces": pieces}},
        drives={"M": {"type": "servo", "on": "H", "pulley_radius": 0.05}},
        loads={"cart": {"type": "mass", "at": "H", "mass": 10}},
    )
    assert one(study_of(sections)).M_rms_torque == pytest.approx(10 * np.pi * 0.05 / 2**0.5)


def test_an_indexed_carrier_is_followed_until_it_is_round():
    step = [{"type": "cruise", "lift": f"{LAP} / 8"}]
    study = study_of(oval(step, {"index": True}, joints={"O": ground(0, 1), "F": CAM}, metrics={"a": "max(H.acceleration)"}))  # fmt: skip
    assert one(study).a == pytest.approx(((2 + 0.4 * np.pi) / 32) ** 2 / 0.2)


def test_a_loaded_carrier_meets_the_bends_whatever_its_pitch():
    def carrier(pitch, **more):
        loads = {"m": {"type": "mass", "at": "H", "mass": 1}}
        drives = {"M": {"type": "servo", "on": "H", "pulley_radius": 0.2}}
        metrics = {"side": "peak(H.side_force)"}
        sections = oval([{"type": "cruise", "lift": pitch}], {"index": True}, loads=loads, drives=drives, metrics=metrics, **more)  # fmt: skip
        with pytest.warns(optikin.OptikinWarning) as caught:
            return study_of(sections), " ".join(str(x.message) for x in caught)

    study, warned = carrier(0.15)
    assert one(study).side == pytest.approx((0.15 / 4) ** 2 / 0.2)
    assert "goes 1.013 times round" in warned
    study, _ = carrier("0.15 m * k ** 10", cycle={"turns": 21})
    assert list(study.evaluate({"k": [1, 1.02]}).reason) == ["H_part_of_a_lap", ""]


def placed(points, place, angle=0.0):
    corners = (np.array(points) @ (1, 1j)) * np.exp(1j * angle) + place
    return np.column_stack([corners.real, corners.imag])


@pytest.mark.parametrize("tool", [[[0.12, 0]], [[-0.4, 0.02], [0.12, 0], [0.5, 0.3]]])
def test_the_clearance_to_a_row_is_that_to_its_nearest_product(tool):
    sections = chain(
        {"index": True},
        joints={"Q": ground(1.03, 0.2 if len(tool) == 1 else 0.68), "A": crank("Q", 0.05, start=40)},
        shapes={"carton": {"on": "C", "points": BOX, "every": 0.15}, "tool": {"on": ["Q", "A"], "points": tool, "closed": False, "radius": 0.004}},
        curves={"gap": "clearance(tool, carton)"},
        metrics={"least": "min(gap)"},
    )  # fmt: skip
    study = study_of(sections)
    c, expected = study.curves(points=1441), []
    for x, angle in zip(c["C.x"], np.radians(c["machine_angle"] + 40), strict=True):
        own = placed(tool, complex(*sections["joints"]["Q"]["at"]), angle)
        shape = shapely.LineString(own) if len(own) > 1 else shapely.Point(own)
        boxes = shapely.polygons([placed(BOX, x + 0.15 * k) for k in range(-3, 15)])
        expected.append(shapely.distance(shape, boxes).min() - 0.004)
    assert c["gap"].to_numpy() == pytest.approx(expected, abs=1e-12)
    assert min(expected) - 2e-5 < one(study).least <= min(expected) + 1e-12


@pytest.mark.parametrize("closed", [True, False])
def test_a_row_on_a_track_follows_its_bends(closed):
    pitch, pieces = (2 + 0.4 * np.pi) / 6, OVAL if closed else OVAL[:2]
    sections = oval(
        [{"type": "cruise", "lift": f"{LAP} / 6"}],
        {"index": True},
        joints={"H": {"type": "track", "at": [0, 0], "closed": closed, "pieces": pieces}, "G": ground(1.26, 0.2)},
        shapes={"cups": {"on": "H", "points": [[0, -0.03]], "radius": 0.01, "every": f"{LAP} / 6"}},
        curves={"gap": "clearance(cups, G)"},
        metrics={"least": "min(gap)"},
    )  # fmt: skip
    if closed:
        study = study_of(sections)
    else:
        with pytest.warns(optikin.OptikinWarning, match="covers only"):
            study = study_of(sections)
    assert one(study).least == pytest.approx(0.26 - 0.23 - 0.01, abs=1e-9)
    # At the start, the nearest cup is the third, which is this far round the bend.
    cup = 1 + 0.2j - 0.23j * np.exp(1j * (2 * pitch - 1) / 0.2)
    assert study.curves()["gap"][0] == pytest.approx(abs(cup - 1.26 - 0.2j) - 0.01)


ROW = {"on": "C", "points": BOX}
REFUSED = {
    "too long": (chain({"index": True}, shapes={"box": ROW | {"every": 0.075}}), "shapes.box: box is longer than its pitch"),
    "out of step": (chain({"index": True}, shapes={"box": ROW | {"every": 0.2}}), "does not move on by a whole number of pitches"),
    "no guide": (chain({"index": True}, shapes={"box": {"points": BOX, "every": 0.2}}), "every needs a guide"),
    "two rows": (chain({"index": True}, shapes=dict.fromkeys("ab", ROW | {"every": 0.15}), metrics={"x": "min(clearance(a, b))"}), "both endless rows"),
    "a seam": (oval([{"type": "cruise", "lift": LAP}], shapes={"box": ROW | {"on": "H", "every": 0.3}}), "the row does not close"),
    "a crowd": (oval([{"type": "cruise", "lift": LAP}], shapes={"box": ROW | {"on": "H", "every": 0.01}}), "the limit is 64"),
    "travel of a slider": (chain(motion={"of": "C.travel"}), 'only a track has a travel; write "C.x"'),
    "one pass": (chain(motion={"index": True, "repeats": False}), "an index repeats in every cycle"),
}  # fmt: skip


@pytest.mark.parametrize("fault", REFUSED)
def test_it_is_refused_with_the_fix(fault):
    sections, message = REFUSED[fault]
    assert message in said(sections)


def test_a_row_that_repeats_after_two_cycles_takes_their_number():
    sections = chain({"index": True}, cycle={"turns": 2}, shapes={"box": ROW | {"every": 0.3}})
    assert one(machine("custom", text_of(sections))).feasible
