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
from optikin.live.front import NO_FRONT, front_view
from optikin.live.watching import Watch
from optikin.report.publishing import write_report
from optikin.runs import manifest as manifests
from optikin.runs.folder import RECOMMENDATION, REPORT, task_paths
from optikin.runs.records import DamagedFile, Records, read_task
from optikin.runs.run import Run
from optikin.search.driver import continues
from optikin.search.parallel.pool import Pool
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
        self._failure, self._was_stopped = "", False
        self._results = Watch(self._folder / name for name in (manifests.NAME, RECOMMENDATION))
        self._forget_tasks()

    def _forget_tasks(self) -> None:
        self._tasks_read, self._best, self._evaluated = set[Path](), list[Records](), 0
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
        if not self._can_start:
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
            self._was_stopped = True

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
        if not self._process and self._results.has_changed():
            self._forget_tasks()  # another command may have replaced them, under the same names
        new = [path for path in task_paths(self._folder) if path not in self._tasks_read]
        # Another command may have replaced the run in this folder with one of a different study.
        if new and self._is_own_run():
            for path in new:
                with suppress(DamagedFile):
                    outcome = read_task(path)[0]
                    self._best = [Records.joined([*self._best, outcome.best]).best(_DESIGNS_SHOWN)]
                    self._evaluated += outcome.count
                self._tasks_read.add(path)
            self.version += 1

    def _is_own_run(self) -> bool:
        return bool(self._given_folder) or continues(self._study, self._folder)

    def _ended_run(self) -> Run | None:
        """The folder's run, if it has results and no search is adding to them."""
        if self._process or not (self._evaluated and self._is_own_run()):
            return None
        with suppress(InputError):  # another command may be replacing it
            run = Run(self._folder)
            return None if run.status == "running" else run
        return None

    def report(self) -> str:
        """The run's report. A search that was stopped has none yet, so it is written now."""
        if not (run := self._ended_run()):
            raise InputError("there is no report until a search has ended")
        path = run.path / REPORT
        return (path if path.exists() else write_report(run, Pool())).read_text(encoding="utf-8")

    def view(self) -> dict[str, Any]:
        has_front = self._best and self._best[0].any_feasible
        run = self._ended_run()
        text = self._progress(run)
        if self._evaluated and not has_front:
            text += " None is feasible."
        return {
            "version": self.version,
            "canStart": self._can_start,
            "isRunning": bool(self._process),
            "hasReport": bool(run),
            "text": text,
            "failure": self._failure,
            **(front_view(self._study, self._folder, self._best[0]) if has_front else NO_FRONT),
        }

    @property
    def _can_start(self) -> bool:
        return bool(self._file and self._study.problem.objectives)

    def _progress(self, ended: Run | None) -> str:
        count = f"{ended.evaluations if ended else self._evaluated:,} designs"
        if self._process:
            return f"Searching: {count} so far." if self._evaluated else "Starting the search."
        if ended and ended.status == "finished":
            return f"Search finished: {count} in {self._folder}."
        if ended or (self._was_stopped and self._evaluated):
            return f"Search stopped after {count}; the front is not final."
        if self._evaluated:
            return f"Search not finished: {count} so far in {self._folder}."
        return "Search stopped before it had any results." if self._was_stopped else ""
