"""Writes a linkage as an ordinary study, with the task's targets and limits."""

from collections.abc import Iterable
from math import ceil, degrees, floor, log10, radians, tan
from typing import Any

import numpy as np

from optikin._text import listed
from optikin.synthesis.candidates.layout import TRACER, Dimension, Layout
from optikin.synthesis.candidates.toml_text import comment, quantity, section
from optikin.synthesis.kernels.records import FRAME
from optikin.synthesis.task import METRES, Task

_RANGE = 0.1  # each length may change by this share of itself, or of the task's size
_ANGLE_RANGE, _ANGLE_STEP, _ANGLE_DECIMALS = 10.0, 0.01, 5  # in degrees
_RESOLUTION = 1e-6  # of a baseline, as a share of the task's size
_STEPS_IN_A_TOLERANCE, _FINEST_STEP = 2, 5e-5  # the latter as a share of the task's size
_SPEED = 60  # rpm: an assumption, which no result of the synthesis depends on
_TARGET_DECIMALS = 9
_MOST_LISTED = 12  # crank angles in a sentence

_NEXT = (
    "The links have no mass yet. To size the drive, set the speed above, and add a second "
    "objective, masses and a motor. For example:"
)
_LOADS = f"""#   M_rms_torque = "min"
#   [loads]
#   weight = {{ type = "gravity" }}
#   tool = {{ type = "mass", at = "{TRACER}", mass = "2 kg" }}
#   [drives]
#   M = {{ type = "servo", shaft = true, ratio = 10 }}"""


def drawings_of(task: Task) -> dict[str, bytes]:
    """The obstacles' DXF files, by the names under which they lie beside the studies."""
    written = {name: x.written for name, x in task.limits.obstacles.items()}
    return {f"{name}.dxf": task.files[x["file"]] for name, x in written.items() if "file" in x}


