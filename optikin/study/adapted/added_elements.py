"""The loads, drives, parts and shapes that a study adds to a built-in mechanism."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from optikin._errors import InputError
from optikin.evaluation.composing import USES_A_FORCE, check_load
from optikin.evaluation.declaration import Parameter
from optikin.evaluation.description import MACHINE_CURVE, Description
from optikin.evaluation.evaluator import Evaluator
from optikin.expressions.checking import Checker
from optikin.mechanism.core.element import Element
from optikin.mechanism.elements.drives.motor import Motor
from optikin.mechanism.elements.drives.servo import Servo
from optikin.mechanism.elements.loads.gravity import Gravity
from optikin.mechanism.mechanism import Mechanism
from optikin.study.custom.elements import ElementReader, Entry
from optikin.study.reading.document import Document
from optikin.study.reading.sources import Sources
from optikin.symbolic.graph import Real, leaves_of

Adapt = Callable[[list[Element]], list[Element]]

_HAS_ITS_DRIVE = (
    "the machine has its drive already, so only its motor can be added; write "
    '{ type = "servo", shaft = true, ... }'
)
_USES_A_RESULT = (
    "depends on a result of the machine; a load may use parameters and the motion of the joints "
    "that the machine's page lists"
)


class AddedElements:
    """Reads the entries twice, as a custom study's are: first for their names, then in full."""

    def __init__(
        self,
        machine: Evaluator,
        entries: list[Entry],
        document: Document,
        parameters: Mapping[str, Parameter],
        sources: Sources,
    ) -> None:
        self._machine, self._document = machine, document
        self._parameters, self._sources = parameters, sources
        self._entries = [entry for entry in entries if self._is_allowed(entry, entries)]
        self.elements: list[Element] = []
        self._staged: list[tuple[str, Real]] = []

    def _is_allowed(self, entry: Entry, entries: list[Entry]) -> bool:
        bare, is_allowed = self._machine.mechanism, False
        with_curves = [x for x in bare.elements if x.section in ("joints", "drives")]
        taken = {x.name for x in with_curves} | {x.name for x in entries if x.section == "drives"}
        with self._document.at(entry.place):
            if entry.section == "drives" and not issubclass(entry.kind, Servo):
                raise InputError(_HAS_ITS_DRIVE)
            if entry.kind is Motor and not self._machine.may_slow_down:
                raise InputError(
                    "this machine's results assume that its drive keeps to its motion, so a motor "
                    'that slows cannot drive it; write type = "servo"'
                )
            if entry.section != "parts" and entry.name in {x.name for x in with_curves}:
                raise InputError(
                    "has the name of one of the machine's joints or cams; choose another"
                )
            if entry.section == "shapes" and entry.name in taken:
                raise InputError("has the name of a drive; choose another")
            is_allowed = True
        return is_allowed

    def skeleton(self) -> Mechanism | None:
        """The mechanism with placeholders for the added sizes; None if a fault was reported."""
        return self._mechanism(None, list)

    def dimensioned(self, checker: Checker, adapt: Adapt) -> Mechanism | None:
        """The mechanism with the added elements, as `adapt` has changed them."""
        return self._mechanism(checker, adapt)

    def _mechanism(self, checker: Checker | None, adapt: Adapt) -> Mechanism | None:
        bare, document = self._machine.mechanism, self._document
        if not self._entries:
            return bare
        reader = ElementReader(document, self._parameters, checker, self._sources, bare.joints)
        read = [reader.element(entry) for entry in self._entries]
        self.elements, self._staged = [x for x in read if x], reader.staged
        if len(self.elements) < len(read):
            return None
        self.elements = adapt(self.elements)
        try:
            m = Mechanism(*self.joined_to(bare.elements))
            self._check(m)
        except InputError as error:
            document.report(error.problems)
            return None
        return m

    def _check(self, m: Mechanism) -> None:
        own = {drive.owner for drive in self._machine.mechanism.structure.drives}
        problems = [
            f"drives.{x.owner}: {_HAS_ITS_DRIVE}" for x in m.structure.drives if x.owner not in own
        ]
        if problems := m.problems + problems:
            raise InputError(*problems)
        for element in self.elements:
            if any(name.startswith(MACHINE_CURVE) for name in element.used_curves()):
                problems.append(f"{element.place}: {_USES_A_RESULT}")
            elif any(m.output_curve(name).needs == "loads" for name in element.used_curves()):
                problems.append(f"{element.place}: {USES_A_FORCE}")
        if problems:
            raise InputError(*problems)

    def joined_to(self, own: Iterable[Element]) -> list[Element]:
        """The machine's `own` elements and the added ones, whose gravity replaces its own."""
        has_gravity = any(isinstance(x, Gravity) for x in self.elements)
        return [*(x for x in own if not (has_gravity and isinstance(x, Gravity))), *self.elements]

    def described(self, description: Description, m: Mechanism) -> Description:
        """The `description` with the added elements, which are those of `m`."""
        if not self.elements:
            return description
        try:
            added = [
                name for name in m.conditions if name not in self._machine.mechanism.conditions
            ]
        except InputError as error:
            self._document.report(error.problems)
            return description
        twins = description.built_and_drawn
        return replace(
            description,
            elements=m.elements,
            built_and_drawn=twins and (self.joined_to(twins[0]), self.joined_to(twins[1])),
            added_conditions=added,
            has_added_elements=True,
        )

    def check_loads(self, m: Mechanism, description: Description, results: Sequence[str]) -> None:
        """Refuse a load that depends on a force, or on one of the machine's `results`."""
        for place, size in self._staged:
            used = description.behind(leaf.payload for leaf in leaves_of([size], "symbol"))
            curves = (k for x in description.reductions_behind(used) for k in x.curve_names)
            with self._document.at(place):
                if not used.isdisjoint(results) or any(k.startswith(MACHINE_CURVE) for k in curves):
                    raise InputError(_USES_A_RESULT)
                check_load(m, description, [size])
