"""The state of a live page: the last valid version of a study, and any error in its file now."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from optikin._errors import InputError, OptikinError, OptikinWarning
from optikin._text import decode
from optikin.live.bench import Bench
from optikin.live.lines import with_line
from optikin.live.searching import Searches
from optikin.live.watching import Watch
from optikin.report.publishing import stored_advice
from optikin.report.templates import filled_page
from optikin.runs.folder import RECOMMENDATION, STUDY
from optikin.runs.run import Run
from optikin.study.evaluation import evaluate_settings
from optikin.study.loader import read_study_file
from optikin.study.reading.sources import Sources
from optikin.study.study import Study


class Session:
    """`path` is a study file or a run folder, which is watched for changes.

    `settings` override parameters of the design that is shown first. Each lasts until the file
    changes its parameter, or until another recommendation is saved in the run folder.
    """

    bench: Bench

    def __init__(self, path: Path, settings: Mapping[str, str]) -> None:
        self._path, self._is_a_run, self._settings = path, path.is_dir(), dict(settings)
        self.error, self._version = "", 0
        self._chosen: Mapping[str, Any] = {}  # the parameters of a run's recommendation
        self._load()
        file, folder = (None, path) if self._is_a_run else (path, None)
        self.searches = Searches(self.study, file, folder)

    @property
    def study(self) -> Study:
        return self.bench.study

    def _load(self) -> None:
        if self._is_a_run:
            self._watch = Watch(self._path / name for name in (STUDY, RECOMMENDATION))
            run = Run(self._path)
            advice = stored_advice(run)
            self._adopt(run.study, advice.parameters if advice else {}, [])
            return
        self._watch = Watch([self._path])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", OptikinWarning)
            sources = Sources(self._path.parent, before_reading=self._watch.add)
            study = read_study_file(self._path, sources)
        messages = (str(x.message) for x in caught if x.category is OptikinWarning)
        self._adopt(study, {}, list(map(self._with_line_numbers, messages)))

    def _adopt(self, study: Study, chosen: Mapping[str, Any], notes: list[str]) -> None:
        settings = self._settings
        if self._version:
            kept = (name for name in settings if _is_unchanged(name, self.study, study))
            settings = {name: settings[name] for name in kept if chosen == self._chosen}
        self.bench = Bench(study, evaluate_settings(study, settings, chosen).parameters)
        self._settings, self._chosen, self.notes = settings, chosen, notes
        self._version += 1

    def _with_line_numbers(self, message: str) -> str:
        with suppress(OSError, InputError):
            text = decode(self._path.read_bytes())
            return "\n".join(with_line(x, str(self._path), text) for x in message.split("\n"))
        return message

    def _refresh(self) -> None:
        if not self._watch.has_changed():
            return
        try:
            self._load()
        except OptikinError as error:
            fault = self._with_line_numbers(str(error))
            self.error = f"{fault}\n\nThe page shows the study as it last worked."
        else:
            self.error = ""
            self.searches.change_to(self.study)

    def _outline(self) -> dict[str, Any]:
        forced = [x for name in self._settings for x in self.study.problem.sources(name)]
        own = {"version": self._version, "notes": self.notes, "forced": forced}
        return self.bench.outline() | own | {"recommended": self._chosen}

    def design(self, changes: Mapping[str, Any], case: str | None, **how: bool) -> dict[str, Any]:
        """`Bench.view`, with the version of the study that it is of."""
        return self.bench.view(changes, case, **how) | {"version": self._version}

    def news(self, study: Any, search: Any) -> dict[str, Any]:
        """What has changed since the versions of the `study` and the `search` that the page has."""
        self._refresh()
        self.searches.refresh()
        return {
            "error": self.error,
            "study": None if study == self._version else self._outline(),
            "search": None if search == self.searches.version else self.searches.view(),
        }

    def start_search(self) -> None:
        self._refresh()
        if self.error:
            raise InputError("the study file has an error; correct that first")
        self.searches.start()

    def page(self, *, is_live: bool) -> str:
        """The live page; or else one with no server behind it, which holds a view of each case."""
        self.searches.refresh()
        search, cases = self.searches.view(), self.bench.cases
        if is_live:
            views = [self.design({}, None)]
        else:
            views = [self.design({}, x, keeps_case=True, with_forces=True) for x in cases]
            search |= {"canStart": False, "hasReport": False}
        data = {"error": self.error, "study": self._outline(), "search": search, "views": views}
        problem = self.study.problem
        return filled_page("live", data | {"isLive": is_live}, problem=problem, is_live=is_live)


def _is_unchanged(name: str, old: Study, new: Study) -> bool:
    """Whether two versions of a study give a parameter the same value, and both vary or fix it."""

    def as_given(study: Study) -> list[tuple[Any, ...]]:
        inputs = (x for x in study.problem.inputs if name in (x.name, x.parameter))
        return [(x.name, x.baseline, x.varies) for x in inputs]

    return as_given(old) == as_given(new)
