"""The view of one link: its outline, its holes and slots, and their dimensions."""

from collections.abc import Iterator

import numpy as np

from optikin.exports.cad.links import Link
from optikin.exports.cad.views.canvas import Canvas, Notes
from optikin.exports.cad.views.dimensions import is_round, toleranced
from optikin.exports.subject import Length
from optikin.geometry.shapes import BarStock

_FIRST_ROW, _ROW = 3, 2.5  # in text heights: from the outline to a dimension, and on to the next
_NEARLY_IN_LINE = 0.2  # a hole's offset from the line of the first two, over its distance from them
_NONE = 1e-9  # metres


def reach_of(link: Link, hole: float) -> np.ndarray:
    """The places that span the link, apart from the width of a plain outline."""
    corners = [edge.start for edge in link.outline(hole)] if link.slots or link.wheel else []
    if link.stock:
        corners += [x + way * link.stock.width / 2 for x in link.holes for way in (1 + 1j, -1 - 1j)]
    return np.r_[link.holes, corners]


def distances_of(link: Link, unit: Length) -> list[tuple[int, int]]:
    """The pairs of holes that are dimensioned by their distance.

    A further hole has coordinates instead, from the first hole and along the line to the second,
    unless its distances from those two are the rounder numbers, as where the study gives them.
    A hole that is nearly in line with those two always has coordinates, since its distances from
    them would hardly fix its sideways offset.
    """

    def is_by_distances(place: complex) -> bool:
        if _is_nearly_in_line(link, place):
            return False
        distances = sum(is_round(unit, abs(place - other)) for other in link.holes[:2])
        return distances == 2 or distances > is_round(unit, place.real) + is_round(unit, place.imag)

    return [(a, b) for a, b in link.bands if b == 1 or is_by_distances(link.holes[b])]


def _with_coordinates(link: Link, unit: Length) -> list[int]:
    """The numbers of the holes that are placed by coordinates, and not by distances."""
    by_distances = {second for _, second in distances_of(link, unit)}
    return [k for k in range(2, len(link.holes)) if k not in by_distances]


def draw_link(canvas: Canvas, link: Link, hole: float, *, is_given: bool) -> Notes:
    """`is_given` says that the user gave the `hole` diameter."""
    canvas.contour(link.outline(hole), "LINK")
    for contour in link.slot_contours(hole):
        canvas.contour(contour, "SLOT")
    for number, (joint, place) in enumerate(zip(link.joints, link.holes, strict=True)):
        if link.is_drilled(number, hole):
            canvas.circle(place, hole / 2, "HOLE")
        else:
            canvas.point(place, "GUIDE")
        canvas.write(joint, place + (0.7 * link.rim(hole) + 0.3 * canvas.size) * (1 + 1j))
    _dimension_distances(canvas, link, hole)
    reach = reach_of(link, hole)
    corner = complex(reach.real.min() - hole, reach.imag.min() - hole)
    corner -= 1j * canvas.size * _ROW * _dimension_coordinates(canvas, link, corner)

    notes = [f"Link {link.name}, {link.count} off" if link.count > 1 else f"Link {link.name}"]
    notes += [f"Made of {section_text(link.stock, canvas.unit)}"] if link.stock else []
    notes += [*_small_offsets(canvas, link), *_slots(canvas, link, hole), *link.left_uncut(hole)]
    notes += canvas.remarks
    if max(band.width for band in (*link.bands.values(), *link.along, *link.across)) < _NONE:
        notes.append("The study gives no tolerance for the hole distances")
    guessed = "locking disc" if link.wheel else "outline"
    if link.axis:
        guessed = "shape of the eyes"
    if link.has_true_outline(hole):
        notes += [] if is_given else ["The hole size is a placeholder"]
        notes.append("The stress and the mass leave out the holes and the ends")
    elif is_given:
        notes.append(f"The {guessed} is a placeholder")
    else:
        notes.append(f"The {guessed} and the hole size are placeholders")
    return Notes(notes, corner - 1j * canvas.size * (_FIRST_ROW + 2))


def section_text(stock: BarStock, unit: Length) -> str:
    """Such as "steel flat bar, 20 wide in this view and 6 thick"."""
    is_round, is_solid = np.isnan(stock.thickness), np.isnan(stock.wall)
    form = ("round" if is_round else "flat" if is_solid else "box") + (
        " bar" if is_solid else " tube"
    )
    sizes = f"diameter {toleranced(unit, stock.width)}"
    if not is_round:
        width, thickness = (toleranced(unit, x) for x in (stock.width, stock.thickness))
        sizes = f"{width} wide in this view and {thickness} thick"
    wall = "" if is_solid else f", wall {toleranced(unit, stock.wall)}"
    return f"{stock.material} {form}, {sizes}{wall}".strip()


