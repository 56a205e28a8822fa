"""Writes a run's results for other tools."""

from pathlib import Path

import numpy as np

from optikin._errors import InputError, NoFeasibleDesign, warn
from optikin.advice.recommendation import Recommendation
from optikin.components.cams import CamProfile
from optikin.report import sheets
from optikin.report.publishing import own_recommendation
from optikin.report.scenes import shapes_of
from optikin.runs.files import to_csv, write_file
from optikin.runs.folder import EXPORTS
from optikin.runs.run import Run, front_rows
from optikin.study import schema
from optikin.study.cautions import cams_of

SUFFIXES = {"dxf": ".dxf", "xlsx": ".xlsx", "csv": ".csv", "optuna": ".log"}

Files = dict[str, bytes | str]  # by name, the main one first


def export(run: Run, kind: str, out: Path | None) -> list[Path]:
    """Into the folder `out`. If it names a file, that is the main one, and others go beside it."""
    kind = schema.word(kind, SUFFIXES, "format")
    if not run.evaluations:
        raise InputError(f"{run.path} holds no designs yet; give the same `optikin run` again")
    files = (
        _journal(run)
        if kind == "optuna"
        else _drawings(run)
        if kind == "dxf"
        else _tables(run, kind)
    )
    out = out or run.path / EXPORTS
    paths = [out / name for name in files]
    if out.is_file() and out.suffix.lower() != SUFFIXES[kind]:
        raise InputError(f"{out} is another kind of file; name a folder or a {SUFFIXES[kind]} file")
    if out.suffix.lower() in (SUFFIXES[kind], ".journal") and not out.is_dir():
        paths = [out, *(out.with_name(f"{out.stem}-{name}") for name in list(files)[1:])]
    for path, content in zip(paths, files.values(), strict=True):
        write_file(path, content)
    return paths


def _journal(run: Run) -> Files:
    from optikin.report.journal import optuna_journal

    return {"optuna.log": optuna_journal(run)}


def _advice(run: Run) -> Recommendation:
    advice = own_recommendation(run)
    assert advice
    for caution in advice.cautions:
        warn(caution)
    if advice.tolerancing and not advice.tolerancing.reached:
        warn("this design does not reach its target yield; see `optikin recommend`")
    return advice


def _cams(run: Run, advice: Recommendation, case: str | None) -> list[CamProfile]:
    return [] if run.manifest.python else cams_of(run.study, advice.parameters, case)


def _cam_name(cam: CamProfile, case: str | None) -> str:
    return "-".join(dict.fromkeys(filter(None, ("cam", cam.name, case))))


def _can_be_cut(cam: CamProfile) -> bool:
    if cam.fault:
        warn(f"cam {cam.name} is left out, since it {cam.fault}")
    return not cam.fault


def _drawings(run: Run) -> Files:
    from optikin.report.dxf import cam_dxf, layout_dxf

    advice, problem, files = _advice(run), run.problem, Files()
    if not run.study.model.draw:
        raise InputError(f"the model of {run.path} has no drawing; export it as xlsx or csv")
    notes = [
        problem.name,
        *(
            f"{g.name} = {problem.columns[g.name].exact(advice.parameters[g.name])}"
            for g in problem.dimensions
        ),
    ]
    for case in problem.cases or (None,):
        cams = _cams(run, advice, case)
        if faults := [f"the recommended cam {x.name} {x.fault}" for x in cams if x.fault]:
            raise InputError(*(f"{fault}, and run the study again" for fault in faults))
        shapes = shapes_of(run.study, advice.parameters, case, np.linspace(0, 1, 361))
        files[f"layout-{case}.dxf" if case else "layout.dxf"] = layout_dxf(shapes, cams, notes)
        for cam in cams:
            files[f"{_cam_name(cam, case)}.dxf"] = cam_dxf(cam)
            files[f"{_cam_name(cam, case)}.csv"] = to_csv(sheets.cam_sheet(cam))
    return files


def _tables(run: Run, kind: str) -> Files:
    tables: dict[str, sheets.Sheet] = {"front": list(front_rows(run.problem, run.table))}
    try:
        advice = _advice(run)
    except NoFeasibleDesign as error:
        if not len(run.objectives):
            raise
        warn(f"only the front is exported: {error}")
    else:
        tables["recommendation"] = sheets.recommendation_sheet(run, advice)
        tables["reasons"] = sheets.reasons_sheet(run, advice)
        for case in run.problem.cases or (None,):
            cams = filter(_can_be_cut, _cams(run, advice, case))
            tables |= {_cam_name(cam, case): sheets.cam_sheet(cam) for cam in cams}
    if kind == "xlsx":
        return {"results.xlsx": sheets.workbook(tables)}
    # The byte-order mark is what makes Excel read other alphabets; plain text needs none.
    texts = {f"{name}.csv": to_csv(rows) for name, rows in tables.items()}
    return {name: text if text.isascii() else "\ufeff" + text for name, text in texts.items()}
