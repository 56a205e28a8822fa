"""The largest singular value of a small matrix, for all the lanes of a program at once."""

from typing import Any

from numba import types

from optikin.symbolic._jit import callback, fused, helper
from optikin.symbolic._lanes import load, root, spread, store
from optikin.symbolic.rounding import NEARLY_ZERO

# The square of the value is then exact if it stands alone or is repeated, and at most 0.3% low if
# a second one lies about 1% under it.
_SQUARINGS = 6
_POINTER = types.CPointer(types.float64)


@fused
def _store_twice(symmetric: Any, size: int, i: int, j: int, value: Any) -> None:
    store(symmetric, i * size + j, value)
    store(symmetric, j * size + i, value)


@helper
def _gram(matrix: Any, rows: int, columns: int, scale: Any, product: Any) -> Any:
    """Fill `product` with `scale` times the matrix times its transpose, and give its trace.

    It takes two rows against two at a time, so that no sum has to wait for the one before.
    """
    for i in range(0, rows, 2):
        for j in range(0, i + 1, 2):
            next_i, next_j = min(i + 1, rows - 1), min(j + 1, rows - 1)
            first = second = third = fourth = spread(0.0)
            for k in range(columns):
                a, b = load(matrix, i * columns + k), load(matrix, next_i * columns + k)
                c, d = load(matrix, j * columns + k), load(matrix, next_j * columns + k)
                first, second = first + a * c, second + a * d
                third, fourth = third + b * c, fourth + b * d
            _store_twice(product, rows, i, j, first * scale)
            _store_twice(product, rows, i, next_j, second * scale)
            _store_twice(product, rows, next_i, j, third * scale)
            _store_twice(product, rows, next_i, next_j, fourth * scale)
    trace = spread(0.0)
    for i in range(rows):
        trace = trace + load(product, i * rows + i)
    return trace


@callback(types.void(_POINTER, types.int64, types.int64, _POINTER))
def spectral_norm(matrix: Any, rows: int, columns: int, work: Any) -> None:
    """Overwrite the first entry of `matrix`, which has no more rows than columns, with its norm.

    With K the matrix times its transpose, trace(K^2n) / trace(K^n) tends to the n-th power of K's
    largest eigenvalue. The powers come from squaring, which needs no starting vector and so cannot
    miss a mode. Each is scaled to a trace of 1, so that nothing overflows.
    """
    trace = _gram(matrix, rows, columns, spread(1.0), work)
    largest, power, spare = trace, work, matrix
    for squaring in range(1, _SQUARINGS + 1):
        inverse = 1.0 / (trace + NEARLY_ZERO**0.25)
        trace = _gram(power, rows, rows, inverse * inverse, spare)
        power, spare, factor = spare, power, trace
        for _ in range(squaring):
            factor = root(factor)
        largest = largest * factor
    inverse, squares = 1.0 / (trace + NEARLY_ZERO**0.25), spread(0.0)
    for k in range(rows * rows):
        squares = squares + load(power, k) * load(power, k)
    factor = squares * inverse * inverse
    for _ in range(_SQUARINGS):
        factor = root(factor)
    store(matrix, 0, root(largest * factor))
