"""The drawings of a design: its layout, each cam and each link."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from optikin.components.cams import CamProfile
from optikin.exports import sheets
from optikin.exports.cad.arcs import tangent_arcs
from optikin.exports.cad.contours import fit
from optikin.exports.cad.dxf import Drawing
from optikin.exports.cad.links import Link, links_of, parts_among, pin_size
from optikin.exports.cad.spread import Spread
from optikin.exports.names import file_word
from optikin.exports.subject import Length, Named, Subject, cam_name, case_suffix
from optikin.geometry.shapes import FILLED, ROLLERS, Shape
from optikin.report.figures.labels import along, clear_places
from optikin.report.figures.sketches import label_place
from optikin.runs.files import to_csv
from optikin.study.operating_points import OperatingPoint


def drawings(subject: Subject, hole: float | None) -> Named:
    as_arcs = []
    for case in subject.cases:
        spread, cams, unit = Spread(subject, case), subject.cams_to_cut(case), subject.unit
        links, title = links_of(spread), subject.title(case)
        title[-1] += f", in {'inches' if unit.name == 'in' else 'millimetres'}"
        suffix, notes = case_suffix(case), title + _sizes(subject, case)
        yield f"layout{suffix}.dxf", _layout(unit, spread, cams, links, notes)
        for cam, coarse in zip(cams, subject.cams(case), strict=True):
            yield f"{cam_name(cam, case)}.dxf", _cam(unit, cam, title)
            yield f"{cam_name(cam, case)}.csv", to_csv(sheets.cam_sheet(coarse, unit))
            as_arcs.append((f"{cam_name(cam, case)}-arcs.dxf", _cam_as_arcs(unit, cam)))
        size = pin_size(links, hole)
        for link in parts_among(links, by_name=subject.study.problem.model == "custom"):
            name = f"link-{file_word(link.name)}{suffix}.dxf"
            yield name, _link(unit, link, size, title, is_given=bool(hole))
    yield from as_arcs  # last, since programs may rely on the order of the other files


def _sizes(subject: Subject, case: str | None) -> list[str]:
    """A note for each parameter that is varied, has a tolerance, differs from the baseline, or
    follows from a formula."""
    problem = subject.study.problem
    derived = [f"{x.name} = {x.exact(value)}" for x, value in subject.derived(case).items()]
    return derived + [
        f"{x.name} = {exact(subject.design[x.name])}"
        + f" {x.band_text(problem.columns[x.name])}".replace("+-", "±") * bool(x.tolerance)
        for x in problem.inputs
        if x.acts_at(OperatingPoint(case or ""))
        if not x.shape and (x.varies or x.tolerance or subject.design[x.name] != x.baseline)
        for exact in [problem.columns[x.name].exact]
    ]


def _cam_surfaces(drawing: Drawing, cam: CamProfile, axis: complex) -> None:
    for flank in cam.flanks:
        drawing.spline(fit(flank).whole, axis, "CAM")
    if cam.bore:
        drawing.circle(axis, cam.bore / 2, "BORE")


def _cam(unit: Length, cam: CamProfile, title: Sequence[str]) -> str:
    """The drawing of a cam about the origin, as it stands at machine angle zero."""
    reach = float(np.hypot(*np.vstack([*cam.flanks, cam.pitch]).T).max())
    drawing, first = Drawing(unit, size := reach / 22), complex(*cam.pitch[0])
    _cam_surfaces(drawing, cam, 0)
    drawing.point(0, "PIVOT")
    if cam.is_flat:
        way = complex(*(cam.surface[1] - cam.surface[-1]))
        half_face = reach / 2 * way / abs(way)
        drawing.line(first - half_face, first + half_face, "ROLLER")
    elif cam.roller_radius:
        drawing.spline(fit(cam.pitch).whole, 0, "PITCH")
        drawing.circle(first, cam.roller_radius, "ROLLER")
    rim = reach + cam.roller_radius + size
    drawing.line(cam.bore / 2, rim, "MARK")
    drawing.write("0°", rim + size / 2 - 0.5j * size, "MARK")

    turn = -1 if cam.clockwise else 1
    drawing.arc(rim, (25, 65), "ARROW")
    tip = np.exp(1j * np.radians(45 + 20 * turn))
    barbs = [tip * (rim + size * (side - 1.6j * turn)) for side in (0.5, -0.5)]
    drawing.polyline([barbs[0], rim * tip, barbs[1]], "ARROW")
    roller = f"Roller diameter {unit.text(2 * cam.roller_radius)}"
    bore = f"bore {unit.text(cam.bore)}" if cam.bore else "the study gives no bore"
    sense = "clockwise" if cam.clockwise else "counter-clockwise"
    notes = [
        f"{cam_name(cam, None)} turns {sense}, seen from this side",
        "At machine angle 0 the mark of every cam points along +x",
        f"{'Flat follower' if cam.is_flat else roller}; {bore}",
    ]
    drawing.notes([*title, *notes], -rim - 1j * rim)
    return drawing.as_text()


def _cam_as_arcs(unit: Length, cam: CamProfile) -> str:
    """Only the contours to cut, as tangent arcs, in the axes of the cam's own drawing."""
    drawing = Drawing(unit, float(np.hypot(*cam.surface.T).max()) / 22)
    for flank in cam.flanks:
        drawing.contour(tangent_arcs(flank), "CAM")
    if cam.bore:
        drawing.circle(0, cam.bore / 2, "BORE")
    drawing.point(0, "PIVOT")
    return drawing.as_text()


