"""The time to read a study and evaluate one design, against the size of its mechanism."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from unittest.mock import patch

from benchmarks.common import cost_of, table

Point = tuple[float, float]  # mm

_HEAD = """
[study]
model = "custom"
[parameters]
size = { min = "20 mm", max = "30 mm", baseline = "25 mm" }
[objectives]
size = "max"
peak_torque = "min"
[joints]
O = { type = "ground", at = [0, 0] }
"""
_CRANK = 'A = { type = "crank", pivot = "O", length = "size / 5", speed = "60 rpm" }'


def _linkage(places: dict[str, Point], links: list[list[str]], masses: list[str]) -> str:
    """Joints whose names start with G are on the ground. Each of the `masses` is 1 kg."""
    lines = [_HEAD, _CRANK]
    for name, (x, y) in places.items():
        kind = "ground" if name.startswith("G") else "pin"
        lines.append(f'{name} = {{ type = "{kind}", at = ["{x} mm", "{y} mm"] }}')
    lines += ["[links]", *(f"link{k} = {{ joints = {own} }}" for k, own in enumerate(links))]
    lines += [
        "[loads]",
        *(f'm{k} = {{ type = "mass", at = "{k}", mass = "1 kg" }}' for k in masses),
    ]
    return "\n".join([*lines, "[metrics]", 'force = "peak(O.force)"'])


def plate_chain(plates: int) -> tuple[dict[str, Point], list[list[str]]]:
    """The joints and links of triangular plates, pinned in a row, each on a rocker of its own."""
    places = {f"P{k}": (200.0 * (k + 1), 45.0 if k % 2 else 75.0) for k in range(plates + 1)}
    links = [["A", "P0"], [f"P{plates}", "G"]]
    for k in range(plates):
        x = 200.0 * k + 300
        places |= {f"T{k}": (x, -60.0), f"G{k}": (x + (-30 if k % 2 else 30), -300.0)}
        links += [[f"P{k}", f"P{k + 1}", f"T{k}"], [f"G{k}", f"T{k}"]]
    return places | {"G": (200.0 * plates + 220, 350.0)}, links


def one_group(plates: int) -> str:
    """A chain of plates is one Assur group, which has no closed form."""
    return _linkage(*plate_chain(plates), [f"T{k}" for k in range(plates)])


def dyads(rockers: int) -> str:
    """Each rocker drives the next through a rod."""
    places, links = dict[str, Point](), []
    for k in range(rockers):
        places |= {f"P{k}": (200.0 * (k + 1), 10.0), f"G{k}": (200.0 * (k + 1) + 5, -150.0)}
        links += [[f"P{k - 1}" if k else "A", f"P{k}"], [f"G{k}", f"P{k}"]]
    return _linkage(places, links, [f"P{k}" for k in range(rockers)])


def free_laws(segments: int) -> str:
    """A cam that rises and falls by `size` / 100 in turn, with a free law in every segment."""
    each = f'angle = "{360 / segments} deg", lift = "size / 100", law = "free"'
    pair = f'{{ type = "rise", {each} }}, {{ type = "fall", {each} }}'
    return f"""{_HEAD}
[joints.F]
type = "cam"
pivot = "O"
speed = "60 rpm"
prime_radius = "100 mm"
roller_radius = "10 mm"
closure = "groove"
segments = [{", ".join([pair] * (segments // 2))}]
[loads]
follower = {{ type = "mass", at = "F", mass = "1 kg" }}
[metrics]
acceleration = "peak(F.ay)"
jerk = "peak(F.jerk)"
"""


# The largest of each is the most joints or segments that a study may have.
_SIZES: list[tuple[str, Callable[[int], str], tuple[int, ...]]] = [
    ("plates in one Assur group", one_group, (5, 10, 20)),
    ("dyads", dyads, (8, 16, 31)),
    ("free laws", free_laws, (8, 16, 32)),
]
_CALL = "import sys, optikin; optikin.load_study(sys.argv[1]).evaluate()"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        study = Path(folder) / "study.toml"

        def seconds(text: str) -> str:
            study.write_text(text)
            return f"{cost_of('-c', _CALL, study).seconds:.1f}"

        for _, make, _ in _SIZES:  # compiles the kernels, which are the same for every size
            seconds(make(2))
        rows = (
            [name, size, seconds(make(size)), seconds(make(size))]
            for name, make, sizes in _SIZES
            for size in sizes
        )
        table(["mechanism", "size", "first time, s", "again, s"], rows)
