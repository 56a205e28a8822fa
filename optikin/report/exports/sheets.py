"""Tables for spreadsheets and machine tools."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optikin.advice.recommendation import Recommendation
from optikin.components.cams import CamProfile
from optikin.report.summary import baseline_values
from optikin.runs.run import Run

Sheet = list[Sequence[Any]]


def recommendation_sheet(run: Run, advice: Recommendation) -> Sheet:
    problem = run.problem
    designs = {"recommended": advice.values}
    if problem.has_baseline:
        designs["baseline"] = baseline_values(run, advice)
    designs |= {f"best {x.objective}": {**x.parameters, **x.metrics} for x in advice.alternatives}
    rows: Sheet = [["name", "unit", *designs, "meaning"]]
    for name, column in problem.columns.items():
        rows.append(
            [name, column.unit, *(design.get(name) for design in designs.values()), column.meaning]
        )
    return rows


def reasons_sheet(run: Run, advice: Recommendation) -> Sheet:
    lines = ([title, line] for title, lines in advice.reasons.items() for line in lines)
    return [["Study", run.problem.name], *lines]


def cam_sheet(cam: CamProfile) -> Sheet:
    """By shaft angle. The points are in the cam's own frame, as in its drawing."""
    lift = (
        ("lift [deg]", np.degrees(cam.lift))
        if cam.lift_is_angle
        else ("lift [mm]", 1000 * cam.lift)
    )
    columns = {
        "shaft_angle [deg]": np.degrees(cam.angle),
        lift[0]: lift[1],
        "surface_x [mm]": 1000 * cam.surface[:, 0],
        "surface_y [mm]": 1000 * cam.surface[:, 1],
        "roller_centre_x [mm]": 1000 * cam.pitch[:, 0],
        "roller_centre_y [mm]": 1000 * cam.pitch[:, 1],
        "pressure_angle [deg]": np.degrees(cam.pressure_angle),
    }
    if cam.is_flat:
        del columns["roller_centre_x [mm]"], columns["roller_centre_y [mm]"]
    if cam.outer is not None:
        columns |= {
            f"outer_{axis} [mm]": 1000 * x for axis, x in zip("xy", cam.outer.T, strict=True)
        }
    return [list(columns), *(np.column_stack(list(columns.values())).round(5) + 0.0).tolist()]


def workbook(sheets: Mapping[str, Sheet]) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title[:31])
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
