"""From a study file to a `Study`."""

import hashlib
import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from optikin._batch import columns as as_columns
from optikin._errors import InputError, as_path, suggest, wrong_kind
from optikin._text import read_bytes
from optikin.evaluation.declaration import Model, Parameter
from optikin.mechanism.core.metrics import SPEED_JUMP
from optikin.models import built_in
from optikin.study.adapted import adapted_model
from optikin.study.batches import designs_of
from optikin.study.custom import SECTIONS, custom_model
from optikin.study.definition import Column, Input, ProblemDefinition
from optikin.study.identity import SET
from optikin.study.model_files import ModelFile
from optikin.study.operating_points import OperatingPoint
from optikin.study.python_model import fingerprint, guarded
from optikin.study.reading import schema
from optikin.study.reading.document import Document, check_case_name, read_document
from optikin.study.reading.goals import read_search, with_goals
from optikin.study.reading.inputs import read_input, read_setting
from optikin.study.reading.limits import add_bound_formulas
from optikin.study.reading.shown_units import WrittenUnits
from optikin.study.reading.sources import Sources
from optikin.study.reading.tolerance_doubts import tolerance_doubts
from optikin.study.running.reading import take_slowest, with_running_range
from optikin.study.running.survey import grids_for
from optikin.study.scoring import score
from optikin.study.study import Study

MOST_CASES = 20
_MEGABYTES = 1

log = logging.getLogger("optikin")


def load_study(path: str | Path, *, model: Model | None = None) -> Study:
    """Read a study file.

    Args:
        path: The study file.
        model: A `Model` to use in place of the one that the file names.

    Returns:
        The `Study`.

    Raises:
        InputError: The file has errors. The message names each place and its fix.
    """
    path = as_path(path, "load_study takes the path of a study file")
    return read_study_file(path, Sources(path.parent), model)


def read_study_file(path: Path, sources: Sources, model: Model | None = None) -> Study:
    return read_study(read_bytes(path, _MEGABYTES), str(path), sources, model)


def parse_study(text: str, *, model: Model | None = None) -> Study:
    """Read a study from TOML text.

    Args:
        text: The text of a study file. Any files that it names are relative to the working folder.
        model: A `Model` to use in place of the one that the text names.

    Returns:
        The `Study`.
    """
    if not isinstance(text, str):
        raise wrong_kind(text, "parse_study takes a study file's text; load_study takes its path")
    return read_study(text.encode(), "study", Sources(Path()), model)


def read_study(
    content: bytes,
    label: str,
    sources: Sources,
    own_model: Model | None,
    stored: Sequence[Input] = (),
    settings: Mapping[str, str] | None = None,
) -> Study:
    """Read a study. Defaults come from `stored`, the inputs of an earlier run, if it has them.

    `settings` fix parameters, whatever the file says of them.
    """
    if not isinstance(own_model, Model | None):
        raise wrong_kind(own_model, "model must be an optikin.Model")
    document = read_document(content, label)
    for name, raw in (settings or {}).items():
        document.fix(name, raw)
    add_bound_formulas(document)
    slowest = take_slowest(document)
    search = read_search(document)
    heading = document.section("study")
    with document.at("study"):
        schema.entry(schema.Heading, ({"model": ""} if own_model else {}) | heading)
    found = None
    with document.at("study.model"):
        if own_model or isinstance(heading.get("model"), str):
            found = _find_model(heading.get("model", ""), own_model, document, sources)
    if found is None:
        document.raise_problems()
    assert found
    model, python = found

    units = WrittenUnits(document)
    problem = _problem_definition(heading.get("name") or model.name, model, document, units, stored)
    problem = with_goals(problem, document, units)
    _note_hidden_impact(problem, model, document)
    if not document.problems:
        problem = with_running_range(problem, model, slowest, document)
        _check_baseline(problem, model, document)
    if not document.problems:
        document.notes += [f"{label}: {doubt}" for doubt in tolerance_doubts(problem, model)]
    document.raise_problems()

    problem = _with_sizes_of_bounds(problem, model)
    with document.at("metrics"):
        grids = grids_for(problem, model, is_python=bool(python))
    document.raise_problems()
    identity = _identity(problem, document, sources)
    identity |= {SET + name: raw for name, raw in (settings or {}).items()}
    if own_model:
        identity["the model's code"] = fingerprint(own_model)[:12]
    return Study(problem, model, search, label, content, sources.files, identity, python, grids)


