"""Physical dimensions, and the unit in which a result of each dimension is given."""

import math
from dataclasses import dataclass, field

BASES = ("kg", "m", "s", "A", "K", "mol", "cd")

# Users see degrees and rpm. Inside a model they are radians and rad/s.
_INNER_SIZE = {"deg": math.pi / 180, "rpm": math.pi / 30}


def inner_size(unit: str) -> float:
    """The factor that converts a value in the declared `unit` to its value inside a model."""
    return _INNER_SIZE.get(unit, 1.0)


@dataclass(frozen=True)
class Dimension:
    """The `powers` of the SI base units in `BASES`, and the power of the `angle`.

    The angle is dropped from any dimension that has a length or a mass, so radius * angle is a
    length.

    Three flags choose the unit in which a result is shown. `shaft` marks a shaft's speed, in rpm
    rather than rad/s. `work` marks an energy, in J rather than the N m of a torque. `per_angle`
    marks a length for each radian, such as a screw's lead.
    """

    powers: tuple[float, ...] = (0,) * len(BASES)
    angle: float = 0
    shaft: bool = False
    work: bool = False
    per_angle: bool = field(default=False, compare=False)

    def __mul__(self, other: "Dimension") -> "Dimension":
        powers = tuple(round(a + b, 9) for a, b in zip(self.powers, other.powers, strict=True))
        angle = 0 if powers[0] or powers[1] else self.angle + other.angle
        is_speed = (powers, angle) == (_RATE, 1)
        # A torque times an angle is work, and work divided by an angle is a torque.
        angles = self.angle + other.angle
        from_work = self.work or other.work or _POWER in (self.powers, other.powers)
        is_work = powers == _ENERGY and (angles > 0 or (from_work and not angles))
        is_lead = powers == _powers(m=1) and angles - self.per_angle - other.per_angle == -1
        return Dimension(powers, angle, is_speed and (self.shaft or other.shaft), is_work, is_lead)

    def __pow__(self, exponent: float) -> "Dimension":
        powers = tuple(power * exponent for power in self.powers)
        return Dimension(powers, self.angle * exponent, self.shaft, self.work) * NUMBER

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1

    def matches(self, other: "Dimension") -> bool:
        """Whether the two are physically the same, whatever unit each is shown in."""
        return (self.powers, self.angle) == (other.powers, other.angle)

    @property
    def absorbs_angles(self) -> bool:
        """Whether it has a mass or a length, so that angles are dropped from it."""
        return bool(self.powers[0] or self.powers[1])

    @property
    def is_rate(self) -> bool:
        return self.powers == _RATE

    @property
    def unit(self) -> str:
        """The unit of results: SI, but degrees for an angle and rpm for a shaft's speed."""
        if self.shaft or self.work:
            return "rpm" if self.shaft else "J"
        if self.per_angle:
            return "m/rad"
        if (self.powers, self.angle) in _NAMED:
            return _NAMED[self.powers, self.angle][0]
        named = list(zip(("rad", *BASES), (self.angle, *self.powers), strict=True))
        above = " ".join(_raised(base, power) for base, power in named if power > 0)
        return (above or "1") + "".join(f"/{_raised(base, -p)}" for base, p in named if p < 0)

    @property
    def noun(self) -> str:
        """Its name in a message, such as "a length"."""
        if self.shaft:
            return "a shaft speed"
        return _NAMED.get((self.powers, self.angle), ("", f"a quantity in {self.unit}"))[1]


def _raised(base: str, power: float) -> str:
    return base if power == 1 else f"{base}^{power:g}"


def _powers(kg: float = 0, m: float = 0, s: float = 0, amperes: float = 0) -> tuple[float, ...]:
    return (kg, m, s, amperes, 0, 0, 0)


_RATE, _ENERGY, _POWER = _powers(s=-1), _powers(1, 2, -2), _powers(1, 2, -3)
# The unit and the name of each familiar dimension, keyed by its powers and its angle.
_NAMED: dict[tuple[tuple[float, ...], float], tuple[str, str]] = {
    (_powers(), 0): ("", "a plain number"),
    (_powers(), 1): ("deg", "an angle"),
    (_powers(m=1), 0): ("m", "a length"),
    (_powers(m=2), 0): ("m^2", "an area"),
    (_powers(kg=1), 0): ("kg", "a mass"),
    (_powers(s=1), 0): ("s", "a time"),
    (_powers(s=1), -1): ("s/rad", "a time for each radian"),
    (_RATE, 0): ("1/s", "a frequency"),
    (_RATE, 1): ("rad/s", "an angular speed"),
    (_powers(m=1, s=-1), 0): ("m/s", "a speed"),
    (_powers(m=1, s=-2), 0): ("m/s^2", "an acceleration"),
    (_powers(1, 1, -2), 0): ("N", "a force"),
    (_powers(1, 2, -2), 0): ("N m", "a torque or an energy"),
    (_powers(1, 2, -3), 0): ("W", "a power"),
    (_powers(1, 0, -2), 0): ("N/m", "a stiffness"),
    (_powers(1, 0, -1), 0): ("N s/m", "a damping rate"),
    (_powers(1, -1, -2), 0): ("Pa", "a pressure"),
    (_powers(1, 2), 0): ("kg m^2", "a moment of inertia"),
    (_powers(1, 2, -2, -1), 0): ("N m/A", "a torque constant"),
    (_powers(1, 2, -3, -2), 0): ("ohm", "a resistance"),
}

NUMBER = Dimension()
ANGLE = Dimension(angle=1)
LENGTH = Dimension(_powers(m=1))
TIME = Dimension(_powers(s=1))
RATE = Dimension(_RATE)
TORQUE = Dimension(_ENERGY)
POWER = Dimension(_POWER)
INERTIA = Dimension(_powers(1, 2))
SHAFT_SPEED = Dimension(_RATE, 1, shaft=True)
