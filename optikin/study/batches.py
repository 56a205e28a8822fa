"""Turns a study's settings into batches as a model takes them, and runs the model on those."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from optikin._batch import Array, Designs, extended, with_drawing, with_refining
from optikin.cycle.parts import MetricParts
from optikin.evaluation.declaration import SPEED_SHARE, Model, Parameter
from optikin.evaluation.formulas import with_derived_parameters
from optikin.study.operating_points import OperatingPoint
from optikin.units.dimensions import inner_size

# By input's name, in users' units: one value for all designs, or an array with one for each.
Settings = Mapping[str, Any]


def designs_of(
    model: Model,
    settings: Settings,
    point: OperatingPoint,
    count: int,
    drawn: Settings | None = None,
    *,
    is_built: bool = False,
    speed_shares: Array | None = None,
) -> Iterator[tuple[Array, Designs]]:
    """The designs as the model takes them, in chunks, each with the numbers of its rows.

    They have the parameters that the study gives by formulas, and any `drawn` values attached.
    Each runs at its share of its full speed, which is 1 if no `speed_shares` are given.
    """
    drawings = designs_of(model, drawn, point, count) if drawn else None
    for rows, d in _chunks(model, settings, point, count):
        own = with_drawing(d, next(drawings)[1], is_built=is_built) if drawings else d
        own = with_derived_parameters(model, own, point.case)
        yield rows, own if speed_shares is None else _slowed(model, own, speed_shares[rows])


def _slowed(model: Model, d: Designs, shares: Array) -> Designs:
    assert model._speed
    slower = {name: d[name] * shares**power for name, power in model._speed.powers.items()}
    return extended(d, **slower, **{SPEED_SHARE: shares})


def _chunks(
    model: Model, settings: Settings, point: OperatingPoint, count: int
) -> Iterator[tuple[Array, Designs]]:
    """The settings in a model's own units. Each chunk shares its text choices, unless the model can
    take them mixed."""
    own = {p.name: point.own(settings, p.name) for p in model.parameters}
    words = {p.name: own[p.name] for p in model.parameters if p.choices and not p._catalogue}
    numbers = {p.name: (own[p.name], inner_size(p.unit)) for p in model.parameters if not p.choices}
    if model._speed:
        numbers[SPEED_SHARE] = 1.0, 1.0
    for p in (p for p in model.parameters if p._catalogue):
        numbers |= {name: (column, 1.0) for name, column in _catalogued(p, own[p.name]).items()}

    varied = {k: np.broadcast_to(x, count) for k, x in words.items() if not isinstance(x, str)}
    is_mixed, groups = model._machine.mixes_texts and count > 1, [np.arange(count)]
    for column in () if is_mixed else varied.values():
        groups = [rows[column[rows] == v] for rows in groups for v in dict.fromkeys(column[rows])]

    size = model._machine.batch_size
    for rows in (group[at : at + size] for group in groups for at in range(0, len(group), size)):
        values = words | {k: x[rows] if is_mixed else str(x[rows[0]]) for k, x in varied.items()}
        for name, (value, factor) in numbers.items():
            is_array = isinstance(value, np.ndarray)
            values[name] = value[rows] * factor if is_array else np.full(len(rows), value * factor)
        yield rows, Designs(values, len(rows))


def _catalogued(parameter: Parameter, chosen: Any) -> dict[str, Any]:
    """The columns of the chosen rows. As numbers, they let any mix of rows share a batch."""
    assert parameter._catalogue
    place = {name: row for row, name in enumerate(parameter.choices)}
    rows = place[chosen] if isinstance(chosen, str) else [place[name] for name in chosen.tolist()]
    return {name: np.array(x)[rows] for name, x in parameter._catalogue.values.items()}


def run_model(
    model: Model,
    batches: Iterator[tuple[Array, Designs]],
    table: Array,
    wanted_parts: set[str],
    refined: set[str],
) -> dict[str, MetricParts]:
    """Fill the `table` with a row for each metric and then each condition. Gives the parts."""
    names = [metric.name for metric in model.metrics]
    names += [model._machine.margin_prefix + name for name in model.conditions]
    parts, count = dict[str, MetricParts](), table.shape[1]
    for rows, designs in batches:
        results = model.evaluate(with_refining(designs, refined))
        block = np.empty((len(names), len(rows)))
        for line, name in enumerate(names):
            result = results[name]
            if isinstance(result, MetricParts):
                if name in wanted_parts:
                    if name not in parts:
                        parts[name] = MetricParts(
                            result.kind, np.empty((count, result.values.shape[1]))
                        )
                    parts[name].values[rows] = result.values
                result = result.combined()
            block[line] = result
        in_order = rows[-1] - rows[0] + 1 == len(rows)  # a slice is much the faster
        table[:, slice(rows[0], rows[-1] + 1) if in_order else rows] = block
    for line, metric in enumerate(model.metrics):
        if (size := inner_size(metric.unit)) != 1:
            table[line] /= size
            if part := parts.get(metric.name):
                part.values[:] /= size**0.5 if part.kind == "squares" else size
    return parts
