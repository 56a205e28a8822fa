"""Fronts to compare, from run folders or from any tool's tables, in common units."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError, suggest, wrong_kind
from optikin._text import read_bytes, refuse_if_missing
from optikin.mechanism.core.metrics import ENERGY_LOSS
from optikin.runs import manifest
from optikin.runs.differences import differences, tolerance_differences
from optikin.runs.folder import FRONT
from optikin.runs.run import Run
from optikin.study.definition import Column, Direction
from optikin.study.operating_points import plain_name
from optikin.study.reading.goals import MOST_OBJECTIVES, read_direction
from optikin.tables.cells import MOST_MEGABYTES
from optikin.tables.columns import Table, read_table
from optikin.tables.optuna_layouts import (
    is_a_journal,
    is_an_optuna_study,
    objectives_of,
    trials_in_journal,
    trials_of,
)
from optikin.units.parsing import conversion, parse_unit

_AS_DRAWN = "the fronts ignore tolerances, so add --as-built to see what the difference costs"


@dataclass(frozen=True)
class Fronts:
    """The designs to compare, including any that are dominated or undefined.

    `points[i]` belongs to `names[i]`, and is (designs, objectives) in the units of `columns`. For a
    run, `details[i]` has the same designs' other figures. With a `target_yield`, they are as built.
    """

    names: list[str]
    points: list[Array]
    objectives: dict[str, Direction]
    columns: list[Column]
    warnings: list[str]
    details: list[dict[Column, Array]]
    tolerances_differ: bool = False
    counts_braking: bool = False  # energy_loss is among the objectives
    target_yield: float | None = None

    @property
    def signs(self) -> Array:
        return np.array([1.0 if way == "min" else -1.0 for way in self.objectives.values()])


def gather(
    sources: Sequence[Any] | Mapping[str, Any],
    stated: Mapping[str, Any] | None,
    built: Callable[[Run], dict[str, Array]] | None = None,
) -> Fronts:
    """Read run folders, tables, DataFrames and Optuna studies into common units.

    The objectives are those that are `stated`, or else those that all the runs share. If `built` is
    given, it supplies each run's designs in place of its front.
    """
    if not isinstance(stated, Mapping | None):
        raise wrong_kind(stated, 'objectives must be a dict, such as {"mass": "min"}')
    names, opened = _opened(sources)
    runs = {name: x for name, x in zip(names, opened, strict=True) if isinstance(x, Run)}
    if built and (others := [name for name in names if name not in runs]):
        raise InputError(
            f"--as-built needs each front's study and tolerances, but {others[0]} is not a run "
            "folder; compare run folders, or remove --as-built"
        )
    warnings = [
        f"{name} was interrupted, so its front is not final"
        for name, run in runs.items()
        if run.status == "interrupted"
    ]
    objectives = (
        _stated_objectives(stated) if stated else _shared_objectives(runs, opened, warnings)
    )
    columns = {name: _column_in_runs(name, runs) for name in objectives}

    tables, details, unitless = [], list[dict[Column, Array]](), list[tuple[str, str]]()
    for name, source in zip(names, opened, strict=True):
        if isinstance(source, Run):
            designs = built(source) if built else source.table
            tables.append({key: designs[key] for key in objectives})
            details.append(_details(source, designs, objectives))
            continue
        details.append({})
        if is_an_optuna_study(source):
            source = trials_of(source, objectives, notes := list[str]())
            warnings += [f"{name}: {note}" for note in notes]
        is_frame = _is_frame(source)
        if is_frame:
            content = source.to_csv(index=False).encode()
        else:
            content = read_bytes(Path(source), MOST_MEGABYTES)
        try:
            table = _table_in(content, objectives, columns)
        except InputError as error:
            raise InputError(f"{name if is_frame else source}: {error}") from None
        warnings += [f"{name}: {note}" for note in table.notes]
        tables.append(table.columns)
        for key in objectives:
            if columns[key] is None and key not in table.without_unit and table.units[key]:
                # The first table with a unit sets it; results are in SI like all others.
                written = parse_unit(table.units[key])
                unit = written.dimension.unit
                size = conversion(written, parse_unit(unit))
                columns[key] = Column(key, unit, "", written.text, size)
                converted = [float(f"{x * size:.15g}") for x in table.columns[key]]
                table.columns[key] = np.array(converted)
        # A DataFrame's plain numbers are in SI units, like all of the Python API's.
        unitless += [(name, key) for key in table.without_unit if not is_frame]

    final = [column or Column(key, "", "", "") for key, column in columns.items()]
    for name, key in unitless:
        if (column := columns[key]) and column.unit:
            warnings.append(
                f"{name}: '{key}' has no unit, and is read as {column.unit}; "
                f'if it is not, put its own in the header, as in "{key} [unit]"'
            )
    points = [np.column_stack([table[key] for key in objectives]).astype(float) for table in tables]
    in_tolerances = list(tolerance_differences(runs))
    warnings += differences(runs)
    warnings += in_tolerances if built else [f"{x}; {_AS_DRAWN}" for x in in_tolerances]
    is_a_sum = any(run.problem.parts_of_loss for run in runs.values())
    counts_braking = is_a_sum and ENERGY_LOSS.name in map(plain_name, objectives)
    return Fronts(
        names, points, objectives, final, warnings, details, bool(in_tolerances), counts_braking
    )


def _opened(sources: Any) -> tuple[list[str], list[Any]]:
    """The fronts' names, and the fronts themselves with each run folder opened."""
    is_one = isinstance(sources, str | Path | Run) or _is_frame(sources)
    if is_one or not isinstance(sources, Collection) or not len(sources):
        raise InputError(
            "give a list of run folders, CSV files, DataFrames or Optuna studies to compare, or a "
            "dict of them by name"
        )
    listed = sources.values() if isinstance(sources, Mapping) else sources
    for path in (Path(x) for x in listed if isinstance(x, str | Path)):
        refuse_if_missing(path)
    opened = [Run(Path(x)) if isinstance(x, str | Path) and Path(x).is_dir() else x for x in listed]
    names = _names([_path_of(x, number) for number, x in enumerate(opened, 1)])
    return list(map(str, sources)) if isinstance(sources, Mapping) else names, opened


