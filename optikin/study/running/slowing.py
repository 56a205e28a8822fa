"""Makes a study's formulas hold at any share of the machine's full speed.

When a machine runs slower, a parameter that sets its speed changes, and so does each formula that
uses one. Its parts do not: a cam whose dwell was sized as `seal_time * rate` keeps that angle.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from math import tau

import numpy as np

from optikin._batch import Designs, Value
from optikin.evaluation.declaration import SPEED_SHARE, Speed
from optikin.evaluation.description import Reduction
from optikin.evaluation.formulas import behind, number_of, work_out
from optikin.expressions.checking import Checker
from optikin.expressions.typed import Expression, applied, constant, value_of
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import Key, required
from optikin.mechanism.core.records import ShaftMotor
from optikin.mechanism.solved import Solved
from optikin.symbolic.graph import Real, leaves_of, substitute, symbol
from optikin.units.dimensions import Dimension

# The keys that set the cycle, each with the power of the speed that it goes with.
SPEED_KEYS = {"rate": 1, "speed": 1, "time": -1}


def _power_of_speed(dimension: Dimension) -> float:
    """1 for a rate or a speed, -1 for a time, and 0 for a length, an angle or a force."""
    mass, _, time, *others = dimension.powers
    return 0.0 if mass or any(others) else -time


def _times_speed(expression: Expression, power: float) -> Expression:
    if not power:
        return expression
    share = Expression("value", name=SPEED_SHARE)
    factor = applied("**", share.dimension, share, constant(power))
    return applied("*", expression.dimension, expression, factor)


def names_in_parts(elements: Iterable[Element]) -> set[str]:
    """The parameters and formulas that size the parts among these elements."""
    sizes = [size for each in elements if not each.follows_the_speed for size in each.sizes()]
    return {leaf.payload for leaf in leaves_of(sizes, "symbol")}


def natural_frequencies(reductions: Iterable[Reduction]) -> set[str]:
    """The names in the frequencies of vibrations, which stay as they are at any speed."""
    nodes = (x for each in reductions for formula in each.expressions for x in formula.nodes())
    return {name for x in nodes if x.op == "vibration" for name in x.args[1].leaves("value")}


class Slowing:
    """Rewrites the formulas in `checker`, and the sizes of elements, for any share of full speed.

    `setting` are the names that set the speed, `sizing` those that size a part, and `unchanged`
    those that never follow the speed. `steps` has any further formulas behind these.
    """

    def __init__(
        self,
        checker: Checker,
        setting: set[str],
        sizing: set[str],
        unchanged: set[str],
        steps: Sequence[Mapping[str, Expression]] = (),
    ) -> None:
        def behind_any(names: set[str]) -> set[str]:
            return set().union(*(behind(names, each) for each in (checker.steps, *steps)))

        # A catalogue's column, such as a motor's rated speed, describes a part.
        behind_speed = {k for k in behind_any(setting) - (unchanged - setting) if "." not in k}
        powers = {
            name: _power_of_speed(checker.expressions[name].dimension) for name in behind_speed
        }
        self._powers = {name: power for name, power in powers.items() if power}
        self._settings = frozenset(self._powers)
        self._parameters = {k: x for k, x in sorted(self._powers.items()) if k not in checker.steps}
        sizes_a_part, follows = behind_any(sizing) | behind_speed, set(self._powers)
        for name, formula in checker.steps.items():
            if formula.leaves("value") & follows:
                follows.add(name)
            if name in follows and name in sizes_a_part and not formula.stage:
                power = self._powers[name] = _power_of_speed(formula.dimension)
                checker.steps[name] = _times_speed(self._at_full_speed(formula), power)

    def _at_full_speed(self, formula: Expression) -> Expression:
        if formula.op == "value":
            return _times_speed(formula, -self._powers.get(formula.name, 0))
        if not formula.args:
            return formula
        return applied(formula.op, formula.dimension, *map(self._at_full_speed, formula.args))

    def elements(self, elements: Iterable[Element]) -> list[Element]:
        """The elements with their parts as sized for full speed, and their cycle slowed."""
        share = symbol(SPEED_SHARE)
        at_full = {symbol(k): symbol(k) / share**x for k, x in self._powers.items() if x}

        def slowed(element: Element, key: Key, size: Real) -> Real:
            (size,) = substitute([size], at_full)
            power = SPEED_KEYS.get(key.written, 0) if element.timing() else 0
            return size * share**power if power else size

        return [
            x if x.follows_the_speed else x.with_sizes(partial(slowed, x)).slowed(share)
            for x in elements
        ]

    def of_a_machine(self, own: Speed) -> Speed:
        """A built-in machine's speed, with the study's own parameters that set it."""
        return own._replace(powers=self._parameters, settings=self._settings)

    def stated_by(
        self, key: str, formula: Expression, steps: Mapping[str, Expression], shown_unit: str
    ) -> Speed:
        """The speed that one of the `SPEED_KEYS` gives by a `formula`."""
        used = behind(formula.leaves("value"), steps)
        needed = {name: x for name, x in steps.items() if name in used}
        at_full = partial(_stated_speed, formula, needed, SPEED_KEYS[key] < 0)
        return Speed("rpm", at_full, self._parameters, self._settings, shown_unit)


def with_a_motor(
    speed: Speed | None, m: Solved, formulas: Mapping[str, Expression]
) -> Speed | None:
    """The `speed`, unless a motor slows under load. Then its rate with no load is full speed."""
    if not m.structure.all_of(ShaftMotor):
        return speed
    idle = tau * required(m.schedule.stated_rate)
    (at_full,) = substitute([idle], {symbol(SPEED_SHARE): 1.0})
    used = behind((leaf.payload for leaf in leaves_of([at_full], "symbol")), formulas)
    idle_speed = partial(_idle_speed, at_full, {k: x for k, x in formulas.items() if k in used})
    return speed._replace(at_full=idle_speed) if speed else Speed("rpm", idle_speed, {})


def _idle_speed(value: Real, steps: Mapping[str, Expression], d: Designs) -> Value:
    return number_of(value, work_out(steps, d, {}, stage=0))


def _stated_speed(
    formula: Expression, steps: Mapping[str, Expression], is_a_time: bool, d: Designs
) -> Value:
    value = np.abs(value_of(formula, work_out(steps, d, {}, stage=0)))
    return tau / value if is_a_time else value
