"""Which figures a run has, and the data of each. Matplotlib is loaded only where one is drawn."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from optikin._batch import Array
from optikin.advice.recommendation import Recommendation
from optikin.report.scenes import FRAMES, Motion, scene_for, shapes_in
from optikin.report.summary import baseline_values
from optikin.runs.run import Run
from optikin.runs.trade_offs import worthwhile

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class FigureJob:
    """It holds data and no model, so it can be pickled for another process."""

    name: str
    arguments: tuple[Any, ...]

    def figure(self) -> "Figure":
        from optikin.report.figures.plots import RUN_FIGURES

        return RUN_FIGURES[self.name](*self.arguments)

    def __call__(self) -> tuple[bytes, bytes]:
        from optikin.report.figures.style import png_and_svg

        return png_and_svg(self.figure)


def figures_of_results(run: Run, advice: Recommendation | None) -> list[FigureJob]:
    problem = run.problem
    jobs = [_front_job(run, advice)] if len(run.objectives) else []
    if advice and advice.margins:
        jobs.append(FigureJob("margins", (advice, problem)))
    if advice and advice.sensitivity:
        jobs.append(FigureJob("sensitivity", (advice.sensitivity, problem)))
    if run.manifest.history:
        jobs.append(FigureJob("convergence", (np.array(run.manifest.history), problem)))
    return jobs


def figures_of_motion(run: Run, motion: Motion | None) -> list[FigureJob]:
    jobs = []
    if motion and (scene := scene_for(motion, "pick")):
        if scene["shapes"]:
            jobs.append(FigureJob("sketch", (shapes_in(scene), FRAMES // 6, run.problem)))
        if scene["panels"]:
            jobs.append(FigureJob("curves", (scene, scene_for(motion, "baseline"))))
        if scene["motors"]:
            jobs.append(FigureJob("motors", (scene["motors"],)))
    if motion and motion.get("speeds"):
        jobs.append(FigureJob("speeds", (motion["speeds"],)))
    return jobs


def _front_job(run: Run, advice: Recommendation | None) -> FigureJob:
    problem = run.problem

    def point(values: Mapping[str, Any]) -> Array:
        return np.array([[values.get(name) for name in problem.objectives]], dtype=float)

    series = {"front": run.objectives[worthwhile(run.objectives)] * problem.signs}
    baseline = point(baseline_values(run, advice))
    if problem.has_baseline and np.isfinite(baseline).all():
        label = "baseline (breaks a limit)" if run.manifest.baseline_faults else "baseline"
        series[label] = baseline
    if advice:
        series["recommended"] = point(advice.values)
    return FigureJob("front", (series, problem))
