"""The conditions under which every design of a study is evaluated.

Scores have an axis of operating points. Tables, study files and run folders are flat, and name a
column "case.name"; this module alone knows that spelling.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class OperatingPoint:
    """One of a study's [cases]. A study without any has one point, whose `case` is empty."""

    case: str = ""

    def column(self, name: str) -> str:
        """The column of a parameter, a metric or a condition at this point."""
        return f"{self.case}.{name}" if self.case else name

    def own(self, by_column: Mapping[str, Any], name: str) -> Any:
        """This point's own entry for `name`, or else the one that all points share."""
        return by_column.get(self.column(name), by_column.get(name))

    def where(self, sentence: str) -> str:
        return f"in the case '{self.case}', {sentence}" if self.case else sentence


def point_of(column: str) -> OperatingPoint:
    """The operating point of a column. Its `case` is empty if all points share the column."""
    return OperatingPoint(column.rpartition(".")[0])


def plain_name(column: str) -> str:
    """The model's own name for what is in a column."""
    return column.rpartition(".")[2]
