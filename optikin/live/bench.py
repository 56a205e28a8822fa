"""One version of a study on the live page: its first design, and the views of changed ones."""

from collections.abc import Mapping
from typing import Any

from optikin._errors import InputError
from optikin.live.designs.handles import Handle, Handles
from optikin.live.designs.pictures import failing_case, picture_of
from optikin.live.designs.steps import feasible_on_steps
from optikin.live.designs.views import quick_view, slower_additions, study_view
from optikin.report.outline import first_case
from optikin.study.definition import Setting
from optikin.study.evaluation import Evaluation, evaluate_design
from optikin.study.reading.inputs import read_setting
from optikin.study.study import Study

Changes = Mapping[str, Any]  # by parameter: its value, where that is not the first design's


class Bench:
    """Making a bench draws its first design in every case, so a study that cannot be drawn fails
    here, and the page keeps the one before."""

    def __init__(self, study: Study, start: Mapping[str, Setting]) -> None:
        self.study, self.start = study, start
        self._handles: dict[tuple[Any, ...], list[Handle]] = {}
        first = evaluate_design(study, start, is_quick=True)
        deciding = first_case(study.problem, first.values) or None
        self.first_case = failing_case(study, first, deciding)
        self._first_scenes = [
            picture_of(study, first, case, with_forces=False) for case in self.cases
        ]

    @property
    def cases(self) -> tuple[str | None, ...]:
        return self.study.problem.cases or (None,)

    def outline(self) -> dict[str, Any]:
        first = {"firstCase": self.first_case, "firstScenes": self._first_scenes}
        return study_view(self.study, self.start) | first

    def view(
        self,
        changes: Changes,
        case: str | None,
        *,
        is_settled: bool = True,
        keeps_case: bool = False,
        with_forces: bool = False,
    ) -> dict[str, Any]:
        """The view of a design. Until it `is_settled`, the slow checks are left out.

        If the design does not work in another case, that one is drawn, unless it `keeps_case`.
        """
        study = self.study
        evaluation = evaluate_design(study, self._design(changes), is_quick=not is_settled)
        case = self._known(case)
        case = case if keeps_case else failing_case(study, evaluation, case)
        view = quick_view(study, evaluation, case, with_forces=with_forces)
        view["handles"] = [x._asdict() for x in self._handles_of(evaluation, case)]
        return view | (slower_additions(study, evaluation) if is_settled else {})

    def dragged(
        self, changes: Changes, case: str | None, handle: Handle, share: float, target: complex
    ) -> dict[str, float]:
        handles = Handles(self.study, self._design(changes), self._known(case))
        return handles.dragged(handle, share, target)

    def on_steps(self, changes: Changes) -> dict[str, Setting]:
        """The varied parameters of the nearest feasible design on its steps, if one is found."""
        design = feasible_on_steps(self.study, self._design(changes))
        return {given.name: design[given.name] for given in self.study.problem.varied}

    def _known(self, case: Any) -> str | None:
        return case if case in self.cases else self.first_case

    def _design(self, changes: Changes) -> dict[str, Setting]:
        """The first design with these changes."""
        problem, design = self.study.problem, dict(self.start)
        declared = {parameter.name: parameter for parameter in self.study.model.parameters}
        for given in (x for x in problem.inputs if x.name in changes):
            value, parameter = changes[given.name], declared[given.parameter]
            low, high = parameter.bounds()
            if not (isinstance(value, str) or low <= value <= high):
                value = problem.columns[given.name].text(value, 12)  # to be refused in that unit
            try:
                design[given.name] = read_setting(value, parameter)
            except InputError as error:
                raise InputError(f"{given.name}: {error}") from None
        return design

    def _handles_of(self, evaluation: Evaluation, case: str | None) -> list[Handle]:
        """They are found once for each case and each set of words and counts, which may change
        what is drawn."""
        design, inputs = evaluation.parameters, self.study.problem.inputs
        discrete = (design[x.name] for x in inputs if x.is_text or x.whole)
        key = case, bool(evaluation.broken), *discrete
        if key not in self._handles:
            self._handles[key] = Handles(self.study, design, case).find()
        return self._handles[key]
