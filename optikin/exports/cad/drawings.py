"""The DXF files of a design: its layout, each cam and each link."""

from collections.abc import Sequence

import numpy as np

from optikin.components.cams import CamProfile
from optikin.exports import sheets
from optikin.exports.cad.arcs import tangent_arcs
from optikin.exports.cad.dxf import Drawing
from optikin.exports.cad.links import Link, links_of, parts_among, pin_size
from optikin.exports.cad.spread import Spread
from optikin.exports.cad.views.barrel import circumference_of
from optikin.exports.cad.views.cam import draw_cam, radius_of
from optikin.exports.cad.views.layout import draw_layout
from optikin.exports.cad.views.link import draw_link, reach_of
from optikin.exports.names import file_word
from optikin.exports.subject import Length, Named, Subject, cam_name, case_suffix
from optikin.runs.files import to_csv

# How many heights of its text make up the size of a layout, a cam's radius and a link's length.
_LINES_TO_A_LAYOUT, _LINES_TO_A_CAM, _LINES_TO_A_LINK = 70, 22, 40


def drawings(subject: Subject, hole: float | None) -> Named:
    as_arcs = []
    for case in subject.cases:
        spread, cams, unit = Spread(subject, case), subject.cams_to_cut(case), subject.unit
        links, title = links_of(spread), subject.title(case)
        title[-1] += f", in {unit.in_words}"
        suffix, notes = case_suffix(case), title + subject.sizes(case)
        yield f"layout{suffix}.dxf", _layout(unit, spread, cams, links, notes)
        for cam, coarse in zip(cams, subject.cams(case), strict=True):
            yield f"{cam_name(cam, case)}.dxf", _cam(unit, cam, title)
            yield f"{cam_name(cam, case)}.csv", to_csv(sheets.cam_sheet(coarse, unit))
            if not cam.is_barrel:  # whose flanks are polylines already
                as_arcs.append((f"{cam_name(cam, case)}-arcs.dxf", _cam_as_arcs(unit, cam)))
        size = pin_size(links, hole)
        for link in parts_among(links, by_name=subject.study.problem.model == "custom"):
            name = f"link-{file_word(link.name)}{suffix}.dxf"
            yield name, _link(unit, link, size, title, is_given=bool(hole))
    yield from as_arcs  # last, since programs may rely on the order of the other files


def _layout(
    unit: Length,
    spread: Spread,
    cams: Sequence[CamProfile],
    links: Sequence[Link],
    notes: Sequence[str],
) -> str:
    every = np.vstack([shape.in_frame(0) for shape in spread.shapes])
    drawing = Drawing(unit, (float(np.ptp(every, axis=0).max()) or 0.1) / _LINES_TO_A_LAYOUT)
    corner = draw_layout(drawing, spread, cams, links)
    drawing.notes([*notes, *drawing.remarks], corner)
    return drawing.as_text()


def _cam(unit: Length, cam: CamProfile, title: Sequence[str]) -> str:
    size = circumference_of(cam) / _LINES_TO_A_LAYOUT or radius_of(cam) / _LINES_TO_A_CAM
    drawing = Drawing(unit, size)
    lines, corner = draw_cam(drawing, cam)
    drawing.notes([*title, *lines], corner)
    return drawing.as_text()


def _cam_as_arcs(unit: Length, cam: CamProfile) -> str:
    """Only the contours to cut, as tangent arcs, in the axes of the cam's own drawing."""
    drawing = Drawing(unit, radius_of(cam) / _LINES_TO_A_CAM)
    for flank in cam.flanks:
        drawing.contour(tangent_arcs(flank), "CAM")
    if cam.bore:
        drawing.circle(0, cam.bore / 2, "BORE")
    drawing.point(0, "PIVOT")
    return drawing.as_text()


def _link(unit: Length, link: Link, hole: float, title: Sequence[str], *, is_given: bool) -> str:
    length = float(np.abs(reach_of(link, hole)).max()) + 2 * hole
    drawing = Drawing(unit, length / _LINES_TO_A_LINK)
    lines, corner = draw_link(drawing, link, hole, is_given=is_given)
    drawing.notes([*title, *lines], corner)
    return drawing.as_text()
