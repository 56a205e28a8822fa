"""What differs between the studies of runs that are compared. Each is set against the first."""

from collections.abc import Iterator, Mapping

from optikin.runs.run import Run
from optikin.study.definition import ProblemDefinition
from optikin.study.identity import is_same
from optikin.study.operating_points import plain_name

_ADDED_TO_A_MACHINE = ("loads.", "drives.")


def differences(runs: Mapping[str, Run]) -> Iterator[str]:
    """Warnings for each run whose limits, fixed values, running range, formulas or loads differ."""
    named = list(runs.items())
    for label, run in named[1:]:
        first_label, first = named[0]
        ours, theirs = first.problem, run.problem
        if set(ours.limits) != set(theirs.limits):
            mine, yours = _limits_only_in(ours, theirs), _limits_only_in(theirs, ours)
            yield f"the limits differ: {first_label} has {mine}; {label} has {yours}"
        fixed = {given.name: given.baseline for given in theirs.inputs if not given.varies}
        for given in ours.inputs:
            if not given.varies and fixed.get(given.name, given.baseline) != given.baseline:
                mine = ours.columns[given.name].exact(given.baseline)
                yours = theirs.columns[given.name].exact(fixed[given.name])
                values = f"{mine} in {first_label}, {yours} in {label}"
                yield f"the fixed parameter {given.name} differs: {values}"
        if (mine := _running_range(ours)) != (yours := _running_range(theirs)):
            yield f"the running ranges differ: {first_label} has {mine}; {label} has {yours}"
        for name in ours.objectives:
            formulas = [x.manifest.identity.get(f"metrics.{name}") for x in (first, run)]
            if all(formulas) and formulas[0] != formulas[1]:
                yield f"{name} has different formulas in {first_label} and {label}"
        if ours.model == theirs.model != "custom":
            for key in _adapted_otherwise(first, run):
                yield f"{key} is not the same in {first_label} and {label}"


def _running_range(problem: ProblemDefinition) -> str:
    return problem.running_range_text() or "none"


def _adapted_otherwise(first: Run, second: Run) -> list[str]:
    """The keys of a built-in machine's loads, drives and parameter formulas that differ."""
    old, new = first.manifest.identity, second.manifest.identity
    derived = set(map(plain_name, (*first._derived, *second._derived)))
    return [
        key
        for key in {**old, **new}
        if key.startswith(_ADDED_TO_A_MACHINE)
        or (key.startswith(("parameters.", "cases.")) and plain_name(key) in derived)
        if not is_same(key, old.get(key), new.get(key))
    ]


def tolerance_differences(runs: Mapping[str, Run]) -> Iterator[str]:
    named = list(runs.items())
    for label, run in named[1:]:
        first_label, first = named[0]
        theirs = {given.name: given for given in run.problem.inputs}
        for given in (x for x in first.problem.inputs if x.name in theirs):
            column = first.problem.columns[given.name]
            mine, yours = (
                x.band_text(column) if x.tolerance else "none" for x in (given, theirs[given.name])
            )
            if mine != yours:
                values = f"{mine} in {first_label}, {yours} in {label}"
                yield f"the tolerance of {given.name} differs: {values}"


def _limits_only_in(problem: ProblemDefinition, other: ProblemDefinition) -> str:
    texts = (problem.limit_text(x) for x in problem.limits if x not in other.limits)
    return ", ".join(texts) or "no such limit"
