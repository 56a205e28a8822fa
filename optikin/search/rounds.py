"""The loop of a search: plan a round, reuse the tasks that are stored, run the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from optikin._errors import InputError, warn
from optikin.runs.files import write_file
from optikin.runs.folder import ELSEWHERE, task_path
from optikin.runs.records import DamagedFile, Outcome, read_task
from optikin.search.strategy import Progress, Strategy
from optikin.search.tasks import Plan, Results, Task

Ending = Literal["evaluations", "convergence", "completion"]


def front_size(objectives: int) -> int:
    return 300 if objectives < 3 else 500


def share_out(plans: Sequence[Plan], left: int) -> list[int]:
    """Each task's cap. Caps only grow with `left`, so a longer run repeats a shorter one's work.

    Tasks of exact cost are served in order; the others share in proportion.
    """
    if all(plan.exact for plan in plans):
        before = [sum(plan.cost for plan in plans[:k]) for k in range(len(plans))]
        return [
            max(0, min(plan.cost, left - used)) for plan, used in zip(plans, before, strict=True)
        ]
    total = sum(plan.cost for plan in plans)
    return [max(left * plan.cost // total, k == 0) for k, plan in enumerate(plans)]


@dataclass
class Search:
    strategy: Strategy
    folder: Path
    run_stamp: str
    on_progress: Callable[[int, int], None]
    progress: Progress = field(default_factory=Progress)
    _round: dict[int, Outcome] = field(default_factory=dict)

    def go(self, run_tasks: Callable[[Sequence[Task]], Results]) -> Ending:
        strategy, progress = self.strategy, self.progress
        while plans := strategy.next_round(progress):
            if progress.evaluations >= strategy.cap:
                return "evaluations"
            caps = share_out(plans, strategy.cap - progress.evaluations)
            tasks = [
                Task(strategy.space.study, self.run_stamp, strategy.seed, number, plan, cap)
                for number, (plan, cap) in enumerate(
                    zip(plans, caps, strict=True), len(progress.tasks)
                )
                if cap
            ]
            for number, content in run_tasks([task for task in tasks if not self._reuse(task)]):
                write_file(task_path(self.folder, number), content)
                self._note(number, read_task(content)[0])
            # A round that the cap cut short is the last, so that a longer run loses nothing of it.
            cut = len(tasks) < len(plans) or any(outcome.cut for outcome in self._round.values())
            self.close_round()
            if cut:
                return "evaluations"
        return "convergence" if strategy.converged else "completion"

    def close_round(self) -> None:
        if self._round:
            outcomes, self._round = self._round, {}
            self.progress.absorb(
                outcomes, 2 * front_size(len(self.strategy.space.study.problem.objectives))
            )

    def _note(self, number: int, outcome: Outcome) -> None:
        self._round[number] = outcome
        done = self.progress.evaluations + sum(each.count for each in self._round.values())
        self.on_progress(done, self.strategy.cap)

    def _reuse(self, task: Task) -> bool:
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
