"""Reads named columns from tables as other tools save them. Every table is read here."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError, suggest
from optikin._text import plain_word, quoted
from optikin.tables.cells import TOP_ROWS, UNCALCULATED, Row, is_number, read_cells, top_rows
from optikin.tables.chosen_columns import Chosen, by_their_units, names_sought, renamed
from optikin.tables.optuna_layouts import by_optunas_numbers, completed_trials, with_one_header
from optikin.tables.rows import GAP, cell_at, uncommented, usable
from optikin.tables.titles import COMMENT, Title, has_names, title_of, titles_in
from optikin.units.parsing import Unit, parse_unit, unit_or_none
from optikin.units.quantities import Written, decimal_mark, read_quantity, split_number, unit_doubt

# A date such as "1. Mai" or "Jan-05", into which a spreadsheet may have turned a number.
_DATE = re.compile(r"\d{1,2}\. ?[^\W\d]{3}|[^\W\d]{3}[. -]\d\d|\d{4}-\d\d-\d\d.*")
_RATIO = re.compile(r"([0-9][0-9.,]*) ?([:/]) ?([0-9][0-9.,]*)")
_RATIO_COLUMN = re.compile(r"ratio|reduction|übersetzung|^i$", re.I)
_SAMPLED_ROWS = 2000  # the rows from which the decimal mark is worked out
_LARGEST_INDEX = 3000  # in an untitled column, larger numbers are part numbers, not row numbers
# A header with no unit, a dash or a currency marks a column of plain numbers.
_NO_UNIT = re.compile(r"-*|[€$£¥₴₽]|EUR|USD|GBP|CHF|JPY|CNY|PLN|CZK|SEK|UAH|RUB|INR|грн|руб")


@dataclass(frozen=True)
class Table:
    """The requested `columns`, each in its entry of `units`.

    `without_unit` names those for which the file gave no unit, and `unused` names the file's other
    columns. `notes` are remarks for the user on how the file was read. `labels` are the rows'
    names.
    """

    columns: dict[str, Array]
    units: dict[str, str]
    without_unit: list[str]
    unused: list[str]
    notes: list[str]
    labels: tuple[str, ...] = ()
    has_header: bool = True


def read_table(
    content: bytes,
    wanted: Mapping[str, str | None],
    optional: Mapping[str, str | None] | None = None,
    *,
    headless: bool = False,
    label: str = "",
    most_rows: int = 0,
    chosen: Chosen | None = None,
) -> Table:
    """Read the `wanted` columns, and those of the `optional` ones that the table has.

    Both map a column's name to the unit to convert it to, or to None to keep the file's unit. Rows
    with a gap in these columns are left out, and counted in the notes.

    With `headless`, a table without a header is taken to hold the wanted columns in order. `label`
    is the column that names the rows. A table with far more than `most_rows` rows is refused before
    its cells are read. `chosen` is a study's `columns` key; if that is given but empty, columns
    with other names are recognised by their units.
    """
    notes: list[str] = []
    names = [*wanted, label] if label else [*wanted]
    sought = names_sought(names, chosen or {})
    rows, delimiter = read_cells(content, lambda row: has_names(row, sought), notes)
    if most_rows and len(rows) > 2 * most_rows + TOP_ROWS:
        raise InputError(f"has {len(rows):,} rows; keep {most_rows:,} at most")
    asked = {**wanted, **(optional or {})}
    rows = with_one_header(rows)
    if chosen:
        rows = renamed(rows, chosen, [*asked])
    elif chosen is not None and not any(has_names(row, names) for row in top_rows(rows)):
        rows = by_their_units(rows, wanted, notes)
    titles, body = _split_header(rows, names, [*asked], headless, label, notes, delimiter)
    has_header = any(not any(map(is_number, row)) for row in top_rows(rows))
    body = uncommented(body, notes, has_names=bool(label))
    titles = _aligned_titles(titles, body, delimiter)
    for number, row in body if delimiter else ():
        if any(cell != "" for cell in row[len(titles) :]):
            raise InputError(
                f"row {number} has more cells than the header; if its commas are decimal commas, "
                "separate the columns with semicolons"
            )
    places = {name: place for name in asked if (place := _place(titles, name)) is not None}
    named = [_place_of_names(titles, label, body)] if label else []
    _refuse_second_unit_row(body, list(places.values()))
    body = completed_trials(titles, body, notes)
    body = usable(body, list(places.values()), _place(titles, "feasible"), notes, named)
    labels = tuple(name_of(cell_at(row, place)) for place in named for row in body)

    # Work out the decimal mark from the requested columns only, since dates and item numbers in
    # other columns look like decimals too.
    marks = {name: _decimal_marks(body, place) for name, place in places.items()}
    columns, units, without_unit = {}, {}, []
    for name, place in places.items():
        proven = marks[name] or set().union(*marks.values())
        decimal = next(iter(proven)) if len(proven) == 1 else ""
        try:
            if not decimal and delimiter != ",":
                _refuse_grouping(body, place, always=delimiter == ";")
            decimal = decimal or ("," if delimiter == ";" else "")
            _note_lost_decimal_point(name, body, place, notes)
            is_plain = _NO_UNIT.fullmatch(titles[place].unit)
            unit = None if is_plain else parse_unit(titles[place].unit)
            cells = [_number(row, place, unit, decimal, name) for row in body]
            first = unit or next((cell.unit for cell in cells if cell.unit), None)
            if doubt := unit_doubt(1, first):
                notes.append(f"column '{name}': {doubt}")
            target = asked[name]
            units[name] = target if target is not None else (first.text if first else "")
            if any(cell.unit is None for cell in cells):
                if first:
                    raise InputError("only some cells have a unit; put it in the header")
                without_unit.append(name)
            columns[name] = np.array([cell.to(units[name]) for cell in cells], dtype=float)
        except InputError as error:
            raise InputError(f"column '{name}': {error}") from None
    unused = [x.name for k, x in enumerate(titles) if x.name and k not in places.values()]
    return Table(columns, units, without_unit, unused, notes, labels, has_header)


def name_of(cell: Any) -> str:
    """A row's name, which a workbook or a study file may hold as a number."""
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"


