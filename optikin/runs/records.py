"""Evaluated designs as tables, and the file that holds those of one task."""

import io
import zipfile
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin.runs.layouts import TASK
from optikin.runs.pareto import real_trade_offs, thinned
from optikin.study.definition import ProblemDefinition

_NEAR_MISSES = 48  # the infeasible designs that are kept while none is feasible
_BEST_OF_A_TASK = 3000  # the most designs of its own front that a task's file lists separately
# What NumPy and zipfile raise for a damaged archive.
_READ_ERRORS = OSError, ValueError, EOFError, KeyError, TypeError, RuntimeError, zipfile.BadZipFile


def stored_columns(problem: ProblemDefinition) -> list[str]:
    """The columns of `values`. A text choice is stored as its place in the study's list."""
    return [*(given.name for given in problem.varied), *problem.metrics]


def as_table(problem: ProblemDefinition, values: Array) -> dict[str, Array]:
    """Every column of the study by name, the fixed parameters too."""
    stored = dict(zip(stored_columns(problem), values.T, strict=True))
    for given in problem.inputs:
        if not given.varies:
            stored[given.name] = np.full(len(values), given.baseline)
        elif given.is_text:
            stored[given.name] = np.array(given.choices)[stored[given.name].astype(int)]
    return stored


@dataclass(frozen=True)
class Records:
    """Evaluated designs, one in each row.

    `variables` are normalised, from 0 to 1, and `values` has the `stored_columns`. The other arrays
    are those of `Scores`: all objectives are to be minimised, and a design is feasible if its
    `violation` is zero.
    """

    variables: Array
    values: Array
    objectives: Array
    excess: Array
    broken: Array
    violation: Array

    def __len__(self) -> int:
        return len(self.violation)

    def __getitem__(self, rows: Any) -> "Records":
        return Records(*(getattr(self, field.name)[rows] for field in fields(self)))

    @staticmethod
    def joined(parts: list["Records"]) -> "Records":
        names = [field.name for field in fields(Records)]
        return Records(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @property
    def any_feasible(self) -> bool:
        return bool((self.violation == 0).any())

    def best(self, count: int) -> "Records":
        """The front, thinned to `count`; or, if nothing is feasible, the nearest misses."""
        if not self.any_feasible:
            return self[np.argsort(self.violation, kind="stable")[:_NEAR_MISSES]]
        rows = np.flatnonzero(self.violation == 0)
        rows = rows[real_trade_offs(self.objectives[rows])]
        return self[rows[thinned(self.objectives[rows], count)]]


@dataclass(frozen=True)
class Outcome:
    """What a search needs of a finished task.

    `run` and `plan` identify the study and the task's instructions. `cut` says that the task would
    have gone on but for its `cap`. `carry` is a table for the next round's planning.
    """

    run: str
    plan: str
    cap: int
    cut: bool
    count: int
    feasible: int
    best: Records
    carry: Array


class DamagedFile(Exception):
    pass


def pack(records: Records, *, run: str, plan: str, cap: int, cut: bool, carry: Array) -> bytes:
    """A task's file: a NumPy .npz archive, whose checksums show any damage."""
    buffer, best = io.BytesIO(), records.best(_BEST_OF_A_TASK)
    arrays: dict[str, Any] = {f"best_{name}": array for name, array in TASK.written(best).items()}
    arrays |= TASK.written(records)
    arrays |= {"run": run, "plan": plan, "cap": cap, "cut": cut, "carry": carry}
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def _arrays(source: Path | bytes) -> dict[str, Array]:
    try:
        with np.load(io.BytesIO(source) if isinstance(source, bytes) else source) as archive:
            return dict(archive)
    except _READ_ERRORS as error:
        raise DamagedFile(str(error)) from None


def _records(arrays: dict[str, Array], prefix: str = "") -> Records:
    return Records(**{name: arrays[prefix + key] for key, name in TASK.attributes.items()})


def read_task(source: Path | bytes) -> tuple[Outcome, Records]:
    arrays = _arrays(source)
    try:
        records = _records(arrays)
        counts = len(records), int((records.violation == 0).sum())
        stamps = str(arrays["run"]), str(arrays["plan"]), int(arrays["cap"]), bool(arrays["cut"])
        return Outcome(*stamps, *counts, _records(arrays, "best_"), arrays["carry"]), records
    except KeyError as error:
        raise DamagedFile(f"it lacks {error}") from None


def feasible_objectives(path: Path) -> tuple[Array, Array]:
    """The feasible rows of a task that is known to be sound, and their objectives."""
    with np.load(path) as archive:
        rows = np.flatnonzero(archive["violation"] == 0)
        return rows, archive["objectives"][rows]
