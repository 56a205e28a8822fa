"""What a kernel needs to run a compiled program along the cycle."""

from typing import NamedTuple

from optikin._batch import Array


class Job(NamedTuple):
    """The inputs of one program, for a batch of designs.

    The program's varying inputs are the time, then its seeds, then both parts of each response,
    and then its phased sums.
    """

    table: Array  # a column for each design: the program's uniform inputs, and then its timing
    uniforms: int  # the number of those inputs, and so the first row of the timing
    cycle_offsets: Array  # a design's stored cycle runs from its offset to the next design's
    cycles: Array  # the rows of those cycles: each a time, and the tracked values at that time
    seed_columns: Array  # the columns of `cycles` that seed this program
    response_offsets: Array  # as `cycle_offsets`, with a row for each response
    responses: Array  # rows of a time, a response and its rate, in real and imaginary parts
    cell_offsets: Array  # as `cycle_offsets`, with a row for each phased sum
    cells: Array  # rows of a stretch of time, and one copy's curve in it as a polynomial
    phases: Array  # a column for each design: the copies in a sum, their step and their period


class Buffers(NamedTuple):
    """Room for one run of a program. `varying` starts with the row of the times."""

    uniform: Array
    varying: Array
    out: Array