def _place_of_names(titles: list[Title], label: str, body: list[Row]) -> int:
    """The index of the column that names the rows.

    Under a header of several rows, that column may have no title in the row that is read. So a
    column to the left of `label` is preferred, unless it is empty or only numbers the rows.
    """
    titled = _place(titles, label) or 0
    for place in range(titled):
        cells = [str(cell_at(row, place)).removesuffix(".0") for row in body]
        is_an_index = all(cell.isdecimal() and int(cell) < _LARGEST_INDEX for cell in cells)
        if any(cells) and not is_an_index:
            return place
    return titled


def _place(titles: list[Title], name: str) -> int | None:
    """The index of the column with exactly this name, or else with this name in any case."""
    places = [k for k, title in enumerate(titles) if title.name == name]
    places = places or [k for k, title in enumerate(titles) if title.plain == plain_word(name)]
    if len(places) > 1:
        raise InputError(f"has two columns named '{name}'; remove or rename one")
    return places[0] if places else None


def _split_header(
    rows: list[Row],
    names: list[str],
    asked: list[str],
    headless: bool,
    label: str,
    notes: list[str],
    delimiter: str,
) -> tuple[list[Title], list[Row]]:
    """Find the header, and return its titles and the rows of data below it.

    The header is the first row that has all the `names`, and a row of units may follow it. Failing
    that, the table may be one of Optuna's, or, with `headless`, may hold numbers alone.
    """
    if not rows:
        raise InputError("is empty; it needs a header row and rows of numbers")
    at = next((k for k, row in enumerate(top_rows(rows)) if has_names(row, names)), None)
    if at is None:
        if numbered := by_optunas_numbers(titles_in(rows[0][1], ()), names):
            if len(names) > 1:
                notes.append(f"its values are taken as {', '.join(names)}, in that order")
            return numbered, rows[1:]
        plain = [row for row in rows if not str(row[1][0]).startswith(("#", "%"))]
        are_numbers = all(len(row) >= len(names) and all(map(is_number, row)) for _, row in plain)
        if headless and plain and are_numbers:
            if plain[0][1] == list(map(str, range(len(plain[0][1])))) and _has_decimals(plain[1:]):
                # skip the header 0, 1, 2... that pandas writes by default
                plain, rows = plain[1:], rows[1:]
            if len(plain) < len(rows):
                notes.append(f"its comments name no columns, so those are {' and '.join(names)}")
            return _titles_by_position(plain, names), plain
        raise _missing_column(top_rows(rows), names)

    titles = titles_in(rows[at][1], asked)
    body = [row for row in rows[at + 1 :] if row[1] != rows[at][1]]
    # A first row without numbers may hold the units.
    if body and all(not is_number(cell) or str(cell).startswith("1/") for cell in body[0][1]):
        units = [cell_at(body[0], place).strip("[]()") for place in range(len(titles))]
        is_named = label and not GAP.fullmatch(units[_place(titles, label) or 0])
        if is_named and not any(map(_is_unit, filter(None, units[1:]))):
            return titles, body  # it is a part whose values are all missing, not a row of units
        wanted_units = (units[_place(titles, name) or 0] for name in names if name != label)
        if not all(map(GAP.fullmatch, wanted_units)):
            if delimiter == " ":
                units = _units_between_spaces(body[0], titles)
            titles = [Title(x.name, x.unit or unit) for x, unit in zip(titles, units, strict=True)]
            return titles, body[1:]
    return titles, body


