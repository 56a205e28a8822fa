"""Tolerance back-off: moves a design inside its limits and onto the size grid, until enough
Monte Carlo samples of it meet every limit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from optikin.advice.size_grid import Rank, SizeGrid, Tier
from optikin.advice.tolerances import Design, Tolerances, excess_of, sample_count, yield_interval
from optikin.numerics.batch import Array
from optikin.search.lockstep import Ask, Reading, in_lockstep, reading_of
from optikin.search.refine import Refined, Refiner
from optikin.search.sampling import on_steps
from optikin.search.scalarising import Asf
from optikin.search.space import Space

_ATTEMPTS = 4


@dataclass(frozen=True)
class Buildable:
    design: Design
    objectives: Array
    steps: dict[str, float]
    passed: int = 1
    samples: int = 1

    def holds(self, target: float) -> bool:
        """With confidence, not by the luck of the sample."""
        return self.samples == 1 or yield_interval(self.passed, self.samples)[0] >= target


def refine_all(
    space: Space,
    starts: Sequence[tuple[Array, Asf, Array | None]],
    iterations: int = 40,
    free: Array | None = None,
) -> list[Refined]:
    """Refine each (variables, ASF, shift of the limits) side by side, in the `free` variables."""
    moving = space.free if free is None else free

    def job(variables: Array, asf: Asf, shift: Array | None, ask: Ask) -> Refined:
        return Refiner(ask, variables, moving, asf, shift).run(iterations, 1e-6)

    def read(variables: Array) -> Reading:
        return reading_of(space.study.problem, space.score(variables, with_parts=True))

    with np.errstate(all="ignore"):
        results = in_lockstep([partial(job, *start) for start in starts], read)
    return [results[number] for number in range(len(starts))]


def one_design(settings: dict[str, Array]) -> Design:
    return {name: column[0].item() for name, column in settings.items()}


class BackOff:
    def __init__(self, space: Space, scale: Array, target: float) -> None:
        self.space, self.scale, self.target = space, scale, target
        self.tolerances = Tolerances(space.study)
        problem = space.study.problem
        self.no_allowance = np.zeros(len(problem.limits) + len(problem.conditions))

    def achievement_of(self, variables: Array, asf: Asf) -> float:
        return float(asf.achievement(self.space.score(variables[None]).objectives[0]))

    def on_steps(self, variables: Array, asf: Asf, allowance: Array) -> Buildable | None:
        """The best feasible grid design near `variables`, within `allowance` if it can be."""

        def rank(settings: dict[str, Array]) -> list[Rank]:
            scores = self.space.study.score(settings, len(next(iter(settings.values()), [0])))
            with np.errstate(all="ignore"):
                short = np.maximum(excess_of(scores) + allowance, 0) / np.where(
                    allowance > 0, allowance, np.inf
                )
                achievement = asf.achievement(scores.objectives)
            short = (np.nan_to_num(short) ** 2).sum(axis=1)  # squared: the middle of a narrow band
            cases = [~scores.feasible, short > 0]
            tiers = np.select(cases, [Tier.INFEASIBLE, Tier.NEAR_A_LIMIT], Tier.CLEAR)
            sizes = np.select(cases, [scores.violation, short], achievement)
            return list(map(Rank, tiers.tolist(), sizes.tolist()))

        best: tuple[Rank, Design, SizeGrid] | None = None
        cheap = 0.02 * (self.scale / asf.scale)[asf.pushed].min()
        good_enough = self.achievement_of(variables, asf) + cheap
        # A step of our own choosing is made finer if it costs much, or leaves no design at all.
        unstepped = any(
            not self.space.inputs[k].step for k in np.setdiff1d(self.space.free, self.space.shapes)
        )
        for finer in (1, 10, 100, 1000) if unstepped else (1,):
            grid = SizeGrid(self.space, finer)
            place = grid.search(variables, rank, batch=min(48 * (1 + len(grid.moving) // 2), 240))
            settings = grid.settings(variables, place[None])
            if len(self.space.shapes):  # they have no steps, and take up what the dimensions' cost
                nearest = np.rint(grid.place(variables)).clip(0, grid.count - 1)
                starts = [place] if np.array_equal(place, nearest) else [place, nearest]
                options = [
                    self._reshaped(grid.settings(variables, x[None]), asf, allowance)
                    for x in starts
                ]
                settings = min([settings, *options], key=lambda x: rank(x)[0])
            score = rank(settings)[0]
            if best is None or score < best[0]:
                best = score, one_design(settings), grid
            if score.tier == Tier.CLEAR and not score.size > good_enough:
                break
        assert best
        if best[0].tier == Tier.INFEASIBLE:
            return None
        return Buildable(best[1], self.space.study.score(best[1], 1).objectives[0], best[2].steps)

    def _reshaped(self, settings: dict[str, Array], asf: Asf, allowance: Array) -> dict[str, Array]:
        space = self.space
        (found,) = refine_all(
            space, [(space.variables(settings)[0], asf, allowance)], 25, space.shapes
        )
        shaped = space.settings(found.variables[None])
        return settings | {space.inputs[k].name: shaped[space.inputs[k].name] for k in space.shapes}

    def tried(self, built: Buildable, seed: int = 1) -> Buildable:
        if not self.tolerances.bands:
            return built
        count = sample_count(self.target)
        scores = self.tolerances.built(built.design, self.tolerances.sample(count, seed))
        return replace(built, passed=int(scores.feasible.sum()), samples=count)

    def build(self, variables: Array, asf: Asf) -> Buildable | None:
        """Back off from the limits until the target yield holds; failing that, the best yield."""
        if not self.tolerances.bands:
            return self.on_steps(variables, asf, self.no_allowance)
        best, design = None, one_design(self.space.settings(variables[None]))
        for attempt in range(_ATTEMPTS):
            response = self.tolerances.response(design)
            near = max(1, int((response.excess + 2 * np.abs(response.swing).sum(axis=0) > 0).sum()))
            share = 1 - (1 - self.target) / (2.5 * near * 4**attempt)
            allowance = response.allowance(share, self.tolerances.draws) * (1 + 0.15 * attempt**2)
            (backed,) = refine_all(self.space, [(variables, asf, allowance)])
            built = self.on_steps(backed.variables, asf, allowance) or self.on_steps(
                variables, asf, allowance
            )
            if built is None:
                break
            built = self.tried(built)
            if best is None or built.passed > best.passed:
                best = built
            if built.holds(self.target) or (attempt and not backed.feasible):
                break
            design, variables = built.design, backed.variables if backed.feasible else variables
        return self._away_from_failures(best) if best and not best.holds(self.target) else best

    def _away_from_failures(self, built: Buildable) -> Buildable:
        """An undefined result has no slope to back off by, so the failed builds show the way."""
        tolerances, inputs = self.tolerances, {given.name: given for given in self.space.inputs}
        scores = tolerances.built(built.design, tolerances.draws[:300])
        undefined = ~np.isfinite(np.hstack([scores.objectives, scores.excess])).all(axis=1)
        if not undefined.any():
            return built
        lean = tolerances.draws[:300][undefined].mean(axis=0)
        for share in (0.3, 0.6, 1.05, 2.0):
            design = dict(built.design)
            for (name, band), way in zip(
                tolerances.bands.items(), lean / np.abs(lean).max(), strict=True
            ):
                if name in built.steps and abs(way) > 0.3:
                    step = built.steps[name]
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
