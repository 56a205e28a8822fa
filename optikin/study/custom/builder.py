"""Builds a custom model from the sections of its study file."""

from collections.abc import Mapping
from dataclasses import replace

from optikin._errors import InputError
from optikin.evaluation.composing import USES_A_FORCE, check_load, check_wheels, describe
from optikin.evaluation.custom import CustomEvaluator
from optikin.evaluation.declaration import Machine, Model, Parameter, Speed
from optikin.evaluation.formulas import as_symbolic
from optikin.evaluation.symbols import SymbolTable
from optikin.evaluation.with_formulas import WithFormulas
from optikin.expressions.checking import Checker
from optikin.mechanism.core.element import Element
from optikin.mechanism.kinematics.mobility import check_mobility
from optikin.mechanism.mechanism import Mechanism
from optikin.motion.splines import FreeShape
from optikin.study.custom.elements import ElementReader, Entry, read_entries, written_values
from optikin.study.custom.formula_checks import (
    note_a_rate_of_products,
    note_an_idle_flywheel,
    note_several_turns,
    note_unused_shapes,
)
from optikin.study.custom.parameters import declare_parameters, fixed_values
from optikin.study.custom.speed import for_any_speed
from optikin.study.custom.targets import (
    TARGET_SECTIONS,
    TargetEntry,
    read_target_entries,
    read_targets,
    target_names,
    target_values,
)
from optikin.study.reading.catalogues import catalogue_parameters
from optikin.study.reading.document import Document
from optikin.study.reading.free_laws import points_in, with_shapes
from optikin.study.reading.metrics import checker_for, in_order, read_metrics
from optikin.study.reading.sections import ELEMENTS
from optikin.study.reading.sources import Sources
from optikin.study.running.slowing import with_a_motor
from optikin.symbolic.graph import Real, Scalar, constant_of, leaves_of, substitute, symbol

MOST_JOINTS = 64
_FORMULAS_BATCH = 8192  # designs: formulas alone store nothing over a cycle, so many fit
SECTIONS = ("cycle", *ELEMENTS, *TARGET_SECTIONS, "curves")

_WITH_CURVES = ("joints", "couplings", "drives")


def custom_model(document: Document, sources: Sources) -> Model:
    entries, targets = read_entries(document), read_target_entries(document)
    written = [x for entry in entries for x in written_values(entry.kind, entry.written)]
    written += target_values(targets)
    stated = sum(len(document.section(k)) for k in SECTIONS[1:-1]) + bool(document.section("cycle"))
    parameters, unitless = declare_parameters(
        document, written, len(entries) + len(targets) < stated
    )
    parameters |= catalogue_parameters(document, sources)
    checker = checker_for(list(parameters.values()), document)
    checker.expressions |= {
        k: replace(checker.expressions[k], unitless=True)
        for k in unitless & checker.expressions.keys()
    }
    model = Model("custom", parameters=tuple(parameters.values()), metrics=(), evaluate=dict)
    if document.section("joints"):
        return _Builder(document, checker, parameters, sources).linkage(model, entries, targets)
    for section in filter(document.section, SECTIONS):
        with document.at(section):
            raise InputError("needs a mechanism; add [joints]")
    metrics = read_metrics(document, checker)
    evaluate = WithFormulas(None, checker.steps)
    return replace(model, metrics=metrics, evaluate=evaluate, _machine=Machine(_FORMULAS_BATCH))


class _UnreadLoads(Element):
    """Stands for loads whose faults have been reported, so that forces are not missed as well."""

    section = "loads"