def _missing_column(rows: list[list[Any]], names: list[str]) -> InputError:
    """The error for a table in which none of these `rows` has all the `names`."""
    words = ([title_of(c).name for c in row if c and not is_number(c)] for row in rows)
    found = max(words, key=len)
    header = max(rows, key=lambda row: len(_names_found(row, names)))
    missing = next(name for name in names if name not in _names_found(header, names))
    alike = [name for name in found if plain_word(name).startswith(plain_word(missing))]
    hint = f"did you mean '{alike[0]}'?" if alike else suggest(missing, found[:40])
    hint = hint if found else "add a header row that names the columns"
    return InputError(f"has no column '{missing}'; {hint}")


def _names_found(row: list[Any], names: list[str]) -> list[str]:
    return [name for name in names if has_names(row, [name])]


def _has_decimals(rows: list[Row]) -> bool:
    return all("." in str(cell) for _, row in rows for cell in row)


def _units_between_spaces(row: Row, titles: list[Title]) -> list[str]:
    """One unit for each title, from a row that was split at spaces. Both that row and the header
    may start with a comment mark."""
    units = [str(cell).lstrip(COMMENT).strip("[]()") for cell in row[1] if str(cell).strip(COMMENT)]
    if len(units) != sum(bool(title.name) for title in titles):
        raise InputError(
            f"row {row[0]} has no unit for each column, so they cannot be matched; write - where "
            "there is none, or separate the columns with tabs or semicolons"
        )
    return [""] * (len(titles) - len(units)) + units


def _has_row_numbers(rows: list[Row]) -> bool:
    """Whether the first column holds whole numbers that increase from row to row."""
    cells = [str(row[0]).removesuffix(".0") for _, row in rows]
    return all(map(str.isdecimal, cells)) and all(int(a) < int(b) for a, b in pairwise(cells))


def _titles_by_position(rows: list[Row], names: list[str]) -> list[Title]:
    """The titles of a table without a header: the `names`, in order.

    One further column is allowed if it is constant, like the z of a plane curve, and if the first
    column does not look like row numbers.
    """
    width = len(rows[0][1])
    further = {
        tuple(str(x).replace("-", "") if not str(x).strip("-0.,") else x for x in row[len(names) :])
        for _, row in rows
    }
    is_numbered = _has_row_numbers(rows) and float(rows[-1][1][0]) in (len(rows) - 1, len(rows))
    if len(further) > 1 or width > len(names) + (not is_numbered):
        raise InputError(
            f"has no header, and more than the columns {' and '.join(names)}; add a row that "
            "names them"
        )
    return [Title(name, "") for name in [*names, ""][:width]]


def _aligned_titles(titles: list[Title], body: list[Row], delimiter: str) -> list[Title]:
    """Drop a comment mark from the start of the header, so that the titles line up with the cells.

    In a table that is split at spaces, an empty cell leaves no trace. So a row with too few cells
    is refused there.
    """
    numeric = [row for row in body if sum(map(is_number, row[1])) > len(row[1]) / 2]
    widths = {len(cells) for _, cells in numeric}
    prefix = max((k + 1 for k, x in enumerate(titles) if x.name.endswith(":")), default=0)
    prefix = prefix or int(not titles[0].name)  # as in "# x y" or "# Columns: x y"
    if delimiter in (" ", "\t") and prefix and widths == {len(titles) - prefix}:
        return titles[prefix:]
    if delimiter == " " and prefix and numeric and not (prefix == 1 and _has_row_numbers(numeric)):
        raise InputError(
            f"row {numeric[0][0]} has {len(numeric[0][1])} cells and the header names "
            f"{len(titles) - prefix}, so they cannot be matched; name every column"
        )
    for number, cells in numeric if delimiter == " " else ():
        if len(cells) < len(titles):
            raise InputError(
                f"row {number} has {len(cells)} cells and the header {len(titles)}, so they cannot "
                "be matched; separate the columns with tabs or semicolons"
            )
    return titles


