"""Makes the recommendation: pick, build, and measure the reasons."""

from dataclasses import replace
from typing import Any

import numpy as np

from optikin._errors import NoFeasibleDesign
from optikin.advice.building import Builder, Built, refine_all
from optikin.advice.preferences import Preferences, pick, read_requirements
from optikin.advice.prices import bindings
from optikin.advice.recommendation import Alternative, Margin, Recommendation
from optikin.advice.sensitivity import sensitivity
from optikin.advice.sentences import reasons_for
from optikin.advice.tolerances import Design
from optikin.advice.yields import assess_tolerances
from optikin.kinematics.batch import Array
from optikin.runs.conflicts import explain_no_design
from optikin.runs.pareto import ends_of, normalised, spread_out
from optikin.runs.records import Records, as_table
from optikin.runs.run import Run
from optikin.search.aims import Aim, front_scale
from optikin.search.space import Space
from optikin.study.outline import Limit, Setting
from optikin.study.scoring import excess_over
from optikin.study.study import Study
from optikin.study.verdict import judge

_STARTS = 4


def recommend(run: Run, preferences: Preferences) -> Recommendation:
    if not len(run.objectives):
        raise NoFeasibleDesign(explain_no_design(run))
    required, chosen = read_requirements(run.outline, preferences.requirements)
    study = run.study
    limits = tuple(dict.fromkeys([*study.outline.limits, *required]))
    study = replace(study, outline=replace(study.outline, limits=limits))
    outline, space = study.outline, Space(study)
    genes, points = _candidates(run, space, required, chosen, preferences)
    scale = front_scale(run.objectives)

    row, chosen_by = pick(points, run.objectives, list(preferences.weights.values()))
    # Backing off then costs each objective by its weight, and those without one nothing.
    weights = np.array(list(preferences.weights.values()) or np.ones(len(scale)), float)
    aim = Aim(
        np.where(weights > 0, points[row], np.inf),
        scale * weights.max() / np.maximum(weights, 1e-3 * weights.max()),
    )
    builder = Builder(space, preferences.target_yield)
    start, built = _first_to_hold(builder, genes, points, row, aim, _STARTS)
    if built is None:
        raise NoFeasibleDesign(
            f"{run.path / 'front.csv'} has designs that meet every limit, but none on the study's "
            "steps was found near them; make the steps finer, or a narrow limit wider"
        )

    # A fresh sample, so that the figure is not the one that the design was chosen by.
    built = builder.tried(built, seed=2)
    (ideal,) = refine_all(space, [(genes[start], Aim(points[start], scale), None)])
    verdict = judge(study, built.design)
    worst, tolerancing = assess_tolerances(builder, built, genes[start], aim)
    values = verdict.parameters | verdict.metrics
    margins = [
        Margin(x.name, x.side, x.bound, float(values[x.name]), x.margin(values[x.name]), margin)
        for x, margin in zip(limits, worst, strict=True)
    ]
    recommendation = Recommendation(
        parameters=dict(verdict.parameters),
        metrics=dict(verdict.metrics),
        units=study.units,
        yield_=built.passed / built.builds,
        binding=bindings(space, ideal.genes, scale),
        margins=margins,
        alternatives=_alternatives(builder, genes, points, scale, built),
        steps=built.steps,
        chosen_by=chosen_by if start == row else "buildable",
        preferences=preferences,
        tolerancing=tolerancing,
        sensitivity=sensitivity(space, space.genes(built.design)[0]),
        assumed=_assumed(study, built.design),
        cautions=outline.cautions(verdict.metrics),
    )
    return replace(recommendation, reasons=reasons_for(recommendation, outline, run.manifest))


def _assumed(study: Study, design: Design) -> dict[str, Setting]:
    """The defaults that are guesses and that have a part in any of this design's figures."""
    guessed = {given.name: given.baseline for given in study.outline.inputs if given.assumed}
    numbers = [name for name, value in guessed.items() if not isinstance(value, str)]
    settings: dict[str, Any] = dict(design)
    for place, name in enumerate(numbers, 1):
        whole = next(given.whole for given in study.outline.inputs if given.name == name)
        nudge = 1 if whole else 0.01 * float(guessed[name]) or 0.01
        settings[name] = float(guessed[name]) + nudge * (np.arange(len(numbers) + 1) == place)
    values = study.score(settings, len(numbers) + 1).values
    table = np.array([values[name] for name in study.outline.metrics]).reshape(-1, len(numbers) + 1)
    idle = np.isclose(table[:, 1:], table[:, :1], rtol=1e-12, atol=0, equal_nan=True).all(axis=0)
    return {k: x for k, x in guessed.items() if k not in numbers or not idle[numbers.index(k)]}


