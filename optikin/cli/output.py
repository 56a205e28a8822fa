"""Text for the terminal. Results go to standard output; all else to standard error."""

import os
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import Any

_QUIET_SECONDS = 5
_WIDEST = 100  # columns
_JSON_STREAMS: list[Any] = []  # the real standard output, while it is reserved for JSON


def _without_control_codes(text: str) -> str:
    """Replace by spaces any control codes in a user's text, which a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def say(text: str = "") -> None:
    """Print a result, to standard output."""
    print(_without_control_codes(text))


def tell(text: str) -> None:
    """Print a message about progress or a fault, to standard error."""
    sys.stdout.flush()
    print(_without_control_codes(text), file=sys.stderr)


def say_json(document: Any) -> None:
    from optikin.runs.files import to_json

    print(to_json(document), file=_JSON_STREAMS[-1] if _JSON_STREAMS else sys.stdout)


@contextmanager
def only_json_on_stdout() -> Iterator[None]:
    """Reserve standard output for `say_json`. Anything that a model, its libraries or the workers
    print goes to standard error."""
    with ExitStack() as stack:
        stream = sys.stdout
        if stream is sys.__stdout__ and stream and sys.__stderr__:
            stream = stack.enter_context(os.fdopen(os.dup(1), "w", encoding="utf-8"))
            os.dup2(2, 1)  # never undone, since a library may flush its buffer at exit
        _JSON_STREAMS.append(stream)
        stack.callback(_JSON_STREAMS.pop)
        with redirect_stdout(sys.stderr):
            yield


def table_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = ((cell.ljust(width) for cell, width in zip(x, widths, strict=True)) for x in rows)
    return ["  " + "  ".join(cells).rstrip() for cells in padded]


def say_table(rows: Sequence[Sequence[str]], title: str = "") -> None:
    if rows:
        say("\n".join([f"\n{title}" if title else "", *table_lines(rows)]))


def screen_width() -> int:
    """The columns that text may fill on a terminal."""
    return min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else _WIDEST


def wrapped(sentence: str, indent: str = "  ", *, always: bool = False) -> str:
    """Broken into lines on a terminal. In a file or a pipe it stays whole, unless `always`."""
    width = screen_width() if always or sys.stdout.isatty() else sys.maxsize
    return textwrap.TextWrapper(width, indent, indent * 2, break_on_hyphens=False).fill(sentence)


def say_lines(title: str, lines: Sequence[str]) -> None:
    say("\n".join([f"\n{title}", *map(wrapped, lines)]))


@contextmanager
def working(what: str, things: str = "designs") -> Iterator[Callable[[int, int], None]]:
    """Show progress: as a bar on a terminal, and otherwise as a line every few seconds. Provides
    the function to call with the designs done so far and the cap."""
    if not sys.stderr.isatty():
        last = time.monotonic()

        def note(done: int, cap: int) -> None:
            nonlocal last
            if time.monotonic() - last >= _QUIET_SECONDS:
                last = time.monotonic()
                tell(f"  {done:,} of at most {cap:,} {things}")

        tell(f"{what} ...")
        yield note
        return

    from rich import progress
    from rich.console import Console

    columns = (
        "{task.description}",
        progress.BarColumn(),
        "{task.fields[count]}",
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(what, total=None, count="")
        yield lambda done, cap: bar.update(
            task, completed=done, total=cap, count=f"{done:,} of at most {cap:,}"
        )
