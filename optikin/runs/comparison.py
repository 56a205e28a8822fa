"""Compares fronts by hypervolume, IGD+ and coverage, with all of them on one scale."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError, wrong_kind
from optikin._jupyter import as_html
from optikin.runs.comparison_summary import Lead, Verdict
from optikin.runs.fronts import Fronts
from optikin.runs.pareto import hypervolume, non_dominated, normalised, shortfall
from optikin.runs.trade_offs import LEAST_TRADE, outliers
from optikin.study.definition import Column
from optikin.units.quantities import read_quantity

REFERENCE = 1.1  # the default reference point of a hypervolume, with all fronts scaled to 0 to 1
_SUSPICIOUS_RATIO = 20  # between two fronts' values, from which a slip in the units is suspected
# Exact hypervolume and coverage take too long past this, by number of objectives.
_MOST_POINTS = {1: 50_000, 2: 50_000, 3: 50_000, 4: 20_000, 5: 5000, 6: 2000}


@dataclass(frozen=True)
class FrontScore:
    """The indicators of one front, which has this many non-dominated `designs`.

    A larger `hypervolume` is better. `igd_plus` is the modified inverted generational distance: the
    mean distance by which this front falls short of the designs on the joint front of all. Smaller
    is better, and it is None for an empty front.
    """

    name: str
    designs: int
    hypervolume: float
    igd_plus: float | None


@dataclass(frozen=True, repr=False)
class Comparison:
    """A comparison of Pareto fronts, made by `optikin.compare`.

    `print` gives its verdict. Jupyter displays it with a plot of the fronts.

    Attributes:
        fronts: For each front, its `name`, its number of `designs`, its `hypervolume` and its
            `igd_plus`.
        coverage: `coverage[i][j]` is the share of front j that front i matches or beats, or None if
            front j is empty.
        verdict: Sentences that say where each front is better.
        warnings: Reasons why the comparison may not be fair.
        objectives: The direction of each objective, by name.
        units: The unit of each objective, by name.
        reference_point: The reference point that was given, or None.
    """

    fronts: list[FrontScore]
    coverage: list[list[float | None]]
    verdict: list[str]
    warnings: list[str]
    objectives: dict[str, str]
    units: dict[str, str]
    reference_point: list[float] | None
    columns: list[Column] = field(compare=False)
    points: list[Array] = field(compare=False)  # non-dominated, in `units`
    # For the plot and the page: each front's designs that are on the scale, with the objectives
    # first; and the stretches in which one front leads another.
    _shown: list[dict[Column, Array]] = field(compare=False, default_factory=list)
    _leads: list[Lead] = field(compare=False, default_factory=list)

    def __repr__(self) -> str:
        return "\n".join(self.verdict)

    def _repr_html_(self) -> str:
        return as_html("comparison_view", self)

    def as_dict(self) -> dict[str, Any]:
        """Return what `optikin compare --json` prints."""
        printed = asdict(replace(self, _shown=[]))
        return {k: x for k, x in printed.items() if k not in ("columns", "points") and k[0] != "_"}


def _unit_warnings(given: Fronts) -> Iterator[str]:
    """Warn where an objective is so much larger in one front that its units are probably wrong."""
    for place, column in enumerate(given.columns):
        sizes = {}
        for name, points in zip(given.names, given.points, strict=True):
            if len(own := np.abs(points[np.isfinite(points[:, place]), place])):
                sizes[name] = float(own.max()), float(np.median(own))
        small, large = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
        (top, middle), (other_top, other_middle) = sizes[small], sizes[large]
        is_no_outlier = other_middle > _SUSPICIOUS_RATIO * middle or other_top > 1e6 * top
        if top and other_top > _SUSPICIOUS_RATIO * top and is_no_outlier:
            yield (
                f"{column.name} reaches {column.text(other_top, 3)} in {large}, but only "
                f"{column.text(top, 3)} in {small}; check their units, percentages and "
                "decimal marks"
            )


def compare_fronts(given: Fronts, reference_point: Sequence[Any] | None) -> Comparison:
    """Score the fronts, with each objective scaled to 0 to 1 over their designs but the `outliers`.

    With a `reference_point`, the hypervolume is in the objectives' own units instead.
    """
    signs = given.signs
    fronts, rows, warnings = [], [], list(given.warnings)
    for name, points in zip(given.names, given.points, strict=True):
        finite = np.flatnonzero(np.isfinite(points).all(axis=1))
        rows.append(finite[non_dominated(points[finite] * signs)])
        fronts.append(points[rows[-1]] * signs)
        if undefined := len(points) - len(finite):
            warnings.append(f"{name}: left out {undefined} designs with an undefined objective")
        if not len(finite):
            warnings.append(f"{name} has no designs")
        if (count := len(fronts[-1])) > (most := _MOST_POINTS[len(signs)]):
            raise InputError(f"{name} has {count:,} non-dominated designs; thin it to {most:,}")
    if not any(map(len, fronts)):
        raise InputError("none of the fronts has a design, so there is nothing to compare")
    on_scale = [~each for each in outliers(fronts)]
    kept = [front[each] for front, each in zip(fronts, on_scale, strict=True)]
    everything = np.vstack(kept)
    for name, front, each in zip(given.names, fronts, on_scale, strict=True):
        warnings += [] if each.all() else [_left_out(given, name, front[~each], everything)]
    joint = everything[non_dominated(everything)]
    warnings += [
        f"{column.name} is the same in every design, so it decides nothing"
        for column, spread in zip(given.columns, np.ptp(everything, axis=0), strict=True)
        if not spread and len(everything) > 1
    ]

    warnings += _unit_warnings(given)
    scaled = [normalised(front, everything) for front in fronts]
    corner = (
        None if reference_point is None else _read_reference_point(reference_point, given.columns)
    )
    scores = []
    for name, front, own in zip(given.names, fronts, scaled, strict=True):
        if corner is None:
            volume = hypervolume(own, REFERENCE)
        else:
            volume = hypervolume(front, corner * signs)
        distance = float(shortfall(own, normalised(joint, everything)).mean()) if len(own) else None
        scores.append(FrontScore(name, len(front), volume, distance))
        if len(front) and not volume:
            warnings.append(
                f"{name} lies wholly beyond the reference point, so its hypervolume is 0"
            )
    coverage = [[_coverage(a, b) for b in scaled] for a in scaled]
    verdict = Verdict(given, [x.hypervolume for x in scores], coverage, kept)
    shown = [
        {
            column: values[own[each]]
            for column, values in (*zip(given.columns, points.T, strict=True), *more.items())
        }
        for points, more, own, each in zip(given.points, given.details, rows, on_scale, strict=True)
    ]
    return Comparison(
        fronts=scores,
        coverage=coverage,
        verdict=verdict.sentences,
        warnings=warnings,
        objectives=dict(given.objectives),
        units={column.name: column.unit for column in given.columns},
        reference_point=None if corner is None else corner.tolist(),
        columns=given.columns,
        points=[front * signs for front in fronts],
        _shown=shown,
        _leads=verdict.leads,
    )


def _left_out(given: Fronts, name: str, left_out: Array, kept: Array) -> str:
    """The warning for one front's outliers."""
    worst = left_out.max(axis=0)
    place = int(normalised(worst, kept).argmax())
    column, sign = given.columns[place], given.signs[place]
    subject = "1 design is" if len(left_out) == 1 else f"{len(left_out)} designs are"
    return (
        f"{name}: {subject} left out of the scale and the plot, for losing over "
        f"{1 / LEAST_TRADE:.0f}% in one objective for each 1% gained in another. There "
        f"{column.name} reaches {column.text(sign * worst[place])}, while the designs shown end at "
        f"{column.text(sign * kept[:, place].max())}"
    )


def _read_reference_point(point: Sequence[Any], columns: list[Column]) -> Array:
    if not hasattr(point, "__len__") or isinstance(point, str | Mapping):
        raise wrong_kind(point, "reference_point must be a list, with a value for each objective")
    if len(point) != len(columns):
        names = ", ".join(column.name for column in columns)
        raise InputError(
            f"the reference point has {len(point)} values; give one for each of {names}, "
            "with semicolons between them if they have decimal commas"
        )
    try:
        values = zip(point, columns, strict=True)
        return np.array([read_quantity(x).to(column.unit) for x, column in values])
    except InputError as error:
        raise InputError(f"the reference point: {error}") from None


def _coverage(a: Array, b: Array) -> float | None:
    """The share of front `b` that front `a` weakly dominates, or None if `b` is empty.

    Values within a rounding error count as equal, since the fronts may have come in different
    units.
    """
    if not len(b):
        return None
    return float((shortfall(a, b) <= 1e-11).mean()) if len(a) else 0.0
