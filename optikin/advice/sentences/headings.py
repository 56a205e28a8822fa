"""Collects the sentences under their headings. Under each, the most important come first."""

from collections.abc import Iterator

from optikin._text import listed
from optikin.advice.recommendation import Recommendation
from optikin.advice.sentences.baseline import (
    flaw_of_the_baseline,
    objectives_in_words,
    where_the_energy_goes,
)
from optikin.advice.sentences.builds import tolerances
from optikin.advice.sentences.costs import what_earns_the_gain, what_gets_worse
from optikin.advice.sentences.facts import Facts
from optikin.advice.sentences.influences import what_matters
from optikin.advice.sentences.prices import what_holds_it_back, what_to_question
from optikin.advice.sentences.verdict import path_misses, verdict, why_this_design
from optikin.study.definition import ProblemDefinition
from optikin.study.running.worst_points import worst_point_sentences

VERDICT = "Verdict"
CAUTIONS = "Cautions"
OBJECTIVES = "Objectives"  # in words; the terminal and the report have them in a table
WHY = "Why this design"
BASELINE = "Against the baseline"
WORSE = "What gets worse"
ENERGY = "Where the energy goes"
RANGE = "In the running range"
TOLERANCES = "Tolerances"
HOLDS_BACK = "What holds it back"
QUESTION = "What to question next"
MATTERS = "What matters"
ASSUMED = "Assumed, not given"


def reasons_for(advice: Recommendation, facts: Facts) -> dict[str, list[str]]:
    """The sentences by heading. A heading with nothing to say is left out."""
    problem = facts.problem
    reasons = {
        VERDICT: [verdict(advice, facts), *path_misses(facts)],
        CAUTIONS: [f"{caution}." for caution in advice.cautions],
        OBJECTIVES: list(objectives_in_words(advice, facts)),
        WHY: list(why_this_design(advice, facts)),
        BASELINE: [*flaw_of_the_baseline(facts), *what_earns_the_gain(advice, facts)],
        WORSE: list(what_gets_worse(advice, facts)),
        ENERGY: list(where_the_energy_goes(advice, facts)),
        RANGE: list(_in_the_running_range(advice, problem)),
        TOLERANCES: list(tolerances(advice, facts)),
        HOLDS_BACK: list(what_holds_it_back(advice, facts)),
        QUESTION: list(what_to_question(advice, facts)),
        MATTERS: list(what_matters(advice, problem)),
        ASSUMED: list(_assumed(advice, problem)),
    }
    return {title: lines for title, lines in reasons.items() if lines}


def _in_the_running_range(advice: Recommendation, problem: ProblemDefinition) -> Iterator[str]:
    if problem.has_running_range:
        yield f"Objectives and limits count at their worst for {problem.running_range_text()}."
        # A worst point at full speed is no surprise.
        points = sorted(advice.worst_points, key=lambda x: x.is_at_full_speed and not x.parameters)
        yield from worst_point_sentences(points, problem)


def _assumed(advice: Recommendation, problem: ProblemDefinition) -> Iterator[str]:
    if assumed := [f"{k} = {problem.columns[k].exact(x)}" for k, x in advice.assumed.items()]:
        yield f"{listed(assumed)}. Check these against your machine."