def _link(unit: Length, link: Link, hole: float, title: Sequence[str], *, is_given: bool) -> str:
    """The drawing of a link. `is_given` says that the user gave the `hole` diameter."""
    places = link.holes
    outline = link.outline(hole)
    reach = np.r_[places, [x.start for x in outline] if link.slots or link.wheel else []]
    drawing = Drawing(unit, size := (float(np.abs(reach).max()) + 2 * hole) / 40)
    drawing.contour(outline, "LINK")
    for contour in link.slot_contours(hole):
        drawing.contour(contour, "SLOT")
    for number, (joint, place) in enumerate(zip(link.joints, places, strict=True)):
        if link.is_drilled(number, hole):
            drawing.circle(place, hole / 2, "HOLE")
        else:
            drawing.point(place, "GUIDE")
        drawing.write(joint, place + 0.8 * hole * (1 + 1j))
    shortest_first = sorted(link.bands, key=lambda x: abs(places[x[0]] - places[x[1]]))
    for rank, (a, b) in enumerate(shortest_first):
        lean = ((places.mean() - places[a]) / (places[b] - places[a])).imag
        away = hole + size * (3 if abs(lean) > 1e-6 else 3 + 2.5 * rank)
        drawing.dimension(places[a], places[b], -away if lean > 1e-6 else away, link.bands[a, b])
    guessed = "locking disc" if link.wheel else "outline"
    notes = [f"Link {link.name}, {link.count} off" if link.count > 1 else f"Link {link.name}"]
    notes += [*_nearly_in_line(drawing, link), *_slots(drawing, link, hole), *link.left_uncut(hole)]
    if np.abs([*link.bands.values()]).max() < 1e-9:
        notes.append("The study gives the holes' distances no tolerance")
    if is_given:
        notes.append(f"The {guessed} only stands in")
    else:
        notes.append(f"The {guessed} and the size of the holes only stand in")
    corner = complex(reach.real.min() - hole, reach.imag.min() - hole - 5 * size)
    drawing.notes([*title, *notes], corner)
    return drawing.as_text()


def _slots(drawing: Drawing, link: Link, width: float) -> Iterator[str]:
    """Draw the line on which each pin travels, and yield the notes on the slots."""
    text, unit = drawing.unit.text, drawing.unit

    def about(metres: float) -> str:
        return f"{round(metres * unit.per_metre, 1 if unit.name == 'mm' else 3) + 0.0:g}"

    for slot in link.slots:
        drawing.line(*slot.ends, "GUIDE")
        drawing.write(slot.joint, sum(slot.ends) / 2 + 0.8j * width * slot.way)
        sides = [
            f"{drawing.toleranced(round(size, 9) + 0.0, band)} from {joint}"
            for joint, (size, band) in zip(link.joints, slot.offsets, strict=False)
        ]
        start, end = (f"({about(x.real)}, {about(x.imag)})" for x in slot.ends)
        yield f"The centre line of {slot.joint} passes {' and '.join(sides)}"
        yield f"{slot.joint} travels from about {start} to {end}, with {link.joints[0]} at (0, 0)"
    if wheel := link.wheel:
        yield f"{wheel.slots} even slots for a pin of diameter {text(width)}, with no clearance"
        yield (
            f"Cut for a pin {text(wheel.crank_radius)} from the driver's axis, which is "
            f"{text(wheel.centre_distance)} from {link.joints[0]}"
        )
        yield f"The hollows suit a locking disc of radius {text(wheel.lock_radius(width))}"


def _nearly_in_line(drawing: Drawing, link: Link) -> Iterator[str]:
    """A note with the sideways offset of each hole that is nearly in line with the first two.

    Its distances from those two would hardly fix that offset.
    """
    for joint, place, band in list(zip(link.joints, link.holes, link.across, strict=True))[2:]:
        if abs(place.imag) < 0.2 * min(abs(place), abs(place - link.holes[1])):
            size = drawing.toleranced(round(place.imag, 9) + 0.0, band)
            yield f"{joint}: {size} above the line through {link.joints[0]} and {link.joints[1]}"