def _candidates(
    run: Run, space: Space, required: list[Limit], chosen: dict[str, str], preferences: Preferences
) -> tuple[Array, Array]:
    """Genes and objectives of the best designs that meet the requirements."""
    if not required and not chosen:
        return space.genes(run.table, len(run.objectives)), run.objectives
    # The front may have thinned them away or beaten them, so every stored design is looked at.
    kept: list[Records] = []
    for records in run.records():
        table = as_table(run.outline, records.values)
        allowed = records.violation == 0
        for name, choice in chosen.items():
            allowed &= table[name] == choice
        over = (
            np.nan_to_num(excess_over(tuple(required), table, len(records)), nan=1e9)
            .clip(0)
            .sum(axis=1)
        )
        kept = [Records.joined([*kept, replace(records, violation=over)[allowed]]).best(500)]
    best, scale = kept[0], front_scale(run.objectives)
    if len(best):
        rows = (
            np.unique(best.objectives.argmin(axis=0))
            if best.any_feasible
            else np.arange(min(4, len(best)))
        )
        # Such designs were by-products of the search, so the ends are refined under the new limits.
        aims = [Aim(best.objectives[row], scale).only(k) for row in rows for k in range(len(scale))]
        starts = [
            (best.genes[row], aim, None)
            for row, aim in zip(rows.repeat(len(scale)), aims, strict=True)
        ]
        if best.any_feasible:
            scaled = normalised(best.objectives)
            starts += [
                (best.genes[k], Aim(best.objectives[k], scale), None)
                for k in spread_out(scaled, 12, scaled[rows])
            ]
        genes = np.array([result.genes for result in refine_all(space, starts, 25)])
        refined = space.records(genes, space.study.score(space.settings(genes), len(genes)))
        width = {"values": best.values[:, :0], "excess": best.excess[:, :0]}
        best = Records.joined(
            [
                replace(best, **width),
                replace(refined, values=refined.values[:, :0], excess=refined.excess[:, :0]),
            ]
        ).best(500)
    if not best.any_feasible:
        spans = [
            f"on the front {x.name} runs from "
            f"{run.outline.columns[x.name].text(run.table[x.name].min())} "
            f"to {run.outline.columns[x.name].text(run.table[x.name].max())}; "
            for x in required
        ]
        raise NoFeasibleDesign(
            "no design was found that meets the study's limits and "
            f"{' and '.join(preferences.requirements)}; "
            f"{''.join(spans)}relax the requirement, or make it a constraint and run the study "
            "again"
        )
    return best.genes, best.objectives


def _first_to_hold(
    builder: Builder, genes: Array, points: Array, row: int, aim: Aim, tries: int
) -> tuple[int, Built | None]:
    """Build from `row`; if that fails, from designs ever farther from it along the front."""
    order = np.argsort(aim.merit(points), kind="stable")
    others = order[np.unique((np.array([0.03, 0.1, 0.3, 0.6, 1.0]) * (len(order) - 1)).astype(int))]
    found: tuple[int, Built | None] = row, None
    for number, start in enumerate(dict.fromkeys([row, *others.tolist()])):
        if found[1] and (found[1].holds(builder.target) or number >= tries):
            break
        built = builder.build(genes[start], aim)
        if built and (found[1] is None or built.holds(builder.target)):
            found = start, built
    return found


def _alternatives(
    builder: Builder, genes: Array, points: Array, scale: Array, main: Built
) -> list[Alternative]:
    study, found = builder.space.study, []
    for place, name in enumerate(study.outline.objectives if len(scale) > 1 else ()):
        row = int(ends_of(points)[place])
        built = _first_to_hold(builder, genes, points, row, Aim(points[row], scale).only(place), 1)[
            1
        ]
        if built is None or built.objectives[place] > main.objectives[place]:
            built = main
        verdict = judge(study, built.design)
        found.append(
            Alternative(
                name, verdict.parameters, dict(verdict.metrics), built.passed / built.builds
            )
        )
    return found
