"""What every mechanism must do: one of each kind of element, and seeded random topologies."""

import sys
from functools import cache
from itertools import combinations, count, islice
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from mechanisms import EXAMPLES, study_of
from support import G, one, some_slow
from topologies import random_linkage

import optikin
from optikin._batch import rows_of
from optikin.mechanism.core.keys import Entries, Keyed
from optikin.mechanism.elements.cycle import Cycle
from optikin.study.reading.sections import ELEMENTS

RANDOM = 8
NAMES = [*EXAMPLES, *(f"random_{k}" for k in range(RANDOM))]
SLOW = ("random_1", "random_2", "random_4", "random_5", "random_6")  # to compile
every_mechanism = pytest.mark.parametrize("name", some_slow(NAMES, SLOW))
# At a change point a pin's force has no bound, so neither has its friction.
FRICTIONLESS = ("parallelogram", "rod_as_long_as_crank")


@cache
def sections_of(name):
    if name in EXAMPLES:
        return EXAMPLES[name]
    for seed in count(1000 * int(name.removeprefix("random_"))):
        try:
            if (
                one(study_of(random_linkage(seed))).feasible
                and one(study_of(loaded(random_linkage(seed), friction=True))).feasible
            ):
                return random_linkage(seed)
        except optikin.InputError as error:
            assert "cannot close" in str(error)


def mechanism_of(study):
    return study.model._machine.mechanism


def bars_of(sections):
    """Two joints of every link, at different places on it."""
    bodies = mechanism_of(study_of(sections)).structure.bodies[1:]
    return [list(b.points)[:2] for b in bodies if len({id(at) for at in b.points.values()}) > 1]


def loaded(sections, *, friction):
    """With a load of every kind. Its masses are off centre, by an amount that a mirror reverses."""
    s = mechanism_of(study_of(sections)).structure
    joints, bars = sections["joints"], bars_of(sections)
    last = [k for k, x in joints.items() if x["type"] != "ground"][-1]
    loads = {
        f"m{k}": {
            "type": "mass",
            "on": on,
            "mass": 1 + k,
            "along": 0.03,
            "across": 0.01,
            "inertia": 0.01,
        }
        for k, on in enumerate(bars)
    }
    loads |= {
        "tip": {"type": "mass", "at": last, "mass": 2},
        "weight": {"type": "gravity", "acceleration": G},
        "spring": {"type": "spring", "between": ["anchor", last], "rate": 200, "free_length": 0.5, "damping": 5 * friction},
        "work": {"type": "force", "at": last, "x": 7, "y": -11},
        "brake": {"type": "torque", "on": bars[-1], "torque": 0.3},
    }  # fmt: skip
    if friction:
        pins = [joint for joint in joints if len(s.bodies_at(joint)) > 1]
        loads |= {
            f"at_{k}": {"type": "pin_friction", "at": k, "radius": 0.004, "friction": 0.05}
            for k in pins
        }
        loads["damper"] = {"type": "torsion_spring", "on": bars[0], "damping": 0.002}
        joints = {k: x | {"friction": 0.04} if k in s.headings else x for k, x in joints.items()}
    return sections | {
        "joints": {"anchor": {"type": "ground", "at": [-0.9, 0.7]}} | joints,
        "loads": loads,
    }


def traced(sections, names, times):
    """Curves of the design k = 1 by time, in SI units and radians."""
    study = study_of(sections)
    m = mechanism_of(study)
    return {
        k: x[0]
        for k, x in m.calculation(curves={k: m[k] for k in names})(
            rows_of(study.working_design({}))
        )
        .at(times[None] * m.turns)
        .items()
    }


TIMES = np.random.default_rng(1).uniform(0.001, 0.999, 200)


def with_slopes(sections, names):
    """The curves, and a function that gives the time derivative of anything made from them."""
    before, now, after = (traced(sections, [*names, "time"], TIMES + h) for h in (-2e-7, 0, 2e-7))
    return now, lambda of: (of(after) - of(before)) / (after["time"] - before["time"])


