"""What a run's report and exports are made from, and the writing of the report."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from optikin._errors import InputError, NoFeasibleDesign, warn
from optikin.advice.preferences import NO_PREFERENCES
from optikin.advice.recommend import recommend
from optikin.advice.recommendation import Recommendation, stored_preferences, stored_recommendation
from optikin.report.figure_jobs import figures_of_motion, figures_of_results
from optikin.report.scenes import Motion, motion_of, store_motion, stored_motion
from optikin.runs import folder as layout
from optikin.runs.files import write_file
from optikin.runs.records import DamagedFile
from optikin.runs.run import Run, refuse_if_replaced, writing_to
from optikin.search.parallel.pool import Pool

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")


def _stored(read: Callable[[], T | None], path: Path) -> T | None:
    try:
        return read()
    except DamagedFile as error:
        warn(f"{path} is damaged ({error}); it is not used")
        return None


def keep(run: Run, advice: Recommendation) -> None:
    """Store `advice` as the run's recommendation, which its report and exports then show."""
    with writing_to(run):
        if (run.path / layout.RECOMMENDATION).exists():
            layout.warn_of_old_exports(run.path)
        for name in (layout.MOTION, layout.REPORT):
            (run.path / name).unlink(missing_ok=True)
        advice.store(run.path)


def stored_advice(run: Run) -> Recommendation | None:
    return _stored(lambda: stored_recommendation(run.path), run.path / layout.RECOMMENDATION)


def warn_if_another_is_saved(run: Run, advice: Recommendation) -> None:
    """Warn if the report and exports show another design than `advice`.

    This is for advice that was asked for without preferences and was not saved.
    """
    saved = stored_advice(run)
    if saved and saved.parameters != advice.parameters:
        asked = saved.preferences.as_flags()
        how = f"which was saved with {asked}" if asked else "which was stored earlier"
        warn(
            f"the report and exports of {run.path} show another design than this, {how}; "
            "add --save to make them show this one"
        )


def own_recommendation(
    run: Run, *, may_load_code: bool = True, pool: Pool | None = None
) -> Recommendation | None:
    """The run's stored recommendation. If it has none, one is made and stored.

    A new one follows the stored preferences. None is made if that would load a user's Python model
    and `may_load_code` is false.
    """
    advice = stored_advice(run)
    refuse_if_replaced(run)
    if advice is None and (may_load_code or not run.needs_code):
        asked = _stored(lambda: stored_preferences(run.path), run.path / layout.PREFERENCES)
        advice = recommend(run, asked or NO_PREFERENCES, pool or Pool())
        keep(run, advice)
    return advice


def _advice_for_report(run: Run, pool: Pool | None = None) -> tuple[Recommendation | None, str]:
    """The recommendation, or None and the reason if no design is feasible.

    This loads no Python model, so it may also give None without a reason.
    """
    try:
        return own_recommendation(run, may_load_code=False, pool=pool), ""
    except NoFeasibleDesign as error:
        return None, str(error)


def _motion_for_report(run: Run, advice: Recommendation | None) -> Motion | None:
    motion = _stored(lambda: stored_motion(run), run.path / layout.MOTION)
    if (motion is None or "is_old" in motion) and not run.needs_code and len(run.objectives):
        try:
            motion = motion_of(run, advice)
        except InputError:  # its copy of the study was edited
            if motion is None:
                raise
        else:
            with writing_to(run):
                store_motion(run, motion)
    return motion


def run_figures(run: Run) -> "dict[str, Figure]":
    advice = _advice_for_report(run)[0]
    motion = _motion_for_report(run, advice)
    listed = *figures_of_results(run, advice), *figures_of_motion(run, advice, motion)
    jobs = {job.name: job for job in listed}
    return {name: jobs[name].figure() for name in layout.FIGURE_NAMES if name in jobs}


def prepare_to_draw() -> None:
    """Load Matplotlib and its fonts, which a process can do while it has no other work."""
    from optikin.report.figures import plots  # noqa: F401
    from optikin.report.figures.style import load_fonts

    load_fonts()


def write_report(run: Run, pool: Pool) -> Path:
    """Write report.html and the figures, and return the path of the page.

    The pool's workers start on the figures while this process works out the motion.
    """
    with writing_to(run):
        return _write_report(run, pool)


def _write_report(run: Run, pool: Pool) -> Path:
    advice, notice = _advice_for_report(run, pool)
    jobs = figures_of_results(run, advice)
    pool.submit(jobs)
    motion = _motion_for_report(run, advice)
    later = figures_of_motion(run, advice, motion)
    pool.submit(later)  # these take longest, so it is as well that they are started first
    if motion is None and not notice:
        notice = (
            f"The {'motion' if advice else 'recommendation'} is left out, because a report never "
            "runs a Python model. `optikin recommend RUN --save` loads the model and adds it."
        )
    from optikin.report.page import report_page

    page, svgs = report_page(run, advice, motion, notice), {}
    for job, (png, svg) in zip([*jobs, *later], pool.gather(), strict=True):
        write_file(run.path / layout.FIGURES / f"{job.name}.png", png)
        write_file(run.path / layout.FIGURES / f"{job.name}.svg", svg)
        svgs[job.name] = svg
    write_file(run.path / layout.REPORT, page(svgs))
    return run.path / layout.REPORT
