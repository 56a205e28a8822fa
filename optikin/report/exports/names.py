"""Names that stay apart where a format or a file system allows only some."""

import re
import unicodedata
from collections.abc import Container, Iterable
from itertools import count


def fitted(name: str, taken: Container[str], longest: int = 120, joint: str = "~") -> str:
    """Its middle gives way first, since its end names the case. `taken` is in lower case."""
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
    found: dict[str, str] = {}
    for name in names:
        own = fitted(name, found, longest, joint)
        found[own.lower()] = own
    return list(found.values())


def file_word(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:80]


def identifier(name: str) -> str:
    """For IEC 61131-3 and Logix: Latin letters and digits, with single underscores between."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[A-Za-z0-9]+", plain))
