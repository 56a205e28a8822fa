"""A drawing sheet: its border and title block, its picture, and a column of tables and notes."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from optikin._version import __version__
from optikin.exports.pdf.paper import MM_TO_AN_INCH, RULE, THICK, THIN, Paper, width_of
from optikin.exports.subject import INCH, Length

# All sizes are in millimetres. The margins are those of ISO 5457, with room to file on the left.
_LEFT_MARGIN, _MARGIN = 20, 10
_COLUMN = 125  # the width of the title block, and of the tables and notes above it
_PADDING = 2
_TITLE_ROW, _TITLE_ROWS = 10, 4
_ROW, _TEXT = 4.3, 2.0  # the pitch of a table's rows, and the height of their capitals
_LETTERS_IN_A_LINE = 76  # of a note


class Format(NamedTuple):
    """A paper size, and the length of the bar by which a print's scale is checked."""

    name: str
    size: complex
    bar: float
    bar_in_words: str

    @property
    def picture(self) -> tuple[complex, complex]:
        """The lower left and the upper right corner of the room for a picture."""
        low = complex(_LEFT_MARGIN, _MARGIN + _TITLE_ROW) + 3 * _PADDING * (1 + 1j)
        return low, self.size - complex(_MARGIN + _COLUMN, _MARGIN) - 3 * _PADDING * (1 + 1j)

    @property
    def rows(self) -> int:
        return int((self.size.imag - 2 * _MARGIN - _TITLE_ROW * _TITLE_ROWS) / _ROW) - 1


def format_for(unit: Length) -> Format:
    if unit == INCH:
        return Format("ANSI B", (17 + 11j) * MM_TO_AN_INCH, 4 * MM_TO_AN_INCH, "4 in")
    return Format("A3", 420 + 297j, 100, "100 mm")


class Row(NamedTuple):
    """A row of the column. Its cells share the width in the proportions of `widths`.

    A table's row has a rule under it. Its cells are aligned to the right if they are `numbers`.
    """

    cells: Sequence[str] = ()
    widths: Sequence[float] = (1,)
    is_bold: bool = False
    is_ruled: bool = False
    numbers: bool = False


def heading(text: str) -> list[Row]:
    return [Row(), Row([text], is_bold=True)]


def notes(lines: Sequence[str], title: str = "Notes") -> list[Row]:
    wrapped = (textwrap.wrap(line, _LETTERS_IN_A_LINE, subsequent_indent="    ") for line in lines)
    return [*heading(title), *(Row([x]) for each in wrapped for x in each)] if lines else []


def table(
    title: str, rows: Sequence[Sequence[str]], widths: Sequence[float], *, numbers: bool = False
) -> list[Row]:
    """The first of the `rows` is the header."""
    ruled = [Row(row, widths, not number, True, numbers) for number, row in enumerate(rows)]
    return [*heading(title), *ruled] if len(rows) > 1 else []


@dataclass(frozen=True)
class Sheet:
    """`draw` puts the picture on the paper. A diagram or a table has no `scale`."""

    title: str
    rows: Sequence[Row]
    draw: Callable[[Paper], None] | None = None
    scale: Fraction | None = None


class Origin(NamedTuple):
    """What every title block says: the `study`, which `design` of it, and a `warning`, if any."""

    study: str
    design: str
    warning: str
    unit: Length


def pages_of(sheets: Sequence[Sheet], origin: Origin) -> Iterator[Paper]:
    """The sheets in their order, and then further ones for rows that their own had no room for."""
    paper_format, pages = format_for(origin.unit), list(sheets)
    for number, sheet in enumerate(pages):  # which grows
        if len(sheet.rows) > paper_format.rows:
            own, rest = sheet.rows[: paper_format.rows - 1], sheet.rows[paper_format.rows - 1 :]
            pointer = Row([f"Continued on sheet {len(pages) + 1}"], is_bold=True)
            pages[number] = replace(sheet, rows=[*own, pointer])
            pages.append(Sheet(f"{sheet.title.removesuffix(', continued')}, continued", rest))
    for number, sheet in enumerate(pages, 1):
        paper = Paper(paper_format.size)
        _draw_frame(paper, paper_format, origin.warning)
        _draw_title_block(paper, paper_format, sheet, origin, f"{number} of {len(pages)}")
        _draw_rows(paper, sheet.rows)
        if sheet.draw:
            sheet.draw(paper)
        yield paper


