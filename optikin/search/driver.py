"""Runs a study's search into its folder, or continues it, and writes the front."""

import json
import logging
import platform
from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from optikin._errors import InputError
from optikin._version import __version__
from optikin.numerics.batch import Array
from optikin.runs import folder as layout
from optikin.runs.files import to_csv, write_file
from optikin.runs.keeping import digest
from optikin.runs.manifest import Manifest, read_manifest
from optikin.runs.pareto import hypervolume, non_dominated, normalised, without_twins
from optikin.runs.records import (
    DamagedFile,
    Records,
    as_table,
    feasible_objectives,
    read_task,
    stored_columns,
)
from optikin.runs.run import Run, front_rows
from optikin.runs.trade_offs import designs_that_matter
from optikin.search.auto import Auto
from optikin.search.evolution import DifferentialEvolution
from optikin.search.optuna_samplers import Nsga2, Nsga3, Tpe
from optikin.search.pool import Pool
from optikin.search.recheck import refuse_if_stale
from optikin.search.rounds import Search, front_size
from optikin.search.sampling import Grid, Sobol
from optikin.search.space import Space
from optikin.search.strategy import Progress, Strategy
from optikin.search.threads import one_thread
from optikin.search.workers import start_workers, task_runner
from optikin.study.evaluation import evaluate_design
from optikin.study.identity import changed_keys
from optikin.study.study import SearchSettings, Study

# Raise this when a release plans or scores tasks differently: its runs cannot continue older ones.
_REVISION = 4
_FEW_COMBINATIONS = 20_000
_STRATEGIES: dict[str, Callable[[Space, int, int | None], Strategy]] = {
    "auto": Auto,
    "nsga2": Nsga2,
    "nsga3": Nsga3,
    "tpe": Tpe,
    "de": DifferentialEvolution,
    "sobol": Sobol,
    "grid": Grid,
}
_LIBRARIES = ("numpy", "scipy", "numba", "optuna", "joblib", "moocore")

log = logging.getLogger("optikin")


@one_thread()
def run_search(
    study: Study,
    settings: SearchSettings,
    folder: Path,
    pool: Pool,
    *,
    scheduler: str | None = None,
    overwrite: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
) -> Run:
    """On Ctrl-C the front so far is written before the interrupt goes on its way.

    It starts the `pool`, whose workers the caller may then use for the report.
    """
    if not study.problem.objectives:
        raise InputError(
            f'{study.label}: nothing to search for; add [objectives] with name = "min" or "max"'
        )
    strategy = _strategy(Space(study), settings)
    layout.refuse_if_foreign(folder)
    here_too = not scheduler and start_workers(pool, study, settings.workers)
    manifest = _new_manifest(study, settings, strategy)
    runner = task_runner(study, pool, scheduler, here_too=here_too)
    with layout.claimed(folder), runner as run_tasks:
        if old := layout.earlier_run(folder, manifest, overwrite=overwrite):
            if old.cap > strategy.cap and old.status != "finished":
                raise InputError(
                    f"{folder} holds an unfinished run with a cap of {old.cap:,} evaluations; "
                    f"continue it with --evaluations {old.cap}. {layout.ELSEWHERE}"
                )
            refuse_if_stale(study, folder)
            # It may be written in other units, and the tasks are stamped with it.
            manifest = replace(manifest, identity=old.identity)
            strategy.cap = max(strategy.cap, old.cap)
            log.info("Continuing the run in %s, with a cap of %s", folder, f"{strategy.cap:,}")
        manifest = replace(manifest, cap=strategy.cap)
        stamp = digest(json.dumps(manifest.identity, sort_keys=True).encode())
        layout.refuse_other_tasks(folder, stamp)
        if not old or old.cap != manifest.cap:
            manifest.write(folder)
            layout.clear_derived(folder)
        layout.copy_study(folder, study)

        search = Search(strategy, folder, stamp, on_progress or (lambda done, cap: None))
        try:
            ending = search.go(run_tasks)
            _finish(
                folder, replace(manifest, status="finished", stopped_by=ending), search.progress
            )
        except KeyboardInterrupt:
            search.close_round()
            # While stored tasks are still being read, what the folder has is the better front.
            if not old or old.cap != manifest.cap or search.progress.evaluations > old.evaluations:
                _finish(folder, replace(manifest, status="interrupted"), search.progress)
            raise
    return Run(folder, study=study)


