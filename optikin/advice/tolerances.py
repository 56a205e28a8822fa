"""Monte Carlo samples of a design: builds whose parameters fall anywhere in their tolerances."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import betaincinv

from optikin.numerics.batch import Array
from optikin.study.definition import Setting
from optikin.study.scoring import Scores, Settings
from optikin.study.study import Study

Design = dict[str, Setting]

_THREADS, _WORTH_THREADS = 4, 100


def sample_count(target: float) -> int:
    """Enough that a yield near the target is known to a fraction of what it lacks of 1."""
    return max(1000, math.ceil(12 / (1 - target) - 1e-6))


def yield_interval(passed: int, builds: int) -> tuple[float, float]:
    """The exact 95% confidence interval of Clopper and Pearson."""
    low = betaincinv(passed, builds - passed + 1, 0.025) if passed else 0.0
    high = betaincinv(passed + 1, builds - passed, 0.975) if passed < builds else 1.0
    return float(low), float(high)


@dataclass(frozen=True)
class Response:
    """How a design's limits and conditions answer its tolerances: `swing[i, j]` is the change in
    excess j for the whole of tolerance i. `excess` is in the middle of the bands, and `shift` is
    what that adds to the excess as drawn."""

    excess: Array
    swing: Array
    shift: Array

    def allowance(self, share: float, draws: Array) -> Array:
        """How far inside each to stay, for `share` of builds to meet it if all were linear."""
        return (np.quantile(draws @ self.swing, share, axis=0) + self.shift).clip(0)

    def linear_yield(self, draws: Array) -> float:
        return float((self.excess + draws @ self.swing <= 0).all(axis=1).mean())


class Tolerances:
    """No build meets an exact limit, so those have no part in a yield."""

    def __init__(self, study: Study) -> None:
        self._study, limits = study, study.problem.limits
        self.bands = {g.name: g for g in study.problem.inputs if g.tolerance}
        declared = {parameter.name: parameter for parameter in study.model.parameters}
        self._valid = {name: declared[name.rpartition(".")[2]].bounds() for name in self.bands}
        self.draws = self.sample(4000, seed=0)
        self.exact = np.array(
            [x.exact for x in limits] + [False] * len(study.problem.conditions), bool
        )

    def sample(self, count: int, seed: int) -> Array:
        """Deviations as shares of each band: independent, uniform from -1 to 1."""
        return np.random.default_rng([seed, 7]).uniform(-1, 1, (count, len(self.bands)))

    def widths(self, design: Design) -> Array:
        """Half of each band, in its parameter's unit."""
        return np.array([x.width_at(design.get(k, x.baseline)) for k, x in self.bands.items()])

    def built(self, design: Settings, deviations: Array) -> Scores:
        """Of one design, or of a design for each row of `deviations`.

        Builds that follow a cam or a table are slow, and their loops hold no lock, so threads share
        them. A few go first and alone, since compiling is not safe in threads.
        """
        is_one = not any(np.ndim(x) for x in design.values())
        if len(deviations) < _WORTH_THREADS or not (
            is_one and self._study.model._machine.is_made_to_drawing
        ):
            return self._built(design, deviations)
        first, rest = self._built(design, deviations[:4]), np.array_split(deviations[4:], _THREADS)
        # What only a working build needs may not be compiled yet.
        with ThreadPoolExecutor(_THREADS if (first.broken < 0).any() else 1) as pool:
            return Scores.joined([first, *pool.map(partial(self._built, design), rest)])

    def _built(self, design: Settings, deviations: Array) -> Scores:
        settings = {**self._study.problem.baseline, **design}
        for (name, band), deviation in zip(self.bands.items(), deviations.T, strict=True):
            error = band.width_at(settings[name]) * (deviation + band.lean)
            settings[name] = np.clip(settings[name] + error, *self._valid[name])
        return self._study.score_builds(design, settings, len(deviations))

    def excess_of(self, scores: Scores) -> Array:
        """Over each limit, then each condition."""
        excess = np.hstack([scores.excess, -scores.margins])
        return np.where(self.exact & ~np.isnan(excess), -1.0, excess)

    def passes(self, scores: Scores) -> Array:
        met = np.hstack([self.excess_of(scores) <= 0, np.isfinite(scores.objectives)])
        return np.asarray(met.all(axis=1))

    def response(self, design: Design) -> Response:
        each = np.eye(len(self.bands))
        as_drawn = [-band.lean for band in self.bands.values()]
        places = np.vstack([np.zeros(len(each)), each, -each, as_drawn])
        excess = self.excess_of(self.built(design, places))
        if any(band.is_off_nominal for band in self.bands.values()):  # no build is as drawn then
            excess[-1] = self.excess_of(self._study.score(design, 1))[0]
        excess = np.where(np.isfinite(excess), excess, np.where(excess < 0, -1e9, np.nan))
        excess, shift = excess[:-1], excess[0] - excess[-1]
        up, down = excess[1 : 1 + len(each)] - excess[0], excess[0] - excess[1 + len(each) :]
        # The steeper side, or the one side on which the design still works.
        swing = np.where((np.abs(up) > np.abs(down)) | np.isnan(down), up, down)
        return Response(np.nan_to_num(excess[0]), np.nan_to_num(swing), np.nan_to_num(shift))

    def corners(self, most: int) -> Array:
        """All corners of the bands, or `most` at random if there are more."""
        count = len(self.bands)
        if 2**count > most:
            return np.sign(self.sample(most, seed=4))
        return (np.arange(2**count)[:, None] >> np.arange(count) & 1) * 2.0 - 1


def prepare_to_build(study: Study) -> None:
    """Record and load the equations of the machine as it is built, ahead of their first use."""
    tolerances = Tolerances(study)
    if tolerances.bands and not study.python:
        tolerances.built({}, tolerances.draws[:1])
