"""Monte Carlo samples of a design: builds whose parameters fall anywhere in their tolerances."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import betaincinv

from optikin._batch import Array
from optikin.study.batches import Settings
from optikin.study.definition import Setting
from optikin.study.operating_points import plain_name
from optikin.study.scoring import Scores
from optikin.study.study import Study

Design = dict[str, Setting]

_THREADS = 4
_WORTH_THREADS = 100  # the fewest builds that are shared among threads


def sample_count(target: float) -> int:
    """The number of builds in a trial: enough to expect 12 failures at the `target` yield.

    It is never under 1,000.
    """
    return max(1000, math.ceil(12 / (1 - target) - 1e-6))


def yield_interval(passed: int, builds: int) -> tuple[float, float]:
    """The exact (Clopper-Pearson) two-sided 95% confidence interval of a yield."""
    low = betaincinv(passed, builds - passed + 1, 0.025) if passed else 0.0
    high = betaincinv(passed + 1, builds - passed, 0.975) if passed < builds else 1.0
    return float(low), float(high)


@dataclass(frozen=True)
class Response:
    """A design's limits and conditions, linearised in its tolerances.

    `swing[i, j]` is the change in excess j as parameter i moves from the middle of its band to the
    upper end. `excess` is the excess with every parameter in the middle of its band. `shift` is how
    much larger that is than the excess as drawn, which matters for uneven bands.
    """

    excess: Array
    swing: Array
    shift: Array

    def allowance(self, share: float, draws: Array) -> Array:
        """How far inside each limit the drawing must be for `share` of the `draws` to meet it."""
        return (np.quantile(draws @ self.swing, share, axis=0) + self.shift).clip(0)

    def linear_yield(self, draws: Array) -> float:
        """The share of the `draws` that meet every limit and condition, by the linear model."""
        return float((self.excess + draws @ self.swing <= 0).all(axis=1).mean())


class Tolerances:
    """Makes and judges the builds of a study's designs.

    `bands` holds the parameters that have a tolerance. A manufactured part never meets an exact
    limit, so those limits, which `exact` marks, do not count towards a yield.
    """

    def __init__(self, study: Study) -> None:
        self._study, limits = study, study.problem.limits
        self.bands = {g.name: g for g in study.problem.inputs if g.tolerance}
        declared = {parameter.name: parameter for parameter in study.model.parameters}
        self._valid = {name: declared[plain_name(name)].bounds() for name in self.bands}
        self.draws = self.sample(4000, seed=0)
        conditions = [False] * len(study.problem.conditions)
        self.exact = np.array([x.exact for x in limits] + conditions, bool)

    def sample(self, count: int, seed: int) -> Array:
        """Random deviations as (builds, bands), uniform from -1 to 1 between a band's ends."""
        return np.random.default_rng([seed, 7]).uniform(-1, 1, (count, len(self.bands)))

    def widths(self, design: Design) -> Array:
        """Half of each band, in its parameter's unit."""
        return np.array([x.width_at(design.get(k, x.baseline)) for k, x in self.bands.items()])

    def built(self, design: Settings, deviations: Array) -> Scores:
        """Score one build for each row of `deviations`.

        `design` is either one design or a design for each row. Builds that follow a cam or a table
        are slow, and their compiled loops release the GIL, so they are shared among threads. A few
        builds are scored first without threads, because compiling is not thread-safe.
        """
        is_one = not any(np.ndim(x) for x in design.values())
        if len(deviations) < _WORTH_THREADS or not (
            is_one and self._study.model._machine.is_made_to_drawing
        ):
            return self._built(design, deviations)
        first, rest = self._built(design, deviations[:4]), np.array_split(deviations[4:], _THREADS)
        # If none of the first builds worked, some code may still be uncompiled, so one thread does
        # the rest.
        with ThreadPoolExecutor(_THREADS if (first.broken < 0).any() else 1) as pool:
            return Scores.joined([first, *pool.map(partial(self._built, design), rest)])

    def _built(self, design: Settings, deviations: Array) -> Scores:
        settings = {**self._study.problem.baseline, **design}
        for (name, band), deviation in zip(self.bands.items(), deviations.T, strict=True):
            error = band.width_at(settings[name]) * (deviation + band.lean)
            settings[name] = np.clip(settings[name] + error, *self._valid[name])
        return self._study.score_builds(design, settings, len(deviations))

    def excess_of(self, scores: Scores) -> Array:
        """The excess over each limit and then each condition. Exact limits count as met."""
        excess = np.hstack([scores.excess, -scores.margins])
        return np.where(self.exact & ~np.isnan(excess), -1.0, excess)

    def passes(self, scores: Scores) -> Array:
        """Whether each build meets its limits and conditions and has finite objectives."""
        met = np.hstack([self.excess_of(scores) <= 0, np.isfinite(scores.objectives)])
        return np.asarray(met.all(axis=1))

    def response(self, design: Design) -> Response:
        """Linearise the design by moving each parameter in turn to both ends of its band."""
        each = np.eye(len(self.bands))
        as_drawn = [-band.lean for band in self.bands.values()]
        places = np.vstack([np.zeros(len(each)), each, -each, as_drawn])
        excess = self.excess_of(self.built(design, places))
        if any(band.is_off_nominal for band in self.bands.values()):  # no build is as drawn then
            excess[-1] = self.excess_of(self._study.score(design, 1))[0]
        excess = np.where(np.isfinite(excess), excess, np.where(excess < 0, -1e9, np.nan))
        excess, shift = excess[:-1], excess[0] - excess[-1]
        up, down = excess[1 : 1 + len(each)] - excess[0], excess[0] - excess[1 + len(each) :]
        # Take the steeper side, or the only side on which the design still works.
        swing = np.where((np.abs(up) > np.abs(down)) | np.isnan(down), up, down)
        return Response(np.nan_to_num(excess[0]), np.nan_to_num(swing), np.nan_to_num(shift))

    def corners(self, most: int) -> Array:
        """All corners of the bands, or `most` at random if there are more."""
        count = len(self.bands)
        if 2**count > most:
            return np.sign(self.sample(most, seed=4))
        # The bits of a corner's number say which end it takes of each band.
        return (np.arange(2**count)[:, None] >> np.arange(count) & 1) * 2.0 - 1


def prepare_to_build(study: Study) -> None:
    """Record and load the equations of the machine as it is built, ahead of their first use."""
    tolerances = Tolerances(study)
    if tolerances.bands and not study.python:
        tolerances.built({}, tolerances.draws[:1])
