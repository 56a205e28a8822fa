"""Tolerances that act in a way that a study's author may not expect."""

from collections.abc import Iterator

from optikin._text import listed
from optikin.evaluation.declaration import Model
from optikin.study.definition import ProblemDefinition


def tolerance_doubts(problem: ProblemDefinition, model: Model) -> Iterator[str]:
    for given in (x for x in problem.inputs if x.tolerance):
        name = given.parameter
        if parts := model._machine.parts_sized_by(name):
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
