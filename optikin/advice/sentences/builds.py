"""What the tolerances do to the recommended design, in words."""

import math
from collections.abc import Iterator

from optikin._text import listed
from optikin.advice.building.worst_build import MOST_CORNERS
from optikin.advice.recommendation import Recommendation, Tolerancing
from optikin.advice.sentences.facts import Facts, percent
from optikin.runs.trade_offs import NEGLIGIBLE
from optikin.study.definition import Limit, ProblemDefinition

_WORTH_A_SENTENCE = 0.03  # of an objective: by how much its worst build must be worse than drawn


def tolerances(advice: Recommendation, facts: Facts) -> Iterator[str]:
    found, columns, limits = advice.tolerancing, facts.problem.columns, facts.problem.limits
    if not found:
        if limits:
            yield (
                "The study gives no tolerances, so the design has no margin for them; add "
                "`tolerance` to its parameters."
            )
        return
    has_limits = any(not limit.exact for limit in limits)
    if has_limits or advice.yield_ < 1 or some_builds_fail(advice):
        (low, high), what = found.interval, "meet every limit" if has_limits else "work"
        if has_limits and any(limit.exact for limit in limits):
            what += " but the exact ones"
        yield (
            f"{percent(advice.yield_)} of {found.builds:,} sampled builds {what} "
            f"(95% confidence: {percent(low)} to {percent(high)})."
        )
    if not found.reached:
        uneven = {x.name: " round the middle of its band" for x in facts.problem.inputs if x.lean}
        bands = [
            f"{k} to +-{columns[k].exact(x)}{uneven.get(k, '')}" for k, x in found.tighten.items()
        ]
        fix = f"{listed(bands)} to reach it" if bands else found.most_important or "the tolerances"
        may_help = bands or not (found.failure and advice.yield_ == 0)
        tighten = f" Tighten {fix}." if may_help else ""
        yield f"The target of {percent(found.target)} was NOT reached.{tighten}"
    yield from _scatter(advice, facts)
    yield from _worst_builds(advice, facts.problem)
    costs, savings = (
        [
            f"{columns[k].text(way * x, 2)} of {k}"
            for k, x in found.cost.items()
            if way * x > NEGLIGIBLE * facts.sizes[k]
        ]
        for way in (1, -1)
    )
    if costs and advice.steps:
        saved = f", and gained {listed(savings)}" if savings else ""
        edges = "the limits" if limits else "the designs that do not work"
        yield f"Backing off from {edges} cost {listed(costs)}{saved}."
    yield from _tightest_limit(advice, found, facts.problem)


def some_builds_fail(advice: Recommendation) -> bool:
    """Whether the search for the worst builds met one without results."""
    worst = [x.worst for x in advice.margins] + [x.worst for x in (advice.built or {}).values()]
    return bool(advice.tolerancing) and any(x is None or math.isnan(x) for x in worst)


def scattered_objectives(advice: Recommendation, facts: Facts, share: float) -> list[str]:
    """The objectives that are worse in their worst build by this `share` of their value."""
    problem, found = facts.problem, []
    for name, sign in zip(problem.objectives, problem.signs, strict=True):
        worst, drawn = (advice.built or {})[name].worst, advice.values[name]
        least = max(share * abs(drawn), NEGLIGIBLE * facts.sizes[name])
        if worst is not None and sign * (worst - drawn) > least:
            found.append(name)
    return found


def _scatter(advice: Recommendation, facts: Facts) -> Iterator[str]:
    assert advice.built and advice.tolerancing
    for name in scattered_objectives(advice, facts, _WORTH_A_SENTENCE):
        built, text = advice.built[name], facts.problem.columns[name].text
        mover = advice.tolerancing.moved_by.get(name)
        cause = f"; the tolerance of {mover} moves it most" if mover else ""
        yield (
            f"{name} is {text(advice.values[name], 3)} as drawn, {text(built.median, 3)} in the "
            f"median build and {text(built.worst, 3)} in the worst found{cause}."
        )


def _tightest_limit(
    advice: Recommendation, found: Tolerancing, problem: ProblemDefinition
) -> Iterator[str]:
    """It is named only if its worst build uses up half of its margin or more."""
    if sum(bool(x.tolerance) for x in problem.inputs) < 2:
        return
    for limit, margin in zip(problem.limits, advice.margins, strict=True):
        is_tight = margin.worst is not None and not margin.worst > 0.5 * (margin.margin or 0)
        if limit.key == found.tightest and is_tight:
            yield (
                f"For the tightest limit, {problem.limit_text(limit)}, the tolerance that matters "
                f"most is that of {found.most_important}."
            )
            return


def _worst_builds(advice: Recommendation, problem: ProblemDefinition) -> Iterator[str]:
    pairs = [(x, m.worst) for x, m in zip(problem.limits, advice.margins, strict=True)]
    if advice.tolerancing and advice.tolerancing.failure:
        yield f"Some builds do not work: {advice.tolerancing.failure}."
        return
    if some_builds_fail(advice):
        yield (
            "In some builds, perhaps only at the extremes of the tolerances, the mechanism does "
            "not work or a result is undefined."
        )
        return
    missed: dict[str, tuple[Limit, float]] = {}
    for limit, worst in pairs:
        if worst and worst < missed.get(text := problem.limit_text(limit), (limit, 0.0))[1]:
            missed[text] = limit, worst
    for text, (limit, worst) in missed.items():
        fix = (
            "; an exact limit counts in the yield only if you give it a `within`"
            if limit.exact
            else ""
        )
        by = problem.columns[limit.name].text(-worst, 2)
        yield f"The worst build found misses {text} by {by}{fix}."
    if pairs and not missed:
        corners = 2 ** sum(bool(given.tolerance) for given in problem.inputs)
        if corners > MOST_CORNERS:
            where = f"at {MOST_CORNERS:,} corners of the tolerance bands, out of {corners:,}, or"
        elif corners > 2:
            where = f"at any of the {corners:,} corners of the tolerance bands or"
        else:
            where = "at either end of the tolerance band or"
        yield f"No build was found that misses a limit, {where} in a search between them."
