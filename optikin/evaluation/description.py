"""A mechanism with its formulas, as plain data."""

from dataclasses import dataclass

from optikin.expressions.typed import Expression


@dataclass(frozen=True)
class Reduction:
    """One number from the cycle. `subject` names a joint and perhaps a path, or a metric."""

    kind: str
    expressions: tuple[Expression, ...] = ()
    subject: tuple[str, ...] = ()

    @property
    def stage(self) -> int:
        return 1 + max((expression.stage for expression in self.expressions), default=0)


@dataclass(frozen=True)
class Target:
    """Without `angles`, its points may be met at any time, in order."""

    x: tuple[Expression, ...]
    y: tuple[Expression, ...]
    angles: tuple[Expression, ...] = ()
