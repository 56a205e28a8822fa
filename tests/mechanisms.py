"""A mechanism for every kind of element, written as data so that tests can load and mirror it.

Lengths are in metres. `k` is a parameter near 1 that scales one dimension of each.
"""

import json

from support import STUDIES, machine


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(x)}" for key, x in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


def text_of(sections):
    return "".join(
        f"[{section}]\n" + "".join(f"{name} = {toml(x)}\n" for name, x in entries.items())
        for section, entries in sections.items()
    )


def study_of(sections, **more):
    merged = {"parameters": {"k": {"min": 0.98, "max": 1.02}}} | sections
    merged |= {name: merged.get(name, {}) | entries for name, entries in more.items()}
    return machine("custom", text_of(merged))


def ground(x, y):
    return {"type": "ground", "at": [x, y]}


def pin(x, y, **more):
    return {"type": "pin", "at": [x, y], **more}


def crank(pivot, length, **more):
    return {"type": "crank", "pivot": pivot, "length": length, **more}


def slider(**keys):
    return {"type": "slider", **keys}


def point(on, along=0, across=0):
    return {"type": "point", "on": on, "along": along, "across": across}


def links(*names, **more):
    """Each link is named by its joints' letters."""
    return {name: {"joints": list(name), **more.get(name, {})} for name in names}


def there_and_back(of, lift, law="cycloidal", rest=40, **more):
    segments = [
        {"type": "rise", "angle": 150, "lift": lift, "law": law},
        {"type": "dwell", "angle": rest},
        {"type": "fall", "law": "poly345"},
    ]
    return {"of": of, "segments": segments, **more}


def servo(*on):
    return {"type": "servo", "on": list(on)}


SPEED, CYCLE = {"speed": "60 rpm"}, {"rate": "45 1/min"}
LIFT = there_and_back("", 0.02)["segments"]
OVAL = {"outline": (STUDIES / "oval_cam.csv").as_posix(), "accuracy": "0.001 mm"}
RAMPED = [LIFT[0] | {"law": "trapezoid", "ramp": 0.4, "smoothing": 0.6}, *LIFT[1:]]
STEP = [{"type": "rise", "angle": 200, "lift": 0.15, "law": "cycloidal"}, {"type": "dwell"}]

