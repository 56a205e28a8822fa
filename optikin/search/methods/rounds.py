"""The loop of a search: plan a round, reuse the tasks that are stored, run the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from optikin._errors import InputError, warn
from optikin.runs.files import write_file
from optikin.runs.folder import ELSEWHERE, task_path
from optikin.runs.records import DamagedFile, Outcome, read_task
from optikin.search.methods.strategy import Progress, Strategy
from optikin.search.tasks import Plan, Runner, Task

Ending = Literal["evaluations", "convergence", "completion"]


def front_size(objectives: int) -> int:
    """The most designs that a run's final front holds."""
    return 300 if objectives < 3 else 500


@dataclass
class Search:
    """Runs the rounds that a strategy plans, and stores each finished task in the run folder."""

    strategy: Strategy
    folder: Path
    run_stamp: str
    on_progress: Callable[[int, int], None]
    progress: Progress = field(default_factory=Progress)
    _round: dict[int, Outcome] = field(default_factory=dict)

    def go(self, run_tasks: Runner) -> Ending:
        """Run rounds until the search ends, and return why it ended."""
        strategy = self.strategy
        while plans := strategy.next_round(self.progress):
            is_whole = self._run_round(plans, run_tasks)
            self.close_round()
            # A round that the cap cut short is the last one. A later round would be planned from
            # incomplete results, so a run with a larger cap could not reuse it.
            if not is_whole:
                return "evaluations"
        return "convergence" if strategy.converged else "completion"

    def _run_round(self, plans: Sequence[Plan], run_tasks: Runner) -> bool:
        """Run the tasks of one round. Returns whether the cap left room for all of them.

        Near the cap only some tasks start at first. The evaluations that they leave unused are
        passed on to the next tasks.
        """
        strategy, number = self.strategy, len(self.progress.tasks)
        while plans and (left := strategy.cap - self._evaluations) > 0:
            caps = strategy.share_out(plans, left)
            tasks = [
                Task(strategy.space.study, self.run_stamp, strategy.seed, number + k, plans[k], cap)
                for k, cap in enumerate(caps)
                if cap
            ]
            for done, content in run_tasks([task for task in tasks if not self._reuse(task)]):
                write_file(task_path(self.folder, done), content)
                self._note(done, read_task(content)[0])
            if len(tasks) < len(caps) or any(outcome.cut for outcome in self._round.values()):
                return False
            plans, number = plans[len(caps) :], number + len(caps)
        return not plans

    @property
    def _evaluations(self) -> int:
        return self.progress.evaluations + sum(each.count for each in self._round.values())

    def close_round(self) -> None:
        """Add the round's tasks to the progress, which keeps twice as many designs as the final
        front will."""
        if self._round:
            outcomes, self._round = self._round, {}
            objectives = len(self.strategy.space.study.problem.objectives)
            self.progress.absorb(outcomes, 2 * front_size(objectives))

    def _note(self, number: int, outcome: Outcome) -> None:
        self._round[number] = outcome
        self.on_progress(self._evaluations, self.strategy.cap)

    def _reuse(self, task: Task) -> bool:
        """Use a task's stored result if it is still valid, and return whether it was."""
        path = task_path(self.folder, task.number)
        if not path.exists():
            return False
        try:
            outcome = read_task(path)[0]
        except DamagedFile as error:
            warn(f"{path} is damaged ({error}); its task is done again")
            return False
        if outcome.run != task.run:
            raise InputError(f"{path} holds the results of a different study. {ELSEWHERE}")
        same = outcome.cap == task.cap or (not outcome.cut and outcome.count <= task.cap)
        if same and outcome.plan == task.plan.stamp:
            self._note(task.number, outcome)
            return True
        return False
