"""Keeps the files that a user has written or edited from being replaced."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from optikin._errors import InputError, OptikinError, warn
from optikin.runs.files import write_file

_LEDGER = ".optikin-exports.json"  # the digest of each file that was exported to its folder


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def keep_a_copy(path: Path) -> None:
    content = _read(path)
    names = (f"{path.stem}-kept{f'-{k}' * (k > 1)}{path.suffix}" for k in count(1))
    copy = next(x for x in map(path.with_name, names) if not x.exists() or _read(x) == content)
    if not copy.exists():
        write_file(copy, content)
        warn(f"{path} may hold your own work, so it is kept as {copy.name}")


def write_named(path: Path, content: bytes | str) -> None:
    """To a file that the user has named. What is there is kept, unless optikin wrote it."""
    write_exports({path: content.encode() if isinstance(content, str) else content}, is_meant=True)


def write_exports(files: Mapping[Path, bytes], *, is_meant: bool) -> None:
    """Into one folder. A file of the user's stops all, unless it `is_meant` to be replaced."""
    ledger, written = next(iter(files)).with_name(_LEDGER), dict[str, str]()
    with suppress(OSError, ValueError, TypeError):
        written = dict(json.loads(ledger.read_bytes()))
    found = {path: _read(path) for path in files if path.is_file()}
    changed = [
        x for x, old in found.items() if old != files[x] and digest(old) != written.get(x.name)
    ]
    for path in changed:
        if not (
            is_meant or path.name in written or _looks_like_an_export(found[path], files[path])
        ):
            raise InputError(
                f"{path} exists and is not optikin's, so nothing was exported; move it, or give "
                "another --out"
            )
    for path in changed:
        keep_a_copy(path)
    for path, content in files.items():
        write_file(path, content)
    written |= {path.name: digest(content) for path, content in files.items()}
    write_file(ledger, json.dumps(written, indent=1))


def _looks_like_an_export(old: bytes, new: bytes) -> bool:
    """Whether it is an export from before there was a ledger."""
    if new.startswith(b"PK"):
        with suppress(zipfile.BadZipFile, KeyError):
            return b'name="reasons"' in zipfile.ZipFile(io.BytesIO(old)).read("xl/workbook.xml")
        return False
    if new.startswith(b"  0\nSECTION"):
        return all(word in old for word in (b"EZDXF", b"\nPIVOT\n", b"\nTARGET\n"))
    first = old.partition(b"\n")[0]
    return (
        old[:10] == new[:10]
        if new.startswith(b"{")
        else bool(first) and new.startswith(first) and b"," in first
    )


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise OptikinError(f"cannot read {path}: {error.strerror}; close or move it") from None
