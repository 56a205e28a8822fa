"""Local refinements for a recommendation, side by side and outside any run."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from optikin._batch import Array
from optikin.search.local.lockstep import Ask, Reading, in_lockstep, reading_of
from optikin.search.local.probe import Refined
from optikin.search.local.refine import refine
from optikin.search.scalarising import Asf
from optikin.search.space import Space
from optikin.study.running.outcome import KnownPlaces


def refine_all(
    space: Space,
    starts: Sequence[tuple[Array, Asf, Array | None]],
    iterations: int = 40,
    free: Array | None = None,
) -> list[Refined]:
    """Minimise an ASF locally from each start, subject to the study's limits and conditions.

    A start is (variables, ASF, shift). The shift, if not None, is added to the excess over each
    limit and condition, so a positive one backs off. Only the `free` variables move, which by
    default are all continuous ones. The refinements run in lockstep and share their batches.
    """
    moving = space.free if free is None else free
    # A free law converges slowly, so it gets a looser tolerance.
    tolerance = 1e-4 if len(space.shapes) else 1e-6

    def job(variables: Array, asf: Asf, shift: Array | None, ask: Ask) -> Refined:
        return refine(
            ask, variables, moving, asf, iterations=iterations, tolerance=tolerance, shift=shift
        )

    study, places = space.study, KnownPlaces()

    def read(variables: Array) -> Reading:
        known = places.of(variables) if study._has_costly_range else None
        settings, count = space.settings(variables), len(variables)
        return reading_of(study.problem, study.score(settings, count, with_parts=True, known=known))

    with np.errstate(all="ignore"):
        results = in_lockstep([partial(job, *start) for start in starts], read)
    return [results[number] for number in range(len(starts))]