class _Builder:
    def __init__(
        self,
        document: Document,
        checker: Checker,
        parameters: dict[str, Parameter],
        sources: Sources,
    ) -> None:
        self.sources, self.joints = sources, document.section("joints")
        self.staged: list[tuple[str, Real]] = []
        self.document, self.checker, self.parameters = document, checker, parameters
        own = (name for name, raw in document.section("metrics").items() if raw != name)
        self.taken = {*parameters, *own, *document.section("curves")}

    def linkage(
        self, model: Model, entries: list[Entry], written: Mapping[str, TargetEntry]
    ) -> Model:
        document, checker, sources = self.document, self.checker, self.sources
        entries, skeleton = self._skeleton(entries)
        if skeleton is None:  # reported already; no formula can be checked without it
            document.model_incomplete = True
            return model
        for name in sorted(checker.expressions.keys() & skeleton.output_curves.keys()):
            with document.at(f"parameters.{name.partition('.')[0]}"):
                if "." in name:
                    raise InputError(
                        f"{name} is the name of both a catalogue's column and a curve; rename this "
                        "parameter"
                    )
        checker.has_bare_angles = True
        symbols = SymbolTable(checker, skeleton, target_names(document, written), self.taken)
        derived = symbols.define_derived_metrics()
        model = replace(model, metrics=[*read_metrics(document, checker), *derived])
        targets = read_targets(written, document, checker, sources)
        mechanism, speed = self._dimensioned(entries, skeleton, symbols)
        if mechanism is None:
            return model

        own_curves = document.section("curves")
        description, curves = describe(mechanism, checker, symbols, targets, own_curves)
        with document.at("metrics"):
            check_wheels(mechanism, description)
        for place, size in self.staged:
            with document.at(place):
                check_load(mechanism, description, [size])
        shapes = self._shapes(mechanism)
        note_unused_shapes(document, self.parameters, shapes)
        note_several_turns(document, mechanism, description)
        note_a_rate_of_products(document)
        note_an_idle_flywheel(document, mechanism, description)
        return CustomEvaluator(description, mechanism).model(
            model.name,
            parameters=with_shapes(model, shapes).parameters,
            metrics=model.metrics,
            conditions=mechanism.reasons,
            curves=curves,
            _speed=speed,
        )

    def _shapes(self, mechanism: Mechanism) -> dict[str, float]:
        """The coefficients of free laws that have any effect, with their defaults."""
        used = {x.payload for x in leaves_of(mechanism.structure.programs.values(), "symbol")}
        starts = sorted(name.removesuffix("_1") for name in used if name.endswith("_shape_1"))
        points = points_in(self.document)
        shapes = [FreeShape.defaults(x, points) for x in starts if f"{x}_{points}" in used]
        return {name: x for shape in shapes for name, x in shape.items() if name in used}

    def _skeleton(self, entries: list[Entry]) -> tuple[list[Entry], Mechanism | None]:
        """The sound entries with joints in order, and their mechanism without its dimensions."""
        document = self.document
        reader = ElementReader(document, self.parameters, None, self.sources, self.joints)
        before, count = len(document.problems), len(document.section("joints"))
        with document.at("joints"):
            if count > MOST_JOINTS:
                raise InputError(f"has {count} joints; the limit is {MOST_JOINTS}")
        if len(document.problems) > before:
            return [], None
        read = [(entry, element) for entry in entries if (element := reader.element(entry))]
        joints = {entry.name: (entry, each) for entry, each in read if entry.section == "joints"}
        needs = {name: each.named_joints() for name, (_, each) in joints.items()}
        fix = "draw them with at = [x, y], and list their links under [links]"
        sound: dict[str, tuple[Entry, Element]] = {}
        for name in in_order(needs, document, "joints", fix):
            if set(needs[name]) <= set(sound):
                sound[name] = joints[name]
        others = [
            (e, x) for e, x in read if e.section != "joints" and {*x.named_joints()} <= {*sound}
        ]
        kept = [*sound.values(), *others]
        if not self._names_differ([entry for entry, _ in kept]):
            return [], None

        places = {entry.place for entry, _ in kept}
        lost = {k for k in ELEMENTS for name in document.section(k) if f"{k}.{name}" not in places}
        lost |= {"cycle"} - places if document.section("cycle") else set()
        self.checker.faulty_parts |= set(document.section("joints")) - set(sound)
        document.model_incomplete = bool(lost - {"loads"})
        elements = [each for _, each in kept] + ([_UnreadLoads("")] if "loads" in lost else [])
        return [entry for entry, _ in kept], self._mechanism(elements, lost - {"loads"})

    def _mechanism(self, elements: list[Element], lost: set[str]) -> Mechanism | None:
        """The mechanism, or None if it is faulty.

        `lost` names the sections with unreadable entries. If there are any, faults that stop the
        mechanism are not reported, since they may only follow from those entries.
        """
        if lost - {"joints"}:
            return None
        try:
            mechanism = Mechanism(*elements)
            problems = mechanism.problems
            if any(not problem.startswith("loads.") for problem in problems):
                raise InputError(*problems)
            self.document.report(problems)
            _ = mechanism.output_curves  # which refuses two of one name
            if not lost:
                check_mobility(mechanism.structure)
        except InputError as error:
            self.document.report(() if lost else error.problems)
            return None
        return mechanism

    def _names_differ(self, entries: list[Entry]) -> bool:
        """Report each entry that has the name of one with curves."""
        first, before = dict[str, Entry](), len(self.document.problems)
        for entry in entries:
            other = first.get(entry.name)
            with self.document.at(entry.place):
                if other and (
                    entry.section in _WITH_CURVES
                    or (entry.section, other.section) == ("loads", "joints")
                    or entry.section == "shapes"
                ):
                    raise InputError(f"has the name of a {other.section[:-1]}; choose another")
            if entry.section in _WITH_CURVES:
                first.setdefault(entry.name, entry)
        return len(self.document.problems) == before

    def _fixed_values(self) -> dict[Scalar, float]:
        """The parameters that are the same in every design, and the formulas of those alone."""
        fixed = fixed_values(self.document, self.parameters)
        for name, formula in self.checker.steps.items():
            if not formula.stage:
                value = constant_of(substitute([as_symbolic(formula)], fixed)[0])
                fixed |= {} if value is None else {symbol(name): value}
        return fixed

    def _dimensioned(
        self, entries: list[Entry], skeleton: Mechanism, symbols: SymbolTable
    ) -> tuple[Mechanism | None, Speed | None]:
        document = self.document
        reader = ElementReader(document, self.parameters, self.checker, self.sources, self.joints)
        elements = [element for entry in entries if (element := reader.element(entry))]
        self.staged = reader.staged
        for element in elements:
            with document.at(element.place):
                if any(skeleton.output_curve(x).needs == "loads" for x in element.used_curves()):
                    raise InputError(USES_A_FORCE)
        if document.problems:
            return None, None
        elements, speed = for_any_speed(entries, elements, symbols, self.checker, document)
        try:
            mechanism = Mechanism(*elements, fixed=self._fixed_values())
            mechanism.check()
        except InputError as error:
            document.report(error.problems)
            return None, None
        return mechanism, with_a_motor(speed, mechanism, self.checker.steps)
