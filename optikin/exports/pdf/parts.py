"""The sheets of the assembly, of each link and of each cam."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from optikin.components.cams import CamProfile
from optikin.exports.cad.links import Link
from optikin.exports.cad.spread import Spread
from optikin.exports.cad.views.cam import draw_cam
from optikin.exports.cad.views.dimensions import toleranced
from optikin.exports.cad.views.layout import draw_layout
from optikin.exports.cad.views.link import draw_link
from optikin.exports.pdf.sheet import Row, Sheet, format_for, notes, table
from optikin.exports.pdf.view import View, largest_view, points_of
from optikin.exports.subject import INCH, Length
from optikin.geometry.shapes import UNROLLED

_TABLE_STEP = 5  # degrees between the rows of a lift table
_FIRST_PART_SHEET = 2
_UNTOLERANCED = "Where a dimension has no tolerance, the study gives none"
_PLACEHOLDER_LINES = "Lines of a dash and two dots are placeholders: do not cut to them"


def _sheet(
    title: str, draw: Callable[[View], list[Row]], unit: Length, placeholders: Sequence[str]
) -> Sheet:
    """A sheet with the view that `draw` makes, and the rows that it gives."""
    low, high = format_for(unit).picture
    view, rows = largest_view(draw, unit, high - low, placeholders)
    return Sheet(title, rows, partial(view.put_on, middle=(low + high) / 2), view.scale)


def link_sheet(link: Link, unit: Length, hole: float, *, is_given: bool) -> Sheet:
    """`is_given` says that the user gave the `hole` diameter."""

    def draw(view: View) -> list[Row]:
        lines = draw_link(view, link, hole, is_given=is_given).lines
        size = f"Hole diameter {toleranced(unit, hole)}"
        size += "" if is_given else ", a placeholder; export with --hole to give the true one"
        if link.wheel and is_given:  # its slots are real, although the rim between them is not
            for edges in link.wheel.slot_edges(hole):
                view.polyline([*points_of(edges), edges[-1].end], "SLOT")
        return notes([*lines, size, _PLACEHOLDER_LINES, _UNTOLERANCED])

    placeholders = [] if link.has_true_outline(hole) else ["LINK"]
    placeholders += [] if is_given else ["HOLE", "SLOT"]
    return _sheet(f"Link {link.name}", draw, unit, placeholders)


def cam_title(cam: CamProfile) -> str:
    return "Cam" if cam.name in ("", "cam") else f"Cam {cam.name}"


def cam_sheet(cam: CamProfile, unit: Length) -> Sheet:
    if cam.is_barrel:
        return _barrel_sheet(cam, unit)

    def draw(view: View) -> list[Row]:
        radii = cam.least_radius, np.hypot(*cam.surface.T).max()
        least, most = (toleranced(unit, x) for x in radii)
        flank = "" if cam.outer is None else " on the inner flank"
        lines = [
            *draw_cam(view, cam).lines,
            f"The surface's radius runs from {least} to {most}",
            *([f"Width of the contact {toleranced(unit, cam.width)}"] if cam.width else []),
            f"The table's x and y are the point of contact{flank} at that shaft angle, from the "
            "axis, with x along the zero mark",
            f"The shaft angle is {'the turret' if cam.is_fixed else 'the cam'}'s own. Each of the "
            "cam's lobes takes 360° of machine angle",
            "The study's tolerances are under Parameters on the assembly sheet",
            "The table is for inspection; cut the cam from its DXF or STEP file",
        ]
        return [*_lift_table(cam, unit), *notes(lines)]

    return _sheet(cam_title(cam), draw, unit, ())


def _barrel_sheet(cam: CamProfile, unit: Length) -> Sheet:
    def draw(view: View) -> list[Row]:
        lines = [
            *draw_cam(view, cam).lines,
            *([f"Depth of the contact {toleranced(unit, cam.width)}"] if cam.width else []),
            "The table gives the height of the roller's centre at each angle round the barrel",
            "The study's tolerances are under Parameters on the assembly sheet",
            "The table is for inspection; cut the cam from the CSV file of the dxf export",
        ]
        return [*_lift_table(cam, unit), *notes(lines)]

    return _sheet(cam_title(cam), draw, unit, ())


def _lift_table(cam: CamProfile, unit: Length) -> list[Row]:
    """The two halves of a turn, side by side."""

    def lengths(metres: np.ndarray) -> list[str]:
        decimals = 4 if unit == INCH else 3
        return [f"{x:.{decimals}f}" for x in (metres * unit.per_metre).round(decimals) + 0.0]

    rows = slice(None, None, len(cam.angle) * _TABLE_STEP // 360)
    lift = {"lift": lengths(cam.lift[rows])}
    if cam.lift_is_angle:
        lift = {"lift [°]": [f"{x:.3f}" for x in np.degrees(cam.lift[rows]).round(3) + 0.0]}
    columns = {
        "shaft [°]": [f"{x:.0f}" for x in np.degrees(cam.angle[rows])],
        **lift,
        "x": lengths(cam.surface[rows, 0]),
        "y": lengths(cam.surface[rows, 1]),
    }
    if cam.is_barrel:
        degrees, heights = zip(
            *sorted(zip(cam.barrel_degrees[rows], lift["lift"], strict=True)), strict=True
        )
        columns = {"barrel [°]": [f"{x:.0f}" for x in degrees], "lift": list(heights)}
    cells = list(zip(*columns.values(), strict=True))
    half = len(cells) // 2
    paired = [a + b for a, b in zip(cells[:half], cells[half:], strict=True)]
    return table("Lift table", [[*columns] * 2, *paired], [1] * 2 * len(columns), numbers=True)


def assembly_sheet(
    spread: Spread,
    links: Sequence[Link],
    parts: Sequence[Link],
    cams: Sequence[CamProfile],
    unit: Length,
    hole: float,
    sizes: Sequence[str],
) -> Sheet:
    """`parts` are the distinct ones among the `links`. They and then the `cams` have the sheets
    that follow. `sizes` are notes of the design's parameters."""
    items = [(f"Link {x.name}", x.count, ", ".join(x.joints), x.placed.mean()) for x in parts]
    axes = (
        complex(*x.carried[0, :2])
        for x in spread.shapes
        if x.kind == "cam" and x.carried is not None
    )
    barrels = (complex(*x.points[0, 0]) for x in spread.shapes if x._name == UNROLLED)
    for cam in cams:
        if cam.is_barrel:
            place = next(barrels)
        else:
            place = next(axes) + complex(*cam.surface[np.hypot(*cam.surface.T).argmax()])
        items.append((cam_title(cam), 1, "", place))
    listed = [
        [str(number + 1), name, str(count), joints, str(_FIRST_PART_SHEET + number)]
        for number, (name, count, joints, _) in enumerate(items)
    ]

    sketched = [x for x in links if not (x.wheel or x.axis)]  # the layout has the others' shapes

    def draw(view: View) -> list[Row]:
        for link in sketched:
            outline = map(link.in_the_machine, points_of(link.outline(hole)))
            view.polyline(outline, "OUTLINE", closed=True)
        draw_layout(view, spread, cams, ())
        view.balloons([(row[0], place) for row, (*_, place) in zip(listed, items, strict=True)])
        lines = [
            "Drawn at the start of the cycle, with the dimensions of the frame",
            "The list has the links and cams that are drawn. The frame, blocks, rollers, pins, "
            "gears and springs are only sketched",
            *view.remarks,
            "The links' outlines are placeholders, drawn with a dash and two dots"
            if links and not any(x.axis for x in links)
            else "",
            "Bars are drawn at their true width. Any outline with a dash and two dots is a "
            "placeholder"
            if any(x.axis for x in links)
            else "",
            _UNTOLERANCED,
        ]
        header = ["Item", "Part", "Number drawn", "Joints", "Sheet"]
        parts_list = table("Parts list", [header, *listed], (2, 8, 5.5, 5, 2.2))
        return [*parts_list, *notes(lines), *notes(sizes, "Parameters")]

    return _sheet("Assembly", draw, unit, ["OUTLINE"])
