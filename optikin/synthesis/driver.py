"""Runs a synthesis from a task to the files in its folder."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from joblib import Parallel

from optikin._errors import InputError, NoFeasibleDesign
from optikin._interrupts import interrupts_deferred
from optikin.runs.files import to_json
from optikin.runs.keeping import remove_earlier_exports, write_exports
from optikin.search.parallel.pool import process_count
from optikin.synthesis.candidates import sentences
from optikin.synthesis.candidates.choice import STUDY_FILES, Choice
from optikin.synthesis.candidates.easing import Eased, eased_tasks, with_limits_eased
from optikin.synthesis.candidates.measuring import Measured
from optikin.synthesis.candidates.shortlist import Shortlist
from optikin.synthesis.candidates.study_text import drawings_of
from optikin.synthesis.page import page_of
from optikin.synthesis.result import Candidate, Synthesis
from optikin.synthesis.search.rounds import STARTS_OF_A_JOB, Search
from optikin.synthesis.task import Task

PAGE, RESULT = "synthesis.html", "synthesis.json"


@dataclass
class _Work:
    """What has been found so far, which outlasts an interruption."""

    task: Task
    on_progress: Callable[[int, int], None]
    searches: dict[int, Search]
    shortlists: dict[int, Shortlist] = field(default_factory=dict)
    found: dict[int, list[Measured]] = field(default_factory=dict)
    eased: list[Eased] | None = None
    done: int = 0
    total: int = 0

    def count_job(self) -> None:
        self.done += STARTS_OF_A_JOB
        self.on_progress(self.done, self.total)

    @property
    def choice(self) -> Choice:
        return Choice(self.task, [x for own in self.found.values() for x in own])

    def shortlist(self, links: int, parallel: Parallel) -> None:
        with interrupts_deferred():
            self.shortlists[links] = Shortlist(self.searches[links], parallel)
            self.found[links] = self.shortlists[links].candidates()

    def run(self, parallel: Parallel) -> None:
        self.total = sum(search.starts for search in self.searches.values())
        for links, search in self.searches.items():
            search.run(parallel, self.count_job)
            self.shortlist(links, parallel)
        if not (choice := self.choice).recommended:
            links = choice.ranked[0].links if choice.found else max(self.searches)
            again = (self.searches[links].continued_for(x) for *_, x in eased_tasks(self.task))
            self.total += sum(search.starts for search in again)
            self.eased = with_limits_eased(self.shortlists[links], parallel, self.count_job)


def synthesized(
    task: Task,
    folder: Path,
    seed: int,
    workers: int | None,
    on_progress: Callable[[int, int], None],
) -> tuple[Synthesis, Choice]:
    """Search, and write the candidates. After Ctrl-C, the best so far are written and returned."""
    if folder.is_file():
        raise InputError(f"{folder} is a file; name a folder for the studies")
    folder.mkdir(parents=True, exist_ok=True)  # so that a bad place is found before the search

    def threads() -> Parallel:
        """The kernels release the GIL, so threads use every core, and start at once."""
        return Parallel(process_count(workers), backend="threading", return_as="generator")

    work = _Work(task, on_progress, {links: Search(task, links, seed) for links in task.links})
    is_interrupted = False
    try:
        with threads() as parallel:
            work.run(parallel)
    except KeyboardInterrupt:
        is_interrupted = True
        begun = (n for n, x in work.searches.items() if n not in work.found and len(x.found.drawn))
        for links in list(begun):
            work.shortlist(links, threads())
        if not work.choice.found:
            raise
    if not (choice := work.choice).found:
        reasons = " ".join(sentences.what_holds_it_back(task, work.eased or [], None))
        raise NoFeasibleDesign(f"no mechanism was found that keeps every limit. {reasons}")
    with interrupts_deferred():
        return _written(work, choice, folder, is_interrupted=is_interrupted), choice


def _written(work: _Work, choice: Choice, folder: Path, *, is_interrupted: bool) -> Synthesis:
    paths = {each: folder / f"{name}.toml" for each, name in choice.names.items()}
    candidates = {each: _candidate(each, choice, paths) for each in choice.ranked}
    result = Synthesis(
        candidates[choice.recommended] if choice.recommended else None,
        list(candidates.values()),
        list(sentences.reasons(choice, work.eased)),
        list(sentences.cautions(choice, list(work.found), is_interrupted=is_interrupted)),
        folder / PAGE,
        "interrupted" if is_interrupted else "finished",
    )
    files = {folder / name: content for name, content in drawings_of(work.task).items()}
    for each, path in paths.items():
        accuracy = choice.accuracy if choice.meets(each) else None
        files[path] = each.text.text(path.stem, accuracy, sentences.stacking(each)).encode()
    files[result.page] = page_of(choice, result).encode()
    files[folder / RESULT] = to_json(result.as_dict()).encode()
    write_exports(files, is_meant=True)
    remove_earlier_exports(folder, STUDY_FILES, files)
    return result


def _candidate(each: Measured, choice: Choice, paths: dict[Measured, Path]) -> Candidate:
    has_poses, twin = choice.task.goal.kind == "poses", choice.cognates.get(each)
    return Candidate(
        study=paths[each],
        kind=each.kind,
        links=each.links,
        rms_error=each.rms_error,
        max_error=each.max_error,
        built_error=each.score,
        transmission_angle=each.transmission_angle,
        size=each.size,
        longest_link=each.metrics["longest_link"],
        overshoot=each.overshoot,
        angle_error=each.metrics.get("angle_error"),
        built_position_error=each.built_error if has_poses else None,
        built_angle_error=each.built_angle_error if has_poses else None,
        layers=each.stack.layers if each.stack else None,
        meets_accuracy=choice.meets(each) if choice.has_accuracy else None,
        cognate_of=paths[twin] if twin else None,
    )
