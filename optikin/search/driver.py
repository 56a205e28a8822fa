"""Runs a study's search into its folder, or continues it, and writes the front."""

import json
import logging
import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError, warn
from optikin._interrupts import interrupts_deferred
from optikin._version import __version__
from optikin.runs import folder as layout
from optikin.runs.files import to_csv, write_file
from optikin.runs.keeping import digest
from optikin.runs.locking import claimed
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
from optikin.search.methods.auto import Auto
from optikin.search.methods.evolution import DifferentialEvolution
from optikin.search.methods.optuna_samplers import Nsga2, Nsga3, Tpe
from optikin.search.methods.rounds import Search, front_size
from optikin.search.methods.sampling import Grid, Sobol
from optikin.search.methods.strategy import Progress, Strategy
from optikin.search.parallel.pool import Pool
from optikin.search.parallel.threads import one_thread
from optikin.search.parallel.workers import load_model, start_workers, task_runner
from optikin.search.recheck import refuse_if_stale
from optikin.search.space import Space
from optikin.search.tasks import Runner
from optikin.study.evaluation import evaluate_design
from optikin.study.identity import changed_keys
from optikin.study.study import SearchSettings, Study

# Raise this when a release plans or scores tasks differently: its runs cannot continue older ones.
_REVISION = 4
_FEW_COMBINATIONS = 20_000  # up to this many, `auto` tries them all if nothing is continuous
_HYPERVOLUME_CORNER = 1.1  # the reference point, where the final front spans 0 to 1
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


@contextmanager
def run_search(
    study: Study,
    settings: SearchSettings,
    folder: Path,
    pool: Pool,
    *,
    scheduler: str | None = None,
    overwrite: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
    strategy: Strategy | None = None,
) -> Iterator[Run]:
    """Run or continue the search, and yield the finished run.

    The run's folder stays locked until the `with` block ends. This starts the `pool`, whose workers
    the caller may then use for the report. A `strategy` replaces the method of the `settings`.
    """
    if not study.problem.objectives:
        raise InputError(
            f'{study.label}: nothing to search for; add [objectives] with name = "min" or "max"'
        )
    with one_thread():
        strategy = strategy or strategy_for(Space(study), settings)
        layout.refuse_if_foreign(folder)
        here_too = not scheduler and start_workers(pool, study, settings.workers)
        # One worker loads the model now. The others do so once it has been compiled.
        if not study.python:
            pool.prepare(partial(load_model, study), first_only=True)
        manifest = _new_manifest(study, settings, strategy)
    with claimed(folder):
        with one_thread(), task_runner(study, pool, scheduler, here_too=here_too) as run_tasks:
            old = layout.earlier_run(folder, manifest, overwrite=overwrite)
            _search(strategy, folder, manifest, old, run_tasks, on_progress or (lambda *_: None))
        yield Run(folder, study=study)


def _search(
    strategy: Strategy,
    folder: Path,
    manifest: Manifest,
    old: Manifest | None,
    run_tasks: Runner,
    on_progress: Callable[[int, int], None],
) -> None:
    """Search afresh, or continue the `old` run. Its front stays until there is a later one.

    On Ctrl-C, the front so far is written before the interrupt is raised again.
    """
    study = strategy.space.study
    earlier_front = old if old and layout.holds_its_front(folder, old) else None
    if old:
        refuse_if_stale(study, folder)
        if old.cap > strategy.cap and old.status != "finished":
            _stay_unfinished(folder, old, has_a_front=bool(earlier_front))
            return
        strategy.cap = max(strategy.cap, old.cap)
        # Keep the old identity, because the stored tasks are stamped with it, and the same study
        # may now be written in other units.
        manifest = replace(manifest, identity=old.identity, cap=strategy.cap)
        log.info("Continuing the run in %s, with a budget of %s", folder, f"{strategy.cap:,}")
    stamp = digest(json.dumps(manifest.identity, sort_keys=True).encode())
    layout.refuse_other_tasks(folder, stamp)
    if not earlier_front and (not old or old.cap != manifest.cap):
        manifest.write(folder)
        layout.clear_derived(folder)
    layout.copy_study(folder, study)

    search = Search(strategy, folder, stamp, on_progress)
    try:
        ending = search.go(run_tasks)
    except KeyboardInterrupt:
        search.close_round()
        if not earlier_front or _has_gone_past(earlier_front, search.progress):
            _finish(folder, replace(manifest, status="interrupted"), search.progress, earlier_front)
        raise
    finished = replace(manifest, status="finished", stopped_by=ending)
    _finish(folder, finished, search.progress, earlier_front)


