"""The files that a study file names, kept as they were read so that a run can copy them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from optikin._errors import InputError
from optikin._text import read_bytes


@dataclass
class Sources:
    """Names are relative to `folder`. `stored` redirects them to a run folder's copies.

    `before_reading` is told of each file that is asked for, even one that turns out to be missing.
    """

    folder: Path
    stored: Mapping[str, str] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    before_reading: Callable[[Path], None] | None = None

    def path(self, name: str) -> Path:
        return self.folder / self.stored.get(name, name.replace("\\", "/"))

    def read(self, name: str, megabytes: int) -> bytes:
        if not name.isprintable():
            raise InputError('a backslash in quotes; write paths with /, as in "data/loop.csv"')
        if name not in self.files:
            if self.before_reading:
                self.before_reading(self.path(name))
            self.files[name] = read_bytes(self.path(name), megabytes)
        return self.files[name]
