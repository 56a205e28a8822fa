"""The design that is exported: a run's recommendation, or a study's baseline."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optikin._errors import InputError, warn
from optikin._text import decode, quoted
from optikin.components.cams import CamProfile
from optikin.geometry.shapes import Shape
from optikin.report.scenes import shapes_of
from optikin.study.cautions import cams_of, cautions_of
from optikin.study.definition import Column, Setting
from optikin.study.evaluation import evaluate_design, evaluate_settings
from optikin.study.operating_points import OperatingPoint
from optikin.study.reading.shown_units import users_unit
from optikin.study.study import Study

Named = Iterator[tuple[str, bytes | str]]  # files with their names, the main one first

# The points on a cam's outline to which its exported spline is fitted: 40 to a degree.
_POINTS_TO_CUT = 14_400


class Length(NamedTuple):
    """The unit of a drawing, and how many of it make a metre."""

    name: str
    per_metre: float

    @property
    def in_words(self) -> str:
        return "inches" if self.name == "in" else "millimetres"


MILLIMETRE, INCH = Length("mm", 1000.0), Length("in", 1 / 0.0254)


def length_named(word: str | None) -> Length | None:
    known = {"mm": MILLIMETRE, "in": INCH, "inch": INCH, "inches": INCH}
    if word is not None and str(word).strip().lower() not in known:
        raise InputError(f'units: {quoted(word)} is not a unit for drawings; give "mm" or "in"')
    return None if word is None else known[word.strip().lower()]


@dataclass(frozen=True)
class Subject:
    """The design to export. `role` names it in titles, such as "baseline"."""

    study: Study
    design: Mapping[str, Setting]
    role: str
    stated_unit: Length | None = None

    @classmethod
    def recommended(cls, study: Study, parameters: Mapping[str, Setting]) -> "Subject":
        """A design that was stored by an earlier release lacks the parameters added since."""
        return cls(study, {**study.problem.baseline, **parameters}, "recommended design")

    def derived(self, case: str | None) -> dict[Column, float]:
        """The values of the machine's parameters that the study gives by formulas."""
        study, point = self.study, OperatingPoint(case or "")
        if not study.model._formulas:
            return {}
        metrics = evaluate_design(study, self.design).metrics
        names = (point.column(x.name) for x in study.model._formulas.parameters)
        return {study.problem.columns[name]: metrics[name] for name in names}

    @classmethod
    def of_study(cls, study: Study, settings: Mapping[str, Any]) -> "Subject":
        """The study's baseline with `settings` applied. It warns of any faults and cautions."""
        evaluation = evaluate_settings(study, settings)
        study.working_design(evaluation.parameters)
        for fault in evaluation.faults:
            warn(f"this design is infeasible: {fault}")
        for caution in cautions_of(study, evaluation):
            warn(caution)
        for given in study.problem.dimensions:
            if not (given.stated_baseline or {given.name, given.parameter} & settings.keys()):
                value = study.problem.columns[given.name].exact(given.baseline)
                warn(
                    f"{given.name} has no baseline, so {value} is used; give your own value with "
                    "--set"
                )
        return cls(study, evaluation.parameters, "design as set" if settings else "baseline")

    def in_unit(self, unit: Length | None) -> "Subject":
        """The same design with its lengths shown in `unit`, whatever the study is written in."""
        if unit is None:
            return self
        problem = self.study.problem
        columns = {
            name: replace(x, shown_unit=unit.name, shown_size=1 / unit.per_metre)
            for name, x in problem.columns.items()
            if x.unit == "m"
        }
        problem = replace(problem, columns=problem.columns | columns, usual_length=unit.name)
        return replace(self, study=replace(self.study, problem=problem), stated_unit=unit)

    @property
    def cases(self) -> tuple[str | None, ...]:
        return self.study.problem.cases or (None,)

    @cached_property
    def unit(self) -> Length:
        """The unit asked for; or else inches for a study in inches or feet, and otherwise mm."""
        if self.stated_unit:
            return self.stated_unit
        inches = users_unit(self.study.problem, "m")[1] / 0.0254
        if not any(x.unit == "m" for x in map(self.study.problem.columns.get, self.design) if x):
            # No parameter is a length, so the first length in the study's text decides.
            code = re.sub("#.*", "", decode(self.study.content))
            first = re.search(r"[0-9] ?(in|inch|ft|mm|cm|m|мм)[\"']", code)
            return INCH if first and first[1] in ("in", "inch", "ft") else MILLIMETRE
        return INCH if round(inches, 9) in (1, 12) else MILLIMETRE

    def title(self, case: str | None) -> list[str]:
        return [self.study.name, f"The {self.role}, case {case}" if case else f"The {self.role}"]

    def sizes(self, case: str | None, *, with_fixed: bool = False) -> list[str]:
        """A note for each parameter that follows from a formula, is varied, has a tolerance, or
        differs from the baseline; or, `with_fixed`, for every parameter."""
        problem, point = self.study.problem, OperatingPoint(case or "")
        notes = [f"{x.name} = {x.exact(value)}" for x, value in self.derived(case).items()]
        for given in (x for x in problem.inputs if x.acts_at(point) and not x.shape):
            column, value = problem.columns[given.name], self.design[given.name]
            band = f" {given.band_text(column)}".replace("+-", "±") if given.tolerance else ""
            if with_fixed or given.varies or band or value != given.baseline:
                notes.append(f"{given.name} = {column.exact(value)}{band}")
        return notes

    def shapes(self, case: str | None, frames: int = 361) -> list[Shape]:
        if not self.study.model.draw:
            raise InputError(
                f"the model of {self.study.label} has no drawing; export it as xlsx or csv"
            )
        return shapes_of(self.study, self.design, case, np.linspace(0, 1, frames))

    def cams(self, case: str | None) -> list[CamProfile]:
        return cams_of(self.study, self.design, case)

    def cams_to_cut(self, case: str | None) -> list[CamProfile]:
        """The cams with finely sampled outlines. A cam that has a fault raises an error."""
        faults = [f"the {self.role}'s cam {x.name} {x.fault}" for x in self.cams(case) if x.fault]
        if faults:
            raise InputError(*faults)
        return cams_of(self.study, self.design, case, _POINTS_TO_CUT)


def case_suffix(case: str | None) -> str:
    """The end of the name of a file or a sheet that belongs to one case."""
    return f"-{case}" if case else ""


def cam_name(cam: CamProfile, case: str | None) -> str:
    return "-".join(dict.fromkeys(filter(None, ("cam", cam.name, case))))
