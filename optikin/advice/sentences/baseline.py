"""The recommended design against the baseline, in words."""

import math
from collections.abc import Iterator

from optikin.advice.recommendation import Recommendation
from optikin.advice.sentences.facts import Facts, percent
from optikin.mechanism.core.metrics import ENERGY_LOSS, NO_RECOVERY
from optikin.study.operating_points import point_of

_MOST_TIMES = 100  # the baseline's value: a larger change is not given in percent


def changes_of(advice: Recommendation, facts: Facts) -> dict[str, tuple[float, str, str]]:
    """Each objective against the baseline, as (baseline's value, verdict, amount in words).

    The verdict is "better", "worse", or empty if the two values are practically equal.
    """
    found = {}
    before = facts.baseline.values if facts.baseline else {}
    for name, way in facts.problem.objectives.items():
        old, new = before.get(name, math.nan), advice.values[name]
        if not math.isnan(old):
            same = math.isclose(new, old, rel_tol=5e-4, abs_tol=1e-9 * facts.sizes[name])
            verdict = "" if same else "better" if (new < old) == (way == "min") else "worse"
            if (
                old * new >= 0
                and abs(new) / _MOST_TIMES < abs(old) < math.inf
                and not new < 2 * old < 0
            ):
                by = f"{abs(new / old - 1):.1%}"
            else:  # a percentage says little from about zero or infinity, or of negative values
                by = facts.problem.columns[name].text(abs(new - old), 3)
            found[name] = old, verdict, by
    return found


def objectives_in_words(advice: Recommendation, facts: Facts) -> Iterator[str]:
    if facts.baseline and facts.baseline.parameters != advice.parameters:
        for name, (old, way, by) in changes_of(advice, facts).items():
            text = facts.problem.columns[name].text
            change = f"{by} {way}" if way else "the same"
            yield f"{name}: {text(advice.values[name])} against {text(old)}, {change}."


def flaw_of_the_baseline(facts: Facts) -> Iterator[str]:
    if not facts.baseline:
        return
    if facts.baseline.faults:
        yield f"The baseline itself is ruled out: {'; '.join(facts.baseline.faults)}."
    elif facts.baseline_yield is not None:
        yield (
            f"The baseline itself meets the study's limits as drawn, but only in "
            f"{percent(facts.baseline_yield)} of its builds."
        )


def where_the_energy_goes(advice: Recommendation, facts: Facts) -> Iterator[str]:
    """Friction and braking apart, where their sum is an objective."""
    problem, before = facts.problem, facts.baseline.metrics if facts.baseline else {}
    for name in problem.parts_of_loss:
        text, value = problem.columns[name].text, advice.values[name]
        whole = advice.values[point_of(name).column(ENERGY_LOSS.name)]
        share = f", {value / whole:.0%} of energy_loss" if whole else ""
        old = f"; the baseline has {text(before[name])}" if before.get(name, math.nan) >= 0 else ""
        yield f"{name} is {text(value)}{share}{old}."
    if problem.parts_of_loss:
        yield NO_RECOVERY