class StudyText:
    """The sections of one linkage's study file."""

    def __init__(self, layout: Layout, task: Task) -> None:
        self._layout, self._task, self._goal = layout, task, task.goal
        self._metre = METRES[task.length_unit]
        self._decimals = -floor(log10(_RESOLUTION * task.size / self._metre))
        step = max(task.tolerance / _STEPS_IN_A_TOLERANCE, _FINEST_STEP * task.size)
        self._step = 10.0 ** floor(log10(step / self._metre))
        self._metrics: dict[str, Any] = {}
        self._limits: dict[str, Any] = {}
        self._shapes: dict[str, Any] = {}
        self._add_errors()
        self._add_transmission()
        self._add_lengths()
        self._add_region()
        self._add_obstacles()

    def text(
        self, title: str, accuracy: tuple[float, float] | None = None, remark: str = ""
    ) -> str:
        """`accuracy` limits the largest miss and that in a pose's angle, in m and degrees."""
        layout, task = self._layout, self._task
        parameters: dict[str, Any] = {"speed": f"{layout.sense * _SPEED} rpm"}
        parameters |= {name: self._parameter(x) for name, x in layout.dimensions.items()}
        limits = self._limits | (self._accuracy(*accuracy) if accuracy else {})
        parts = [
            comment(
                f"The baseline is a linkage that optikin synthesize found: {layout.kind}. {remark}"
            ),
            section("study", {"model": "custom", "name": f"{task.name}: {title}"}),
            section(
                "parameters",
                parameters,
                "The speed is assumed. Keep its sign, which is the crank's direction.",
            ),
            section("joints", layout.joints),
            self._target(),
            section("shapes", self._shapes) if self._shapes else "",
            section("curves", {"output": layout.output}) if self._has_an_output_curve else "",
            section("metrics", self._metrics),
            section("constraints", limits),
            section("objectives", {"error": "min"}),
            f"{comment(_NEXT)}\n{_LOADS}",
        ]
        return "\n\n".join(filter(None, parts)) + "\n"

    @property
    def _has_an_output_curve(self) -> bool:
        """It has none for a path, or for poses on a slider's block, whose angle is constant."""
        return self._layout.output.startswith(("angle(", f"{TRACER}."))

    def _length(self, value: float, decimals: int = _TARGET_DECIMALS) -> str:
        return quantity(value / self._metre, self._task.length_unit, decimals)

    def _angle(self, value: float, decimals: int = _TARGET_DECIMALS) -> str:
        return quantity(degrees(value), "deg", decimals)

    def _parameter(self, dimension: Dimension) -> Any:
        (value, kind, is_fixed), task = dimension, self._task
        if kind in ("guide", "angle"):
            write, step, decimals = self._angle, radians(_ANGLE_STEP), _ANGLE_DECIMALS
            room = radians(_ANGLE_RANGE)
            tolerance = write(task.tolerance / task.size, decimals)
        else:
            write, step, decimals = self._length, self._step * self._metre, self._decimals
            room = _RANGE * max(task.size, value if kind == "link" else 0)
            tolerance = write(task.tolerance)
        low, high = value - room, value + room
        if kind == "link":
            low, high = max(low, task.limits.shortest_link), min(high, task.limits.longest_link)
        entry = {"value": write(value, decimals)}
        if not is_fixed:
            ends = {"min": step * floor(low / step), "max": step * ceil(high / step)}
            entry = {"baseline": entry["value"]} | {k: write(x) for k, x in ends.items()}
            entry["step"] = write(step)
        has_tolerance = task.tolerance and kind in ("link", "place", "guide")
        return entry | {"tolerance": tolerance} if has_tolerance else entry

    def _target(self) -> str:
        goal, entries = self._goal, dict[str, Any]()
        values = list(map(self._length if goal.kind == "slide" else self._angle, goal.values))
        points = [[self._length(at.real), self._length(at.imag)] for at in goal.points]
        if goal.kind == "poses":
            name, entries["radius"] = "poses", self._length(goal.radius)
            entries["points"] = [
                [*point, angle] for point, angle in zip(points, values, strict=True)
            ]
        elif goal.is_an_output:
            name, entries["values"] = "outputs", values
        else:
            name, entries["points"] = "paths", points
        if goal.crank_angles is not None:
            entries["crank_angles"] = list(map(self._angle, goal.crank_angles))
        if np.ptp(goal.weights):
            entries["weights"] = goal.weights.tolist()
        return section(f"{name}.target", entries, self.timing and f"The baseline {self.timing}.")

    @property
    def timing(self) -> str:
        """When a few targets without crank angles are met, in words; or else ""."""
        if self._goal.crank_angles is not None or len(self._goal) > _MOST_LISTED:
            return ""
        angles = listed(f"{degrees(angle):.0f}" for angle in self._layout.timing)
        return f"is nearest to the targets at about {angles} deg of its crank"

    def _add_errors(self) -> None:
        kind = self._goal.kind
        output = "output" if self._has_an_output_curve else self._layout.output
        if kind == "poses":
            error = f"pose_error({TRACER}, {output}, target)"
        else:
            error = "output_error(output, target)" if output else f"path_error({TRACER}, target)"
        self._metrics |= {"error": error, "rms_error": "rms_miss(error)"}
        self._metrics["max_error"] = "largest_miss(error)"
        if kind == "poses":
            self._metrics["angle_error"] = "largest_angle_miss(error)"

    def _accuracy(self, miss: float, angle: float) -> dict[str, Any]:
        kind = self._goal.kind
        largest = (
            self._angle(radians(miss), _ANGLE_DECIMALS)
            if kind == "angle"
            else self._length(miss, self._decimals)
        )
        limits = {"max_error": {"max": largest}}
        if kind == "poses":
            limits["angle_error"] = {"max": self._angle(radians(angle), _ANGLE_DECIMALS)}
        return limits

    def _limit(self, name: str, function: str, terms: Iterable[str], **bound: Any) -> None:
        """Limit the least or the greatest of some numbers, if there are any."""
        if terms := list(dict.fromkeys(terms)):
            self._metrics[name] = f"{function}({', '.join(terms)})" if terms[1:] else terms[0]
            self._limits[name] = bound

    def _add_transmission(self) -> None:
        least = self._task.limits.transmission_angle
        angles = (f"min({knee}.transmission_angle)" for knee in self._layout.knees)
        self._limit("transmission_angle", "min", angles, min=self._angle(least))
        radii = (f"distance({pivot}, {pin})" for pivot, pin in self._layout.slots)
        ratios = (f"min({radius}) / max({radius})" for radius in radii)
        self._limit("slot_ratio", "min", ratios, min=floor(1e6 * tan(least / 2)) / 1e6)

    def _add_lengths(self) -> None:
        limits = self._task.limits

        def terms(extreme: str) -> Iterable[str]:
            for a, b, slides in self._layout.spans(are_held_apart=extreme == "min"):
                yield (
                    f"{extreme}(distance({a}, {b}))" if slides else f"at(distance({a}, {b}), 0 deg)"
                )

        self._limit("shortest_link", "min", terms("min"), min=self._length(limits.shortest_link))
        self._limit("longest_link", "max", terms("max"), max=self._length(limits.longest_link))

    def _add_region(self) -> None:
        """`pivot_margin` is how far the pivots and the guides stay inside their region."""
        if (corners := self._task.limits.pivots) is None:
            return
        frame, sides = self._layout.links[FRAME], np.roll(corners, -1) - corners
        if len(corners) == 4 and not (sides.real * sides.imag).any():
            terms = []
            for axis, values in (("x", corners.real), ("y", corners.imag)):
                ends = [(f"{k}_{axis}",) * 2 for k in frame.joints]
                ends += [(f"min({k}.{axis})", f"max({k}.{axis})") for k in frame.sliding]
                low, high = self._length(values.min()), self._length(values.max())
                terms += [x for a, b in ends for x in (f"{a} - ({low})", f"{high} - {b}")]
        else:
            points = [[self._length(at.real), self._length(at.imag)] for at in corners]
            self._shapes["pivot_region"] = {"points": points}
            terms = [f"-max(clearance({k}, pivot_region))" for k in (*frame.joints, *frame.sliding)]
        self._limit("pivot_margin", "min", terms, min=self._length(0))

    def _add_obstacles(self) -> None:
        limits, layout = self._task.limits, self._layout
        taken, gaps = {"links", *layout.joints, *layout.dimensions}, []
        for name, obstacle in limits.obstacles.items():
            own, written = name, dict(obstacle.written)
            while own in taken or own in self._shapes:
                own += "_"
            self._shapes[own] = written | ({"file": f"{name}.dxf"} if "file" in written else {})
            gaps.append(f"min(clearance(links, {own}))")
        # Lines that touch have no clearance, so the limit must be above zero.
        least = max(limits.clearance, _RESOLUTION * self._task.size)
        self._limit("obstacle_clearance", "min", gaps, min=self._length(least))
