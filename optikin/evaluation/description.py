"""A mechanism with its formulas, as plain data that any process can evaluate."""

import pickle
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from optikin._batch import Array, Designs
from optikin.cycle.parts import MetricParts
from optikin.cycle.reductions import Timeline
from optikin.evaluation.formulas import behind
from optikin.expressions.typed import Expression
from optikin.mechanism.core.element import Element
from optikin.mechanism.mechanism import Mechanism
from optikin.symbolic.graph import Real, Scalar, walk

# In a checked formula, this starts the name of a curve among a machine's `NamedResults`.
MACHINE_CURVE = "@"

# Works out further values for a batch of designs, by a calculation of its own.
Measure = Callable[[Designs], Mapping[str, Array | MetricParts]]


@dataclass(frozen=True)
class Reduction:
    """A function that reduces the cycle to one number, such as max(S.x).

    `subject` names a joint and perhaps a target, or else a metric that the mechanism provides. An
    output's joint is "".
    """

    kind: str
    expressions: tuple[Expression, ...] = ()
    subject: tuple[str, ...] = ()

    @property
    def stage(self) -> int:
        return 1 + max((expression.stage for expression in self.expressions), default=0)

    @property
    def curve_names(self) -> list[str]:
        """The mechanism's curves that it uses, in alphabetical order."""
        return sorted(name for x in self.expressions for name in x.leaves("curve"))


@dataclass(frozen=True)
class Target:
    """A path has the points `x` and `y`, and an output has `values`. Poses have both: their values
    are angles, and a miss in those counts as the chord that it spans at the `radius`.

    Without crank `angles`, the targets may be met at any time, in order. The largest of the
    `weights` is 1, and none means that all are.
    """

    x: tuple[Expression, ...] = ()
    y: tuple[Expression, ...] = ()
    angles: tuple[Expression, ...] = ()
    values: tuple[Expression, ...] = ()
    weights: tuple[float, ...] = ()
    radius: Expression | None = None

    def __len__(self) -> int:
        return len(self.x or self.values)


@dataclass(frozen=True)
class NamedResults:
    """A machine's margins, metrics and curves by name, as symbolic numbers of its mechanism."""

    margins: Mapping[str, Real]  # of its conditions: negative where a design does not work
    metrics: Mapping[str, Real] = field(default_factory=dict)
    curves: Mapping[str, Real] = field(default_factory=dict)
    whole: Sequence[str] = ()  # the metrics that the search gets without their smooth parts
    timeline: Timeline | None = None  # if the machine knows where its curves have corners
    jerks: Mapping[str, Real] = field(default_factory=dict)  # the law's peak, by what it moves
    in_formulas: Mapping[str, Real] = field(default_factory=dict)  # curves that differ there
    before: Sequence[Measure] = ()  # they give symbols that the results use
    after: Sequence[Measure] = ()  # they give further metrics, and may read the others


def _own_conditions(m: Mechanism) -> NamedResults:
    return NamedResults({name: each.margin for name, each in m.conditions.items()})


@dataclass(frozen=True, eq=False)
class Description:
    """A built-in machine names its `results` in Python. A study has `formulas`."""

    elements: Sequence[Element]
    results: Callable[[Mechanism], NamedResults] = _own_conditions  # module-level, for pickle
    tool: str = ""  # the joint whose motion matters most, for the timing diagram and the scene
    formulas: Mapping[str, Expression] = field(default_factory=dict)  # each after those it uses
    reductions: Mapping[str, Reduction] = field(default_factory=dict)  # that the formulas use
    targets: Mapping[str, Target] = field(default_factory=dict)
    curves: Mapping[str, Expression] = field(default_factory=dict)
    fixed: Mapping[Scalar, float] = field(default_factory=dict)  # the same in every design
    # The elements of a build and of its drawing, if they do not follow from `elements`.
    built_and_drawn: tuple[Sequence[Element], Sequence[Element]] | None = None
    # What a study has done to a built-in machine: the conditions that its loads and drives bring,
    # whether it has added any, and the machine's metrics whose names it has taken for its own.
    added_conditions: Sequence[str] = ()
    has_added_elements: bool = False
    left_out: frozenset[str] = frozenset()

    def behind(self, names: Iterable[str]) -> set[str]:
        """These names, with every formula, reduction and parameter that they depend on."""
        found, count = set(names), -1
        while count != len(found := behind(found, self.formulas)):
            count, used = len(found), [x for name, x in self.reductions.items() if name in found]
            found |= {name for x in used for each in x.expressions for name in each.leaves("value")}
        return found

    def reductions_behind(self, names: Iterable[str]) -> list[Reduction]:
        used = self.behind(names)
        return [reduction for name, reduction in self.reductions.items() if name in used]

    def pickled(self) -> bytes:
        """Pickle a list whose last item is the description.

        The list starts with the formulas' nodes, each before those that use it, since pickle would
        otherwise recurse too deeply in a long formula.
        """
        roots = [*self.formulas.values(), *self.curves.values()]
        roots += [x for reduction in self.reductions.values() for x in reduction.expressions]
        nodes = [node for root in roots for node in root.nodes()][::-1]
        sizes = walk(size for element in self.elements for size in element.sizes())
        return pickle.dumps([*nodes, *sizes, self])
