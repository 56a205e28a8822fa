"""What gets worse against the baseline, although no objective or limit names it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optikin._batch import Array, columns
from optikin.evaluation.declaration import Model
from optikin.mechanism.core.metrics import Metric, benefit
from optikin.study.cautions import cams_in
from optikin.study.definition import Column
from optikin.study.evaluation import Evaluation
from optikin.study.operating_points import OperatingPoint
from optikin.study.reading.shown_units import users_unit
from optikin.study.running.sampler import Sampler
from optikin.study.running.survey import formulas_of
from optikin.study.study import Study
from optikin.units.dimensions import inner_size

MARKEDLY_WORSE = 0.1  # a share of the baseline's value
_HIDDEN = 1.5  # the nominal point hides a rise that is this many times as large at its worst
_SAME = 1e-4  # two figures that agree this well in both designs are one figure under two names
# A change is rounding error if it is under this share of the largest figure with the same unit,
# or of one unit.
_NOISE = 1e-7
_UNITS_OF_DEMANDS = ("N", "N m", "W", "Pa", "m/s", "m/s^2", "m/s^3", "rpm", "rad/s", "rad/s^2")


@dataclass(frozen=True)
class SideEffect:
    """A metric, or a formula such as "peak(A.force)". A stored `value` is None if infinite."""

    name: str
    baseline: float | None
    value: float | None


class Figure(NamedTuple):
    """A result in both designs. `worse_way` is 1 if more is worse, -1 if less is, or else 0."""

    point: OperatingPoint
    name: str  # without the case's
    column: Column
    baseline: float
    value: float
    worse_way: int
    is_at_its_worst: bool = False  # in the running range, and not at the nominal point

    @property
    def worsening(self) -> float:
        """How much worse it gets, as a share of the baseline's value."""
        change = self.worse_way * (self.value - self.baseline)
        return change / abs(self.baseline) if self.baseline else change * math.inf

    def equals(self, other: "Figure") -> bool:
        pairs = (self.baseline, other.baseline), (self.value, other.value)
        agree = all(math.isclose(a, b, rel_tol=_SAME) for a, b in pairs)
        return agree and self.column.unit == other.column.unit


def worse_figures(study: Study, baseline: Evaluation, design: Evaluation) -> list[Figure]:
    """The figures that are markedly worse in `design`, the worst first.

    There are none if the baseline does not work, since it then has no figures, or if it is kept.
    """
    if baseline.broken or design.broken or baseline.parameters == design.parameters:
        return []
    found = [x for p in study.problem.points for x in _worse_at(study, p, baseline, design)]
    return sorted(found, key=lambda figure: -figure.worsening)


def _worse_at(
    study: Study, point: OperatingPoint, baseline: Evaluation, design: Evaluation
) -> Iterator[Figure]:
    problem, figures, judged = study.problem, list[Figure](), list[Figure]()
    named = {*problem.objectives, *(x for y in problem.limits for x in (y.name, y.against))}
    for metric in study.model.metrics:
        name = point.column(metric.name)
        before, after = baseline.metrics[name], design.metrics[name]
        way = _worse_way(metric, study.model)
        figure = Figure(point, metric.name, problem.columns[name], before, after, way)
        (judged if {name, metric.name} & named else figures).append(figure)
    before_by_metric = _demands(study, point, baseline)
    for metric, value in _demands(study, point, design).items():
        if {metric.name, point.column(metric.name)} & problem.columns.keys():
            continue  # the study has taken that name for something of its own
        shown = users_unit(problem, metric.unit)
        column = Column(point.column(metric.name), metric.unit, "", *shown)
        figure = Figure(
            point, metric.name, column, before_by_metric[metric], value, metric._worse_way
        )
        # The study's own name for it is used, if it has one.
        own = [k for k, x in enumerate(figures) if x.equals(figure)]
        if not own:
            figures.append(figure)
        elif not any(figures[k].worse_way for k in own):
            figures[own[0]] = figures[own[0]]._replace(worse_way=figure.worse_way)
    figures = [x for x in figures if x.worse_way and not any(map(x.equals, judged))]
    if problem.has_running_range:
        figures = _or_at_their_worst(study, point, figures, baseline, design)
    for figure in figures:
        is_real = abs(figure.value - figure.baseline) > _noise(figure, figures + judged)
        if is_real and figure.worsening > MARKEDLY_WORSE:
            yield figure


