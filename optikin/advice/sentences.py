"""A recommendation's reasons in words. Every sentence comes from a computed figure."""

import math
from collections.abc import Iterable, Iterator

from optikin.advice.recommendation import Recommendation
from optikin.advice.shadow_prices import Binding
from optikin.runs.manifest import Manifest
from optikin.study.definition import Limit, ProblemDefinition

_CHOICES = {
    "knee": "It is the front's knee: from there, a gain in one objective costs more in the others.",
    "balance": (
        "The front has no knee, so this is the design nearest the best of every objective."
    ),
    "weights": "It is the design nearest the best of each objective, by the weights given.",
    "only": "The front is a single design, so there is nothing to trade.",
    "buildable": (
        "The preferred design builds badly on these steps and tolerances; this one builds better."
    ),
}
_MATTERS, _IDLE = 0.1, 0.01


def percent(share: float) -> str:
    """Rounded down, so that a yield never reads better than it is."""
    return f"{math.floor(share * 10_000 + 1e-6) / 100:g}%"


def listed(items: Iterable[str]) -> str:
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last


def reasons_for(
    advice: Recommendation, problem: ProblemDefinition, manifest: Manifest
) -> dict[str, list[str]]:
    assumed = (
        f"{name} = {problem.columns[name].exact(value)}" for name, value in advice.assumed.items()
    )
    reasons = {
        "Cautions": [f"{caution}." for caution in advice.cautions],
        "Why this design": list(_choice(advice, problem, manifest)),
        "Against the baseline": list(_baseline(advice, problem, manifest))
        if problem.has_baseline
        else [],
        "Tolerances": list(_tolerances(advice, problem)),
        "What holds it back": [_binding(binding, problem) for binding in advice.binding]
        or ["No limit and no end of a range."],
        "What matters": list(_sensitivity(advice, problem)),
        "Assumed, not given": [f"{listed(assumed)}. Check these against your machine."]
        if advice.assumed
        else [],
    }
    return {title: lines for title, lines in reasons.items() if lines}


def _choice(
    advice: Recommendation, problem: ProblemDefinition, manifest: Manifest
) -> Iterator[str]:
    if len(problem.objectives) == 1 and advice.chosen_by == "only":
        yield f"It is the best found for {next(iter(problem.objectives))}."
    else:
        yield _CHOICES[advice.chosen_by]
    if advice.preferences.requirements:
        yield f"It meets {listed(advice.preferences.requirements)}."
    if advice.steps:
        yield "Its dimensions are on their steps, and every figure here is for those dimensions."
    if manifest.status != "finished":
        yield "The search was interrupted, so better designs may exist."


def _baseline(
    advice: Recommendation, problem: ProblemDefinition, manifest: Manifest
) -> Iterator[str]:
    before = manifest.baseline_values
    for name, way in problem.objectives.items():
        old, new, column = before.get(name), advice.values[name], problem.columns[name]
        if isinstance(old, float | int):
            verdict = "better" if (new < old) == (way == "min") else "worse"
            change = f"{abs(new / old - 1):.1%} {verdict}" if old else verdict
            same = math.isclose(new, old, rel_tol=5e-4)
            yield (
                f"{name}: {column.text(new)} against {column.text(old)}, "
                f"{'the same' if same else change}."
            )
    if manifest.baseline_faults:
        yield f"The baseline itself is ruled out: {'; '.join(manifest.baseline_faults)}."
    else:
        yield "The baseline itself meets the study's limits."


def _tolerances(advice: Recommendation, problem: ProblemDefinition) -> Iterator[str]:
    found, columns = advice.tolerancing, problem.columns
    if not found:
        yield (
            "The study gives none, so nothing is allowed for them; add `tolerance` to its "
            "parameters."
        )
        return
    low, high = found.interval
    yield (
        f"{percent(advice.yield_)} of {found.builds:,} sampled builds meet every limit "
        f"(95% confidence: {percent(low)} to {percent(high)})."
    )
    if not found.reached:
        bands = [f"{name} to +-{columns[name].exact(band)}" for name, band in found.tighten.items()]
        fix = (
            f"Tighten {listed(bands)} to reach it"
            if bands
            else f"Tighten {found.most_important or 'the tolerances'}"
        )
        yield f"The target of {percent(found.target)} was NOT reached. {fix}."
    for margin in advice.margins:
        limit = Limit(margin.name, margin.side, margin.bound)
        if margin.worst is None or math.isnan(margin.worst):
            yield "In the worst build the mechanism does not work at all."
            break
        if margin.worst < 0:
            yield (
                f"The worst build misses {problem.limit_text(limit)} by "
                f"{columns[margin.name].text(-margin.worst, 2)}."
            )
    if advice.margins and all(
        margin.worst is not None and margin.worst >= 0 for margin in advice.margins
    ):
        yield "Even the worst build meets them all."
    costs = [
        f"{columns[k].text(cost, 2)} of {k}"
        for k, cost in found.cost.items()
        if cost > 1e-9 * abs(advice.values[k])
    ]
    yield f"Backing off from the limits cost {listed(costs) if costs else 'nothing'}."
    if found.most_important:
        yield f"The tolerance that matters most is that of {found.most_important}."


def _binding(binding: Binding, problem: ProblemDefinition) -> str:
    column = problem.columns[binding.name]
    if binding.kind == "limit":
        what = f"The limit {problem.limit_text(Limit(binding.name, binding.side, binding.bound))}"
    else:
        what = (
            f"The {'top' if binding.side == 'max' else 'bottom'} of the range of {binding.name}, "
            f"{column.exact(binding.bound)}"
        )
    if not binding.relaxed_by:
        return f"{what}."
    step = f"{column.exact(binding.relaxed_by)} {'more' if binding.side == 'max' else 'less'}"
    rest = ", the other objectives no worse" if len(problem.objectives) > 1 else ""
    if binding.objective is None:
        return f"{what}: no gain was found from {step} alone{rest}."
    verb = "saves" if problem.objectives[binding.objective] == "min" else "gains"
    gain = problem.columns[binding.objective].text(binding.gain, 2)
    finer = "; that needs finer steps" if binding.needs_finer_steps else ""
    return f"{what}: {step} {verb} {gain} of {binding.objective}{rest}{finer}."


def _sensitivity(advice: Recommendation, problem: ProblemDefinition) -> Iterator[str]:
    if not advice.sensitivity:
        if len(problem.dimensions) > 1:
            yield "Too few designs near this one work for that to be measured."
        return
    total, box = advice.sensitivity.total, advice.sensitivity.box
    for name in filter(problem.metrics.__contains__, problem.objectives):
        shares = sorted(total[name].items(), key=lambda item: -item[1])
        if leading := [f"{key} ({share:.0%})" for key, share in shares[:4] if share >= _MATTERS]:
            yield f"{name} depends on {listed(leading)}."
    idle = [
        g.name
        for g in problem.dimensions
        if len(g.choices) != 1
        if all(total[name][g.name] < _IDLE for name in problem.objectives)
    ]
    unused = [name for name in idle if all(shares[name] < _IDLE for shares in total.values())]
    if for_limits := [name for name in idle if name not in unused]:
        yield f"Only the limits depend much on {listed(for_limits)}."
    if unused:
        yield f"Hardly anything depends on {listed(unused)}."
    where = (
        "the whole ranges"
        if box == 1
        else f"{box:.1%} of each range round this design, where the mechanism works"
    )
    yield (
        f"These are shares of variance over {where.replace('.0%', '%')}; they overlap where "
        "parameters act together."
    )
