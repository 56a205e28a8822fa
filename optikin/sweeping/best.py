"""Searches the other parameters again at each point of a sweep."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.advice.building.refining import refine_all
from optikin.runs.records import Records
from optikin.runs.trade_offs import sizes_of, worthwhile
from optikin.search.driver import strategy_for
from optikin.search.methods.rounds import Search
from optikin.search.parallel.pool import Pool
from optikin.search.parallel.threads import one_thread
from optikin.search.parallel.workers import load_model, start_workers
from optikin.search.scalarising import Asf, knee_asf
from optikin.search.space import Space
from optikin.study.definition import Setting
from optikin.study.study import Study

_MOST_ON_A_FRONT = 200  # the designs that a point's search hands back


def best_designs(
    study: Study,
    points: Sequence[Mapping[str, Setting]],
    neighbours: Sequence[Sequence[int]],
    on_progress: Callable[[int, int], None],
) -> dict[str, Array]:
    """The best values of the other varied parameters, as columns with a row for each point.

    With several objectives, the best design is the compromise that a recommendation would take,
    and it is judged on one scale for all points. Where nothing is feasible, it is the nearest miss.
    Each point also tries the best designs of its `neighbours`, so that it does not lag behind them
    merely because its own search was unlucky.
    """
    if not study.problem.objectives:
        raise InputError(
            f"{study.label}: --best needs an objective; add [objectives] to the study, or remove "
            "--best"
        )
    names = [given.name for given in _fixed(study, points[0]).problem.varied]
    if not names:
        return {}
    with Pool() as pool, one_thread():
        here_too = start_workers(pool, study, study.search.workers)
        load_model(study)  # so that it is compiled once, and not by every worker

        def in_parallel(jobs: list[Callable[[], tuple[int, Records]]]) -> list[Records]:
            found = dict(pool.unordered(jobs, here_too=here_too))
            return [found[number] for number in range(len(jobs))]

        fronts, searches = {}, [partial(_search, k, study, x) for k, x in enumerate(points)]
        for number, front in pool.unordered(searches, here_too=here_too):
            fronts[number] = front
            on_progress(len(fronts), len(points))
        asf = _common_asf(list(fronts.values()))
        best = [_best_of(fronts[number], asf) for number in range(len(points))]
        starts = [
            Records.joined([best[k], *(best[j] for j in x)]) for k, x in enumerate(neighbours)
        ]
        best = in_parallel(
            [partial(_polish, k, study, x, starts[k].variables, asf) for k, x in enumerate(points)]
        )
    return Space(_fixed(study, points[0])).settings(Records.joined(best).variables)


def _fixed(study: Study, point: Mapping[str, Setting]) -> Study:
    inputs = tuple(
        replace(x, baseline=point[x.name], low=None, high=None, choices=(), step=None)
        if x.name in point
        else x
        for x in study.problem.inputs
    )
    return replace(study, problem=replace(study.problem, inputs=inputs))


@one_thread()
def _search(number: int, study: Study, point: Mapping[str, Setting]) -> tuple[int, Records]:
    """The study's own search, with the parameters of the `point` fixed."""
    strategy = strategy_for(Space(_fixed(study, point)), study.search)
    with tempfile.TemporaryDirectory() as folder:
        search = Search(strategy, Path(folder), "", lambda *_: None)
        search.go(lambda tasks: (task() for task in tasks))
    assert search.progress.best
    return number, search.progress.best.best(_MOST_ON_A_FRONT)


def _common_asf(fronts: list[Records]) -> Asf:
    feasible = [x.objectives[worthwhile(x.objectives)] for x in fronts if x.any_feasible]
    if not feasible:
        count = fronts[0].objectives.shape[1]
        return Asf(np.zeros(count), np.ones(count), summed=True)
    # The sizes are the median ones, since those of all fronts together would be the best point's.
    return knee_asf(np.vstack(feasible), np.median(list(map(sizes_of, feasible)), axis=0))


def _best_of(records: Records, asf: Asf) -> Records:
    with np.errstate(all="ignore"):
        return records[[asf.ranks(records.objectives, records.violation).argmin()]]


@one_thread()
def _polish(
    number: int, study: Study, point: Mapping[str, Setting], starts: Array, asf: Asf
) -> tuple[int, Records]:
    """The best of the `starts`, and of what a local search makes of each."""
    space, variables = Space(_fixed(study, point)), starts
    # A grid's designs lie on their steps, which a local search would leave.
    if len(space.free) and study.search.method != "grid":
        refined = refine_all(space, [(start, asf, None) for start in starts])
        variables = np.vstack([starts, *(each.variables for each in refined)])
    return number, _best_of(space.records(variables, space.score(variables)), asf)
