"""The verdict, and why this design was chosen."""

import math
from collections.abc import Iterator

from optikin._text import listed
from optikin.advice.choice import WORTH_A_REDESIGN
from optikin.advice.costs.side_effects import MARKEDLY_WORSE
from optikin.advice.recommendation import Recommendation
from optikin.advice.sentences.baseline import changes_of
from optikin.advice.sentences.builds import scattered_objectives
from optikin.advice.sentences.facts import Facts, percent
from optikin.study.definition import Column, ProblemDefinition
from optikin.study.reading.shown_units import users_unit

_WHY_CHOSEN = {
    "knee": (
        "It is the best compromise found, where each objective counts by its change in percent."
    ),
    "better": (
        "It is the best compromise found that is no worse than the baseline in any objective."
    ),
    "weights": "It is the best compromise found for the weights that you gave.",
    "only": "The search found no trade-off between the objectives.",
}


def verdict(advice: Recommendation, facts: Facts) -> str:
    problem, changes = facts.problem, changes_of(advice, facts)
    better, worse = (
        [f"{by} {way} in {name}" for name, (_, own, by) in changes.items() if own == way]
        for way in ("better", "worse")
    )
    flaws = []
    if any(margin.margin is not None and margin.margin < 0 for margin in advice.margins):
        flaws.append("it misses an exact limit, because its dimensions must be on their steps")
    if advice.tolerancing and not advice.tolerancing.reached:
        flaws.append(f"only {percent(advice.yield_)} of its builds meet every limit")
    for name in scattered_objectives(advice, facts, MARKEDLY_WORSE):
        worst = problem.columns[name].text((advice.built or {})[name].worst, 3)
        flaws.append(f"within its tolerances {name} may reach {worst}")
    end = f"; but {listed(flaws)}." if flaws else "."
    if advice.chosen_by == "keep":
        gain = f"{WORTH_A_REDESIGN:.0%} better"
        if len(problem.objectives) > 1:
            gain += " in one objective and no worse in the rest"
        return f"Keep what you have: no design was found that is {gain}{end}"
    if not facts.baseline:
        has = listed(f"{k} {problem.columns[k].text(advice.values[k])}" for k in problem.objectives)
        return f"The recommended design has {has}{end}"
    against = ", but ".join(listed(each) for each in (better, worse) if each) or "as good"
    if facts.baseline.feasible and facts.baseline_yield is None:
        return f"Against the baseline, the recommended design is {against}{end}"
    flaw = "is ruled out" if facts.baseline_yield is None else "misses the target yield"
    instead = f"is {against}" if changes else "takes its place"
    return f"The baseline {flaw}, and the recommended design {instead}{end}"


def path_misses(facts: Facts) -> Iterator[str]:
    unit, size = users_unit(facts.problem, "m")
    length = Column("", "m", "", *((unit, size) if unit != "m" else ("mm", 0.001)))
    for miss in facts.path_misses:
        points = "positions of the poses" if miss.has_poses else "points of the path"
        what = (
            f"{miss.joint} misses the {points}" if miss.joint else "The output misses the values of"
        )
        largest, rms = (
            f"{math.degrees(x):.3g} deg" if miss.is_an_angle else length.text(x, 3)
            for x in (miss.largest, miss.rms)
        )
        weighted = ", with each miss multiplied by its weight" if miss.is_weighted else ""
        yield f"{what} '{miss.target}' by at most {largest}, and by {rms} rms{weighted}."


def why_this_design(advice: Recommendation, facts: Facts) -> Iterator[str]:
    objectives = facts.problem.objectives
    if advice.chosen_by == "keep":
        yield "It is the baseline, unchanged."
    elif len(objectives) == 1:
        yield f"It is the best found for {next(iter(objectives))}."
    elif advice.chosen_by in _WHY_CHOSEN:
        yield _WHY_CHOSEN[advice.chosen_by]
    if advice.preferences.requirements:
        yield f"It meets {listed(advice.preferences.requirements)}."
    if (
        facts.baseline
        and facts.baseline.feasible
        and facts.baseline_yield is None
        and advice.margins
    ):
        yield "The baseline itself meets the study's limits."
    if advice.steps:
        yield f"{_steps(advice, facts.problem)}. Every figure here is for those dimensions."
    if not facts.is_finished:
        yield "The search was interrupted, so better designs may exist."
    if facts.evaluations:
        yield (
            f"Choosing and checking it took {facts.evaluations:,} more evaluations of the model, "
            "which are not counted against the search's budget and are not stored."
        )


def _steps(advice: Recommendation, problem: ProblemDefinition) -> str:
    """Says which steps are the study's, and gives those that the recommendation chose."""
    chosen: dict[str, list[str]] = {}
    for given in (x for x in problem.dimensions if x.name in advice.steps):
        if not (given.step or given.whole):
            step = problem.columns[given.name].exact(advice.steps[given.name])
            chosen.setdefault(step, []).append(given.name)
    if not chosen:
        return "Its dimensions are rounded to their steps"
    rounded = listed(f"{listed(names)} to {step}" for step, names in chosen.items())
    return f"Where the study gives no step, its dimensions are rounded: {rounded}"
