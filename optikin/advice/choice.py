"""Chooses among designs that are already on their steps and backed off from their limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from optikin.advice.back_off import BackOff, Buildable
from optikin.advice.candidates import Candidates, merit_of
from optikin.advice.tolerances import prepare_to_build
from optikin.advice.whole_grid import WholeGrid
from optikin.numerics.batch import Array
from optikin.runs.pareto import ends_of
from optikin.runs.trade_offs import NEGLIGIBLE
from optikin.search.pool import Pool
from optikin.search.scalarising import Asf, knee_asf
from optikin.search.threads import one_thread

WORTH_A_REDESIGN = 0.01  # of an objective's size
_FAR_BETTER = 0.1
_WORTH_SHOWING = 0.005  # as an alternative
_DISTINCT_STARTS = 0.15  # of a range: starts that are nearer each other lead to one design
_LEAST_RANGE = 0.2  # of an objective's size, under weights


@dataclass(frozen=True)
class Choice:
    """`asf` is what it is best by, and `ends` the best design for each objective."""

    built: Buildable
    asf: Asf
    chosen_by: str
    ends: list[Buildable]


@one_thread()
def _build(back_off: BackOff, start: Array, asf: Asf) -> Buildable | None:
    return back_off.build(start, asf)


class Chooser:
    def __init__(self, among: Candidates, back_off: BackOff, evaluations: int) -> None:
        self._among, self._back_off, self._space = among, back_off, among.space
        self._grid = WholeGrid(back_off) if WholeGrid.suits(among.space, evaluations) else None
        self._found: list[Buildable] = []
        # by the identity of an ASF
        self._builds_ahead: dict[int, Callable[[], Buildable | None]] = {}

    def choose(self, weights: Array, baseline: Buildable | None, pool: Pool) -> Choice | None:
        """A `baseline` that does not hold cannot be kept, but is still to be beaten."""
        among = self._among
        asf = self._weighted_asf(weights) if len(weights) else knee_asf(among.points, among.sizes)
        count, has_trade_off = len(asf.scale), len(self._among.points) > 1
        aims = (
            list(map(self._asf_of_one_objective, range(count)))
            if count > 1 and has_trade_off
            else []
        )
        self._build_ahead(aims, pool)
        if not self._build_from_starts(asf, tries=2 if len(self._space.shapes) else 5):
            return None
        ends = list(map(self._best_for_one_objective, aims))
        pool.drop_jobs_ahead()
        built, chosen_by = self._best_found(asf), "weights" if len(weights) else "knee"
        if baseline and not len(weights):
            built, asf, chosen_by = self._against_baseline(baseline, built, asf)
        is_only = not has_trade_off and chosen_by in ("knee", "weights")
        if count > 1 and not has_trade_off:
            ends = [built] * count
        sizes = np.clip(np.abs(built.objectives), 1e-9 * self._among.sizes, self._among.sizes)
        gains = [(built.objectives - end.objectives) / sizes for end in ends]
        ends = [x if gains[k][k] > _WORTH_SHOWING else built for k, x in enumerate(ends)]
        return Choice(built, asf, "only" if is_only else chosen_by, ends)

    def unbacked(self, choice: Choice) -> Array:
        """The objectives of the best design on the steps, with nothing allowed for tolerances."""
        back_off, built = self._back_off, choice.built
        least = self._among.starts(choice.asf)[0][0]
        if (
            len(self._space.shapes)
            and merit_of(choice.asf, built.objectives) < least + 3 * NEGLIGIBLE
        ):
            return built.objectives  # a free law is slow to shape, and there is nothing to find
        if self._grid:
            found = self._grid.unbacked(choice.asf)
        else:
            found = back_off.unbacked(self._space.variables(built.design)[0], choice.asf)
        return min(
            built, found or built, key=lambda x: merit_of(choice.asf, x.objectives)
        ).objectives

    def _weighted_asf(self, weights: Array) -> Asf:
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
        """Workers build from the first start for each aim, which is nearly always wanted.

        They take the last first, while this process comes to them from the first.
        """
        study = self._space.study
        if aims and not (self._grid or study.python):
            pool.prepare(partial(prepare_to_build, study))
            for asf in aims[::-1]:
                start = self._among.starts(asf)[0][1]
                self._builds_ahead[id(asf)] = pool.ahead(
                    partial(_build, self._back_off, start, asf)
                )

    def _best_for_one_objective(self, asf: Asf) -> Buildable:
        self._build_from_starts(
            asf, tries=1 if len(self._space.shapes) else 3, least_gain=_WORTH_SHOWING
        )
        return self._best_found(asf)

    def _against_baseline(
        self, baseline: Buildable, knee: Buildable, asf: Asf
    ) -> tuple[Buildable, Asf, str]:
        """Better than the baseline in everything if that can be had; or else the `knee`, if it is
        worth its price."""
        sizes, capped = (
            np.maximum(np.abs(baseline.objectives), 0.05 * asf.scale),
            replace(asf, ceiling=baseline.objectives),
        )
        if capped.overshoot(knee.objectives):
            self._build_from_starts(capped, tries=1 if len(self._space.shapes) else 3)
        if not baseline.holds(self._back_off.target):
            no_worse = self._best_found(capped)
            # it keeps under the baseline by missing a limit
            is_off = no_worse.miss > 1.5 * knee.miss
            if no_worse is knee or is_off or capped.overshoot(no_worse.objectives):
                return knee, asf, "knee"
            return no_worse, capped, "better"
        self._found.insert(0, baseline)  # so that it wins a tie
        no_worse = self._best_found(capped)
        gains = (baseline.objectives - no_worse.objectives) / sizes
        if gains.max() >= WORTH_A_REDESIGN:
            return (knee, asf, "knee") if no_worse is knee else (no_worse, capped, "better")
        knee_gains = (no_worse.objectives - knee.objectives) / sizes
        is_cheap = knee_gains.min() >= -WORTH_A_REDESIGN and knee_gains.max() >= _FAR_BETTER
        if is_cheap or (knee_gains.sum() >= 2 * WORTH_A_REDESIGN and gains.min() <= 1e-9):
            return knee, asf, "knee"
        return baseline, capped, "keep"

    def _rank(self, built: Buildable, asf: Asf) -> tuple[float, bool, bool, float]:
        short = 0.0
        if not built.holds(self._back_off.target):  # yields that differ by chance count alike
            most = max(x.share for x in (built, *self._found))
            short = 1.0 if 1 - built.share <= 1.2 * (1 - most) else 2 - built.share
        merit = float(asf.achievement(built.objectives)) + built.miss
        return short, bool(asf.overshoot(built.objectives)), bool(built.miss), merit

    def _best_found(self, asf: Asf) -> Buildable:
        return min(self._found, key=lambda built: self._rank(built, asf))

    def _build_from_starts(self, asf: Asf, tries: int, least_gain: float = NEGLIGIBLE) -> bool:
        """Build from each start that could still win, and from three more if none holds."""
        if self._grid and (certain := self._grid.best(asf)):
            self._found.append(certain)
            return True
        space, started = self._space, list[Array]()
        dimensions = np.setdiff1d(np.arange(space.size), space.shapes)
        apart = np.where(
            space.levels > 0, 1e-9, 3 * _DISTINCT_STARTS if len(space.shapes) else _DISTINCT_STARTS
        )[dimensions]
        for merit, variables in self._among.starts(asf):
            short, over, _, best = (
                self._rank(self._best_found(asf), asf) if self._found else (2.0, True, True, np.inf)
            )
            if len(started) >= tries + 3 * bool(short):
                break
            if not (short or over) and merit > best - least_gain and (started or not asf.summed):
                break
            if all((np.abs(variables - other)[dimensions] > apart).any() for other in started):
                started.append(variables)
                build = partial(self._back_off.build, variables, asf)
                self._found += filter(None, [self._builds_ahead.pop(id(asf), build)()])
        return bool(self._found)
