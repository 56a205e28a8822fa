"""An equation file of a design's parameters, and a curve file for each flank of its cams."""

from collections.abc import Iterator

from optikin.exports.cad.contours import fit
from optikin.exports.subject import Named, Subject, cam_name, case_suffix
from optikin.study.definition import Column, Setting
from optikin.study.operating_points import OperatingPoint, plain_name


def solidworks(subject: Subject) -> Named:
    unit = subject.unit
    for case in subject.cases:
        text = "".join(_equations(subject, case))
        yield f"equations{case_suffix(case)}.txt", text if text.isascii() else "\ufeff" + text
        for cam in subject.cams_to_cut(case):
            curves = {"": cam.surface, "-outer": cam.outer}
            curves["-pitch"] = cam.pitch if cam.roller_radius else None
            for part, points in ((k, x) for k, x in curves.items() if x is not None):
                rows = (f"{x:.7f}\t{y:.7f}\t0\r\n" for x, y in fit(points).nodes * unit.per_metre)
                # The format has no unit, so the name says it.
                yield f"{cam_name(cam, case)}{part}-{unit.name}.sldcrv", "".join(rows)


def _equations(subject: Subject, case: str | None) -> Iterator[str]:
    """A line for each parameter that is a number.

    A length or an angle is written with its unit. Any other has its unit only as a comment.
    """
    problem, unit = subject.study.problem, subject.unit
    inputs = {x.name: x for x in problem.inputs}
    point, values = OperatingPoint(case or ""), dict[Column, Setting]()
    for name in dict.fromkeys(x.parameter for x in problem.inputs if not x.shape):
        given = point.own(inputs, name)
        values[problem.columns[given.name]] = subject.design[given.name]
    for column, value in (values | subject.derived(case)).items():
        if isinstance(value, str):
            continue
        if column.unit == "m":
            text = f"{value * unit.per_metre:.10g}{unit.name}"
        elif column.unit == "deg":
            text = f"{value:.10g}deg"
        else:
            comment = f" '{column.shown_unit}" if column.shown_unit else ""
            text = column.number(value, 10) + comment
        yield f'"{plain_name(column.name)}" = {text}\r\n'
