"""Parameters that choose a row of a table, whose columns formulas may then use."""

import re
from itertools import chain

from optikin._errors import InputError
from optikin._text import plain_word
from optikin.evaluation.declaration import Catalogue, Parameter
from optikin.expressions.parsing import NAME
from optikin.study.reading.document import Document, texts_in
from optikin.study.reading.sections import SECTIONS
from optikin.study.reading.sources import Sources
from optikin.tables.catalogues import column_names, read_catalogue
from optikin.units.dimensions import inner_size
from optikin.units.parsing import as_a_weight, conversion, is_bare_per_minute, parse_unit

MOST_ROWS = 2000
_UNBALANCE = re.compile(r"(k?g\W?m|k?g\W?mm|g\W?cm)")  # any other mass on an arm is a torque
_WITH_FORMULAS = [x for x in SECTIONS if x not in ("study", "parameters", "cases")]


def catalogue_parameters(document: Document, sources: Sources) -> dict[str, Parameter]:
    """The parameters that name a catalogue. An unreadable one is reported, and has no rows."""
    found = {}
    for name, raw in document.section("parameters").items():
        if isinstance(raw, dict) and isinstance(file := raw.get("catalogue"), str):
            found[name] = Parameter(name, choices=("",), _catalogue=Catalogue({}, {}, ()))
            with document.at(f"parameters.{name}"):
                found[name] = _read(name, file, document, sources)
    return found


def _read(name: str, file: str, document: Document, sources: Sources) -> Parameter:
    content, used = sources.read(file, megabytes=5), _attributes(name, document)
    try:
        label, *_ = titles = column_names(content, used)
        plain = [plain_word(title) for title in titles if title]
        table = read_catalogue(
            content, label, [x for x in used if plain_word(x) in plain], MOST_ROWS
        )
        if len(table.labels) > MOST_ROWS:
            raise InputError(f"has {len(table.labels):,} rows; keep {MOST_ROWS:,} at most")
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    for note in table.notes:
        document.note(f"{file}: {note}")
    units, values = {}, {}
    for column, numbers in table.columns.items():
        given = parse_unit(table.units[column])
        unit = "1/s" if given.counts and given.dimension.shaft else given.dimension.unit
        if as_a_weight(given) and not _UNBALANCE.fullmatch(given.text):
            unit = as_a_weight(given)
        unit = units[f"{name}.{column}"] = "rpm" if is_bare_per_minute(given) else unit
        size = conversion(given, parse_unit(unit)) * inner_size(unit)
        values[f"{name}.{column}"] = tuple(float(f"{x * size:.15g}") for x in numbers)
    catalogue = Catalogue(units, values, tuple(plain))
    meaning = f"a row of {file}"
    return Parameter(name, "", meaning, table.labels[0], choices=table.labels, _catalogue=catalogue)


def _attributes(name: str, document: Document) -> list[str]:
    """The columns of the catalogue `name` that formulas use, such as "torque" in motor.torque."""
    pattern = re.compile(rf"(?<![\w.]){re.escape(name)}\.({NAME})")
    texts = texts_in([document.section(section) for section in _WITH_FORMULAS])
    texts = chain(texts, texts_in(list(document.parameter_formulas.values())))
    return list(dict.fromkeys(x for text in texts for x in pattern.findall(text)))
