"""Loads a study with the changes that were given after --set."""

import warnings
from collections.abc import Mapping
from pathlib import Path

from optikin._errors import OptikinWarning
from optikin.models.common import RAMP_PARAMETERS
from optikin.study.evaluation import evaluate_settings
from optikin.study.loader import load_study, read_study
from optikin.study.operating_points import plain_name
from optikin.study.reading.sources import Sources
from optikin.study.study import Study


def load_fixed(
    path: Path, settings: Mapping[str, str], unless_inputs: Mapping[str, str] | None = None
) -> Study:
    """The study as if its file gave each of the `settings` that one value.

    The same goes for `unless_inputs`, but only for those that could not be set otherwise.
    """
    return _load(path, settings, unless_inputs or {})[0]


def load_for(path: Path, design: Mapping[str, str]) -> tuple[Study, dict[str, str]]:
    """The study, and the part of a `design` that is still to be applied to it."""
    return _load(path, {}, design)


def _load(
    path: Path, fixed: Mapping[str, str], loose: Mapping[str, str]
) -> tuple[Study, dict[str, str]]:
    """A setting that changes which results the study has is always written into it: one that
    replaces a formula, or gives an optional parameter."""
    settings = {**fixed, **loose}
    if not settings:
        return load_study(path), {}
    with warnings.catch_warnings(record=True) as first_warnings:  # a second reading repeats them
        warnings.simplefilter("always", OptikinWarning)
        study = load_study(path)
    written = {name: raw for name, raw in settings.items() if _is_not_yet_an_input(study, name)}
    if "law" in settings and any(x.name in settings for x in RAMP_PARAMETERS):
        # A built-in machine has these parameters only once its law is the trapezoid.
        names = {"law", *(x.name for x in RAMP_PARAMETERS)} if study.model._variant else set()
        written |= {name: raw for name, raw in settings.items() if name in names}
    if rest := {name: raw for name, raw in fixed.items() if name not in written}:
        written |= _as_written(study, rest)
    if written:
        study = read_study(study.content, study.label, Sources(path.parent), None, settings=written)
    else:
        for each in first_warnings:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return study, {name: raw for name, raw in loose.items() if name not in written}


def _is_not_yet_an_input(study: Study, name: str) -> bool:
    derived = study.model._formulas.parameters if study.model._formulas else ()
    return plain_name(name) in (*study.model._not_given, *(x.name for x in derived))


def _as_written(study: Study, settings: Mapping[str, str]) -> dict[str, str]:
    """The checked values in the units that the study writes, since a unit may give a parameter its
    dimension, or make a count of it."""
    values, problem, written = evaluate_settings(study, settings).parameters, study.problem, {}
    for name in settings:
        own = next(source for source in problem.sources(name) if source in values)
        written[name] = problem.columns[own].text(values[own], 15)
    return written
