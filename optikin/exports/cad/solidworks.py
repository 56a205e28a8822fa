"""An equation file of a design's parameters, and a curve file for each flank of its cams."""

from collections.abc import Iterator

import numpy as np

from optikin._batch import Array
from optikin.components.cams import CamProfile
from optikin.exports.cad.contours import fit
from optikin.exports.subject import Length, Named, Subject, cam_name, case_suffix
from optikin.study.definition import Column, Setting
from optikin.study.operating_points import OperatingPoint, plain_name

_POINTS_ROUND_A_BARREL = 720


def solidworks(subject: Subject) -> Named:
    unit = subject.unit
    for case in subject.cases:
        text = "".join(_equations(subject, case))
        yield f"equations{case_suffix(case)}.txt", text if text.isascii() else "\ufeff" + text
        for cam in subject.cams_to_cut(case):
            curves = {"": cam.surface, "-outer": cam.outer}
            curves["-pitch"] = cam.pitch if cam.roller_radius else None
            for part, points in ((k, x) for k, x in curves.items() if x is not None):
                # The format has no unit, so the name says it.
                name = f"{cam_name(cam, case)}{part}-{unit.name}.sldcrv"
                yield name, "".join(_rows(cam, points, unit))


def _rows(cam: CamProfile, curve: Array, unit: Length) -> Iterator[str]:
    """A disc's curve lies in the plane z = 0. A barrel's is wrapped round the z axis."""
    if not cam.is_barrel:
        return (f"{x:.7f}\t{y:.7f}\t0\r\n" for x, y in fit(curve).nodes * unit.per_metre)
    flat = cam.unrolled(curve)[:: len(curve) // _POINTS_ROUND_A_BARREL]
    wrapped = cam.pitch_radius * np.exp(1j * flat.real / cam.pitch_radius)
    points = (np.column_stack([wrapped.real, wrapped.imag, flat.imag]) * unit.per_metre).round(7)
    return (f"{x:.7f}\t{y:.7f}\t{z:.7f}\r\n" for x, y, z in points + 0.0)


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