@every_mechanism
def test_lengths_hold_in_the_motion_and_in_the_drawing(name):
    study = study_of(sections_of(name))
    c = study.curves(points=500)
    for body in mechanism_of(study).structure.bodies[1:]:
        for a, b in combinations((k for k in body.points if f"{k}.x" in c), 2):
            assert np.ptp(np.hypot(c[f"{a}.x"] - c[f"{b}.x"], c[f"{a}.y"] - c[f"{b}.y"])) < 1e-11
    shapes = study.model.draw(study.working_design({}), np.linspace(0, 1, 50)[None])
    assert all(np.isfinite(shape.in_frame(17)).all() for shape in shapes)
    bars = [shape for shape in shapes if shape.kind == "link"]
    assert len(bars) == len(bars_of(sections_of(name)))
    assert all(
        np.ptp(np.linalg.norm(np.diff(x.points, axis=1), axis=2), axis=0).max() < 1e-11
        for x in bars
    )


@every_mechanism
def test_rates_match_differences(name):
    sections = sections_of(name)
    pairs = [
        (f"{k}.{low}{axis}", f"{k}.{high}{axis}")
        for k in sections["joints"]
        for low, high in (("", "v"), ("v", "a"))
        for axis in "xy"
    ]
    for ends in (":".join(on) for on in bars_of(sections)):
        pairs += [
            (f"angle:{ends}", f"angular_speed:{ends}"),
            (f"angular_speed:{ends}", f"angular_acceleration:{ends}"),
        ]
    now, slope = with_slopes(
        sections, [*np.ravel(pairs), *(f"{k}.jerk" for k in sections["joints"])]
    )
    for low, high in pairs:
        assert slope(lambda c, low=low: c[low]) == pytest.approx(
            now[high], abs=1e-6 * (1 + np.abs(now[high]).max())
        ), high
    for k in sections["joints"]:
        jerk = np.abs(slope(lambda c, k=k: c[f"{k}.ax"] + 1j * c[f"{k}.ay"]))
        assert jerk == pytest.approx(now[f"{k}.jerk"], abs=1e-6 * (1 + jerk.max())), k


def place(c, joint, rate=""):
    return c[f"{joint}.{rate}x"] + 1j * c[f"{joint}.{rate}y"]


def motion_curves(sections):
    names = [
        f"{k}.{rate}{axis}" for k in sections["joints"] for rate in ("", "v", "a") for axis in "xy"
    ]
    functions = "angle", "angular_speed", "angular_acceleration"
    return names + [
        f"{f}:{a}:{b}"
        for load in sections["loads"].values()
        if "on" in load
        for a, b in [load["on"]]
        for f in functions
    ]


def centre_of(c, mass):
    """Its place, velocity and acceleration, and its link's angular speed and acceleration."""
    if "at" in mass:
        return *(place(c, mass["at"], rate) for rate in ("", "v", "a")), 0, 0
    (first, _), ends = mass["on"], ":".join(mass["on"])
    arm = complex(mass["along"], mass["across"]) * np.exp(1j * c[f"angle:{ends}"])
    w, e = c[f"angular_speed:{ends}"], c[f"angular_acceleration:{ends}"]
    return (
        place(c, first) + arm,
        place(c, first, "v") + 1j * w * arm,
        place(c, first, "a") + (1j * e - w * w) * arm,
        w,
        e,
    )


def stored_energy(c, loads):
    """Kinetic and potential; the steady force and torque count as potentials too."""
    energy = 0
    for mass in (load for load in loads.values() if load["type"] == "mass"):
        at, velocity, _, w, _ = centre_of(c, mass)
        energy += (
            mass["mass"] * (np.abs(velocity) ** 2 / 2 + G * at.imag)
            + mass.get("inertia", 0) * w**2 / 2
        )
    tip = place(c, loads["work"]["at"])
    energy += 100 * (np.abs(tip - place(c, "anchor")) - 0.5) ** 2 - 7 * tip.real + 11 * tip.imag
    return energy - 0.3 * c["angle:" + ":".join(loads["brake"]["on"])]


@every_mechanism
def test_without_friction_the_drives_power_is_the_rate_of_the_stored_energy(name):
    sections = loaded(sections_of(name), friction=False)
    now, slope = with_slopes(sections, [*motion_curves(sections), "drive_power"])
    rate = slope(lambda c: stored_energy(c, sections["loads"]))
    assert now["drive_power"] == pytest.approx(rate, abs=1e-6 * np.abs(rate).max())


