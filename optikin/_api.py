"""The library's calls. Each imports what it needs when it is called."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optikin._errors import InputError, warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from optikin.advice.recommendation import Recommendation
    from optikin.evaluation.declaration import Model
    from optikin.runs.comparison import Comparison
    from optikin.runs.run import Run
    from optikin.search.parallel.pool import Pool
    from optikin.study.study import Study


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
    """Search a study into the folder `out`, by default `runs/<the file's name>`, or continue there.

    `method`, `evaluations`, `seed` and `workers` override the study's own. `progress` is called
    with the designs evaluated so far and the cap. If none is feasible, the front is empty and a
    warning says why.
    """
    from optikin.search.parallel.pool import Pool

    study = _study(study)
    folder = default_folder(study) if out is None else Path(out)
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
    from optikin.study.reading.goals import changed_search

    settings = study.search
    for key, raw in changes.items():
        try:
            settings = changed_search(settings, key, raw)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    return run_search(
        study,
        settings,
        folder,
        pool,
        scheduler=scheduler,
        overwrite=overwrite,
        on_progress=progress,
    )


def default_folder(study: "Study") -> Path:
    name = Path(study.label).stem if study.label != "study" else re.sub(r"\W+", "_", study.name)
    return Path("runs") / name


def open_run(path: str | Path, *, model: "Model | None" = None) -> "Run":
    """Open a run folder. `model` is needed to evaluate again if it was a Python object."""
    from optikin.runs.run import Run

    return Run(Path(path), model=model)


def recommend(
    run: "Run | str | Path",
    *,
    weights: Mapping[str, float | str] | None = None,
    require: Sequence[str] | str = (),
    target_yield: float | str = 0.99,
    save: bool = False,
) -> "Recommendation":
    """One design that can be built. With `save`, the run's report and exports show this one."""
    from optikin.advice.preferences import NO_PREFERENCES, read_preferences
    from optikin.advice.recommend import recommend as make
    from optikin.report.publishing import keep, warn_if_another_is_saved
    from optikin.runs.run import writing_to
    from optikin.search.parallel.pool import Pool

    run = _run(run)
    preferences = read_preferences(run.problem, weights, require, target_yield)
    with writing_to(run) if save else nullcontext():
        advice = make(run, preferences, Pool())
        if save:
            keep(run, advice)
            write_report(run)
        elif preferences == NO_PREFERENCES:
            warn_if_another_is_saved(run, advice)
    return advice


def compare(
    fronts: "Sequence[Run | str | Path | DataFrame]",
    *,
    objectives: Mapping[str, str] | None = None,
    reference_point: Sequence[float | str] | None = None,
) -> "Comparison":
    """Compare runs, DataFrames and CSV or xlsx tables, on `objectives` or else on those the runs
    share."""
    from optikin.runs.comparison import compare_fronts
    from optikin.runs.fronts import gather

    comparison = compare_fronts(gather(fronts, objectives), reference_point)
    for warning in comparison.warnings:
        warn(warning)
    return comparison


def write_report(run: "Run | str | Path") -> Path:
    """Write report.html and the figures into the run's folder."""
    from optikin.report import publishing
    from optikin.search.parallel.pool import Pool

    return publishing.write_report(_run(run), Pool())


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
    """Write a run's recommendation, or a study's baseline with the changes in `design`.

    The formats are "dxf", "step", "solidworks", "plc", "xlsx", "csv" and "optuna". `thickness` is
    that of the plates in STEP files, and `hole` the diameter of the links' holes. `units` is "mm"
    or "in", in place of the study's own. `rows` is the most that a controller's cam table holds.
    """
    from optikin.exports import writing
    from optikin.runs.folder import EXPORTS
    from optikin.runs.run import Run

    if isinstance(run, str | Path):
        is_study = Path(run).is_file() or Path(run).suffix.lower() == ".toml"
        run = _study(run) if is_study else _run(run)
    usual = run.path / EXPORTS if isinstance(run, Run) else Path(EXPORTS, default_folder(run).name)
    request = writing.Request(
        format, None if out is None else Path(out), design or {}, thickness, hole, units, rows
    )
    return writing.export(run, request, usual)


def figures(results: "Run | Comparison | str | Path") -> "dict[str, Figure]":
    """Matplotlib figures by name: those of a run's report, or a comparison's "overlay"."""
    from optikin.report import plots, publishing
    from optikin.runs.comparison import Comparison

    if isinstance(results, Comparison):
        return {"overlay": plots.comparison_figure(results)}
    return publishing.run_figures(_run(results))


def sketch(
    study: "Study | str | Path",
    design: Mapping[str, Any] | None = None,
    *,
    at: float = 0.0,
    case: str | None = None,
) -> "Figure":
    """One design to scale, at the share `at` of its cycle. By default it is the baseline."""
    import numpy as np

    from optikin.report.scenes import shapes_of
    from optikin.report.sketches import sketch_figure

    study = _study(study)
    if not 0 <= at <= 1:
        raise InputError(f"at is {at}; give a share of the cycle from 0 to 1")
    shapes = shapes_of(study, design, case, np.linspace(0, 1, 361))
    if not shapes:
        raise InputError(f"the model '{study.model.name}' has no drawing")
    return sketch_figure(shapes, round(360 * at), study.problem)


def _study(study: "Study | str | Path") -> "Study":
    from optikin.study.loader import load_study

    return load_study(study) if isinstance(study, str | Path) else study


def _run(run: "Run | str | Path") -> "Run":
    return open_run(run) if isinstance(run, str | Path) else run
