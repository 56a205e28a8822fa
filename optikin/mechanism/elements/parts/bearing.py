"""A rolling bearing or a plain bush at a pin, with its play and its radial stiffness.

The pin is fixed in the link that carries it. Each other link on it has a bearing of this kind.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from math import tau

from optikin._batch import Designs
from optikin._errors import InputError
from optikin.components.rolling import BALL_EXPONENT, LARGEST_LOAD, ROLLER_EXPONENT, life_used
from optikin.cycle.reductions import highest
from optikin.mechanism.core.keys import BAR, JOINT, Size, Word, key, required
from optikin.mechanism.core.metrics import Metric, benefit
from optikin.mechanism.core.outputs import Condition, Formula, OutputCurve
from optikin.mechanism.core.pose import Body
from optikin.mechanism.core.records import Cautions, Compliance, Journal, Play, Spring, Switches
from optikin.mechanism.core.state import LoadCase, State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.parts.part import Part
from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import maximum, minimum
from optikin.symbolic.graph import Real, Scalar, scalar
from optikin.symbolic.vectors import ORIGIN, Vector


class Bearing(Part):
    kind = "bearing"

    at: str = key(JOINT, "The joint whose pin has the bearing")
    rating: Real | None = key(
        Size("N", "positive"), "Basic dynamic load rating of a rolling bearing", None
    )
    exponent: Real | None = key(
        Word({"ball": BALL_EXPONENT, "roller": ROLLER_EXPONENT}),
        "The rolling elements; balls by default",
        None,
        written="kind",
    )
    diameter: Real | None = key(BAR, "Bore of a plain bush", None)
    width: Real | None = key(BAR, "Width of a plain bush", None)
    play: Real | None = key(Size("m", "not negative"), "Diametral clearance", None)
    stiffness: Real | None = key(Size("N/m", "positive"), "Radial stiffness", None)

    def check(self) -> None:
        if not self.given("rating", "diameter", "width", "play", "stiffness"):
            raise InputError(
                "does nothing; give it a rating, a diameter and a width, a play or a stiffness"
            )
        if len(self.given("diameter", "width")) == 1:
            raise InputError("a plain bush needs both its diameter and its width; give both")
        if self.exponent is not None and self.rating is None:
            raise InputError("kind applies only to a rolling bearing; give its rating too")

    def placed_joints(self, s: Structure) -> list[str]:
        return []

    def _forces(self, m: State, case: LoadCase) -> dict[Hashable, Vector]:
        """The pin's force on each part that turns on it. Those on one shaft count as one."""
        carrier, shafts = m.structure.carrier(self.at), self._shafts(m)
        found: dict[Hashable, Vector] = {}
        for part, force in case.on_parts(self.at).items():
            if part is not carrier:
                rotor = shafts.get(part, part)
                found[rotor] = found.get(rotor, ORIGIN) + force
        return found

    def _shafts(self, m: State) -> dict[Hashable, Scalar]:
        """The cams and cranks that turn about the pin, each with its radians in a cycle.

        Those with the same speed are keyed to one shaft.
        """
        s = m.structure
        speeds: dict[Hashable, Real] = {
            x.part: x.angle for x in s.all_of(Journal) if x.joint == self.at
        }
        for crank in (x for x in s.drives if x.pivot == self.at and s.is_ground(self.at)):
            if isinstance(crank.coordinate, Body):
                speeds[crank.coordinate] = tau / s.schedule.lobes * required(crank.gearing)(m.pose)
        return {part: scalar(s.settled(speed)) for part, speed in speeds.items()}

    def _turning(self, m: State) -> dict[Hashable, Real]:
        """The radians in a cycle at which each link and shaft turns on the pin."""
        carrier, *others = m.structure.bodies_at(self.at)
        shafts = self._shafts(m)
        of_cams = (x for x in m.structure.all_of(Journal) if x.joint == self.at)
        found: dict[Hashable, Real] = {shafts[x.part]: x.angle for x in of_cams}
        return found | {shafts.get(x, x): rate(m.pose.turn(x, carrier)) for x in others}

    def _loads_and_speeds(self, m: State) -> list[tuple[Real, Real]]:
        """For each bearing on the pin, its load in N and the speed of its turning in rad/s."""
        forces = self._forces(m, m.forces)
        return [
            (m.bounded(forces[part].length), m.clock.per_second(abs(turning)))
            for part, turning in self._turning(m).items()
        ]

    def _springs(self, m: State, cases: Sequence[LoadCase]) -> list[Spring]:
        give, forces = 1 / scalar(required(self.stiffness)), [self._forces(m, x) for x in cases]
        return [
            Spring(give, [getattr(own[part], axis) for own in forces])
            for part in (forces[0] if forces else ())
            for axis in "xy"
        ]

    def build(self, s: Structure) -> None:
        s.carrier(self.at)
        if others := [x.name for x in s.all_of(Bearing) if x.at == self.at]:
            raise InputError(f"the pin at {self.at} has the bearing {others[0]}; join the two")
        s.add(self)
        for name in self.given("rating", "diameter"):
            s.need_loads(name)
        if self.given("rating", "diameter"):
            s.add(Switches(lambda m: list(self._turning(m).values())))
        if self.rating is not None and s.is_loaded:
            s.add(Cautions(self._overload_cautions))
        if self.stiffness is not None:
            self.add_compliance(s, Compliance(self._springs))
        if self.play is not None:
            forces = lambda m, case: list(self._forces(m, case).values())  # noqa: E731
            self.add_play(s, Play(f"the pin {self.at} ({self.name})", self.play, forces))

    def conditions(self, m: State) -> dict[str, Condition]:
        """It has none, but only the solved mechanism tells what turns on its pin."""
        parts = self._forces(m, m.under([[]])[0])
        if not parts:
            raise InputError(
                f"{self.place}: there is no pin at {self.at}, since nothing turns there; name a "
                "joint at which two links meet"
            )
        if self.given("rating", "diameter") and parts.keys() - self._turning(m).keys():
            raise InputError(
                f"{self.place}: the pin at {self.at} holds a roller or a "
                "cylinder, whose turning a bearing cannot count; keep only play and stiffness "
                "here. For a roller's life, give its cam a roller_rating"
            )
        return {}

    def _pressure(self, m: State, *, times_speed: bool = False) -> Real:
        """The load over the projected area in Pa, or that times the sliding speed in m/s."""
        diameter, loads = required(self.diameter), self._loads_and_speeds(m)
        worst = maximum(*(x * speed * (diameter / 2) if times_speed else x for x, speed in loads))
        return worst / (diameter * required(self.width))

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        lacks = "needs a plain bush; give a diameter and a width" if self.width is None else ""
        pv = partial(self._pressure, times_speed=True)
        return {
            "pressure": OutputCurve("Pa", self._pressure, "loads", not lacks, lacks),
            "pv": OutputCurve("Pa m/s", pv, "loads", not lacks, lacks),
        }

    def _life(self, m: State) -> Real:
        exponent = BALL_EXPONENT if self.exponent is None else self.exponent
        used = (
            m.clock.mean(life_used(load, speed / tau, required(self.rating), exponent))
            for load, speed in self._loads_and_speeds(m)
        )
        return minimum(*(1 / scalar(x) for x in used))

    def metrics(self, s: Structure) -> list[tuple[Metric, Formula]]:
        if self.rating is None or not s.is_loaded:
            return []
        return [(benefit(f"{self.name}_life", "s", "L10 life of the bearing"), self._life)]

    def _overload_cautions(self, m: State, d: Designs) -> list[str]:
        """Warn of a load that could dent the bearing, which the life of a slow one hides."""
        load = maximum(*(highest(load) for load, _ in self._loads_and_speeds(m)))
        ((share,),) = m.calculation({"share": load / required(self.rating)})(d).table
        if not share > LARGEST_LOAD:
            return []
        return [
            f"the bearing {self.name} carries up to {share:.0%} of its dynamic rating, but the "
            f"formula for its life holds only up to {LARGEST_LOAD:.0%}; check its static rating"
        ]
