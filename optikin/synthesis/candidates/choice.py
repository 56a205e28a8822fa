"""Names the candidates, and chooses the one to recommend."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import degrees, inf

from optikin.synthesis.candidates.measuring import Measured
from optikin.synthesis.candidates.shortlist import are_cognates
from optikin.synthesis.task import Task

USUAL_ACCURACY = 0.01  # of the task's size, for the choice in a task that states no accuracy
_ROUGHEST = 0.2  # of that size: a linkage that misses by more is never recommended then
BARS = {4: "four-bar", 6: "six-bar", 8: "eight-bar"}
STUDY_FILES = "*_bar_*.toml"


@dataclass(frozen=True)
class Choice:
    task: Task
    found: Sequence[Measured]

    @cached_property
    def ranked(self) -> list[Measured]:
        """By their error as built."""
        return sorted(self.found, key=lambda x: (x.score, x.rms_error))

    @cached_property
    def names(self) -> dict[Measured, str]:
        """Such as six_bar_2, in the order in which they are shown.

        That is by their number of links, and then by their rank, with the recommended one first.
        """
        counts, names = Counter[int](), {}
        for each in sorted(self.ranked, key=lambda x: (x.links, x is not self.recommended)):
            counts[each.links] += 1
            names[each] = f"{BARS[each.links].replace('-', '_')}_{counts[each.links]}"
        return names

    @cached_property
    def cognates(self) -> dict[Measured, Measured]:
        """For each that has a cognate of a higher rank, the highest one."""
        found = {}
        for place, each in enumerate(self.ranked):
            if first := next(
                (x for x in self.ranked[:place] if are_cognates(x, each, self.task)), None
            ):
                found[each] = first
        return found

    @property
    def has_accuracy(self) -> bool:
        return self.task.accuracy is not None or self.task.angle_accuracy is not None

    @cached_property
    def accuracy(self) -> tuple[float, float]:
        """The largest miss that is allowed, and that in a pose's angle, in m and degrees.

        If a task with poses gives only one of them, the other follows by its radius.
        """
        task, goal = self.task, self.task.goal
        usual = USUAL_ACCURACY * task.size_of_a_miss
        if goal.kind == "angle":
            return degrees(task.accuracy) if task.accuracy else usual, inf
        miss = task.accuracy or goal.radius * (task.angle_accuracy or 0.0) or usual
        angle = task.angle_accuracy or (miss / goal.radius if goal.radius else inf)
        return miss, degrees(angle)

    def meets(self, each: Measured) -> bool:
        return each.built_error <= self.accuracy[0] and each.built_angle_error <= self.accuracy[1]

    @cached_property
    def recommended(self) -> Measured | None:
        """The one of fewest links that meets the accuracy; if possible, one that can be stacked.

        If the task states no accuracy, and none is within the usual one, it is the best as built,
        provided that it resembles the task.
        """
        meeting = filter(self.meets, self.ranked)
        simplest = min(meeting, key=lambda x: (x.links, x.stack is None), default=None)
        if simplest or self.has_accuracy or not self.ranked:
            return simplest
        best = self.ranked[0]
        return best if best.score <= _ROUGHEST * self.task.size_of_a_miss else None
