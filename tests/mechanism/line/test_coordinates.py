"""One link moved against another, and segments that prescribe a coordinate of their own."""

import numpy as np
import pytest
from mechanisms import EXAMPLES, ground, links, pin, point, servo, study_of, text_of, there_and_back
from support import machine, one, refusal

ARM = {
    "cycle": {"time": "10 s"},
    "joints": {"O": ground(0, 0), "A": pin(1, 0), "B": pin(1.6, 0)},
    "links": links("OA", "AB"),
    "drives": {"M1": servo("O", "A"), "M2": servo("A", "B")},
}
CUT = {"type": "cruise", "of": "K.x", "angle": 72, "lift": 0.1}
BACK = {"type": "rise", "law": "blend"}


def knife(segments, of="angle(O, K)", **keys):
    return {
        "cycle": {"time": "1 s"},
        "joints": {"O": ground(0, 0), "K": pin(-0.05, -0.05 * 3**0.5)},
        "links": links("OK"),
        "motions": {"turn": {"of": of, "segments": segments, **keys}},
        "drives": {"M": servo("O", "K")},
    }


def test_a_held_elbow_stays_straight():
    motions = {
        "shoulder": there_and_back("angle(O, A)", 270),
        "elbow": {"of": "angle(A, B) - angle(O, A)", "segments": [{"type": "dwell"}]},
    }
    row = one(study_of(ARM, motions=motions, metrics={"r": "span(distance(O, B))", "w": "peak(M2.speed)"}))  # fmt: skip
    assert (row.r, row.w) == pytest.approx((0, 0), abs=1e-12)


def test_an_elbow_bends_from_its_start_whatever_the_shoulder_does():
    motions = {
        "shoulder": {"of": "angle(O, A)", "segments": [{"type": "cruise", "lift": 360}]},
        "elbow": there_and_back("angle(A, B) - angle(O, A)", 60, start=30),
    }
    row = one(study_of(ARM, motions=motions, metrics={"near": "min(distance(O, B))", "far": "max(distance(O, B))"}))  # fmt: skip
    assert (row.near, row.far) == pytest.approx(
        (abs(1 + 0.6j), abs(1 + 0.6 * np.exp(1j * np.pi / 6)))
    )


WAYS_TO_WRITE_IT = {
    "finishing the turn": knife([CUT, BACK]),
    "with its lift": knife([CUT, BACK | {"lift": 300}]),
    "with a free law": knife([CUT, BACK | {"law": "free"}]),
    "the other way round": knife([{k: x for k, x in CUT.items() if k != "of"}, BACK | {"of": "angle(O, K)"}], of="K.x", start=-0.05),
}  # fmt: skip


@pytest.mark.parametrize("way", WAYS_TO_WRITE_IT)
def test_a_knife_matches_the_web_in_the_cut_and_then_finishes_its_turn(way):
    metrics = {
        "turned": "span(angle(O, K))",
        "slip": "peak(during(K.vx - 0.5 m/s, 0 deg, 72 deg))",
        "bottom": "at(angular_speed(O, K), 36 deg)",
        "end": "at(angular_speed(O, K), 72 deg)",
    }
    row = one(study_of(WAYS_TO_WRITE_IT[way], metrics=metrics))
    assert (row.turned, row.bottom, row.end) == pytest.approx((360, 5, 5 / np.cos(np.pi / 6)))
    assert (row.slip, row.speed_jump, row.acceleration_jump) == pytest.approx((0, 0, 0), abs=1e-9)


def test_with_a_phase_the_knife_is_drawn_where_its_first_segment_starts():
    metrics = {"x": "at(K.x, 340 deg)", "middle": "at(K.x, 16 deg)"}
    row = one(study_of(knife([CUT, BACK], phase=340), metrics=metrics))
    assert (row.x, row.middle) == pytest.approx((-0.05, 0), abs=1e-9)


