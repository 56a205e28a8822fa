"""Makes the recommendation: pick, build, and measure the reasons."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from optikin._errors import NoFeasibleDesign
from optikin.advice.back_off import BackOff, Buildable
from optikin.advice.candidates import Candidates
from optikin.advice.harshness import harsh_laws
from optikin.advice.preferences import Preferences, pick
from optikin.advice.recommendation import Alternative, Margin, Recommendation
from optikin.advice.sensitivity import sensitivity
from optikin.advice.sentences import reasons_for
from optikin.advice.shadow_prices import bindings
from optikin.advice.tolerances import Design
from optikin.advice.yields import assess_tolerances
from optikin.numerics.batch import Array
from optikin.runs.conflicts import explain_no_design
from optikin.runs.pareto import ends_of
from optikin.runs.run import Run
from optikin.search.scalarising import Asf
from optikin.search.space import Space
from optikin.study.cautions import cautions_of
from optikin.study.definition import Setting
from optikin.study.evaluation import evaluate_design
from optikin.study.study import Study

# Steps or tolerances that cost more than this share of the range make other choices worth a try.
_DEAR = 0.02


def recommend(run: Run, preferences: Preferences) -> Recommendation:
    if not len(run.objectives):
        raise NoFeasibleDesign(explain_no_design(run))
    among = Candidates(run, preferences.requirements)
    space, study, scale = among.space, among.space.study, among.scale
    weights = np.array(list(preferences.weights.values()))
    row, chosen_by = pick(among.points, among.extent, weights.tolist())
    if not len(weights):
        among.reshape(row)
    asf = Asf(among.points[row], scale)
    if len(weights):  # backing off then costs each objective by its weight
        shares = np.maximum(weights / weights.max(), 1e-3)
        asf = Asf(np.where(weights > 0, asf.reference, np.inf), scale / shares)

    back_off = BackOff(space, scale, preferences.target_yield)
    start, built = _best_to_build(back_off, among, row, asf, thorough=True)
    if built is None:
        raise NoFeasibleDesign(
            f"{run.path / 'front.csv'} has designs that meet every limit, but none on the study's "
            "steps was found; make the steps finer or a narrow limit wider, or try every step "
            "with --method grid"
        )
    # A fresh sample, so that the figure is not the one that the design was chosen by.
    built = back_off.tried(built, seed=2)
    evaluation = evaluate_design(study, built.design)
    worst, tolerancing = assess_tolerances(back_off, built, start, asf)
    values: dict[str, Any] = evaluation.parameters | evaluation.metrics
    sized = _with_fixed_shapes(study, built.design)
    recommendation = Recommendation(
        parameters=dict(evaluation.parameters),
        metrics=dict(evaluation.metrics),
        units=study.units,
        yield_=built.passed / built.samples,
        binding=bindings(space, start, built, scale),
        margins=[
            Margin(x.name, x.side, x.bound, values[x.name], x.margin(values[x.name]), margin)
            for x, margin in zip(study.problem.limits, worst, strict=True)
        ],
        alternatives=list(_alternatives(back_off, among, built)),
        steps=built.steps,
        chosen_by=chosen_by if np.array_equal(start, among.variables[row]) else "buildable",
        preferences=preferences,
        tolerancing=tolerancing,
        sensitivity=sensitivity(sized, sized.variables(built.design)[0]),
        assumed=_assumed(study, built.design),
        cautions=cautions_of(study, evaluation) + harsh_laws(study, built.design),
    )
    reasons = reasons_for(recommendation, study.problem, run.manifest)
    return replace(recommendation, reasons=reasons)


def _with_fixed_shapes(study: Study, design: Design) -> Space:
    inputs = tuple(
        replace(g, baseline=design[g.name], low=None, high=None, choices=())
        if g.shape and g.varies
        else g
        for g in study.problem.inputs
    )
    return Space(replace(study, problem=replace(study.problem, inputs=inputs)))


def _best_to_build(
    back_off: BackOff, among: Candidates, row: int, asf: Asf, *, thorough: bool
) -> tuple[Array, Buildable | None]:
    """Build from `row`; if that fails or is dear, from other choices and other places too."""

    def rank(found: tuple[Array, Buildable | None]) -> tuple[float, float]:
        built = found[1]
        if built is None:
            return np.inf, 0.0
        short = (
            0.0 if built.holds(back_off.target) else 1.1 - round(built.passed / built.samples, 1)
        )
        return short, float(asf.achievement(built.objectives))

    best = among.variables[row], back_off.build(among.variables[row], asf)
    if rank(best)[0] or (thorough and rank(best)[1] > _DEAR):
        for variables in among.with_other_choices(among.variables[row], asf)[
            : None if thorough else 2
        ]:
            # One that is no better even before it is built cannot win.
            if rank(best)[0] or back_off.achievement_of(variables, asf) < rank(best)[1]:
                best = min(best, (variables, back_off.build(variables, asf)), key=rank)
    for number, variables in enumerate(among.along_the_front(row, asf)):
        if not rank(best)[0] or (best[1] and number >= 3 * thorough):
            break
        found = variables, back_off.build(variables, asf)
        best = found if best[1] is None or not rank(found)[0] else best
    return best


def _alternatives(back_off: BackOff, among: Candidates, main: Buildable) -> Iterator[Alternative]:
    study = back_off.space.study
    for place, name in enumerate(study.problem.objectives if len(among.scale) > 1 else ()):
        row = int(ends_of(among.points)[place])
        asf = Asf(among.points[row], among.scale).only(place)
        _, built = _best_to_build(back_off, among, row, asf, thorough=False)
        if built is None or built.objectives[place] > main.objectives[place]:
            built = main
        evaluation = evaluate_design(study, built.design)
        yield Alternative(
            name, evaluation.parameters, dict(evaluation.metrics), built.passed / built.samples
        )


def _assumed(study: Study, design: Design) -> dict[str, Setting]:
    """The defaults that are guesses and that have a part in any of this design's figures."""
    guessed = {given.name: given.baseline for given in study.problem.inputs if given.assumed}
    numbers = [name for name, value in guessed.items() if not isinstance(value, str)]
    settings: dict[str, Any] = dict(design)
    for place, name in enumerate(numbers, 1):
        whole = next(given.whole for given in study.problem.inputs if given.name == name)
        nudge = 1 if whole else 0.01 * float(guessed[name]) or 0.01
        settings[name] = float(guessed[name]) + nudge * (np.arange(len(numbers) + 1) == place)
    values = study.score(settings, len(numbers) + 1).values
    table = np.array([values[name] for name in study.problem.metrics]).reshape(-1, len(numbers) + 1)
    idle = np.isclose(table[:, 1:], table[:, :1], rtol=1e-12, atol=0, equal_nan=True).all(axis=0)
    return {k: x for k, x in guessed.items() if k not in numbers or not idle[numbers.index(k)]}