@pytest.mark.parametrize(
    "name", some_slow([name for name in NAMES if name not in FRICTIONLESS], SLOW)
)
def test_with_friction_what_goes_in_is_stored_braked_away_or_lost(name):
    sections = loaded(sections_of(name), friction=True)
    row, ends = (
        one(study_of(sections)),
        traced(sections, motion_curves(sections), np.array([0.0, 1.0])),
    )
    (gained,) = np.diff(stored_energy(ends, sections["loads"]))
    clock = mechanism_of(study_of(sections)).clock
    gained *= clock.turns_in_a_cycle / clock.turns  # the energies of an index are for one cycle
    assert row.friction_loss > 1e-4 * row.energy_per_cycle
    assert row.energy_per_cycle - row.energy_loss == pytest.approx(
        gained, abs=3e-5 * row.energy_per_cycle
    )


@every_mechanism
def test_the_pins_forces_on_each_plain_link_obey_newton_and_euler(name):
    sections = loaded(sections_of(name), friction=False)
    s, loads = mechanism_of(study_of(sections)).structure, sections["loads"]
    pushed = {
        x.body
        for each in s.constraints
        for reaction in each.reactions
        for x in reaction(s.as_drawn)
    }
    turned = {x.body for drive in s.drives for x in drive.effort(s.as_drawn) if not x.pin}
    pushed |= {x.body for drive in s.drives for x in drive.effort(s.as_drawn) if not (x.pin or x.force.is_zero)}  # fmt: skip
    masses = {
        k: x for k, x in loads.items() if k.startswith("m") and s.line(*x["on"]).body not in pushed
    }
    for mass in masses.values():
        body = s.line(*mass["on"]).body
        pins = {k: f"{k}:{next(other for other in body.points if other != k)}" for k in body.points}
        c = traced(
            sections,
            motion_curves(sections)
            + [f"pin_force_{axis}:{x}" for x in pins.values() for axis in "xy"],
            TIMES,
        )
        centre, _, acceleration, _, e = centre_of(c, mass)
        forces = [
            (place(c, k), c[f"pin_force_x:{x}"] + 1j * c[f"pin_force_y:{x}"])
            for k, x in pins.items()
        ]
        if s.carrier(last := loads["work"]["at"]) is body:
            spring = place(c, "anchor") - place(c, last)
            forces.append(
                (
                    place(c, last),
                    7
                    - 11j
                    - 2 * (place(c, last, "a") + 1j * G)
                    + 200 * spring * (1 - 0.5 / np.abs(spring)),
                )
            )
        size = max(np.abs(force).max() for _, force in forces)
        assert sum(force for _, force in forces) == pytest.approx(
            mass["mass"] * (acceleration + 1j * G), abs=1e-9 * size
        )
        moment = sum(((at - centre).conj() * force).imag for at, force in forces) + 0.3 * (
            mass["on"] == loads["brake"]["on"]
        )
        assert body in turned or moment == pytest.approx(0.01 * e, abs=1e-9 * size)


def with_metrics(sections):
    last = list(sections["joints"])[-1]
    metrics = {
        "reach": f"max({last}.x)",
        "height": f"mean({last}.y)",
        "shake": f"peak({last}.acceleration)",
        "power": "rms(drive_power)",
    }
    pins = {f"pin_{k}": f"at({k}.force, 100 deg)" for k in islice(sections["joints"], 1, 6)}
    return study_of(sections, metrics=metrics | pins)


@every_mechanism
def test_a_batch_equals_its_designs(name):
    study = with_metrics(loaded(sections_of(name), friction=name not in FRICTIONLESS))
    scales = np.r_[np.linspace(0.98, 1.02, 17), 0.3, 3, 9]
    table, names = study.evaluate({"k": scales}), list(study.problem.metrics)
    assert table.feasible[8]
    for row, k in enumerate(scales):
        alone = one(study, k=k)
        assert (alone.reason, alone.violation) == (table.reason[row], table.violation[row])
        np.testing.assert_array_equal(
            alone[names].to_numpy(float), table.loc[row, names].to_numpy(float)
        )


