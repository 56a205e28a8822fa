"""Notices when files change, appear or vanish."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

Stamp = tuple[int, int] | None  # the time of the last change and the size; None for a missing file


def stamp_of(path: Path) -> Stamp:
    with suppress(OSError, ValueError):  # an editor may remove a file before it writes the new one
        status = path.stat()
        return status.st_mtime_ns, status.st_size
    return None


class Watch:
    def __init__(self, paths: Iterable[Path] = ()) -> None:
        self._stamps = {path: stamp_of(path) for path in paths}

    def add(self, path: Path) -> None:
        """Watch a file from now on. Add it before reading it, so that no change is missed."""
        self._stamps.setdefault(path, stamp_of(path))

    def has_changed(self) -> bool:
        """Whether any of the files has changed since the last call."""
        before, self._stamps = self._stamps, {path: stamp_of(path) for path in self._stamps}
        return before != self._stamps
