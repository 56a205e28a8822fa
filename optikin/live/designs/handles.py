"""What can be dragged on the live page, and the parameters that follow a drag.

A handle is a pin or a pivot of the drawing, or the end of a segment in the timing diagram. Which
parameters place it is found by finite differences, so it works for any model that has a drawing.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from optikin._batch import Array
from optikin._errors import InputError
from optikin.live.designs.steps import nearest_step, step_of
from optikin.study.definition import Input, Setting
from optikin.study.operating_points import OperatingPoint
from optikin.study.study import Study

Kind = Literal["joint", "end"]
Design = Mapping[str, Setting]

_FRAMES = np.linspace(0, 1, 12, endpoint=False)  # at which a parameter's effect is looked for
_NUDGE = 1e-4  # the finite difference, as a share of a parameter's reach
_NO_EFFECT = 1e-4  # a smaller effect than this share of the largest one is taken for rounding
_NO_MOTION = 1e-7  # in metres or degrees, over a parameter's whole reach
_SIDEWAYS = 0.05  # a second parameter must move a joint sideways by this share of its effect
_MOST_TRIALS = 8  # in one step of a drag
_FAR = 1e3  # the miss, in metres or degrees, that stands for a design which does not assemble


class Handle(NamedTuple):
    """`number` counts the joints of the drawing, or the ends of all the programs' segments."""

    kind: Kind
    number: int
    parameters: Sequence[str]


@dataclass(frozen=True)
class Handles:
    """The handles of one design in one case."""

    study: Study
    design: Design
    case: str | None

    def find(self) -> list[Handle]:
        point = OperatingPoint(self.case or "")
        inputs = [x for x in self.study.problem.inputs if x.acts_at(point) and _is_continuous(x)]
        timing = self._effects(self._ends, [x for x in inputs if x.varies or self._is_stated(x)])
        sizes = [x for x in inputs if x not in timing and self._is_a_size(x)]
        placing = self._effects(lambda design: self._joints(design, _FRAMES), sizes)
        # A lift moves no joint at the start of the cycle. It gives a travel, and places nothing.
        placing = {x: own for x, own in placing.items() if _moves_at_the_start(own)}
        return [*_handles("end", timing, most=1), *_handles("joint", placing, most=2)]

    def dragged(self, handle: Handle, share: float, target: complex) -> dict[str, float]:
        """The handle's parameters, on their steps, that bring it nearest to `target`.

        It minimises the distance to the target within the parameters' ranges, by least squares from
        the present design. A joint's target is in metres, at this `share` of the cycle; an end's is
        a machine angle in degrees.
        """
        known = {x.name: x for x in self.study.problem.inputs if _is_continuous(x)}
        if not (0 < len(handle.parameters) <= 2 and known.keys() >= set(handle.parameters)):
            raise InputError("a drag must name one or two continuous parameters")
        inputs = [known[name] for name in handle.parameters]
        start = np.array([self.design[x.name] for x in inputs], float)
        reach = np.array([self._reach(x) for x in inputs])
        low, high = np.transpose([self._bounds(x) for x in inputs])

        def miss(moves: Array) -> Array:
            values = (start + moves * reach).clip(low, high)
            design = {**self.design, **dict(zip(handle.parameters, values, strict=True))}
            is_joint = handle.kind == "joint"
            places = self._joints(design, np.array([share])) if is_joint else self._ends(design)
            off = places[handle.number, 0] - target if handle.number < len(places) else np.nan
            return np.nan_to_num([off.real, off.imag], nan=_FAR, posinf=_FAR, neginf=_FAR)

        bounds = (low - start) / reach, (high - start) / reach
        options: dict[str, Any] = {"method": "dogbox", "max_nfev": _MOST_TRIALS, "xtol": _NUDGE}
        moves = least_squares(miss, np.zeros(len(start)), bounds=bounds, **options).x
        values = start + moves * reach
        return {x.name: self._on_a_step(x, value) for x, value in zip(inputs, values, strict=True)}

    def _joints(self, design: Design, shares: Array) -> Array:
        """The places of the drawing's pins and pivots, as complex numbers: (joints, shares)."""
        model, d = self.study.model, self.study.any_design(design, self.case)
        with np.errstate(all="ignore"):
            shapes = model.draw(d, shares[None]) if model.draw else ()
        joints = (x for x in shapes if x.kind in ("pin", "pivot"))
        places = [[complex(*x.in_frame(k)[0]) for k in range(len(shares))] for x in joints]
        return np.reshape(places, (-1, len(shares)))

    def _ends(self, design: Design) -> Array:
        """The machine angles at which segments begin and end: (ends, 1)."""
        programs = self.study.model._machine.programs(self.study.any_design(design, self.case))
        return np.concatenate([[], *(x.ends for x in programs)])[:, None]

    def _effects(
        self, places_of: Callable[[Design], Array], inputs: Sequence[Input]
    ) -> dict[Input, Array]:
        """How far each parameter that has an effect moves the places, over its whole reach."""
        before, effects = places_of(self.design), {}
        for given in inputs if before.size else ():
            value, nudge = float(self.design[given.name]), _NUDGE * self._reach(given)
            nudge = nudge if value + nudge <= self._bounds(given)[1] else -nudge
            after = places_of({**self.design, given.name: value + nudge})
            if after.shape == before.shape:
                effect = np.nan_to_num(after - before) / _NUDGE
                if np.abs(effect).max() > _NO_MOTION:
                    effects[given] = effect
        return effects

    def _unit(self, given: Input) -> str:
        return self.study.problem.columns[given.name].unit

    def _is_stated(self, given: Input) -> bool:
        """Whether it is a length or an angle that the study gives, and not a guessed default."""
        return self._unit(given) in ("m", "deg") and not given.assumed

    def _is_a_size(self, given: Input) -> bool:
        is_ratio = given.varies and self.study.model._machine.is_a_dimension(given.parameter)
        return self._is_stated(given) or is_ratio

    def _reach(self, given: Input) -> float:
        """The width of its range. For a fixed parameter, it is its size, or else one shown unit."""
        width = given.ends[1] - given.ends[0] if given.varies else abs(float(given.baseline))
        return width or self.study.problem.columns[given.name].shown_size

    def _bounds(self, given: Input) -> tuple[float, float]:
        """Its range, widened to the present value; for a fixed parameter, all that is valid."""
        if not given.varies:
            declared = (x for x in self.study.model.parameters if x.name == given.parameter)
            return next(declared).bounds()
        value = float(self.design[given.name])
        return min(given.ends[0], value), max(given.ends[1], value)

    def _on_a_step(self, given: Input, value: float) -> float:
        step = step_of(given, self.study.problem.columns[given.name], self._reach(given))
        low, high = self._bounds(given)
        steps = (nearest_step(given, step, value + way * step) for way in (0, -1, 1))
        return next((x for x in steps if low <= x <= high), float(self.design[given.name]))


