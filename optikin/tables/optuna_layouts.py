"""Reads Optuna's trials, in each of the layouts in which Optuna and its dashboard save them."""

import re
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from optikin._errors import InputError
from optikin._text import quoted
from optikin.tables.cells import TOP_ROWS, Row
from optikin.tables.rows import cell_at
from optikin.tables.titles import Title

_GROUPS = {"values", "params", "user_attrs", "system_attrs", "constraints"}  # of a two-row header
_NUMBERED_OBJECTIVE = re.compile(r"value|values_\d+|objective(_\d+)?")
_STATES = ("COMPLETE", "PRUNED", "FAIL")
_PREFIXES = ("values_", "params_", "system_attrs_", "constraints:")
_CONSTRAINT = re.compile(r"(system_attrs_)?constraints([_:].*)?")


def is_a_journal(content: bytes) -> bool:
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"op_code"', content))


def trials_in_journal(content: bytes, ways: Mapping[str, str], notes: list[str]) -> bytes:
    """Convert an Optuna journal file to a CSV table. `ways` gives "min" or "max" for each
    objective, and a note is added if the journal optimised one the other way."""
    import optuna
    from optuna.storages import journal

    with tempfile.TemporaryDirectory() as folder:  # Optuna reads only from a file that it can lock
        path = Path(folder) / "journal.log"
        lines = content.removeprefix(b"\xef\xbb\xbf").splitlines(keepends=True)
        path.write_bytes(b"".join(line for line in lines if line.strip()))
        try:
            backend = journal.JournalFileBackend(str(path), journal.JournalFileOpenLock(str(path)))
            storage = journal.JournalStorage(backend)
            names = optuna.get_all_study_names(storage)
            studies = [optuna.load_study(study_name=name, storage=storage) for name in names]
            frames = [study.trials_dataframe() for study in studies]
        except Exception as error:  # whatever a damaged line leads to
            raise InputError(f"is a damaged Optuna journal ({error}); copy it again") from None
        if len(studies) != 1:
            raise InputError(
                f"is an Optuna journal of {len(studies)} studies ({', '.join(names)}); save one "
                "with study.trials_dataframe().to_csv(...), and compare that"
            )
        own = [name.partition(" [")[0] for name in studies[0].metric_names or ways]
        for name, direction in zip(own, studies[0].directions, strict=False):
            if name in ways and not direction.name.lower().startswith(ways[name]):
                notes.append(f"it {direction.name.lower()}s {name}, here compared as {ways[name]}")
    return str(frames[0].to_csv(index=False)).encode()


def with_one_header(rows: list[Row]) -> list[Row]:
    """Merge the two header rows of `trials_dataframe(multi_index=True)`, so that "values" above
    "mass" becomes "values_mass"."""
    pairs = enumerate(pairwise(rows[:TOP_ROWS]))
    at = next((k for k, pair in pairs if _is_a_two_row_header(*pair)), None)
    if at is None:
        return rows
    (first, second), header, group = rows[at : at + 2], [], ""
    for place in range(max(len(first[1]), len(second[1]))):
        below = cell_at(second, place)
        # A workbook merges the cells of a group, so only the first holds the group's name.
        group = cell_at(first, place) or (group if below != "" else "")
        header.append(f"{group}_{below}" if below != "" else group)
    return [(second[0], header), *rows[at + 2 :]]


def _is_a_two_row_header(first: Row, second: Row) -> bool:
    names = [str(cell).lower() for cell in first[1]]
    groups = _GROUPS.intersection(names)
    if groups and (singles := [k for k, name in enumerate(names) if name in ("number", "state")]):
        return all(cell_at(second, place) == "" for place in singles)
    return any(names.count(group) > 1 for group in groups)


def by_optunas_numbers(titles: list[Title], names: list[str]) -> list[Title] | None:
    """Give the `names`, in order, to the numbered objectives of an Optuna table.

    A study without metric names calls them "values_0" or "Objective 0", and so on. Returns None if
    this is not such a table.
    """
    objectives = [k for k, title in enumerate(titles) if _NUMBERED_OBJECTIVE.fullmatch(title.plain)]
    if len(objectives) != len(names) or not {"number", "state"} <= {
        title.plain for title in titles
    }:
        return None
    renamed = dict(zip(objectives, names, strict=True))
    return [Title(renamed.get(k, title.name), title.unit) for k, title in enumerate(titles)]


def completed_trials(titles: list[Title], body: list[Row], notes: list[str]) -> list[Row]:
    """Keep the trials that are complete and have no constraint above zero. A table that is not
    Optuna's is returned unchanged."""
    names = [title.plain for title in titles]
    titled = [k for k, name in enumerate(names) if name == "state"]
    states = [k for k in titled if any(str(cell_at(row, k)).upper() in _STATES for row in body)]
    if not (states or "number" in names or any(name.startswith(_PREFIXES) for name in names)):
        return body
    constraints = [k for k, name in enumerate(names) if _CONSTRAINT.fullmatch(name)]
    if states and not constraints and any(name.startswith("param_") for name in names):
        notes.append("optuna-dashboard's CSV has no constraints, so every complete trial counts")

    def counts(row: Row) -> bool:
        is_complete = all(str(cell_at(row, k)).upper() == "COMPLETE" for k in states)
        return is_complete and all(x <= 0 for k in constraints for x in _constraints(row, k))

    kept = list(filter(counts, body))
    if left_out := len(body) - len(kept):
        notes.append(f"left out {left_out} of {len(body)} trials, unfinished or not feasible")
    return kept


def _constraints(row: Row, place: int) -> list[float]:
    """Read a cell of constraints: one number, or a list or tuple as Python prints it."""
    text = re.sub(r"np\.\w+\(([^)]*)\)", r"\1", str(cell_at(row, place))).replace("−", "-")
    with suppress(ValueError):
        if not re.fullmatch(r"\([^,]+\)", text):  # in accounting, "(5)" means -5, so it is refused
            return [float(x.replace(",", ".")) for x in text.strip("[](),").split(", ") if x]
    raise InputError(
        f"row {row[0]}: the constraint {quoted(text)} is no number; export the trials again"
    )
