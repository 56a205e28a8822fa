"""The sections of a study file. Those of a mechanism follow from the keys of its elements."""

from fractions import Fraction
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, WithJsonSchema, create_model

from optikin._errors import InputError
from optikin.mechanism.core import keys
from optikin.mechanism.core.element import Element
from optikin.mechanism.elements.cycle import Cycle
from optikin.mechanism.elements.kinds import kinds_of
from optikin.mechanism.elements.links import Link
from optikin.mechanism.elements.motions import Motion
from optikin.mechanism.elements.solids import SolidShape
from optikin.study.reading.schema import (
    Columns,
    Constraint,
    Entry,
    Heading,
    Metric,
    Output,
    Parameter,
    Path,
    Poses,
    Quantity,
    Search,
    described,
    entry,
    word,
)

# The kinds of element in each section, by `type`. A section of one kind has no `type`.
ELEMENTS: dict[str, dict[str, type[Element]]] = {
    "joints": kinds_of("joints"),
    "links": {"": Link},
    "couplings": kinds_of("couplings"),
    "motions": {"": Motion},
    "drives": kinds_of("drives"),
    "loads": kinds_of("loads"),
    "parts": kinds_of("parts"),
    "shapes": {"": SolidShape},
}


_ENTRIES: dict[type, type[Entry]] = {}


def entry_of(kind: type[keys.Keyed]) -> type[Entry]:
    """The shape of an element's entry, from the keys that it declares."""
    if kind in _ENTRIES:
        return _ENTRIES[kind]
    listed: dict[str, Any] = {}
    if name := getattr(kind, "kind", ""):
        listed["type"] = Literal[name], ...
    for key in kind.declared_keys():
        shapes = [_shape(form) for form in key.forms]
        shape = shapes[0]
        if len(shapes) > 1:  # checked as it is read, since a fault would be listed for each form
            options = [TypeAdapter(each).json_schema() for each in shapes]
            shape = Annotated[Any, WithJsonSchema({"anyOf": options})]
        listed[key.attribute] = (
            shape,
            described(key.meaning, ... if key.required else None, alias=key.written),
        )
    return _ENTRIES.setdefault(kind, create_model(kind.__name__, __base__=Entry, **listed))


def _shape(form: keys.Form) -> Any:
    def list_of(member: Any, least: int, most: int = 0) -> Any:
        return Annotated[list[member], Field(min_length=least, max_length=most or least)]

    match form:
        case keys.Size():
            return list_of(Quantity, form.count) if form.count else Quantity
        case keys.Pairs():
            return list_of(list_of(Quantity, 2), 1, form.most)
        case keys.Names():
            return list_of(str, form.count, form.most) if form.count else str
        case keys.Entries():
            return list_of(entry_of(form.kind), 1, 32)
        case keys.ColumnChoice():
            return Columns
        case keys.Word():
            return Annotated[str, Field(examples=list(form.numbers))]
        case keys.LawName():
            return Annotated[str, Field(examples=list(form.names))]
        case keys.Plain(words=words) if words:
            return Annotated[str, Field(examples=list(words))]
        case keys.Plain():
            return Quantity if form.kind is Fraction else form.kind
    return str


def kind_of(kinds: dict[str, type[Element]], raw: Any) -> type[Element]:
    """The element class that the entry `raw` names, after checking the entry's keys against it."""
    if "" in kinds:
        entry(entry_of(kinds[""]), raw)
        return kinds[""]
    if not isinstance(raw, dict) or "type" not in raw:
        raise InputError(
            f'needs a type; write {{ type = "...", ... }} with one of {", ".join(kinds)}'
        )
    kind = word(raw["type"], kinds, "type")
    entry(entry_of(kinds[kind]), raw | {"type": kind})
    return kinds[kind]


class _General(Entry):
    study: Heading
    parameters: dict[str, Quantity | Parameter] = described("Fixed values, ranges and choices", {})
    metrics: dict[str, Quantity | Metric] = described(
        "Formulas over parameters and other metrics", {}
    )
    objectives: dict[str, str] = described('One to six names, each "min" or "max"', {})
    constraints: dict[str, Constraint] = described("Limits that every design must meet", {})
    search: Search | None = None
    cases: dict[str, dict[str, Quantity | Parameter]] = described(
        "Product formats that one machine must serve", {}
    )
    tables: dict[str, list[str]] = described("Columns to print after the run, by title", {})
    curves: dict[str, str] = described("Named curves, which are plotted", {})
    paths: dict[str, Path] = described("Target paths of a mechanism", {})
    poses: dict[str, Poses] = described("Target poses of a body", {})
    outputs: dict[str, Output] = described("Target values of a curve", {})


_MEANINGS = {
    "joints": "The joints of a custom model",
    "links": "Rigid links through joints that are drawn",
    "couplings": "Gears, belts and racks",
    "motions": "Coordinates that are prescribed over the cycle",
    "drives": "The actuators: servos, motors, cylinders and cams",
    "loads": "Masses, springs, forces and friction",
    "parts": "Bars, bearings and shafts, with their mass, give and play",
    "shapes": "Outlines on links, and obstacles on the frame",
}
SECTIONS = (*_General.model_fields, "cycle", *ELEMENTS)


def whole_file() -> type[Entry]:
    listed: dict[str, Any] = {"cycle": (entry_of(Cycle) | None, None)}
    for name, kinds in ELEMENTS.items():
        any_kind = reduce(or_, map(entry_of, kinds.values()))
        listed[name] = dict[str, any_kind], described(_MEANINGS[name], {})  # type: ignore[valid-type]
    return create_model("StudyFile", __base__=_General, __doc__="An optikin study.", **listed)
