"""The side effects, and which change earns the gain, in words."""

import math
from collections.abc import Iterator

from optikin._text import listed
from optikin.advice.costs.side_effects import MARKEDLY_WORSE, Figure
from optikin.advice.recommendation import Recommendation
from optikin.advice.sentences.baseline import changes_of
from optikin.advice.sentences.facts import Facts
from optikin.study.definition import ProblemDefinition
from optikin.symbolic.rounding import ROUNDING

_IN_FULL, _BY_NAME = 3, 8  # the side effects that get a sentence, and those listed after them
LEAST_CONTRIBUTION = 0.05  # a smaller share is not named
_MOST_NAMED = 4
_CANCELLING = 3.0  # shares whose sizes add up to more than this mostly cancel each other


def what_gets_worse(advice: Recommendation, facts: Facts) -> Iterator[str]:
    """Each figure is given once, for the case in which it ends up worst."""
    before = facts.baseline
    if not before or before.broken or before.parameters == advice.parameters:
        return
    by_name: dict[str, list[Figure]] = {}
    for figure in facts.worse:
        by_name.setdefault(figure.name, []).append(figure)
    groups = [sorted(own, key=lambda x: -x.worse_way * x.value) for own in by_name.values()]
    groups.sort(key=_by_size)
    groups = [x for k, x in enumerate(groups) if not any(x[0].equals(y[0]) for y in groups[:k])]
    groups = _repeats_last(groups, facts.problem)
    if not groups:
        yield (
            f"Apart from objectives and limits, no figure was found to be {MARKEDLY_WORSE:.0%} "
            "worse than the baseline's."
        )
    for worst, *others in groups[:_IN_FULL]:
        text, way = worst.column.text, "rises" if worst.worse_way > 0 else "falls"
        new = text(worst.value, 3) if math.isfinite(worst.value) else "infinity"
        cases = listed(x.point.case for x in others)
        also = f"; it {way} in the case{'s' * (len(others) > 1)} {cases} too" if others else ""
        where = " at its worst in the running range" if worst.is_at_its_worst else ""
        change = f"{way} from {text(worst.baseline, 3)} to {new}{_by(worst)}"
        yield f"{worst.column.name} {change}{where}{also}."
    if rest := [x[0].column.name + _by(x[0]) for x in sorted(groups[_IN_FULL:], key=_by_size)]:
        more = [f"{len(rest) - _BY_NAME} more"] if len(rest) > _BY_NAME else []
        yield f"Also worse: {listed([*rest[:_BY_NAME], *more])}."


def _by_size(group: list[Figure]) -> float:
    return -group[0].worsening


def _repeats_last(groups: list[list[Figure]], problem: ProblemDefinition) -> list[list[Figure]]:
    """All joints' jerks tend to rise together, so the first of them stands for the others."""
    seen, first, repeats = set[str](), list[list[Figure]](), list[list[Figure]]()
    for group in groups:
        column = group[0].column
        is_a_metric = column.name in problem.columns
        (first if is_a_metric or column.unit not in seen else repeats).append(group)
        seen |= set() if is_a_metric else {column.unit}
    return first + repeats


def _by(figure: Figure) -> str:
    """The change in percent, unless that means nothing, as from zero or across a change of sign."""
    share = figure.worse_way * figure.worsening
    return (
        f" ({share:+,.0%})" if math.isfinite(share) and figure.baseline > 0 <= figure.value else ""
    )


def what_earns_the_gain(advice: Recommendation, facts: Facts) -> Iterator[str]:
    """There is nothing to say if only one parameter has changed."""
    before = facts.baseline.parameters if facts.baseline else advice.parameters
    changed = [x for x in facts.problem.varied if advice.parameters[x.name] != before[x.name]]
    if len(changed) < 2:
        return
    for name, (_, way, _) in changes_of(advice, facts).items():
        shares = {
            k: x for k, x in (advice.contributions or {}).get(name, {}).items() if abs(x) > ROUNDING
        }
        if not (way and shares) or list(shares) == [name]:
            continue
        largest = sorted(shares, key=lambda k: -abs(shares[k]))[:_MOST_NAMED]
        named = [k for k in largest if abs(shares[k]) >= LEAST_CONTRIBUTION]
        change = f"The {'improvement' if way == 'better' else 'worsening'} of {name}"
        if len(shares) == 1:
            yield f"{change} is all due to {named[0]}."
        elif len(named) == 1 and abs(shares[named[0]] - 1) < 2 * LEAST_CONTRIBUTION:
            yield f"{change} is almost all due to {named[0]}."
        elif sum(map(abs, shares.values())) > _CANCELLING:
            yield f"{change} is what remains of large effects that nearly cancel: {listed(named)}."
        else:
            due, against = ([k for k in named if sign * shares[k] > 0] for sign in (1, -1))
            parts = listed(f"{k} ({shares[k]:.0%})" for k in due) or "many small changes"
            less = listed(f"{k} ({shares[k]:.0%})" for k in against)
            verb = "work" if len(against) > 1 else "works"
            yield f"{change} is due to {parts}" + (f"; {less} {verb} against it." if less else ".")
