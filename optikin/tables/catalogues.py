"""Reads a catalogue: a table with one row for each part, whose first column names the part."""

from collections import Counter
from collections.abc import Collection
from typing import Any

from optikin._errors import InputError
from optikin._text import plain_word, quoted
from optikin.tables.cells import is_number, read_cells, top_rows
from optikin.tables.columns import Table, read_table
from optikin.tables.titles import titles_in


def column_names(content: bytes, used: Collection[str]) -> list[str]:
    """The names in the header row. That is the row with most of the `used` names, or else the row
    with most names of any kind."""
    wanted = set(map(plain_word, used))

    def merit(row: list[Any]) -> tuple[int, int]:
        names = {x.plain for x in titles_in((x for x in row if x != "" and not is_number(x)), used)}
        return len(names & wanted), len(names)

    rows, _ = read_cells(content, lambda row: merit(row)[0] > 0, [])
    header = max(top_rows(rows), key=merit, default=[])
    names = [title.name for title in titles_in(header, used)]
    if any(map(is_number, header[1:])) and plain_word(names[0]) in wanted:
        raise InputError("has a column for each part; transpose it, so that each has a row")
    if not any(names) or all(map(is_number, header)):
        raise InputError("needs a header row, and under it a row for each part")
    return names[next(k for k, name in enumerate(names) if name) :]


def read_catalogue(content: bytes, label: str, columns: Collection[str], most_rows: int) -> Table:
    """Read the `columns` in the units of their headers. The column `label` names the rows."""
    table = read_table(content, dict.fromkeys(columns), label=label, most_rows=most_rows)
    if not table.labels:
        raise InputError("has no complete row; fill in the columns that the study uses")
    twice = [name for name, count in Counter(table.labels).items() if count > 1]
    if twice:
        raise InputError(
            f"two rows are named {quoted(twice[0])}; give each its own name in the first column"
        )
    return table
