"""Makes names valid and unique where a format or a file system restricts them."""

import re
import unicodedata
from collections.abc import Container, Iterable
from itertools import count


def fitted(name: str, taken: Container[str], longest: int = 120, joint: str = "~") -> str:
    """`name`, shortened to `longest` characters and numbered if it is already `taken`.

    It is shortened in the middle, since its end names the load case. `joint` marks the cut and sets
    off the number. `taken` must be in lower case.
    """
    for number in count(1):
        mark = joint if number == 1 else f"{joint}{number}{joint}"
        if len(name) + (len(mark) - 1) <= longest:
            own = name + mark[:-1]
        else:
            own = name[:3] + mark + name[len(mark) + 3 - longest :]
        if own.lower() not in taken:
            break
    return own


def all_fitted(names: Iterable[str], longest: int = 120, joint: str = "~") -> list[str]:
    """The names, each `fitted` so that it differs from those before it."""
    found: dict[str, str] = {}
    for name in names:
        own = fitted(name, found, longest, joint)
        found[own.lower()] = own
    return list(found.values())


def printable(text: str) -> str:
    """The text with a space for each line break or other character that cannot be printed."""
    return "".join(c if c.isprintable() else " " for c in text)


def file_word(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:80]


def identifier(name: str) -> str:
    """For IEC 61131-3 and Logix: Latin letters and digits, with single underscores between."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[A-Za-z0-9]+", plain))
