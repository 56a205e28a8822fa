"""What `optikin sweep` prints and writes."""

from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from optikin import _api
from optikin._batch import Array
from optikin._errors import InputError
from optikin._text import listed
from optikin.cli.output import say, say_json, say_lines, say_table, working
from optikin.mechanism.core.metrics import NO_RECOVERY
from optikin.runs.files import to_csv
from optikin.runs.keeping import write_exports
from optikin.study.running.worst_points import range_sentence
from optikin.study.settings import load_fixed
from optikin.sweeping.axes import first_value, read_axes
from optikin.sweeping.sweep import Sweep, columns_named, swept
from optikin.symbolic.rounding import LAST_DIGITS

_MOST_PRINTED, _PRINTED_OF_MORE = 101, 11  # rows
_AT_ONCE = 10_000  # rows that are turned into Python's numbers, which take much more memory
_WIDTH = 100  # characters: a wider table is printed in parts


def sweep(
    path: Path,
    vary: list[str],
    settings: dict[str, str],
    *,
    points: int | None,
    show: list[str],
    best: bool,
    out: Path | None,
    as_json: bool,
    draw: Callable[[Sweep, list[str]], bytes],
) -> None:
    asked = _ranges(vary)
    if both := asked.keys() & settings.keys():
        raise InputError(f"{both.pop()} is given to both --vary and --set; keep one")
    starts = {name: first_value(text) for name, text in asked.items() if text}
    study = load_fixed(path, settings, unless_inputs=starts)
    axes = read_axes(study, asked, points, best=best)
    columns_named(study.problem, show)  # so that a slip is found before any search
    folder = out or Path("sweeps", _api.default_folder(study).name)
    if folder.is_file():
        raise InputError(f"--out {folder} is a file; name a folder for sweep.csv and sweep.png")
    with working("Searching at each point" if best else "Sweeping", "points") as progress:
        found = swept(study, axes, best=best, on_progress=progress)
    shown = found.shown(show)
    header = [found.columns[k].header if k in found.columns else k for k in found.table]
    files = {
        folder / "sweep.csv": to_csv(chain([header], _rows(found))).encode(),
        folder / "sweep.png": draw(found, shown),
    }
    write_exports(files, is_meant=True)
    if as_json:
        units = {name: column.unit for name, column in found.columns.items()}
        by_name = [dict(zip(found.table, row, strict=True)) for row in _rows(found)]
        say_json({"rows": by_name, "units": units, "files": list(map(str, files))})
        return
    _print(found, shown, has_own_tables=not show)
    say(f"\nWrote {listed(map(str, files))}")


def _ranges(vary: list[str]) -> dict[str, str | None]:
    found: dict[str, str | None] = {}
    for text in vary:
        name, equals, written = (part.strip() for part in text.partition("="))
        if name in found:
            raise InputError(f"--vary gives {name} twice; keep one")
        found[name] = written if equals else None
    return found


def _rows(found: Sweep) -> Iterator[tuple[object, ...]]:
    whole = {x.name for x in found.problem.inputs if x.whole}
    columns = [x.astype(int) if name in whole else x for name, x in found.table.items()]
    for first in range(0, len(found), _AT_ONCE):
        yield from zip(*(x[first : first + _AT_ONCE].tolist() for x in columns), strict=True)


def _print(found: Sweep, shown: list[str], *, has_own_tables: bool) -> None:
    problem, count = found.problem, len(found)
    rows = np.arange(count)
    if count > _MOST_PRINTED:
        rows = np.linspace(0, count - 1, _PRINTED_OF_MORE).round().astype(int)
    say(problem.name)
    for sentence in _sentences(found, len(rows)):
        say(sentence)
    if problem.has_running_range:
        say(range_sentence(problem))
    tables = {title: [x for x in own if x in shown] for title, own in problem.tables.items()}
    tables = tables if has_own_tables else {}
    tables[""] = [name for name in shown if not any(name in own for own in tables.values())]
    for title, names in tables.items():
        for part in [names] if title and names else _parts(found, names):
            say_table(_table(found, part, rows), title)
    limits = {x.key: f"it misses {problem.limit_text(x)}" for x in problem.limits}
    meanings = {**limits, **problem.conditions}
    reasons = [x for x in dict.fromkeys(found.table["reason"].tolist()) if x]
    if reasons:
        lines = [f"{x}: {meanings.get(x, 'this objective is undefined')}" for x in reasons]
        say_lines("Each infeasible row names one limit or condition that it breaks", lines)
    if cautions := _cautions(found):
        say_lines("Cautions", cautions)
    if set(problem.parts_of_loss) & set(shown):
        say_lines("Where the energy goes", [NO_RECOVERY])


def _sentences(found: Sweep, printed: int) -> Iterator[str]:
    problem, count = found.problem, len(found)
    names, feasible = listed(axis.name for axis in found.axes), int(found.table["feasible"].sum())
    points = "1 point" if count == 1 else f"{count:,} points"
    yield f"Swept {names} through {points}; {feasible:,} feasible."
    if found.searched:
        again = [x.name for x in problem.dimensions if x.name in found.searched]
        goal = listed(problem.objectives)
        if len(problem.objectives) > 1:
            goal = f"compromise between {goal}, where each counts by its change in percent"
        what = listed(again) or "the free law"
        yield f"At each point, the search chose {what} again, for the best {goal}."
        yield (
            "The designs are as the search found them, with no margin for tolerances. An "
            "infeasible row shows the design that came nearest to the limits."
        )
    elif len(found.axes) < len(problem.inputs):
        yield "The other parameters are at their baseline."
    if printed < count:
        yield f"{printed} rows are printed here; sweep.csv has them all."


def _cautions(found: Sweep) -> list[str]:
    """What the model warns of in rows that no limit rules out."""
    cautions, feasible = [], found.table["feasible"]
    for name in found.problem.metrics:
        column, values = found.columns[name], found.table[name][feasible]
        for text, way in ((column.if_negative, -1), (column.if_positive, 1)):
            if text and (count := int((way * values > LAST_DIGITS).sum())):
                side = "negative" if way < 0 else "above zero"
                cautions.append(f"{name} is {side} in {count:,} of the feasible rows: {text}")
    return cautions


def _parts(found: Sweep, names: list[str]) -> list[list[str]]:
    room = _WIDTH - sum(len(axis.column.label) + 2 for axis in found.axes)
    parts: list[list[str]] = []
    for name in names:
        if not parts or sum(len(found.columns[k].label) + 2 for k in (*parts[-1], name)) > room:
            parts.append([])
        parts[-1].append(name)
    return parts


def _table(found: Sweep, names: list[str], rows: Array) -> list[list[str]]:
    digits = {axis.name: 7 for axis in found.axes} | dict.fromkeys(names, 4)
    columns = [
        [
            found.columns[name].label,
            *(found.columns[name].number(x, n) for x in found.table[name][rows].tolist()),
        ]
        for name, n in digits.items()
    ]
    if not found.table["feasible"][rows].all():
        columns.append(["ruled out by", *found.table["reason"][rows].tolist()])
    return list(map(list, zip(*columns, strict=True)))
