"""What a built design's tolerances do to it, and which of them to tighten."""

import numpy as np

from optikin.advice.back_off import BackOff, Buildable
from optikin.advice.recommendation import Tolerancing
from optikin.advice.size_grid import round_size
from optikin.advice.tolerances import Response, yield_interval
from optikin.numerics.batch import Array
from optikin.search.scalarising import Asf


def assess_tolerances(
    back_off: BackOff, built: Buildable, variables: Array, asf: Asf
) -> tuple[list[float | None], Tolerancing | None]:
    """Each limit's margin in the worst build, and what there is to say about the tolerances."""
    tolerances, problem, target = back_off.tolerances, back_off.space.study.problem, back_off.target
    if not tolerances.bands:
        return [None] * len(problem.limits), None
    response = tolerances.response(built.design)
    sampled = tolerances.built(built.design, tolerances.sample(256, seed=2))
    excess = tolerances.worst_excess(built.design, response, sampled)
    worst: list[float | None] = [
        float(-e * limit.scale) for e, limit in zip(excess, problem.limits, strict=True)
    ]

    # The tolerance with the largest part in the spread of the limit that has the least room.
    spread = np.sqrt((response.swing**2).sum(axis=0))
    tightest = (
        int(
            np.argmax(
                np.where(spread > 0, response.excess / np.where(spread > 0, spread, 1), -np.inf)
            )
        )
        if spread.any()
        else None
    )
    order = (
        []
        if tightest is None
        else np.argsort(-np.abs(response.swing[:, tightest]), kind="stable").tolist()
    )
    reached = built.passed / built.samples >= target
    on_limit = back_off.on_steps(variables, asf, back_off.no_allowance) or built
    cost = dict(
        zip(problem.objectives, (built.objectives - on_limit.objectives).tolist(), strict=True)
    )
    tighten = {} if reached else _tighter_bands(back_off, built, response, order)
    most = list(tolerances.bands)[order[0]] if order else None
    return worst, Tolerancing(
        built.samples,
        yield_interval(built.passed, built.samples),
        target,
        reached,
        cost,
        most,
        tighten,
    )


def _tighter_bands(
    back_off: BackOff, built: Buildable, response: Response, order: list[int]
) -> dict[str, float]:
    """Round bands, for as few tolerances as will do, with which this design reaches the target."""
    tolerances, columns = back_off.tolerances, back_off.space.study.problem.columns
    names, bands = list(tolerances.bands), np.array(list(tolerances.bands.values()))
    sizes = np.array([columns[name].shown_size for name in names])
    for count in range(1, len(order) + 1):
        for share in (0.6, 0.3, 0.15, 0.06, 0.03, 0.01):
            tighter = bands.copy()
            for k in order[:count]:
                tighter[k] = round_size(share * bands[k] / sizes[k]) * sizes[k]
            if (
                response.linear_yield(tolerances.draws * tighter / bands)
                >= (1 + back_off.target) / 2
            ):
                deviations = tolerances.sample(built.samples, seed=3) * tighter / bands
                if tolerances.built(built.design, deviations).feasible.mean() >= back_off.target:
                    return {names[k]: float(tighter[k]) for k in order[:count]}
                break
    return {}
