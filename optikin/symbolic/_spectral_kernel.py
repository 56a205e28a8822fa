"""The largest singular value of a small matrix, for all the lanes of a program at once."""

from typing import Any

from numba import types

from optikin.symbolic._jit import callback, helper
from optikin.symbolic._lanes import load, root, spread, store
from optikin.symbolic.rounding import NEARLY_ZERO

# The square of the value is then exact if it stands alone or is repeated, and at most 0.3% low if
# a second one lies about 1% under it.
_SQUARINGS = 6
_POINTER = types.CPointer(types.float64)


@helper
def _gram(matrix: Any, rows: int, columns: int, scale: Any, product: Any) -> Any:
    """Fill `product` with `scale` times the matrix times its transpose, and give its trace."""
    trace = spread(0.0)
    for i in range(rows):
        for j in range(i + 1):
            total = spread(0.0)
            for k in range(columns):
                total = total + load(matrix, i * columns + k) * load(matrix, j * columns + k)
            store(product, i * rows + j, total * scale)
            store(product, j * rows + i, total * scale)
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
