"""A bar's section in the drawings, the solids and the sheets."""

import numpy as np
import pytest
from exported import entities, solids_in, texts_in
from linkages import four_bar
from support import machine

import optikin

pytestmark = pytest.mark.filterwarnings("ignore:.*(placeholders|no solid)")


def study(on="BQT", place='across = "150 mm"'):
    return machine(
        "custom",
        f"""{four_bar()}T = {{ type = "point", on = ["Q", "B"], {place} }}
[parts]
lever = {{ type = "bar", on = {list(on)}, width = "30 mm", thickness = "8 mm", material = "steel" }}
rod = {{ type = "bar", on = ["A", "B"], diameter = "16 mm", wall = "2 mm", material = "aluminium" }}
""",
    )


def eye(radius):
    """The area of an eye and of the strip of 30 mm that runs into it, beyond the eye's centre."""
    setback = np.sqrt(radius**2 - 15**2)
    return radius**2 * (np.pi - np.arcsin(15 / radius)) - 15 * setback


@pytest.mark.parametrize(
    ("on", "place", "hole", "area"),
    [
        ("BQT", 'across = "150 mm"', 10, 30 * 230 + np.pi * 15**2 * 5 / 4 - 15**2),
        ("QBT", 'along = "150 mm"', 10, 30 * 150 + np.pi * 15**2),
        ("TQB", 'along = "-70 mm"', 20, 30 * 150 + 4 * eye(20) - np.pi * 20**2),
    ],
)
def test_a_flat_bars_solid_has_its_section(on, place, hole, area):
    with pytest.warns(optikin.OptikinWarning, match="link A-B is a round bar or a tube"):
        optikin.export(study(on, place), "step", "out", hole=f"{hole} mm", thickness="3 mm")
    assert solids_in("out/link-Q-B.step") == pytest.approx([8 * (area - 3 * np.pi * hole**2 / 4)])


def test_the_drawings_state_the_sections_and_what_is_still_a_placeholder():
    optikin.export(study(), "dxf", "out", hole="12 mm")
    lever, rod = (" ".join(texts_in(f"out/link-{k}.dxf", "TEXT")) for k in ("Q-B", "A-B"))
    assert (
        "steel flat bar, 30 wide in this view and 8 thick" in lever and "placeholder" not in lever
    )
    assert "aluminium round tube, diameter 16, wall 2" in rod and "eyes is a placeholder" in rod
    (outline,) = entities("out/link-Q-B.dxf", "LWPOLYLINE[layer=='LINK']")
    assert min(y for _, y in outline.get_points("xy")) == pytest.approx(-15)


def test_the_animation_has_each_bar_at_its_true_width():
    own = study("QBT", 'along = "150 mm"')
    shapes = own.model.draw(own.working_design({}), np.linspace(0, 1, 9)[None])
    bars = [shape for shape in shapes if shape.kind == "bar"]
    assert [np.ptp(x.points[0, :, 1]) for x in bars] == pytest.approx([0.03, 0.016])
    (tip,) = (shape.in_frame(5)[0] for shape in shapes if shape.label == "T")
    assert np.hypot(*(bars[0].in_frame(5) - tip).T).min() == pytest.approx(0.015)
    assert sum(shape._is_centre_line for shape in shapes) == 2
