"""The sheet of the timing diagram, with a table of the segments."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from optikin.exports.pdf.paper import Paper
from optikin.exports.pdf.sheet import Sheet, format_for, notes, table
from optikin.exports.subject import Subject
from optikin.mechanism.drawing.programs import Program
from optikin.report.diagrams import diagrams_of
from optikin.report.figures.style import GREY, INK, SERIES

_POINTS = 1441  # four to a degree
_MOST_PANELS = 6
_DASHES = ("-", "--", "-.", ":")  # so that a print in black tells the axes apart
_ROOM_FOR_TEXT = 16 + 10j, 2 + 12j  # in mm, at the lower left and the upper right of the panels
_EMPTY = 1e-6  # degrees: a segment that is no longer than this is left out


def timing_sheets(subject: Subject, case: str | None) -> list[Sheet]:
    """One sheet, or none if the model has no curves."""
    study = subject.study
    d = study.working_design(subject.design, case)
    with np.errstate(all="ignore"):
        scene = diagrams_of(study, d, _POINTS)
    if not scene["panels"]:
        return []
    programs = study.model._machine.programs(d)
    of_axes = [panel for panel in scene["panels"] if "" not in panel["lines"]]
    panels = (of_axes or scene["panels"])[:_MOST_PANELS]
    lines = ["Displacements count from the start of the cycle"] if of_axes else []
    lines += [f"{axis} is on the {side}" for axis, side in scene["sides"].items()]
    segments = [["Motion", "Segment", "From [°]", "To [°]", "Over [°]"], *_segments(programs)]
    rows = [*table("Segments", segments, (3, 2, 2, 2, 2)), *notes(lines)]
    draw = partial(_draw, scene["along"], panels, programs, format_for(subject.unit).picture)
    return [Sheet("Timing diagram" if of_axes else "Curves", rows, draw)]


def _segments(programs: Sequence[Program]) -> list[list[str]]:
    def degrees(angle: float) -> str:
        return f"{round(angle, 2):g}"

    return [
        [name, kind, degrees(start % 360), degrees(360 - -end % 360), degrees(end - start)]
        for name, kinds, ends in programs
        for kind, start, end in zip(kinds, ends.round(9), ends[1:].round(9), strict=False)
        if end - start > _EMPTY
    ]


def _draw(
    along: dict[str, Any],
    panels: Sequence[dict[str, Any]],
    programs: Sequence[Program],
    corners: tuple[complex, complex],
    paper: Paper,
) -> None:
    low, high, size = corners[0] + _ROOM_FOR_TEXT[0], corners[1] - _ROOM_FOR_TEXT[1], paper.size
    place = {"left": low.real / size.real, "right": high.real / size.real}
    place |= {"bottom": low.imag / size.imag, "top": high.imag / size.imag, "hspace": 0.3}
    stack = paper.figure.subplots(len(panels), sharex=True, squeeze=False, gridspec_kw=place)[:, 0]
    names = list(dict.fromkeys(name for panel in panels for name in panel["lines"]))
    handles, is_by_angle = {}, along["title"].startswith("Machine angle")
    for axes, panel in zip(stack, panels, strict=True):
        for name, values in panel["lines"].items():
            number = names.index(name)
            colour = SERIES[number % len(SERIES)] if name else INK
            dashes = _DASHES[number % len(_DASHES)]
            (handles[name],) = axes.plot(along["values"], values, dashes, color=colour, lw=1.2)
        for end in {x % 360 for program in programs for x in program.ends} if is_by_angle else ():
            axes.axvline(end, color=GREY, lw=0.5)
        axes.set_title(panel["title"], loc="left", fontsize=9)
        axes.margins(x=0)
    stack[-1].set_xlabel(along["title"])
    if is_by_angle and along["values"][-1] == 360:
        stack[-1].set_xticks(range(0, 361, 30))
    if named := [name for name in names if name]:
        legend = [handles[name] for name in named], named
        stack[0].legend(*legend, loc="lower right", bbox_to_anchor=(1, 1), ncols=5)
