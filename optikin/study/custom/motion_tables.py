"""Reads the table of a measured or an existing motion."""

import numpy as np

from optikin._errors import InputError
from optikin.motion.tabulated import Rows
from optikin.study.reading.document import Document
from optikin.study.reading.sources import Sources
from optikin.tables.chosen_columns import Chosen
from optikin.tables.columns import read_table
from optikin.units.dimensions import inner_size

FEWEST_ROWS, MOST_ROWS = 8, 3601
_WIDEST_GAP = 45  # degrees between two rows


def read_rows(name: str, unit: str, chosen: Chosen, document: Document, sources: Sources) -> Rows:
    return read_by_angle(name, "lift", unit, chosen, document, sources)


def read_by_angle(
    name: str,
    column: str,
    unit: str,
    chosen: Chosen,
    document: Document,
    sources: Sources,
    unless_stated: float | None = None,
) -> Rows:
    """A table of the angle and one more `column`.

    If that has no unit, it is in `unit`, or else in a unit of the size `unless_stated`.
    """
    content = sources.read(name, megabytes=1)
    try:
        wanted = {"angle": "deg", column: unit}
        table = read_table(content, wanted, headless=True, most_rows=MOST_ROWS, chosen=chosen)
        angles, lifts = table.columns.values()
        _check_angles(angles.tolist())
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    doubts = list(table.notes)
    if column in table.without_unit and unless_stated:
        lifts = lifts * unless_stated
    elif unless_stated:
        doubts.append(f"its header gives the unit of {column}, so the key unit is not used")
    elif column in table.without_unit and unit == "m":
        doubts.append(
            f'{column} is read as metres; if millimetres are meant, head it "{column} [mm]" or '
            f'write columns = {{ angle = 1, {column} = "2 [mm]" }}'
        )
    for doubt in doubts:
        document.note(f"{name}: {doubt}")
    return Rows(
        tuple((angles / 360).clip(0, 1).tolist()), tuple((lifts * inner_size(unit)).tolist())
    )


def _check_angles(angles: list[float]) -> None:
    if not FEWEST_ROWS <= len(angles) <= MOST_ROWS:
        raise InputError(f"has {len(angles)} rows; give from {FEWEST_ROWS} to {MOST_ROWS}")
    gaps = np.diff([*angles, angles[0] + 360])
    if (gaps[:-1] <= 0).any():
        after = angles[int(np.argmax(gaps <= 0))]
        raise InputError(f"the angle does not rise after {after:g} deg; sort the rows, once each")
    if angles[0] < 0 or angles[-1] > 360.01:
        raise InputError(f"its angles run from {angles[0]:g} to {angles[-1]:g} deg; give 0 to 360")
    if gaps.max() > _WIDEST_GAP + 1e-9:
        raise InputError(
            f"no row follows {angles[gaps.argmax()]:g} deg for {gaps.max():g} deg; cover the whole "
            f'cycle in steps of at most {_WIDEST_GAP} deg, or head it "angle [rad]" if so meant'
        )
