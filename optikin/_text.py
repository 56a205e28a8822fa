"""Files as editors and spreadsheets save them."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path

from optikin._errors import InputError, suggest

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _not_found(path: Path) -> InputError:
    """The error for a missing path. One without a suffix may have been meant as a folder."""
    beside = [p.name for p in path.parent.glob(f"*{path.suffix}") if p.suffix == path.suffix]
    hint = suggest(path.name, beside[:20]) if beside else "check the name and the folder"
    if path.name and path.with_name(f"{path.name}.txt").exists():
        hint = f"it was saved as '{path.name}.txt'; rename it"
    return InputError(f"{path}: no such file{'' if path.suffix else ' or folder'}; {hint}")


def refuse_if_missing(path: Path) -> None:
    if not os.path.lexists(path):
        raise _not_found(path)


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The file's content, refused unread if it is over the limit."""
    try:
        with path.open("rb") as file:
            content = file.read(megabytes * 2**20 + 1)
    except FileNotFoundError:
        raise _not_found(path) from None
    except (OSError, ValueError) as error:
        cause = "it is a folder" if path.is_dir() else getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({cause}); name a readable file") from None
    if len(content) > megabytes * 2**20:
        raise InputError(f"{path}: larger than the limit of {megabytes} MB; is it the right file?")
    return content


def decode(content: bytes) -> str:
    """Text in any Unicode encoding, Windows-1251 or Windows-1252, with plain line ends."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content.count(0) > len(content) // 8:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError("is not text, or is cut short; save it as UTF-8 text") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode(_code_page(content), errors="replace")
    if "\0" in text:
        raise InputError("is not text; save it as UTF-8 text")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return re.sub("[\ufeff\u200b]", "", re.sub("[\u00a0\u2007\u2009\u202f]", " ", text))


def _code_page(content: bytes) -> str:
    """Cyrillic letters make words of their own; accented Latin ones stand among plain letters."""
    letters = len(re.findall(rb"[\xc0-\xd6\xd9-\xff]", content))
    among_latin = len(re.findall(rb"(?<=[A-Za-z])[\xc0-\xff]|[\xc0-\xff](?=[A-Za-z])", content))
    return "cp1251" if letters > 2 * among_latin else "cp1252"


def plain_word(text: str) -> str:
    """A name or choice without the case, spaces and hyphens that people vary."""
    return re.sub(r"[\s\-]+", "_", text.strip()).casefold()


def quoted(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def listed(items: Iterable[str]) -> str:
    """As in "a, b and c"."""
    words = list(items)
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
