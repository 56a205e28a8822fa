"""Makes a run of designs that were found elsewhere, so that one of them can be recommended."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError, NoFeasibleDesign, warn, wrong_kind
from optikin._text import listed, read_bytes
from optikin.runs.run import Run
from optikin.search.driver import run_search
from optikin.search.methods.sampling import Given
from optikin.search.parallel.pool import Pool
from optikin.search.space import Space
from optikin.study.definition import Input
from optikin.study.study import Study
from optikin.symbolic.rounding import LAST_DIGITS
from optikin.tables.cells import MOST_MEGABYTES
from optikin.tables.optuna_layouts import is_a_journal, is_an_optuna_study, study_in_journal
from optikin.tables.titles import title_of

_WANTED = "with study=, give an optuna.Study, its journal file, or a DataFrame of designs"


@contextmanager
def run_of(designs: Any, study: Study) -> Iterator[Run]:
    """A run in a temporary folder. The `study` evaluates the designs from their parameters."""
    settings, count = _inside_the_ranges(study, *_settings_in(_frame_of(designs), study))
    strategy, search = Given(Space(study), settings, count), replace(study.search, workers=1)
    with (
        tempfile.TemporaryDirectory() as folder,
        run_search(study, search, Path(folder), Pool(), strategy=strategy) as run,
    ):
        if not len(run.objectives):
            reasons = study.evaluate(settings)["reason"]
            raise NoFeasibleDesign(
                f"none of the {count:,} designs given meets every limit of {study.label}; the "
                f"commonest reason is {reasons.mode()[0]}. Search longer, or use optikin.run"
            )
        yield run


def _frame_of(designs: Any) -> Any:
    import pandas as pd

    if isinstance(designs, str | Path):
        if Path(designs).is_dir() or not is_a_journal(
            content := read_bytes(Path(designs), MOST_MEGABYTES)
        ):
            raise InputError(f"{designs}: {_WANTED}; a run folder has its own study")
        try:
            designs = study_in_journal(content)
        except InputError as error:
            raise InputError(f"{designs}: {error}") from None
    if is_an_optuna_study(designs):
        trials = designs.get_trials(deepcopy=False)
        return pd.DataFrame([x.params for x in trials if x.state.name == "COMPLETE"])
    if not isinstance(designs, pd.DataFrame):
        raise wrong_kind(designs, _WANTED)
    if designs.columns.nlevels > 1 and "params" in designs:  # trials_dataframe(multi_index=True)
        return designs["params"].dropna()
    if suggested := [name for name in designs if str(name).startswith("params_")]:
        return designs[suggested].dropna().rename(columns=lambda x: x.removeprefix("params_"))
    return designs


def _settings_in(frame: Any, study: Study) -> tuple[dict[str, Array], int]:
    """A column for each varied parameter. Fixed ones must be as the study has them."""
    problem = study.problem
    if not len(frame):
        raise InputError("there are no designs to recommend from; give some, or complete a trial")
    inputs = {name for given in problem.inputs for name in (given.name, given.parameter)}
    given, count = study.settings(frame[[x for x in frame if title_of(x).name in inputs]])
    if not any(x.name in given for x in problem.varied):
        names = ", ".join(x.name for x in problem.dimensions) or "none"
        raise InputError(f"the designs have none of the parameters that the study varies: {names}")
    for fixed in (x for x in problem.inputs if not x.varies and x.name in given):
        if not _is_allowed(replace(fixed, choices=(fixed.baseline,)), given[fixed.name]).all():
            raise InputError(
                f"the designs have a different {fixed.name} from the study, which fixes it at "
                f"{problem.columns[fixed.name].exact(fixed.baseline)}; give it a range there"
            )
    if missing := [x.name for x in problem.dimensions if x.name not in given]:
        warn(f"the designs have no {listed(missing)}, so the baseline's value is used")
    return {x.name: given.get(x.name, np.full(count, x.baseline)) for x in problem.varied}, count


def _is_allowed(given: Input, values: Array) -> Array:
    if given.is_text:
        return np.isin(values, given.choices)
    if given.choices:
        return np.isclose(values[:, None], np.array(given.choices), LAST_DIGITS, 0).any(axis=1)
    return np.isclose(values, values.clip(*given.ends), LAST_DIGITS, 0)


def _inside_the_ranges(
    study: Study, settings: dict[str, Array], count: int
) -> tuple[dict[str, Array], int]:
    allowed = {x.name: _is_allowed(x, settings[x.name]) for x in study.problem.varied}
    kept = np.all(list(allowed.values()), axis=0)
    outside = listed(name for name, each in allowed.items() if not each.all())
    if not kept.any():
        raise InputError(
            f"every design is outside what the study allows for {outside}; check the units"
        )
    if outside:
        warn(f"left out {count - kept.sum()} designs outside what the study allows for {outside}")
    for given in (x for x in study.problem.varied if x.choices and not x.is_text):
        choices = np.array(given.choices)  # a change of unit may have altered the last digit
        settings[given.name] = choices[
            np.abs(settings[given.name][:, None] - choices).argmin(axis=1)
        ]
    return {name: column[kept] for name, column in settings.items()}, int(kept.sum())
