"""Tolerance back-off: moves a design inside its limits and onto the size grid, until enough
Monte Carlo samples of it meet every limit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from optikin.advice.coarse_steps import with_coarse_steps
from optikin.advice.refining import refine_all
from optikin.advice.size_grid import Rank, Ranker, SizeGrid, Tier
from optikin.advice.tolerances import Design, Tolerances, sample_count, yield_interval
from optikin.numerics.batch import Array
from optikin.search.probe import Refined
from optikin.search.sampling import on_steps
from optikin.search.scalarising import Asf
from optikin.search.space import Space
from optikin.study.scoring import Scores

_BACK_OFF_ATTEMPTS = 4  # each with a larger allowance than the one before
_REDUCTION_ATTEMPTS = 4  # at reducing an allowance that proved larger than needed
_QUICK_BUILDS = 200  # random builds in a quick trial
_QUICK_CORNERS = 32  # the most corners of the tolerance bands that a quick trial adds to those
_SCREENED_BUILDS = 300  # builds in which to look for undefined results
# A change by less than this share of an objective's size, or of a limit, is not worth any effort.
_SLIGHT_CHANGE = 0.002
# A yield counts as higher than another only if it removes this share of the other's failures.
_SAMPLING_NOISE = 0.1
_SAME_ALLOWANCE = 0.03  # an allowance that changes by less than this share is not tried again
# Missing an exact limit by 1% counts as much as losing 30% of an objective.
_EXACT_MISS_PENALTY = 30.0

# The constants of `BackOff._allowance`, whose docstring explains them.
_STANDARD_ERRORS = 3.5
_MOST_TIGHTENING = 2.5
_TIGHTENING_PER_ATTEMPT = 4
_NONLINEARITY_FACTOR = 1.05
_WIDENING = 0.15


@dataclass(frozen=True)
class Buildable:
    """`is_clear` says that every build of a quick trial passed, the worst corners among them.
    `miss` is the price of what it is off an exact limit. `spread` is, for each limit and
    condition, how much nearer to it than the drawing the worst of the trial's builds came."""

    design: Design
    objectives: Array
    steps: dict[str, float]
    passed: int = 1
    samples: int = 1
    is_clear: bool = False
    miss: float = 0.0
    spread: Array | float = np.inf

    @property
    def share(self) -> float:
        return self.passed / self.samples

    def holds(self, target: float) -> bool:
        """With confidence, not by the luck of the sample."""
        return (
            self.passed == self.samples == 1
            or self.is_clear
            or yield_interval(self.passed, self.samples)[0] >= target
        )


class _OnSteps(NamedTuple):
    """`is_cheap` says that the steps cost next to nothing against the design it started from."""

    rank: Rank
    design: Design
    steps: dict[str, float]
    is_cheap: bool


