"""Compares fronts: indicators on one scale."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from optikin._errors import InputError
from optikin.numerics.batch import Array
from optikin.runs.comparison_summary import summary
from optikin.runs.fronts import Fronts
from optikin.runs.pareto import hypervolume, non_dominated, normalised, shortfall
from optikin.study.definition import Column
from optikin.units.quantities import read_quantity

REFERENCE = 1.1
_SUSPICIOUS_RATIO = 20
# Exact hypervolume and coverage take too long past this, by number of objectives.
_MOST_POINTS = {1: 50_000, 2: 50_000, 3: 50_000, 4: 20_000, 5: 5000, 6: 2000}


@dataclass(frozen=True)
class FrontScore:
    """`igd_plus` is None for an empty front."""

    name: str
    designs: int
    hypervolume: float
    igd_plus: float | None


@dataclass(frozen=True, repr=False)
class Comparison:
    """Made by `optikin.compare`. `coverage[i][j]` is the share of front j that front i weakly
    dominates, or None if j is empty."""

    fronts: list[FrontScore]
    coverage: list[list[float | None]]
    verdict: list[str]
    warnings: list[str]
    objectives: dict[str, str]
    units: dict[str, str]
    reference_point: list[float] | None
    columns: list[Column] = field(compare=False)
    points: list[Array] = field(compare=False)  # non-dominated, in `units`

    def __repr__(self) -> str:
        return "\n".join(self.verdict)

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            key: value for key, value in asdict(self).items() if key not in ("columns", "points")
        }


def _unit_warnings(given: Fronts) -> Iterator[str]:
    """Fronts far apart in size are more likely in different units, or misread, than that unlike."""
    for place, column in enumerate(given.columns):
        sizes = {}
        for name, points in zip(given.names, given.points, strict=True):
            if len(own := np.abs(points[np.isfinite(points[:, place]), place])):
                sizes[name] = float(own.max()), float(np.median(own))
        small, large = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
        (top, middle), (other_top, other_middle) = sizes[small], sizes[large]
        if (
            top
            and other_top > _SUSPICIOUS_RATIO * top
            and (other_middle > _SUSPICIOUS_RATIO * middle or other_top > 1e6 * top)
        ):
            yield (
                f"{column.name} reaches {column.text(other_top, 3)} in {large}, but only "
                f"{column.text(top, 3)} in {small}; check their units, percentages and "
                "decimal marks"
            )


def compare_fronts(given: Fronts, reference_point: Sequence[Any] | None) -> Comparison:
    signs = given.signs
    fronts, warnings = [], list(given.warnings)
    for name, points in zip(given.names, given.points, strict=True):
        finite = points[np.isfinite(points).all(axis=1)] * signs
        fronts.append(finite[non_dominated(finite)])
        if len(finite) < len(points):
            warnings.append(
                f"{name}: left out {len(points) - len(finite)} designs with an undefined objective"
            )
        if not len(finite):
            warnings.append(f"{name} has no designs")
        if len(fronts[-1]) > _MOST_POINTS[len(signs)]:
            raise InputError(
                f"{name} has {len(fronts[-1]):,} non-dominated designs; thin it to "
                f"{_MOST_POINTS[len(signs)]:,}"
            )
    everything = np.vstack(fronts)
    if not len(everything):
        raise InputError("none of the fronts has a design, so there is nothing to compare")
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
        volume = (
            hypervolume(own, REFERENCE) if corner is None else hypervolume(front, corner * signs)
        )
        distance = float(shortfall(own, normalised(joint, everything)).mean()) if len(own) else None
        scores.append(FrontScore(name, len(front), volume, distance))
        if len(front) and not volume:
            warnings.append(
                f"{name} lies wholly beyond the reference point, so its hypervolume is 0"
            )
    coverage = [[_coverage(a, b) for b in scaled] for a in scaled]
    return Comparison(
        fronts=scores,
        coverage=coverage,
        verdict=list(summary(given, [x.hypervolume for x in scores], coverage, fronts)),
        warnings=warnings,
        objectives=dict(given.objectives),
        units={column.name: column.unit for column in given.columns},
        reference_point=None if corner is None else corner.tolist(),
        columns=given.columns,
        points=[front * signs for front in fronts],
    )


def _read_reference_point(point: Sequence[Any], columns: list[Column]) -> Array:
    if len(point) != len(columns):
        names = ", ".join(column.name for column in columns)
        raise InputError(
            f"the reference point has {len(point)} values; give one for each of {names}, "
            "with semicolons between them if they have decimal commas"
        )
    try:
        return np.array(
            [read_quantity(x).to(column.unit) for x, column in zip(point, columns, strict=True)]
        )
    except InputError as error:
        raise InputError(f"the reference point: {error}") from None


def _coverage(a: Array, b: Array) -> float | None:
    """Equal within a rounding error counts as equal: the two may have come in different units."""
    if not len(b):
        return None
    return float((shortfall(a, b) <= 1e-11).mean()) if len(a) else 0.0
