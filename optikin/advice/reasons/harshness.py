"""The caution for a free law that has bought its gain with jerk."""

import numpy as np

from optikin._batch import columns
from optikin.advice.building.tolerances import Design
from optikin.evaluation.formulas import behind
from optikin.evaluation.with_formulas import WithFormulas
from optikin.study.batches import designs_of
from optikin.study.study import Study

_FAR_ABOVE = 2.0


def harsh_laws(study: Study, design: Design) -> list[str]:
    """If the baseline's jerk is infinite, the law is set against its starting shape."""
    problem = study.problem
    shapes = {given.name: given.baseline for given in problem.varied if given.shape}
    if not shapes or _watches_jerk(study):
        return []
    found, start = _jerks(study, design), _jerks(study, design | shapes)
    baseline, cautions = _jerks(study, {}) if problem.has_baseline else {}, []
    for name, jerk in found.items():
        is_known = 0 < baseline.get(name, 0) < np.inf
        usual, whose = (
            (baseline[name], "the baseline's") if is_known else (start[name], "that of poly345")
        )
        if jerk != start[name] and np.inf > jerk > _FAR_ABOVE * usual > 0:
            cautions.append(
                f"the free law gives {name} a peak jerk {jerk / usual:.2g} times {whose}, and "
                "nothing limits it: limit the jerk or the vibration, or the machine may ring"
            )
    return cautions


def _jerks(study: Study, design: Design) -> dict[str, float]:
    """By coordinate, in the worst case."""
    found: dict[str, float] = {}
    for point in study.problem.points:
        _, one = next(designs_of(study.model, study.problem.baseline | design, point, 1))
        with np.errstate(all="ignore"):
            for name, jerk in study.model._machine.jerks(columns(one)).items():
                found[name] = max(float(jerk[0]), found.get(name, 0.0))
    return found


def _watches_jerk(study: Study) -> bool:
    """Whether an objective or a limit depends on a jerk or a vibration, through any formulas."""
    names, evaluate = study.problem.judged, study.model.evaluate
    if isinstance(evaluate, WithFormulas):
        names = behind(names, evaluate.steps) - evaluate.steps.keys()
    return study.model._machine.uses_jerk(names)