def _is_continuous(given: Input) -> bool:
    has_no_width = given.low is not None and given.low == given.high
    return not (given.choices or given.is_text or given.whole or given.shape or has_no_width)


def _moves_at_the_start(effect: Array) -> bool:
    return bool(np.abs(effect[:, 0]).max() > _NO_EFFECT * np.abs(effect).max())


def _handles(kind: Kind, effects: Mapping[Input, Array], most: int) -> list[Handle]:
    """A handle for each place that some parameter moves.

    A parameter belongs to the first place that it moves, as a crank's length does to the crank pin.
    A place without a varied parameter of its own takes any varied one that moves it, and failing
    that a fixed one of its own.
    """
    sizes = {given: np.abs(effect).max(axis=1) for given, effect in effects.items()}
    moved = {given: np.flatnonzero(x > _NO_EFFECT * x.max()) for given, x in sizes.items()}
    found = []
    for number in sorted({int(k) for numbers in moved.values() for k in numbers}):
        own = [given for given, numbers in moved.items() if numbers[0] == number]
        varied = [given for given, numbers in moved.items() if given.varies and number in numbers]
        if candidates := [given for given in own if given.varies] or varied or own:
            names = _strongest({given.name: effects[given][number] for given in candidates})
            found.append(Handle(kind, number, names[:most]))
    return found


def _strongest(effects: Mapping[str, Array]) -> list[str]:
    """The parameter that moves a place most, and the one that moves it most across that, if any."""
    first = max(effects, key=lambda name: float(np.linalg.norm(effects[name])))
    way = np.exp(1j * np.angle(effects[first]))
    across = {name: float(np.linalg.norm((x / way).imag)) for name, x in effects.items()}
    second = max(across, key=across.__getitem__)
    is_sideways = across[second] > _SIDEWAYS * np.linalg.norm(effects[second])
    return [first, second] if is_sideways else [first]
