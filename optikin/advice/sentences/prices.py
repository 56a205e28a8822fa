"""The active constraints and their shadow prices, in words."""

import math
from collections.abc import Iterable, Iterator

from optikin._text import listed
from optikin.advice.reasons.active import Binding
from optikin.advice.recommendation import Recommendation
from optikin.advice.sentences.facts import Facts
from optikin.runs.trade_offs import NEGLIGIBLE
from optikin.study.definition import ProblemDefinition


def what_holds_it_back(advice: Recommendation, facts: Facts) -> Iterator[str]:
    """The active constraints, apart from those whose relaxing was found to gain nothing."""
    bounds = (
        _bound(x, facts.problem)
        for group in _groups(advice, facts.problem)
        if _price(group, advice, facts) is not None
        for x in group
    )
    if named := listed(dict.fromkeys(bounds)):
        yield f"{_capitalised(named)}."


def what_to_question(advice: Recommendation, facts: Facts) -> Iterator[str]:
    """What relaxing each of them gains, the largest gain first."""

    def gain(group: list[Binding]) -> float:
        return group[0].gain / facts.sizes[group[0].objective] if group[0].objective else 0.0

    for group in sorted(_groups(advice, facts.problem), key=gain, reverse=True):
        if price := _price(group, advice, facts):
            yield f"{_capitalised(listed(_bound(x, facts.problem) for x in group))}{price}."


def _groups(advice: Recommendation, problem: ProblemDefinition) -> Iterable[list[Binding]]:
    """The active constraints, those that bind together in one group."""
    by_key = {f"{x.name}.{x.side}": x for x in advice.binding[::-1]}
    groups: dict[frozenset[str], list[Binding]] = {}
    for binding in advice.binding:
        group = [binding, *(by_key[key] for key in binding.together_with)]
        groups.setdefault(frozenset(_bound(x, problem) for x in group), group)
    return groups.values()


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _bound(binding: Binding, problem: ProblemDefinition) -> str:
    """A constraint in words, such as "the limit height <= 600 mm"."""
    if binding.kind == "range":
        end = "top" if binding.side == "max" else "bottom"
        value = problem.columns[binding.name].exact(binding.bound)
        return f"the {end} of the range of {binding.name} ({value})"
    own = [x for x in problem.limits if (x.name, x.side) == (binding.name, binding.side)]
    limit = next((x for x in own if x.bound == binding.bound and not x.against), own[0])
    return f"the limit {problem.limit_text(limit)}"


def _price(group: list[Binding], advice: Recommendation, facts: Facts) -> str | None:
    """The end of the sentence on a group of constraints: what relaxing them gains.

    It is None if the gain is too small for them to be named at all. It is empty if they were not
    priced, or if the gain just equals the relaxation, as for a limit on the objective itself.
    """
    first, problem = group[0], facts.problem
    if not first.relaxed_by:
        return ""
    if first.objective is None or first.gain < NEGLIGIBLE * facts.sizes[first.objective]:
        return None
    same_unit = problem.columns[first.objective].unit == problem.columns[first.name].unit
    if len(group) == 1 and same_unit and math.isclose(first.gain, first.relaxed_by, rel_tol=1e-3):
        return ""

    def amount(name: str, change: float) -> str:
        value = abs(advice.values[name])
        share = f" ({100 * change / value:.2g}%)" if change < 0.9 * value else ""
        return f"{problem.columns[name].text(change, 2)} of {name}{share}"

    steps = listed(
        f"{problem.columns[x.name].exact(x.relaxed_by)} {'more' if x.side == 'max' else 'less'}"
        for x in group
    )
    verb = "save" if problem.objectives[first.objective] == "min" else "gain"
    if len(group) == 1:
        verb += "s"
    rest = ", with no loss in the other objectives" if len(problem.objectives) > 1 else ""
    if first.losses:
        rest = f", at a cost of {listed(amount(name, x) for name, x in first.losses.items())}"
    finer = ", but only if the dimensions get finer steps" if first.needs_finer_steps else ""
    lead = " bind together: " if len(group) > 1 else ": "
    return f"{lead}{steps} {verb} {amount(first.objective, first.gain)}{rest}{finer}"
