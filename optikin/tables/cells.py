"""A CSV file or a workbook as rows of cells, whatever its delimiter, sheet or encoding."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable
from typing import Any

from optikin._errors import InputError
from optikin._text import decode
from optikin.units.quantities import split_number

MOST_MEGABYTES = 50
_MOST_CELLS = 5_000_000

_WITH_A_UNIT = re.compile(
    r"(?<![^\s#%])[^\W\d]\w*(?: *(?:\([^()]*\)|\[[^][]*])| +(?:in|/) +[^\s\d]\S*)(?!\S)"
)

Row = tuple[int, list[Any]]  # its number in the file, and its cells: text, or a sheet's numbers


def is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or split_number(cell) is not None


def read_cells(
    content: bytes, is_header: Callable[[list[Any]], bool], notes: list[str]
) -> tuple[list[Row], str]:
    """The rows that are not empty, and the delimiter, which for a workbook is "".

    Where the file leaves a choice, the reading is taken under which some row `is_header`.
    """
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted Excel file; save it as .xlsx or .csv")
    if not content.startswith(b"PK\x03\x04"):
        return _text_rows(decode(content), is_header)
    sheets = _sheets(content)
    named = [name for name, rows in sheets.items() if any(is_header(row) for _, row in rows[:200])]
    if len(named) > 1:
        notes.append(f"read the sheet '{named[0]}', not {', '.join(named[1:])}")
    return sheets[named[0]] if named else next(filter(None, sheets.values()), []), ""


def _text_rows(text: str, is_header: Callable[[list[Any]], bool]) -> tuple[list[Row], str]:
    stated = re.match(r'"?sep=(.)"?\n', text)
    lines = text.split("\n")[bool(stated) :]

    def split(delimiter: str, part: list[str]) -> list[list[str]]:
        padded = (f"{_between_spaces(line) if delimiter == ' ' else line}\n" for line in part)
        rows = csv.reader(padded, delimiter=delimiter, skipinitialspace=True)
        return [[cell.strip() for cell in row] for row in rows]

    def merit(delimiter: str) -> tuple[bool, bool]:
        rows = [row for row in split(delimiter, lines[:200]) if any(row)]
        widths = Counter(len(row) for row in rows if any(map(is_number, row)))
        return any(map(is_header, rows)), bool(widths) and widths.most_common(1)[0][0] > 1

    try:
        delimiter = stated[1] if stated else max("\t;|, ", key=merit)
        if len(lines) + text.count(delimiter) > _MOST_CELLS:
            raise InputError(
                f"has more than {_MOST_CELLS:,} cells; keep the columns that are needed"
            )
        *rows, end = split(delimiter, [*lines, "end"])
    except csv.Error as error:
        raise InputError(f"is not a CSV table ({error}); check its quotes") from None
    if end != ["end"]:
        raise InputError(f"row {len(rows) + 1} opens a quote that is never closed; close it")
    return [(n, row) for n, row in enumerate(rows, 1 + bool(stated)) if any(row)], delimiter


def _between_spaces(line: str) -> str:
    """A unit is one cell with the name before it."""
    line = line.strip().replace("\t", " ")
    if '"' in line or not _WITH_A_UNIT.search(line[:2000]):
        return line
    return _WITH_A_UNIT.sub(r'"\g<0>"', line[:2000]) + line[2000:]


def _sheets(content: bytes) -> dict[str, list[Row]]:
    """The visible sheets, the one that was open first."""
    import openpyxl

    sheets, count = {}, 0
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > 4 * MOST_MEGABYTES * 2**20:
            raise InputError(f"unpacks to over {4 * MOST_MEGABYTES} MB; save the sheet as CSV")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in sorted(book.worksheets, key=lambda sheet: sheet is not book.active):
            sheet.reset_dimensions()  # some writers state a wrong size
            rows = []
            for number, cells in enumerate(sheet.rows if sheet.sheet_state == "visible" else (), 1):
                count += len(cells) + 1
                if count > _MOST_CELLS:
                    raise InputError(f"has more than {_MOST_CELLS:,} cells; keep those needed")
                rows.append((number, [_as_shown(cell) for cell in cells]))
            sheets[sheet.title] = [row for row in rows if any(cell != "" for cell in row[1])]
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and ZIP readers do
        raise InputError(f"is not a readable .xlsx workbook ({error}); save it again") from None
    return sheets


def _as_shown(cell: Any) -> Any:
    if type(cell.value) not in (int, float):
        return "" if cell.value is None else str(cell.value).strip()
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
    return f"{100 * cell.value:.14e} %" if is_percent else cell.value
