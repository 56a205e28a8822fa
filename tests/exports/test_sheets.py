"""The PDF sheets and the GIF, read back by other libraries, and the rounding of dimensions."""

import re

import numpy as np
import pytest
from exported import texts_in
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageSequence
from pypdfium2 import PdfDocument
from scipy import ndimage
from support import CONFIGS, ROOT, machine

import optikin
from optikin.exports.cad.spread import Band
from optikin.exports.cad.views.dimensions import toleranced
from optikin.exports.subject import INCH, MILLIMETRE

BEAM = {"frame": "500 mm", "crank": "56.5 mm", "coupler": "394 mm", "rocker": "223 mm", "along": "509 mm", "across": "471 mm", "x0": "-399 mm", "y0": "-500 mm", "tilt": "338.62 deg", "hand": "left"}  # fmt: skip


def sheets_in(path):
    """The text of each sheet, by its title."""
    texts = (" ".join(x.get_textpage().get_text_range().split()) for x in PdfDocument(path))
    return {re.search(r"Title (.*?) Study", text)[1]: text for text in texts}


def exported_beam(kind):
    study = optikin.load_study(ROOT / "tests/data/studies/beam_report.toml")
    return optikin.export(study, kind, "out", design=BEAM)[0]


def test_a_third_hole_has_the_studys_own_coordinates():
    exported_beam("dxf")
    assert sorted(texts_in("out/link-A-B.dxf")) == ["394 ±0.1", "471", "509"]
    sheets = sheets_in(exported_beam("pdf"))
    assert list(sheets) == ["Assembly", "Link O-A", "Link A-B", "Link Q-B", "Timing diagram"]
    assert "394 ±0.1 509 471" in sheets["Link A-B"] and "are placeholders" in sheets["Link A-B"]
    assert "2 Link A-B 1 A, B, P 3" in sheets["Assembly"] and "Sheet 3 of 5" in sheets["Link A-B"]
    tilt = np.radians(338.62)
    assert f"{500 * np.cos(tilt):.2f} {-500 * np.sin(tilt):.2f}" in sheets["Assembly"]
    assert not re.search(r"\d\.\d{3}", " ".join(sheets.values()))


@pytest.mark.parametrize(
    ("size", "band", "text"),
    [
        (382.3415, (0.0219, -0.0219), "382.34 ±0.02"),
        (569.9912, (0, 0), "569.99"),
        (12.125, (0.025, -0.025), "12.125 ±0.025"),
        (20, (-0.007, -0.02), "20 -0.007/-0.02"),
        (161.7900031, (0.1137, -0.1137), "161.79 ±0.1"),
        (100.00371, (0.00412, -0.00412), "100.004 ±0.003"),
        (100.00371, (0.0002, -0.0002), "100"),
    ],
)
def test_dimensions_are_rounded_as_a_workshop_takes_them(size, band, text):
    assert toleranced(MILLIMETRE, size / 1000, Band(band[0] / 1000, band[1] / 1000)) == text


@given(
    st.floats(1, 2000), st.floats(-1, 1), st.floats(0.01, 1), st.sampled_from([MILLIMETRE, INCH])
)
def test_rounding_never_loosens_a_tolerance(size, low, width, unit):
    text = toleranced(unit, size / 1000, Band((low + width) / 1000, low / 1000))
    nominal, limits = text.split()
    deviations = [-float(limits[1:]), float(limits[1:])] if "±" in limits else map(float, limits.split("/"))  # fmt: skip
    least, most = sorted((float(nominal) + x) * 1000 / unit.per_metre for x in deviations)
    assert size + low - 2e-4 <= least < most <= size + low + width + 2e-4
    assert most - least > 0.5 * width


def test_the_frame_is_dimensioned_as_the_study_tolerances_it():
    text = """[parameters]\nleft = "120 ±0.03 mm"\nright = "100 ±0.05 mm"\nrise = "0 ±0.4 mm"\ntilt = "20 ±0.2 deg"\n[joints]
M = { type = "ground", at = ["-left", 0] }\nO = { type = "ground", at = [0, 0] }\nQ = { type = "ground", at = ["right", "rise"] }
A = { type = "crank", pivot = "O", length = "30 mm" }
S = { type = "slider", from = "A", length = "150 mm", through = [0, 0], angle = "tilt", side = "ahead" }"""
    study = machine("custom", text)
    assert sorted(texts_in(optikin.export(study, "dxf", "out")[0])) == ["100 ±0.05", "120 ±0.03", "150", "30"]  # fmt: skip
    sheet = sheets_in(optikin.export(study, "pdf", "out")[0])["Assembly"]
    assert "20° ±0.2° to x" in sheet and "y from M: 0 ±0.4" in sheet and "add up" not in sheet


CAM = """[joints]\nO = { type = "ground", at = [0, 0] }
[joints.F]\ntype = "cam"\npivot = "O"\nprime_radius = "70 mm"\nroller_radius = "10 mm"\nangle = 0
segments = [{ type = "rise", angle = "120 deg", lift = "25 mm", law = "harmonic" }, { type = "dwell", angle = "60 deg" },
{ type = "fall", angle = "90 deg", law = "harmonic" }, { type = "dwell" }]"""


