"""A motor on the main shaft whose torque falls as its speed rises, as an induction motor's does.

The shaft's speed is then a result: the periodic motion in which the motor's torque equals that
which the mechanism, the flywheel and the rotor need (see `cycle.steady_state`).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import tau
from typing import Self

from optikin._batch import Designs
from optikin._errors import InputError
from optikin.components.motors import no_load_speed, torque_on_curve
from optikin.cycle.reductions import lowest, peak, span
from optikin.cycle.steady_state import Outcome
from optikin.mechanism.core.clock import DrivenClock
from optikin.mechanism.core.heads import are_evenly_phased, has_several_heads
from optikin.mechanism.core.keys import Key, Size, key, required
from optikin.mechanism.core.masses import Inertia
from optikin.mechanism.core.metrics import Metric, cost
from optikin.mechanism.core.outputs import Condition, Formula, of_dimensions, unless_off
from optikin.mechanism.core.records import Cautions, ShaftMotor
from optikin.mechanism.core.schedule import Timing
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.drives import axes
from optikin.mechanism.elements.drives.motor_results import MotorResults
from optikin.mechanism.elements.drives.servo import Servo
from optikin.mechanism.elements.drives.servo_keys import SPEED_TORQUE_CURVE
from optikin.symbolic.functions import maximum, minimum, sign, where
from optikin.symbolic.graph import Real, constant_of, scalar
from optikin.symbolic.rounding import ROUNDING

_SPEED = Size("rpm", "positive")
_OF_OTHER_AXES = ("between", "against", "lead", "pulley_radius")  # keys of a servo
_RPM = 60 / tau  # in one rad/s

# Induction motors break down at about two to three times their rated torque.
_USUAL_BREAKDOWN = 2.0
_FAR_FROM_WRITTEN = 0.1  # the share by which the mean speed may differ from the written one

_RISES = (
    "give points of rising speed whose torque never rises, and falls between the last two, as in "
    '[["1200 rpm", "25 N m"], ["1420 rpm", "10 N m"], ["1500 rpm", 0]]; leave out the part below '
    "the breakdown torque"
)
_NO_SLIP = "idle_speed is the speed with no load, so it must be above rated_speed"


class Motor(Servo):
    kind = "motor"

    idle_speed: Real | None = key(_SPEED, "Speed of the motor with no load", None)
    rated_speed: Real | None = key(_SPEED, "Speed of the motor at its rated torque", None)
    rated_power: Real | None = key(
        Size("W", "positive"), "Power at the rated speed, in place of rated_torque", None
    )
    curve: Sequence[Sequence[Real]] | None = key(
        SPEED_TORQUE_CURVE,
        "The motor's torque as [speed, torque] pairs, in place of idle_speed",
        None,
    )
    share_of_speed: Real = 1.0  # to which an inverter has turned it down

    @classmethod
    def declared_keys(cls) -> list[Key]:
        return [x for x in super().declared_keys() if x.written not in _OF_OTHER_AXES]

    @property
    def is_followed_in_time(self) -> bool:
        return True

    @property
    def continuous_torque(self) -> Real | None:
        if self.rated_power is None:
            return self.rated_torque
        return self.rated_power / required(self.rated_speed)

    @property
    def _at_full_speed(self) -> Sequence[Sequence[Real]]:
        """The pairs of a speed in rad/s and a torque in N m. The line is extended to standstill."""
        if self.curve:
            return self.curve
        idle, rated = required(self.idle_speed), required(self.rated_speed)
        return (0.0, required(self.continuous_torque) * idle / scalar(idle - rated)), (idle, 0.0)

    @property
    def points(self) -> list[tuple[Real, Real]]:
        """An inverter shifts the curve to a lower speed, and keeps its slip (V/f control)."""
        shift = (1 - self.share_of_speed) * no_load_speed(self._at_full_speed)
        return [(speed - shift, torque) for speed, torque in self._at_full_speed]

    def slowed(self, share: Real) -> Self:
        return replace(self, share_of_speed=share)

    def check(self) -> None:
        if isinstance(self.on, str):
            raise InputError(
                'a motor turns the main shaft; remove on, or use type = "servo" to move a slider'
            )
        ratings = self.given("rated_torque", "rated_power")
        if len(ratings) > 1:
            raise InputError("give either rated_torque or rated_power")
        if self.curve and self.idle_speed is not None:
            raise InputError("give either curve or idle_speed")
        if not self.curve and (len(self.given("idle_speed", "rated_speed")) < 2 or not ratings):
            raise InputError(
                "needs the motor's torque against its speed; give idle_speed, rated_speed and "
                "rated_torque (or rated_power), or curve = [[speed, torque], ...]"
            )
        if self.curve and len(self.given("rated_speed", "rated_power")) == 1:
            raise InputError(
                "beside a curve, the rating is rated_torque, or rated_power with rated_speed"
            )
        if self.curve and len(self.curve) < 2:
            raise InputError(f"the curve needs two points or more; {_RISES}")
        if (constant_of(self._falls()) or 0) < 0:
            raise InputError(f"{self._if_it_rises[0]}; {self._if_it_rises[1]}")
        self.check_motor_data()

    def _falls(self) -> Real:
        """1 if the torque falls as the speed rises, so that the shaft has one steady state."""
        if not self.curve:
            return where(scalar(required(self.idle_speed)) > required(self.rated_speed), 1.0, -1.0)
        steps = [(b[0] - a[0], a[1] - b[1]) for a, b in pairwise(self.curve)]
        rises = minimum(*(fall for _, fall in steps)) < 0
        must_be_positive = minimum(steps[-1][1], *(gap for gap, _ in steps))
        return where(rises, -1.0, where(must_be_positive > 0, 1.0, -1.0))

    @property
    def _if_it_rises(self) -> tuple[str, str]:
        reason = f"the torque of {self.name} does not fall as its speed rises"
        return reason, _RISES if self.curve else _NO_SLIP

    def timing(self) -> Timing:
        idle = no_load_speed(self._at_full_speed) * self.share_of_speed
        return Timing(on_shaft=False, moves=False, idle_speed=idle / scalar(self.ratio))

    def axis(self, s: Structure) -> axes.Axis:
        """The main shaft. Its speed and driving torque are positive whichever way it turns."""
        named = super().axis(s)
        if not (isinstance(named, axes.MainShaft) and constant_of(abs(named.ratio)) == 1):
            raise InputError(
                "a motor turns the main shaft, which this link is not on; remove on, and give the "
                "whole reduction as ratio"
            )
        way = sign(s.schedule.sweep)
        return axes.MainShaft(s, self.name, way, way)

    def results(self, s: Structure) -> "_Results":
        return _Results(self, self.axis(s))

    def build(self, s: Structure) -> None:
        s.need_loads("a motor")
        super().build(s)
        results = self.results(s)
        s.add(ShaftMotor(results.surplus, results.shaft_power), Cautions(results.cautions))

    def _check_the_mechanism(self, m: State) -> None:
        s = m.structure
        if not has_several_heads(m):
            return
        if not are_evenly_phased(m):
            raise InputError(
                f"{self.place}: the heads do not load the shaft evenly in turn, since the "
                'mechanism takes several turns to repeat; use type = "servo" for a steady shaft'
            )
        if sprung := [x.owner for x in s.all_of(Inertia) if x.spring]:
            raise InputError(
                f"{sprung[0]}: with several heads, a mass on a spring needs a steady shaft; remove "
                f'its frequency, or give {self.name} type = "servo"'
            )

    def conditions(self, m: State) -> dict[str, Condition]:
        self._check_the_mechanism(m)
        found, name = super().conditions(m), self.name
        found["bad_curve"] = of_dimensions(
            self._if_it_rises[0], self._falls(), self._if_it_rises[1]
        )
        if steps := m.structure.speed_steps:
            reason = f"a motion jumps in speed, which is an impact on the shaft of {name}"
            fix = "use a law other than constant, and a blend beside a cruise"
            found["impact"] = of_dimensions(reason, unless_off(1.0, maximum(*steps)), fix)
        return found

    def running_conditions(self, m: State) -> dict[str, Condition]:
        if not isinstance(m.clock, DrivenClock):
            return {}
        outcome, name, slowest = m.clock.state.outcome, self.name, self.points[0][0]

        def unless(failure: Outcome, margin: Real = 1.0) -> Real:
            return where(abs(outcome - failure) < ROUNDING, -1.0, margin)

        idle = self.ratio * required(self.timing().idle_speed)
        room = (lowest(self.results(m.structure).speed(m)) - slowest) / idle
        cause = "about to stall; a stronger motor or a larger flywheel steadies it"
        if any(mass.spring for mass in m.structure.all_of(Inertia)):
            cause = "caught at the resonance of a mass on a spring; change its frequency or damping"
        how = "falls below the first point of its curve" if self.curve else "falls to zero"
        return {
            "no_inertia": Condition(
                f"at some angle the shaft of {name} has no inertia, so its speed is not defined; "
                "give it an output_inertia or a rotor_inertia",
                unless(Outcome.NO_INERTIA),
            ),
            "stalls": Condition(
                f"the motor {name} stalls: under this load its speed {how}; choose a stronger "
                "motor, a larger ratio or a larger flywheel",
                unless(Outcome.STOPS, where(outcome > 0, 1.0, room)),
            ),
            "no_steady_state": Condition(
                f"no stable steady running was found for the shaft of {name}, which may be {cause}",
                unless(Outcome.NOT_FOUND),
            ),
        }


@dataclass(frozen=True)
class _Results(MotorResults):
    servo: Motor

    def torque(self, m: State) -> Real:
        return torque_on_curve(self.speed(m), self.servo.points)

    def surplus(self, m: State) -> Real:
        """The motor's torque less that which the motion needs, in N m."""
        return self.torque(m) - super().torque(m)

    def shaft_power(self, m: State) -> Real:
        """The power in W that the mechanism, the flywheel and the rotor take together."""
        rotor = self.spin_up(m)[1] * self.speed(m)
        return self.output_torque(m) * self.output_speed(m) + rotor

    def _mean_speed(self, m: State) -> Real:
        return m.clock.mean_rate * tau / m.schedule.lobes

    def metrics(self) -> Iterator[tuple[Metric, Formula]]:
        yield (
            Metric("mean_speed", "rpm", "mean speed of the main shaft, over time"),
            self._mean_speed,
        )
        meaning = "greatest less least speed of the main shaft, over its mean"
        yield (
            cost("speed_fluctuation", "", meaning),
            lambda m: span(self.output_speed(m)) / self._mean_speed(m),
        )
        for metric, formula in super().metrics():
            # Only a servo's control loop suffers from a large inertia.
            is_neutral = metric.name.endswith("_inertia_ratio")
            yield replace(metric, _worse_way=0) if is_neutral else metric, formula

    def cautions(self, m: State, d: Designs) -> list[str]:
        motor, written = self.servo, m.schedule.written_rate
        numbers = {
            "overload": 0.0
            if motor.curve
            else peak(self.torque(m)) / required(motor.continuous_torque),
            "mean": self._mean_speed(m) * _RPM,
            "written": 0.0 if written is None else written * 60 / m.schedule.lobes,
        }
        overload, mean, stated = m.calculation(numbers)(d).table[:, 0]
        found = []
        if overload > _USUAL_BREAKDOWN:
            found.append(
                f"the motor {motor.name} reaches {overload:.3g} times its rated torque on its "
                "extended line, but an induction motor breaks down at about 2 to 3 times; check "
                f"its data sheet, and limit peak({motor.name}.torque) or give its curve"
            )
        if stated and abs(mean / stated - 1) > _FAR_FROM_WRITTEN:
            found.append(
                f"the motor {motor.name} turns the main shaft at {mean:.4g} rpm on average, and "
                f"not at the {stated:.4g} rpm that the study's speed or times give; the results "
                "are for the motor's speed, so check its ratio"
            )
        return found
