"""Chooses the design to recommend.

Designs are compared only as they would be built: with their dimensions on their steps, and backed
off from their limits until the target yield is met. "To build" a design means to bring it into that
state. An ASF (achievement scalarising function) turns the objectives into one number to minimise.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.advice.building.back_off import BackOff, Buildable
from optikin.advice.building.tolerances import prepare_to_build
from optikin.advice.building.whole_grid import WholeGrid
from optikin.advice.candidates import Candidates, merit_of
from optikin.runs.pareto import ends_of, thinned
from optikin.runs.trade_offs import NEGLIGIBLE
from optikin.search.parallel.pool import Pool
from optikin.search.parallel.threads import one_thread
from optikin.search.scalarising import Asf, knee_asf

# Gains and losses are shares of an objective's size.
WORTH_A_REDESIGN = 0.01  # the least gain for which a baseline that meets the yield is replaced
_FAR_BETTER = 0.1  # a gain that justifies losing up to `WORTH_A_REDESIGN` in other objectives
_WORTH_SHOWING = 0.005  # the least gain for which an alternative to the choice is listed
# Two starts lead to the same design unless they differ by this share of some dimension's range.
_DISTINCT_STARTS = 0.15
# Weights scale each objective by its range on the front, but by at least this share of its size.
_LEAST_RANGE = 0.2
# Gains on a baseline whose objective is near zero are measured against this share of its scale.
_LEAST_BASELINE_SIZE = 0.05
_SAME_MISS = 1.5  # a miss of an exact limit counts as worse than another from this ratio on
_SAME_FAILURES = 1.2  # failure rates within this ratio are treated as equal, since samples vary
_EXTRA_TRIES = 3  # further starts, for as long as no design meets the target yield


class _Rank(NamedTuple):
    """The order of built designs. Lower is better, and an earlier field decides first."""

    # 0 if the design meets the target yield. Otherwise 1 if its yield is about the best found,
    # and else 2 minus its yield.
    yield_shortfall: float
    is_over_ceiling: bool  # it is worse than the baseline in an objective, if the ASF forbids that
    misses_exact_limit: bool
    merit: float  # the value of the ASF, plus the penalty for missing exact limits


_NOTHING_FOUND = _Rank(2.0, True, True, np.inf)


@dataclass(frozen=True)
class Choice:
    """The chosen design, `built`, and the ASF that it minimises.

    `chosen_by` names the rule that decided: "weights", "knee", "better" (no worse than the baseline
    in any objective), "keep" (the baseline itself) or "only" (there is no trade-off). `ends` holds
    the best design for each objective, and is empty if there is only one objective.
    """

    built: Buildable
    asf: Asf
    chosen_by: str
    ends: list[Buildable]


@one_thread()
def _build(back_off: BackOff, start: Array, asf: Asf) -> Buildable | None:
    return back_off.build(start, asf)


class Chooser:
    """Builds designs from the candidates, remembers them all, and chooses among them."""

    def __init__(self, among: Candidates, back_off: BackOff, evaluations: int) -> None:
        self._among, self._back_off, self._space = among, back_off, among.space
        self._grid = WholeGrid(back_off) if WholeGrid.suits(among.space, evaluations) else None
        self._has_free_law = len(among.space.shapes) > 0  # such designs are slow to build
        self._found: list[Buildable] = []
        # Builds that workers may have begun, by the `id` of their ASF.
        self._builds_ahead: dict[int, Callable[[], Buildable | None]] = {}

    def choose(self, weights: Array, baseline: Buildable | None, pool: Pool) -> Choice | None:
        """Choose one design by these rules, or return None if no design can be built.

        1. With `weights`, take the design that is best by them. Without, take the knee of the
           front.
        2. Without weights, weigh the knee against the `baseline`, if there is one. The rules for
           that are in `_against_baseline`.
        3. If the front is a single design, say that there was no trade-off, unless rule 2 gave
           another reason. The choice is then also the best design for each objective.
        4. List the best design for an objective as an alternative only if it beats the choice in
           that objective by over `_WORTH_SHOWING`. Otherwise the choice takes its place.
        """
        among = self._among
        asf = self._weighted_asf(weights) if len(weights) else knee_asf(among.points, among.sizes)
        count, has_trade_off = len(asf.scale), len(among.points) > 1
        has_ends = count > 1 and has_trade_off
        end_asfs = [self._asf_of_one_objective(k) for k in range(count)] if has_ends else []
        self._build_ahead(end_asfs, pool)
        if not self._build_from_starts(asf, tries=2 if self._has_free_law else 5):
            return None
        ends = [self._best_for_one_objective(end_asf) for end_asf in end_asfs]
        pool.drop_jobs_ahead()

        # Rule 1: the best design by the weights, or the knee. The ends compete for this too.
        built, chosen_by = self._best_found(asf), "weights" if len(weights) else "knee"
        # Rule 2: the knee must justify itself against the baseline.
        if baseline and not len(weights):
            built, asf, chosen_by = self._against_baseline(baseline, built, asf)
        # Rule 3: a front of one design leaves nothing to weigh.
        if not has_trade_off and chosen_by in ("knee", "weights"):
            chosen_by = "only"
        if not has_trade_off and count > 1:
            ends = [built] * count
        # Rule 4: an end that hardly beats the choice is no alternative to it.
        sizes = np.clip(np.abs(built.objectives), 1e-9 * among.sizes, among.sizes)
        gains = [(built.objectives - end.objectives) / sizes for end in ends]
        ends = [end if gains[k][k] > _WORTH_SHOWING else built for k, end in enumerate(ends)]
        return Choice(built, asf, chosen_by, ends)

    def along_the_front(self, count: int) -> list[Buildable]:
        """Build the best design for each objective, and others evenly between, `count` in all.

        Returns every design that was found on the way and meets the target yield.
        """
        among = self._among
        for objective in range(len(among.sizes)):
            asf = self._asf_of_one_objective(objective)
            self._build_from_starts(asf, tries=1 if self._has_free_law else 3)
        for row in np.setdiff1d(thinned(among.points, count), ends_of(among.points)):
            self._build_from_starts(Asf(among.points[row], among.ranges), tries=1)
        return [built for built in self._found if built.holds(self._back_off.target)]

    def unbacked(self, choice: Choice) -> Array:
        """The objectives of the best design on the steps, with nothing allowed for tolerances."""
        built, asf = choice.built, choice.asf
        front_merit, _ = self._among.starts(asf)[0]
        if self._has_free_law and merit_of(asf, built.objectives) < front_merit + 3 * NEGLIGIBLE:
            # The choice is about as good as the front's best, so the slow search is skipped.
            return built.objectives
        if self._grid:
            found = self._grid.unbacked(asf)
        else:
            found = self._back_off.unbacked(self._space.variables(built.design)[0], asf)
        return min(built, found or built, key=lambda x: merit_of(asf, x.objectives)).objectives

    def _weighted_asf(self, weights: Array) -> Asf:
        """The largest weighted distance from the best value of each objective on the front.

        An objective of weight zero is left free.
        """
        among, shares = self._among, np.maximum(weights / weights.max(), 1e-6)
        scale = np.maximum(among.ranges, _LEAST_RANGE * among.sizes)
        if np.count_nonzero(weights) == 1:
            return self._asf_of_one_objective(int(weights.argmax()))
        reference = np.where(weights > 0, among.points.min(axis=0), np.inf)
        return Asf(reference, np.where(weights > 0, scale / shares, scale))

    def _asf_of_one_objective(self, objective: int) -> Asf:
        points = self._among.points
        return Asf(points[ends_of(points)[objective]], self._among.sizes).only(objective)

    def _build_ahead(self, aims: list[Asf], pool: Pool) -> None:
        """Let idle workers build from the best start of each ASF, which is nearly always needed.

        The workers begin with the last ASF and this process with the first, so that they do not
        want the same one.
        """
        study = self._space.study
        if aims and not (self._grid or study.python):
            pool.prepare(partial(prepare_to_build, study))
            for asf in aims[::-1]:
                start = self._among.starts(asf)[0][1]
                job = partial(_build, self._back_off, start, asf)
                self._builds_ahead[id(asf)] = pool.ahead(job)

    def _best_for_one_objective(self, asf: Asf) -> Buildable:
        tries = 1 if self._has_free_law else 3
        self._build_from_starts(asf, tries, least_gain=_WORTH_SHOWING)
        return self._best_found(asf)

    def _against_baseline(
        self, baseline: Buildable, knee: Buildable, asf: Asf
    ) -> tuple[Buildable, Asf, str]:
        """Decide between the baseline, the knee, and the best design that is no worse.

        "No worse" means no worse than the baseline in any objective. The first rule that applies
        decides:

        1. The baseline misses the target yield, so it cannot be kept. Take the no-worse design if
           there is one, unless it misses an exact limit by clearly more than the knee does.
           Otherwise take the knee.
        2. The no-worse design gains `WORTH_A_REDESIGN` on the baseline in some objective. Take it.
        3. Against the no-worse design, the knee gains `_FAR_BETTER` in some objective and loses at
           most `WORTH_A_REDESIGN` in each other. Take the knee.
        4. The knee's gains less its losses come to twice `WORTH_A_REDESIGN`, and the no-worse
           design does not beat the baseline in every objective. Take the knee.
        5. Keep the baseline.

        Returns the design, the ASF that it minimises, and the `chosen_by` of a `Choice`.
        """
        sizes = np.maximum(np.abs(baseline.objectives), _LEAST_BASELINE_SIZE * asf.scale)
        capped = replace(asf, ceiling=baseline.objectives)
        if capped.overshoot(knee.objectives):
            self._build_from_starts(capped, tries=1 if self._has_free_law else 3)

        # Rule 1: a baseline that misses the target yield is replaced in any case.
        if not baseline.holds(self._back_off.target):
            no_worse = self._best_found(capped)
            misses_by_more = no_worse.miss > _SAME_MISS * knee.miss
            if no_worse is knee or misses_by_more or capped.overshoot(no_worse.objectives):
                return knee, asf, "knee"
            return no_worse, capped, "better"

        # Rule 2: take a clear gain that costs nothing in any objective.
        self._found.insert(0, baseline)  # first in the list, so that it wins a tie
        no_worse = self._best_found(capped)
        gains = (baseline.objectives - no_worse.objectives) / sizes
        if gains.max() >= WORTH_A_REDESIGN:
            return (knee, asf, "knee") if no_worse is knee else (no_worse, capped, "better")

        # Rule 3: take the knee if it gains much and loses little.
        knee_gains = (no_worse.objectives - knee.objectives) / sizes
        if knee_gains.min() >= -WORTH_A_REDESIGN and knee_gains.max() >= _FAR_BETTER:
            return knee, asf, "knee"
        # Rule 4: take the knee if it gains on balance.
        if knee_gains.sum() >= 2 * WORTH_A_REDESIGN and gains.min() <= 1e-9:
            return knee, asf, "knee"
        # Rule 5: keep the baseline.
        return baseline, capped, "keep"

    def _rank(self, built: Buildable, asf: Asf) -> _Rank:
        shortfall = 0.0
        if not built.holds(self._back_off.target):
            best_yield = max(x.share for x in (built, *self._found))
            is_about_the_best = 1 - built.share <= _SAME_FAILURES * (1 - best_yield)
            shortfall = 1.0 if is_about_the_best else 2 - built.share
        merit = float(asf.achievement(built.objectives)) + built.miss
        return _Rank(shortfall, bool(asf.overshoot(built.objectives)), bool(built.miss), merit)

    def _best_found(self, asf: Asf) -> Buildable:
        return min(self._found, key=lambda built: self._rank(built, asf))

    def _build_from_starts(self, asf: Asf, tries: int, least_gain: float = NEGLIGIBLE) -> bool:
        """Add designs that are good by `asf` to those found. Returns whether there is any yet.

        A grid that is small enough to search whole gives its best design directly. Otherwise a
        design is built from each distinct start, the most promising first. That ends after `tries`
        starts, or when the next start does not beat the best design found by `least_gain` even
        before it is backed off.
        """
        if self._grid and (certain := self._grid.best(asf)):
            self._found.append(certain)
            return True
        space, started = self._space, list[Array]()
        dimensions = np.setdiff1d(np.arange(space.size), space.shapes)
        # A start with a different choice or count is always distinct. With a free law, the other
        # dimensions must be farther apart.
        distance = 3 * _DISTINCT_STARTS if self._has_free_law else _DISTINCT_STARTS
        apart = np.where(space.levels > 0, 1e-9, distance)[dimensions]
        for merit, variables in self._among.starts(asf):
            leader = self._rank(self._best_found(asf), asf) if self._found else _NOTHING_FOUND
            if len(started) >= tries + (_EXTRA_TRIES if leader.yield_shortfall else 0):
                break
            is_acceptable = not (leader.yield_shortfall or leader.is_over_ceiling)
            # A summed ASF, which is the knee's, always gets one start of its own.
            if is_acceptable and merit > leader.merit - least_gain and (started or not asf.summed):
                break
            if all((np.abs(variables - other)[dimensions] > apart).any() for other in started):
                started.append(variables)
                build = partial(self._back_off.build, variables, asf)
                if built := self._builds_ahead.pop(id(asf), build)():
                    self._found.append(built)
        return bool(self._found)
