"""Warnings about a custom study that need its mechanism, with its dimensions."""

import re
from collections.abc import Container, Iterable
from contextlib import suppress

from optikin._errors import InputError
from optikin.evaluation.description import Description
from optikin.evaluation.formulas import behind
from optikin.mechanism.core.masses import Inertia
from optikin.mechanism.core.records import MotorRating, ShaftMotor
from optikin.mechanism.mechanism import Mechanism
from optikin.study.operating_points import plain_name
from optikin.study.reading.document import Document
from optikin.symbolic.graph import Real, is_zero, leaves_of
from optikin.units.quantities import read_quantity


def note_unused_shapes(
    document: Document, parameters: Iterable[str], shapes: Container[str]
) -> None:
    for name in parameters:
        if re.search(r"_shape_(\d+|start|end)$", name) and name not in shapes:
            with document.at(f"parameters.{name}"):
                document.note(
                    "is not a coefficient of any free law; check its segment and free_points"
                )


def note_several_turns(document: Document, m: Mechanism, description: Description) -> None:
    """Warn that windows and energies refer to the whole cycle, if that takes several turns."""
    if m.turns > 1 and any(len(x.expressions) == 3 for x in description.reductions.values()):
        with document.at("metrics"):
            document.note(
                f"the mechanism repeats only after {m.turns} turns, so the machine angle runs to "
                f"{360 * m.turns} deg; during looks at one stretch of that, not at each turn"
            )
    named = (name for k in ("metrics", "objectives", "constraints") for name in document.section(k))
    used = behind((plain_name(name) for name in named), description.formulas)
    uses_an_energy = any(x.unit == "J" and x.name in used for x, _ in m.derived_metrics)
    has_a_motor = bool(m.structure.all_of(MotorRating))
    if m.clock.turns_in_a_cycle > 1 and m.structure.is_loaded and (uses_an_energy or has_a_motor):
        with document.at("loads"):
            document.note(
                f"the mechanism repeats only after {m.turns} turns, so each energy and loss "
                f"is for all {m.turns} of them"
            )


def note_a_rate_of_products(document: Document) -> None:
    """Warn of a rate such as "300 bottles/min" beside heads, which is likely that of them all."""
    cycle = document.section("cycle")
    if cycle.get("heads", 1) == 1 or not isinstance(rate := cycle.get("rate"), str):
        return
    written = [entries.get(rate) for entries in document.settings().values()]
    values = (x for raw in written for x in (raw.values() if isinstance(raw, dict) else [raw]))
    for text in (rate, *values):
        with suppress(InputError):
            unit = read_quantity(text).unit
            if unit and unit.counts and not unit.text.startswith("cycle"):
                with document.at("cycle.rate"):
                    document.note(
                        f"counts the cycles of each head, but is written in {unit.text}; if that "
                        "is the output of all the heads, divide it by their number"
                    )
                return


def note_an_idle_flywheel(document: Document, m: Mechanism, description: Description) -> None:
    """Warn of a varied parameter that only sets an inertia which never speeds up or slows down."""

    def names_in(sizes: Iterable[Real]) -> set[str]:
        varied = leaves_of(map(m.structure.settled, sizes), "symbol")
        return behind((leaf.payload for leaf in varied), description.formulas)

    inertias = {x.owner: x.moment for x in m.structure.all_of(Inertia) if is_zero(x.torque(m))}
    if not m.structure.all_of(ShaftMotor) and not m.schedule.law:
        motors = (x for x in m.section("drives") if getattr(x, "shaft", False))
        inertias |= {x.place: getattr(x, "output_inertia", 0.0) for x in motors}
    if not inertias:
        return
    sizes = [(each.place, size) for each in m.elements for size in each.sizes()]
    fixed = {leaf.payload for leaf in m.fixed}
    for place, inertia in inertias.items():
        others = names_in(size for owner, size in sizes if not (owner == place and size is inertia))
        if idle := sorted(names_in([inertia]) - others - fixed - description.formulas.keys()):
            with document.at(place):
                document.note(
                    f"{idle[0]} changes no speed, force or torque, since it is an inertia on a "
                    'shaft that turns steadily; add a drive of type = "motor", whose shaft slows '
                    "under load"
                )
