"""Evaluates stored designs again, to check that the model still gives the same results.

A fingerprint of a model's code is not enough, since it cannot cover all that the model depends on.
"""

from contextlib import suppress
from pathlib import Path

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError, OptikinError, warn
from optikin.runs import folder as layout
from optikin.runs.records import DamagedFile, as_table, read_task
from optikin.runs.run import Run
from optikin.study.study import Study

_DESIGNS_CHECKED = 4  # of each table, evenly spaced
# Relative tolerances. A search finds a peak that it has refined a little more exactly than it is
# found here, and a solver that iterates on a whole batch stops at a point that depends on the
# batch.
_TOLERANCE, _PYTHON_TOLERANCE = 1e-4, 1e-5


def refuse_if_stale(study: Study, folder: Path) -> None:
    """Before a run is continued, check a few designs of its front and of its first task."""
    tables = []
    with suppress(InputError):  # a damaged file is made again later, so it needs no check
        tables.append(Run(folder).table)
    for path in layout.task_paths(folder)[:1]:
        with suppress(DamagedFile):
            tables.append(as_table(study.problem, read_task(path)[1].values))
    for table in tables:
        if difference := _difference(study, table):
            raise InputError(
                f"{folder} holds results that the model no longer gives:",
                f"  {difference}",
                layout.ELSEWHERE,
            )


def refuse_if_workers_differ(study: Study, task: bytes) -> None:
    """Check that this process gets the same results as the worker that made the `task` file."""
    if difference := _difference(study, as_table(study.problem, read_task(task)[1].values)):
        raise OptikinError(
            f"a worker's model differs from the model in this process: {difference}. A module that "
            "it imports has changed; load it again, or restart this program and the workers"
        )


def _difference(study: Study, table: dict[str, Array]) -> str:
    """Describe the first metric that differs from its value in `table`; or return ""."""
    problem, count = study.problem, len(next(iter(table.values()), ()))
    rows = np.unique(np.linspace(0, count - 1, min(count, _DESIGNS_CHECKED)).astype(int))
    designs = {given.name: table[given.name][rows] for given in problem.varied}
    if not len(rows):
        return ""
    now = study.score(designs, len(rows)).values
    share = _PYTHON_TOLERANCE if study.python else _TOLERANCE
    for name in (name for name in problem.metrics if name in table):
        stored = table[name][rows]
        size = np.abs(stored[np.isfinite(stored)]).max(initial=0)
        floor = share * size + (0 if study.python else 1e-9)
        if (same := np.isclose(now[name], stored, share, floor, equal_nan=True)).all():
            continue
        again = study.score(designs, len(rows)).values[name]
        if not np.array_equal(again, now[name], equal_nan=True):
            warn(
                f"the model gives a different {name} each time, so a change in it cannot be noticed"
            )
            continue
        # Allow for a model whose results depend on the batch: measure that noise by scoring each
        # design alone, and accept ten times as much, up to 0.1% of the metric.
        singles = ({k: x[[row]] for k, x in designs.items()} for row in range(len(rows)))
        alone = [study.score(design, 1).values[name][0] for design in singles]
        noise = np.nan_to_num(np.abs(alone - now[name])).max()
        if np.allclose(now[name], stored, 0, min(10 * noise, 1e-3 * size), equal_nan=True):
            continue
        row, column = int(same.argmin()), problem.columns[name]
        was, is_now = float(stored[row]), float(now[name][row])
        before, after = column.beside(was, is_now), column.beside(is_now, was)
        return f"{name} of one design was {before}, and is {after}"
    return ""
