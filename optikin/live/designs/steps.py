"""The steps in which the live page changes a dimension, and a design put onto them."""

from collections.abc import Mapping

import numpy as np

from optikin.advice.building.size_grid import SizeGrid, round_size
from optikin.search.methods.sampling import on_steps
from optikin.search.space import Space
from optikin.study.definition import Column, Input, Setting
from optikin.study.study import Study

_SLIDER_STEPS = 200  # at least so many in a range that has no step of its own
_TRIALS = 400  # designs that are tried at each reach, unless the study is slow to evaluate
_FEWEST_TRIALS = 16
_REACHES = (1, 2, 4, 8)  # how many steps from a design its neighbours are looked for, in turn
_ON_A_STEP = 1e-6  # as a share of a step


def step_of(given: Input, column: Column, width: float) -> float:
    """The parameter's own step, or else a round one that suits a range of this `width`."""
    own = given.step or float(given.whole)
    return own or round_size(width / column.shown_size / _SLIDER_STEPS or 1) * column.shown_size


def nearest_step(given: Input, step: float, value: float) -> float:
    """A study's own steps count from the low end of the range, and other steps from zero."""
    origin = given.ends[0] if given.step else 0.0
    return float(on_steps(origin, step, np.rint((value - origin) / step)))


def is_between_steps(given: Input, value: float) -> bool:
    if not given.step:
        return False
    return abs(value - nearest_step(given, given.step, value)) > _ON_A_STEP * given.step


def feasible_on_steps(study: Study, design: Mapping[str, Setting]) -> dict[str, Setting]:
    """The nearest feasible design found that has every dimension on its step.

    If a random search of its neighbours finds none, this is the design itself.
    """
    grid, rng = SizeGrid(Space(study)), np.random.default_rng(0)
    names, count = list(grid.steps), max(_TRIALS // study._effort, _FEWEST_TRIALS)
    centre = (np.array([design[name] for name in names], float) - grid.origin) / grid.step
    for reach in _REACHES if names else ():
        near = centre + rng.uniform(-reach, reach, (count, len(names)))
        places = np.unique(np.rint(np.vstack([centre, near])).clip(0, grid.count - 1), axis=0)
        axes = zip(names, grid.origin, grid.step, places.T, strict=True)
        sizes = {name: on_steps(origin, step, place) for name, origin, step, place in axes}
        feasible = study.score(*study.settings({**design, **sizes})).feasible
        if feasible.any():
            best = np.where(feasible, np.square(places - centre).sum(axis=1), np.inf).argmin()
            return {**design, **{name: float(values[best]) for name, values in sizes.items()}}
    return dict(design)