def _find_model(
    name: str, own: Model | None, document: Document, sources: Sources
) -> tuple[Model, str]:
    """The model with the study's formulas, and where it comes from if it is the user's code."""
    file, _, attribute = name.rpartition(":")
    if own:
        model, python = guarded(own), "notebook"
    elif file.lower().endswith(".py"):
        source, path = sources.read(file, _MEGABYTES), sources.path(file)
        log.info("Loading the Python model in %s", path)
        model, python = guarded(ModelFile(str(path.absolute()), source, attribute)), file
    elif name.lower().endswith(".py"):
        raise InputError(f'name the model in the file too, as "{name}:MODEL"')
    else:
        name = schema.word(name, [*built_in(), "custom"], "model")
        if name == "custom":
            return custom_model(document, sources), ""
        model, python = built_in()[name], ""
    return adapted_model(model, document, sources), python


def _problem_definition(
    name: str, model: Model, document: Document, units: WrittenUnits, stored: Sequence[Input]
) -> ProblemDefinition:
    declared = {parameter.name: parameter for parameter in model.parameters}
    stated = _read_inputs("parameters", document.section("parameters"), declared, document, units)
    cases: dict[str, dict[str, Input]] = {}
    for case, entries in document.section("cases").items():
        with document.at(f"cases.{case}"):
            check_case_name(case)
            if not isinstance(entries, dict) or len(cases) >= MOST_CASES:
                raise InputError(
                    f"a study may have {MOST_CASES} cases, each a [cases.name] section"
                )
            if parts := [k for k in entries if k[:1].isdigit()]:
                raise InputError(
                    f"a case's name cannot contain a point; write [cases.{case}_{parts[0]}]"
                )
            cases[case] = _read_inputs(f"cases.{case}", entries, declared, document, units)

    inputs: list[Input] = []
    for parameter in model.parameters:
        own = {
            case: given[parameter.name] for case, given in cases.items() if parameter.name in given
        }
        rest = [case for case in cases if case not in own]
        with document.at(f"parameters.{parameter.name}"):
            common = stated.get(parameter.name)
            if cases and not rest:
                document.note(
                    "every case sets its own value, so this one is not used" if common else ""
                )
            else:
                common = common or _default(parameter, rest, stored)
                if own and not common.varies:
                    own |= dict.fromkeys(rest, common)
                else:
                    inputs.append(common)
            points = (OperatingPoint(case) for case in cases if case in own)
            inputs += [replace(own[x.case], name=x.column(parameter.name)) for x in points]

    columns = {}
    for given in inputs:
        unit, meaning = declared[given.parameter].unit, declared[given.parameter].meaning
        columns[given.name] = Column(given.name, unit, meaning, unit)
    conditions: dict[str, str] = {}
    for point in map(OperatingPoint, cases or [""]):
        conditions |= {point.column(key): point.where(why) for key, why in model.conditions.items()}
        for metric in (replace(x, name=point.column(x.name)) for x in model.metrics):
            unit = metric.unit
            columns[metric.name] = Column(
                metric.name, unit, metric.meaning, unit, 1.0, metric.if_negative, metric.if_positive
            )
    return ProblemDefinition(
        str(name), model.name, tuple(inputs), columns, {}, (), conditions, tuple(cases)
    )


def _read_inputs(
    section: str,
    entries: dict[str, Any],
    declared: dict[str, Parameter],
    document: Document,
    units: WrittenUnits,
) -> dict[str, Input]:
    inputs = {}
    for name, raw in entries.items():
        with document.at(f"{section}.{name}"):
            if name not in declared:
                raise InputError(f"unknown parameter; {suggest(name, declared)}")
            # A stand-in, so that a fault here is not reported again wherever the name is used.
            inputs[name] = Input(name, "" if declared[name].choices else 0.0)
            given = read_input(name, raw, declared[name], document, units)
            inputs[name] = replace(given, shape=declared[name]._shape)
    return inputs


def _default(parameter: Parameter, cases: list[str], stored: Sequence[Input]) -> Input:
    """The value that `cases`, which do not set the parameter, all share."""
    names = {parameter.name, *(OperatingPoint(case).column(parameter.name) for case in cases)}
    earlier = [given for given in stored if given.name in names]
    if earlier and not earlier[0].varies:
        return replace(earlier[0], name=parameter.name)
    if parameter.default is None:
        raise InputError("has no default; give it a value or a range")
    value = read_setting(parameter.default, parameter)
    if parameter._shape:
        return Input(parameter.name, value, 0.0, 1.0, shape=True)
    return Input(parameter.name, value, whole=parameter.whole, assumed=parameter.assumed)