def _stay_unfinished(folder: Path, old: Manifest, *, has_a_front: bool) -> None:
    """Leave an unfinished run as it is, because the new cap is below its own.

    Searching up to the lower cap could overwrite later work. This warns if the run has a front to
    show, and raises an error if it has none.
    """
    state = f"{folder} holds an unfinished run with a budget of {old.cap:,} evaluations"
    fix = f"continue it with --evaluations {old.cap}"
    if not has_a_front:
        raise InputError(f"{state}; {fix}. {layout.ELSEWHERE}")
    warn(f"{state}, of which {old.evaluations:,} are done. It is left as it stands; {fix}")


def _has_gone_past(old: Manifest, progress: Progress) -> bool:
    """Whether the search has got further than the `old` run. It has not while it is still reading
    stored tasks back."""
    return progress.evaluations > old.evaluations and set(old.tasks) <= set(progress.tasks)


def continues(study: Study, folder: Path) -> bool:
    """Whether the folder holds a run of this study, made with the study's own [search] settings."""
    if not study.problem.objectives:
        return False
    try:
        stored, strategy = read_manifest(folder).identity, strategy_for(Space(study), study.search)
    except (DamagedFile, InputError):
        return False
    return not changed_keys(stored, _identity(study, study.search, strategy))


def _identity(study: Study, settings: SearchSettings, strategy: Strategy) -> dict[str, str]:
    """Everything that must stay the same for a run to be continued."""
    search = {
        "search.method": settings.method,
        "search.seed": str(settings.seed),
        "search.revision": str(_REVISION),
    }
    return dict(study.identity) | search | strategy.identity


def strategy_for(space: Space, settings: SearchSettings) -> Strategy:
    # If nothing is continuous and the combinations are few, trying them all gives the exact front.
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


@interrupts_deferred()
def _finish(folder: Path, manifest: Manifest, progress: Progress, old: Manifest | None) -> None:
    """Write the front, in place of that of the `old` run if the folder has one."""
    problem, history = manifest.problem, []
    values = np.empty((0, len(stored_columns(problem))))
    if progress.front:
        front = progress.front[_rows_to_keep(progress.front.objectives, manifest)]
        history = _history(progress, manifest, front.objectives)
        front = front.best(front_size(len(problem.objectives)))
        for number in progress.tasks:
            front = _with_dominated_replaced(front, layout.task_path(folder, number))
        front = front[non_dominated(front.objectives)]
        values = front.values[np.lexsort(front.objectives.T[::-1])]
    content = to_csv(front_rows(problem, as_table(problem, values))).encode()
    path = folder / layout.FRONT
    is_another_front = not path.exists() or path.read_bytes() != content
    if is_another_front or (old and (old.cap, old.status) != (manifest.cap, manifest.status)):
        layout.clear_derived(folder)
    if is_another_front:
        write_file(path, content)
    replace(
        manifest,
        evaluations=progress.evaluations,
        feasible=progress.feasible,
        tasks=progress.tasks,
        history=history,
        front_digest=digest(content),
    ).write(folder)


def _rows_to_keep(points: Array, manifest: Manifest) -> Array:
    """The rows that make the run's front: all but the poor trades and near duplicates. A grid's
    front is exact, so it keeps every row."""
    if "search.grid" in manifest.identity:
        return np.arange(len(points))
    rows = designs_that_matter(points)
    return rows[without_twins(points[rows])]


def _with_dominated_replaced(front: Records, task: Path) -> Records:
    """Replace each design of `front` that a design stored in `task` dominates by that design.

    The search thins its front as it goes, so it may have dropped a design that dominates a later
    one.
    """
    rows, points = feasible_objectives(task)
    best = non_dominated(points)
    no_worse = np.ones((len(front), len(best)), bool)
    better = np.zeros_like(no_worse)
    for own, other in zip(front.objectives.T, points[best].T, strict=True):
        no_worse &= other <= own[:, None]
        better |= other < own[:, None]
    beats = no_worse & better
    beaten = beats.any(axis=1)
    if not beaten.any():
        return front
    replacements = rows[best[beats[beaten].argmax(axis=1)]]
    return Records.joined([front[~beaten], read_task(task)[1][replacements]])


def _history(progress: Progress, manifest: Manifest, last: Array) -> list[tuple[int, float]]:
    """The progress after each round, as pairs of the evaluations so far and a measure of the front.

    The measure is the best value of a single objective, or else the front's hypervolume as a share
    of the last round's.
    """
    signs = manifest.problem.signs
    if len(signs) == 1:
        return [(done, signs[0] * float(points.min())) for done, points in progress.fronts]
    scaled = [(done, normalised(points, last)) for done, points in progress.fronts]
    volumes = [(done, hypervolume(x, _HYPERVOLUME_CORNER, exact=False)) for done, x in scaled]
    return [(done, volume / volumes[-1][1]) for done, volume in volumes]
