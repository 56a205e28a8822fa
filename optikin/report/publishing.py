"""What a run's report and exports are made from, and the writing of the report."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from optikin._errors import InputError, NoFeasibleDesign, warn
from optikin.advice.preferences import DEFAULT_YIELD, Preferences
from optikin.advice.recommend import recommend
from optikin.advice.recommendation import Recommendation, stored_preferences, stored_recommendation
from optikin.report.scenes import Motion, motion_of, store_motion, stored_motion
from optikin.runs import folder as layout
from optikin.runs.files import write_file
from optikin.runs.records import DamagedFile
from optikin.runs.run import Run
from optikin.search.pool import MapJobs

T = TypeVar("T")


def _stored(read: Callable[[], T | None], path: Path) -> T | None:
    try:
        return read()
    except DamagedFile as error:
        warn(f"{path} is damaged ({error}); it is not used")
        return None


def keep(run: Run, advice: Recommendation) -> None:
    """Make `advice` the run's own, which its report and exports show."""
    if (run.path / layout.RECOMMENDATION).exists():
        layout.warn_of_old_exports(run.path)
    for name in (layout.MOTION, layout.REPORT):
        (run.path / name).unlink(missing_ok=True)
    advice.store(run.path)


def stored_advice(run: Run) -> Recommendation | None:
    return _stored(lambda: stored_recommendation(run.path), run.path / layout.RECOMMENDATION)


def own_recommendation(
    run: Run, *, may_load_code: bool = True, map_jobs: MapJobs = map
) -> Recommendation | None:
    """The stored one, or else one made as the last was asked for, which is then stored."""
    advice = stored_advice(run)
    if advice is None and (may_load_code or not run.needs_code):
        asked = _stored(lambda: stored_preferences(run.path), run.path / layout.PREFERENCES)
        advice = recommend(run, asked or Preferences({}, (), DEFAULT_YIELD), map_jobs)
        keep(run, advice)
    return advice


def report_material(run: Run) -> tuple[Recommendation | None, Motion | None, str]:
    """The recommendation, the motion, and a notice of what is missing. Loads no Python model."""
    advice, notice = None, ""
    try:
        advice = own_recommendation(run, may_load_code=False)
    except NoFeasibleDesign as error:
        notice = str(error)
    motion = _stored(lambda: stored_motion(run), run.path / layout.MOTION)
    if (motion is None or "is_old" in motion) and not run.needs_code and len(run.objectives):
        try:
            motion = motion_of(run, advice)
            store_motion(run, motion)
        except InputError:  # its copy of the study was edited
            if motion is None:
                raise
    if motion is None and not notice:
        notice = (
            f"The {'motion' if advice else 'recommendation'} is left out, because a report never "
            "runs "
            "a Python model. `optikin recommend RUN --save` loads the model and adds it."
        )
    return advice, motion, notice


def prepare_to_draw() -> None:
    """Load Matplotlib and its fonts. A worker does that while a design is being chosen."""
    from optikin.report import plots, style  # noqa: F401

    figure = style.new_figure(1, 1)
    figure.add_subplot()
    style.png_and_svg(lambda: figure)


def write_report(run: Run, map_jobs: MapJobs = map) -> Path:
    """`map_jobs` works like `map`, and may draw the figures in other processes."""
    from optikin.report.page import report_html
    from optikin.report.plots import figure_jobs
    from optikin.report.style import png_and_svg

    advice, motion, notice = report_material(run)
    jobs, svgs = figure_jobs(run, advice, motion), {}
    for name, (png, svg) in zip(jobs, map_jobs(png_and_svg, jobs.values()), strict=True):
        write_file(run.path / layout.FIGURES / f"{name}.png", png)
        write_file(run.path / layout.FIGURES / f"{name}.svg", svg)
        svgs[name] = svg
    write_file(run.path / layout.REPORT, report_html(run, advice, motion, svgs, notice))
    return run.path / layout.REPORT