def test_a_coupler_point_matches_a_speed_for_part_of_its_cranks_turn():
    four_bar = EXAMPLES["four_bar"]["joints"]
    joints = {"O": ground(0, 0), "Q": ground(0.1, 0), "A": pin(0.02, "0.035 m * k"), "B": four_bar["B"], "P": point(["A", "B"], 0.05, 0.03)}  # fmt: skip
    segments = [{"type": "cruise", "of": "P.x", "angle": 90, "lift": -0.04}, BACK]
    sections = {"cycle": {"time": 1}, "joints": joints, "links": links("OA"), "motions": {"m": {"of": "angle(O, A)", "segments": segments}}}  # fmt: skip
    metrics = {
        "slip": "peak(during(P.vx + 0.16 m/s, 0 deg, 90 deg))",
        "turned": "span(angle(O, A))",
    }
    table = study_of(sections, metrics=metrics).evaluate({"k": [0.98, 1.02]})
    assert table[["slip", "turned", "speed_jump", "acceleration_jump"]].to_numpy() == pytest.approx(np.array([[0, 360, 0, 0]] * 2), abs=1e-8)  # fmt: skip


def test_a_knife_on_a_moving_carriage_matches_the_web_with_both_motions():
    sections = knife([CUT, BACK])
    sections["joints"] = sections["joints"] | {"O": {"type": "slider", "at": [0, 0]}}
    sections["motions"] |= {"carriage": there_and_back("O.x", 0.03)}
    sections["drives"] = {}
    row = one(study_of(sections, metrics={"slip": "peak(during(K.vx - 0.5 m/s, 0 deg, 72 deg))"}))
    assert (row.slip, row.speed_jump, row.acceleration_jump) == pytest.approx((0, 0, 0), abs=1e-8)


def test_a_cut_beyond_the_knifes_reach_is_infeasible():
    study = study_of(knife([CUT | {"lift": "0.1 m + (k - 1) * 3 m"}, BACK]))
    table = study.evaluate({"k": [1, 1.016, 1.017]})
    assert list(table.reason) == ["", "", "turn_out_of_reach"]


REFUSED = {
    "beyond reach": (knife([CUT | {"lift": 0.2}, BACK]), "a segment of K.x goes beyond its reach"),
    "no lift": (knife([CUT, BACK | {"of": "K.x"}]), "segment 2 moves K.x, so it needs a lift"),
    "not moved": (knife([CUT | {"of": "O.x"}, BACK]), "O.x does not change with angle(O, K)"),
    "a length as an angle": (knife([CUT | {"lift": "60 deg"}, BACK]), "segments[1].lift"),
    "short of a turn": (knife([CUT, BACK | {"lift": 280}]), "leave out the lift of its last move"),
    "an index of a whole turn": (knife([CUT, BACK], index=True), "completes a whole revolution"),
    "an index that forgets the cut": (knife([CUT, BACK | {"lift": 179.12345}], index=True), "take off what the other segments turn"),
    "one link": (knife([{"type": "dwell"}], of="angle(O, K) - angle(K, O)"), "both angles are of one link"),
    "a sum": (knife([{"type": "dwell"}], of="angle(O, K) + angle(K, O)"), "is not a coordinate"),
}  # fmt: skip


@pytest.mark.parametrize("fault", REFUSED)
def test_it_is_refused_with_the_fix(fault):
    sections, message = REFUSED[fault]
    assert message in refusal("custom", text_of(sections))


def test_a_forearm_without_a_load_needs_no_drive():
    motions = {"shoulder": there_and_back("angle(O, A)", 90), "elbow": there_and_back("angle(A, B) - angle(O, A)", 60)}  # fmt: skip

    def arm(load):
        return text_of(
            ARM | {"drives": {"M1": servo("O", "A")}, "motions": motions, "loads": {"m": load}}
        )

    row = one(machine("custom", arm({"type": "mass", "at": "A", "mass": 2})))
    assert row.peak_torque == pytest.approx(2 * 2 * np.pi * (np.pi / 2) / (10 * 150 / 360) ** 2)
    assert "add 1 drive" in refusal(
        "custom", arm({"type": "torque", "on": ["A", "B"], "torque": 1})
    )


def test_a_drum_with_two_knives_indexes_by_half_a_turn():
    back = BACK | {"lift": "180 deg - 2 * asin(50 mm / 100 mm)"}
    metrics = {"turned": "at(angle(O, K), 360 deg) - at(angle(O, K), 0 deg)"}
    row = one(study_of(knife([CUT, back], index=True), metrics=metrics))
    assert (row.turned, row.speed_jump, row.acceleration_jump) == pytest.approx(
        (180, 0, 0), abs=1e-8
    )
