"""Makes a model of a mechanism and its formulas, whether they come from a study file or not."""

from collections.abc import Iterable, Mapping, Sequence

from optikin._errors import InputError, warn
from optikin.evaluation.curve_functions import curve_expression
from optikin.evaluation.custom import CustomEvaluator
from optikin.evaluation.declaration import Curve, Model, Parameter
from optikin.evaluation.description import Description, Reduction, Target
from optikin.evaluation.symbols import SymbolTable
from optikin.evaluation.traced import RATES, tool_of, traced_curves
from optikin.expressions.checking import Checker
from optikin.expressions.parsing import parse_formula
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.metrics import ACCELERATION_JUMP, SPEED_JUMP, Metric
from optikin.mechanism.core.outputs import joints_of_curve
from optikin.mechanism.core.records import ShaftMotor
from optikin.mechanism.mechanism import Mechanism
from optikin.symbolic.graph import Real, leaves_of
from optikin.units.parsing import parse_unit

USES_A_FORCE = "depends on a force; a load may depend only on parameters and on the joints' motion"
DEPENDS_ON_THE_SPEED = (
    "depends on the speed over the whole cycle, which with a motor depends on the loads in turn; "
    "use parameters, positions, or the speeds and accelerations of the moment"
)
_IN_TIME = ("mean", "time_ratio", "stroke_ratio")  # the reductions that the shaft's speed weights


def model_of(
    elements: Sequence[Element], parameters: Sequence[Parameter], metrics: Mapping[str, str]
) -> Model:
    """A model from Python objects, such as `metrics={"stroke": "span(S.x)"}`.

    An element's sizes are in SI units and radians: numbers, or formulas in the `symbol` of a
    parameter or a metric. Each of the `metrics` may use those before it.
    """
    m = Mechanism(*elements)
    m.check()
    dimensions = {x.name: parse_unit(x.unit).dimension for x in parameters}
    checker = Checker(dimensions, lambda doubt: warn(doubt) if doubt else None)
    symbols = SymbolTable(checker, m, {}, {*checker.expressions, *metrics})
    derived, own = symbols.define_derived_metrics(), []
    for name, text in metrics.items():
        formula = checker.check(parse_formula(text, checker.expressions))
        if formula.varies:
            raise InputError(
                f"{name}: changes over the cycle; make it one number with a function such as max "
                "or mean"
            )
        own.append(Metric(name, checker.define(name, formula).dimension.unit, text))
    description, curves = describe(m, checker, symbols, {}, {})
    check_wheels(m, description)
    check_load(m, description, [size for load in m.section("loads") for size in load.sizes()])
    evaluator = CustomEvaluator(description, m)
    declared = {"parameters": parameters, "metrics": own + derived, "curves": curves}
    return evaluator.model("custom", conditions=m.reasons, **declared)


def describe(
    m: Mechanism,
    checker: Checker,
    symbols: SymbolTable,
    targets: Mapping[str, Target],
    own_curves: Mapping[str, str],
) -> tuple[Description, list[Curve]]:
    """Collect the checked formulas into a `Description`, and list the model's curves.

    `own_curves` has the text of each curve that the study has named.
    """
    tool = tool_of(m, symbols.reductions.values())
    axis, *others = traced_curves(m, tool, checker)
    curves = [axis, *(curve for curve in others if curve.name not in own_curves)]
    traced = {curve.name: curve_expression(curve.name, curve.unit) for curve in curves}
    for name, text in own_curves.items():
        traced[name] = checker.expressions[name]
        curves.append(Curve(name, traced[name].dimension.unit, text, plotted=True))
    description = Description(
        m.elements,
        tool=tool,
        formulas=checker.steps,
        reductions=symbols.reductions,
        targets=targets,
        curves=traced,
        fixed=m.fixed,
    )
    return description, curves


def check_wheels(m: Mechanism, description: Description) -> None:
    """Refuse a formula that uses a joint on a wheel that makes only part of a turn in a cycle."""
    reductions = description.reductions.values()
    used = {each.subject[0] for each in reductions if each.subject}
    for name in _curves_in(reductions):
        if name.startswith("distance:") or name.partition(".")[2] in ("x", "y", *RATES):
            used.update(joints_of_curve(name))
        elif name.startswith("clearance:"):
            links = (body for body in m.structure.bodies if body.name in name.split(":"))
            used.update(name.split(":")[1:], *(link.points for link in links))
    if problems := [
        f"{joint} is on a wheel that is not back at its start when the cycle ends; put a joint of "
        'type = "point" on that wheel, so that the cycle lasts until it is back'
        for joint in sorted(used & m.left_behind)
    ]:
        raise InputError(*problems)


def check_load(m: Mechanism, description: Description, sizes: Sequence[Real]) -> None:
    """Refuse the `sizes` of a load if they depend on a force, which depends on them in turn."""
    used = description.reductions_behind(leaf.payload for leaf in leaves_of(sizes, "symbol"))
    curves = [*_curves_in(used), *(leaf.payload for leaf in leaves_of(sizes, "curve"))]
    derived = {reduction.subject[0] for reduction in used if reduction.kind == "derived"}
    if any(m.output_curve(name).needs == "loads" for name in curves) or (
        derived and not derived <= {metric.name for metric, _ in m.unloaded.derived_metrics}
    ):
        raise InputError(USES_A_FORCE)
    if m.structure.all_of(ShaftMotor) and (
        any(reduction.kind in _IN_TIME for reduction in used)
        or derived & {SPEED_JUMP.name, ACCELERATION_JUMP.name}
        or any(m.output_curve(name).needs == "speed" for name in _curves_in(used))
    ):
        raise InputError(DEPENDS_ON_THE_SPEED)


def _curves_in(reductions: Iterable[Reduction]) -> list[str]:
    return [name for each in reductions for name in each.curve_names]
