"""A run folder for reading. Opening one evaluates nothing and runs no code from it."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin._jupyter import as_html
from optikin._text import read_bytes
from optikin.evaluation.declaration import Model
from optikin.runs import folder as layout
from optikin.runs import manifest as manifests
from optikin.runs.keeping import digest
from optikin.runs.locking import claimed
from optikin.runs.records import DamagedFile, Records, as_table, read_task, stored_columns
from optikin.study.definition import ProblemDefinition
from optikin.study.identity import is_same, settings_in
from optikin.study.operating_points import plain_name
from optikin.study.reading.sources import Sources
from optikin.study.study import Study

if TYPE_CHECKING:
    import pandas as pd

_HOW_TO_MEND = "run the same `optikin run` command again to repair it"


def front_rows(problem: ProblemDefinition, table: dict[str, Array]) -> list[Sequence[Any]]:
    """The header and the rows of front.csv."""
    names = stored_columns(problem)
    # A fixed parameter that is an objective is there for whoever compares fronts.
    names += [name for name in problem.objectives if name not in names]
    header = [problem.columns[name].header for name in names]
    whole = {given.name for given in problem.inputs if given.whole}
    columns = (table[name].astype(int) if name in whole else table[name] for name in names)
    return [header, *zip(*(column.tolist() for column in columns), strict=True)]


def _place_of(cell: str, choices: Sequence[Any]) -> int:
    """The index of a cell among the choices, ignoring an apostrophe that `to_csv` has added."""
    return choices.index(cell if cell in choices else cell.removeprefix("'"))


@contextmanager
def writing_to(run: "Run") -> Iterator[None]:
    """Hold the run's folder, in order to store what was made from its front."""
    with claimed(run.path):
        refuse_if_replaced(run)
        yield


def refuse_if_replaced(run: "Run") -> None:
    """Raise an error if a later search has replaced the folder's front since `run` was opened."""
    with suppress(DamagedFile):
        now, then = manifests.read_manifest(run.path), run.manifest
        if (now.identity, now.front_digest) != (then.identity, then.front_digest):
            raise InputError(
                f"{run.path} was searched again after it was opened, and holds another front now; "
                "open it again, or run the command again"
            )


class Run:
    """The results of a search, as stored in a run folder.

    It is made by `optikin.run` or `optikin.open_run`. Jupyter displays it as a plot of its front.

    Attributes:
        path: The run folder.
    """

    def __init__(
        self, path: Path, *, study: Study | None = None, model: Model | None = None
    ) -> None:
        if not (path / manifests.NAME).is_file():
            raise InputError(
                f"{path} is not a run folder; name the folder that `optikin run` wrote"
            )
        try:
            self.manifest = manifests.read_manifest(path)
        except DamagedFile as error:
            raise InputError(
                f"{path / manifests.NAME} is damaged ({error}); {_HOW_TO_MEND}"
            ) from None
        self.path, self.problem = path, self.manifest.problem
        self._study, self._model = study, model

    def __repr__(self) -> str:
        return f"<optikin.Run {self.path}: {self.status}, {self.evaluations} evaluations>"

    def _repr_html_(self) -> str:
        return as_html("run_view", self)

    @property
    def status(self) -> str:
        """One of `"finished"`, `"interrupted"` and `"running"`."""
        return self.manifest.status

    @property
    def evaluations(self) -> int:
        """The number of designs that were evaluated."""
        return self.manifest.evaluations

    @property
    def units(self) -> dict[str, str]:
        """The unit of every parameter and metric, by name."""
        return self.problem.units

    @property
    def front(self) -> "pd.DataFrame":
        """The Pareto front, as a DataFrame of every varied parameter and every metric."""
        return self._frame(self.table)

    def designs(self) -> "pd.DataFrame":
        """Read every design that was evaluated, as a DataFrame with `feasible` and `violation`."""
        stored = [(records.values, records.violation) for records in self.records()]
        stored.append((np.empty((0, len(stored_columns(self.problem)))), np.empty(0)))
        values, violation = map(np.concatenate, zip(*stored, strict=True))
        frame = self._frame(as_table(self.problem, values))
        return frame.assign(feasible=violation == 0, violation=violation)

    def _frame(self, table: dict[str, Array]) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({name: table[name] for name in stored_columns(self.problem)})

    def records(self) -> Iterator[Records]:
        for number in self.manifest.tasks:
            path = layout.task_path(self.path, number)
            try:
                yield read_task(path)[1]
            except DamagedFile as error:
                raise InputError(f"{path} is damaged ({error}); {_HOW_TO_MEND}") from None

    @cached_property
    def table(self) -> dict[str, Array]:
        """The front, with the fixed parameters too."""
        path, problem = self.path / layout.FRONT, self.problem
        if self.status == "running":
            raise InputError(
                f"{self.path} has no front yet; wait, or run the same `optikin run` command again"
            )
        try:
            content = path.read_bytes()
            if digest(content) != self.manifest.front_digest:
                raise ValueError("it is not as the run wrote it")
        except (OSError, ValueError) as error:
            raise InputError(f"{path} is damaged or was edited ({error}); {_HOW_TO_MEND}") from None
        _, *rows = csv.reader(io.StringIO(content.decode()))
        values = np.empty((len(rows), len(stored_columns(problem))))
        texts = {given.name: given.choices for given in problem.varied if given.is_text}
        for place, name in enumerate(stored_columns(problem)):
            cells = (row[place] for row in rows)
            values[:, place] = [
                _place_of(c, texts[name]) if name in texts else float(c or "nan") for c in cells
            ]
        return as_table(problem, values)

    @property
    def objectives(self) -> Array:
        """The front's objectives, all turned into ones to minimise."""
        columns = [self.table[name] for name in self.problem.objectives]
        return np.column_stack(columns) * self.problem.signs

    @property
    def _derived(self) -> list[str]:
        """The columns of the parameters that the study gives by formulas."""
        keys = (key for key in self.manifest.identity if key.startswith(("parameters.", "cases.")))
        names = set(map(plain_name, keys)) - {given.parameter for given in self.problem.inputs}
        return [name for name in self.problem.metrics if plain_name(name) in names]

    @property
    def needs_code(self) -> bool:
        """Whether `study` would have to load a user's Python model."""
        return bool(self.manifest.python) and not (self._study or self._model)

    @property
    def study(self) -> Study:
        """The `Study`, read from the folder's copy. For a Python model, this loads its file."""
        from optikin.study.loader import read_study

        if self._study is None:
            if self.manifest.python == "notebook" and not self._model:
                raise InputError(
                    f"the model of {self.path} was given as a Python object; "
                    "open it with optikin.open_run(path, model=...)"
                )
            path = self.path / layout.STUDY
            places = {k: v for k, v in self.manifest.files.items() if layout.is_inside(v)}
            content, sources = read_bytes(path, 1), Sources(self.path, places)
            stored, settings = self.problem.inputs, settings_in(self.manifest.identity)
            study = read_study(content, str(path), sources, self._model, stored, settings)
            # Later releases may add parameters and metrics, so only what was stored is compared.
            for key, was in self.manifest.identity.items():
                is_asked = key != "order" and not key.startswith("search.")
                if is_asked and not is_same(key, was, study.identity.get(key)):
                    raise InputError(
                        f"{path} no longer matches the results beside it ({key} differs); "
                        "undo the change, or run the changed study into a new folder"
                    )
            self._study = study
        return self._study
