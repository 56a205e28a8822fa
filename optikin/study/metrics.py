"""Reads [metrics], and adds its formulas to a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from optikin._errors import InputError
from optikin.expressions.checking import Checker
from optikin.expressions.parsing import Node, parse_formula
from optikin.expressions.typed import Expression, parts_of, value_of
from optikin.mechanism.metrics import Metric
from optikin.models.declaration import Model, Results
from optikin.numerics.batch import Designs, extended
from optikin.numerics.parts import Parts
from optikin.study.document import Document, check_name
from optikin.units.parsing import parse_unit
from optikin.units.quantities import read_quantity


def checker_for(declared: Sequence[Any], document: Document) -> Checker:
    """A checker that knows these parameters and metrics."""
    texts = [item.name for item in declared if getattr(item, "choices", ())]
    known = {x.name: parse_unit(x.unit).dimension for x in declared if x.name not in texts}
    checker = Checker(known, document.note)
    checker.refused |= dict.fromkeys(texts, "is text, which a formula cannot use")
    return checker


def read_metrics(document: Document, checker: Checker) -> list[Metric]:
    """Define each formula in `checker`, after those that it uses."""
    section, nodes = document.section("metrics"), dict[str, Node]()
    taken = {*checker.expressions, *checker.refused}
    for name, raw in section.items():
        if name in checker.steps and raw == name:  # one that the mechanism provides, restated
            continue
        with document.at(f"metrics.{name}"):
            check_name(name)
            if name in taken:
                raise InputError(f"the model has a '{name}' already; choose another name")
            checker.faulty.add(name)
            text = raw if isinstance(raw, str) else repr(read_quantity(raw).number)
            nodes[name] = parse_formula(text, {*document.section("parameters"), *section})

    metrics = {}
    needs = {name: node.names() for name, node in nodes.items()}
    for name in in_order(needs, document, "metrics", "define one of them without the others"):
        with document.at(f"metrics.{name}"):
            expression = checker.check(nodes[name])
            if expression.varies:
                raise InputError(
                    "changes over the cycle; make it one number with min, max, peak, span, "
                    "mean, rms or at"
                )
            checker.define(name, expression)
            checker.faulty.remove(name)
            metrics[name] = Metric(name, expression.dimension.unit, str(section[name]))
    return [metrics[name] for name in section if name in metrics]


def in_order(needs: Mapping[str, Any], document: Document, section: str, fix: str) -> list[str]:
    """The names, each after those it needs. Any that need each other are reported and dropped."""
    graph = {name: [k for k in needs if k in others] for name, others in needs.items()}
    while True:
        try:
            return [name for name in TopologicalSorter(graph).static_order() if name in graph]
        except CycleError as error:
            ring = error.args[1][::-1]
        with document.at(f"{section}.{ring[0]}"):
            raise InputError(
                f"these cannot be worked out in order, since {' needs '.join(ring)}; {fix}"
            )
        graph = {name: others for name, others in graph.items() if name not in ring}


def work_out(
    steps: Mapping[str, Expression], d: Designs, parts: dict[str, Parts], stage: int
) -> Designs:
    """`d` with the formulas of one stage beside its values. Their parts go into `parts`."""
    for name, expression in steps.items():
        if expression.stage == stage:
            if found := parts_of(expression, d, parts, len(d)):
                parts[name] = found
            d = extended(d, **{name: value_of(expression, d) + np.zeros(len(d))})
    return d


@dataclass(frozen=True)
class _WithFormulas:
    model: Model
    steps: Mapping[str, Expression]

    def __call__(self, d: Designs) -> Results:
        results = self.model.evaluate(d)
        parts = {name: x for name, x in results.items() if isinstance(x, Parts)}
        plain = dict(results) | {name: x.combined() for name, x in parts.items()}
        d = work_out(self.steps, extended(d, **plain), parts, stage=0)
        return dict(results) | {name: parts.get(name, d[name]) for name in self.steps}


def with_formulas(model: Model, document: Document) -> Model:
    checker = checker_for([*model.parameters, *model.metrics], document)
    checker.refused |= dict.fromkeys(model.conditions, "is a condition, not a metric")
    metrics = read_metrics(document, checker)
    if not metrics:
        return model
    evaluate = _WithFormulas(model, checker.steps)
    return replace(model, metrics=(*model.metrics, *metrics), evaluate=evaluate)
