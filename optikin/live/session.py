"""The state of a live page: the last valid version of a study, and any error in its file now."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from optikin._errors import InputError, OptikinError, OptikinWarning
from optikin._text import decode
from optikin.live.lines import with_line
from optikin.live.searching import Searches
from optikin.live.views import design_view, study_view
from optikin.report.publishing import stored_advice
from optikin.report.templates import filled_page
from optikin.runs.run import Run
from optikin.study.evaluation import evaluate_settings
from optikin.study.loader import load_study
from optikin.study.study import Study


class Session:
    """`path` is a study file, which is watched for changes, or a run folder. `settings` override
    parameters of the design that is shown first."""

    def __init__(self, path: Path, settings: Mapping[str, str]) -> None:
        self._path, self._settings = path, dict(settings)
        self.error, self._version, self._stamp = "", 0, self._file_stamps(())
        if path.is_dir():
            run = Run(path)
            advice = stored_advice(run)
            self._adopt(run.study, advice.parameters if advice else {}, [])
            self.searches = Searches(self.study, None, path)
        else:
            self._load()
            self.searches = Searches(self.study, path, None)

    def _load(self) -> None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", OptikinWarning)
            study = load_study(self._path)
        messages = (str(x.message) for x in caught if x.category is OptikinWarning)
        notes = list(map(self._with_line_numbers, messages))
        self._adopt(study, {}, notes)
        self._stamp = self._stamp[:1] + self._file_stamps(study.files)[1:]

    def _adopt(self, study: Study, design: Mapping[str, Any], notes: list[str]) -> None:
        """Show this study. It is drawn first, so that the old one stays if that fails."""
        start = evaluate_settings(study, self._settings, design).parameters
        design_view(study, start, None)
        self.study, self.notes, self._start = study, notes, start
        self._version += 1

    def _file_stamps(self, files: Any) -> list[tuple[int, int] | None]:
        """The modification time and size of the study and its `files`; None for a missing file."""
        paths = [self._path, *(self._path.parent / name.replace("\\", "/") for name in files)]
        stamps: list[tuple[int, int] | None] = [None] * len(paths)
        for number, path in enumerate(paths):
            with suppress(OSError):  # an editor may remove a file before it writes the new one
                stamps[number] = path.stat().st_mtime_ns, path.stat().st_size
        return stamps

    def _with_line_numbers(self, message: str) -> str:
        with suppress(OSError, InputError):
            text = decode(self._path.read_bytes())
            return "\n".join(with_line(x, str(self._path), text) for x in message.split("\n"))
        return message

    def _refresh(self) -> None:
        if self._path.is_dir() or (stamp := self._file_stamps(self.study.files)) == self._stamp:
            return
        self._stamp = stamp
        try:
            self._load()
        except OptikinError as error:
            fault = self._with_line_numbers(str(error))
            self.error = f"{fault}\n\nBelow is the study as it last worked."
        else:
            self.error = ""
            self.searches.change_to(self.study)

    def _outline(self) -> dict[str, Any]:
        return study_view(self.study, self._start) | {"version": self._version, "notes": self.notes}

    def design(self, changes: Mapping[str, Any], case: str | None) -> dict[str, Any]:
        known = {name: x for name, x in changes.items() if name in self._start}
        return design_view(self.study, self._start | known, case) | {"version": self._version}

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
            raise InputError("the study file has an error; mend that first")
        self.searches.start()

    def page(self, *, is_live: bool) -> str:
        self.searches.refresh()
        cases = (self.study.problem.cases or (None,))[: 1 if is_live else None]
        data = {
            "isLive": is_live,
            "error": self.error,
            "study": self._outline(),
            "search": self.searches.view() | ({} if is_live else {"canStart": False}),
            "views": [self.design({}, case) for case in cases],
        }
        return filled_page("live", data, problem=self.study.problem)
