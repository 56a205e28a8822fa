"""Reads a table's header: each column's name and unit, as other tools write them."""

import re
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from optikin._text import plain_word
from optikin.units.parsing import unit_or_none

# A name, perhaps with a unit: "x [mm]", "x (mm)" or "x, mm".
_HEADER = re.compile(
    r"(?P<name>.*?)\s*(?:\[(?P<a>[^\]]*)\]|\((?P<b>[^)]*)\)|,\s*(?P<c>\S.*))?", re.S
)
_CYRILLIC_AXES = {"х": "x", "у": "y"}
_OPTUNA_PREFIXES = ("values_", "value_", "params_", "user_attrs_")
# the characters with which a comment may start
COMMENT = "#%!/"


class Title(NamedTuple):
    name: str
    unit: str

    @property
    def plain(self) -> str:
        """The name in the form in which names are compared. A Cyrillic х or у counts as x or y."""
        return _CYRILLIC_AXES.get(plain_word(self.name), plain_word(self.name))


def title_of(cell: Any) -> Title:
    match = _HEADER.fullmatch(str(cell)[:200].lstrip(f"{COMMENT}' "))
    assert match
    return Title(match["name"], (match["a"] or match["b"] or match["c"] or "").strip())


def titles_in(row: Iterable[Any], names: Iterable[str]) -> list[Title]:
    """The title of each cell. If no column has exactly one of the `names`, a spelling such as "x in
    mm", "x/mm", "x_mm" or "values_x" is accepted for it."""
    titles = list(map(title_of, row))
    for name in names:
        # In order of preference, since an objective may have the same name as a parameter.
        for prefix in (*_OPTUNA_PREFIXES, ""):
            if plain_word(name) not in (title.plain for title in titles):
                titles = [_spelt_otherwise(title, name, prefix) or title for title in titles]
    return titles


def has_names(row: Iterable[Any], names: Collection[str]) -> bool:
    return set(map(plain_word, names)) <= {title.plain for title in titles_in(row, names)}


def _spelt_otherwise(title: Title, name: str, prefix: str) -> Title | None:
    """The title as `name`, if it is that name after `prefix`; or, without a prefix, that name
    followed by a unit. Otherwise None."""
    if prefix:
        return Title(name, title.unit) if title.plain == prefix + plain_word(name) else None
    for separator in re.finditer(r"(?=( in | ?/ ?|_| ))", title.name) if not title.unit else ():
        stem, unit = title.name[: separator.start()], title.name[separator.end(1) :]
        if Title(stem, "").plain == plain_word(name) and _is_clearly_a_unit(unit, separator[1]):
            return Title(name, unit)
    return None


def _is_clearly_a_unit(text: str, separator: str) -> bool:
    """Whether the `text` after a name is a unit. After an underscore or a space, "min" means
    minimum, and most single letters are subscripts."""
    if separator in ("_", " ") and (
        text.lower() == "min" or (len(text) == 1 and text not in "msNJW")
    ):
        return False
    unit = unit_or_none(text)
    return bool(unit and unit.text and not unit.doubt)
