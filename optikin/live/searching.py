"""Runs `optikin run` in its own process for the live page, and watches its run folder."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import IO, Any

from optikin._errors import InputError
from optikin.report.publishing import stored_advice
from optikin.report.templates import front_names
from optikin.runs.folder import RECOMMENDATION, task_paths
from optikin.runs.records import DamagedFile, Records, as_table, read_task
from optikin.runs.run import Run
from optikin.runs.trade_offs import worthwhile
from optikin.search.driver import continues
from optikin.study.evaluation import evaluate_design
from optikin.study.study import Study

_DESIGNS_SHOWN = 300
_SECONDS_TO_STOP = 15  # a search that takes longer to stop is killed


class Searches:
    """Starts, stops and watches searches of a study `file`; or shows the search that a run `folder`
    holds. `version` rises whenever the page needs updating."""

    def __init__(self, study: Study, file: Path | None, folder: Path | None) -> None:
        self._file, self._given_folder, self.version = file, folder, 0
        self._process: subprocess.Popen[bytes] | None = None
        self._log: IO[bytes] | None = None
        self._watch(study)

    def _watch(self, study: Study) -> None:
        self._study, self._folder = study, self._given_folder or self._own_folder(study)
        self._tasks_read, self._best = set[Path](), list[Records]()
        self._evaluated, self._failure, self._has_advice = 0, "", False
        self.version += 1

    def _own_folder(self, study: Study) -> Path:
        """The first of runs/NAME, runs/NAME-2 and so on that is new or holds this same study, so
        that no results are overwritten."""
        assert self._file
        stem = self._file.stem
        names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        folders = (Path("runs") / name for name in names)
        return next(x for x in folders if not x.exists() or continues(study, x))

    def change_to(self, study: Study) -> None:
        """Follow an edit of the study. An edit that affects a running search stops it."""
        if (study.identity, study.search) == (self._study.identity, self._study.search):
            self._study = study
        else:
            self.stop()
            self._watch(study)

    def start(self) -> None:
        if not (self._file and self._study.problem.objectives):
            raise InputError("only a study file with [objectives] can be searched")
        if self._process is None:
            self._watch(self._study)
            self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it is read when the process ends)
            words = ["run", "--out", str(self._folder), "--", str(self._file)]
            self._process = subprocess.Popen(
                [sys.executable, "-m", "optikin.cli.for_the_page", *words],
                stdin=subprocess.PIPE,  # it stops when this is closed
                stdout=subprocess.DEVNULL,
                stderr=self._log,
                env=os.environ | {"PYTHONIOENCODING": "utf-8"},
                # Keep the terminal's Ctrl-C from it, so that only `stop` interrupts it. The first
                # setting does that on POSIX systems, and the second on Windows.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def stop(self) -> None:
        """Stop the search. The next search continues from what its folder holds."""
        if self._process:
            try:
                self._process.communicate(timeout=_SECONDS_TO_STOP)  # which closes its input
            except subprocess.TimeoutExpired:
                self._process.kill()
            self._ended(is_failure=False)

    def _ended(self, *, is_failure: bool) -> None:
        assert self._log and self._process and self._process.stdin
        self._process.stdin.close()
        with self._log as log:
            log.seek(0)
            text = log.read().decode(errors="replace")
        if is_failure:
            self._failure = text.partition("error: ")[2].strip() or "The search ended early."
        self._process = None
        self.version += 1

    def refresh(self) -> None:
        """Check whether the search has ended, and read any tasks that it has finished since the
        last call."""
        if self._process and (status := self._process.poll()) is not None:
            self._ended(is_failure=status != 0)
        new = [path for path in task_paths(self._folder) if path not in self._tasks_read]
        # Another command may have replaced the run in this folder with one of a different study.
        if new and (self._given_folder or continues(self._study, self._folder)):
            for path in new:
                with suppress(DamagedFile):
                    outcome = read_task(path)[0]
                    self._best = [Records.joined([*self._best, outcome.best]).best(_DESIGNS_SHOWN)]
                    self._evaluated += outcome.count
                self._tasks_read.add(path)
            self.version += 1
        if self._has_advice != (self._folder / RECOMMENDATION).exists():
            self._has_advice, self.version = not self._has_advice, self.version + 1

    def view(self) -> dict[str, Any]:
        designs = self._designs()
        text = "Searching. " if self._process else ""
        if self._evaluated:
            text += f"{self._evaluated:,} designs evaluated, in {self._folder}."
            text += "" if designs else " None is feasible."
        return {
            "version": self.version,
            "canStart": bool(self._file and self._study.problem.objectives),
            "isRunning": bool(self._process),
            "text": text,
            "failure": self._failure,
            "designs": designs,
        }

    def _designs(self) -> list[dict[str, Any]]:
        if not (self._best and self._best[0].any_feasible):
            return []
        run, best, problem = Run(self._folder), self._best[0], self._study.problem
        table = as_table(run.problem, best.values[worthwhile(best.objectives)])
        names = list(dict.fromkeys([*(x.name for x in problem.varied), *front_names(problem)]))
        rows = zip(*(table[name].tolist() for name in names), strict=True)
        designs = [
            {"key": key, "kind": "front", "values": dict(zip(names, row, strict=True))}
            for key, row in enumerate(rows)
        ]
        marked: dict[str, Any] = {"baseline": {}} if problem.has_baseline else {}
        if advice := stored_advice(run):
            marked["pick"] = advice.parameters
        for kind, design in marked.items():
            found = evaluate_design(self._study, design)
            values = found.values
            fails = kind == "baseline" and not found.feasible
            designs.append({"key": kind, "kind": kind, "values": values, "fails": fails})
        return designs
