"""The PDF of a design: the assembly, each link, each cam and the timing diagram."""

import io

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages

from optikin._version import __version__
from optikin.exports.cad.links import links_of, parts_among, pin_size
from optikin.exports.cad.spread import Spread
from optikin.exports.pdf.parts import assembly_sheet, cam_sheet, link_sheet
from optikin.exports.pdf.sheet import Origin, Sheet, pages_of
from optikin.exports.pdf.timing import timing_sheets
from optikin.exports.subject import Named, Subject, case_suffix
from optikin.report.figures.style import missing_glyphs_ignored, styled
from optikin.study.evaluation import evaluate_design

_TRUETYPE = 42  # Matplotlib's number for embedded fonts whose text can be searched and copied


def documents(subject: Subject, hole: float | None) -> Named:
    is_feasible = evaluate_design(subject.study, subject.design).feasible
    warning = "" if is_feasible else "This design breaks a limit of its study"
    for case in subject.cases:
        study, design = subject.title(case)
        origin = Origin(study, design, warning, subject.unit)
        yield f"sheets{case_suffix(case)}.pdf", _document(subject, case, hole, origin)


@styled
def _document(subject: Subject, case: str | None, hole: float | None, origin: Origin) -> bytes:
    buffer, metadata = io.BytesIO(), {"Title": origin.study, "Creator": f"optikin {__version__}"}
    settings = matplotlib.rc_context({"pdf.fonttype": _TRUETYPE, "path.simplify": False})
    with settings, missing_glyphs_ignored():
        sheets = _sheets(subject, case, hole)
        with PdfPages(buffer, metadata=metadata) as document:
            for paper in pages_of(sheets, origin):
                document.savefig(paper.figure)
    return buffer.getvalue()


def _sheets(subject: Subject, case: str | None, hole: float | None) -> list[Sheet]:
    spread, cams, unit = Spread(subject, case), subject.cams_to_cut(case), subject.unit
    links = links_of(spread)
    parts = parts_among(links, by_name=subject.study.problem.model == "custom")
    size = pin_size(links, hole)
    return [
        assembly_sheet(
            spread, links, parts, cams, unit, size, subject.sizes(case, with_fixed=True)
        ),
        *(link_sheet(link, unit, size, is_given=bool(hole)) for link in parts),
        *(cam_sheet(cam, unit) for cam in cams),
        *timing_sheets(subject, case),
    ]
