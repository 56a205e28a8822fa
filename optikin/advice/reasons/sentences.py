"""A recommendation's reasons in words. Every sentence comes from a computed figure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from optikin._text import listed
from optikin.advice.building.worst_build import MOST_CORNERS
from optikin.advice.choice import WORTH_A_REDESIGN
from optikin.advice.reasons.active import Binding
from optikin.advice.reasons.sensitivity import CHOICES_STAY
from optikin.advice.recommendation import Recommendation
from optikin.mechanism.core.metrics import ENERGY_LOSS, NO_RECOVERY
from optikin.runs.trade_offs import NEGLIGIBLE
from optikin.study.definition import Limit, ProblemDefinition
from optikin.study.evaluation import Evaluation
from optikin.study.operating_points import point_of

_WHY_CHOSEN = {
    "knee": (
        "It is the best compromise found, where each objective counts by its change in percent."
    ),
    "better": (
        "It is the best compromise found that is no worse than the baseline in any objective."
    ),
    "weights": "It is the design found nearest the best of each objective, by the weights given.",
    "only": "The search found no trade-off between the objectives.",
}
_LEAST_NAMED = 0.1  # the least Sobol index for which an objective is said to depend on a parameter
_NO_INFLUENCE = 0.01  # a parameter with a smaller index is said hardly to matter


@dataclass(frozen=True)
class Facts:
    """What the sentences need to know beyond the recommendation itself.

    `baseline_yield` is given only if the baseline is feasible as drawn but misses the target yield.
    """

    problem: ProblemDefinition
    sizes: dict[str, float]
    baseline: Evaluation | None
    baseline_yield: float | None
    is_finished: bool
    evaluations: int  # that the recommendation took, if the model is a user's Python model


def percent(share: float) -> str:
    """A share in percent, rounded down so that a yield never reads better than it is."""
    return f"{math.floor(share * 10_000 + 1e-6) / 100:g}%"


def reasons_for(advice: Recommendation, facts: Facts) -> dict[str, list[str]]:
    """The sentences by heading. A heading with nothing to say is left out."""
    problem = facts.problem
    assumed = (f"{k} = {problem.columns[k].exact(x)}" for k, x in advice.assumed.items())
    reasons = {
        "Verdict": [_verdict(advice, facts)],
        "Cautions": [f"{caution}." for caution in advice.cautions],
        "Why this design": list(_choice(advice, facts)),
        "Against the baseline": list(_baseline(advice, facts)),
        "Where the energy goes": list(_losses(advice, facts)),
        "Tolerances": list(_tolerances(advice, facts)),
        "What holds it back": list(_bindings(advice, facts)),
        "What matters": list(_sensitivity(advice, problem)),
        "Assumed, not given": [f"{listed(assumed)}. Check these against your machine."]
        if advice.assumed
        else [],
    }
    return {title: lines for title, lines in reasons.items() if lines}


def _changes(advice: Recommendation, facts: Facts) -> dict[str, tuple[float, str, str]]:
    """Each objective against the baseline, as (baseline's value, verdict, amount in words).

    The verdict is "better", "worse", or empty if the two values are practically equal.
    """
    found = {}
    baseline = facts.baseline
    before: dict[str, Any] = baseline.parameters | baseline.metrics if baseline else {}
    for name, way in facts.problem.objectives.items():
        old, new = before.get(name, math.nan), advice.values[name]
        if not math.isnan(old):
            same = math.isclose(new, old, rel_tol=5e-4, abs_tol=1e-9 * facts.sizes[name])
            verdict = "" if same else "better" if (new < old) == (way == "min") else "worse"
            if old * new >= 0 and 0 < abs(old) < math.inf:
                by = f"{abs(new / old - 1):.1%}"
            else:  # a percentage means nothing from zero or infinity, or across a change of sign
                by = facts.problem.columns[name].text(abs(new - old), 3)
            found[name] = old, verdict, by
    return found


def _verdict(advice: Recommendation, facts: Facts) -> str:
    problem, changes = facts.problem, _changes(advice, facts)
    better, worse = (
        [f"{by} {way} in {name}" for name, (_, own, by) in changes.items() if own == way]
        for way in ("better", "worse")
    )
    flaws = []
    if any(margin.margin is not None and margin.margin < 0 for margin in advice.margins):
        flaws.append("its steps do not meet an exact limit")
    if advice.tolerancing and not advice.tolerancing.reached:
        flaws.append(f"only {percent(advice.yield_)} of its builds meet every limit")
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


def _choice(advice: Recommendation, facts: Facts) -> Iterator[str]:
    objectives = facts.problem.objectives
    if advice.chosen_by == "keep":
        yield "It is the baseline, unchanged."
    elif len(objectives) == 1:
        yield f"It is the best found for {next(iter(objectives))}."
    elif advice.chosen_by in _WHY_CHOSEN:
        yield _WHY_CHOSEN[advice.chosen_by]
    if advice.preferences.requirements:
        yield f"It meets {listed(advice.preferences.requirements)}."
    if advice.steps:
        stated = all(x.step or x.whole or x.choices for x in facts.problem.dimensions)
        sizes = "on their steps" if stated else "in round figures"
        yield f"Its dimensions are {sizes}, and every figure here is for those dimensions."
    if not facts.is_finished:
        yield "The search was interrupted, so better designs may exist."
    if facts.evaluations:
        yield (
            f"Choosing and checking it took {facts.evaluations:,} more evaluations of the model, "
            "which are not counted against the search's budget and are not stored."
        )


def _baseline(advice: Recommendation, facts: Facts) -> Iterator[str]:
    if not facts.baseline:
        return
    if facts.baseline.parameters != advice.parameters:
        for name, (old, way, by) in _changes(advice, facts).items():
            text = facts.problem.columns[name].text
            change = f"{by} {way}" if way else "the same"
            yield f"{name}: {text(advice.values[name])} against {text(old)}, {change}."
    if facts.baseline.faults:
        yield f"The baseline itself is ruled out: {'; '.join(facts.baseline.faults)}."
    elif facts.baseline_yield is not None:
        yield (
            f"The baseline itself meets the study's limits as drawn, but only in "
            f"{percent(facts.baseline_yield)} of its builds."
        )
    elif facts.problem.limits:
        yield "The baseline itself meets the study's limits."


def _losses(advice: Recommendation, facts: Facts) -> Iterator[str]:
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


def _tolerances(advice: Recommendation, facts: Facts) -> Iterator[str]:
    found, columns, limits = advice.tolerancing, facts.problem.columns, facts.problem.limits
    if not found:
        if limits:
            yield (
                "The study gives none, so nothing is allowed for them; add `tolerance` to its "
                "parameters."
            )
        return
    has_limits = any(not limit.exact for limit in limits)
    if has_limits or advice.yield_ < 1:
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
        yield f"Backing off from the limits cost {listed(costs)}{saved}."
    # A limit is tight if the worst build uses up half of its margin or more.
    margins = advice.margins
    is_tight = any(x.worst is not None and not x.worst > 0.5 * (x.margin or 0) for x in margins)
    has_several = sum(bool(x.tolerance) for x in facts.problem.inputs) > 1
    if found.most_important and is_tight and has_several:
        yield f"The tolerance that matters most is that of {found.most_important}."


def _worst_builds(advice: Recommendation, problem: ProblemDefinition) -> Iterator[str]:
    pairs = [(x, m.worst) for x, m in zip(problem.limits, advice.margins, strict=True)]
    if advice.tolerancing and advice.tolerancing.failure:
        yield f"Some builds do not work: {advice.tolerancing.failure}."
        return
    if any(worst is None or math.isnan(worst) for _, worst in pairs):
        yield "In some builds the mechanism does not work, or a limited result is undefined."
        return
    missed: dict[str, tuple[Limit, float]] = {}
    for limit, worst in pairs:
        if worst and worst < missed.get(text := problem.limit_text(limit), (limit, 0.0))[1]:
            missed[text] = limit, worst
    for text, (limit, worst) in missed.items():
        fix = "; give that limit a `within` for it to count in the yield" if limit.exact else ""
        by = problem.columns[limit.name].text(-worst, 2)
        yield f"The worst build found misses {text} by {by}{fix}."
    if pairs and not missed:
        corners = 2 ** sum(bool(given.tolerance) for given in problem.inputs)
        if corners > MOST_CORNERS:
            where = f"at {MOST_CORNERS:,} corners of the bands, out of {corners:,}, or"
        elif corners > 2:
            where = f"at any of the {corners:,} corners of the bands or"
        else:
            where = "at either end of the band or"
        yield f"No build was found that misses a limit, {where} in a search between them."


def _bindings(advice: Recommendation, facts: Facts) -> Iterator[str]:
    by_key, said = {f"{x.name}.{x.side}": x for x in advice.binding[::-1]}, set[frozenset[str]]()
    for binding in advice.binding:
        group = [binding, *(by_key[key] for key in binding.together_with)]
        if (key := frozenset(_bound(x, facts.problem) for x in group)) in said:
            continue
        said.add(key)
        what = listed(_bound(x, facts.problem) for x in group)
        what, price = what[0].upper() + what[1:], _price(group, advice, facts)
        if price is not None:
            yield f"{what}{price}."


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
    rest = ", the other objectives no worse" if len(problem.objectives) > 1 else ""
    if first.losses:
        rest = f", at a cost of {listed(amount(name, x) for name, x in first.losses.items())}"
    finer = "; that needs finer steps" if first.needs_finer_steps else ""
    lead = " bind together: " if len(group) > 1 else ": "
    return f"{lead}{steps} {verb} {amount(first.objective, first.gain)}{rest}{finer}"


def _sensitivity(advice: Recommendation, problem: ProblemDefinition) -> Iterator[str]:
    if not advice.sensitivity:
        if len(problem.dimensions) > 1:
            yield "Too few designs near this one work for that to be measured."
        return
    total, box = advice.sensitivity.total, advice.sensitivity.box
    for name in filter(problem.metrics.__contains__, problem.objectives):
        shares = sorted(total[name].items(), key=lambda item: -item[1])
        if leading := [
            f"{key} ({share:.0%})" for key, share in shares[:4] if share >= _LEAST_NAMED
        ]:
            yield f"{name} depends on {listed(leading)}."
    idle = [
        g.name
        for g in problem.dimensions
        if len(g.choices) != 1 and not (box <= CHOICES_STAY and (g.choices or g.whole))
        if all(total[name][g.name] < _NO_INFLUENCE for name in problem.objectives)
    ]
    unused = [
        name for name in idle if all(shares[name] < _NO_INFLUENCE for shares in total.values())
    ]
    if for_limits := [name for name in idle if name not in unused]:
        yield f"Only the limits depend much on {listed(for_limits)}."
    if unused:
        yield f"Hardly anything depends on {listed(unused)}."
    where = "the whole ranges"
    if box != 1:
        width = f"{box:.1%}".replace(".0%", "%")
        where = f"{width} of each range round this design, where the mechanism works"
    yield f"These are shares of variance over {where}; they overlap where parameters act together."