def continues(study: Study, folder: Path) -> bool:
    """Whether the folder holds a run of this study, with its own [search]."""
    if not study.problem.objectives:
        return False
    try:
        stored, strategy = read_manifest(folder).identity, _strategy(Space(study), study.search)
    except (DamagedFile, InputError):
        return False
    return not changed_keys(stored, _identity(study, study.search, strategy))


def _identity(study: Study, settings: SearchSettings, strategy: Strategy) -> dict[str, str]:
    search = {
        "search.method": settings.method,
        "search.seed": str(settings.seed),
        "search.revision": str(_REVISION),
    }
    return dict(study.identity) | search | strategy.identity


def _strategy(space: Space, settings: SearchSettings) -> Strategy:
    # Where nothing is continuous and every combination is cheap to try, that is the exact answer.
    listable = not len(space.free) and not any(given.step for given in space.inputs)
    few = space.combinations <= min(settings.evaluations or _FEW_COMBINATIONS, _FEW_COMBINATIONS)
    exhaustive = not space.size or (settings.method == "auto" and listable and few)
    method = "grid" if exhaustive else settings.method
    return _STRATEGIES[method](space, settings.seed, settings.evaluations)


def _new_manifest(study: Study, settings: SearchSettings, strategy: Strategy) -> Manifest:
    # This also compiles the solver once, before any worker needs it.
    baseline = evaluate_design(study, {})
    return Manifest(
        cap=strategy.cap,
        method=settings.method,
        seed=settings.seed,
        versions={"optikin": __version__, "python": platform.python_version()}
        | {k: version(k) for k in _LIBRARIES},
        baseline=dict(baseline.metrics),
        baseline_faults=baseline.faults,
        python=study.python,
        files=layout.places_for(study),
        copy_digests={k: digest(x) for k, x in layout.copies_of(study).items()},
        identity=_identity(study, settings, strategy),
        problem=study.problem,
    )


def _finish(folder: Path, manifest: Manifest, progress: Progress) -> None:
    problem, history = manifest.problem, []
    values = np.empty((0, len(stored_columns(problem))))
    if progress.front:
        front = progress.front[_handed_over(progress.front.objectives, manifest)]
        history = _history(progress, manifest, front.objectives)
        front = front.best(front_size(len(problem.objectives)))
        for number in progress.tasks:
            front = _unbeaten(front, layout.task_path(folder, number))
        front = front[non_dominated(front.objectives)]
        values = front.values[np.lexsort(front.objectives.T[::-1])]
    content = to_csv(front_rows(problem, as_table(problem, values))).encode()
    path = folder / layout.FRONT
    if not path.exists() or path.read_bytes() != content:
        layout.clear_derived(folder)
        write_file(path, content)
    replace(
        manifest,
        evaluations=progress.evaluations,
        feasible=progress.feasible,
        tasks=progress.tasks,
        history=history,
        front_digest=digest(content),
    ).write(folder)


def _handed_over(points: Array, manifest: Manifest) -> Array:
    """The rows that make the run's front. A grid's is exact, poor trades and all."""
    if "search.grid" in manifest.identity:
        return np.arange(len(points))
    rows = designs_that_matter(points)
    return rows[without_twins(points[rows])]


def _unbeaten(front: Records, task: Path) -> Records:
    """Thinning forgets designs; any in `front` that a stored one dominates is replaced by it."""
    rows, points = feasible_objectives(task)
    best = non_dominated(points)
    covers, leads = np.ones((len(front), len(best)), bool), np.zeros((len(front), len(best)), bool)
    for own, other in zip(front.objectives.T, points[best].T, strict=True):
        covers &= other <= own[:, None]
        leads |= other < own[:, None]
    beats = covers & leads
    beaten = beats.any(axis=1)
    if not beaten.any():
        return front
    return Records.joined(
        [front[~beaten], read_task(task)[1][rows[best[beats[beaten].argmax(axis=1)]]]]
    )


def _history(progress: Progress, manifest: Manifest, last: Array) -> list[tuple[int, float]]:
    """After each round: a sole objective's best value, or the share of the last hypervolume."""
    signs = manifest.problem.signs
    if len(signs) == 1:
        return [(done, signs[0] * float(points.min())) for done, points in progress.fronts]
    volumes = [
        hypervolume(normalised(points, last), 1.1, exact=False) for _, points in progress.fronts
    ]
    return [
        (done, volume / volumes[-1])
        for (done, _), volume in zip(progress.fronts, volumes, strict=True)
    ]
