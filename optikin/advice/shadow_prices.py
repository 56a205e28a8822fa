"""Shadow prices: what relaxing each active constraint gains, found by optimising again."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from optikin.advice.active import Active, Binding, active_constraints, one_count_away, relaxed
from optikin.advice.failure_points import limits_against_new_failures
from optikin.advice.refining import refine_all
from optikin.numerics.batch import Array
from optikin.runs.trade_offs import NEGLIGIBLE
from optikin.search.probe import Refined
from optikin.search.scalarising import Asf
from optikin.search.space import Space
from optikin.study.definition import ProblemDefinition

_MOST_PRICED = 8
_NOISE = 1e-5  # of an objective's size
_SLIGHT_SIDE_EFFECT = 0.05  # of a gain: what it may cost elsewhere without a second try at no cost
_MOST_LOSS = 0.01  # that a trade may ask of each other objective


def bindings(space: Space, drawn: Array, sizes: Array, weighted: Asf | None) -> list[Binding]:
    """For the optimum next to the design as `drawn`, before steps and tolerances."""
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
    if len(no_gain_alone) > 1 and has_gain(
        together := pricer.priced([found[k] for k in no_gain_alone]), least
    ):
        pairs = (
            (pair, pricer.priced([found[k] for k in pair]))
            for pair in combinations(no_gain_alone, 2)
        )
        groups: list[tuple[Sequence[int], Binding]] = (
            [x for x in pairs if has_gain(x[1], least)] if len(no_gain_alone) > 2 else []
        )
        for group, price in (groups or [(tuple(no_gain_alone), together)])[::-1]:
            for k in group:
                others = [f"{priced[j].name}.{priced[j].side}" for j in group if j != k]
                priced[k] = replace(
                    price, **_constraint_fields(found[k].binding), together_with=others
                )
    return priced + [replace(x.binding, relaxed_by=0.0) for x in found[_MOST_PRICED:]]


def _constraint_fields(binding: Binding) -> dict:
    return {key: getattr(binding, key) for key in ("name", "kind", "side", "bound", "relaxed_by")}


class _Pricer:
    """What could be had without relaxing anything is no part of a gain, so `ideal` is converged."""

    def __init__(self, space: Space, start: Array, sizes: Array, weighted: Asf | None) -> None:
        self._space, self._sizes, self._relaxed_optima = space, sizes, list[Array]()
        objectives = space.score(start[None]).objectives[0]
        ceiling = objectives + _MOST_LOSS * sizes if len(sizes) > 1 else None
        self._asf = weighted or Asf(objectives, sizes, summed=True, ceiling=ceiling)
        self.ideal = _improved(space, Refined(start, objectives, False), self._asf, restarts=3)

    def has_moved(self) -> bool:
        """A relaxed search may find its way past a stall. Its design is then refined under the
        study's own limits; if that beats the ideal, all is priced again from there."""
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
        """The relaxed `problem`'s space, the ideal in that space, and the best design near it.

        No gain is taken from a failure that the study has not limited, such as an undercut.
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
        """The first of the group, with the price of relaxing them all."""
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
    """Whole numbers move too. SLSQP may stop short, so it can be started again while it gains."""
    for _ in range(12):
        starts = [(x, asf, None) for x in (best.variables, *one_count_away(space, best.variables))]
        found = [x for x in refine_all(space, starts, 25) if x.feasible]
        before = best
        best = min(
            [best] * best.feasible + found or [best], key=lambda x: asf.achievement(x.objectives)
        )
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
