"""Reads the entries of a study file into a mechanism's elements, by the keys that each declares."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from optikin._errors import InputError, suggest
from optikin._text import quoted
from optikin.evaluation.declaration import Parameter
from optikin.evaluation.formulas import as_symbolic
from optikin.expressions.checking import AlreadyReported, Checker
from optikin.expressions.parsing import parse_formula
from optikin.mechanism.core import keys
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import Form, Keyed
from optikin.mechanism.elements.cycle import Cycle
from optikin.mechanism.kinematics.repetition import as_fraction
from optikin.motion.laws import FREE, LawChoice
from optikin.study.custom.cam_outlines import read_outline
from optikin.study.custom.dimensions import read_dimension, read_fixed
from optikin.study.custom.motion_tables import read_rows
from optikin.study.reading import schema, sections
from optikin.study.reading.document import Document, check_name
from optikin.study.reading.free_laws import may_be, points_in
from optikin.study.reading.inputs import read_setting
from optikin.study.reading.sources import Sources
from optikin.symbolic.graph import Real, is_word, scalar, symbol


class Entry(NamedTuple):
    """An element as written, with its keys known to be of the right shape."""

    section: str
    name: str
    kind: type[Keyed]
    written: Mapping[str, Any]

    @property
    def place(self) -> str:
        return self.section if self.kind is Cycle else f"{self.section}.{self.name}"


def read_entries(document: Document) -> list[Entry]:
    entries = []
    if written := document.section("cycle"):
        with document.at("cycle"):
            schema.entry(sections.entry_of(Cycle), written)
            entries.append(Entry("cycle", "cycle", Cycle, written))
    for section, kinds in sections.ELEMENTS.items():
        for name, raw in document.section(section).items():
            with document.at(f"{section}.{name}"):
                check_name(name)
                entries.append(Entry(section, name, sections.kind_of(kinds, raw), raw))
    return entries


def written_values(
    kind: type[Keyed], written: Mapping[str, Any], outer: str = "m"
) -> Iterator[tuple[Form, Any]]:
    """Each single value of an entry and of the tables in it, with the form that it must have."""
    travel = kind.travel_unit(written, outer)
    for key in kind.variant(written).declared_keys():
        if (raw := written.get(key.written)) is not None:
            form = _in_unit(key.form_of(raw), travel)
            for member in raw if isinstance(raw, list) else [raw]:
                if isinstance(form, keys.Entries):
                    yield from written_values(form.kind, member, travel)
                elif isinstance(form, keys.Pairs):
                    yield from zip((form.first, form.second), member, strict=True)
                else:
                    yield form, member


def _in_unit(form: Form, travel: str) -> Form:
    if isinstance(form, keys.Size) and form.unit == keys.TRAVEL:
        return replace(form, unit=travel)
    return form


def word_options(name: str, form: keys.Word | keys.LawName) -> Parameter:
    if isinstance(form, keys.Word):
        return Parameter(name, choices=tuple(form.numbers))
    return Parameter(name, choices=form.names, refused=form.refused)


class ElementReader:
    """Reads entries into elements.

    Without a `checker`, every dimension is a placeholder. That first reading gives the mechanism's
    structure, and so the names that formulas may use, which the dimensions then depend on.
    """

    def __init__(
        self,
        document: Document,
        parameters: Mapping[str, Parameter],
        checker: Checker | None,
        sources: Sources,
        joints: Collection[str],
    ) -> None:
        self._sources, self._joints = sources, joints
        self.staged: list[tuple[str, Real]] = []  # sizes that use a reduction, by place
        self._document, self._parameters, self._checker = document, parameters, checker

    def element(self, entry: Entry) -> Element | None:
        """The entry's element, or None after reporting its fault."""
        found = None
        with self._document.at(entry.place):
            element = self._keyed(entry.place, entry.kind, entry.written, "m", entry.name)
            known = self._joints
            if unknown := [joint for joint in element.named_joints() if joint not in known]:
                raise InputError(*(f"unknown joint '{k}'; {suggest(k, known)}" for k in unknown))
            element.check_names()
            found = element
        return found

    def _keyed(
        self, place: str, kind: type[Keyed], written: Mapping[str, Any], outer: str, *name: str
    ) -> Any:
        kind, travel = kind.variant(written), kind.travel_unit(written, outer)
        values, given = {}, [key for key in kind.declared_keys() if key.written in written]
        for key in given:
            raw, own = written[key.written], f"{place}.{key.written}"
            with self._document.at(own):
                form = _in_unit(key.form_of(raw), travel)
                if isinstance(form, keys.File):
                    values[key.attribute] = self._file(form, raw, written, travel)
                else:
                    values[key.attribute] = self._value(own, key.written, form, raw, travel)
        if len(values) < len(given):
            raise AlreadyReported
        found = kind(*name, **values)
        found.check()
        return found

    def _file(self, form: Form, name: str, beside: Mapping[str, Any], travel: str) -> Any:
        """The keys `beside` a file's name say how it is read."""
        if isinstance(form, keys.TableFile):
            return read_rows(name, travel, beside.get("columns", {}), self._document, self._sources)
        if isinstance(form, keys.OutlineFile):
            return read_outline(name, beside, self._document, self._sources)
        from optikin.study.custom.drawings import read_drawing  # which loads Shapely

        return read_drawing(name, beside, self._document, self._sources)

    def _value(self, place: str, key: str, form: Form, raw: Any, travel: str) -> Any:
        match form:
            case keys.Size() if form.count:
                members = _listed(raw, form.count, "[x, y]")
                return tuple(self._size(f"{place}.{k}", form, x) for k, x in enumerate(members))
            case keys.Pairs():
                return self._pairs(place, form, raw)
            case keys.Size(fixed=True):
                return read_fixed(form, raw, self._document)
            case keys.Size():
                return self._size(place, form, raw)
            case keys.Names():
                names = _listed(raw, form.count, '["A", "B"]', form.most) if form.count else [raw]
                if not all(isinstance(name, str) for name in names):
                    raise InputError(f"{quoted(raw)} is not a joint's name; write names in quotes")
                return tuple(names) if form.count else raw
            case keys.Word() | keys.LawName():
                return self._word(key, form, raw)
            case keys.CoordinateName():
                return _coordinate(raw)
            case keys.ColumnChoice():  # which its file has used
                return tuple(raw)
            case keys.Entries():
                return self._entries(place, form.kind, raw, travel)
        assert isinstance(form, keys.Plain)
        if form.kind is Fraction:
            return _fraction(raw)
        return schema.word(raw, form.words, key) if form.words else raw

    def _entries(self, place: str, kind: type[Keyed], raw: list[Any], travel: str) -> Any:
        found = []
        for number, written in enumerate(raw, 1):
            with self._document.at(f"{place}[{number}]"):
                found.append(self._keyed(f"{place}[{number}]", kind, written, travel))
        if len(found) < len(raw):
            raise AlreadyReported
        return tuple(found)

    def _pairs(self, place: str, form: keys.Pairs, raw: list[Any]) -> Any:
        found = []
        for number, (first, second) in enumerate(raw, 1):
            with self._document.at(own := f"{place}[{number}]"):
                x = self._size(f"{own}.0", form.first, first)
                found.append((x, self._size(f"{own}.1", form.second, second)))
        if len(found) < len(raw):
            raise AlreadyReported
        return tuple(found)

    def _size(self, place: str, form: keys.Size, raw: Any) -> Any:
        if self._checker is None:
            return symbol(place)
        is_load = place.startswith("loads.")
        found = read_dimension(form, raw, self._checker, self._document, staged=is_load)
        if found.stage:
            self.staged.append((place, as_symbolic(found)))
        return as_symbolic(found)

    def _word(self, key: str, form: keys.Word | keys.LawName, raw: str) -> Any:
        options, points = word_options(key, form), points_in(self._document)
        if raw not in self._parameters:
            word = str(read_setting(raw, options))
            if isinstance(form, keys.LawName):
                return LawChoice(word, points=points)
            return scalar(form.numbers[word])
        choices = self._parameters[raw].choices
        if not choices or not set(choices) <= set(options.choices):
            raise InputError(f"'{raw}' is used for two kinds of thing; give each its own parameter")
        if isinstance(form, keys.LawName):
            return LawChoice(
                raw, tuple(choices), points if may_be(self._document, raw, FREE) else 0
            )
        return sum(is_word(raw, word) * form.numbers[word] for word in choices)


