"""Lists and paths as they are typed on a command line."""

import re
from pathlib import Path

from optikin._errors import InputError


def pairs(flag: str, texts: list[str], example: str) -> dict[str, str]:
    """Read "a=1,b=2". A comma separates only before a name and "=", so 0,5 stays one number."""
    found: dict[str, str] = {}
    for text in texts:
        for item in re.split(r"[,;]\s*(?=[^\W\d][\w.]*\s*=)", text.strip().rstrip(",;")):
            name, equals, value = (part.strip() for part in item.partition("="))
            if not (name and equals and value):
                raise InputError(f"{flag} {item}: write it as {flag} {example}")
            if name in found:
                raise InputError(f"{flag} gives {name} twice; keep one")
            found[name] = value[1:-1] if re.fullmatch(r"""".+"|'.+'""", value) else value
    return found


def design(settings: list[str] | None, surplus: list[str]) -> dict[str, str]:
    if surplus:
        raise InputError(
            f"{surplus[0]} is an unexpected argument; put a value and its unit in quotes: --set "
            '"a=450 mm"'
        )
    return pairs("--set", settings or [], '"lever_length=500 mm"')


def values(text: str) -> list[str]:
    """Split "1,2" at its commas, or "1,5; 2,5", which has decimal commas, at its semicolons."""
    return [item.strip() for item in text.split(";" if ";" in text else ",") if item.strip()]


def quoted_path(path: Path) -> str:
    """The path, in quotes if a shell needs them, for a command that the user may copy."""
    return f'"{path}"' if re.search(r"[^\w./\\:-]", str(path)) else str(path)
