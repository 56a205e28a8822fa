"""Tables as other tools and spreadsheets save them. Every input reads them here."""

import csv
import io
import math
import re
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optikin._errors import InputError, suggest
from optikin.kinematics.batch import Array
from optikin.study.quantities import Written, decimal_mark, read_quantity, split_number
from optikin.study.text import decode, plain_word, quoted
from optikin.study.units import Unit, parse_unit

MOST_MEGABYTES = 50
_MOST_CELLS = 5_000_000
_HEADER = re.compile(
    r"(?P<name>.*?)\s*(?:\[(?P<a>[^\]]*)\]|\((?P<b>[^)]*)\)|,\s*(?P<c>\S.*))?", re.S
)
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|mean|average|итого|всего|разом|всього|summe|gesamt|mittelwert):?", re.I
)
_GAP = re.compile(r"|-+|—|–|\?|n/?a|n\.a\.|none|null|[-+]?(nan|inf|infinity)|#.*", re.I)

Row = tuple[int, list[Any]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Table:
    """The asked columns in the asked units, and what the reader should be told about them."""

    columns: dict[str, Array]
    units: dict[str, str]
    without_unit: list[str]
    notes: list[str]


def read_table(
    content: bytes,
    wanted: Mapping[str, str | None],
    optional: Mapping[str, str | None] | None = None,
    *,
    headless: bool = False,
) -> Table:
    """Read the columns in `wanted`, converted to the units it gives (None: as the file has them).

    Rows with a gap in those columns are left out and counted. With `headless`, a table of
    numbers alone is taken to hold the wanted columns in order.
    """
    rows, delimiter = (
        _sheet(content, wanted) if content[:2] == b"PK" else _text_rows(content, wanted)
    )
    header, body = _split_header(rows, list(wanted), headless)
    asked = dict(wanted) | {k: v for k, v in (optional or {}).items() if plain_word(k) in header}
    places = {name: header[plain_word(name)] for name in asked}
    body, notes = _usable(body, [place for place, _ in places.values()], header.get("feasible"))

    marks = {name: _marks(body, place) for name, (place, _) in places.items()}
    everywhere = set().union(*(_marks(body, place) for place, _ in header.values()))
    columns, units, without_unit = {}, {}, []
    for name, (place, unit_text) in places.items():
        proven = marks[name] or everywhere
        decimal = next(iter(proven)) if len(proven) == 1 else ""
        if not decimal and delimiter == ";":  # where commas are decimal, "1.500" may be 1500
            _refuse_grouping(body, place, name)
        try:
            unit = parse_unit(unit_text) if unit_text else None
            cells = [_number(row, place, unit, decimal) for row in body]
            first = unit or next((cell.unit for cell in cells if cell.unit), None)
            target = asked[name]
            units[name] = target if target is not None else first.text if first else ""
            if any(cell.unit is None for cell in cells):
                if first:
                    raise InputError("only some cells have a unit; put it in the header")
                without_unit.append(name)
            columns[name] = np.array([cell.to(units[name]) for cell in cells], dtype=float)
        except InputError as error:
            raise InputError(f"column '{name}': {error}") from None
    return Table(columns, units, without_unit, notes)


def _text_rows(content: bytes, wanted: Mapping[str, Any]) -> tuple[list[Row], str]:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted Excel file; save it as .xlsx or .csv")
    text = decode(content)
    stated = re.match(r'"?sep=(.)"?\n', text)
    lines = text.split("\n")[bool(stated) :]

    def split(delimiter: str, part: list[str]) -> list[list[str]]:
        if delimiter == " ":
            part = [line.strip() for line in part]
        reader = csv.reader(
            (f"{line}\n" for line in part), delimiter=delimiter, skipinitialspace=True
        )
        return [[cell.strip() for cell in row] for row in reader]

    def merit(delimiter: str) -> tuple[bool, bool]:
        rows = [row for row in split(delimiter, lines[:200]) if any(row)]
        widths = Counter(len(row) for row in rows if any(map(_is_number, row)))
        named = any(_has_names(row, wanted) for row in rows)
        return named, bool(widths) and widths.most_common(1)[0][0] > 1

    try:
        delimiter = stated[1] if stated else max("\t;|, ", key=merit)
        if len(lines) + text.count(delimiter) > _MOST_CELLS:
            raise InputError(
                f"has more than {_MOST_CELLS:,} cells; keep the columns that are needed"
            )
        rows = split(delimiter, lines)
    except csv.Error as error:
        raise InputError(f"is not a CSV table ({error}); check its quotes") from None
    return [(n, row) for n, row in enumerate(rows, 1 + bool(stated)) if any(row)], delimiter


def _sheet(content: bytes, wanted: Mapping[str, Any]) -> tuple[list[Row], str]:
    """The first sheet that has the wanted names, or else the first that has anything."""
    import openpyxl

    sheets: list[list[Row]] = []
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > 4 * MOST_MEGABYTES * 2**20:
            raise InputError(f"unpacks to over {4 * MOST_MEGABYTES} MB; save the sheet as CSV")
        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True):
            sheet.reset_dimensions()  # some writers state a wrong size
            rows, count = [], 0
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                count += len(values) + 1
                if count > _MOST_CELLS:
                    raise InputError(f"has more than {_MOST_CELLS:,} cells; keep those needed")
                cells = [
                    v if type(v) in (int, float) else "" if v is None else str(v).strip()
                    for v in values
                ]
                rows.append((number, cells))
            sheets.append([row for row in rows if any(cell != "" for cell in row[1])])
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and ZIP readers do
        raise InputError(f"is not a readable .xlsx workbook ({error}); save it again") from None
    named = [rows for rows in sheets if any(_has_names(row, wanted) for _, row in rows[:200])]
    return next(iter(named or filter(None, sheets)), []), ""


