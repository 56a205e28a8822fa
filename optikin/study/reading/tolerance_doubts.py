"""Tolerances that act in a way that a study's author may not expect."""

from collections.abc import Iterator

from optikin._text import listed
from optikin.evaluation.declaration import Model
from optikin.evaluation.formulas import behind
from optikin.study.definition import ProblemDefinition


def _dimensions_from(name: str, model: Model) -> list[str]:
    """The lengths and angles of a machine that follow from a parameter, if several do."""
    if not model._formulas:
        return []
    found = [
        x.name
        for x in model._formulas.parameters
        if x.unit in ("m", "deg")
        and any(name in behind([x.name], steps) for steps in model._formulas.steps.values())
    ]
    found = [name, *found] if name in model._formulas.machines_own else found
    return found if len(found) > 1 else []


def tolerance_doubts(problem: ProblemDefinition, model: Model) -> Iterator[str]:
    for given in (x for x in problem.inputs if x.tolerance):
        name = given.parameter
        if parts := model._machine.parts_sized_by(name) or _dimensions_from(name, model):
            yield (
                f"the tolerance of {given.name} changes {listed(parts)} together in every build, "
                f"as if they were made to match, so the yield may be too high. Write drawn({name}) "
                "where a part is made to the drawing, or give each part a parameter of its own"
            )
        if given.is_off_nominal:
            yield (
                f"the band of {given.name}, {given.band_text(problem.columns[given.name])}, leaves "
                "out its nominal value, so metrics and limits are worked out for the middle of "
                "that band"
            )
