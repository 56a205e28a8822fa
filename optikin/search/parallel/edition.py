"""Identifies the installed code of optikin, so that a cluster can check that its workers match."""

import hashlib
from functools import cache
from pathlib import Path

from optikin._version import __version__


@cache
def edition() -> str:
    """The version and a hash of all source files, which also tells unreleased changes apart."""
    sources = sorted(Path(__file__).parents[2].rglob("*.py"), key=Path.as_posix)
    code = b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in sources)
    return f"{__version__} ({hashlib.sha256(code).hexdigest()[:8]})"