@pytest.mark.parametrize(("units", "paper"), [("mm", (420, 297)), ("in", (431.8, 279.4))])
@pytest.mark.filterwarnings("ignore:acceleration_jump")
def test_a_cam_is_on_paper_at_the_stated_scale_with_its_lift_table(units, paper):
    (path,) = optikin.export(machine("custom", CAM), "pdf", "out", units=units)
    text, page = sheets_in(path)["Cam F"], PdfDocument(path)[1]
    assert np.multiply(page.get_size(), 25.4 / 72) == pytest.approx(paper, abs=0.01)
    size, decimals = (1, 3) if units == "mm" else (25.4, 4)
    for degrees in (0, 40, 60, 115):
        lift = 12.5 * (1 - np.cos(np.pi * degrees / 120))
        assert f" {degrees} {lift / size:.{decimals}f} " in text
    assert (
        " 150 " + " ".join(f"{x / size:.{decimals}f}" for x in (25, -85 * 0.75**0.5, -42.5)) in text
    )
    assert (
        "0°" in text and "F rise 0 120 120 F dwell 120 180 60" in sheets_in(path)["Timing diagram"]
    )

    # One closed region of the picture must have the cam's area.
    on_paper, true = map(float, re.search(r"Scale ([\d.]+):([\d.]+)", text).groups())
    pixels_to_a_mm = 8
    image = np.asarray(page.render(pixels_to_a_mm * 25.4 / 72).to_pil().convert("L"))
    regions, _ = ndimage.label(image[:, : 280 * pixels_to_a_mm] > 128)
    areas = np.bincount(regions.ravel())[1:]
    angle = np.linspace(0, 2 * np.pi, 20_000, endpoint=False)
    rise, fall = ((angle - np.radians(a)) / np.radians(b) for a, b in ((0, 120), (180, 90)))
    pitch = (70 + 12.5 * (np.cos(np.pi * fall.clip(0, 1)) - np.cos(np.pi * rise.clip(0, 1)))) * np.exp(1j * angle)  # fmt: skip
    way = np.roll(pitch, -1) - np.roll(pitch, 1)
    surface = pitch + 10j * way / abs(way)
    area = (surface.conj() * np.roll(surface, -1)).imag.sum() / 2
    assert np.abs(areas / (area * (pixels_to_a_mm * on_paper / true) ** 2) - 1).min() < 0.015


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore::optikin.OptikinWarning")
@pytest.mark.slow
def test_every_shipped_study_has_sheets_and_an_animation(path, shipped_run):
    study = optikin.load_study(path)
    source = study if study.problem.has_baseline else shipped_run(path.stem)
    sheets, motions = (optikin.export(source, kind, "out") for kind in ("pdf", "gif"))
    assert len(sheets) == len(motions) == max(len(study.problem.cases), 1)
    assert "Assembly" in sheets_in(sheets[0]) and Image.open(motions[0]).n_frames > 30


def test_a_design_that_breaks_a_limit_says_so_on_every_sheet_and_long_lists_go_on():
    sizes = "\n".join(f'p{k} = "{k + 1} ±0.1 mm"' for k in range(60))
    text = f"""[parameters]\n{sizes}\n[joints]\nO = {{ type = "ground", at = [0, 0] }}
A = {{ type = "crank", pivot = "O", length = "{" + ".join(f"p{k}" for k in range(60))}" }}
[metrics]\nreach = "span(A.x)"\n[constraints]\nreach = {{ max = "1 m" }}"""
    with pytest.warns(optikin.OptikinWarning, match="infeasible"):
        sheets = sheets_in(optikin.export(machine("custom", text), "pdf", "out", hole="8 mm")[0])
    assert all("This design breaks a limit" in text for text in sheets.values())
    assert "Continued on sheet 4" in sheets["Assembly"] and "p59 = 60 mm" in sheets["Assembly, continued"]  # fmt: skip
    assert "sums of several" in sheets["Link O-A"]
    assert "1830 ±6" in sheets["Link O-A"] and "Hole diameter 8 " in sheets["Link O-A"]


def test_the_animation_turns_the_crank_once_the_right_way():
    crank = '[joints]\nO = { type = "ground", at = [0, 0] }\nA = { type = "crank", pivot = "O", length = "80 mm", speed = "-60 rpm" }'  # fmt: skip
    (path,) = optikin.export(machine("custom", crank), "gif", "out")
    with Image.open(path) as gif:
        assert gif.info["loop"] == 0
        frames = [np.asarray(x.convert("RGB"), int) for x in ImageSequence.Iterator(gif)]
    # The crank is the only blue thing, and the middles of its pixels go round the pivot.
    blue = (np.argwhere(x[..., 2] - x[..., 0] > 25).mean(axis=0) for x in frames)
    middles = np.array([column - 1j * row for row, column in blue])
    angles = np.degrees(np.unwrap(np.angle(middles - middles.mean())))
    assert angles == pytest.approx(-5 * np.arange(72), abs=2)
