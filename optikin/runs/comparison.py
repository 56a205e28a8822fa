"""Compares fronts: indicators on one scale, and a verdict in words."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from itertools import combinations, groupby
from typing import Any

import numpy as np

from optikin._errors import InputError
from optikin.kinematics.batch import Array
from optikin.runs.fronts import Fronts
from optikin.runs.pareto import hypervolume, non_dominated, normalised, shortfall
from optikin.study.outline import Column
from optikin.study.quantities import read_quantity

REFERENCE = 1.1
# Exact hypervolume and coverage take too long past this, by number of objectives.
_MOST_POINTS = {1: 50_000, 2: 50_000, 3: 50_000, 4: 20_000, 5: 5000, 6: 2000}
_LEVEL = 0.005  # fronts nearer than this share of the range are called level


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


def compare_fronts(given: Fronts, reference_point: Sequence[Any] | None) -> Comparison:
    signs = np.array([1.0 if way == "min" else -1.0 for way in given.objectives.values()])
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

    scaled = [normalised(front, everything) for front in fronts]
    corner = None if reference_point is None else _corner(reference_point, given.columns)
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
        verdict=list(_verdict(given, scores, coverage, fronts, signs, np.ptp(everything, axis=0))),
        warnings=warnings,
        objectives=dict(given.objectives),
        units={column.name: column.unit for column in given.columns},
        reference_point=None if corner is None else corner.tolist(),
        columns=given.columns,
        points=[front * signs for front in fronts],
    )


def _corner(point: Sequence[Any], columns: list[Column]) -> Array:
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


def _verdict(
    given: Fronts,
    scores: list[FrontScore],
    coverage: Any,
    fronts: list[Array],
    signs: Array,
    ranges: Array,
) -> Iterator[str]:
    present = [k for k, front in enumerate(fronts) if len(front)]
    if len(present) == 1:
        yield (
            f"Only {scores[present[0]].name} has designs, so there is nothing to weigh it against."
        )
    leader = min(present, key=lambda k: (-scores[k].hypervolume, scores[k].igd_plus))
    pairs = (
        combinations(present, 2)
        if len(present) <= 3
        else ((leader, k) for k in present if k != leader)
    )
    if len(present) > 2:
        yield f"{scores[leader].name} has the largest hypervolume."
    for i, j in pairs:
        a, b = scores[i].name, scores[j].name
        if coverage[i][j] == coverage[j][i] == 1:
            yield f"{a} and {b} are the same front."
        elif 1 in (coverage[i][j], coverage[j][i]):
            better, worse = (a, b) if coverage[i][j] == 1 else (b, a)
            yield f"{better} is at least as good as {worse} everywhere."
        elif len(signs) == 2:
            yield from _by_region((a, b), fronts[i], fronts[j], given.columns, signs, ranges)
        else:
            yield (
                f"{a} matches or beats {coverage[i][j]:.0%} of the designs of {b}, and {b} "
                f"{coverage[j][i]:.0%} of those of {a}."
            )
            for column, sign, x, y in zip(
                given.columns, signs, fronts[i].min(axis=0), fronts[j].min(axis=0), strict=True
            ):
                if column.text(x) != column.text(y):
                    best, other = column.text(sign * min(x, y)), column.text(sign * max(x, y))
                    yield (
                        f"{a if x < y else b} reaches the better {column.name}: {best} against "
                        f"{other}."
                    )


def _by_region(
    names: tuple[str, str], a: Array, b: Array, columns: list[Column], signs: Array, ranges: Array
) -> Iterator[str]:
    """For each allowance on the first objective: which front then does better on the second?"""
    allowances = np.unique(np.r_[a[:, 0], b[:, 0]])
    near = _LEVEL * ranges

    def best(front: Array, slack: float) -> Array:
        order = np.argsort(front[:, 0])
        return np.r_[np.inf, front[order, 1]][
            np.searchsorted(front[order, 0], allowances + slack, side="right")
        ]

    # A lead counts only if it is more than the spacing of either front's points can explain.
    leads = [best(x, 0) < best(y, near[0]) - near[1] for x, y in ((a, b), (b, a))]
    winners = [(0 if leads[0][k] else 1, k) for k in np.flatnonzero(leads[0] | leads[1])]
    regions = [
        (winner, [k for _, k in group])
        for winner, group in groupby(winners, key=lambda item: item[0])
    ]
    if not regions:
        yield (
            f"{names[0]} and {names[1]} are level, to within {_LEVEL:.1%} of each objective's "
            "range."
        )
    elif len(regions) > 6:
        yield f"{names[0]} and {names[1]} cross {len(regions) - 1} times; neither leads for long."
        return
    column, (tight, loose) = (
        columns[0],
        ("under", "at least") if signs[0] > 0 else ("over", "at most"),
    )
    for winner, places in regions:
        start, after = allowances[places[0]], places[-1] + 1
        ends = [f"{loose} {column.text(signs[0] * start)}"] if places[0] else []
        ends += (
            [f"{tight} {column.text(signs[0] * allowances[after])}"]
            if after < len(allowances)
            else []
        )
        where = f"wherever {column.name} is {' and '.join(ends)}" if ends else "everywhere"
        yield f"{names[winner]} is better than {names[1 - winner]} {where}."
