"""Finds the wanted columns in a table that has other names for them, and rewrites its header."""

import re
from collections.abc import Mapping, Sequence

from optikin._errors import InputError, suggest
from optikin._text import quoted
from optikin.tables.cells import Row, is_number, top_rows
from optikin.tables.titles import Title, has_names, title_of, titles_in
from optikin.units.parsing import unit_or_none

# For each wanted column: its name in the file, or its number counted from 1. A unit may follow, as
# in "2 [mm]".
Chosen = Mapping[str, str | int]

_RADIUS = re.compile(r"radi|\br\b|радиус|радіус", re.I)


def names_sought(names: Sequence[str], chosen: Chosen) -> list[str]:
    """The names to look for in the file's header. Columns chosen by number have none."""
    own = (title_of(chosen[name]).name if name in chosen else name for name in names)
    return [name for name in own if not name.isdecimal()]


def renamed(rows: list[Row], chosen: Chosen, known: Sequence[str]) -> list[Row]:
    """The table under a new header, in which the `chosen` columns have their wanted names. Only the
    names in `known` may be chosen."""
    for name in chosen.keys() - set(known):
        raise InputError(f"columns: unknown key '{name}'; {suggest(name, known)}")
    sought = names_sought([*chosen], chosen)
    header, body = _header_and_body(rows, sought)
    titles = titles_in(header, sought)
    # Any other column of a wanted name must not be mistaken for the chosen one.
    new = [Title("", "") if title.plain in chosen else title for title in titles]
    places = {name: _place(title_of(raw).name, titles) for name, raw in chosen.items()}
    if len(set(places.values())) < len(places):
        raise InputError("columns: one column is chosen twice; choose another")
    for name, place in places.items():
        new[place] = Title(name, title_of(chosen[name]).unit or titles[place].unit)
    return _with_header(new, body)


def by_their_units(
    rows: list[Row], wanted: Mapping[str, str | None], notes: list[str]
) -> list[Row]:
    """Recognise the `wanted` columns by their units, and give them the wanted names.

    This needs exactly as many columns with units as are wanted, whose dimensions fit in the same or
    the reverse order. Otherwise the rows are returned unchanged.
    """
    header, body = _header_and_body(rows, [])
    titles = list(map(title_of, header))
    measured = [title for title in titles if title.unit]
    for own in (measured, measured[::-1]) if len(measured) == len(wanted) else ():
        pairs = dict(zip(wanted, own, strict=True))
        is_misnamed = any(x.plain in wanted and x.plain != name for name, x in pairs.items())
        if is_misnamed or not all(_fits(x.unit, wanted[name]) for name, x in pairs.items()):
            continue
        if "lift" in pairs and _RADIUS.search(pairs["lift"].name):
            raise InputError(
                f"its column {quoted(pairs['lift'].name)} is a cam's outline, which is not the "
                "follower's lift; give a table of the lift, or name this one as a cam's outline"
            )
        if len(set(wanted.values())) < len(wanted):  # so that only their order tells them apart
            notes.append(f"its columns are taken as {' and '.join(wanted)}, in that order")
        names = {id(title): name for name, title in pairs.items()}
        return _with_header([Title(names.get(id(x), ""), x.unit) for x in titles], body)
    return rows


def _fits(unit: str, wanted: str | None) -> bool:
    given, target = unit_or_none(unit), unit_or_none(wanted or "")
    return bool(unit and given and target and given.dimension.matches(target.dimension))


def _header_and_body(rows: list[Row], names: Sequence[str]) -> tuple[list[str], list[Row]]:
    """Split a table into its header and the rows below that.

    The header is the first row that has all the `names`. If no names are given, it is the row above
    the first numbers, or the two rows above them if the second holds units. A table without such a
    row gets a header of empty cells.
    """
    if names:
        for at, row in enumerate(top_rows(rows)):
            if has_names(row, names):
                return row, rows[at + 1 :]
        words = [title_of(x).name for _, row in rows[:5] for x in row if x and not is_number(x)]
        missing = next((x for x in names if not has_names(words, [x])), names[0])
        raise InputError(f"has no column '{missing}'; {suggest(missing, words)}")
    first = next((k for k, (_, row) in enumerate(rows) if all(map(is_number, row[:2]))), len(rows))
    width = len(rows[first][1]) if first < len(rows) else 0
    above = [row for _, row in rows[max(first - 2, 0) : first] if len(row) == width]
    if len(above) == 2 and all(unit_or_none(str(cell).strip("[]()")) for cell in above[1]):
        return [f"{a} [{str(b).strip('[]()')}]" for a, b in zip(*above, strict=True)], rows[first:]
    return above[-1] if above else [""] * width, rows[first:]


def _place(name: str, titles: Sequence[Title]) -> int:
    """The index of the column that has this name, or this number counted from 1."""
    if not name.isdecimal():
        places = [k for k, title in enumerate(titles) if title.plain == Title(name, "").plain]
        if len(places) > 1:
            raise InputError(f"has two columns named '{name}'; choose one by its number")
        return places[0]
    if not 1 <= int(name) <= len(titles):
        raise InputError(f"has no column {name}; its columns are numbered from 1 to {len(titles)}")
    return int(name) - 1


def _with_header(titles: Sequence[Title], body: list[Row]) -> list[Row]:
    header = [f"{name} [{unit}]" if unit else name or "-" for name, unit in titles]
    return [(body[0][0] - 1 if body else 0, header), *body]
