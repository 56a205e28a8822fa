"""Designs as Python users hold them: columns, rows, a DataFrame or a Series, with or without
units."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.evaluation.declaration import Parameter
from optikin.study.definition import ProblemDefinition
from optikin.study.operating_points import plain_name
from optikin.study.reading.inputs import largest_bare, read_setting
from optikin.tables.titles import title_of
from optikin.units.parsing import conversion, parse_unit
from optikin.units.quantities import doubt, has_unit, unit_of


def as_columns(designs: Any, problem: ProblemDefinition) -> dict[str, Any]:
    """The designs as a dict of columns. A header such as "crank [mm]" gives its column's unit."""
    if isinstance(designs, Sequence) and all(hasattr(row, "keys") for row in designs) and designs:
        names = dict.fromkeys(name for row in designs for name in row.keys())  # noqa: SIM118
        usual = {name: problem.baseline.get(problem.sources(name)[0]) for name in names}
        designs = {name: [row.get(name, usual[name]) for row in designs] for name in names}
    if not hasattr(designs, "keys"):
        raise InputError("give designs as a dict of columns, a list of dicts, or a DataFrame")
    if hasattr(designs, "columns"):
        levels = (x for x in designs.index.names if x is not None and x not in designs)
        own = {x: designs.index.get_level_values(x) for x in levels if _is_input(x, problem)}
        designs = own | dict(designs.items())
    found = {}
    for key in designs.keys():  # noqa: SIM118 (a Series iterates over its values)
        (name, unit), values = title_of(key), designs[key]
        if key in problem.columns or name not in problem.columns:
            name = key
        elif unit != problem.columns[name].unit and not _has_own_unit(values):
            try:
                values = np.asarray(values, float) * conversion(
                    parse_unit(unit), parse_unit(problem.columns[name].unit)
                )
            except ValueError as error:
                raise InputError(f"{key}: {error}") from None
        if name in found:
            raise InputError(f"'{name}' is given twice; keep one")
        found[name] = values
    return found


def is_a_row_of_results(columns: Mapping[str, Any], problem: ProblemDefinition) -> bool:
    """Whether the results among the columns only came along with a design, and are not to be set.

    A row from an earlier release lacks the metrics that were added since, so it is known by its
    verdict, or by having every dimension that the study varies.
    """
    groups = problem.metrics, [given.name for given in problem.dimensions], ["feasible"]
    return any(names and all(name in columns for name in names) for names in groups)


def _is_input(header: Any, problem: ProblemDefinition) -> bool:
    return any(title_of(header).name in (x.name, x.parameter) for x in problem.inputs)


def _has_own_unit(values: Any) -> bool:
    return has_unit(values) or (isinstance(values, list | tuple) and all(map(has_unit, values)))


def doubts_in(columns: Mapping[str, Any], declared: Mapping[str, Parameter]) -> Iterator[str]:
    """Warnings about values that are given as text, among the first 100 of each column."""
    for name, values in columns.items():
        own = declared.get(plain_name(name))
        is_many = isinstance(values, Iterable) and not (isinstance(values, str) or has_unit(values))
        first = (
            islice(values, 100) if is_many and getattr(values, "shape", None) != () else [values]
        )
        for text in dict.fromkeys(x for x in first if isinstance(x, str)):
            if own and not own.choices and (said := doubt(text, own.unit, largest_bare(own, 20))):
                yield f"{name}: {said}"


def index_of(designs: Any) -> Any:
    """The pandas index of a DataFrame, or of columns that are Series; otherwise None."""
    if hasattr(designs, "columns"):
        return designs.index
    columns = designs.values() if isinstance(designs, Mapping) else ()
    indexes = [column.index for column in columns if hasattr(column, "iloc") and len(column) != 1]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError("the columns are Series with different indexes; join them in a DataFrame")
    return indexes[0] if indexes else None


def valid_column(values: Any, declared: Parameter) -> Array:
    if has_unit(values) and not declared.choices:
        values = np.asarray(values.magnitude) * conversion(
            unit_of(values), parse_unit(declared.unit)
        )
    elif isinstance(values, list | tuple) and any(
        has_unit(x) or isinstance(x, str) for x in values
    ):
        return _one_by_one(values, declared)
    array = np.atleast_1d(np.asarray(values))
    if array.ndim != 1:
        raise InputError("give one value, or a flat list of them")
    if array.dtype.kind not in "iuf" or declared.choices:
        return _one_by_one(array.tolist(), declared)
    array, (low, high) = array.astype(float), declared.bounds()
    invalid = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if declared.whole:
        invalid |= array != np.floor(array)
    if invalid.any():
        read_setting(float(array[invalid][0]), declared)  # raises, with the usual message
    return array


def _one_by_one(values: Sequence[Any], declared: Parameter) -> Array:
    def read(raw: Any) -> Any:
        # A CSV has an apostrophe before what a spreadsheet would take for a formula.
        is_marked = isinstance(raw, str) and raw not in declared.choices and declared.choices
        return read_setting(raw.removeprefix("'") if is_marked else raw, declared)

    texts = {raw: read(raw) for raw in dict.fromkeys(x for x in values if isinstance(x, str))}
    found = [texts[raw] if isinstance(raw, str) else read(raw) for raw in values]
    return np.array(found, dtype=object if declared.choices else float)