def mirrored(value, key=""):
    """In the x axis."""

    def negative(x):
        return f"-({x})" if isinstance(x, str) else -x

    if isinstance(value, dict):
        value = {"start": 0} | value if value.get("type") == "crank" else value
        if value.get("of") == "angle(O, K)":  # its tip still moves to the right, now at the top
            return value | {"segments": [value["segments"][0], {"type": "fall", "law": "blend"}]}
        if value.get("of", "").startswith("angle") or value.get("of", "").endswith(".y"):
            if value.get("index"):
                back = {"rise": {"type": "fall"}, "cruise": {"lift": -40}, "dwell": {}}
                return value | {"segments": [x | back[x["type"]] for x in value["segments"]]}
            (rise, dwell, fall) = value["segments"]
            return value | {
                "segments": [
                    rise | {"type": "fall"},
                    dwell,
                    fall | {"type": "rise", "lift": rise["lift"]},
                ]
            }
        return value if "of" in value else {k: mirrored(x, k) for k, x in value.items()}
    if key == "pieces":
        return [mirrored(piece) for piece in value]
    if key in ("at", "through") and isinstance(value, list):
        return [value[0], negative(value[1])]
    if key in (
        "start",
        "angle",
        "turn",
        "across",
        "offset",
        "y",
        "torque",
        "acceleration",
        "speed",
    ):
        return negative(value)
    return {"left": "right", "right": "left"}.get(value, value) if key == "side" else value


# Cams that turn with [cycle] turn counter-clockwise, so they have no mirror image.
@pytest.mark.parametrize("name", some_slow([name for name in NAMES if name != "two_cams"], SLOW))
def test_a_mirrored_machine_gives_mirrored_results(name):
    sections = loaded(sections_of(name), friction=name not in FRICTIONLESS)
    own, other = (one(with_metrics(each)) for each in (sections, mirrored(sections)))
    names = list(with_metrics(sections).problem.metrics)
    other["height"] *= -1
    assert other[names].to_dict() == pytest.approx(own[names].to_dict(), rel=1e-6, abs=1e-9)


def kinds():
    found = [Cycle, *(kind for section in ELEMENTS.values() for kind in section.values())]
    inner = (
        form.kind
        for kind in found
        for key in kind.declared_keys()
        for form in key.forms
        if isinstance(form, Entries)
    )
    return [*found, *dict.fromkeys(inner)]


