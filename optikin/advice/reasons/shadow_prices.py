"""Shadow prices: what relaxing each active constraint gains, found by optimising again."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from optikin._batch import Array
from optikin.advice.building.refining import refine_all
from optikin.advice.reasons.active import (
    Active,
    Binding,
    active_constraints,
    one_count_away,
    relaxed,
)
from optikin.advice.reasons.failure_points import limits_against_new_failures
from optikin.runs.trade_offs import NEGLIGIBLE
from optikin.search.local.probe import Refined
from optikin.search.scalarising import Asf
from optikin.search.space import Space
from optikin.study.definition import ProblemDefinition

_MOST_PRICED = 8  # further active constraints are listed without a price
_NOISE = 1e-5  # a gain under this share of an objective's size is the optimiser's noise
# If another objective changes by more than this share of a gain, the gain is sought again with the
# other objectives held.
_SLIGHT_SIDE_EFFECT = 0.05
_MOST_LOSS = 0.01  # the share of each other objective's size that a gain may cost


def bindings(space: Space, drawn: Array, sizes: Array, weighted: Asf | None) -> list[Binding]:
    """The active constraints of the optimum next to the design `drawn`, with their prices.

    That optimum has no steps and no tolerances. Each constraint is relaxed alone at first. Those
    that gain nothing alone are then relaxed together, since one may take over from another.

    `sizes` are the objectives' typical magnitudes. `weighted` is the ASF of the user's weights, if
    the design was chosen by those.
    """
    pricer = _Pricer(space, drawn, sizes, weighted)
    for _ in range(3):
        found = active_constraints(space, pricer.ideal, drawn)
        priced = [
            pricer.priced([x]) if x.binding.relaxed_by else x.binding for x in found[:_MOST_PRICED]
        ]
        if not pricer.has_moved():
            break
    size_of = dict(zip(space.study.problem.objectives, sizes.tolist(), strict=True))

    def has_gain(price: Binding, least: float = NEGLIGIBLE) -> bool:
        return price.objective is not None and price.gain >= least * size_of[price.objective]

    no_gain_alone = [k for k, x in enumerate(priced) if x.relaxed_by and not has_gain(x)]
    least = NEGLIGIBLE * sum(priced[k].objective is not None for k in no_gain_alone) * 2
    group = [found[k] for k in no_gain_alone]
    if len(group) > 1 and has_gain(together := pricer.priced(group), least):
        # Together they give a gain. Look for the pairs that account for it.
        pairs = combinations(no_gain_alone, 2) if len(group) > 2 else ()
        prices = ((pair, pricer.priced([found[k] for k in pair])) for pair in pairs)
        gaining: list[tuple[Sequence[int], Binding]] = [x for x in prices if has_gain(x[1], least)]
        # In reverse, so that a constraint in several pairs is left with the first.
        for members, price in (gaining or [(no_gain_alone, together)])[::-1]:
            for k in members:
                others = [f"{priced[j].name}.{priced[j].side}" for j in members if j != k]
                own = _constraint_fields(found[k].binding)
                priced[k] = replace(price, **own, together_with=others)
    return priced + [replace(x.binding, relaxed_by=0.0) for x in found[_MOST_PRICED:]]


def _constraint_fields(binding: Binding) -> dict:
    """The fields that describe the constraint, as opposed to its price."""
    return {key: getattr(binding, key) for key in ("name", "kind", "side", "bound", "relaxed_by")}


class _Pricer:
    """Measures the gain from relaxing constraints, against the optimum `ideal`.

    `ideal` is converged under the study's own limits first, so that a gain comes only from the
    relaxation. It minimises the `weighted` ASF, if there is one. Otherwise it minimises the sum of
    the objectives' relative changes from `start`, where none may lose over `_MOST_LOSS`.
    """

    def __init__(self, space: Space, start: Array, sizes: Array, weighted: Asf | None) -> None:
        self._space, self._sizes, self._relaxed_optima = space, sizes, list[Array]()
        objectives = space.score(start[None]).objectives[0]
        ceiling = objectives + _MOST_LOSS * sizes if len(sizes) > 1 else None
        self._asf = weighted or Asf(objectives, sizes, summed=True, ceiling=ceiling)
        self.ideal = _improved(space, Refined(start, objectives, False), self._asf, restarts=3)

    def has_moved(self) -> bool:
        """Look for a better `ideal` from the relaxed optima, and say whether one was found.

        A relaxed search may get past a point at which the search for `ideal` stalled. So its design
        is refined under the study's own limits. If that beats `ideal`, the prices so far are too
        high, and the caller must work them out again.
        """
        starts, self._relaxed_optima = [(x, self._asf, None) for x in self._relaxed_optima], []
        found = [x for x in refine_all(self._space, starts, 15) if x.feasible] if starts else []
        best = min(found, key=self._merit, default=self.ideal)
        if self._merit(best) > self._merit(self.ideal) - 30 * _NOISE:
            return False
        self.ideal = _improved(self._space, best, self._asf)
        return True

    def _merit(self, found: Refined) -> float:
        return float(self._asf.achievement(found.objectives))

    def _relaxed_optimum(self, problem: ProblemDefinition) -> tuple[Space, Refined, Refined]:
        """The relaxed `problem`'s space, `ideal` in that space, and the optimum near it.

        If that optimum has a failure that the study does not limit, such as an undercut, a limit
        against it is added and the search repeated.
        """
        roomier, ideal = Space(replace(self._space.study, problem=problem)), self.ideal
        settings = self._space.settings(ideal.variables[None])
        start, asf = replace(ideal, variables=roomier.variables(settings)[0]), self._asf
        if asf.ceiling is not None:
            asf = replace(asf, ceiling=np.maximum(asf.ceiling, ideal.objectives))
        better = _improved(roomier, start, asf)
        both = roomier.score(np.array([start.variables, better.variables]))
        if more := set(limits_against_new_failures(problem, both)) - set(problem.limits):
            limits = (*problem.limits, *sorted(more, key=lambda x: x.name))
            return self._relaxed_optimum(replace(problem, limits=limits))
        return roomier, start, better

    def priced(self, group: Sequence[Active]) -> Binding:
        """The first constraint of the `group`, with the gain from relaxing all of them."""
        space, ideal, sizes, binding = self._space, self.ideal, self._sizes, group[0].binding
        roomier, start, better = self._relaxed_optimum(relaxed(space.study.problem, group))
        net = self._merit(ideal) - self._merit(better)
        if net <= _NOISE:
            return binding
        if not self._relaxed_optima or len(space.shapes) == 0:
            self._relaxed_optima.append(
                space.variables(roomier.settings(better.variables[None]))[0]
            )
        gains = (ideal.objectives - better.objectives) / sizes
        best = int(gains.argmax())
        elsewhere = np.delete(-gains if len(space.shapes) else np.abs(gains), best)
        if (elsewhere > max(_NOISE, _SLIGHT_SIDE_EFFECT * gains[best])).any():
            others = tuple(k for k in range(len(sizes)) if k != best)
            held = _improved(roomier, start, Asf(ideal.objectives, sizes, others))
            if (ideal.objectives - held.objectives)[best] / sizes[best] > max(net / 2, _NOISE):
                better, gains = held, (ideal.objectives - held.objectives) / sizes
        names, changes = list(space.study.problem.objectives), (gains * sizes).tolist()
        return replace(
            binding,
            objective=names[best],
            gain=changes[best],
            needs_finer_steps=_within_a_step(roomier, start.variables, better.variables),
            losses={names[k]: -changes[k] for k in np.flatnonzero(gains < -_NOISE).tolist()},
        )


def _improved(space: Space, best: Refined, asf: Asf, restarts: int = 0) -> Refined:
    """Minimise `asf` from `best`, also by moving whole numbers up or down one at a time.

    SLSQP may stop short of the optimum, so it is restarted up to `restarts` times while it gains.
    """
    for _ in range(12):
        starts = [(x, asf, None) for x in (best.variables, *one_count_away(space, best.variables))]
        found = [x for x in refine_all(space, starts, 25) if x.feasible]
        before = best
        options = [best, *found] if best.feasible else found
        best = min(options, key=lambda x: asf.achievement(x.objectives), default=best)
        gain = asf.achievement(before.objectives) - asf.achievement(best.objectives)
        if (space.level(best.variables) == space.level(before.variables)).all():
            if restarts < 1 or gain < 10 * _NOISE:
                break
            restarts -= 1
    return best


def _within_a_step(space: Space, before: Array, after: Array) -> bool:
    """Whether every dimension that moves has a step, and moves by less than half of it."""
    moved = np.abs(after - before)
    if (space.level(before) != space.level(after)).any() or not moved.any():
        return False
    moving = [k for k in space.free if moved[k] > 0.01 * moved.max()]
    inputs = ((space.inputs[k], moved[k]) for k in moving)
    return all(share * (x.ends[1] - x.ends[0]) < (x.step or 0) / 2 for x, share in inputs)
