"""Selects a table's rows of data, and leaves out totals, remarks, gaps and infeasible designs."""

import math
import re
from collections.abc import Sequence
from typing import Any

from optikin._errors import InputError
from optikin._text import quoted
from optikin.tables.cells import Row, is_number

_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|std(ev)?"
    r"|summe|gesamt(ergebnis)?|ergebnis|mittelwert|durchschnitt"
    r"|итого?|всего|сумм?а|среднее|мин(имум)?|макс(имум)?|разом|всього|середнє|мін(імум)?)[:.]?",
    re.I,
)
# A cell without a value: empty, a dash, "n/a", NaN, or a spreadsheet's error.
GAP = re.compile(r"|-+|—|–|\?|n/?a|n\.a\.|none|null|[-+]?(nan|inf|infinity)|#.*", re.I)
# The start of a comment. A spreadsheet's error, such as #N/A or #DIV/0!, is not one.
_COMMENTED = re.compile(r"[#%](?!N/A|NV|[A-ZА-Я/0]+[!?]|##)")
_YES = re.compile(r"true|t|yes|y|ok|1([.,]0+)?|wahr|ja|j|истина|да|істина|так", re.I)
_NO = re.compile(r"false|f|no|n|0([.,]0+)?|falsch|nein|ложь|нет|хибність|ні", re.I)


def cell_at(row: Row, place: int) -> Any:
    return row[1][place] if place < len(row[1]) else ""


def _why_left_out(row: Row, places: Sequence[int], feasible: int | None, named: list[int]) -> str:
    """The reason for leaving a row out, which completes "left out 3 rows ...", or "" to keep it."""
    words = [cell for cell in row[1] if isinstance(cell, str) and cell]
    is_one_text = len(words) == len(row[1]) == 1 and not is_number(words[0])
    is_remark = is_one_text and len(places) + len(named) > 1
    # If the row has a name, only that can mark it as a total. Its other text describes the part.
    names = [str(cell_at(row, place)) for place in named]
    if is_remark or any(map(_SUMMARY.fullmatch, names if any(names) else words)):
        return "of totals or remarks"
    cells = (cell_at(row, place) for place in places)
    if any(cell_at(row, place) == "" for place in named):
        return "without a name"
    if any(GAP.fullmatch(c) if isinstance(c, str) else not math.isfinite(c) for c in cells):
        return "with a gap"
    if feasible is None or _YES.fullmatch(mark := str(cell_at(row, feasible))):
        return ""
    if not _NO.fullmatch(mark):
        raise InputError(f"row {row[0]}: feasible is {quoted(mark)}; write true or false")
    return "marked not feasible"


def usable(
    body: list[Row], places: Sequence[int], feasible: int | None, notes: list[str], named: list[int]
) -> list[Row]:
    """The rows that hold data. A remark on those that are left out is added to `notes`.

    `places` are the indices of the wanted columns, and `feasible` is that of the column of that
    name, if there is one. `named` holds the index of the column that names the rows, or is empty.
    """
    groups: dict[str, list[Row]] = {}
    for row in body:
        groups.setdefault(_why_left_out(row, places, feasible, named), []).append(row)
    kept = groups.pop("", [])
    for why, rows in groups.items():
        listed = _listed([number for number, _ in rows])
        notes.append(f"left out {len(rows)} of {len(body)} rows {why} (row {listed})")
    return kept


def uncommented(body: list[Row], notes: list[str], *, has_names: bool) -> list[Row]:
    """Leave out the rows that start with # or %, unless all rows do. If the rows have names, one
    such as "#25" is a part number and stays."""

    def is_comment(cell: Any) -> bool:
        return bool(_COMMENTED.match(str(cell))) and not (has_names and str(cell)[1:2].isdigit())

    out = [number for number, cells in body if is_comment(cells[0])]
    if len(out) in (0, len(body)):
        return body
    notes.append(f"left out {len(out)} of {len(body)} rows as comments (row {_listed(out)})")
    return [row for row in body if not is_comment(row[1][0])]


def _listed(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers[:8])) + (", ..." if len(numbers) > 8 else "")
