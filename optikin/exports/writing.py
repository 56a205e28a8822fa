"""Writes a run's recommendation, or a study's own design, for other tools."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optikin._errors import InputError, NoFeasibleDesign, warn
from optikin._text import quoted
from optikin.advice.recommendation import Recommendation
from optikin.exports import sheets
from optikin.exports.names import all_fitted
from optikin.exports.subject import Length, Named, Subject, length_named
from optikin.report.publishing import own_recommendation
from optikin.runs.files import to_csv
from optikin.runs.keeping import write_exports
from optikin.runs.run import Run, front_rows
from optikin.study.reading import schema
from optikin.study.study import Study
from optikin.units.quantities import read_quantity

# The suffix of each format's main file.
SUFFIXES = {
    **{"dxf": ".dxf", "step": ".step", "solidworks": ".txt", "plc": ".csv"},
    **{"xlsx": ".xlsx", "csv": ".csv", "optuna": ".log", "pdf": ".pdf", "gif": ".gif"},
}
_OTHER_SUFFIXES = {"optuna": ".journal", "step": ".stp"}
_FORMATS_OF_OPTIONS = {
    "thickness": ("step",),
    "hole": ("dxf", "step", "pdf"),
    "rows": ("plc",),
    "units": ("dxf", "step", "solidworks", "plc", "xlsx", "csv", "pdf", "gif"),
}
_FEWEST_ROWS = 3


@dataclass(frozen=True)
class Request:
    """The options of an export as the user gave them, not yet checked."""

    kind: str
    out: Path | None
    settings: Mapping[str, Any]
    thickness: Any
    hole: Any
    units: str | None
    rows: Any


def export(source: Run | Study, request: Request, usual: Path) -> list[Path]:
    """Write the export's files into the folder `request.out`, or else into `usual`.

    If `request.out` names a file, that is the main file, and any others go beside it.
    """
    kind = schema.word(request.kind, SUFFIXES, "format")
    if isinstance(source, Run) and not source.evaluations:
        raise InputError(
            f"{source.path} holds no designs yet; run the same `optikin run` command again"
        )
    if isinstance(source, Run) and request.settings:
        raise InputError("--set changes a study's design, not a run's; export the study file")
    out = request.out or usual
    suffixes = SUFFIXES[kind], _OTHER_SUFFIXES.get(kind)
    if out.is_file() and out.suffix.lower() not in suffixes:
        raise InputError(f"{out} is another kind of file; name a folder or a {SUFFIXES[kind]} file")
    files = list(_files(source, kind, request))
    names = _distinct_names([name for name, _ in files])
    paths = [out / name for name in names]
    if out.suffix.lower() in (*suffixes, ".journal") and not out.is_dir():
        paths = [out, *(out.with_name(f"{out.stem}-{name}") for name in names[1:])]
    contents = (x.encode() if isinstance(x, str) else x for _, x in files)
    is_meant = out == usual or paths == [out]
    write_exports(dict(zip(paths, contents, strict=True)), is_meant=is_meant)
    return paths


def _distinct_names(names: list[str]) -> list[str]:
    """File names that differ even on a disk that does not tell upper case from lower."""
    stems = {
        suffix: iter(all_fitted((Path(x).stem for x in names if Path(x).suffix == suffix), 200))
        for suffix in {Path(name).suffix for name in names}
    }
    return [next(stems[Path(name).suffix]) + Path(name).suffix for name in names]


def _refuse_unused_options(request: Request, kind: str) -> None:
    for name, kinds in _FORMATS_OF_OPTIONS.items():
        if getattr(request, name) is not None and kind not in kinds:
            raise InputError(f"{name} applies only to the format {' or '.join(kinds)}; remove it")


def _row_count(raw: Any) -> int | None:
    if raw is None:
        return None
    if not (str(raw).strip().isdecimal() and int(raw) >= _FEWEST_ROWS):
        raise InputError(
            f"rows: {quoted(raw)} is not a whole number of {_FEWEST_ROWS} or more; give the most "
            "that your controller holds, such as 1000"
        )
    return int(raw)


def _length(name: str, raw: Any) -> float | None:
    if raw is None:
        return None
    try:
        metres = read_quantity(raw).to("m")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not 1e-5 <= metres < 1:
        raise InputError(f'{name}: {quoted(raw)} is {metres:g} m; give a size such as "12 mm"')
    return metres


def _files(source: Run | Study, kind: str, request: Request) -> Named:
    _refuse_unused_options(request, kind)
    thickness, hole = _length("thickness", request.thickness), _length("hole", request.hole)
    rows, unit = _row_count(request.rows), length_named(request.units)
    if kind == "optuna":
        from optikin.exports.journal import optuna_journal

        if not isinstance(source, Run):
            raise InputError(
                "an Optuna journal needs the results of a search; run the study, and export its "
                "run folder"
            )
        return iter([("optuna.log", optuna_journal(source))])
    if kind in ("xlsx", "csv"):
        if isinstance(source, Run):
            return _spreadsheets(_run_tables(source, unit), kind)
        subject = Subject.of_study(source, request.settings).in_unit(unit)
        tables = [("design", sheets.design_sheet(subject)), *sheets.motion_sheets(subject)]
        return _spreadsheets(tables, kind)

    from optikin.exports import plc
    from optikin.exports.cad import drawings, solids, solidworks

    if isinstance(source, Run):
        subject = Subject.recommended(source.study, _advice(source).parameters)
    else:
        subject = Subject.of_study(source, request.settings)
    subject = subject.in_unit(unit)
    if kind == "dxf":
        return drawings.drawings(subject, hole)
    if kind == "pdf":
        from optikin.exports.pdf.document import documents

        return documents(subject, hole)
    if kind == "gif":
        from optikin.exports.animation import animations

        return animations(subject)
    if kind == "step":
        return solids.solids(subject, thickness, hole)
    return plc.controller_files(subject, rows) if kind == "plc" else solidworks.solidworks(subject)


def _advice(run: Run) -> Recommendation:
    advice = own_recommendation(run)
    assert advice
    for caution in advice.cautions:
        warn(caution)
    if advice.tolerancing and not advice.tolerancing.reached:
        warn("this design does not reach its target yield; see `optikin recommend`")
    return advice


def _run_tables(run: Run, unit: Length | None) -> list[sheets.Titled]:
    tables: list[sheets.Titled] = [("front", list(front_rows(run.problem, run.table)))]
    try:
        advice = _advice(run)
    except NoFeasibleDesign as error:
        if not len(run.objectives):
            raise
        warn(f"only the front is exported: {error}")
        return tables
    tables.append(("recommendation", sheets.recommendation_sheet(run, advice)))
    tables.append(("reasons", sheets.reasons_sheet(run, advice)))
    if not run.needs_code:
        subject = Subject.recommended(run.study, advice.parameters)
        tables += sheets.motion_sheets(subject.in_unit(unit))
    return tables


def _spreadsheets(tables: list[sheets.Titled], kind: str) -> Named:
    if kind == "xlsx":
        yield "results.xlsx", sheets.workbook(tables)
        return
    for name, rows in tables:
        # The byte-order mark is what makes Excel read other alphabets; plain text needs none.
        text = to_csv(rows)
        yield f"{name}.csv", text if text.isascii() else "\ufeff" + text
