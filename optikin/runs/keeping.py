"""Keeps the files that a user has written or edited from being replaced."""

import hashlib
import io
import json
import zipfile
from collections.abc import Container, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from optikin._errors import InputError, OptikinError, warn
from optikin.runs.files import write_file

_LEDGER = ".optikin-exports.json"  # the digest of each file that was exported to its folder


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def keep_a_copy(path: Path) -> None:
    """Copy a file to NAME-kept, or NAME-kept-2 and so on, unless such a copy already exists."""
    content = _read(path)
    names = (f"{path.stem}-kept{f'-{k}' if k > 1 else ''}{path.suffix}" for k in count(1))
    copy = next(x for x in map(path.with_name, names) if not x.exists() or _read(x) == content)
    if not copy.exists():
        write_file(copy, content)
        warn(f"{path} may hold your own work, so it is kept as {copy.name}")


def write_named(path: Path, content: bytes | str) -> None:
    """Write a file that the user has named. An existing one is kept unless optikin wrote it."""
    write_exports({path: content.encode() if isinstance(content, str) else content}, is_meant=True)


def write_exports(files: Mapping[Path, bytes], *, is_meant: bool) -> None:
    """Write files into one folder, and keep a copy of any there that the user may have edited.

    A ledger in the folder tells which files optikin wrote. If a file that is not optikin's is in
    the way, nothing is written, unless that file `is_meant` to be replaced.
    """
    ledger = next(iter(files)).with_name(_LEDGER)
    written = _ledger_of(ledger.parent)
    found = {path: _read(path) for path in files if path.is_file()}
    changed = [
        x for x, old in found.items() if old != files[x] and digest(old) != written.get(x.name)
    ]
    for path in changed:
        if not (
            is_meant or path.name in written or _looks_like_an_export(found[path], files[path])
        ):
            raise InputError(
                f"{path} exists and was not written by optikin, so nothing was exported; move it, "
                "or give another --out"
            )
    for path in changed:
        keep_a_copy(path)
    for path, content in files.items():
        write_file(path, content)
    written |= {path.name: digest(content) for path, content in files.items()}
    write_file(ledger, json.dumps(written, indent=1))


def _looks_like_an_export(old: bytes, new: bytes) -> bool:
    """Whether `old` seems to be an export like `new`, from a release that kept no ledger."""
    if new.startswith(b"PK"):  # a workbook
        with suppress(zipfile.BadZipFile, KeyError):
            return b'name="reasons"' in zipfile.ZipFile(io.BytesIO(old)).read("xl/workbook.xml")
        return False
    if new.startswith(b"  0\nSECTION"):  # a DXF drawing
        return all(word in old for word in (b"EZDXF", b"\nPIVOT\n", b"\nTARGET\n"))
    if new.startswith(b"{"):  # JSON
        return old[:10] == new[:10]
    header = old.partition(b"\n")[0]  # of a CSV table
    return b"," in header and new.startswith(header)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise OptikinError(f"cannot read {path}: {error.strerror}; close or move it") from None


def remove_earlier_exports(folder: Path, pattern: str, kept: Container[Path]) -> None:
    """Delete the unedited files of this `pattern` that optikin wrote, except the `kept`."""
    written = _ledger_of(folder)
    for path in folder.glob(pattern):
        if path not in kept and path.is_file() and digest(_read(path)) == written.get(path.name):
            path.unlink()


def _ledger_of(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / _LEDGER).read_bytes()))
    return {}
