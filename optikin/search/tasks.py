"""A task is one seeded piece of a search, which gives the same result in any process."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, ClassVar

import numpy as np

from optikin._batch import Array
from optikin.runs.keeping import digest
from optikin.runs.records import Records, pack
from optikin.search.parallel.threads import one_thread
from optikin.search.space import Space
from optikin.study.running.outcome import KnownPlaces
from optikin.study.scoring import Scores
from optikin.study.study import Study

Results = Iterator[tuple[int, bytes]]  # each task's number and file
Runner = Callable[[Sequence["Task"]], Results]


class CapReached(Exception):
    """The task has evaluated as many designs as it may."""


class Evaluator:
    """Evaluates designs for a task and keeps them all. Raises `CapReached` beyond the cap."""

    def __init__(self, study: Study, cap: int) -> None:
        self.space, self.left = Space(study), cap
        self.kept: list[Records] = []
        self._known = KnownPlaces()

    def __call__(
        self,
        variables: Array,
        *,
        with_parts: bool = False,
        exact: Mapping[str, Array] | None = None,
    ) -> Scores:
        """Score a batch. `exact` gives the parameters' values directly, where converting them from
        `variables` would round them."""
        count = min(len(variables), self.left)
        if count:
            fitting = self.space.canonical(variables[:count])
            given = exact or self.space.settings(fitting)
            settings = {name: values[:count] for name, values in given.items()}
            study = self.space.study
            known = self._known.of(fitting) if with_parts and study._has_costly_range else None
            scores = study.score(settings, count, with_parts=with_parts, known=known)
            self.kept.append(self.space.records(fitting, scores))
            self.left -= count
        if count < len(variables):
            raise CapReached
        return scores


class Plan(ABC):
    """What a task is to do. Plans are frozen dataclasses of numbers, text and arrays."""

    exact: ClassVar[bool] = False  # whether it always evaluates exactly `cost` designs

    @property
    @abstractmethod
    def cost(self) -> int:
        """The most designs that the plan evaluates."""

    @abstractmethod
    def carry_out(self, evaluate: Evaluator, rng: np.random.Generator) -> Array | None:
        """Evaluate the plan's designs, and return any table needed to plan the next round."""

    @property
    def stamp(self) -> str:
        """A digest of the plan's class name and fields, by which a stored task is recognised."""
        return digest(_bytes_of(self))


def _bytes_of(value: Any) -> bytes:
    if is_dataclass(value):
        value = (type(value).__name__, *(getattr(value, field.name) for field in fields(value)))
    if isinstance(value, tuple | list):
        return b"(" + b",".join(map(_bytes_of, value)) + b")"
    if isinstance(value, np.ndarray):
        return np.asarray(value, "<f8").tobytes()
    return str(value).encode()


@dataclass(frozen=True, eq=False)
class Task:
    study: Study
    run: str
    seed: int
    number: int
    plan: Plan
    cap: int

    def __call__(self) -> tuple[int, bytes]:
        """Carry out the plan, and return the task's number and the content of its file."""
        evaluate, carry, cut = Evaluator(self.study, self.cap), None, False
        rng = np.random.default_rng([self.seed, self.number])
        try:
            with np.errstate(all="ignore"), one_thread():
                carry = self.plan.carry_out(evaluate, rng)
        except CapReached:
            cut = self.cap < self.plan.cost
        carry = np.empty((0, evaluate.space.size)) if carry is None else carry
        records = Records.joined(evaluate.kept)
        return self.number, pack(
            records, run=self.run, plan=self.plan.stamp, cap=self.cap, cut=cut, carry=carry
        )
