"""What is wrong with a description is said when it is read, with the joints and the fix."""

import pytest
from linkages import four_bar
from mechanisms import (
    CYCLE,
    EXAMPLES,
    SPEED,
    crank,
    ground,
    links,
    pin,
    point,
    servo,
    slider,
    study_of,
    text_of,
    there_and_back,
)
from support import machine, one, refusal

ARM = EXAMPLES["swinging_servo"]
FIVE_BAR = {
    "cycle": CYCLE, "joints": {"O": ground(0, 0), "Q": ground(0.1, 0), "A": pin(0, 0.05), "B": pin(0.05, 0.15), "C": pin(0.1, 0.05)},
    "links": links("OA", "AB", "BC", "QC"), "motions": {"left": there_and_back("angle(O, A)", 10)}, "drives": {"one": servo("O", "A")},
}  # fmt: skip


def changed(sections, **more):
    merged = sections | {name: sections.get(name, {}) | entries for name, entries in more.items()}
    kept = {
        name: {k: x for k, x in entries.items() if x is not None}
        for name, entries in merged.items()
    }
    return text_of({"parameters": {"k": 1}} | kept)


def example(name, **more):
    return changed(EXAMPLES[name], **more)


REFUSED = {
    "too few motions": (changed(FIVE_BAR), "2 freedoms and 1 motion, which leaves B and C free; add 1 motion"),
    "too few drives": (changed(FIVE_BAR, motions={"right": there_and_back("angle(Q, C)", 10)}, loads={"m": {"type": "mass", "at": "B", "mass": 1}}), "2 freedoms and 1 drive, which leaves B and C free; add 1 drive"),
    "no drive": (changed(ARM, drives={"motor": None}, loads={"m": {"type": "mass", "at": "S", "mass": 1}}), "1 freedom and no drives, which leaves A and S free"),
    "no motion": (changed(ARM, motions={"swing": None}), "nothing drives the joints"),
    "too many motions": (changed(ARM, motions={"push": there_and_back("S.x", 0.01)}), "1 freedom and 2 motions: swing and push act on the same freedom through O, A and S; remove one"),
    "too many drives": (changed(ARM, drives={"ram": {"type": "cylinder", "between": ["O", "S"]}}), "motor and ram act on the same freedom"),
    "one freedom twice": (changed(FIVE_BAR, motions={"again": there_and_back("A.x", 0.01)}), "left and again act on the same freedom"),
    "across a guide": (changed(ARM, motions={"swing": there_and_back("S.y", 0.01)}), "swing acts on a part that cannot move through S"),
    "a braced four-bar": (example("four_bar", links=links("OB")), "A acts on a part that cannot move"),
    "a link between grounds": (example("four_bar", links=links("OQ")), "OQ is over-constrained: it shares O and Q with the frame"),
    "a doubled link": (changed(ARM, links=links("SA")), "SA is over-constrained: it shares S and A with AS"),
    "a third parallel bar": (example("stephenson_3", joints={"K": ground(0, 0.3), "L": ground(0.5, 0.3)}, links=links("KB", "LC")), "are over-constrained"),
    "a loose pin": (changed(ARM, joints={"Z": pin(1, 1)}), "joints.Z: the joint Z is on no link; name it under [links]"),
    "a short rod": (changed(ARM, links=links("AS", AS={"length": 0.02})), "joint S cannot close; its links do not reach from A to its guide at the start"),
    "a short rod, by a fixed parameter": (changed(ARM, links=links("AS", AS={"length": "k * 20 mm"})), "joint S cannot close"),
    "a triad that cannot close": (example("stephenson_3", links=links("AB", AB={"length": 0.9})), "joints B, C and D cannot close at the start; no assembly lies near"),
    "no triangle": (example("stephenson_3", links=links("BCD", BCD={"lengths": [0.14, 0.5, 0.1]})), "links.BCD: link BCD: its lengths make no triangle"),
    "length of a plate": (example("stephenson_3", links=links("BCD", BCD={"length": 0.1})), "give lengths, or none"),
    "both forms": (changed(ARM, joints={"A": pin(0, 1, side="left")}), "joints.A: is given twice"),
    "no place": (changed(ARM, joints={"A": {"type": "pin"}}), "has no position"),
    "a misspelt joint": (changed(ARM, links={"AS": {"joints": ["A", "s"]}}), "links.AS: unknown joint 's'; did you mean 'S'"),
    "no coordinate": (changed(ARM, motions={"swing": there_and_back("S.vx", 0.1)}), "motions.swing.of: \"S.vx\" is not a coordinate"),
    "a length for an angle": (changed(ARM, motions={"swing": there_and_back("angle(O, A)", "3 mm")}), "a length, not an angle"),
    "no return": (changed(ARM, motions={"swing": {"of": "S.x", "segments": [{"type": "rise", "lift": 0.01, "law": "harmonic"}]}}), "repeats = false"),
    "too many degrees": (changed(ARM, motions={"swing": there_and_back("angle(O, A)", 10, rest=300)}), "do not add up to 360 deg"),
    "two speeds": (example("four_bar", cycle=CYCLE), "the speed of A sets the cycle already"),
    "rate and time": (changed(ARM, cycle={"time": 1}), "cycle: give either rate or time"),
    "a guide on nothing": (example("block_on_coupler", joints={"S": slider(at=[0.3, 0.2], guide=["O", "B"])}), "no link joins O and B"),
    "an angle for a moving guide": (example("block_on_coupler", joints={"S": slider(at=[0.3, 0.2], guide=["A", "B"], angle=3)}), "are for a fixed guide"),
    "a point on a pin": (changed(ARM, joints={"P": point("A")}), "'A' is not a slider"),
    "an endless ratio": (example("four_bar", joints={"C": crank("Q", 0.01, ratio=0.333)}), "1/3"),
    "a ratio that varies": (example("four_bar", joints={"C": crank("Q", 0.01, ratio="k")}), "is not a fixed ratio"),
    "gears that drift apart": (example("geared_five_bar", couplings={"mesh": {"type": "gear", "first": ["A", "B"], "second": ["Q", "W"], "teeth": [1, 1]}}), "nothing keeps A and Q the same distance apart"),
    "a Geneva pin that misses": (example("geneva", joints={"A": crank("O", 0.045, **SPEED)}), "make O to A 0.50000 times the distance"),
    "an open track": (example("track", joints={"H": EXAMPLES["track"]["joints"]["H"] | {"closed": True}}), "does not end at the point and in the direction"),
    "half an arc": (example("track", joints={"H": {"type": "track", "at": [0, 0], "pieces": [{"radius": 1}]}}), "pieces[1]: give either a length, or a radius and a turn"),
    "a cam on a coupler": (example("two_cams", drives={"side": {"type": "cam", "pivot": "O", "roller": "T", "roller_radius": 0.01}}), "T is not on a follower"),
    "a cam for a jump in speed": (example("two_cams", motions={"reach": there_and_back("T.x", 0.01, "constant")}), "no roller can follow"),
    "a drive named as a joint": (changed(ARM, drives={"motor": None, "A": servo("O", "A")}), "drives.A: has the name of a joint"),
    "the torque of two drives": (example("two_servos", loads={"g": {"type": "gravity"}}, metrics={"t": "rms(drive_torque)"}), "name a drive"),
    "a metric named as its drive": (changed(ARM, metrics={"motor": "peak(motor.sped)"}), "did you mean 'motor.speed'"),
    "gravity twice": (example("four_bar", loads={"g": {"type": "gravity"}, "h": {"type": "gravity"}}), "loads.h: gravity is given twice"),
    "friction on a free end": (example("four_bar", joints={"Z": point(["A", "B"], 0.01)}, loads={"f": {"type": "pin_friction", "at": "Z", "radius": 0.01, "friction": 0.1}}), "no link turns on the pin at Z"),
    "a change point that is none": (example("parallelogram", joints={"B": None, "Z": pin(0.1, 0.1, change_point=True)}, links=links("AZ", "QZ")), "do not have the equal lengths that change_point needs"),
    "joints that need each other": (four_bar().replace('"A", "Q"', '"A", "C"') + 'C = { type = "pin", from = ["B", "Q"], lengths = [1, 1], side = "left" }', "list their links under [links]"),
}  # fmt: skip


@pytest.mark.parametrize("fault", REFUSED)
def test_it_is_refused_once_with_its_cause(fault):
    text, said = REFUSED[fault]
    message = refusal("custom", text)
    assert said in message and "\n" not in message


def test_a_start_that_some_design_may_close_is_left_to_the_search():
    study = study_of(ARM, links=links("AS", AS={"length": "(k - 0.999) * 10 m"}))
    assert list(study.evaluate({"k": [1, 1.02]}).reason) == ["S_cannot_close", ""]


def test_a_studys_own_names_win_over_the_new_ones():
    text = (
        '[parameters]\nmachine_angle = 2\ndistance = 3\n[metrics]\nx = "machine_angle * distance"\n'
    )
    assert one(machine("custom", four_bar() + text)).x == 6
