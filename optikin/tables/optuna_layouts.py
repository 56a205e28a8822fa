"""Reads Optuna's trials, in each of the layouts in which Optuna and its dashboard save them."""

import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from optikin._errors import InputError
from optikin._text import quoted
from optikin.tables.cells import TOP_ROWS, Row
from optikin.tables.rows import cell_at
from optikin.tables.titles import Title

OBJECTIVE_NAMES = "optikin_objectives"  # the user attribute in which `optuna_objective` lists them
_GROUPS = {"values", "params", "user_attrs", "system_attrs", "constraints"}  # of a two-row header
_NUMBERED_OBJECTIVE = re.compile(r"value|values_\d+|objective(_\d+)?")
_STATES = ("COMPLETE", "PRUNED", "FAIL")
_PREFIXES = ("values_", "params_", "system_attrs_", "constraints:")
_CONSTRAINT = re.compile(r"(system_attrs_)?constraints([_:].*)?")


@contextmanager
def quiet_optuna() -> Iterator[Any]:
    """Provides the `optuna` module, with its logging and its warnings about experimental features
    turned off."""
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    experimental = optuna.exceptions.ExperimentalWarning
    try:
        with warnings.catch_warnings(action="ignore", category=experimental):
            yield optuna
    finally:
        optuna.logging.set_verbosity(verbosity)


def is_a_journal(content: bytes) -> bool:
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"op_code"', content))


def is_an_optuna_study(source: Any) -> bool:
    return hasattr(source, "trials_dataframe") and hasattr(source, "directions")


def objectives_of(study: Any) -> dict[str, Any]:
    """The objectives' names, each with "min" or "max"; empty if the Optuna study names none."""
    titles = study.metric_names or study.user_attrs.get(OBJECTIVE_NAMES, ())
    ways = (direction.name.lower()[:3] for direction in study.directions)
    return {title.partition(" [")[0]: way for title, way in zip(titles, ways, strict=False)}


def trials_of(study: Any, ways: Mapping[str, str], notes: list[str]) -> Any:
    """An Optuna study's trials as a DataFrame. `ways` gives "min" or "max" for each objective, and
    a note is added if the study optimised one the other way."""
    names, frame = list(objectives_of(study)), study.trials_dataframe()
    if not len(frame):
        raise InputError(f"the Optuna study '{study.study_name}' has no trials; run it first")
    for name, direction in zip(names or ways, study.directions, strict=False):
        if name in ways and not direction.name.lower().startswith(ways[name]):
            notes.append(f"it {direction.name.lower()}s {name}, here compared as {ways[name]}")
    numbered = ["value"] if len(names) == 1 else [f"values_{k}" for k in range(len(names))]
    return frame.rename(
        columns={old: f"values_{new}" for old, new in zip(numbered, names, strict=True)}
    )


def trials_in_journal(content: bytes, ways: Mapping[str, str], notes: list[str]) -> bytes:
    """Convert an Optuna journal file to a CSV table; see `trials_of`."""
    return str(trials_of(study_in_journal(content), ways, notes).to_csv(index=False)).encode()


def study_in_journal(content: bytes) -> Any:
    """The one study of an Optuna journal file, in memory."""
    from optuna.storages import journal

    # Optuna reads only from a file that it can lock.
    with tempfile.TemporaryDirectory() as folder, quiet_optuna() as optuna:
        path, memory = Path(folder) / "journal.log", optuna.storages.InMemoryStorage()
        lines = content.removeprefix(b"\xef\xbb\xbf").splitlines(keepends=True)
        path.write_bytes(b"".join(line for line in lines if line.strip()))
        try:
            backend = journal.JournalFileBackend(str(path), journal.JournalFileOpenLock(str(path)))
            storage = journal.JournalStorage(backend)
            for name in (names := optuna.get_all_study_names(storage)):
                optuna.copy_study(from_study_name=name, from_storage=storage, to_storage=memory)
        except Exception as error:  # whatever a damaged line leads to
            raise InputError(f"is a damaged Optuna journal ({error}); copy it again") from None
        if len(names) != 1:
            raise InputError(
                f"is an Optuna journal of {len(names)} studies ({', '.join(names)}); save one "
                "with study.trials_dataframe().to_csv(...), and compare that"
            )
        return optuna.load_study(study_name=names[0], storage=memory)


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
        f"row {row[0]}: the constraint {quoted(text)} is not a number; export the trials again"
    )
