"""Writes files atomically, so that even after a crash a file is wholly old or wholly new."""

import csv
import io
import json
import math
import os
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from optikin._errors import InputError, OptikinError

PARTIAL = ".partial"


def write_file(path: Path, content: bytes | str) -> None:
    """Write to a temporary file beside `path`, flush that to the disk, and then rename it."""
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}") if path.name else path
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        _replace(partial, path)
    except OSError as error:
        raise OptikinError(
            f"cannot write {path}: {error.strerror}. Make room or close the program that holds it, "
            "then run the same command again: nothing that was stored is lost"
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _replace(source: Path, target: Path) -> None:
    """Rename, with retries: on Windows a virus scanner may hold either file for a moment."""
    for wait in (0.05, 0.2, 0.5):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(wait)
    source.replace(target)


def to_json(value: Any, indent: int | None = 2) -> str:
    """Strict JSON: NaN and infinities become null."""
    with suppress(ValueError):  # most values are all finite, and need no walk through each number
        return json.dumps(value, indent=indent, allow_nan=False, default=_as_list)
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _as_list(array: Any) -> Any:
    if not hasattr(array, "tolist"):
        raise TypeError(f"a {type(array).__name__} cannot be written as JSON")
    return array.tolist()


def _plain(value: Any) -> Any:
    """The value in plain Python types, with None for each number that is not finite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(member) for member in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_csv(rows: Iterable[Sequence[Any]]) -> str:
    """At full precision. Text that a spreadsheet would run as a formula gets an apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return buffer.getvalue()


def _cell(value: Any) -> Any:
    value = _plain(value) if not isinstance(value, float) or math.isnan(value) else float(value)
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