def _listed(raw: Any, least: int, example: str, most: int = 0) -> list[Any]:
    if not isinstance(raw, list) or not least <= len(raw) <= max(least, most):
        raise InputError(f"{quoted(raw)} is not a list of {least}; write {example}")
    return raw


def _fraction(raw: Any) -> Fraction:
    with suppress(ValueError, TypeError, ZeroDivisionError, OverflowError):
        text = str(raw).replace(" ", "").replace("−", "-")
        top, _, bottom = text.partition("/")
        if (found := as_fraction(float(top) / float(bottom or 1))) is not None:
            return found
    raise InputError(f'{quoted(raw)} is not a fixed ratio; write one such as 2, 1.5 or "-1/3"')


def _coordinate(text: str) -> str:
    """The name of a coordinate: "S.x" as it is, or "angle:O:A" for "angle(O, A)".

    The difference of two angles has all four joints.
    """
    with suppress(InputError):
        node = parse_formula(text)
        if node.op == "name" and node.name.endswith((".x", ".y", ".travel")):
            return node.name
        calls = node.args if node.op == "-" else (node,)
        functions = [call.name for call in calls if len(call.args) == 2]
        args = (arg for call in calls for arg in call.args)
        joints = [arg.name for arg in args if arg.op == "name" and "." not in arg.name]
        is_known = functions in (["angle"], ["distance"], ["angle", "angle"])
        if is_known and len(joints) == 2 * len(functions) == 2 * len(calls):
            return ":".join([functions[0], *joints])
    raise InputError(
        f'{quoted(text)} is not a coordinate; write "S.x", "P.y", "H.travel", "distance(G, B)", '
        '"angle(O, A)" or "angle(A, B) - angle(O, A)"'
    )