def _with_sizes_of_bounds(problem: ProblemDefinition, model: Model) -> ProblemDefinition:
    """Give each limit whose bound is a formula its scale: the baseline's bound, to one digit."""
    if not any(limit.against for limit in problem.limits):
        return problem
    values = score(problem, model, {}, 1).values
    sizes = (
        np.nan_to_num(values[x.against][0], posinf=0, neginf=0) if x.against else 0
        for x in problem.limits
    )
    limits = (
        replace(x, size=float(f"{abs(k):.1g}")) for x, k in zip(problem.limits, sizes, strict=True)
    )
    return replace(problem, limits=tuple(limits))


def _check_baseline(problem: ProblemDefinition, model: Model, document: Document) -> None:
    """Report start positions that no design can assemble, and warn of doubts about the baseline."""
    for point in problem.points:
        varied = {given.parameter for given in problem.varied if given.acts_at(point)}
        baseline = as_columns(next(designs_of(model, problem.baseline, point, 1))[1])
        with np.errstate(all="ignore"):
            faults = model._machine.start_faults(baseline, varied)
            doubts = [f"{document.label}: {x}" for x in model._machine.doubts(baseline)]
        where = f" (in the case '{point.case}')" if point.case else ""
        document.report(fault + where for fault in faults)
        document.notes += [doubt for doubt in doubts if doubt not in document.notes]


def _note_hidden_impact(problem: ProblemDefinition, model: Model, document: Document) -> None:
    """Warn if the search may choose the "constant" law while nothing limits its impacts.

    That law has no acceleration between its two impacts, so it would look the best.
    """
    for given in problem.varied if SPEED_JUMP.name not in problem.judged else ():
        if "constant" in given.choices and len(given.choices) > 1:
            fix = f"limit {SPEED_JUMP.name}, or " if SPEED_JUMP in model.metrics else ""
            with document.at(f"parameters.{given.parameter}"):
                document.note(
                    '"constant" starts and stops with an impact that this study does not limit; '
                    f"{fix}leave that law out"
                )


def _identity(problem: ProblemDefinition, document: Document, sources: Sources) -> dict[str, str]:
    """What decides a study's results, whatever its comments, units and layout."""
    identity = {"study.model": problem.model}
    for given in problem.inputs:
        settings = {"min": given.low, "max": given.high, "choices": given.choices or None}
        settings["baseline" if given.varies else "value"] = given.baseline  # type: ignore[assignment]
        more = {
            "step": given.step,
            "tolerance": given.tolerance or None,
            "whole": given.whole or None,
            "lean": given.lean or None,
            "relative": given.relative or None,
            "anywhere_within": given.anywhere_within or None,
            "within_is_relative": given.within_is_relative or None,
        }
        stated = (f"{key} {value}" for key, value in (settings | more).items() if value is not None)
        identity[f"parameters.{given.name}"] = ", ".join(stated)
    if speeds := problem.speeds:
        identity["cycle.slowest"] = (
            f"{speeds.slowest:.13g} {'' if speeds.is_share else speeds.column.unit}".strip()
        )
    identity["objectives"] = ", ".join(f"{k} {way}" for k, way in problem.objectives.items())
    identity |= {
        f"constraints.{limit.key}": f"{limit.against}{limit.bound!r}" for limit in problem.limits
    }
    for section in ("metrics", *SECTIONS):
        for key, raw in document.section(section).items():
            identity[f"{section}.{key}"] = json.dumps(raw, sort_keys=True, ensure_ascii=False)
    identity |= {place: str(raw) for place, raw in document.parameter_formulas.items()}
    for name, content in sources.files.items():
        plain = content.replace(b"\r\n", b"\n")  # which version control changes unasked
        identity[f"the file {name}"] = hashlib.sha256(plain).hexdigest()[:12]
    # Stored designs are tables, so the order of their columns matters too.
    order = [*problem.columns, *(limit.key for limit in problem.limits)]
    identity["order"] = hashlib.sha256(" ".join(order).encode()).hexdigest()[:12]
    return identity