def _dimension_distances(canvas: Canvas, link: Link, hole: float) -> None:
    places = link.holes
    for a, b in distances_of(link, canvas.unit):
        # A dimension goes on the side away from the other holes, or above if all are in line.
        lean = ((places.mean() - places[a]) / (places[b] - places[a])).imag
        away = link.rim(hole) + canvas.size * _FIRST_ROW
        canvas.dimension(places[a], places[b], -away if lean > 1e-6 else away, link.bands[a, b])


def _dimension_coordinates(canvas: Canvas, link: Link, corner: complex) -> int:
    """Dimension x under the `corner` and y to the left of it. Returns the rows that x takes up."""
    numbers = _with_coordinates(link, canvas.unit)
    along = [k for k in numbers if abs(link.holes[k].real) > _NONE]
    across = [k for k in numbers if not _is_nearly_in_line(link, link.holes[k])]
    for own, way, bands, outwards in ((along, 1, link.along, -1j), (across, 1j, link.across, -1)):
        shortest_first = sorted(own, key=lambda k: abs((link.holes[k] / way).real))
        for row, k in enumerate(shortest_first, 1 if way == 1 else 0):
            band = bands[k].negated if (link.holes[k] / way).real < 0 else bands[k]
            base = corner + outwards * canvas.size * (_FIRST_ROW + _ROW * row)
            canvas.offset(0, link.holes[k], base, way, band)
    return len(along)


def _is_nearly_in_line(link: Link, place: complex) -> bool:
    return bool(abs(place.imag) < _NEARLY_IN_LINE * min(abs(place), abs(place - link.holes[1])))


def _small_offsets(canvas: Canvas, link: Link) -> Iterator[str]:
    """A note for each coordinate that is too small to dimension."""
    first, second, *_ = link.joints
    with_coordinates = _with_coordinates(link, canvas.unit)
    for number, (joint, place) in enumerate(zip(link.joints[2:], link.holes[2:], strict=True), 2):
        if _is_nearly_in_line(link, place):
            size = toleranced(canvas.unit, place.imag, link.across[number])
            where = " is on" if size == "0" else f": {size} above"
            yield f"{joint}{where} the line through {first} and {second}"
        if abs(place.real) <= _NONE and number in with_coordinates:
            size = toleranced(canvas.unit, 0.0, link.along[number])
            yield f"{joint}: {size} from {first}, measured along the line to {second}"


def _slots(canvas: Canvas, link: Link, width: float) -> Iterator[str]:
    """Draw the line on which each pin travels, and yield the notes on the slots."""
    unit = canvas.unit

    def about(metres: float) -> str:
        return f"{round(metres * unit.per_metre, 1 if unit.name == 'mm' else 3) + 0.0:g}"

    for slot in link.slots:
        canvas.line(*slot.ends, "GUIDE")
        canvas.write(slot.joint, sum(slot.ends) / 2 + 0.8j * width * slot.way)
        offsets = (toleranced(unit, size, band) for size, band in slot.offsets)
        sides = [
            f"through {joint}" if offset == "0" else f"{offset} from {joint}"
            for joint, offset in zip(link.joints, offsets, strict=False)
        ]
        start, end = (f"({about(x.real)}, {about(x.imag)})" for x in slot.ends)
        yield f"The centre line of {slot.joint} passes {' and '.join(sides)}"
        yield f"{slot.joint} travels from about {start} to {end}, with {link.joints[0]} at (0, 0)"
    if wheel := link.wheel:
        sizes = width, wheel.crank_radius, wheel.centre_distance, wheel.lock_radius(width)
        pin, crank, distance, lock = (toleranced(unit, size) for size in sizes)
        yield f"{wheel.slots} even slots for a pin of diameter {pin}, with no clearance"
        axis = f"the driver's axis, which is {distance} from {link.joints[0]}"
        yield f"Cut for a pin {crank} from {axis}"
        root = toleranced(unit, wheel.root_radius)
        yield f"The centre of each slot's round end is {root} from {link.joints[0]}"
        yield f"The hollows suit a locking disc of radius {lock}"