def _layout(
    unit: Length,
    spread: Spread,
    cams: Sequence[CamProfile],
    links: Sequence[Link],
    notes: Sequence[str],
) -> str:
    """The drawing of the whole mechanism at the start of its cycle."""
    shapes = spread.shapes
    placed, fine = [shape.in_frame(0) for shape in shapes], iter(cams)
    every = np.vstack(placed)
    drawing = Drawing(unit, (float(np.ptp(every, axis=0).max()) or 0.1) / 70)
    low = complex(*every.min(axis=0))
    for shape, points in zip(shapes, placed, strict=True):
        layer, places = shape.kind.upper(), points @ (1, 1j)
        if shape.kind == "cam" and shape.carried is not None and (cam := next(fine, None)):
            # Use the exact outline and not the animation's, since someone may cut from the layout.
            _cam_surfaces(drawing, cam, complex(*shape.carried[0, :2]))
        elif shape.kind in ("pin", "pivot", "target"):
            for place in places:
                drawing.circle(place, drawing.size / 2, layer)
        elif len(points) == 2:
            drawing.line(places[0], places[1], layer)
        elif shape.kind != "rim":
            drawing.polyline(places, layer, closed=shape.kind in FILLED)
    _labels(drawing, shapes, placed)
    for link in links:
        # Only the distances from the first hole; the link's own drawing has the rest.
        for rank, k in enumerate(np.argsort(np.abs(link.holes))[1:]):
            away = drawing.size * (3 + 2.5 * rank)
            drawing.dimension(link.placed[0], link.placed[k], away, link.bands[0, k])
    rows = _frame_dimensions(drawing, spread, low)
    drawing.notes(notes, low - 1j * drawing.size * (5 + 2.5 * rows))
    return drawing.as_text()


def _labels(drawing: Drawing, shapes: Sequence[Shape], placed: Sequence[np.ndarray]) -> None:
    point, pairs = drawing.size / 7, list(zip(shapes, placed, strict=True))
    ink = np.concatenate([along(xy / point, 2, closed=x.kind in FILLED) for x, xy in pairs])
    named = [(x.label, complex(*label_place(x, xy)) / point) for x, xy in pairs[::-1] if x.label]
    sizes = [complex(6 * len(text), 7) for text, _ in named]
    middles = clear_places([place for _, place in named], sizes, ink)
    for (text, _), size, middle in zip(named, sizes, middles, strict=True):
        drawing.write(text, (middle - size / 2) * point)


def _frame_dimensions(drawing: Drawing, spread: Spread, low: complex) -> int:
    """Dimension each fixed pivot and straight guide from the first pivot.

    Returns the number of rows that the dimensions take up below the drawing.
    """
    shapes, rows = spread.shapes, dict[complex, set[float]]({1: set(), 1j: set()})
    if not (pivots := [k for k, x in enumerate(shapes) if x.kind == "pivot"]):
        return 0

    def place(number: int, among: Sequence[Shape] = shapes, point: int = -1) -> complex:
        return complex(*among[number].in_frame(0)[point])

    def heading(number: int, among: Sequence[Shape] = shapes) -> complex:
        return np.exp(1j * np.angle(place(number, among) - place(number, among, 0)))

    def offset(number: int, way: complex | None, among: Sequence[Shape] = shapes) -> float:
        """A shape's distance from the first pivot: along `way`, or else square to the shape."""
        apart = place(number, among) - place(pivots[0], among)
        return abs((apart / (way or 1j * heading(number, among))).real)

    def length(number: int, among: Sequence[Shape] = shapes) -> float:
        return abs(place(number, among) - place(number, among, 0))

    datum = place(pivots[0])
    for k in sorted(pivots[1:], key=lambda k: abs(place(k) - datum)):
        for way, outwards in ((1, -1j), (1j, -1)):
            distance = round(((place(k) - datum) / way).real, 9)
            if distance and distance not in rows[way]:
                rows[way].add(distance)
                base = low + outwards * drawing.size * (2 + 2.5 * len(rows[way]))
                drawing.offset(datum, place(k), base, way, spread.of(partial(offset, k, way)))
    for k, shape in enumerate(shapes):
        if shape._name == ROLLERS:
            ends = place(k, point=0), place(k)
            drawing.dimension(*ends, 3 * drawing.size, spread.of(partial(length, k)))
        elif shape.kind == "guide" and shape.points.shape[:2] == (1, 2) and length(k):
            end, way = place(k), heading(k)
            if offset(k, None) > 1e-9:
                band = spread.of(partial(offset, k, None))
                drawing.offset(datum, end, end + 2 * drawing.size * way, 1j * way, band)
            if (slope := round(float(np.degrees(np.angle(way))), 4) % 180) % 90:
                drawing.write(f"{slope:g}°", end + drawing.size * (1 + 1j), "DIMENSION")
    return len(rows[1])
