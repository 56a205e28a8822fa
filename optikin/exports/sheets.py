"""Tables for spreadsheets and machine tools."""

import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optikin._errors import warn
from optikin.advice.recommendation import Recommendation
from optikin.components.cams import CamProfile
from optikin.exports.names import all_fitted
from optikin.exports.subject import INCH, Length, Subject, cam_name, case_suffix
from optikin.report.summary import baseline_values
from optikin.runs.run import Run
from optikin.study.evaluation import evaluate_design
from optikin.study.reading.shown_units import users_unit

Sheet = list[Sequence[Any]]
Titled = tuple[str, Sheet]

_LONGEST_TITLE = 31  # characters in the name of a sheet: Excel's limit


def recommendation_sheet(run: Run, advice: Recommendation) -> Sheet:
    problem = run.problem
    designs = {"recommended": advice.values}
    if problem.has_baseline:
        designs["baseline"] = baseline_values(run, advice)
    designs |= {f"best {x.objective}": {**x.parameters, **x.metrics} for x in advice.alternatives}
    rows: Sheet = [["name", "unit", *designs, "meaning", "recommended, in your unit"]]
    for name, column in problem.columns.items():
        values = [design.get(name) for design in designs.values()]
        rows.append([name, column.unit, *values, column.meaning, column.text(values[0], 9)])
    return rows


def design_sheet(subject: Subject) -> Sheet:
    found = evaluate_design(subject.study, subject.design)
    rows: Sheet = [["name", "unit", subject.role, "meaning"]]
    for name, value in found.values.items():
        column = subject.study.problem.columns[name]
        shown = value if isinstance(value, str) else float(f"{value / column.shown_size:.14g}")
        rows.append([name, column.shown_unit, shown, column.meaning])
    return rows


def motion_sheets(subject: Subject) -> Iterator[Titled]:
    study = subject.study
    for case in subject.cases:
        for cam in subject.cams(case):
            if cam.fault:
                warn(f"cam {cam.name} is left out, since it {cam.fault}")
            else:
                yield cam_name(cam, case), cam_sheet(cam, subject.unit)
        if study.model.trace:
            # Programs read these headers, so they follow the study's columns alone, as released.
            problem = replace(study.problem, usual_length=None)
            units = {x.name: users_unit(problem, x.unit) for x in study.model.curves}
            units |= {k: ("deg", 1.0) for k in ("machine_angle", "crank_angle") if k in units}
            if stated := subject.stated_unit:
                lengths = (x.name for x in study.model.curves if x.unit == "m")
                units |= dict.fromkeys(lengths, (stated.name, 1 / stated.per_metre))
            header = [f"{name} [{unit}]" if unit else name for name, (unit, _) in units.items()]
            values = study.curves(subject.design, case=case).to_numpy()
            rows = (values / [size for _, size in units.values()]).tolist()
            yield f"curves{case_suffix(case)}", [header, *rows]


def reasons_sheet(run: Run, advice: Recommendation) -> Sheet:
    lines = ([title, line] for title, lines in advice.reasons.items() for line in lines)
    return [["Study", run.problem.name], *lines]


def cam_sheet(cam: CamProfile, unit: Length) -> Sheet:
    """A row for each shaft angle. The points are in the cam's own axes, as in its drawing.

    A barrel also has the angle round it of the roller's centre, for the rotary axis of a mill.
    """
    lift_in, lift = ("deg", np.degrees(cam.lift)) if cam.lift_is_angle else ("mm", 1000 * cam.lift)
    columns = {
        "shaft_angle [deg]": np.degrees(cam.angle),
        f"lift [{lift_in}]": lift,
        "surface_x [mm]": 1000 * cam.surface[:, 0],
        "surface_y [mm]": 1000 * cam.surface[:, 1],
        "roller_centre_x [mm]": 1000 * cam.pitch[:, 0],
        "roller_centre_y [mm]": 1000 * cam.pitch[:, 1],
        "pressure_angle [deg]": np.degrees(cam.pressure_angle),
    }
    if cam.is_flat:
        del columns["roller_centre_x [mm]"], columns["roller_centre_y [mm]"]
    if cam.outer is not None:
        columns["outer_x [mm]"], columns["outer_y [mm]"] = 1000 * cam.outer.T
    if cam.is_barrel:
        columns = {"barrel_angle [deg]": cam.barrel_degrees} | columns
    if unit == INCH:  # the columns in millimetres stay, since other programs may read them
        columns |= {k.replace("[mm]", "[in]"): x / 25.4 for k, x in columns.items() if "[mm]" in k}
    rows = np.column_stack(list(columns.values())).round(6) + 0.0
    return [list(columns), *sorted(rows.tolist())]


def workbook(sheets: Sequence[Titled]) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    names = [name for name, _ in sheets]
    titles = all_fitted(names, _LONGEST_TITLE)
    contents: Sheet = [["sheet", "holds"], *zip(titles, names, strict=True)]
    pages = list(zip(titles, (rows for _, rows in sheets), strict=True))
    if titles != names:  # a sheet's name had to change, so one more sheet gives the full names
        pages.append(("contents", contents))
    for title, rows in pages:
        sheet = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            for place, value in enumerate(row, 1):
                if isinstance(value, str):
                    # Typed as text, or a leading "=" would make it a formula.
                    sheet.cell(number, place, ILLEGAL_CHARACTERS_RE.sub(" ", value)).data_type = "s"
                elif value is not None and not math.isnan(value):
                    sheet.cell(number, place, value if math.isfinite(value) else str(value))
        for cells in sheet.iter_cols(max_row=60):
            cells[0].font = Font(bold=True)
            widest = max(len(cell.value) if isinstance(cell.value, str) else 12 for cell in cells)
            sheet.column_dimensions[cells[0].column_letter].width = min(widest + 3, 110)
        sheet.freeze_panes = "A2"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
