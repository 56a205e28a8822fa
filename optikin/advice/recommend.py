"""Makes the recommendation: choose a design that can be built, and measure the reasons."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin._errors import NoFeasibleDesign
from optikin._text import listed
from optikin.advice.building.back_off import BackOff, Buildable
from optikin.advice.building.tolerances import Design
from optikin.advice.building.yields import Assessment, assess_tolerances
from optikin.advice.candidates import Candidates
from optikin.advice.choice import Choice, Chooser
from optikin.advice.costs.contributions import contributions
from optikin.advice.costs.path_misses import path_misses
from optikin.advice.costs.side_effects import SideEffect, worse_figures
from optikin.advice.evaluation_tally import EvaluationTally
from optikin.advice.preferences import Preferences
from optikin.advice.reasons.active import Binding
from optikin.advice.reasons.conflicts import explain_no_design
from optikin.advice.reasons.harshness import harsh_laws
from optikin.advice.reasons.next_sizes import blocked_sizes, with_jumps
from optikin.advice.reasons.sensitivity import Sensitivity, sensitivity
from optikin.advice.reasons.shadow_prices import bindings
from optikin.advice.recommendation import Alternative, Margin, Recommendation
from optikin.advice.sentences.facts import Facts
from optikin.advice.sentences.headings import reasons_for
from optikin.runs.run import Run
from optikin.search.parallel.pool import Job, Pool
from optikin.search.parallel.threads import one_thread
from optikin.search.space import Space
from optikin.study.cautions import cautions_of
from optikin.study.definition import Limit, Setting
from optikin.study.evaluation import Evaluation, evaluate_design
from optikin.study.reading.tolerance_doubts import tolerance_doubts
from optikin.study.study import Study

_PEAK_WAS_MISSED = (
    "the search missed a narrow peak in the running range, so its front may be too "
    "optimistic; this design was chosen and checked on a denser sweep"
)

log = logging.getLogger("optikin")


@one_thread()
def recommend(run: Run, preferences: Preferences, pool: Pool) -> Recommendation:
    """Choose one design of the run that can be built, and work out the reasons for it.

    The `pool`'s workers, if it has any, build the alternatives and share the analyses.
    """
    if not len(run.objectives):
        raise NoFeasibleDesign(explain_no_design(run))
    if run.study.python:
        log.info("Choosing a design can take some thousands more evaluations of the model.")
    tally = EvaluationTally(run.study)
    advice, evaluation = _recommend(
        run, Candidates(run, preferences.requirements), preferences, pool, tally
    )
    if not evaluation.needs_more_points:
        return advice
    among = Candidates(run, preferences.requirements, with_more_points=True)
    return _recommend(run, among, preferences, pool, tally, [_PEAK_WAS_MISSED])[0]


def _recommend(
    run: Run,
    among: Candidates,
    preferences: Preferences,
    pool: Pool,
    tally: EvaluationTally,
    cautions: Sequence[str] = (),
) -> tuple[Recommendation, Evaluation]:
    space, study, problem = among.space, among.space.study, among.space.study.problem
    # Choose with quick trials first, since a design that passes one nearly always passes the full
    # trial. Choose again with full trials only if this one then misses its yield.
    for is_quick in (True, False):
        back_off = BackOff(space, among.sizes, preferences.target_yield, is_quick=is_quick)
        chooser, baseline = Chooser(among, back_off, run.evaluations), _baseline(among, back_off)
        choice = chooser.choose(np.array(list(preferences.weights.values())), baseline, pool)
        if choice is None:
            raise NoFeasibleDesign(_none_on_the_steps(run, back_off))
        built = choice.built
        jobs: list[Job] = [
            partial(_tolerances, chooser, back_off, choice),
            partial(_prices, space, among.sizes, choice, has_bands=bool(back_off.tolerances.bands)),
            partial(_sensitivity, study, built.design),
            partial(_contributions, study, built.design),
        ]
        assessment, prices, shares, earned = tally.results_of(jobs, pool)
        share, worst, as_built, tolerancing = assessment
        if not (tolerancing and built.is_clear and not tolerancing.reached):
            break

    assert choice
    evaluation = evaluate_design(study, built.design)
    before = evaluate_design(study, {}) if problem.has_baseline else None
    worse = worse_figures(study, before, evaluation) if before else []
    margins = [
        _margin(limit, evaluation.limited[limit], least)
        for limit, least in zip(problem.limits, worst, strict=True)
    ]
    recommendation = Recommendation(
        parameters=dict(evaluation.parameters),
        metrics=dict(evaluation.metrics),
        units=study.units | {x.column.name: x.column.unit for x in worse},
        yield_=share,
        binding=prices,
        margins=margins,
        alternatives=list(_alternatives(study, choice, share)),
        steps=built.steps,
        chosen_by=choice.chosen_by,
        preferences=preferences,
        tolerancing=tolerancing,
        sensitivity=shares,
        assumed=_assumed(study, built.design),
        cautions=[*cautions, *_cautions(among, evaluation), *harsh_laws(study, built.design)],
        worst_points=evaluation.worst_points,
        side_effects=[SideEffect(x.column.name, x.baseline, x.value) for x in worse],
        contributions=earned,
        built=as_built,
    )
    baseline_yield = None  # given only if the baseline is feasible but misses the target yield
    if baseline and before and before.feasible and not baseline.holds(back_off.target):
        baseline_yield = share if built.design == baseline.design else baseline.share
    sizes = dict(zip(problem.objectives, among.sizes.tolist(), strict=True))
    misses, is_finished = list(path_misses(study, built.design)), run.status == "finished"
    facts = Facts(problem, sizes, before, baseline_yield, is_finished, tally.count, worse, misses)
    if before and among.changed:
        recommendation = replace(recommendation, baseline=dict(before.metrics))
    return replace(recommendation, reasons=reasons_for(recommendation, facts)), evaluation


def _margin(limit: Limit, values: dict[str, float], worst: float | None) -> Margin:
    bound, margin = limit.bound_in(values), limit.shown_margin(values)
    return Margin(limit.name, limit.side, bound, values[limit.name], margin, worst)


@one_thread()
def _contributions(study: Study, design: Design) -> dict[str, dict[str, float]]:
    if not study.problem.has_baseline:
        return {name: {} for name in study.problem.objectives}
    return contributions(study, design)


def _tolerances(chooser: Chooser, back_off: BackOff, choice: Choice) -> Assessment:
    built = choice.built
    unbacked = chooser.unbacked(choice) if back_off.tolerances.bands else built.objectives
    return assess_tolerances(back_off, built, unbacked)


@one_thread()
def _prices(space: Space, sizes: Array, choice: Choice, *, has_bands: bool) -> list[Binding]:
    """The shadow prices of the chosen design.

    There are none for a kept baseline that lies outside the ranges, where nothing was searched.
    """
    design = choice.built.design
    for given in space.inputs:
        value = design[given.name]
        choices = given.choices
        if not (value in choices if choices else given.ends[0] <= float(value) <= given.ends[1]):
            return []
    weighted = choice.asf if choice.chosen_by == "weights" else None
    priced = bindings(space, space.variables(design)[0], sizes, weighted)
    jumps = list(blocked_sizes(space.study, design, sizes))
    return with_jumps(priced, jumps, has_bands=has_bands)


def _baseline(among: Candidates, back_off: BackOff) -> Buildable | None:
    """The baseline with its yield, if there is one that works and has the required choices."""
    study, design = among.space.study, among.space.study.problem.baseline
    if not study.problem.has_baseline or any(design[k] != x for k, x in among.chosen.items()):
        return None
    scores = study.score(design, 1)
    if not np.isfinite(scores.objectives).all():
        return None
    drawn = Buildable(design, scores.objectives[0], {})
    return back_off.tried(drawn) if scores.feasible[0] else replace(drawn, passed=0)


def _none_on_the_steps(run: Run, back_off: BackOff) -> str:
    """The message for a front near which no feasible design was found on the size grid."""
    faults = evaluate_design(back_off.space.study, back_off.nearest_miss[1]).faults
    return (
        f"{run.path / 'front.csv'} has designs that meet every limit, but no such design was "
        f"found with every dimension on its step. In the nearest design, {'; '.join(faults)}. "
        "Make the steps finer or a narrow limit wider, or try every step with --method grid"
    )


def _cautions(among: Candidates, evaluation: Evaluation) -> list[str]:
    found, problem = cautions_of(among.space.study, evaluation), among.space.study.problem
    for limit in (x for x in problem.limits if x.exact and x.key in evaluation.violations):
        column, values = problem.columns[limit.name], evaluation.limited[limit]
        found.append(
            f"no design on these steps was found with {problem.limit_text(limit)}; this one has "
            f"{column.beside(values[limit.name], limit.bound_in(values))}, which is "
            f"{column.text(-limit.margin(values), 2)} off"
        )
    if any(x.key in evaluation.violations for x in problem.limits if not x.exact):
        found += [f"on a denser sweep of the running range, {x}" for x in evaluation.faults]
    found += tolerance_doubts(problem, among.space.study.model)
    if among.changed:
        found.append(
            f"the model no longer gives the {listed(among.changed)} that this run stored. The "
            "figures here come from the current model, but the run's front is out of date; search "
            "again into a new folder"
        )
    return found


@one_thread()
def _sensitivity(study: Study, design: Design) -> Sensitivity | None:
    """The sensitivity round `design`, with the shape of each free law held fixed."""
    inputs = tuple(
        replace(g, baseline=design[g.name], low=None, high=None, choices=())
        if g.shape and g.varies
        else g
        for g in study.problem.inputs
    )
    space = Space(replace(study, problem=replace(study.problem, inputs=inputs)))
    return sensitivity(space, space.variables(design)[0])


def _alternatives(study: Study, choice: Choice, own_yield: float) -> Iterator[Alternative]:
    for name, built in zip(study.problem.objectives, choice.ends, strict=False):
        evaluation = evaluate_design(study, built.design)
        share = own_yield if built is choice.built else built.share
        yield Alternative(name, evaluation.parameters, dict(evaluation.metrics), share)


def _assumed(study: Study, design: Design) -> dict[str, Setting]:
    """The parameters that are left at a guessed default and affect some result of this design.

    A guessed choice of words is always listed.
    """
    guessed = {given.name: given.baseline for given in study.problem.inputs if given.assumed}
    numbers = [name for name, value in guessed.items() if not isinstance(value, str)]
    # Row 0 is the design itself, and each later row changes one of the guessed numbers a little.
    settings: dict[str, Any] = dict(design)
    for place, name in enumerate(numbers, 1):
        whole = next(given.whole for given in study.problem.inputs if given.name == name)
        nudge = 1 if whole else 0.01 * float(guessed[name]) or 0.01
        settings[name] = float(guessed[name]) + nudge * (np.arange(len(numbers) + 1) == place)
    values = study.score(settings, len(numbers) + 1).values
    table = np.array([values[name] for name in study.problem.metrics]).reshape(-1, len(numbers) + 1)
    idle = np.isclose(table[:, 1:], table[:, :1], rtol=1e-12, atol=0, equal_nan=True).all(axis=0)
    return {k: x for k, x in guessed.items() if k not in numbers or not idle[numbers.index(k)]}
