"""Adapts a machine to a study: its variant, further parameters, formulas, loads and drives."""

from dataclasses import replace
from functools import cached_property

from optikin._errors import InputError
from optikin._text import listed
from optikin.evaluation.curve_functions import CurveFunctions, curve_expression
from optikin.evaluation.declaration import Curve, Model, ParameterFormulas
from optikin.evaluation.description import MACHINE_CURVE
from optikin.evaluation.evaluator import Evaluator
from optikin.evaluation.formulas import validity_of
from optikin.evaluation.symbols import SymbolTable
from optikin.evaluation.traced import added_curves
from optikin.evaluation.with_formulas import WithFormulas
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import Form, Size
from optikin.mechanism.core.metrics import Metric
from optikin.mechanism.mechanism import Mechanism
from optikin.study.adapted.added_elements import AddedElements
from optikin.study.adapted.own_parameters import drop_unused, own_parameters
from optikin.study.adapted.parameter_formulas import read_formulas, take_formulas
from optikin.study.adapted.variants import variant_for
from optikin.study.custom import SECTIONS
from optikin.study.custom.elements import read_entries, written_values
from optikin.study.custom.targets import (
    TARGET_SECTIONS,
    read_target_entries,
    read_targets,
    target_names,
    target_values,
)
from optikin.study.reading.catalogues import catalogue_parameters
from optikin.study.reading.document import Document
from optikin.study.reading.metrics import checker_for, read_metrics
from optikin.study.reading.sources import Sources
from optikin.study.running.slowing import Slowing, names_in_parts, natural_frequencies, with_a_motor

_FOR_LINKAGES = ("loads", "drives", "parts", "shapes", *TARGET_SECTIONS)
_BY_OTHER_NAMES = {name: f"is called drive_{name} here" for name in ("torque", "power")}
_ONE_PASS = "this machine's curves cover a single pass, so use the function when or at"
_UNTIMED = 'needs the time in seconds, but this model has no curve named "time"'


def adapted_model(model: Model, document: Document, sources: Sources) -> Model:
    _refuse_sections(model, document)
    model = variant_for(model, document)
    drop_unused(model, document)
    return _Builder(model, document, sources).model()


def _is_a_linkage(model: Model) -> bool:
    return isinstance(model._machine, Evaluator) and bool(model._machine.mechanism.joints)


def _refuse_sections(model: Model, document: Document) -> None:
    allowed = {*(_FOR_LINKAGES if _is_a_linkage(model) else ())}
    allowed |= {"curves"} if model.curves and model.trace else set()
    for section in [x for x in SECTIONS if document.section(x) and x not in allowed]:
        first_key = next(iter(document.section(section)))
        document.section(section).clear()
        with document.at(section):
            if section == "cycle" and model._speed:
                raise InputError(
                    f"'{first_key}' cannot be given here: {model.name} takes its speed from "
                    f"{listed(model._speed.powers)} under [parameters], and only slowest from "
                    "[cycle]"
                )
            if section in _FOR_LINKAGES:
                raise InputError(
                    f"{model.name} has no joints, so it takes no [{section}]; use its parameters, "
                    'or describe it with model = "custom"'
                )
            raise InputError(
                f'[{section}] applies only to model = "custom"; remove the section, or change the '
                "model"
            )


