"""What a built design's tolerances do to it, and which of them to tighten."""

from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.advice.building.back_off import BackOff, Buildable
from optikin.advice.building.size_grid import round_size
from optikin.advice.building.tolerances import (
    Design,
    Response,
    Tolerances,
    sample_count,
    yield_interval,
)
from optikin.advice.building.worst_build import worst_results
from optikin.advice.recommendation import AsBuilt, Tolerancing
from optikin.symbolic.rounding import ROUNDING


class Assessment(NamedTuple):
    """The yield, each limit's margin in the worst build found, and each objective as built."""

    share: float
    worst_margins: list[float | None]
    built: dict[str, AsBuilt]
    tolerancing: Tolerancing | None


def assess_tolerances(back_off: BackOff, built: Buildable, unbacked: Array) -> Assessment:
    """Try a design on a fresh sample of builds, and search for the worst ones.

    `unbacked` are the best objectives with no allowance for tolerances. The cost of the back-off is
    measured against them.
    """
    tolerances, problem, target = back_off.tolerances, back_off.space.study.problem, back_off.target
    if not tolerances.bands:
        drawn = zip(problem.objectives, (built.objectives * problem.signs).tolist(), strict=True)
        return Assessment(
            1.0, [None] * len(problem.limits), {k: AsBuilt(x, x) for k, x in drawn}, None
        )
    # A fresh sample, since the one by which the design was chosen would flatter it.
    draws = tolerances.sample(sample_count(target), seed=2)
    sampled, response = tolerances.built(built.design, draws), tolerances.response(built.design)
    passed = int(tolerances.passes(sampled).sum())
    excess, worst_objectives = worst_results(tolerances, built.design, draws, sampled)
    worst: list[float | None] = [
        0.0 if abs(e + x.slack) <= max(x.slack, x.rounding) else float(-(e + x.slack) * x.scale)
        for e, x in zip(excess, problem.limits, strict=True)
    ]
    reached, (tightest, order) = passed / len(draws) >= target, _by_importance(response)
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
        problem.limits[tightest].key if order and tightest < len(problem.limits) else "",
        _moving_tolerances(tolerances, built.design, list(problem.objectives)),
    )
    # A build that does not work is worse than any that does.
    medians = np.median(np.nan_to_num(sampled.objectives, nan=np.inf, posinf=np.inf), axis=0)
    as_built = {
        name: AsBuilt(*(float(sign * x) if np.isfinite(x) else None for x in pair))
        for name, sign, *pair in zip(
            problem.objectives, problem.signs, medians, worst_objectives, strict=True
        )
    }
    return Assessment(passed / len(draws), worst, as_built, tolerancing)


def _moving_tolerances(
    tolerances: Tolerances, design: Design, objectives: list[str]
) -> dict[str, str]:
    """For each objective that any tolerance moves: the one that alone moves it most.

    Each parameter goes to both ends of its band, since an optimum may get worse on either side.
    """
    each = np.eye(len(tolerances.bands))
    middle, *ends = tolerances.built(design, np.vstack([each[0] * 0, each, -each])).objectives
    with np.errstate(invalid="ignore"):
        changes = np.nan_to_num(np.abs(np.array(ends) - middle), nan=np.inf)
    names = [*tolerances.bands] * 2
    return {
        name: names[own.argmax()]
        for name, own, size in zip(objectives, changes.T, np.abs(middle), strict=True)
        if own.max() > ROUNDING * size
    }


def _by_importance(response: Response) -> tuple[int, list[int]]:
    """The tightest limit or condition, and the tolerances in the order of their effect on it.

    The tightest has the least margin in proportion to its spread, which is the root sum of squares
    of the tolerances' effects.
    """
    spread = np.sqrt((response.swing**2).sum(axis=0))
    if not spread.any():
        return 0, []
    excess_in_spreads = response.excess / np.where(spread > 0, spread, 1)
    tightest = int(np.where(spread > 0, excess_in_spreads, -np.inf).argmax())
    return tightest, np.argsort(-np.abs(response.swing[:, tightest]), kind="stable").tolist()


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