def _or_at_their_worst(
    study: Study, point: OperatingPoint, figures: list[Figure], *designs: Evaluation
) -> list[Figure]:
    """Each figure, or else its worst in the running range if the nominal point hides its rise."""
    before, after = (_over_the_range(study, point, design) for design in designs)
    found = []
    for figure in figures:
        way, worst = figure.worse_way, figure
        if figure.name in before:
            old, new = (way * float((way * each[figure.name]).max()) for each in (before, after))
            worst = figure._replace(baseline=old, value=new, is_at_its_worst=True)
        shown = figure.worsening if figure.worsening > MARKEDLY_WORSE else 0.0
        found.append(worst if worst.worsening > _HIDDEN * shown else figure)
    return found


def _over_the_range(study: Study, point: OperatingPoint, design: Evaluation) -> dict[str, Array]:
    """The metrics and demands at the points of a dense sweep at which the design works."""
    problem, model = study.problem, study.model
    if (grid := study._grids[problem.points.index(point)]) is None:
        return {}
    sampler = Sampler(problem, model, point, design.parameters, design.parameters, grid.is_built)
    places = grid.finer().places
    rows = np.zeros(len(places), int)
    with np.errstate(all="ignore"):
        table, _ = sampler(rows, places)
        found = {x.name: table[sampler.lines[x.name]] for x in model.metrics}
        for own, d in sampler.batches(rows, sampler.values_at(rows, places)):
            for x, values in model._machine.demands(columns(d)).items():
                found.setdefault(x.name, np.empty(len(rows)))[own] = values / inner_size(x.unit)
    works = sampler.works(table)
    return {name: values[works] for name, values in found.items()}


def _noise(figure: Figure, among: list[Figure]) -> float:
    alike = (x for x in among if x.column.unit == figure.column.unit)
    sizes = (abs(size) for x in alike for size in (x.baseline, x.value) if math.isfinite(size))
    return _NOISE * max([1.0, *sizes]) if figure.column.unit else _NOISE


def _demands(study: Study, point: OperatingPoint, design: Evaluation) -> dict[Metric, float]:
    """The mechanism's peak loads and the like, and each cam's least radius, in users' units."""
    d = study.any_design(design.parameters, point.case)
    with np.errstate(all="ignore"):
        demands = study.model._machine.demands(d)
    found = {x: float(np.ravel(value)[0]) / inner_size(x.unit) for x, value in demands.items()}
    for cam in cams_in(study, d):
        found[benefit(f"{cam.name}_least_radius", "m", "")] = cam.least_radius
    return found


def _worse_way(metric: Metric, model: Model) -> int:
    """The way that the metric declares, or else the one that is plain from what it measures.

    A study's or a Python model's own metric declares none. It counts if it warns by its sign, or
    if it is the peak or the rms of a load, a speed or a vibration.
    """
    if metric._worse_way or metric.if_positive or metric.if_negative:
        return metric._worse_way or (1 if metric.if_positive else -1)
    description = formulas_of(model)
    if (formula := description.formulas.get(metric.name)) is None:
        is_a_peak = not {"peak", "rms"}.isdisjoint(metric.name.lower().split("_"))
        return int(is_a_peak and metric.unit in _UNITS_OF_DEMANDS)
    inner, kinds = (formula.args[0], ["mean"]) if formula.op == "sqrt" else (formula, ["peak"])
    reduction = description.reductions.get(inner.name) if inner.op == "value" else None
    if reduction is None or reduction.kind not in kinds:
        return 0
    return int(metric.unit in _UNITS_OF_DEMANDS or reduction.expressions[0].uses("vibration"))