def _column_start(paper: Paper) -> float:
    return paper.size.real - _MARGIN - _COLUMN


def _draw_frame(paper: Paper, paper_format: Format, warning: str) -> None:
    low, top = complex(_LEFT_MARGIN, _MARGIN), paper.size.imag - _MARGIN
    paper.box(low, paper.size - _MARGIN * (1 + 1j), THICK)
    paper.line([complex(_column_start(paper), y) for y in (_MARGIN, top)], THIN)
    start = low + 2 * _PADDING * (1 + 1j)
    end = start + paper_format.bar
    paper.line([start + 1j * _PADDING, start, end, end + 1j * _PADDING], THICK)
    check = f"{paper_format.bar_in_words} on a print at full size"
    paper.text(check, (start + end) / 2 + 1j, _TEXT, align="center")
    room = _column_start(paper) - end.real - 4 * _PADDING
    _fitted_text(paper, warning, end + 2 * _PADDING, room, 1.5 * _TEXT, is_bold=True)


def _draw_title_block(
    paper: Paper, paper_format: Format, sheet: Sheet, origin: Origin, number: str
) -> None:
    scale = "none"
    if sheet.scale:
        scale = f"{float(sheet.scale):g}:1" if sheet.scale > 1 else f"1:{float(1 / sheet.scale):g}"
    made = f"{date.today().isoformat()}, optikin {__version__}"
    rows = [
        {"Scale": scale, "Unit": origin.unit.name, "Paper": paper_format.name, "Sheet": number},
        {"Design": origin.design, "Exported": made},
        {"Title": sheet.title},
        {"Study": origin.study},
    ]
    for level, fields in enumerate(rows):
        width = _COLUMN / len(fields)
        for place, (name, value) in enumerate(fields.items()):
            low = complex(_column_start(paper) + place * width, _MARGIN + level * _TITLE_ROW)
            paper.box(low, low + complex(width, _TITLE_ROW), THIN)
            paper.text(name, low + complex(_PADDING, _TITLE_ROW - 2.5), 0.75 * _TEXT)
            height, is_bold = (1.6 * _TEXT, True) if name == "Title" else (1.25 * _TEXT, False)
            room = width - 2 * _PADDING
            _fitted_text(paper, value, low + _PADDING * (1 + 1j), room, height, is_bold=is_bold)


def _draw_rows(paper: Paper, rows: Sequence[Row]) -> None:
    left, room = _column_start(paper) + _PADDING, _COLUMN - 2 * _PADDING
    for number, row in enumerate(rows):
        start = complex(left, paper.size.imag - _MARGIN - _ROW * (number + 0.5))
        if row.is_ruled:
            paper.line([start - 1.1j, start - 1.1j + room], RULE)
        for text, share in zip(row.cells, row.widths, strict=False):
            width = room * share / sum(row.widths)
            place, align = (start + width - 1, "right") if row.numbers else (start, "left")
            _fitted_text(paper, text, place, width - 1, _TEXT, is_bold=row.is_bold, align=align)
            start += width


def _fitted_text(
    paper: Paper,
    text: str,
    place: complex,
    room: float,
    height: float,
    *,
    is_bold: bool,
    align: str = "left",
) -> None:
    """Write a text, smaller than `height` if it would otherwise be wider than the `room`."""
    if text:
        shrunk = height * min(room / max(width_of(text, height, is_bold), 1e-9), 1)
        paper.text(text, place, shrunk, align=align, is_bold=is_bold)
