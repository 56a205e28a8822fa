"""Reads `slowest` under [cycle], and checks a study's running range."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import isclose
from typing import Any

import numpy as np

from optikin._errors import InputError
from optikin._text import listed, quoted
from optikin.evaluation.declaration import SPEED_SHARE, Model
from optikin.study.definition import Column, ProblemDefinition, SpeedRange
from optikin.study.reading.document import Document
from optikin.study.running.goals import Goals, axes_at
from optikin.study.running.sampler import Sampler, full_speeds
from optikin.study.running.survey import some_designs
from optikin.units.parsing import conversion, parse_unit
from optikin.units.quantities import read_quantity

MOST_AXES = 8  # each one doubles the corners of the range
USUAL_SLOWEST = 0.3  # of full speed: how far down a study without `slowest` is looked at
_DESIGNS_TRIED = 16  # to see whether all have the same full speed
_LEAST_SHARE = 0.01  # a slower cycle holds too many oscillations to follow


def take_slowest(document: Document) -> Any:
    """Take `slowest` out of [cycle], whose other keys only a custom mechanism has."""
    return document.section("cycle").pop("slowest", None)


def speed_column(problem: ProblemDefinition, model: Model) -> Column:
    """The machine's speed, in the unit of the parameter that gives it if there is one."""
    assert model._speed
    speed, point = model._speed, problem.points[0]
    with np.errstate(all="ignore"):
        full = float(full_speeds(model, problem.baseline, point, 1)[0])
    shown = speed.shown_unit or speed.unit
    for given in (x for x in problem.inputs if x.parameter in speed.powers and x.acts_at(point)):
        column = problem.columns[given.name]
        with suppress(InputError):  # a time, or a speed of another kind
            size = conversion(parse_unit(column.shown_unit), parse_unit(speed.unit))
            if isclose(abs(float(given.baseline)) / column.shown_size * size, full):
                shown = column.shown_unit
    return _shown_in(shown, speed.unit)


def with_speeds(problem: ProblemDefinition, model: Model) -> ProblemDefinition:
    """The problem with a range of speeds: its own, or else a usual one."""
    if problem.speeds:
        return problem
    return replace(problem, speeds=SpeedRange(USUAL_SLOWEST, True, speed_column(problem, model)))


def _shown_in(shown: str, unit: str) -> Column:
    size = conversion(parse_unit(shown), parse_unit(unit))
    return Column("speed", unit, "speed of the machine", shown, size)


def with_running_range(
    problem: ProblemDefinition, model: Model, slowest: Any, document: Document
) -> ProblemDefinition:
    if slowest is not None:
        with document.at("cycle.slowest"):
            problem = replace(problem, speeds=_speeds(slowest, problem, model, document))
    with document.at("parameters"):
        if len(axes := max((axes_at(problem, x) for x in problem.points), key=len)) > MOST_AXES:
            raise InputError(
                f"{listed(axes[bool(problem.speeds) :])} have anywhere_within, but a running "
                f"range may have {MOST_AXES} axes; give a tolerance to those that only scatter"
            )
    if problem.speeds:
        with document.at("cycle.slowest"), np.errstate(all="ignore"):
            for name in _outputs(problem, model):
                document.note(_at_the_slowest(name, model))
    return problem


def _outputs(problem: ProblemDefinition, model: Model) -> Iterator[str]:
    """The judged results that only measure the speed, such as a throughput or a cycle's time.

    They are at their worst at the slowest speed, which is seldom meant. An upper limit on a time is
    left out, since a film may well burn in a seal that lasts too long.
    """
    point, baseline = problem.points[0], problem.baseline
    sampler, goals = (
        Sampler(problem, model, point, baseline, baseline),
        Goals(problem, model, point),
    )
    places = np.tile(sampler.nominal, (2, 1))
    places[1, 0] = 0
    table, _ = sampler(np.zeros(2, int), places)
    share = table[sampler.lines[SPEED_SHARE], 1]
    for goal in (x for x in goals.judged if x.name and (x.sign < 0 or x in goals.objectives)):
        at_full, at_slowest = table[sampler.lines[goal.name]]
        if share < 1 and at_full > 0 and isclose(at_slowest, at_full * share**-goal.sign):
            yield goal.name


def _at_the_slowest(name: str, model: Model) -> str:
    assert model._speed
    note = f"{name} is evaluated at the slowest speed, where it is worst"
    if parameter := next(iter(model._speed.powers), ""):
        note += (
            f"; if full speed is meant, use {parameter} itself, or a formula with "
            f"drawn({parameter})"
        )
    return note


def _speeds(raw: Any, problem: ProblemDefinition, model: Model, document: Document) -> SpeedRange:
    if not model._speed:
        if model.name == "custom" and model.curves:
            raise InputError("needs the full speed; give the crank or cam a speed, or add a rate")
        raise InputError(
            "this model has no speed that can be lowered; remove slowest, or give a parameter "
            'a range such as anywhere_within = "+0/-70 %"'
        )
    column = speed_column(problem, model)
    forms = f'write a share of the full speed such as "30 %", or a speed in {column.shown_unit}'
    try:
        written = read_quantity(raw)
        is_share = not written.unit or written.unit.text == "%"
        slowest = written.to("" if is_share else column.unit)
    except InputError:
        raise InputError(f"{quoted(raw)} is not valid; {forms}") from None
    if is_share and slowest > 1:
        raise InputError(f"{quoted(raw)} is above the full speed; {forms}")
    if written.unit and not is_share:
        column = _shown_in(written.unit.text, column.unit)
    speeds = SpeedRange(slowest, is_share, column)
    with np.errstate(all="ignore"):
        full = min(full_speeds(model, problem.baseline, x, 1)[0] for x in problem.points)
    if speeds.least_share(full) < _LEAST_SHARE:
        raise InputError(
            f"{quoted(raw)} is under {_LEAST_SHARE:.0%} of the full speed; give the slowest speed "
            'at which the limits must hold, such as "10 %"'
        )
    if not is_share and slowest > full:
        designs, points = some_designs(problem, _DESIGNS_TRIED), problem.points
        with np.errstate(all="ignore"):
            speeds_of_designs = [full_speeds(model, designs, x, _DESIGNS_TRIED) for x in points]
        if np.allclose(speeds_of_designs, full):
            raise InputError(f"{quoted(raw)} is above the full speed, {column.text(full)}; {forms}")
        document.note(
            f"{quoted(raw)} is above the baseline's full speed of {column.text(full)}; a design "
            "that is slower than that is judged at its full speed alone"
        )
    return speeds
