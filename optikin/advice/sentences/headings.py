"""Collects the sentences under their headings."""

from collections.abc import Iterator

from optikin._text import listed
from optikin.advice.recommendation import Recommendation
from optikin.advice.sentences.baseline import against_the_baseline, where_the_energy_goes
from optikin.advice.sentences.builds import tolerances
from optikin.advice.sentences.facts import Facts
from optikin.advice.sentences.influences import what_matters
from optikin.advice.sentences.prices import what_holds_it_back
from optikin.advice.sentences.verdict import verdict, why_this_design
from optikin.study.definition import ProblemDefinition
from optikin.study.running.worst_points import worst_point_sentences


def reasons_for(advice: Recommendation, facts: Facts) -> dict[str, list[str]]:
    """The sentences by heading. A heading with nothing to say is left out."""
    problem = facts.problem
    assumed = (f"{k} = {problem.columns[k].exact(x)}" for k, x in advice.assumed.items())
    reasons = {
        "Verdict": [verdict(advice, facts)],
        "Cautions": [f"{caution}." for caution in advice.cautions],
        "Why this design": list(why_this_design(advice, facts)),
        "Against the baseline": list(against_the_baseline(advice, facts)),
        "Where the energy goes": list(where_the_energy_goes(advice, facts)),
        "In the running range": list(_in_the_running_range(advice, problem)),
        "Tolerances": list(tolerances(advice, facts)),
        "What holds it back": list(what_holds_it_back(advice, facts)),
        "What matters": list(what_matters(advice, problem)),
        "Assumed, not given": [f"{listed(assumed)}. Check these against your machine."]
        if advice.assumed
        else [],
    }
    return {title: lines for title, lines in reasons.items() if lines}


def _in_the_running_range(advice: Recommendation, problem: ProblemDefinition) -> Iterator[str]:
    if problem.has_running_range:
        yield f"Objectives and limits count at their worst over {problem.running_range_text()}."
        yield from worst_point_sentences(advice.worst_points, problem)
