"""Tolerance back-off: moves a design inside its limits until it meets the target yield.

Each limit is moved inwards by an *allowance* for what the tolerances can add. The design is
optimised again under those tighter limits, put on the size grid, and tried on Monte Carlo samples,
or *builds*. If too few builds pass, the allowance grows and all is repeated.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.advice.building.coarse_steps import with_coarse_steps
from optikin.advice.building.refining import refine_all
from optikin.advice.building.size_grid import Rank, Ranker, SizeGrid, Tier
from optikin.advice.building.tolerances import Design, Tolerances, sample_count, yield_interval
from optikin.search.local.probe import Refined
from optikin.search.methods.sampling import on_steps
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
_RETREATS = (0, 1, 4)  # steps beyond the next size, at which a free law is shaped again
_WON_BY_A_FINER_STEP = 1 / 3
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
    """A design on its `steps`, with the result of its trial: `passed` builds out of `samples`.

    `is_clear` says that every build of a quick trial passed, including the worst corners. `miss` is
    the penalty for missing exact limits, which is added to the ASF. `spread` is, for each limit and
    condition, how much nearer to it the trial's worst build came than the drawing.
    """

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
        """The yield in the trial."""
        return self.passed / self.samples

    def holds(self, target: float) -> bool:
        """Whether the yield reaches `target` with confidence, and not just in this sample."""
        has_no_tolerances = self.passed == self.samples == 1
        if has_no_tolerances or self.is_clear:
            return True
        return yield_interval(self.passed, self.samples)[0] >= target


class _OnSteps(NamedTuple):
    """A design on the size grid.

    `is_cheap` says that it keeps its allowances and is at most slightly worse than the design off
    the grid from which the search started.
    """

    rank: Rank
    design: Design
    steps: dict[str, float]
    is_cheap: bool


def _worth_a_finer_step(coarser: Rank, off_the_grid: float) -> Rank:
    """The rank that a design must beat to justify more digits in its dimensions.

    It must win back `_WON_BY_A_FINER_STEP` of what the grid costs. If it wins less, then the
    study's own steps cause that cost.
    """
    if coarser.tier != Tier.CLEAR or coarser.misses:
        return coarser
    cost = max(coarser.size - off_the_grid, 0.0)
    return coarser._replace(size=coarser.size - _WON_BY_A_FINER_STEP * cost)


def _batch_size(grid: SizeGrid) -> int:
    """Designs in each round of a grid search: 48, and 48 more for two dimensions, up to 240."""
    return min(48 * (1 + len(grid.moving) // 2), 240)


def one_design(settings: dict[str, Array]) -> Design:
    """The first design of a batch, in plain Python values."""
    return {name: column[0].item() for name, column in settings.items()}


class BackOff:
    """Builds designs for one `target` yield. `sizes` are the objectives' typical magnitudes.

    If it `is_quick`, a design that passes a short trial is accepted without the full one.
    """

    def __init__(self, space: Space, sizes: Array, target: float, *, is_quick: bool) -> None:
        self.space, self.sizes, self.target, self._is_quick = space, sizes, target, is_quick
        self.tolerances = Tolerances(space.study)
        self.no_allowance = np.zeros(len(self.tolerances.exact))
        problem = space.study.problem
        # The excess over a limit with a size or a non-zero bound is a share of that.
        sized = [bool(limit.size or limit.bound) for limit in problem.limits]
        self._has_size = np.array(sized + [False] * len(problem.conditions), bool)
        names = [limit.name for limit in problem.limits]
        self._has_two_sided_limit = len(set(names)) < len(names) and not space.study.python
        # The violation and the design of the infeasible grid design that came nearest.
        self.nearest_miss: tuple[float, Design] = np.inf, {}

    def misses(self, scores: Scores) -> Array:
        """Each design's penalty for missing exact limits."""
        exact = self.tolerances.exact[: scores.excess.shape[1]]
        return _EXACT_MISS_PENALTY * scores.excess[:, exact].clip(0).sum(axis=1)

    def ranks(self, scores: Scores, asf: Asf, allowance: Array) -> list[Rank]:
        """Each design's `Tier`, and a measure by which to order the designs of that tier."""
        with np.errstate(all="ignore"):
            # How far each design reaches into each allowance, as a share of that allowance.
            intrusion = np.maximum(self.tolerances.excess_of(scores) + allowance, 0)
            intrusion = intrusion / np.where(allowance > 0, allowance, np.inf)
            over, misses = asf.overshoot(scores.objectives), self.misses(scores)
            achievement = asf.achievement(scores.objectives) + misses
        # Squares favour the middle between two limits that are too close for both allowances.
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
        """The best feasible grid design found near `variables`, or None.

        It keeps `allowance` clear of the limits if any design that was found does.
        """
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
        """The least change in the ASF that amounts to `_SLIGHT_CHANGE` of an objective."""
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
        # Where the study gives no step, ours is made finer for as long as it costs too much or
        # leaves no feasible design.
        unstepped = any(not space.inputs[k].step for k in np.setdiff1d(space.free, space.shapes))
        for finer in (1, 10, 100, 1000, 10_000) if unstepped else (1,):
            grid = SizeGrid(space, finer)
            if len(space.shapes):
                options = self._shaped_on_steps(grid, variables, asf, allowance, rank)
            else:
                place = grid.search(
                    variables, rank, _batch_size(grid), self._slight_asf_change(asf)
                )
                options = iter([grid.settings(variables, place[None])])
                # Few grid designs lie between two close limits, and those are not neighbours.
                if finer == 1 and self._has_two_sided_limit:
                    options = chain(options, grid.best_of_box(variables, rank))
            to_beat = _worth_a_finer_step(best.rank, achieved) if best else None
            for settings in options:
                score = rank(settings)[0]
                if to_beat is None or score < to_beat:
                    to_beat = score
                    best = _OnSteps(score, one_design(settings), grid.steps, score <= good_enough)
                if best and best.is_cheap:
                    return best
        assert best
        return best

    def _shaped_on_steps(
        self, grid: SizeGrid, variables: Array, asf: Asf, allowance: Array, rank: Ranker
    ) -> Iterator[dict[str, Array]]:
        """Grid designs of a study with a free law, each with the law optimised for its sizes.

        A free law has no steps, so it can make up for the rounding of the dimensions. The nearest
        sizes come first. If no shape makes up for those, the next give up ever more of the
        objectives. Last come the sizes that are best for the law's present shape.
        """
        space = self.space

        def reshaped(place: Array) -> dict[str, Array]:
            settings = grid.settings(variables, place[None])
            start = space.variables(settings)[0]
            (found,) = refine_all(space, [(start, asf, allowance)], 25, space.shapes)
            shaped = space.settings(found.variables[None])
            names = [space.inputs[k].name for k in space.shapes]
            return settings | {name: shaped[name] for name in names}

        nearest = np.rint(grid.place(variables)).clip(0, grid.count - 1)
        start = space.variables(grid.settings(variables, nearest[None]))
        nudged = start + 1e-4 * np.eye(space.size)[space.shapes]
        excess = self.tolerances.excess_of(space.score(np.vstack([start, nudged])))
        # No shape can help if the nearest sizes break a limit that the shape does not affect.
        is_hopeless = ((excess[0] > 0) & (excess == excess[0]).all(axis=0)).any()
        tried: list[Array] = []
        for place in () if is_hopeless else chain([nearest], self._retreats(grid, variables, asf)):
            if not any(np.array_equal(place, each) for each in tried):
                tried.append(place)
                yield (settings := reshaped(place))
                if rank(settings)[0].tier != Tier.INFEASIBLE:
                    break
        place = grid.search(variables, rank, _batch_size(grid), self._slight_asf_change(asf))
        if not any(np.array_equal(place, each) for each in tried):
            yield reshaped(place)

    def _retreats(self, grid: SizeGrid, variables: Array, asf: Asf) -> Iterator[Array]:
        """Places ever farther from an optimum, on the side of each dimension that is worse.

        At an optimum the active limits oppose the objectives, so that side has room to spare.
        """
        centre, each = grid.place(variables), np.eye(len(grid.moving))
        places = np.vstack([centre + each / 2, centre - each / 2])
        settings = self.space.settings(np.repeat(variables[None], len(places), axis=0))
        for name, values in zip(grid.steps, (grid.origin + places * grid.step).T, strict=True):
            settings[name] = values
        achieved = asf.achievement(self.space.study.score(settings, len(places)).objectives)
        above, below = np.split(achieved, 2)
        ways = np.nan_to_num(np.sign(above - below))
        first = np.select(
            [ways > 0, ways < 0], [np.ceil(centre), np.floor(centre)], np.rint(centre)
        )
        for steps in _RETREATS:
            yield (first + steps * ways).clip(0, grid.count - 1)

    def unbacked(self, variables: Array, asf: Asf) -> Buildable | None:
        """The best grid design found near `variables`, with no allowance for tolerances."""
        (found,) = refine_all(self.space, [(variables, asf, None)])
        return self.on_steps(found.variables, asf, self.no_allowance)

    def tried(self, built: Buildable) -> Buildable:
        """The design with the result of a Monte Carlo trial, if the study has tolerances."""
        tolerances, count = self.tolerances, sample_count(self.target)
        if not tolerances.bands:
            return built
        draws = tolerances.sample(count, seed=1)
        if self._is_quick:
            # For each limit, the corner of the bands that is worst for it by the slopes.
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
        """How far the worst of the `builds` exceeds the drawing, for each limit and condition."""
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
        """Minimise `asf` from `variables`, on the size grid and subject to the target yield.

        If no attempt reaches that yield, the design with the best yield is returned. None means
        that no feasible design was found on the grid.
        """
        if not self.tolerances.bands:
            return self.unbacked(variables, asf)
        best, design = None, one_design(self.space.settings(variables[None]))
        for attempt in range(_BACK_OFF_ATTEMPTS):
            allowance = self._allowance(design, attempt)
            (backed,) = refine_all(self.space, [(variables, asf, allowance)])
            built = self.on_steps(backed.variables, asf, allowance)
            built = built or self.on_steps(variables, asf, allowance)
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
        """Win back what an allowance that was too large has cost.

        `best` meets the target yield, but its allowance was worked out for a design on the limits.
        The tolerances may have far less effect on the backed-off design. So the allowance is
        measured again there and the design optimised again, until the two agree or nothing more is
        gained.
        """

        def merit(built: Buildable) -> tuple[float, float]:
            achievement = float(asf.achievement(built.objectives)) + built.miss
            return float(asf.overshoot(built.objectives)), achievement

        latest = best
        for _ in range(_REDUCTION_ATTEMPTS):
            excess = self.tolerances.excess_of(self.space.score(backed.variables[None]))[0]
            needed = np.minimum(self._allowance(latest.design, 0), latest.spread)
            # Try again only if an allowance changes significantly and the design sits on it.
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
        """Move the dimensions away from the builds whose results are undefined.

        An undefined result has no slope from which to work out an allowance. So the design moves
        against the mean deviation of those builds, in growing amounts, until it meets the target
        yield. If it never does, `built` is returned as it is.
        """
        tolerances, inputs = self.tolerances, {given.name: given for given in self.space.inputs}
        scores = tolerances.built(built.design, tolerances.draws[:_SCREENED_BUILDS])
        undefined = ~np.isfinite(np.hstack([scores.objectives, scores.excess])).all(axis=1)
        if not undefined.any():
            return built
        towards_failure = tolerances.draws[:_SCREENED_BUILDS][undefined].mean(axis=0)
        ways = towards_failure / np.abs(towards_failure).max()  # from -1 to 1, for each tolerance
        for share in (0.3, 0.6, 1.05, 2.0):  # of each tolerance: how far to move
            design = dict(built.design)
            widths = tolerances.widths(design)
            for name, band, way in zip(tolerances.bands, widths, ways, strict=True):
                # Only the dimensions that have a clear part in the failures move.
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
