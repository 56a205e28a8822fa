"""Reads a CSV file or a workbook as rows of cells, whatever its delimiter, sheet or encoding."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

from optikin._errors import InputError
from optikin._text import decode
from optikin.units.quantities import split_number

MOST_MEGABYTES = 50
_MOST_CELLS = 5_000_000
TOP_ROWS = 200  # the header is looked for in this many rows at the top of a table

# A column's name and its unit, as in "x [mm]", "x (mm)", "x in mm" or "x / mm".
_WITH_A_UNIT = re.compile(
    r"(?<![^\s#%])[^\W\d]\w*(?: *(?:\([^()]*\)|\[[^][]*])| +(?:in|/) +[^\s\d]\S*)(?!\S)"
)

# A row of numbers that ends in a comment. The group holds the numbers.
_REMARK = re.compile(r"^([-+0-9.eE,;\s]*[0-9])[ \t]+(?://|[#!] ).*")
UNCALCULATED = "=?"  # stands for a workbook's formula whose value is not stored

# A row's number in the file, and its cells. The cells are text, or the numbers of a workbook.
Row = tuple[int, list[Any]]


def is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or split_number(cell) is not None


def top_rows(rows: list[Row]) -> list[list[Any]]:
    """The cells of each row that may be the header."""
    return [cells for _, cells in rows[:TOP_ROWS]]


def read_cells(
    content: bytes, is_header: Callable[[list[Any]], bool], notes: list[str]
) -> tuple[list[Row], str]:
    """Return the rows that are not empty, and the delimiter, which is "" for a workbook.

    If several delimiters or sheets are possible, one is chosen in which some row `is_header`.
    Remarks for the user are added to `notes`.
    """
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted Excel file; save it as .xlsx or .csv")
    if content.startswith(b"SQLite format"):
        raise InputError("is a database; for Optuna's, save study.trials_dataframe() as CSV")
    if not content.startswith(b"PK\x03\x04"):
        return _text_rows(decode(content), is_header)
    sheets = _sheets(content)
    named = [name for name, rows in sheets.items() if any(map(is_header, top_rows(rows)))]
    if len(named) > 1:
        notes.append(f"read the sheet '{named[0]}', not {', '.join(named[1:])}")
    return sheets[named[0]] if named else next(filter(None, sheets.values()), []), ""


def _text_rows(text: str, is_header: Callable[[list[Any]], bool]) -> tuple[list[Row], str]:
    """Split text into rows. The delimiter is guessed, unless a first line "sep=;" states it."""
    stated = re.match(r'"?sep=(.)"?\n', text)
    lines = [_REMARK.sub(r"\1", line) for line in text.split("\n")[bool(stated) :]]

    def split(delimiter: str, part: list[str]) -> list[list[str]]:
        padded = (f"{_with_units_quoted(line) if delimiter == ' ' else line}\n" for line in part)
        rows = csv.reader(padded, delimiter=delimiter, skipinitialspace=True)
        return [[cell.strip() for cell in row] for row in rows]

    def sample(delimiter: str) -> list[list[str]]:
        return [row for row in split(delimiter, lines[:TOP_ROWS]) if any(row)]

    def plausibility(delimiter: str) -> tuple[bool, bool, bool]:
        """A sort key for delimiters. The best gives a header, and splits the rows of numbers."""
        rows = sample(delimiter)
        widths = Counter(len(row) for row in rows if any(map(is_number, row)))
        width = widths.most_common(1)[0][0] if widths else 0
        headers = [row for row in rows if is_header(row)]
        # A space splits the words of a header too, so it counts only if it also splits the numbers.
        has_header = any(len(row) == 1 or width > 1 or delimiter != " " for row in headers)
        return has_header, width > 1, bool(headers)

    def lines_up(delimiter: str) -> bool:
        """Whether the delimiter splits the first row of numbers and the row above it into equally
        many cells."""
        rows = sample(delimiter)
        pairs = (x for x in pairwise(rows) if len(x[1]) > 1 and all(map(is_number, x[1][:2])))
        header, numbers = next(pairs, ([], []))
        return len(header) == len(numbers) > 1 and not any(map(is_number, header))

    try:
        delimiter = stated[1] if stated else max("\t;|, ", key=plausibility)
        # If spaces only split long titles into words, another delimiter may fit better.
        if not stated and delimiter == " " and not lines_up(" "):
            delimiter = next(filter(lines_up, "\t;|,"), " ")
        if len(lines) + text.count(delimiter) > _MOST_CELLS:
            raise InputError(
                f"has more than {_MOST_CELLS:,} cells; keep the columns that are needed"
            )
        # An unclosed quote swallows all later lines, which an extra last line reveals.
        *rows, end = split(delimiter, [*lines, "end"])
    except csv.Error as error:
        raise InputError(f"is not a CSV table ({error}); check its quotes") from None
    if end != ["end"]:
        raise InputError(f"row {len(rows) + 1} opens a quote that is never closed; close it")
    return [(n, row) for n, row in enumerate(rows, 1 + bool(stated)) if any(row)], delimiter


def _with_units_quoted(line: str) -> str:
    """For a line that is split at spaces: quote each name together with its unit, so that they stay
    one cell."""
    line = line.strip().replace("\t", " ")
    if '"' in line or not _WITH_A_UNIT.search(line[:2000]):
        return line
    return _WITH_A_UNIT.sub(r'"\g<0>"', line[:2000]) + line[2000:]


def _sheets(content: bytes) -> dict[str, list[Row]]:
    """The rows of each visible sheet, starting with the sheet that was open when it was saved."""
    sheets: dict[str, list[Row]] = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of features that it could not save
            count = 0
            for title, number, cells in _rows_in_workbook(content):
                count += len(cells) + 1
                if count > _MOST_CELLS:
                    raise InputError(f"has more than {_MOST_CELLS:,} cells; keep those needed")
                if any(cell != "" for cell in cells):
                    sheets.setdefault(title, []).append((number, cells))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and ZIP readers do
        raise InputError(f"is not a readable .xlsx workbook ({error}); save it again") from None
    return sheets


def _rows_in_workbook(content: bytes) -> Iterator[tuple[str, int, list[Any]]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 4 * MOST_MEGABYTES * 2**20:
            raise InputError(f"unpacks to over {4 * MOST_MEGABYTES} MB; save the sheet as CSV")
        # A script that writes formulas stores no value or zero for them, and sets this flag so that
        # a spreadsheet calculates them on opening.
        awaits_calculation = any(
            b'fullCalcOnLoad="1"' in archive.read(name)
            for name in archive.namelist()
            if name.endswith("workbook.xml")
        )
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=is_for_values)
        for is_for_values in (True, False)
    )
    for sheet in sorted(values.worksheets, key=lambda sheet: sheet is not values.active):
        if sheet.sheet_state != "visible":
            continue
        as_typed = formulas[sheet.title]
        for each in (sheet, as_typed):
            each.reset_dimensions()  # some writers state a wrong size
        for number, row in enumerate(zip(sheet.rows, as_typed.rows, strict=True), 1):
            cells = [
                UNCALCULATED
                if source.data_type == "f" and _lacks_value(cell, awaits_calculation)
                else _as_shown(cell)
                for cell, source in zip(*row, strict=True)
            ]
            yield sheet.title, number, cells


def _lacks_value(formula: Any, awaits_calculation: bool) -> bool:
    is_empty = formula.value is None and formula.data_type == "n"
    return is_empty or (awaits_calculation and formula.value == 0)


def _as_shown(cell: Any) -> Any:
    """A cell's number or text. A number formatted as a percentage becomes text that ends in %."""
    if type(cell.value) not in (int, float):
        return "" if cell.value is None else str(cell.value).strip()
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
    return f"{100 * cell.value:.14e} %" if is_percent else cell.value