EXAMPLES = {
    "four_bar": {
        "joints": {
            "O": ground(0, 0), "Q": ground(0.1, 0), "A": crank("O", "0.04 m * k", start=20, **SPEED),
            "B": {"type": "pin", "from": ["A", "Q"], "lengths": [0.12, 0.08], "side": "left"},
            "P": point(["A", "B"], 0.05, 0.03),
            "S": slider(length=0.3, through=[0, 0.05], angle=10, side="ahead", **{"from": "P"}),
        },
    },
    "slotted_lever": {
        "joints": {
            "O": ground(0, 0), "Q": ground(0, -0.3), "A": crank("O", "0.1 m * k", **SPEED),
            "T": point(["Q", "A"], 0.6, 0.02),
        },
    },
    "offset_slot": {
        "joints": {
            "O": ground(0, 0), "Q": ground(0, -0.3), "A": crank("O", "0.1 m * k", **SPEED),
            "T": pin(0.15, 0.2), "K": slider(at="A", guide=["Q", "T"], offset=0.03),
        },
        "links": links("QT"),
    },
    "block_on_coupler": {
        "joints": {
            "O": ground(0, 0), "Q": ground(0.2, 0), "R": ground(0.12, 0.1),
            "A": crank("O", "0.03 m * k", **SPEED), "B": pin(0.25, 0.15),
            "S": slider(at=[0.3, 0.19], guide=["A", "B"]),
        },
        "links": links("AB", "QB", "RS"),
    },
    "scotch_yoke": {
        "joints": {
            "O": ground(0, 0), "A": crank("O", "0.05 m * k", **SPEED),
            "Y": slider(at=[0.05, -0.1]), "P": point("Y", 0.01, 0.1), "K": slider(at="A", guide=["Y", "P"]),
        },
    },
    "stephenson_3": {
        "joints": {
            "O": ground(0, 0), "G": ground(0.27, -0.12), "H": ground(0.13, 0.31),
            "A": crank("O", "0.03 m * k", **SPEED), "B": pin(0.15, 0.04), "C": pin(0.29, 0.05), "D": pin(0.17, 0.14),
        },
        "links": links("AB", "GC", "HD", "BCD", BCD={"lengths": [0.14, 0.15, 0.102]}, AB={"length": 0.127}),
    },
    "stephenson_2": {
        "joints": {
            "O": ground(0, 0), "G": ground(0.5, -0.05), "A": crank("O", "0.02 m * k", **SPEED),
            "B": pin(0.12, 0.2), "C": pin(0.16, -0.08), "D": pin(0.36, 0.26), "E": pin(0.33, 0.04),
        },
        "links": links("ABC", "BD", "CE", "GDE"),
    },
    "track": {
        "joints": {
            "O": ground(0, 0), "A": crank("O", "0.08 m * k", **SPEED),
            "H": {"type": "track", "at": [0.4, 0], "through": [0.1, 0], "pieces": [{"length": 0.2}, {"radius": 0.3, "turn": 15}, {"length": 0.2}]},
        },
        "links": links("AH", AH={"length": 0.32}),
    },
    "closed_track": {
        "joints": {
            "O": ground(0, 0), "A": crank("O", "0.2 m * k", start=-130, **SPEED),
            "H": {"type": "track", "at": [0, -0.2], "through": [-0.03, -0.2], "angle": 0, "closed": True, "pieces": [{"length": 0.06}, {"radius": 0.2, "turn": 180}] * 2},
        },
        "links": links("AH"),
    },
    "crank_on_crank": {
        "joints": {
            "O": ground(0, 0), "A": crank("O", "0.1 m * k", law="modified_sine", **SPEED),
            "B": crank("A", 0.04, ratio="-3/2", start=30),
        },
    },
    "one_pass": {
        "joints": {"O": ground(0, 0), "A": crank("O", "0.1 m * k", law="poly345", sweep=200, **SPEED)},
    },
    "geared_five_bar": {
        "joints": {
            "O": ground(0, 0), "Q": ground(0.1, 0), "A": crank("O", "0.03 m * k", **SPEED),
            "W": pin(0.11, 0.0173205080757), "B": pin(0.062, 0.105),
        },
        "links": links("QW", "AB", "WB", AB={"length": 0.11}, WB={"length": 0.1}),
        "couplings": {"mesh": {"type": "gear", "first": ["O", "A"], "second": ["Q", "W"], "teeth": [30, 20]}},
    },
    "planet_in_ring": {
        "joints": {
            "O": ground(0, 0), "G": ground(0.2, 0), "A": crank("O", "0.06 m * k", **SPEED), "W": pin(0.09, 0.01),
        },
        "links": links("AW"),
        "couplings": {"mesh": {"type": "gear", "first": ["O", "G"], "second": ["A", "W"], "teeth": [60, 20], "internal": True, "pressure_angle": 25}},
    },
    "belt": {
        "joints": {"O": ground(0, 0), "Q": ground(0.3, 0.1), "A": crank("O", "0.03 m * k", **SPEED), "W": pin(0.35, 0.1)},
        "links": links("QW"),
        "couplings": {"belt": {"type": "belt", "first": ["O", "A"], "second": ["Q", "W"], "radii": [0.04, 0.08], "slack_tension": 30}},
    },
    "rack": {
        "cycle": CYCLE,
        "joints": {"O": ground(0, 0), "A": pin(0.03, 0), "S": slider(at=[0, -0.06], angle=5)},
        "links": links("OA"),
        "couplings": {"rack": {"type": "rack", "pinion": ["O", "A"], "slider": "S", "radius": "0.04 m * k", "side": "right"}},
        "motions": {"feed": there_and_back("S.x", 0.2)},
        "drives": {"motor": servo("O", "A")},
    },
    "rolling_pinion": {
        "joints": {
            "O": ground(0, 0), "A": crank("O", "0.05 m * k", **SPEED), "W": pin(0.25, 0.02),
            "S": slider(length=0.2, side="ahead", **{"from": "A"}),
        },
        "links": links("SW"),
        "couplings": {"rack": {"type": "rack", "pinion": ["S", "W"], "slider": "S", "radius": 0.03, "side": "right", "pressure_angle": 15}},
    },
    "geneva": {
        "joints": {
            "O": ground(0, 0), "Q": ground("0.1 m * k", 0), "A": crank("O", "0.05 m * k", start=25, **SPEED),
            "W": {"type": "geneva", "pivot": "Q", "driver": ["O", "A"], "slots": 6},
        },
    },
    "boom": {
        "cycle": {"time": "4 s"},
        "joints": {"O": ground(0, 0), "G": ground(0.3, -0.2), "B": pin(0.78, 0.14)},
        "links": links("OB"),
        "motions": {"stroke": there_and_back("distance(G, B)", "0.2 m * k", start=0.6)},
        "drives": {"ram": {"type": "cylinder", "between": ["G", "B"]}},
    },
    "two_servos": {
        "cycle": CYCLE | {"turns": 1},
        "joints": {"O": ground(0, 0), "E": pin(0.2, 0.2), "T": pin(0.45, 0.05)},
        "links": links("OE", "ET"),
        "motions": {"reach": there_and_back("T.x", "0.05 m * k"), "lift": there_and_back("T.y", 0.1, "modified_sine", 90)},
        "drives": {"shoulder": servo("O", "E"), "elbow": servo("E", "T") | {"against": ["O", "E"]}},
    },
    "two_cams": {
        "cycle": CYCLE,
        "joints": {
            "O": ground(0, 0), "Q": ground(0.15, 0.1), "F": pin(0, 0.1), "R": slider(at=[-0.12, 0]),
            "T": pin(-0.3, 0.2),
        },
        "links": links("QF", "FT", "RT"),
        "motions": {"reach": there_and_back("T.x", "0.02 m * k"), "lift": there_and_back("T.y", 0.015, "modified_sine", 90)},
        "drives": {
            "upper": {"type": "cam", "pivot": "O", "roller": "F", "roller_radius": 0.012},
            "side": {"type": "cam", "pivot": "O", "roller": "R", "roller_radius": 0.012},
        },
    },
    "swinging_servo": {
        "cycle": CYCLE,
        "joints": {"O": ground(0, 0), "A": pin(0.03, 0.04), "S": slider(at=[0.22, 0], through=[0, 0.01])},
        "links": links("OA", "AS"),
        "motions": {"swing": there_and_back("angle(O, A)", "100 deg * k")},
        "drives": {"motor": servo("O", "A")},
    },
    "index": {
        "cycle": CYCLE,
        "joints": {"O": ground(0, 0), "A": pin(0.03, "0.04 m * k"), "S": slider(at=[0.22, 0])},
        "links": links("OA", "AS"),
        "motions": {"step": {"of": "angle(O, A)", "index": True, "phase": 300, "segments": [
            {"type": "rise", "angle": 100, "lift": 40, "law": "free"}, {"type": "cruise", "angle": 60, "lift": 40},
            {"type": "rise", "angle": 120, "lift": 40, "law": "blend"}, {"type": "dwell"},
        ]}},
        "drives": {"motor": servo("O", "A")},
    },
    "cam_followers": {
        "joints": {
            "O": ground(0, 0), "Q": ground(0.15, 0.02),
            "F": {"type": "cam", "pivot": "O", "prime_radius": "0.08 m * k", "roller_radius": 0.01, "segments": LIFT, "angle": 120, "offset": 0.01, **SPEED},
            "H": {"type": "cam", "pivot": "O", "prime_radius": 0.07, "roller_radius": 0.01, "arm_pivot": "Q", "arm_length": 0.13, "side": "right", "segments": there_and_back("", 15)["segments"]},
        },
    },
    "lobed_cams": {
        "joints": {
            "O": ground(0, 0), "Q": ground(-0.15, -0.1), "R": pin(-0.15, 0.01),
            "F": {"type": "cam", "pivot": "O", "prime_radius": "0.12 m * k", "roller_radius": 0.01, "segments": LIFT, "angle": 120, "lobes": 2},
        },
        "links": links("QR"),
        "motions": {"push": there_and_back("R.x", 0.01)},
        "drives": {"disc": {"type": "cam", "pivot": "O", "roller": "R", "roller_radius": 0.01, "lobes": 2, "speed": "-60 rpm"}},
    },
    "flat_cams": {
        "joints": {
            "O": ground(0, 0), "Q": ground(0.15, 0.02), "R": slider(at=[-0.12, 0.01]),
            "F": {"type": "cam", "pivot": "O", "follower": "flat", "base_radius": "0.08 m * k", "segments": LIFT, "angle": 120, "offset": 0.01, "bore": 0.02},
            "H": {"type": "cam", "pivot": "O", "follower": "flat", "base_radius": 0.07, "arm_pivot": "Q", "arm_length": 0.13, "side": "right", "segments": there_and_back("", 6)["segments"]},
        },
        "motions": {"push": there_and_back("R.x", 0.02)},
        "drives": {"disc": {"type": "cam", "pivot": "O", "roller": "R", "follower": "flat", "bore": 0.02, "speed": "-60 rpm"}},
    },
    "closed_cams": {
        "joints": {
            "O": ground(0, 0), "Q": ground(0.12, 0), "G": pin(0.06, 0.05), "H": pin(0.08, -0.07),
            "F": {"type": "cam", "pivot": "O", "prime_radius": "0.08 m * k", "roller_radius": 0.01, "segments": LIFT, "angle": 150, "closure": "conjugate", "conjugate_spacing": 0.17, **SPEED},
            "K": {"type": "cam", "pivot": "O", "prime_radius": 0.07, "roller_radius": 0.01, "segments": LIFT, "angle": 250, "offset": 0.01, "closure": "groove"},
        },
        "links": links("QGH"),
        "motions": {"swing": there_and_back("angle(Q, G)", 12)},
        "drives": {"pair": {"type": "cam", "pivot": "O", "roller": "G", "roller_radius": 0.012, "closure": "conjugate", "conjugate_roller": "H"}},
    },
    "linear_servos": {
        "cycle": CYCLE,
        "joints": {"G": ground(0.3, -0.2), "S": slider(at=[0, 0]), "B": pin(0.4, 0.14)},
        "links": links("SB"),
        "motions": {"reach": there_and_back("B.x", "0.05 m * k"), "lift": there_and_back("B.y", 0.1)},
        "drives": {"belt": {"type": "servo", "on": "S", "pulley_radius": 0.03}, "ram": {"type": "servo", "between": ["G", "B"], "lead": 0.01, "ratio": 2}},
    },
    "trapezoids": {
        "joints": {
            "O": ground(0, 0), "A": crank("O", 0.05, law="trapezoid", ramp="0.2 * k", smoothing=0.4, **SPEED), "B": pin(0.1, 0.1),
        },
        "links": links("AB"),
        "motions": {"wrist": {"of": "angle(A, B) - angle(O, A)", "segments": [
            {"type": "rise", "angle": 150, "lift": 50, "law": "trapezoid", "ramp": 0.3, "smoothing": "0.5 * k"},
            {"type": "dwell", "angle": 40}, {"type": "fall", "law": "trapezoid"},
        ]}},
        "drives": {"motor": servo("A", "B")},
    },
    "conveyor": {
        "joints": {
            "C": slider(at=[0, -0.3]), "D": slider(at=[0, -0.4], index=True), "O": ground(0, 0), "A": crank("O", "0.1 m * k", **SPEED),
        },
        "motions": {"chain": {"of": "C.x", "index": True, "segments": STEP}, "belt": {"of": "D.x", "segments": STEP}},
        "shapes": {"carton": {"on": "C", "points": [[0, 0], [0.1, 0]], "every": 0.15}},
    },
    "carrier": {
        "joints": {
            "O": ground(0, -0.2), "A": crank("O", 0.03, **SPEED),
            "H": {"type": "track", "at": [0.1, 0], "through": [0, 0], "closed": True, "index": True, "pieces": [{"length": "0.3 m * k"}, {"radius": 0.1, "turn": 180}] * 2},
        },
        "motions": {"round": {"of": "H.travel", "segments": [{"type": "rise", "lift": "0.3 m * k + pi * 0.1 m", "law": "poly345"}]}},
        "drives": {"chain": {"type": "servo", "on": "H", "pulley_radius": 0.1}},
    },
    "knife": {
        "cycle": CYCLE,
        "joints": {"O": ground(0, 0), "K": pin(-0.05, "-0.09 m * k")},
        "links": links("OK"),
        "motions": {"turn": {"of": "angle(O, K)", "segments": [
            {"type": "rise", "of": "K.x", "angle": 100, "lift": 0.11, "law": "poly345"}, {"type": "rise", "law": "blend"},
        ]}},
        "drives": {"motor": servo("O", "K")},
    },
    "barrel_cams": {
        "joints": {
            "O": ground(0, 0), "Q": ground(0, -0.2), "A": crank("O", 0.03),
            "F": {"type": "cam", "form": "barrel", "pivot": "O", "pitch_radius": "0.08 m * k", "roller_radius": 0.01, "segments": LIFT, "angle": 20, "lobes": 2, "fixed": True, **SPEED},
            "H": {"type": "cam", "form": "barrel", "pivot": "Q", "pitch_radius": 0.05, "roller_radius": 0.01, "segments": RAMPED, "angle": 80, "closure": "groove"},
        },
    },
    "fixed_cams": {
        "joints": {
            "O": ground(0, 0), "A": crank("O", "0.15 m * k", start=20, **SPEED), "B": point(["O", "A"], -0.14), "R": pin(-0.1, 0.06),
            "F": {"type": "cam", "pivot": "O", "fixed": True, "prime_radius": 0.07, "roller_radius": 0.01, "arm_pivot": "A", "arm_length": 0.13, "side": "right", "segments": there_and_back("", 15)["segments"]},
            "H": {"type": "cam", "pivot": "O", "fixed": True, "prime_radius": 0.08, "roller_radius": 0.01, "segments": LIFT, "angle": 120, "offset": 0.01, "closure": "groove"},
        },
        "links": links("BR"),
        "motions": {"swing": there_and_back("angle(B, R) - angle(O, A)", 12)},
        "drives": {"ring": {"type": "cam", "pivot": "O", "roller": "R", "roller_radius": 0.01, "fixed": True}},
    },
    "existing_cams": {
        "joints": {
            "O": ground(0, 0), "Q": ground(0.15, 0.02),
            "F": {"type": "cam", "pivot": "O", "roller_radius": "0.01 m * k", "angle": 120, "offset": 0.01, **OVAL, **SPEED},
            "H": {"type": "cam", "pivot": "O", "follower": "flat", "arm_pivot": "Q", "arm_length": 0.13, "side": "right", **OVAL},
        },
    },
    "parallelogram": {
        "joints": {
            "O": ground(0, 0), "Q": ground(0.1, 0), "A": crank("O", "0.04 m * k", start=37, **SPEED),
            "B": {"type": "pin", "from": ["A", "Q"], "lengths": [0.1, "0.04 m * k"], "side": "left", "change_point": True},
        },
    },
    "rod_as_long_as_crank": {
        "joints": {
            "O": ground(0, 0), "A": crank("O", "0.05 m * k", start=13, **SPEED),
            "S": slider(length="0.05 m * k", side="ahead", change_point=True, **{"from": "A"}),
        },
    },
}  # fmt: skip
