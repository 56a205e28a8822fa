"""What can be checked of a study's formulas only once its mechanism has its dimensions."""

import re
from collections.abc import Container, Iterable
from dataclasses import dataclass

from optikin._errors import InputError
from optikin.evaluation.formulas import behind
from optikin.evaluation.symbols import SymbolTable
from optikin.evaluation.traced import RATES
from optikin.expressions.checking import Checker
from optikin.expressions.typed import Expression
from optikin.mechanism.mechanism import Mechanism
from optikin.mechanism.outputs import joints_of_curve
from optikin.mechanism.records import MotorRating
from optikin.study.document import Document

USES_A_FORCE = "depends on a force; a load may depend on the joints' motion alone"


@dataclass(frozen=True)
class FormulaChecks:
    document: Document
    checker: Checker
    mechanism: Mechanism
    symbols: SymbolTable

    def check_wheels(self) -> None:
        """Over part of a wheel's turn, the place of a joint on it would mislead."""
        used = {each.subject[0] for each in self.symbols.reductions if each.subject}
        for name in (
            k for r in self.symbols.reductions for x in r.expressions for k in x.leaves("curve")
        ):
            if name.startswith("distance:") or name.partition(".")[2] in ("x", "y", *RATES):
                used.update(joints_of_curve(name))
            elif name.startswith("clearance:"):
                links = (x for x in self.mechanism.structure.bodies if x.name in name.split(":"))
                used.update(name.split(":")[1:], *(link.points for link in links))
        for joint in sorted(used & self.mechanism.left_behind):
            with self.document.at("metrics"):
                raise InputError(
                    f"{joint} is on a wheel that has not come round when the cycle ends; put a "
                    'joint of type = "point" on that wheel, which lengthens the cycle until it has'
                )

    def note_doubts(self, parameters: Iterable[str], shapes: Container[str]) -> None:
        for name in parameters:
            if re.search(r"_shape_(\d+|start|end)$", name) and name not in shapes:
                with self.document.at(f"parameters.{name}"):
                    self.document.note("shapes no free law; check its segment and free_points")
        if self.mechanism.turns > 1 and any(
            len(x.expressions) == 3 for x in self.symbols.reductions
        ):
            with self.document.at("metrics"):
                self.document.note(
                    f"everything is back only after {self.mechanism.turns} turns, so the machine "
                    f"angle runs to {360 * self.mechanism.turns} deg; during looks at one stretch "
                    "of that, not at each turn"
                )

        self._note_energies_of_several_turns()

    def _note_energies_of_several_turns(self) -> None:
        m, document = self.mechanism, self.document
        named = (
            name for k in ("metrics", "objectives", "constraints") for name in document.section(k)
        )
        used = behind((name.rpartition(".")[2] for name in named), self.checker.steps)
        uses_an_energy = any(x.unit == "J" and x.name in used for x, _ in m.derived_metrics)
        has_a_motor = bool(m.structure.all_of(MotorRating))
        if (
            m.clock.turns_in_a_cycle > 1
            and m.structure.is_loaded
            and (uses_an_energy or has_a_motor)
        ):
            with document.at("loads"):
                document.note(
                    f"the mechanism repeats only after {m.turns} turns, so each energy and loss "
                    f"is for all {m.turns} of them"
                )

    def needed_by_loads(self, staged: list[tuple[str, Expression]]) -> set[str]:
        """The reductions and metrics that loads use, which must not depend on the loads."""
        reductions, found = {name: x for x, name in self.symbols.reductions.items()}, set[str]()
        for place, formula in staged:
            names, count = set(formula.leaves("value")), -1
            while count != len(names := behind(names, self.checker.steps)):
                count, used = len(names), [reductions[k] for k in names if k in reductions]
                names |= {k for x in used for e in x.expressions for k in e.leaves("value")}
            unloaded = {metric.name for metric, _ in self.mechanism.unloaded.derived_metrics}
            curves = (k for x in used for e in x.expressions for k in e.leaves("curve"))
            with self.document.at(place):
                if any(
                    self.mechanism.output_curve(name).needs == "loads" for name in curves
                ) or any(x.kind == "derived" and x.subject[0] not in unloaded for x in used):
                    raise InputError(USES_A_FORCE)
            found |= names
        return found
