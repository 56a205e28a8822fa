"""A batch of designs: named arrays with one entry for each design."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Value = Array | float

GRAVITY = 9.80665

# Freeing one large block makes glibc keep smaller ones for reuse. Otherwise every temporary array
# of a batch is mapped and zeroed afresh, which costs more than the arithmetic on it.
np.empty(30 * 2**20, np.uint8)


class _Context(NamedTuple):
    """What a batch carries beside its values. It is private, so that it takes no name that a
    model might give to a parameter."""

    refining: frozenset[str] = frozenset()
    drawing: "Designs | None" = None
    is_built: bool = False


_NO_CONTEXT = _Context()


class Designs:
    """Parameters as attributes: `d.lever_length` is an array, in SI units and radians.

    A text choice such as `d.law` is one string, shared by the whole batch.
    """

    def __init__(self, values: dict[str, Any], count: int, context: _Context = _NO_CONTEXT) -> None:
        self._values = values
        self._count = count
        self._context = context

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._values:
            raise AttributeError(f"the model declares no parameter '{name}'")
        return self._values[name]


def extended(d: Designs, /, **more: Any) -> Designs:
    """The same designs, with derived dimensions beside their parameters."""
    return Designs(d._values | more, d._count, d._context)


def refining(d: Designs) -> frozenset[str]:
    """The metrics that a search wants split into finer smooth parts; see `cycle.minimax`."""
    return d._context.refining


def with_refining(d: Designs, names: Iterable[str]) -> Designs:
    return Designs(d._values, d._count, d._context._replace(refining=frozenset(names)))


def with_drawing(d: Designs, drawn: Designs, *, is_built: bool) -> Designs:
    """`d`, with the nominal design that each row was made from in the same row of `drawn`.

    If it `is_built`, it also has the cams and servo tables that were made for those drawings.
    """
    return Designs(d._values, len(d), d._context._replace(drawing=drawn, is_built=is_built))


def drawing_of(d: Designs) -> Designs:
    """The nominal designs that `d` was made from, or `d` itself if none were attached."""
    return d._context.drawing or d


def is_built(d: Designs) -> bool:
    return d._context.is_built


def values_in(d: Designs) -> Mapping[str, Any]:
    return d._values


def _indexed(d: Designs, index: Any, count: int) -> Designs:
    values = {k: v if isinstance(v, str) else v[index] for k, v in d._values.items()}
    drawing = d._context.drawing and _indexed(d._context.drawing, index, count)
    return Designs(values, count, d._context._replace(drawing=drawing))


def some_of(d: Designs, rows: Array) -> Designs:
    return _indexed(d, rows, len(rows))


def columns(d: Designs) -> Designs:
    """The designs with shape (designs, 1), to broadcast against positions."""
    return _indexed(d, np.s_[:, None], len(d))


def rows_of(d: Designs) -> Designs:
    """The reverse of `columns`."""
    return _indexed(d, np.s_[:, 0], len(d))


def single(d: Designs, row: int = 0) -> Designs:
    """One design, with plain numbers for arrays."""
    values = {k: v if isinstance(v, str) else v[row] for k, v in d._values.items()}
    return Designs(values, 1)


def shared(value: Value) -> Array:
    """`value` cut to its first row when all designs agree, so that work on it is done once."""
    array = np.asarray(value)
    return array[:1] if array.ndim and (array == array[:1]).all() else array