def test_every_kind_has_an_example_and_every_key_is_given_there_and_read(monkeypatch):
    """A key that is read but not declared is an AttributeError in the tests above."""
    read = set()

    def watching(self, attribute):
        value = object.__getattribute__(self, attribute)
        checking = (
            sys._getframe(1).f_code.co_qualname.startswith("Keyed.")
            or "check" in sys._getframe(1).f_code.co_name
        )
        if not checking and attribute in object.__getattribute__(self, "__dict__"):
            default = object.__getattribute__(self, "__dataclass_fields__").get(attribute)
            read.update(
                [(type(self), attribute)] if default and value is not default.default else []
            )
        return value

    monkeypatch.setattr(Keyed, "__getattribute__", watching)
    preloaded = {"type": "spring", "between": ["O", "B"], "rate": 1, "preload": 1}
    one_pass = {
        "of": "distance(G, B)",
        "segments": [{"type": "rise", "lift": 0.1, "law": "harmonic"}],
        "repeats": False,
    }
    more = [EXAMPLES["boom"] | {"loads": {"spring": preloaded}, "motions": {"out": one_pass}}]
    coil = {"type": "torsion_spring", "on": ["Q", "B"], "rate": 1}
    coils = {
        "free": coil | {"free_angle": 20},
        "wound": coil | {"against": ["A", "B"], "preload": 1},
    }
    more.append(EXAMPLES["four_bar"] | {"loads": coils})
    Path("lift.csv").write_text(
        "angle,lift [mm]\n" + "".join(f"{30 * k},{k % 2}\n" for k in range(12))
    )
    table, cams = (
        {"file": "lift.csv", "accuracy": "0.01 mm", "phase": 30, "columns": {"angle": 1}},
        EXAMPLES["cam_followers"],
    )
    follower = {k: x for k, x in cams["joints"]["F"].items() if k != "segments"}
    more.append(cams | {"joints": cams["joints"] | {"F": follower | table}})
    more.append(EXAMPLES["boom"] | {"motions": {"out": {"of": "distance(G, B)", **table}}})
    strength = {"width": 0.01, "modulus": "200 GPa", "poisson": 0.28, "roller_rating": 5000}
    motor = {
        "efficiency": 0.9, "rotor_inertia": 1e-4, "gear_inertia": 1e-5, "output_inertia": 1e-4, "rated_torque": 2,
        "envelope": [[3000, 5]], "torque_constant": 1, "resistance": 1, "bus": "dc",
    }  # fmt: skip
    drawing = ezdxf.new(units=4)
    drawing.modelspace().add_circle((0, 0), 5)
    drawing.saveas("post.dxf")
    cams, servos = (loaded(EXAMPLES[k], friction=False) for k in ("closed_cams", "linear_servos"))
    drives = {"pair": cams["drives"]["pair"] | strength, "M": {"type": "servo", "shaft": True}}
    more.append(cams | {"joints": cams["joints"] | {"F": cams["joints"]["F"] | strength}, "drives": drives})  # fmt: skip
    shapes = {"arm": {"on": ["G", "B"], "points": [[0, 0]], "radius": 0.01, "closed": False}, "post": {"file": "post.dxf", "layer": "0", "unit": "mm", "at": [1, 1]}}  # fmt: skip
    more.append(servos | {"drives": {k: x | motor for k, x in servos["drives"].items()}, "shapes": shapes})  # fmt: skip
    windows = loaded(EXAMPLES["four_bar"], friction=True)
    during = {k: x | {"during": [10, 80]} for k, x in windows["loads"].items() if k != "weight"}
    more.append(windows | {"cycle": {"heads": 3}, "loads": during})
    drawing.modelspace().add_circle((0, 2), 50, dxfattribs={"layer": "CAM"})
    drawing.saveas("cam.dxf")
    old = {"type": "cam", "pivot": "O", "roller_radius": 0.01, "outline": "cam.dxf", "layer": "CAM", "unit": "mm"}  # fmt: skip
    more.append({"joints": {"O": EXAMPLES["four_bar"]["joints"]["O"], "F": old}})
    flat = {"width": 0.02, "thickness": 0.01, "wall": 0.002, "material": "steel", "stiffness": 1e7}
    own = {"diameter": 0.01, "modulus": 2e11, "density": 7000, "yield_strength": 3e8}
    parts = {
        "flat": {"type": "bar", "on": ["Q", "B"], **flat}, "round": {"type": "bar", "on": ["P", "S"], **own},
        "pin": {"type": "bearing", "at": "A", "rating": 9e3, "kind": "roller", "diameter": 0.01, "width": 0.01, "play": 1e-5, "stiffness": 1e8},
        "shaft": {"type": "shaft", "of": "A", "stiffness": 1e4, "play": 0.1},
    }  # fmt: skip
    sprung = {"m": {"type": "mass", "at": "S", "mass": 1, "frequency": 30, "damping": 0.1}}
    data = {k: x for k, x in motor.items() if k != "bus"} | {"type": "motor", "ratio": 2}
    line = {
        "type": "motor",
        "on": ["O", "A"],
        "idle_speed": 62,
        "rated_speed": 60,
        "rated_power": 99,
    }
    for drive in (data | {"shaft": True, "curve": [[0, 9], [120, 0]]}, line):
        more.append(
            EXAMPLES["four_bar"] | {"parts": parts, "loads": sprung, "drives": {"M": drive}}
        )
    on_a_bus = {
        "chain": EXAMPLES["carrier"]["drives"]["chain"] | {"bus": "dc"},
        "M": line | {"bus": "dc"},
    }
    more.append(loaded(EXAMPLES["carrier"], friction=False) | {"drives": on_a_bus})
    for sections in [
        *(loaded(x, friction=name not in FRICTIONLESS) for name, x in EXAMPLES.items()),
        *more,
    ]:
        m = mechanism_of(study_of(sections))
        for _, formula in m.derived_metrics:
            formula()
        for output in (x for x in m.output_curves.values() if x.traced and m.structure.is_loaded):
            output.value(m)
        if "parts" in sections:
            _ = m["lost_motion:S.x"], m["natural_frequency"]
        for solid in (m.solids[name] for name in sections.get("shapes", ())):
            solid(m)
    assert [
        (kind.__name__, key.written)
        for kind in kinds()
        for key in kind.declared_keys()
        if (kind, key.attribute) not in read
        if key.written not in ("columns", "layer")  # these go to the file's reader, not the element
        if (kind.__name__, key.written) != ("Cam", "unit")  # and so does this
        if key.written != "slowest"  # the study reads this, since a built-in machine has it too
    ] == []
