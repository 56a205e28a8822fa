"""Which parameters matter, in words."""

from collections.abc import Iterator

from optikin._text import listed
from optikin.advice.reasons.sensitivity import CHOICES_STAY
from optikin.advice.recommendation import Recommendation
from optikin.advice.sentences.costs import LEAST_CONTRIBUTION
from optikin.study.definition import ProblemDefinition

_LEAST_NAMED = 0.1  # the least Sobol index for which an objective is said to depend on a parameter
_NO_INFLUENCE = 0.01  # a parameter with a smaller index is said hardly to matter


def what_matters(advice: Recommendation, problem: ProblemDefinition) -> Iterator[str]:
    if not advice.sensitivity:
        if len(problem.dimensions) > 1:
            yield (
                "The parameters' influence could not be measured, because too few nearby designs "
                "work."
            )
        return
    total, box = advice.sensitivity.total, advice.sensitivity.box
    for name in filter(problem.metrics.__contains__, problem.objectives):
        shares = sorted(total[name].items(), key=lambda item: -item[1])
        if leading := [
            f"{key} ({share:.0%})" for key, share in shares[:4] if share >= _LEAST_NAMED
        ]:
            yield f"{name} depends on {listed(leading)}."
    # Variance over a wide box can miss what matters at the design itself.
    in_use = {x.name for x in advice.binding if x.kind == "range"}
    for earned in (advice.contributions or {}).values():
        in_use |= {name for name, share in earned.items() if abs(share) >= LEAST_CONTRIBUTION}
    in_use |= set(advice.tolerancing.moved_by.values() if advice.tolerancing else ())
    idle = [
        g.name
        for g in problem.dimensions
        if g.name not in in_use
        if len(g.choices) != 1 and not (box <= CHOICES_STAY and (g.choices or g.whole))
        if all(total[name][g.name] < _NO_INFLUENCE for name in problem.objectives)
    ]
    unused = [
        name for name in idle if all(shares[name] < _NO_INFLUENCE for shares in total.values())
    ]
    if for_limits := [name for name in idle if name not in unused]:
        yield f"The limits depend on {listed(for_limits)}, but the objectives hardly do."
    if unused:
        yield f"Hardly anything depends on {listed(unused)}."
    where = "the whole ranges"
    if box != 1:
        width = f"{box:.1%}".replace(".0%", "%")
        where = f"{width} of each range round this design, where the mechanism works"
    yield f"These are shares of the variance over {where}. They can add up to over 100%."
