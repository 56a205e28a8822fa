"""Fits blocks of text onto one screen, by leaving out the least important lines."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field

from optikin.cli.output import say, table_lines, wrapped

MOST_LINES = 45
# On a terminal, long lines wrap and the progress bar vanishes. In a file they stay whole, and a few
# lines of progress may come before them.
_LINES_OF_PROGRESS = 5


@dataclass
class Block:
    """Sentences or a table's rows under a `title`, the most important first.

    At least `least` of them are shown, or all if that is None. A lower `rank` is cut first.
    """

    title: str
    sentences: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()  # the first is the header
    least: int | None = None
    rank: int = 0
    has_own_header: bool = False  # or else the title stands in the header's first cell
    shown: int = field(init=False)

    def __post_init__(self) -> None:
        self.shown = self.count

    @property
    def count(self) -> int:
        return len(self.sentences) or max(len(self.rows) - 1, 0)

    def text(self, *, as_on_a_terminal: bool = False) -> str:
        title = self.title
        if self.rows and self.has_own_header:
            return "\n".join([title, *table_lines(self.rows)])
        if self.rows:
            header, *rows = self.rows
            first = title or header[0]
            first += f" ({self.shown} of {self.count})" if self.shown < self.count else ""
            # The title stands in the header, and starts at the margin like any other title.
            indented = [[f"  {x[0]}", *x[1:]] for x in rows[: self.shown]]
            return "\n".join(x[2:] for x in table_lines([[first, *header[1:]], *indented]))
        indent = "  " if title else ""
        lines = (wrapped(x, indent, always=as_on_a_terminal) for x in self.sentences[: self.shown])
        return "\n".join([title, *lines] if title else lines)


def say_on_one_screen(blocks: Sequence[Block]) -> None:
    """Print the blocks, with empty lines between them if there is room.

    What must be shown, such as the cautions, may overfill the screen.
    """

    def fits(gap: str) -> bool:
        shown = [block for block in blocks if block.shown]
        on_a_terminal = gap.join(block.text(as_on_a_terminal=True) for block in shown)
        in_a_file = gap.join(block.text() for block in shown) + "\n" * _LINES_OF_PROGRESS
        texts = [on_a_terminal] if sys.stdout.isatty() else [on_a_terminal, in_a_file]
        return all(text.count("\n") < MOST_LINES for text in texts)

    for gap in ("\n\n", "\n"):
        for block in blocks:
            block.shown = block.count
        for block in sorted(blocks, key=lambda block: block.rank):
            while block.least is not None and block.shown > block.least and not fits(gap):
                block.shown -= 1
        if fits(gap):
            break
    say(gap.join(block.text() for block in blocks if block.shown))