class _Builder:
    def __init__(self, machine: Model, document: Document, sources: Sources) -> None:
        self.machine, self.document, self.sources = machine, document, sources
        self.written = take_formulas(machine, document)
        self.speed, self.is_slowed = machine._speed, False
        self.functions: CurveFunctions | None = None
        self.entries, self.targets = read_entries(document), read_target_entries(document)
        self.parameters = {x.name: x for x in machine.parameters}
        rows = catalogue_parameters(document, sources)
        self.parameters |= {k: x for k, x in rows.items() if k not in self.parameters}
        own, unitless = own_parameters(document, self.parameters, self._values_with_units())
        self.parameters |= own

        checker = self.checker = checker_for(
            [*self.parameters.values(), *machine.metrics], document
        )
        known = checker.expressions
        known |= {k: replace(known[k], unitless=True) for k in unitless & known.keys()}
        # The machine's metrics are known after its pass over the cycle.
        known |= {x.name: replace(known[x.name], stage=1) for x in machine.metrics}
        checker.refused |= dict.fromkeys(machine.conditions, "is a condition, not a metric")
        self.own_names = {
            *self.parameters,
            *document.section("metrics"),
            *document.section("curves"),
        }

    def _values_with_units(self) -> list[tuple[Form, object]]:
        values = [x for entry in self.entries for x in written_values(entry.kind, entry.written)]
        values += target_values(self.targets)
        for name, places in self.written.items():
            values += [(Size(self.parameters[name].unit), raw) for raw in places.values()]
        return values

    def model(self) -> Model:
        machine = self.machine._machine
        if isinstance(machine, Evaluator) and _is_a_linkage(self.machine):
            model = self._linkage(machine)
        else:
            model = self._without_joints()
        if not self.is_slowed:
            self._for_any_speed([])
        formulas = self._formulas
        derived = formulas.parameters if formulas else ()
        conditions = {
            validity_of(x.name): f"the formula for {x.name} gives a value that is not valid: it "
            f"must be {x.valid_text()}"
            for x in derived
        }
        return replace(
            model,
            parameters=[x for name, x in self.parameters.items() if name not in self.written],
            metrics=[*(Metric(x.name, x.unit, x.meaning) for x in derived), *model.metrics],
            conditions={**conditions, **model.conditions},
            _formulas=formulas,
            _speed=self.speed,
        )

    @cached_property
    def _formulas(self) -> ParameterFormulas | None:
        """Read these only once the checker knows the study's metrics."""
        return read_formulas(self.machine, self.written, self.document, self.checker)

    def _for_any_speed(self, added: list[Element]) -> list[Element]:
        """Make the study's formulas, and the elements that it has `added`, hold at any speed."""
        self.is_slowed, formulas = True, self._formulas
        if not self.speed or self.document.problems:
            return added
        sizing = names_in_parts(added) | self.written.keys()
        unchanged = natural_frequencies(
            self.functions.reductions.values() if self.functions else ()
        )
        steps = list(formulas.steps.values()) if formulas else []
        slowing = Slowing(self.checker, set(self.speed.powers), sizing, unchanged, steps)
        self.speed = slowing.of_a_machine(self.speed)
        return slowing.elements(added)

    def _define_curves(self, functions: CurveFunctions) -> None:
        """Teach the checker the curves that the machine's page lists."""
        machine, checker, self.functions = self.machine, self.checker, functions
        of_joints = (
            machine._machine.description.curves if isinstance(machine._machine, Evaluator) else {}
        )
        metrics = {*(x.name for x in machine.metrics), *self.document.section("metrics")}
        for curve in machine.curves:
            own = curve_expression(MACHINE_CURVE + curve.name, curve.unit)
            if curve.name in metrics:
                checker.also_curves[curve.name] = of_joints.get(curve.name, own)
            elif curve.name not in self.parameters:
                checker.expressions[curve.name] = of_joints.get(curve.name, own)
        if "machine_angle" not in {*self.own_names, *metrics, *checker.expressions}:
            checker.expressions["machine_angle"] = curve_expression("machine_angle", "deg")
        functions.example = next((x for x in machine.curves if x.plotted), machine.curves[-1]).name

    def _without_joints(self) -> Model:
        model, machine = self.machine, self.machine._machine
        if not (model.curves and model.trace):
            return self._on_top(read_metrics(self.document, self.checker), None)
        is_timed = any((x.name, x.unit) == ("time", "s") for x in model.curves)
        functions = CurveFunctions(
            self.checker,
            if_one_pass="" if machine.repeats else _ONE_PASS,
            if_untimed="" if is_timed else _UNTIMED,
        )
        self._define_curves(functions)
        metrics = read_metrics(self.document, self.checker)
        if isinstance(machine, Evaluator) and (functions.reductions or self._own_curves()):
            return self._compiled(machine, machine.mechanism, functions, metrics)
        return self._on_top(metrics, functions)

    def _linkage(self, machine: Evaluator) -> Model:
        document, checker, model = self.document, self.checker, self.machine
        added = AddedElements(machine, self.entries, document, self.parameters, self.sources)
        before, skeleton = len(document.problems), added.skeleton()
        if len(document.problems) > before or skeleton is None or self._has_unread_entries():
            document.model_incomplete = True  # no formula can be checked without their names
            self.written = {}
            return model
        taken = {*self.own_names, *checker.expressions, *(x.name for x in model.curves)}
        refused = dict(checker.refused)
        symbols = SymbolTable(
            checker, skeleton, target_names(document, self.targets), taken, _ONE_PASS
        )
        # A study may have used the name of a joint for something of its own.
        checker.refused = {k: x for k, x in checker.refused.items() if k not in taken} | refused
        self._define_curves(symbols)
        own = {metric.name for metric, _ in machine.mechanism.derived_metrics}
        derived = symbols.define_derived_metrics(apart_from=own)
        self._note_hidden_results(skeleton)
        lacks = document.lacks | (_BY_OTHER_NAMES if skeleton.structure.is_loaded else {})
        checker.refused |= {
            k: x for k, x in lacks.items() if k not in {*taken, *checker.expressions}
        }
        metrics = [*read_metrics(document, checker), *derived]
        if not (self.entries or self.targets or symbols.reductions or self._own_curves()):
            return self._on_top(metrics, None)
        m = added.dimensioned(checker, self._for_any_speed)
        if m is None or document.problems:
            return replace(model, metrics=[*model.metrics, *metrics])
        self.speed = with_a_motor(self.speed, m, checker.steps)
        return self._compiled(machine, m, symbols, metrics, added)

    def _note_hidden_results(self, m: Mechanism) -> None:
        """Warn of a part whose result has the name of one of the machine's own."""
        own = {x.name for x in self.machine.parameters} | {x.name for x in self.machine.metrics}
        for part in m.section("parts"):
            for metric in (x for x, _ in part.metrics(m.structure) if x.name in own):
                with self.document.at(part.place):
                    self.document.note(
                        f"{metric.name} means the machine's own here, and not this part's; rename "
                        "the part to get that result"
                    )

    def _has_unread_entries(self) -> bool:
        stated = sum(len(self.document.section(section)) for section in _FOR_LINKAGES)
        return len(self.entries) + len(self.targets) < stated

    def _own_curves(self) -> list[Curve]:
        known, written = self.checker.expressions, self.document.section("curves")
        return [
            Curve(name, known[name].dimension.unit, str(text), plotted=True)
            for name, text in written.items()
            if name in known
        ]

    def _on_top(self, metrics: list[Metric], functions: CurveFunctions | None) -> Model:
        """The model with formulas that are worked out after it, from its results and its trace."""
        model, curves = self.machine, self._own_curves()
        if not (metrics or curves or self.written):
            return model
        own = {x.name: self.checker.expressions[x.name] for x in curves}
        reductions = functions.reductions if functions else {}
        evaluate = WithFormulas(model, self.checker.steps, reductions, own)
        return replace(
            model,
            metrics=[*model.metrics, *metrics],
            curves=[*model.curves, *curves],
            evaluate=evaluate,
            trace=evaluate.trace if curves else model.trace,
        )

    def _compiled(
        self,
        machine: Evaluator,
        m: Mechanism,
        functions: CurveFunctions,
        metrics: list[Metric],
        added: AddedElements | None = None,
    ) -> Model:
        """The model whose evaluator has the study's formulas and elements in its description."""
        model, document, checker = self.machine, self.document, self.checker
        targets = read_targets(self.targets, document, checker, self.sources)
        of_added = [x for x in added_curves(m, machine.mechanism) if x.name not in self.own_names]
        traced = {x.name: curve_expression(x.name, x.unit) for x in of_added}
        traced |= {x.name: checker.expressions[x.name] for x in self._own_curves()}
        results = [x.name for x in model.metrics]
        description = replace(
            machine.description,
            formulas=checker.steps,
            reductions=functions.reductions,
            targets=targets,
            curves={**machine.description.curves, **traced},
            left_out=frozenset(self.own_names).intersection(model._added_names),
        )
        if added:
            description = added.described(description, m)
            added.check_loads(m, description, results)
        evaluator = type(machine)(description, m)
        return replace(
            model,
            metrics=[*model.metrics, *metrics],
            conditions={
                **model.conditions,
                **{k: m.reasons[k] for k in description.added_conditions},
            },
            curves=[*model.curves, *of_added, *self._own_curves()],
            evaluate=evaluator.evaluate,
            trace=evaluator.trace,
            draw=evaluator.draw,
            _machine=evaluator,
        )
