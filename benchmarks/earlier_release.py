"""A whole `optikin run` on all cores, beside an earlier commit. It needs the git history."""

import compileall
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.common import table

_COMMIT = "a11539f"
_STUDIES = ("toggle_press", "carton_pusher", "custom")  # as they stand in that commit
_TURNS = 5
_ROOT = Path(__file__).parents[1]


def _seconds(source: Path, study: Path, caches: Path) -> float:
    """Of the optikin in the folder `source`, with a cache of compiled code that is its own."""
    settings = {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(caches / source.name)}
    with tempfile.TemporaryDirectory() as out:
        # -P keeps the current folder off the import path.
        words = [sys.executable, "-P", "-m", "optikin", "run", str(study), "--out", out]
        start = time.perf_counter()
        subprocess.run(words, env=os.environ | settings, capture_output=True, check=True)
        return time.perf_counter() - start


def _row(name: str, earlier: float, now: float) -> list[str]:
    return [name, f"{earlier:.1f}", f"{now:.1f}", f"{earlier / now:.2f}"]


def main() -> None:
    archive = subprocess.run(
        ["git", "archive", _COMMIT], cwd=_ROOT, capture_output=True, check=True
    )
    with tempfile.TemporaryDirectory() as scratch:
        earlier, caches, rows = Path(scratch) / _COMMIT, Path(scratch) / "caches", []
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(earlier)
        for source in (earlier, _ROOT):  # as pip does, whether or not Python may write bytecode
            compileall.compile_dir(source / "optikin", quiet=1)
        for name in _STUDIES:
            study = earlier / "configs" / f"{name}.toml"
            # The two in turn, so that both meet the same load. The first turn compiles.
            first, *turns = (
                [_seconds(source, study, caches) for source in (earlier, _ROOT)]
                for _ in range(1 + _TURNS)
            )
            if not rows:
                rows.append(_row(f"{name}, the first run on a machine", *first))
            rows.append(_row(name, *map(median, zip(*turns, strict=True))))
    table(["study", f"{_COMMIT}, seconds", "now, seconds", "ratio"], rows)
