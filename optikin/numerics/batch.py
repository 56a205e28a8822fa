"""A batch of designs: named arrays with one entry for each design."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Value = Array | float

GRAVITY = 9.80665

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
        return self._values[name]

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
    return f"{name}@drawn"


def built_from(d: Designs, drawn: Designs) -> Designs:
    """`d` as builds, each of the design that stands in its row of `drawn`."""
    return extended(d, **{drawn_name(name): value for name, value in drawn._values.items()})


def is_built(d: Designs) -> bool:
    return any(name.endswith("@drawn") for name in d._values)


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
