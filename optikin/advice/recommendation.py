"""A recommendation as data, and its place in the run folder."""

import json
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from optikin._jupyter import as_html
from optikin.advice.costs.side_effects import SideEffect
from optikin.advice.preferences import Preferences
from optikin.advice.reasons.active import Binding
from optikin.advice.reasons.sensitivity import Sensitivity
from optikin.runs import layouts
from optikin.runs.files import to_json, write_file
from optikin.runs.folder import PREFERENCES, RECOMMENDATION
from optikin.runs.records import DamagedFile
from optikin.study.definition import Direction, Setting
from optikin.study.running.worst_points import WorstPoint

T = TypeVar("T")
Number = float | None  # None, in a stored recommendation, for what is undefined


@dataclass(frozen=True)
class Margin:
    """How far `value` is on the good side of `bound`.

    `margin` is for the design as drawn, and `worst` for the worst build found.
    """

    name: str
    side: Direction
    bound: float
    value: Number
    margin: Number
    worst: Number


@dataclass(frozen=True)
class Alternative:
    """The best design for one `objective`, built to the same steps and target yield."""

    objective: str
    parameters: dict[str, Setting]
    metrics: dict[str, Number]
    yield_: float


@dataclass(frozen=True)
class Tolerancing:
    """The result of the final Monte Carlo trial, of `builds` samples.

    `interval` is the yield's 95% confidence interval. `cost` is what backing off lost in each
    objective. `most_important` names the tolerance with the most effect on the `tightest` limit,
    and `moved_by` that with the most effect on each objective. If the target is missed, `tighten`
    holds narrower bands with which this design reaches it. `failure` is the commonest reason why a
    sampled build does not work at all.
    """

    builds: int
    interval: tuple[float, float]
    target: float
    reached: bool
    cost: dict[str, float]
    most_important: str | None
    tighten: dict[str, float]
    failure: str = ""
    tightest: str = ""
    moved_by: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class AsBuilt:
    """An objective over the builds: its `median` in the trial, and the `worst` that was found.

    Either is None if that build does not work.
    """

    median: Number
    worst: Number


@dataclass(frozen=True)
class Recommendation:
    """One design that can be built, made by `optikin.recommend`.

    `print` gives its reasons. Jupyter displays it with tables of the design and its limits.

    Attributes:
        parameters: The value of every parameter, by name.
        metrics: The value of each metric for exactly those parameters, by name.
        units: The unit of each parameter and metric, by name.
        yield_: The share of sampled builds that meet every limit.
        binding: The limits and range ends that hold the design back, with what relaxing each gains.
        margins: For each limit, its margin as drawn and in the worst build that was found.
        alternatives: With several objectives, the best design for each. That is this design itself
            unless another gains over 0.5% on it.
        steps: The step to which each dimension was rounded.
        chosen_by: The rule that chose the design: `"knee"`, `"better"`, `"keep"`, `"weights"` or
            `"only"`.
        preferences: The weights, requirements and target yield that were asked for.
        tolerancing: The details of the Monte Carlo trial, or None if the study has no tolerances.
        sensitivity: Sobol's total indices, or None if they could not be measured.
        assumed: The guessed defaults that affect the results, by name.
        cautions: Warnings about this design.
        reasons: The sentences that the command prints, by heading.
        side_effects: The figures that are over 10% worse than the baseline's, although no objective
            or limit names them.
        contributions: For each objective, each parameter's share of the change from the baseline.
        built: For each objective, its `median` and its `worst` value over the builds.
        worst_points: Where in the running range each result is at its worst.
    """

    parameters: dict[str, int | Setting]
    metrics: dict[str, Number]
    units: dict[str, str]
    yield_: float
    binding: list[Binding]
    margins: list[Margin]
    alternatives: list[Alternative]
    steps: dict[str, float]
    chosen_by: str
    preferences: Preferences
    tolerancing: Tolerancing | None
    sensitivity: Sensitivity | None
    assumed: dict[str, Setting]
    cautions: list[str]
    reasons: dict[str, list[str]] = field(default_factory=dict)  # sentences, by heading
    # The baseline's metrics, but only if the model has changed since the run stored them.
    baseline: dict[str, Number] = field(default_factory=dict)
    worst_points: list[WorstPoint] = field(default_factory=list)  # in the running range
    # These are None in a recommendation that was stored without them.
    side_effects: list[SideEffect] | None = None
    contributions: dict[str, dict[str, float]] | None = None
    built: dict[str, AsBuilt] | None = None
    # Tables in the user's units, by title, for display in a notebook. They are not stored.
    _tables: dict[str, list[list[str]]] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return "\n".join(
            line
            for title, lines in self.reasons.items()
            for line in (title, *(f"  {x}" for x in lines))
        )

    def __repr__(self) -> str:
        return f"<optikin.Recommendation {self.parameters}>"

    def _repr_html_(self) -> str:
        return as_html("recommendation_view", self)

    @property
    def values(self) -> dict[str, Any]:
        return {**self.parameters, **self.metrics}

    def as_dict(self) -> dict[str, Any]:
        """Return what `optikin recommend --json` prints."""
        return deepcopy(layouts.RECOMMENDATION.written(self))

    def store(self, folder: Path) -> None:
        # Kept apart, so that they outlast this design when the search is extended.
        write_file(
            folder / PREFERENCES, to_json(layouts.PREFERENCES.written(self.preferences)) + "\n"
        )
        write_file(folder / RECOMMENDATION, to_json(self.as_dict()) + "\n")


def stored_preferences(folder: Path) -> Preferences | None:
    return _stored(folder / PREFERENCES, layouts.PREFERENCES, Preferences)


def stored_recommendation(folder: Path) -> Recommendation | None:
    return _stored(folder / RECOMMENDATION, layouts.RECOMMENDATION, Recommendation)


def _stored(path: Path, layout: layouts.Layout, kind: type[T]) -> T | None:
    try:
        return layout.read(kind, json.loads(path.read_bytes())) if path.exists() else None
    except (OSError, ValueError, RecursionError) as error:
        raise DamagedFile(str(error).partition("\n")[0]) from None
