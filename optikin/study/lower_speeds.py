"""The caution for a design whose vibration is judged at full speed alone."""

from collections.abc import Iterator
from dataclasses import replace

from optikin._errors import InputError
from optikin.motion.laws import FREE
from optikin.study.definition import ProblemDefinition
from optikin.study.evaluation import Evaluation, evaluate_design
from optikin.study.operating_points import plain_name
from optikin.study.running.reading import USUAL_SLOWEST, with_speeds
from optikin.study.running.survey import vibrations_behind
from optikin.study.running.worst_points import WorstPoint
from optikin.study.study import Study

_FIX = f'Add slowest = "{100 * USUAL_SLOWEST:g} %" under [cycle] to check every speed'
_MARKEDLY_WORSE = 0.1  # a share of an objective


def vibration_at_lower_speeds(study: Study, evaluation: Evaluation) -> Iterator[str]:
    """A caution for each judged vibration, if the study gives no `slowest`.

    A search tunes a free law to the one speed that it is asked about, so that always gets one. A
    fixed law gets one only if a lower speed breaks a limit or makes an objective markedly worse.
    """
    if study.problem.speeds or not study.model._speed:
        return
    problem = _of_vibrations(study)
    if not (problem.limits or problem.objectives):
        return
    problem = with_speeds(problem, study.model)
    is_tuned = _has_a_searched_law(problem, evaluation)
    subject = "the free law is tuned to full speed" if is_tuned else "only full speed is checked"
    try:
        slower = evaluate_design(study._asking(problem), evaluation.parameters, is_quick=True)
    except InputError:
        yield f"{subject}, and a vibration with so little damping resonates at some lower speed"
        return
    if slower.broken:
        yield f"{subject}, and the design does not work at all lower ones: {slower.faults[0]}"
        return
    newly_broken = slower.violations.keys() - evaluation.violations.keys()
    for point in {x.name: x for x in slower.worst_points if x.value is not None}.values():
        is_broken = f"{point.name}.{point.side}" in newly_broken
        if is_tuned or is_broken or _is_a_worse_objective(point, problem, evaluation):
            found = f"{point.name} reaches {problem.columns[point.name].text(point.value, 3)}"
            over = ", which breaks its limit" if is_broken else ""
            yield (
                f"{subject}; from {USUAL_SLOWEST:.0%} of that upwards, {found} "
                f"{point.text(problem)}{over}. {_FIX}"
            )


def _of_vibrations(study: Study) -> ProblemDefinition:
    """The problem with only the goals that depend on a vibration."""
    problem = study.problem

    def vibrates(*names: str) -> bool:
        return bool(vibrations_behind(study.model, [plain_name(name) for name in names]))

    limits = tuple(x for x in problem.limits if vibrates(x.name, x.against))
    objectives = {name: way for name, way in problem.objectives.items() if vibrates(name)}
    return replace(problem, limits=limits, objectives=objectives)


def _has_a_searched_law(problem: ProblemDefinition, evaluation: Evaluation) -> bool:
    """Whether the design uses a free law that has left its starting shape."""
    design = evaluation.parameters
    offering = [x.name for x in problem.varied if FREE in x.choices]
    is_used = not offering or any(design[name] == FREE for name in offering)
    return is_used and any(x.shape and design[x.name] != x.baseline for x in problem.varied)


def _is_a_worse_objective(
    point: WorstPoint, problem: ProblemDefinition, at_full_speed: Evaluation
) -> bool:
    if not {point.name, plain_name(point.name)} & problem.objectives.keys():
        return False
    before = at_full_speed.values[point.name]
    return bool(abs(point.value - before) > _MARKEDLY_WORSE * abs(before))