def _note_lost_decimal_point(name: str, body: list[Row], place: int, notes: list[str]) -> None:
    """Warn of a number such as 1.234.567.890, which a spreadsheet makes of 1.234567890 if it takes
    the point for a thousands separator."""
    long = (x for x in _digits(body[:_SAMPLED_ROWS], place) if x[1].count(".") > 2)
    if found := next(long, None):
        notes.append(
            f"row {found[0]}: {name} is {found[1]}, a number that has probably lost its "
            "decimal point in a spreadsheet; take the file as it was before it was opened there"
        )


def _refuse_second_unit_row(body: list[Row], places: list[int]) -> None:
    for row in body:
        cells = [cell_at(row, place) for place in places]
        are_units = (isinstance(x, str) and not GAP.fullmatch(x) and _is_unit(x) for x in cells)
        if cells and all(are_units):
            raise InputError(f"row {row[0]} holds units again; keep one unit in each column")


def _is_unit(text: str) -> bool:
    return not is_number(text) and bool(unit_or_none(text.strip("[]()")))


def _digits(body: list[Row], place: int) -> list[tuple[int, str]]:
    """The row number and the digits of each number in this column that is written as text."""
    texts = ((row[0], cell_at(row, place)) for row in body)
    parts = ((number, split_number(text)) for number, text in texts if isinstance(text, str))
    return [(number, part[1]) for number, part in parts if part]


def _decimal_marks(body: list[Row], place: int) -> set[str]:
    """The decimal marks for which the numbers in this column give proof."""
    return {decimal_mark(digits) for _, digits in _digits(body[:_SAMPLED_ROWS], place)} - {""}


def _refuse_grouping(body: list[Row], place: int, *, always: bool) -> None:
    """Refuse a number such as "1.500", which may mean 1500. This applies `always`, or else only if
    the column also has plain three-digit numbers."""
    written = _digits(body, place)
    if always or any(re.fullmatch("[0-9]{3}", digits) for _, digits in written):
        for number, digits in written:
            if "." in digits and not decimal_mark(digits):
                raise InputError(
                    f"row {number}: {quoted(digits)} is ambiguous: {float(digits):g} or "
                    f"{digits.replace('.', '')}? Save the table without thousands separators"
                )


def _ratio(cell: Any, column: str, decimal: str) -> float | None:
    """Read a gear ratio such as "7 : 1", or "26/7" in a column that is named as a ratio."""
    match = _RATIO.fullmatch(str(cell))
    if not match or (match[2] == "/" and not _RATIO_COLUMN.search(column)):
        return None
    first, second = (read_quantity(match[k], decimal).number for k in (1, 3))
    if not second or (match[2] == ":" and (first < second or match[3].startswith("0"))):
        raise InputError(f"{quoted(cell)} may be a ratio either way round; write it as one number")
    return first / second


def _number(row: Row, place: int, unit: Unit | None, decimal: str, column: str) -> Written:
    """Read one cell. A number without a unit of its own gets the header's `unit`."""
    cell = cell_at(row, place)
    try:
        if cell == UNCALCULATED:
            raise InputError(
                "holds a formula without a value; open the workbook in a spreadsheet, and save it"
            )
        if not unit and (ratio := _ratio(cell, column, decimal)):
            return Written(ratio, None)
        written = read_quantity(cell.lstrip("'") if isinstance(cell, str) else cell, decimal)
        if written.unit and not written.unit.text.strip("¹²³*"):
            raise InputError(f"{quoted(cell)} has a footnote's mark; remove it")
    except InputError as error:
        why = (
            f"{quoted(cell)} looks like a number that a spreadsheet turned into a date; type it "
            "again"
        )
        raise InputError(f"row {row[0]}: {why if _DATE.fullmatch(str(cell)) else error}") from None
    return written if written.unit else Written(written.number, unit)