def _name_and_unit(cell: Any) -> tuple[str, str]:
    match = _HEADER.fullmatch(str(cell)[:200].lstrip("#' "))
    assert match
    return plain_word(match["name"]), (match["a"] or match["b"] or match["c"] or "").strip()


def _has_names(row: list[Any], names: Any) -> bool:
    return {plain_word(name) for name in names} <= {_name_and_unit(cell)[0] for cell in row}


def _is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or split_number(cell) is not None


def _split_header(
    rows: list[Row], names: list[str], headless: bool
) -> tuple[dict[str, tuple[int, str]], list[Row]]:
    """Each column's place and unit by its name, and the rows under the header."""
    if not rows:
        raise InputError("is empty; it needs a header row and rows of numbers")
    at = next((k for k, (_, row) in enumerate(rows[:200]) if _has_names(row, names)), None)
    if at is None:
        if headless and all(
            len(row) == len(names) and all(map(_is_number, row)) for _, row in rows
        ):
            return {plain_word(name): (place, "") for place, name in enumerate(names)}, rows
        widest = max(
            (row for _, row in rows[:200]),
            key=lambda r: sum(not _is_number(c) and c != "" for c in r),
        )
        found = [_name_and_unit(cell)[0] for cell in widest if not _is_number(cell) and cell]
        missing = next((name for name in names if plain_word(name) not in found), names[0])
        hint = suggest(missing, found[:40]) if found else "add a header row that names the columns"
        raise InputError(f"has no column '{missing}'; {hint}")

    titles = [_name_and_unit(cell) for cell in rows[at][1]]
    for name in names:
        if sum(title == plain_word(name) for title, _ in titles) > 1:
            raise InputError(f"has two columns named '{name}'; remove or rename one")
    header = {title: (place, unit) for place, (title, unit) in enumerate(titles)}
    body = [row for row in rows[at + 1 :] if row[1] != rows[at][1]]
    if body and not any(
        _is_number(cell) and cell[:2] != "1/" if isinstance(cell, str) else True
        for cell in body[0][1]
    ):
        units = {title: _cell(body[0], place).strip("[]()") for title, (place, _) in header.items()}
        if any(not _GAP.fullmatch(units[plain_word(name)]) for name in names):  # a row of units
            header = {
                title: (place, unit or units[title]) for title, (place, unit) in header.items()
            }
            body = body[1:]
    for number, row in body:
        if any(cell != "" for cell in row[len(titles) :]):
            raise InputError(
                f"row {number} has more cells than the header; if its commas are decimal commas, "
                "separate the columns with semicolons"
            )
    return header, body


def _cell(row: Row, place: int) -> Any:
    return row[1][place] if place < len(row[1]) else ""


def _usable(
    body: list[Row], places: Sequence[int], feasible: tuple[int, str] | None
) -> tuple[list[Row], list[str]]:
    kept, left_out = [], dict[str, list[int]]()
    for row in body:
        cells = [_cell(row, place) for place in places]
        words = [cell for cell in row[1] if isinstance(cell, str) and cell]
        if any(map(_SUMMARY.fullmatch, words)) or (
            len(words) == len(row[1]) == 1 < len(places) and not _is_number(words[0])
        ):
            why = "of totals or remarks"
        elif any(_GAP.fullmatch(c) if isinstance(c, str) else not math.isfinite(c) for c in cells):
            why = "with a gap"
        elif feasible and str(_cell(row, feasible[0])).lower() in (
            "false",
            "0",
            "no",
            "falsch",
            "ложь",
            "хибність",
        ):
            why = "marked not feasible"
        else:
            kept.append(row)
            continue
        left_out.setdefault(why, []).append(row[0])
    notes = [
        f"left out {len(rows)} of {len(body)} rows {why} "
        f"(row {', '.join(map(str, rows[:8]))}{', ...' * (len(rows) > 8)})"
        for why, rows in left_out.items()
    ]
    return kept, notes


def _digits(body: list[Row], place: int) -> list[tuple[int, str]]:
    texts = ((row[0], _cell(row, place)) for row in body)
    parts = ((number, split_number(text)) for number, text in texts if isinstance(text, str))
    return [(number, part[1]) for number, part in parts if part]


def _marks(body: list[Row], place: int) -> set[str]:
    return {decimal_mark(digits) for _, digits in _digits(body[:2000], place)} - {""}


def _refuse_grouping(body: list[Row], place: int, name: str) -> None:
    for number, digits in _digits(body, place):
        if "." in digits and not decimal_mark(digits):
            raise InputError(
                f"row {number}, column '{name}': {quoted(digits)} is ambiguous: {float(digits):g} "
                f"or {digits.replace('.', '')}? Save the table without thousands separators"
            )


def _number(row: Row, place: int, unit: Unit | None, decimal: str) -> Written:
    cell = _cell(row, place)
    try:
        written = read_quantity(cell.lstrip("'") if isinstance(cell, str) else cell, decimal)
    except InputError as error:
        raise InputError(f"row {row[0]}: {error}") from None
    return written if written.unit else Written(written.number, unit)
