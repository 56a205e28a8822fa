"""What a built design's tolerances do to it, and which of them to tighten."""

import numpy as np

from optikin._batch import Array
from optikin.advice.building.back_off import BackOff, Buildable
from optikin.advice.building.size_grid import round_size
from optikin.advice.building.tolerances import Response, sample_count, yield_interval
from optikin.advice.building.worst_build import worst_excess
from optikin.advice.recommendation import Tolerancing


def assess_tolerances(
    back_off: BackOff, built: Buildable, unbacked: Array
) -> tuple[float, list[float | None], Tolerancing | None]:
    """The yield, each limit's margin in the worst build found, and the details to report.

    `unbacked` are the best objectives with no allowance for tolerances. The cost of the back-off is
    measured against them.
    """
    tolerances, problem, target = back_off.tolerances, back_off.space.study.problem, back_off.target
    if not tolerances.bands:
        return 1.0, [None] * len(problem.limits), None
    # A fresh sample, since the one by which the design was chosen would flatter it.
    draws = tolerances.sample(sample_count(target), seed=2)
    sampled, response = tolerances.built(built.design, draws), tolerances.response(built.design)
    passed = int(tolerances.passes(sampled).sum())
    excess = worst_excess(tolerances, built.design, draws, sampled)
    worst: list[float | None] = [
        0.0 if abs(e + x.slack) <= max(x.slack, x.rounding) else float(-(e + x.slack) * x.scale)
        for e, x in zip(excess, problem.limits, strict=True)
    ]
    reached, order = passed / len(draws) >= target, _by_importance(response)
    broken = sampled.broken[sampled.broken >= 0]
    failure = list(problem.conditions.values())[np.bincount(broken).argmax()] if len(broken) else ""
    tolerancing = Tolerancing(
        len(draws),
        yield_interval(passed, len(draws)),
        target,
        reached,
        dict(zip(problem.objectives, (built.objectives - unbacked).tolist(), strict=True)),
        list(tolerances.bands)[order[0]] if order else None,
        {} if reached else _tighter_bands(back_off, built, response, order),
        # What follows the semicolon is advice on the study file, which does not apply to a build.
        failure.partition("; ")[0],
    )
    return passed / len(draws), worst, tolerancing


def _by_importance(response: Response) -> list[int]:
    """The indices of the tolerances, ordered by their effect on the tightest limit.

    The tightest limit has the least margin in proportion to its spread, which is the root sum of
    squares of the tolerances' effects.
    """
    spread = np.sqrt((response.swing**2).sum(axis=0))
    if not spread.any():
        return []
    excess_in_spreads = response.excess / np.where(spread > 0, spread, 1)
    tightest = np.where(spread > 0, excess_in_spreads, -np.inf).argmax()
    return np.argsort(-np.abs(response.swing[:, tightest]), kind="stable").tolist()


def _tighter_bands(
    back_off: BackOff, built: Buildable, response: Response, order: list[int]
) -> dict[str, float]:
    """Round bands, for as few tolerances as possible, with which the design meets the target yield.

    The first tolerances in `order` are tightened in stages, until the linear model predicts at most
    half the permitted failures. A Monte Carlo trial must then confirm the yield; if it does not,
    one more tolerance is included. The result is empty if no such bands were found.
    """
    tolerances, columns = back_off.tolerances, back_off.space.study.problem.columns
    names, bands = list(tolerances.bands), tolerances.widths(built.design).clip(1e-300)
    sizes, target = np.array([columns[name].shown_size for name in names]), back_off.target
    for count in range(1, len(order) + 1):
        for share in (0.6, 0.3, 0.15, 0.06, 0.03, 0.01):
            tighter = bands.copy()
            for k in order[:count]:
                tighter[k] = round_size(share * bands[k] / sizes[k]) * sizes[k]
            if response.linear_yield(tolerances.draws * tighter / bands) >= (1 + target) / 2:
                deviations = tolerances.sample(sample_count(target), seed=3) * tighter / bands
                if tolerances.passes(tolerances.built(built.design, deviations)).mean() >= target:
                    return {names[k]: float(tighter[k]) for k in order[:count]}
                break
    return {}