def _details(
    run: Run, designs: Mapping[str, Array], objectives: Collection[str]
) -> dict[Column, Array]:
    """The dimensions and the limited results of a run's designs."""
    problem = run.problem
    names = [*(given.name for given in problem.dimensions), *run._derived, *problem.objectives]
    names += [*problem.parts_of_loss, *(limit.name for limit in problem.limits)]
    return {problem.columns[name]: designs[name] for name in names if name not in objectives}


def _table_in(
    content: bytes, objectives: Mapping[str, Direction], columns: Mapping[str, Column | None]
) -> Table:
    notes: list[str] = []
    if is_a_journal(content):
        content = trials_in_journal(content, objectives, notes)
    units = {key: column.unit if column else None for key, column in columns.items()}
    table = read_table(content, units, headless=True)
    if not table.has_header:
        notes.append(f"has no header, so its columns are taken as {', '.join(units)}, in order")
    return replace(table, notes=[*notes, *table.notes])


def _is_frame(source: Any) -> bool:
    return hasattr(source, "to_csv") and hasattr(source, "columns")


def _path_of(source: Any, number: int) -> Path:
    if isinstance(source, Run):
        return source.path
    if is_an_optuna_study(source):
        is_unnamed = source.study_name.startswith("no-name-")
        return Path(f"optuna {number}" if is_unnamed else re.sub(r"[./\\]", " ", source.study_name))
    if not isinstance(source, str | Path) and not _is_frame(source):
        raise InputError(
            f"front {number} is not a run, path, DataFrame or Optuna study; give one of those"
        )
    return Path(f"table {number}" if _is_frame(source) else source)


def _names(paths: list[Path]) -> list[str]:
    """Short names, made longer only where two would be alike."""
    short = [path.absolute().name if path.is_dir() else path.stem for path in paths]
    names = [str(paths[k]) if short.count(name) > 1 else name for k, name in enumerate(short)]
    return [f"{name} ({k + 1})" if names.count(name) > 1 else name for k, name in enumerate(names)]


def _stated_objectives(stated: Mapping[str, Any]) -> dict[str, Direction]:
    if len(stated) > MOST_OBJECTIVES:
        raise InputError(f"objectives: at most {MOST_OBJECTIVES}; leave some out")
    try:
        return {name: read_direction(way) for name, way in stated.items()}
    except InputError as error:
        raise InputError(f"objectives: {error}") from None


def _shared_objectives(
    runs: Mapping[str, Run], opened: Sequence[Any], warnings: list[str]
) -> dict[str, Direction]:
    """The objectives that all the runs have. Any others are named in `warnings`."""
    # If a run's front.csv is given as a file, the run.json beside it names the objectives.
    beside = [Path(x).parent for x in opened if isinstance(x, str | Path) and Path(x).name == FRONT]
    goals = [run.problem.objectives for run in runs.values()]
    goals += [Run(x).problem.objectives for x in beside if (x / manifest.NAME).is_file()]
    goals = goals or [own for x in opened if is_an_optuna_study(x) and (own := objectives_of(x))]
    if not goals:
        raise InputError("tables do not say what to minimise; give --objectives a=min,b=max")
    shared = {name: way for name, way in goals[0].items() if all(name in other for other in goals)}
    if not shared:
        listed = "; ".join(", ".join(own) for own in goals)
        raise InputError(
            f"the runs share no objective ({listed}); name metrics that all have with --objectives"
        )
    for name, way in shared.items():
        if any(other[name] != way for other in goals):
            raise InputError(
                f"one run minimises {name} and another maximises it; choose the direction with "
                "--objectives"
            )
    if others := dict.fromkeys(name for own in goals for name in own if name not in shared):
        warnings.append(f"compared on the shared objectives only, without {', '.join(others)}")
    return shared


def _column_in_runs(name: str, runs: Mapping[str, Run]) -> Column | None:
    """The first run's column of that name, once all runs are seen to have it in the same unit."""
    first = None
    for label, run in runs.items():
        columns = run.problem.columns
        if name not in columns or isinstance(run.problem.baseline.get(name), str):
            raise InputError(f"{label} has no number named '{name}'; {suggest(name, columns)}")
        first = first or columns[name]
        one, other = parse_unit(first.unit), parse_unit(columns[name].unit)
        if not one.dimension.matches(other.dimension) or not np.isclose(one.size, other.size):
            raise InputError(
                f"'{name}' is in {first.unit or 'no unit'} in one run and in "
                f"{other.text or 'no unit'} in {label}; compare on other objectives"
            )
    return first
