"""A loaded study, and the evaluation of single designs and tables of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from optikin._batch import Array, Designs, columns
from optikin._errors import InputError, suggest, warn
from optikin.evaluation.declaration import Model
from optikin.study.batches import Settings, designs_of
from optikin.study.definition import ProblemDefinition
from optikin.study.given_designs import (
    as_columns,
    doubts_in,
    index_of,
    is_a_row_of_results,
    valid_column,
)
from optikin.study.operating_points import OperatingPoint, plain_name, point_of
from optikin.study.running.goals import CONDITION, Goal
from optikin.study.running.grid import Grid
from optikin.study.running.outcome import KnownPlaces
from optikin.study.running.survey import grids_for
from optikin.study.running.worst_points import place_of
from optikin.study.scoring import Scores, score
from optikin.units.dimensions import inner_size

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class SearchSettings:
    method: str = "auto"
    evaluations: int | None = None
    seed: int = 1
    workers: int | None = None


@dataclass(frozen=True, repr=False)
class Study:
    """A mechanism with its ranges, objectives and limits.

    It is made by `optikin.load_study` or `optikin.parse_study`.
    """

    problem: ProblemDefinition
    model: Model
    search: SearchSettings
    label: str  # the file, for messages
    content: bytes
    files: Mapping[str, bytes]
    # Whatever decides the results, by key, for telling whether a run folder is of this study.
    identity: Mapping[str, str] = field(default_factory=dict)
    python: str = ""  # for a user's Python model: its file, or "notebook"
    _grids: tuple[Grid | None, ...] = ()  # for each operating point, if it has a running range

    def __repr__(self) -> str:
        return f"<optikin.Study {self.name!r}>"

    @property
    def name(self) -> str:
        """The study's title."""
        return self.problem.name

    @property
    def units(self) -> dict[str, str]:
        """The unit of every parameter and metric, by name."""
        return self.problem.units

    @property
    def _has_costly_range(self) -> bool:
        return any(grid and grid.is_costly for grid in self._grids)

    @property
    def _effort(self) -> int:
        """About how many times a costly running range multiplies the work of a design; or 1."""
        return max((grid.effort for grid in self._grids if grid), default=1)

    def _with_more_points(self) -> "Study":
        """The study with a denser sweep of its running range, for checking single designs."""
        return replace(self, _grids=tuple(grid and grid.finer() for grid in self._grids))

    def _asking(self, problem: ProblemDefinition) -> "Study":
        """The study with other limits or another running range, and the points that those need."""
        grids = grids_for(problem, self.model, is_python=bool(self.python))
        return replace(self, problem=problem, _grids=grids)

    def evaluate(self, designs: Any = None) -> "pd.DataFrame":
        """Evaluate designs, without searching.

        Args:
            designs: A dict of columns, a list of dicts, a Series or a DataFrame, whose index is
                kept. Values may be numbers, texts such as `"450 mm"` or pint quantities. Parameters
                that are left out stay at their baseline, so the default is the baseline alone.

        Returns:
            A DataFrame with a row for each design and a column for each parameter and metric. It
            also has the columns `feasible`, `violation` (zero if the design is feasible, and
            smaller the nearer it is to that) and `reason` (the first limit or condition that it
            breaks).
        """
        import pandas as pd

        given = as_columns({} if designs is None else designs, self.problem)
        scores = self.score(*self._settings_in(given))
        for doubt in doubts_in(given, {x.name: x for x in self.model.parameters}):
            warn(doubt)
        return pd.DataFrame(self._table_of(scores), index_of(designs))

    def _table_of(self, scores: Scores) -> dict[str, Array]:
        table = {name: scores.values[name] for name in self.problem.columns}
        more = {"feasible": scores.feasible, "violation": scores.violation}
        return table | more | {"reason": self._reasons(scores)}

    def curves(
        self, design: Mapping[str, Any] | None = None, *, points: int = 361, case: str | None = None
    ) -> "pd.DataFrame":
        """Calculate one design's motion and forces over its cycle.

        Args:
            design: The parameters that differ from the baseline.
            points: The number of instants, which are evenly spread over the cycle.
            case: The case to calculate, if the study has cases. The default is the first.

        Returns:
            A DataFrame with a column for each curve.
        """
        import pandas as pd

        if not self.model.trace:
            raise InputError(f"the model '{self.model.name}' has no curves")
        if not isinstance(points, int | np.integer) or not 2 <= points <= 1_000_000:
            raise InputError(f"points is {points}; ask for 2 to 1,000,000")
        with np.errstate(all="ignore"):
            traced = self.model.trace(
                self.working_design(design, case), np.linspace(0, 1, points)[None]
            )
        return pd.DataFrame(
            {
                curve.name: np.broadcast_to(traced[curve.name], (1, points))[0]
                / inner_size(curve.unit)
                for curve in self.model.curves
            }
        )

    def score(
        self,
        settings: Settings,
        count: int,
        *,
        with_parts: bool = False,
        known: KnownPlaces | None = None,
    ) -> Scores:
        options: dict[str, Any] = {"with_parts": with_parts, "grids": self._grids, "known": known}
        return score(self.problem, self.model, settings, count, **options)

    def score_builds(self, drawn: Settings, built: Settings, count: int) -> Scores:
        """Of machines that are made to the `drawn` designs, but have the `built` values."""
        made = {**drawn, **built}
        return score(self.problem, self.model, made, count, drawn=drawn, grids=self._grids)

    def settings(self, designs: Any) -> tuple[Settings, int]:
        """Users' values as checked arrays, and the number of designs."""
        return self._settings_in(as_columns(designs, self.problem))

    def _settings_in(self, designs: Mapping[str, Any]) -> tuple[Settings, int]:
        inputs = [given.name for given in self.problem.inputs]
        declared = {parameter.name: parameter for parameter in self.model.parameters}
        results = (*self.problem.metrics, "feasible", "violation", "reason")
        is_whole_row = is_a_row_of_results(designs, self.problem)
        settings: dict[str, Array] = {}
        for name in designs:
            targets = [own for own in self.problem.sources(name) if own in inputs]
            if not targets:
                # A row of results may be passed back whole, but a metric cannot be set.
                if name in results and is_whole_row:
                    continue
                if name in results:
                    raise InputError(f"'{name}' is a result; set one of {', '.join(inputs)}")
                if name in self.model._not_given:
                    raise InputError(
                        f"'{name}' brings results of its own, so it must stand in the study; give "
                        "it any value under [parameters]"
                    )
                raise InputError(f"unknown parameter '{name}'; {suggest(str(name), inputs)}")
            try:
                column = valid_column(designs[name], declared[plain_name(name)])
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
            settings |= dict.fromkeys(targets, column)
        counts = {name: len(column) for name, column in settings.items() if len(column) != 1}
        if len(set(counts.values())) > 1:
            listed = ", ".join(f"{name} has {count}" for name, count in counts.items())
            raise InputError(f"the columns differ in length ({listed}); give one value or all")
        count = next(iter(counts.values()), 1)
        return {name: np.broadcast_to(column, count) for name, column in settings.items()}, count

    def working_design(self, design: Mapping[str, Any] | None, case: str | None = None) -> Designs:
        """One design that meets the model's conditions, as the model's functions take it."""
        settings, count = self.settings({} if design is None else design)
        if count != 1:
            raise InputError(f"give one design, not {count}")
        if case is not None and case not in self.problem.cases:
            raise InputError(f"unknown case '{case}'; {suggest(case, self.problem.cases)}")
        broken = self.score(settings, 1).broken[0]
        if broken >= 0:
            raise InputError(f"this design does not work: {self.why_broken(settings, broken)}")
        return self.any_design(settings, case)

    def why_broken(self, settings: Settings, condition: int) -> str:
        name, reason = list(self.problem.conditions.items())[condition]
        point = point_of(name)
        outcomes = self.score(settings, 1).ranges.outcomes if self._grids else {}
        if point in outcomes:
            (sampler, _, outcome), goal = outcomes[point], Goal(CONDITION + plain_name(name), -1.0)
            if sampler.heights(goal, outcome.nominal[0]) <= 0:  # it works at the nominal point
                place = place_of(sampler, goal, outcome.worst[goal]).text(self.problem)
                return f"{place}, {reason}" if place else reason
        design = self.any_design(settings, point.case)
        with np.errstate(all="ignore"):
            return reason + self.model._machine.explain(design, plain_name(name))

    def any_design(
        self, settings: Settings, case: str | None, *, drawn: Settings | None = None
    ) -> Designs:
        """The same, whether it works or not. `drawn` is its drawing, if it is off that."""
        point, baseline = (
            OperatingPoint(case) if case else self.problem.points[0],
            self.problem.baseline,
        )
        made, drawing = baseline | dict(settings), baseline | dict(drawn) if drawn else None
        return columns(next(designs_of(self.model, made, point, 1, drawing))[1])

    def _reasons(self, scores: Scores) -> Array:
        problem = self.problem
        names = ["", *problem.conditions, *(limit.key for limit in problem.limits)]
        names += [f"{name}.not_finite" for name in problem.objectives]
        faults = [~(scores.margins >= 0), ~(scores.excess <= 0), ~np.isfinite(scores.objectives)]
        first, ruled_out = np.zeros(len(scores.feasible), int), ~scores.feasible
        if ruled_out.any():
            first[ruled_out] = 1 + np.hstack([fault[ruled_out] for fault in faults]).argmax(axis=1)
        return np.array(names, dtype=object)[first]
