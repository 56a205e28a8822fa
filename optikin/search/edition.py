"""Tells one optikin from another, also between releases."""

import hashlib
from functools import cache
from pathlib import Path

from optikin._version import __version__


@cache
def edition() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    code = b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in sources)
    return f"{__version__} ({hashlib.sha256(code).hexdigest()[:8]})"