def _batch_size(grid: SizeGrid) -> int:
    """Designs in each round of a grid search: 48, and 48 more for two dimensions, up to 240."""
    return min(48 * (1 + len(grid.moving) // 2), 240)


def one_design(settings: dict[str, Array]) -> Design:
    return {name: column[0].item() for name, column in settings.items()}


class BackOff:
    def __init__(self, space: Space, sizes: Array, target: float, *, is_quick: bool) -> None:
        self.space, self.sizes, self.target, self._is_quick = space, sizes, target, is_quick
        self.tolerances = Tolerances(space.study)
        self.no_allowance = np.zeros(len(self.tolerances.exact))
        problem = space.study.problem
        sized = [bool(limit.size or limit.bound) for limit in problem.limits]
        self._has_size = np.array(sized + [False] * len(problem.conditions), bool)
        names = [limit.name for limit in problem.limits]
        self._has_two_sided_limit = len(set(names)) < len(names) and not space.study.python
        self.nearest_miss: tuple[float, Design] = np.inf, {}

    def misses(self, scores: Scores) -> Array:
        exact = self.tolerances.exact[: scores.excess.shape[1]]
        return _EXACT_MISS_PENALTY * scores.excess[:, exact].clip(0).sum(axis=1)

    def ranks(self, scores: Scores, asf: Asf, allowance: Array) -> list[Rank]:
        with np.errstate(all="ignore"):
            intrusion = np.maximum(self.tolerances.excess_of(scores) + allowance, 0)
            intrusion = intrusion / np.where(allowance > 0, allowance, np.inf)
            over, misses = asf.overshoot(scores.objectives), self.misses(scores)
            achievement = asf.achievement(scores.objectives) + misses
        # squared: the middle of a narrow band
        intrusion = (np.nan_to_num(intrusion) ** 2).sum(axis=1)
        cases = [~self.tolerances.passes(scores), over > 0, intrusion > 0]
        tiers = np.select(
            cases, [Tier.INFEASIBLE, Tier.OVER_THE_CEILING, Tier.NEAR_A_LIMIT], Tier.CLEAR
        )
        sizes = np.select(
            cases, [scores.violation, over + intrusion, intrusion + misses], achievement
        )
        return list(map(Rank, tiers.tolist(), ((misses != 0) | cases[0]).tolist(), sizes.tolist()))

    def on_steps(self, variables: Array, asf: Asf, allowance: Array) -> Buildable | None:
        """The best feasible grid design near `variables`, within `allowance` if it can be."""
        best = self._best_nearby(variables, asf, allowance)
        if not best.is_cheap:
            start = with_coarse_steps(self.space, variables, asf, allowance)
            if start is not None:
                best = min(self._best_nearby(start, asf, allowance), best, key=lambda x: x.rank)
        if best.rank.tier == Tier.INFEASIBLE:
            miss = best.rank.size, best.design
            self.nearest_miss = min(self.nearest_miss, miss, key=lambda x: x[0])
            return None
        scores = self.space.study.score(best.design, 1)
        miss_price = float(self.misses(scores)[0])
        return Buildable(best.design, scores.objectives[0], best.steps, miss=miss_price)

    def _slight_asf_change(self, asf: Asf) -> float:
        """A change in the ASF that amounts to `_SLIGHT_CHANGE` of an objective."""
        return _SLIGHT_CHANGE * float((self.sizes / asf.scale)[asf.pushed].min())

    def _best_nearby(self, variables: Array, asf: Asf, allowance: Array) -> _OnSteps:
        """The best of the grid designs that a search among neighbours finds."""
        space = self.space

        def rank(settings: dict[str, Array]) -> list[Rank]:
            count = len(next(iter(settings.values()), [0]))
            return self.ranks(space.study.score(settings, count), asf, allowance)

        best: _OnSteps | None = None
        achieved = float(asf.achievement(space.score(variables[None]).objectives[0]))
        good_enough = Rank(Tier.CLEAR, False, achieved + self._slight_asf_change(asf))
        # A step of our own choosing is made finer if it costs much, or leaves no design at all.
        unstepped = any(not space.inputs[k].step for k in np.setdiff1d(space.free, space.shapes))
        for finer in (1, 10, 100, 1000, 10_000) if unstepped else (1,):
            grid = SizeGrid(space, finer)
            if len(space.shapes):
                options = self._shaped_on_steps(grid, variables, asf, allowance, rank)
            else:
                place = grid.search(variables, rank, _batch_size(grid))
                options = iter([grid.settings(variables, place[None])])
                # few steps lie in one, and not side by side
                if finer == 1 and self._has_two_sided_limit:
                    options = chain(options, grid.best_of_box(variables, rank))
            for settings in options:
                score = rank(settings)[0]
                if best is None or score < best.rank:
                    best = _OnSteps(score, one_design(settings), grid.steps, score <= good_enough)
                if best.is_cheap:
                    return best
        assert best
        return best

    def _shaped_on_steps(
        self, grid: SizeGrid, variables: Array, asf: Asf, allowance: Array, rank: Ranker
    ) -> Iterator[dict[str, Array]]:
        """A free law has no steps, and takes up what the dimensions' steps cost. The nearest sizes
        come first, and then those that are best for the shape as it is."""
        space = self.space

        def reshaped(place: Array) -> dict[str, Array]:
            settings = grid.settings(variables, place[None])
            (found,) = refine_all(
                space, [(space.variables(settings)[0], asf, allowance)], 25, space.shapes
            )
            shaped = space.settings(found.variables[None])
            return settings | {
                space.inputs[k].name: shaped[space.inputs[k].name] for k in space.shapes
            }

        nearest = np.rint(grid.place(variables)).clip(0, grid.count - 1)
        start = space.variables(grid.settings(variables, nearest[None]))
        excess = self.tolerances.excess_of(
            space.score(np.vstack([start, start + 1e-4 * np.eye(space.size)[space.shapes]]))
        )
        is_hopeless = (
            (excess[0] > 0) & (excess == excess[0]).all(axis=0)
        ).any()  # whatever the shape
        if not is_hopeless:
            yield reshaped(nearest)
        place = grid.search(variables, rank, _batch_size(grid))
        if is_hopeless or not np.array_equal(place, nearest):
            yield reshaped(place)

    def unbacked(self, variables: Array, asf: Asf) -> Buildable | None:
        (found,) = refine_all(self.space, [(variables, asf, None)])
        return self.on_steps(found.variables, asf, self.no_allowance)

    def tried(self, built: Buildable) -> Buildable:
        tolerances, count = self.tolerances, sample_count(self.target)
        if not tolerances.bands:
            return built
        draws = tolerances.sample(count, seed=1)
        if self._is_quick:
            worst = np.unique(np.sign(tolerances.response(built.design).swing.T), axis=0)
            quick = np.vstack([draws[:_QUICK_BUILDS], worst, tolerances.corners(_QUICK_CORNERS)])
            builds = tolerances.built(built.design, quick)
            if tolerances.passes(builds).all():
                built = replace(built, spread=self._spread(built, builds))
                return replace(built, passed=_QUICK_BUILDS, samples=_QUICK_BUILDS, is_clear=True)
        builds = tolerances.built(built.design, draws)
        passed = int(tolerances.passes(builds).sum())
        return replace(built, passed=passed, samples=count, spread=self._spread(built, builds))

    def _spread(self, built: Buildable, builds: Scores) -> Array:
        excess_of, drawn = self.tolerances.excess_of, self.space.study.score(built.design, 1)
        with np.errstate(invalid="ignore"):
            spread = excess_of(builds).max(axis=0) - excess_of(drawn)[0]
        return np.where(np.isnan(spread), np.inf, spread.clip(0))

    def _allowance(self, design: Design, attempt: int) -> Array:
        """How far inside each limit and condition the drawing must stay, in units of its excess.

        The problem is a chance constraint: a share `target` of all builds must meet every limit. It
        is replaced by one ordinary constraint for each limit j,

            excess_j(drawing) + allowance_j <= 0,

        with each excess taken as linear in the tolerances round `design`. `attempt` counts the
        allowances that have already failed to give the yield.

        1. Aim at fewer failures than the target permits, because a finite sample must show the
           yield with confidence. The aim is `_STANDARD_ERRORS` binomial standard errors below the
           permitted rate, but at most `_MOST_TIGHTENING` times lower.
        2. Divide that rate equally among the limits that are near, since a build fails if it misses
           any one (Bonferroni's inequality). A limit is near if it is within twice the change that
           the worst corner of the bands makes. Each failed attempt divides the rate by
           `_TIGHTENING_PER_ATTEMPT`.
        3. Take as the allowance the rise in excess that only this share of builds exceeds.
        4. Where even the worst corner moves a limit by under `_SLIGHT_CHANGE`, allow for that
           corner, times `_NONLINEARITY_FACTOR`. It costs next to nothing, and no build then fails
           there. This needs a limit whose excess is a share of its bound or size.
        5. Widen all allowances by `_WIDENING` times the square of the failed attempts. Step 3 never
           goes beyond the linear worst corner, which is too little if the response is not linear.
        """
        # 1. The failure rate to aim at.
        permitted = 1 - self.target
        standard_error = (permitted * self.target / sample_count(self.target)) ** 0.5
        aim = max(permitted / _MOST_TIGHTENING, permitted - _STANDARD_ERRORS * standard_error)
        # 2. Each nearby limit's part of it.
        response = self.tolerances.response(design)
        worst = (np.abs(response.swing).sum(axis=0) + response.shift).clip(0)
        near_limits = max(1, int((response.excess + 2 * worst > 0).sum()))
        yield_of_each = 1 - aim / (near_limits * _TIGHTENING_PER_ATTEMPT**attempt)
        # 3. The quantile of the linearised scatter.
        allowance = response.allowance(yield_of_each, self.tolerances.draws)
        # 4. The worst corner, where that costs next to nothing.
        is_slight = (worst < _SLIGHT_CHANGE) & self._has_size
        allowance = np.where(is_slight, _NONLINEARITY_FACTOR * worst, allowance)
        # 5. More after each failed attempt.
        return allowance * (1 + _WIDENING * attempt**2)

    def build(self, variables: Array, asf: Asf) -> Buildable | None:
        """Back off from the limits until the target yield holds; failing that, the best yield."""
        if not self.tolerances.bands:
            return self.unbacked(variables, asf)
        best, design = None, one_design(self.space.settings(variables[None]))
        for attempt in range(_BACK_OFF_ATTEMPTS):
            allowance = self._allowance(design, attempt)
            (backed,) = refine_all(self.space, [(variables, asf, allowance)])
            built = self.on_steps(backed.variables, asf, allowance) or self.on_steps(
                variables, asf, allowance
            )
            if built is None:
                break
            built = self.tried(built)
            if built.holds(self.target):
                return self._no_farther_than_needed(built, backed, asf, allowance)
            if best is None or built.share > best.share + _SAMPLING_NOISE * (1 - best.share):
                best = built
            if attempt and not backed.feasible:
                break
            design, variables = built.design, backed.variables if backed.feasible else variables
        return best and self._away_from_failures(best)

    def _no_farther_than_needed(
        self, best: Buildable, backed: Refined, asf: Asf, allowance: Array
    ) -> Buildable:
        """`best` holds, but its allowance was worked out for a design on the limits. Backed off,
        the tolerances may do far less, so the allowance is measured again until it agrees."""

        def merit(built: Buildable) -> tuple[float, float]:
            achievement = float(asf.achievement(built.objectives)) + built.miss
            return float(asf.overshoot(built.objectives)), achievement

        latest = best
        for _ in range(_REDUCTION_ATTEMPTS):
            excess = self.tolerances.excess_of(self.space.score(backed.variables[None]))[0]
            needed = np.minimum(self._allowance(latest.design, 0), latest.spread)
            # A change counts where it is not slight, and the design sits on that allowance.
            change = np.abs(needed - allowance)
            is_significant = change > np.maximum(
                _SAME_ALLOWANCE * allowance, _SLIGHT_CHANGE * self._has_size
            )
            if not (is_significant & (excess + allowance + change > 0)).any():
                break
            allowance = needed
            (backed,) = refine_all(self.space, [(backed.variables, asf, allowance)])
            found = self.on_steps(backed.variables, asf, allowance)
            if found is None or merit(found) >= merit(best):
                break
            latest = self.tried(found)
            best = latest if latest.holds(self.target) else best
        return best

    def _away_from_failures(self, built: Buildable) -> Buildable:
        """An undefined result has no slope to back off by, so the failed builds show the way."""
        tolerances, inputs = self.tolerances, {given.name: given for given in self.space.inputs}
        scores = tolerances.built(built.design, tolerances.draws[:_SCREENED_BUILDS])
        undefined = ~np.isfinite(np.hstack([scores.objectives, scores.excess])).all(axis=1)
        if not undefined.any():
            return built
        towards_failure = tolerances.draws[:_SCREENED_BUILDS][undefined].mean(axis=0)
        for share in (0.3, 0.6, 1.05, 2.0):
            design = dict(built.design)
            for name, band, way in zip(
                tolerances.bands,
                tolerances.widths(design),
                towards_failure / np.abs(towards_failure).max(),
                strict=True,
            ):
                if name in built.steps and abs(way) > 0.3:
                    step, band = built.steps[name], band * (1 + abs(tolerances.bands[name].lean))
                    count = -np.sign(way) * np.ceil(share * band / step)
                    value = float(on_steps(float(design[name]), step, np.array(count)))
                    low, high = inputs[name].ends
                    design[name] = value if low <= value <= high else design[name]
            scores = self.space.study.score(design, 1)
            if scores.feasible[0]:
                found = self.tried(Buildable(design, scores.objectives[0], built.steps))
                if found.holds(self.target):
                    return found
        return built
