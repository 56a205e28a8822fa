"""Which figures a run has, and the data of each. Matplotlib is loaded only where one is drawn."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from optikin._batch import Array
from optikin.advice.recommendation import Recommendation
from optikin.report.outline import first_case
from optikin.report.requirements import misses_requirements
from optikin.report.scenes import FRAMES, Motion, scene_for, shapes_in
from optikin.report.search_summary import convergence_curve
from optikin.report.summary import baseline_values
from optikin.runs.run import Run
from optikin.runs.trade_offs import worthwhile

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class FigureJob:
    """It holds data and no model, so it can be pickled for another process.

    `case` is named under the figure, if that is of one case among several.
    """

    name: str
    arguments: tuple[Any, ...]
    case: str = ""

    def figure(self) -> "Figure":
        from optikin.report.figures.plots import RUN_FIGURES
        from optikin.report.figures.style import with_caption

        figure = RUN_FIGURES[self.name](*self.arguments)
        return with_caption(figure, f"Case {self.case}") if self.case else figure

    def __call__(self) -> tuple[bytes, bytes]:
        from optikin.report.figures.style import png_and_svg

        return png_and_svg(self.figure)


def figures_of_results(run: Run, advice: Recommendation | None) -> list[FigureJob]:
    problem = run.problem
    jobs = [front_job(run, advice)] if len(run.objectives) else []
    if advice and advice.margins:
        jobs.append(FigureJob("margins", (advice, problem)))
    if advice and advice.sensitivity:
        jobs.append(FigureJob("sensitivity", (advice.sensitivity, problem)))
    if run.manifest.history:
        jobs.append(FigureJob("convergence", (convergence_curve(run.manifest),)))
    return jobs


def figures_of_motion(
    run: Run, advice: Recommendation | None, motion: Motion | None
) -> list[FigureJob]:
    jobs, case = [], first_case(run.problem, advice.values if advice else {})
    if motion and (scene := scene_for(motion, "pick", case)):
        if scene["shapes"]:
            jobs.append(FigureJob("sketch", (shapes_in(scene), FRAMES // 6, run.problem), case))
        if scene["panels"]:
            jobs.append(FigureJob("curves", (scene, scene_for(motion, "baseline", case)), case))
        if scene["motors"]:
            jobs.append(FigureJob("motors", (scene["motors"],), case))
    if motion and motion.get("speeds"):
        jobs.append(FigureJob("speeds", (motion["speeds"],)))
    return jobs


def front_job(run: Run, advice: Recommendation | None) -> FigureJob:
    problem = run.problem

    def point(values: Mapping[str, Any]) -> Array:
        return np.array([[values.get(name) for name in problem.objectives]], dtype=float)

    plotted = worthwhile(run.objectives)
    front = run.objectives[plotted] * problem.signs
    misses = misses_requirements(problem, advice, run.table)[plotted]
    groups = {"front": front[~misses], "misses a requirement": front[misses]}
    series = {label: points for label, points in groups.items() if len(points)}
    values = baseline_values(run, advice)
    if problem.has_baseline and np.isfinite(point(values)).all():
        flaw = " (misses a requirement)" if misses_requirements(problem, advice, values) else ""
        flaw = " (breaks a limit)" if run.manifest.baseline_faults else flaw
        series[f"baseline{flaw}"] = point(values)
    if advice:
        series["recommended"] = point(advice.values)
    return FigureJob("front", (series, problem))
