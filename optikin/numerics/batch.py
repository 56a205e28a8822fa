"""A batch of designs: named arrays with one entry for each design."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Value = Array | float

GRAVITY = 9.80665
_DRAWN = "@drawn"  # ends the name of a parameter's value on the drawing
_IS_BUILT = "@built"  # the name of a mark on a batch of builds

# Freeing one large block makes glibc keep smaller ones for reuse. Otherwise every temporary array
# of a batch is mapped and zeroed afresh, which costs more than the arithmetic on it.
np.empty(30 * 2**20, np.uint8)


class Designs:
    """Parameters as attributes: `d.lever_length` is an array, in SI units and radians.

    A text choice such as `d.law` is one string, shared by the whole batch.
    """

    def __init__(
        self, values: Mapping[str, Any], count: int, refining: frozenset[str] = frozenset()
    ) -> None:
        self._refining = refining
        self._values = dict(values)
        self._count = count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, name: str) -> Any:
        """Unless the drawing is given beside it, a design is as drawn."""
        return self._values[name if name in self._values else undrawn_name(name)]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._values:
            raise AttributeError(f"the model declares no parameter '{name}'")
        return self._values[name]


def extended(d: Designs, /, **more: Any) -> Designs:
    """The same designs, with derived dimensions beside their parameters."""
    return Designs(d._values | more, len(d), d._refining)


def refining(d: Designs) -> frozenset[str]:
    """The metrics that a search wants in as many smooth parts as can be had."""
    return d._refining


def with_refining(d: Designs, names: Iterable[str]) -> Designs:
    return Designs(d._values, len(d), frozenset(names))


def drawn_name(name: str) -> str:
    """Where a batch of builds has a parameter's value on the drawing."""
    return undrawn_name(name) + _DRAWN


def undrawn_name(name: str) -> str:
    return name.removesuffix(_DRAWN)


def with_drawing(d: Designs, drawn: Designs, *, is_built: bool) -> Designs:
    """`d`, each beside the design on its drawing, which stands in its row of `drawn`.

    If it `is_built`, it also has the cams and servo tables that were made for that drawing.
    """
    values = {drawn_name(name): value for name, value in drawn._values.items()}
    return extended(d, **values, **({_IS_BUILT: "yes"} if is_built else {}))


def is_built(d: Designs) -> bool:
    return _IS_BUILT in d._values


def names_in(d: Designs) -> Iterable[str]:
    return d._values.keys()


def columns(d: Designs) -> Designs:
    """The designs with shape (designs, 1), to broadcast against positions."""
    return Designs(
        {k: v if isinstance(v, str) else v[:, None] for k, v in d._values.items()}, len(d)
    )


def rows_of(d: Designs) -> Designs:
    """The reverse of `columns`."""
    return Designs({k: v if isinstance(v, str) else v[:, 0] for k, v in d._values.items()}, len(d))


def single(d: Designs, row: int = 0) -> Designs:
    """One design, with plain numbers for arrays."""
    values = {k: v if isinstance(v, str) else v[row] for k, v in d._values.items()}
    return Designs(values, 1)


def shared(value: Value) -> Array:
    """`value` cut to its first row when all designs agree, so that work on it is done once."""
    array = np.asarray(value)
    return array[:1] if array.ndim and (array == array[:1]).all() else array
