"""A machine as it is built: its cams are cut and its servo tables loaded for the design as drawn,
and it follows those with its own dimensions.

So it is solved forwards from its drives, wherever the study prescribes its motions.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

from optikin.cycle.reductions import Timeline, value_at
from optikin.cycle.tracking import near_start
from optikin.mechanism.conditions import conditions_of
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import Key, Size
from optikin.mechanism.core.outputs import Condition
from optikin.mechanism.core.pose import Body, Pose
from optikin.mechanism.kinematics.mobility import check_mobility
from optikin.mechanism.mechanism import Mechanism
from optikin.symbolic.functions import floor, minimum, where
from optikin.symbolic.graph import ZERO, Real, Scalar, drawn_symbol, leaves_of, scalar, substitute
from optikin.symbolic.rounding import NEARLY_ZERO
from optikin.symbolic.vectors import Vector, towards


class AsBuilt(Mechanism):
    """`elements` have the build's dimensions. `drawn` has the same elements in the same order, with
    those of the drawing. The conditions are named as those of `design`."""

    is_built = True

    def __init__(self, elements: Sequence[Element], drawn: Mechanism, design: Mechanism) -> None:
        schedule = replace(design.schedule, turns=design.turns)
        super().__init__(
            *elements,
            schedule=schedule,
            fixed=design.fixed,
            loads_aside=True,
            is_unloaded=design.is_unloaded,
        )
        drawn = drawn.unloaded
        self._drawn, self._design, s = drawn, design, self.structure
        twins = zip((x for x in elements if x.section != "loads"), drawn.elements, strict=True)
        self._leads = [lead for own, twin in twins if (lead := own.follow(s, drawn, twin))]
        led = {lead.motion.coordinate for lead in self._leads}
        cranks = {drive.coordinate for drive in s.drives} - led
        undriven = check_mobility(s) if len(s.drives) < len(s.motions) else []
        s.motions = [x for x in s.motions if x.coordinate in cranks or x in undriven]
        s.motions += [lead.motion for lead in self._leads]
        s.breaks, s.windows, s.guess = drawn.structure.breaks, [], self._start_as_drawn()

    def _start_as_drawn(self) -> Pose:
        """The assembly in which the design starts, which may be far from where it is sketched."""
        pose, bodies = self._drawn.pose, self._drawn.structure.bodies
        starts = near_start([pose.angles[body] for body in bodies])
        angles = dict[Body, Real](zip(self.structure.bodies, starts, strict=True))
        return Pose(
            {name: Vector(*near_start([at.x, at.y])) for name, at in pose.places.items()},
            {body: towards(angle) for body, angle in angles.items()},
            angles,
            dict(zip(pose.travels, near_start(list(pose.travels.values())), strict=True)),
        )

    @cached_property
    def conditions(self) -> dict[str, Condition]:
        """The design's conditions. Any that only the build has is reported under the first."""
        own, names = conditions_of(self), list(self._design.conditions)
        found = {name: own.pop(name, Condition("", 1.0)) for name in names}
        rest, first = minimum(ZERO, *(each.margin for each in own.values())), found[names[0]]
        return found | {
            names[0]: first._replace(margin=where(rest > -NEARLY_ZERO, first.margin, -1.0))
        }

    def timeline(self) -> Timeline:
        """A roller meets each of its cam's breaks a little early or late."""
        if self._stated_timeline:
            return self._stated_timeline
        own, end = super().timeline(), self.turns
        drawn = self._drawn.switches()
        breaks, switches = list[Real](), list(own.switches)
        for retiming in dict.fromkeys(lead.retiming for lead in self._leads):
            if retiming is None:
                breaks, switches = [*breaks, *own.breaks], [*switches, *drawn]
            else:
                met = (time + value_at(retiming.lag, time) for time in own.breaks)
                breaks += [time - end * floor(time / end) for time in met]
                switches += map(retiming, drawn)
        return replace(own, breaks=breaks, switches=switches, expected=own.breaks)

    @cached_property
    def unloaded(self) -> Mechanism:
        kept = [each for each in self.elements if each.section != "loads"]
        return AsBuilt(kept, self._drawn, self._design.unloaded)


def as_built(design: Mechanism, formulas: Mapping[Scalar, Real]) -> AsBuilt:
    """The mechanism of a build of `design`. `formulas` give derived symbols in the parameters.

    A parameter's tolerance is an error of the cam or the servo table if the parameter stands alone
    in a motion program, or enters no dimension. Otherwise the program uses its value as drawn.
    """
    built = [x.with_sizes(lambda _, size: substitute([size], formulas)[0]) for x in design.elements]
    alone, dimensions = set[Scalar](), set[Scalar]()
    for element in (each for each in built if each.is_kinematic):
        for key in element.declared_keys():
            sizes = [x for _, form, x in element.members(key) if isinstance(form, Size)]
            if key.written in element.program_keys:
                alone.update(map(scalar, sizes))
            else:
                dimensions.update(leaves_of(sizes, "symbol"))
    drawn = {x: drawn_symbol(x.payload) for x in dimensions}
    in_programs = {x: twin for x, twin in drawn.items() if x not in alone}

    def as_drawn(element: Element, key: Key, size: Real) -> Real:
        return substitute([size], in_programs if key.written in element.program_keys else drawn)[0]

    fixed = {drawn[x]: value for x, value in design.fixed.items() if x in drawn}
    twins = (each.with_sizes(partial(as_drawn, each)) for each in built)
    return AsBuilt(built, Mechanism(*twins, fixed={**design.fixed, **fixed}), design)
