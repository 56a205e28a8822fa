"""Where the segments of a mechanism's motion programs begin and end."""

from typing import NamedTuple

import numpy as np

from optikin._batch import Array, Designs
from optikin.mechanism.core.records import Segments
from optikin.mechanism.core.state import State


class Program(NamedTuple):
    """One design's segments of a cam or a motion, each of a kind such as "rise" or "dwell".

    `ends` has the start of the first segment and then the end of each, in degrees of machine angle.
    They run past 360 if the program has a phase.
    """

    name: str
    kinds: list[str]
    ends: Array


class ProgramFinder:
    def __init__(self, m: State) -> None:
        self._records = m.structure.all_of(Segments)
        ends = {f"{x.owner} {k}": end for x in self._records for k, end in enumerate(x.ends)}
        self._calculation = m.calculation(ends) if ends else None

    def __call__(self, d: Designs) -> list[Program]:
        if not self._calculation:
            return []
        found, programs = self._calculation(d).numbers, []
        for owner, kinds, ends in self._records:
            cycles = np.array([found[f"{owner} {k}"][0] for k in range(len(ends))])
            programs.append(Program(owner, list(kinds), 360 * cycles))
        return programs
