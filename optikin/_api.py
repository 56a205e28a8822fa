"""The library's calls. Each imports what it needs when it is called."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from optikin._errors import InputError, as_path, warn, wrong_kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from optuna import Study as OptunaStudy
    from pandas import DataFrame

    from optikin.advice.recommendation import Recommendation
    from optikin.evaluation.declaration import Model
    from optikin.runs.comparison import Comparison
    from optikin.runs.run import Run
    from optikin.search.for_optuna import OptunaObjective
    from optikin.search.parallel.pool import Pool
    from optikin.study.study import SearchSettings, Study
    from optikin.synthesis.result import Synthesis

    Front: TypeAlias = Run | DataFrame | OptunaStudy | str | Path


def run(
    study: "Study | str | Path",
    out: str | Path | None = None,
    *,
    method: str | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    report: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> "Run":
    """Search a study for its Pareto front, and store the results in a run folder.

    If the folder holds an unfinished run of the same study, the search continues it.

    Args:
        study: A `Study`, or the path of a study file.
        out: The run folder. The default is `runs/` followed by the study file's name.
        method: The search method, in place of the study's own.
        evaluations: The budget, in place of the study's own. A larger one extends a finished run.
        seed: The random seed, in place of the study's own.
        workers: The number of processes, in place of the study's own.
        scheduler: The address of a Dask scheduler, to search on a cluster.
        overwrite: Whether to replace the results of a different study in that folder.
        report: Whether to choose a design and write `report.html` and the figures.
        progress: A function that is called after each task, with the number of designs evaluated so
            far and the budget.

    Returns:
        The `Run`. If no design is feasible, its front is empty and a warning says why.
    """
    from optikin.search.parallel.pool import Pool

    study = _study(study)
    if progress is not None and not callable(progress):
        raise wrong_kind(
            progress,
            "progress must be a function of the number of designs evaluated and the budget",
        )
    folder = default_folder(study) if out is None else as_path(out, "out must be a folder's path")
    changes = {"method": method, "evaluations": evaluations, "seed": seed, "workers": workers}
    with Pool() as pool:
        if not scheduler:
            pool.warm_up(workers or study.search.workers)
        from optikin.advice.reasons.conflicts import explain_no_design

        with searched(
            study,
            folder,
            changes,
            pool,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=progress,
        ) as done:
            if not len(done.objectives):
                warn(explain_no_design(done))
            if report:
                from optikin.report import publishing

                pool.prepare(publishing.prepare_to_draw)
                publishing.write_report(done, pool)
    return done


def searched(
    study: "Study",
    folder: Path,
    changes: Mapping[str, Any],
    pool: "Pool",
    *,
    scheduler: str | None,
    overwrite: bool,
    progress: Callable[[int, int], None] | None,
) -> "AbstractContextManager[Run]":
    """The search alone, with `changes` to the study's [search]. Its folder stays locked until the
    `with` block ends. An empty front gets no warning here."""
    from optikin.search.driver import run_search

    return run_search(
        study,
        search_settings(changes, study.search),
        folder,
        pool,
        scheduler=scheduler,
        overwrite=overwrite,
        on_progress=progress,
    )


def search_settings(
    changes: Mapping[str, Any], usual: "SearchSettings | None" = None
) -> "SearchSettings":
    from optikin.study.reading.goals import changed_search
    from optikin.study.study import SearchSettings

    settings = usual or SearchSettings()
    for key, raw in changes.items():
        try:
            settings = changed_search(settings, key, raw)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    return settings


def default_folder(study: "Study") -> Path:
    name = Path(study.label).stem if study.label != "study" else re.sub(r"\W+", "_", study.name)
    return Path("runs") / name


def open_run(path: str | Path, *, model: "Model | None" = None) -> "Run":
    """Open a run folder, without evaluating a design or running any code from it.

    Args:
        path: The run folder.
        model: The `Model`, if it was given to the study as a Python object. It is needed only to
            evaluate designs again, as `recommend` does.

    Returns:
        The `Run`.
    """
    from optikin.runs.run import Run

    return Run(as_path(path, "open_run takes the path of a run folder"), model=model)


def recommend(
    run: "Run | DataFrame | OptunaStudy | str | Path",
    *,
    study: "Study | str | Path | None" = None,
    weights: Mapping[str, float | str] | None = None,
    require: Sequence[str] | str = (),
    target_yield: float | str = 0.99,
    save: bool = False,
) -> "Recommendation":
    """Choose one design that can be built, and work out the reasons for it.

    The design has its dimensions on their steps, and enough margin for its tolerances.

    Args:
        run: A `Run` or its folder. With `study`, it is instead a set of designs found elsewhere: an
            `optuna.Study`, its journal file, or a DataFrame of parameters.
        study: The study that evaluates designs found elsewhere. The best of them are refined.
        weights: How much each objective counts, by name. One that is not named has the weight 1.
            Without weights, the best compromise is chosen.
        require: Extra limits or choices, such as `["height <= 900 mm", "law = harmonic"]`.
        target_yield: The share of builds that must meet every limit, such as 0.99 or `"99%"`.
        save: Whether to store the design in the run, so that its report and exports show it.

    Returns:
        The `Recommendation`.

    Raises:
        NoFeasibleDesign: No design was found that meets the limits and the requirements.
    """
    from optikin.advice.preferences import NO_PREFERENCES, read_preferences
    from optikin.advice.recommend import recommend as make
    from optikin.report.notebook import recommendation_tables
    from optikin.report.publishing import keep, warn_if_another_is_saved
    from optikin.runs.run import writing_to
    from optikin.search.parallel.pool import Pool

    if study is not None:
        from optikin.search.foreign_designs import run_of

        if save:
            raise InputError(
                "save needs a run folder, and designs from elsewhere have none; leave it out"
            )
        own = _study(study)
        preferences = read_preferences(own.problem, weights, require, target_yield)
        with run_of(run, own) as made:
            advice = make(made, preferences, Pool())
            return replace(advice, _tables=recommendation_tables(made, advice))
    run = _run(
        run, "recommend takes a run or its folder; an Optuna study or a DataFrame also needs study="
    )
    preferences = read_preferences(run.problem, weights, require, target_yield)
    with writing_to(run) if save else nullcontext():
        advice = make(run, preferences, Pool())
        if save:
            keep(run, advice)
            write_report(run)
        elif preferences == NO_PREFERENCES:
            warn_if_another_is_saved(run, advice)
    return replace(advice, _tables=recommendation_tables(run, advice))


def compare(
    fronts: "Sequence[Front] | Mapping[str, Front]",
    *,
    objectives: Mapping[str, str] | None = None,
    reference_point: Sequence[float | str] | None = None,
    as_built: bool = False,
    target_yield: float | str = 0.99,
) -> "Comparison":
    """Compare Pareto fronts by hypervolume, IGD+ and coverage, and say where each is better.

    Args:
        fronts: A list of fronts, or a dict of them by name. Each is a `Run` or its folder, a
            DataFrame, an `optuna.Study`, or a CSV, xlsx or Optuna journal file.
        objectives: The objectives and their directions, such as `{"mass": "min"}`. The default is
            the objectives that the runs share.
        reference_point: The hypervolume's reference point, with one value for each objective.
        as_built: Whether to compare designs that can be built. About a dozen designs along each
            run's front are then put on their steps and backed off from their limits.
        target_yield: With `as_built`, the share of builds that must meet every limit.

    Returns:
        The `Comparison`.
    """
    from optikin.runs.comparison import compare_fronts
    from optikin.runs.fronts import gather

    if as_built:
        from optikin.advice.built_front import built_front
        from optikin.advice.preferences import read_yield

        target = read_yield(target_yield)
        given = gather(fronts, objectives, lambda run: built_front(run, target))
        given = replace(given, target_yield=target)
    else:
        given = gather(fronts, objectives)
    comparison = compare_fronts(given, reference_point)
    for warning in comparison.warnings:
        warn(warning)
    return comparison


def sweep(
    study: "Study | str | Path",
    vary: Mapping[str, Any] | str,
    *,
    best: bool = False,
    points: int | None = None,
) -> "DataFrame":
    """Evaluate a study at each combination of the values of one or two parameters.

    Args:
        study: A `Study`, or the path of a study file.
        vary: A dict with an entry for each swept parameter. The entry is a list of values, a range
            such as `"450 mm..600 mm"`, or None for the study's own range.
        best: Whether to optimise the other parameters again at each point. Otherwise they stay at
            their baseline.
        points: The number of evenly spaced values in each range.

    Returns:
        A DataFrame with the columns of `Study.evaluate`, with the swept parameters first.
    """
    import pandas as pd

    from optikin.sweeping.axes import read_axes
    from optikin.sweeping.sweep import swept

    study = _study(study)
    axes = read_axes(study, vary, points, best=best)
    return pd.DataFrame(swept(study, axes, best=best, on_progress=lambda *_: None).table)


def synthesize(
    task: str | Path,
    out: str | Path | None = None,
    *,
    seed: int | None = None,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> "Synthesis":
    """Find linkages that do a task, and write each as an ordinary study.

    After Ctrl-C, the best linkages so far are written before the interruption is passed on.

    Args:
        task: The path of a task file.
        out: The folder for the studies and the page. The default is `syntheses/` followed by the
            task file's name.
        seed: The random seed. The default is 1.
        workers: The number of threads. The default is one for each core.
        progress: A function that is called after each job, with the number of starts tried so far
            and the number planned.

    Returns:
        The `Synthesis`.

    Raises:
        InputError: The task has errors. The message names each place and its fix.
        NoFeasibleDesign: No linkage was found that keeps every limit.
    """
    from optikin.synthesis.driver import synthesized
    from optikin.synthesis.reading.task_file import load_task

    path = as_path(task, "synthesize takes the path of a task file")
    folder = synthesis_folder(path) if out is None else as_path(out, "out must be a folder's path")
    if progress is not None and not callable(progress):
        raise wrong_kind(progress, "progress must be a function of the starts tried and planned")
    settings, told = (
        search_settings({"seed": seed, "workers": workers}),
        progress or (lambda *_: None),
    )
    result, _ = synthesized(load_task(path), folder, settings.seed, settings.workers, told)
    if result.status == "interrupted":
        warn(f"the search was interrupted; the best mechanisms so far are in {folder}")
        raise KeyboardInterrupt
    return result


def synthesis_folder(task: Path) -> Path:
    return Path("syntheses") / task.stem


def optuna_objective(study: "Study | str | Path") -> "OptunaObjective":
    """Make an objective function for your own Optuna study.

    The function suggests the study's varied parameters, sets the trial's constraints, and returns
    the objectives. Pass its attribute `directions` to `optuna.create_study`.

    Args:
        study: A `Study`, or the path of a study file.

    Returns:
        A function of an Optuna trial.
    """
    from optikin.search.for_optuna import OptunaObjective

    return OptunaObjective(_study(study))


def write_report(run: "Run | str | Path") -> Path:
    """Write `report.html` and the figures into a run's folder.

    Args:
        run: A `Run` or its folder.

    Returns:
        The path of the report.
    """
    from optikin.report import publishing
    from optikin.search.parallel.pool import Pool

    return publishing.write_report(_run(run, "write_report takes a run or its folder"), Pool())


def export(
    run: "Run | Study | str | Path",
    format: str,
    out: str | Path | None = None,
    *,
    design: Mapping[str, Any] | None = None,
    thickness: float | str | None = None,
    hole: float | str | None = None,
    units: str | None = None,
    rows: int | None = None,
) -> list[Path]:
    """Write drawings, CAD files or tables for one design.

    Args:
        run: A `Run`, to export its stored recommendation, or a `Study`, to export its baseline.
            Either may be given by its path.
        format: One of `"pdf"`, `"dxf"`, `"step"`, `"solidworks"`, `"plc"`, `"xlsx"`, `"csv"`,
            `"gif"` and `"optuna"`.
        out: The folder or the main file to write. The default is `RUN/exports` or `exports/STUDY`.
        design: For a study, the parameters that differ from the baseline.
        thickness: The thickness of the plates in STEP files.
        hole: The diameter of the holes in the links.
        units: `"mm"` or `"in"`. The default follows the study.
        rows: For `"plc"`, the most rows that the controller's cam table can hold.

    Returns:
        The paths of the files that were written.
    """
    from optikin.exports import writing
    from optikin.runs.folder import EXPORTS
    from optikin.runs.run import Run
    from optikin.study.study import Study

    if isinstance(run, str | Path):
        is_study = Path(run).is_file() or Path(run).suffix.lower() == ".toml"
        run = _study(run) if is_study else open_run(run)
    if not isinstance(run, Run | Study):
        raise wrong_kind(run, "export takes a run or a study, or the path of either")
    if not isinstance(design, Mapping | None) and not hasattr(design, "to_dict"):
        raise wrong_kind(design, "design must be a dict of parameters")
    usual = run.path / EXPORTS if isinstance(run, Run) else Path(EXPORTS, default_folder(run).name)
    place = None if out is None else as_path(out, "out must be a path")
    changes = {} if design is None else dict(design)
    request = writing.Request(format, place, changes, thickness, hole, units, rows)
    return writing.export(run, request, usual)


def figures(results: "Run | Comparison | str | Path") -> "dict[str, Figure]":
    """Draw the Matplotlib figures of a run or a comparison.

    The figures display in Jupyter without pyplot, and no matplotlibrc changes their look.

    Args:
        results: A `Run`, its folder, or a `Comparison`.

    Returns:
        A dict of figures by name. A comparison has `"overlay"`. A run has whichever of `"front"`,
        `"sketch"`, `"curves"`, `"motors"`, `"speeds"`, `"margins"`, `"sensitivity"` and
        `"convergence"` apply to it.
    """
    from optikin.report import comparisons, publishing
    from optikin.runs.comparison import Comparison

    wanted = (
        "figures takes a run, its folder or a comparison; for a table, use optikin.compare first"
    )
    if isinstance(results, Comparison):
        return {"overlay": comparisons.comparison_figure(results)}
    return publishing.run_figures(_run(results, wanted))


def sketch(
    study: "Study | str | Path",
    design: Mapping[str, Any] | None = None,
    *,
    at: float = 0.0,
    case: str | None = None,
) -> "Figure":
    """Draw one design to scale.

    Args:
        study: A `Study`, or the path of a study file.
        design: The parameters that differ from the baseline.
        at: The instant to draw, as a share of the cycle from 0 to 1.
        case: The case to draw, if the study has cases. The default is the first.

    Returns:
        A Matplotlib figure.
    """
    import numpy as np

    from optikin.report.figures.sketches import sketch_figure
    from optikin.report.scenes import shapes_of

    study = _study(study)
    if not (isinstance(at, int | float | np.number) and 0 <= at <= 1):
        raise InputError(f"at is {at}; give a share of the cycle from 0 to 1")
    shapes = shapes_of(study, design, case, np.linspace(0, 1, 361))
    if not shapes:
        raise InputError(f"the model '{study.model.name}' has no drawing")
    return sketch_figure(shapes, round(360 * at), study.problem)


def _study(study: "Study | str | Path") -> "Study":
    from optikin.study.loader import load_study
    from optikin.study.study import Study

    if isinstance(study, Study):
        return study
    return load_study(as_path(study, "study must be an optikin.Study or a study file's path"))


def _run(run: object, wanted: str) -> "Run":
    from optikin.runs.run import Run

    return run if isinstance(run, Run) else Run(as_path(run, wanted))
