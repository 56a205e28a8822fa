"""A TOML file as a list of its statements, each with its own text and comments."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import tomli


class Statement(NamedTuple):
    """A heading such as [parameters], for which `key` is empty, or a key with its value.

    `section` is the heading's path. `above` has the comment lines and blank lines before the
    statement, and `comment` the comment that follows it on its last line.
    """

    section: tuple[str, ...]
    key: str
    value: Any
    above: str
    code: str
    comment: str


def statements_in(text: str) -> Iterator[Statement]:
    """The statements of a valid file. Each is the fewest lines that parse as TOML by themselves."""
    section, above, lines = tuple[str, ...](), "", ""
    for line in text.replace("\r\n", "\n").split("\n"):
        lines += line + "\n"
        parsed = _parsed(lines)
        if parsed is None:
            continue
        if parsed:
            code, comment = _apart_from_its_comment(lines.rstrip(), parsed)
            if code.lstrip().startswith("["):
                section = tuple(_path(parsed))
                yield Statement(section, "", None, above, code, comment)
            else:
                ((key, value),) = parsed.items()
                yield Statement(section, key, value, above, code, comment)
        above, lines = "" if parsed else above + lines, ""


def _parsed(text: str) -> dict[str, Any] | None:
    try:
        return tomli.loads(text)
    except tomli.TOMLDecodeError:
        return None


def _apart_from_its_comment(text: str, parsed: dict[str, Any]) -> tuple[str, str]:
    """The comment starts at the first # before which the statement is already whole."""
    ends = (k for k, character in enumerate(text) if character == "#")
    code = next((text[:k].rstrip() for k in ends if _parsed(text[:k]) == parsed), text)
    return code, text[len(code) :]


def _path(table: Any) -> Iterator[str]:
    while isinstance(table, dict) and table:
        ((key, table),) = table.items()
        yield key
