"""A run's front as it can be built: on its steps, and backed off to the target yield."""

import numpy as np

from optikin._batch import Array
from optikin.advice.building.back_off import BackOff
from optikin.advice.candidates import Candidates
from optikin.advice.choice import Chooser
from optikin.runs.run import Run
from optikin.search.parallel.threads import one_thread

_DESIGNS = 12


@one_thread()
def built_front(run: Run, target_yield: float) -> dict[str, Array]:
    """Every column of the designs, as in `Run.table`. There are none if none meets the yield."""
    built = []
    if len(run.objectives):
        among = Candidates(run, ())
        back_off = BackOff(among.space, among.sizes, target_yield, is_quick=False)
        built = Chooser(among, back_off, run.evaluations).along_the_front(_DESIGNS)
    if not built:
        return {name: column[:0] for name, column in run.table.items()}
    designs = {
        x.name: np.array([each.design[x.name] for each in built]) for x in run.problem.varied
    }
    return run.study.score(designs, len(built)).values
