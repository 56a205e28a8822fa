"""Units, tolerances and formulas as engineers write them: read as meant, or warned of."""

import math
import re
import warnings
from pathlib import Path

import pytest
from support import machine, one, refusal, search

import optikin
from optikin.units.quantities import read_quantity

pytestmark = pytest.mark.filterwarnings("error::optikin.OptikinWarning")

# fmt: off
MEANT = [
    ("120 packs/min", "1/s", 2), ("120 cpm", "1/s", 2), ("120 spm", "1/s", 2), ("120 PPM", "1/s", 2),
    ("120 шт/хв", "1/s", 2), ("120 Takte/min", "1/s", 2), ("7200 bph", "1/s", 2), ("20 pcs", "", 20),
    ("3 kgcm²", "kg m^2", 3e-4), ("3 KGCM²", "kg m^2", 3e-4), ("30 gcm²", "kg m^2", 3e-6), ("3 кгсм²", "kg m^2", 3e-4),
    ("4 Н∙м", "N m", 4), ("4 mNm", "N m", 0.004), ("4 daNm", "N m", 40), ("1 lbft", "N m", 1.3558179483),
    ("2 KW", "W", 2000), ("2 кВт", "W", 2000), ("1 PS", "W", 735.49875), ("6 бар", "Pa", 6e5), ("6 BAR", "Pa", 6e5),
    ("5 MPA", "Pa", 5e6), ("5 mPa", "Pa", 5e-3), ("2 л", "m^3", 0.002), ("500 мл", "m^3", 5e-4), ("2 t", "kg", 2000),
    ("3/8 in", "m", 0.009525), ("1 1/2 in", "m", 0.0381), ("1½ in", "m", 0.0381), ('3/8"', "m", 0.009525),
]
# fmt: on


@pytest.mark.parametrize(("text", "unit", "value"), MEANT)
def test_a_quantity_is_read_as_meant_alone_and_in_a_formula(text, unit, value):
    row = one(machine("custom", f"[parameters]\nx = '{text}'\n[metrics]\ny = '2 * {text} - x'"))
    assert (read_quantity(text).to(unit), row.x, row.y) == pytest.approx((value,) * 3)


def test_other_spellings():
    assert (
        read_quantity("2 packs/s").to("rpm")
        == read_quantity("120 bottles per min").to("rpm")
        == 120
    )
    assert read_quantity("2 ×10⁻⁴ kg m²").to("kg m^2") == 2e-4
    assert read_quantity("1-1/2 in").to("m") == 0.0381
    assert one(machine("custom", '[metrics]\nf = "1/2 s"')).f == 0.5
    assert one(machine("custom", '[parameters]\npacks = 4\n[metrics]\nf = "2 kg/packs"')).f == 0.5


@pytest.mark.parametrize("place", ["[parameters]\nx", "[metrics]\nx"])
@pytest.mark.parametrize(
    ("text", "said"),
    [("200 gr", "0.2 kg"), ("2 tons", "2000 kg"), ("2 mt", "2000 kg"), ("4 mil", "0.0001016 m"), ("1 furlong", "201.168 m"), ("1 gal", "0.00378541 m^3")],
)  # fmt: skip
def test_an_ambiguous_or_unusual_unit_is_warned_of_with_its_value(place, text, said):
    with pytest.warns(optikin.OptikinWarning, match=re.escape(f"is {said}")):
        assert one(machine("custom", f'{place} = "{text}"')).x == pytest.approx(float(said.split()[0]), rel=1e-5)  # fmt: skip


SHAFT = '[parameters]\nn = "120 rpm"\npower = "2 kW"\ntorque = "5 N m"\nd = "0.2 m"\nwork = "3 J"\nv = "1 m/s"\nr = "0.1 m"\npitch = "0.1 m"\nrate = "90 1/min"\ntilt = "30 deg"\n[metrics]\n'  # fmt: skip


@pytest.mark.parametrize(
    ("wrong", "right", "value"),
    [
        ("60 / n", "1 rev / n", 0.5),
        ("9.55 * power / n", "power / n", 2000 / (4 * math.pi)),
        ("torque * n / 9550", "torque * n", 20 * math.pi),
        ("3.14 * d * n / 60", "diameter / 2 * n", 0.4 * math.pi),
        ("work * n / 60", "work * n / (1 rev)", 6),
        ("r * (2 * 3.1416 * n / 60)**2", "n alone", None),
        ("60 / rate", "leave it out", None),
        ("r * tilt / 57.3", "leave it out", None),
    ],
)
def test_a_textbooks_factor_is_warned_of_with_a_formula_that_is_right(wrong, right, value):
    with pytest.warns(optikin.OptikinWarning, match=re.escape(right)):
        machine("custom", f'{SHAFT}f = "{wrong}"')
    if value:
        formula = right.replace("diameter", "d")
        assert one(machine("custom", f'{SHAFT}f = "{formula}"')).f == pytest.approx(value)


def test_a_speed_over_a_radius_is_no_frequency():
    limit = '\n[constraints]\nf = { max = "1 Hz" }'
    with pytest.warns(optikin.OptikinWarning, match="a factor of 2 pi"):
        machine("custom", f'{SHAFT}f = "v / r"{limit}')
    for formula, value in (("v / (2 * pi * r)", 5 / math.pi), ("v / pitch", 10)):
        assert one(machine("custom", f'{SHAFT}f = "{formula}"{limit}')).f == pytest.approx(value)


def worst(entry):
    text = f'[parameters]\nx = {entry}\nk = {{ choices = [1, 2] }}\n[objectives]\nk = "min"\n[constraints]\nx = {{ min = 0, max = 1 }}'  # fmt: skip
    low, high = optikin.recommend(search(machine("custom", text), "run")).margins
    assert optikin.open_run("run").problem.inputs == machine("custom", text).problem.inputs
    return low.worst, 1 - high.worst


@pytest.mark.parametrize(
    ("entry", "ends"),
    [
        ('{ value = "40 mm", tolerance = "10 %" }', (0.036, 0.044)),
        ('{ tolerance = "10 % of value", value = 0.3 }', (0.27, 0.33)),
        ('{ value = "40 mm", tolerance = "+0.1/-0.05 mm" }', (0.03995, 0.0401)),
        ('{ value = "40 mm", tolerance = "0/-0,2 mm" }', (0.0398, 0.04)),
        ('{ value = "40 mm", tolerance = "+0.2 mm / +0.1 mm" }', (0.0401, 0.0402)),
        ('"40 ±0.1 mm"', (0.0399, 0.0401)),
        ('"40 mm +/- 0.1"', (0.0399, 0.0401)),
        ('"40 mm ±1 %"', (0.0396, 0.0404)),
        ('"40 +0.1/−0.05 mm"', (0.03995, 0.0401)),
    ],
)
def test_a_band_has_the_ends_that_are_written(entry, ends):
    warnings.filterwarnings("ignore", ".*leaves out its nominal value")
    assert worst(entry) == pytest.approx(ends)


def test_a_percentage_on_a_plain_number_stays_and_is_warned_of():
    with pytest.warns(optikin.OptikinWarning, match="10 % of value"):
        assert worst('{ value = 0.3, tolerance = "10 %" }') == pytest.approx((0.2, 0.4))


@pytest.mark.parametrize(("band", "least"), [("-1/-3 mm", 0.05298), ("10 %", 0.05 / 0.902)])
def test_back_off_follows_an_uneven_or_a_relative_band(band, least):
    warnings.filterwarnings("ignore", ".*leaves out its nominal value")
    text = f'[parameters]\nx = {{ min = "10 mm", max = "200 mm", tolerance = "{band}" }}\n[objectives]\nx = "min"\n[constraints]\nx = {{ min = "50 mm" }}'  # fmt: skip
    advice = optikin.recommend(search(machine("custom", text), "run", evaluations=300))
    assert least <= advice.parameters["x"] < 1.02 * least and advice.yield_ >= 0.99


def test_what_was_refused_is_read():
    total = " ".join(f"{'+-'[k % 3 == 0]} {k} * x" for k in range(1, 151))
    text = f"""[parameters]\nx = {{\n  min = 1,  # a comment\n  max = 3,\n}}\n[cases.500ml]\ny = 2
[metrics]\ns = "{total}"\nw = "360 deg/s * s\""""
    row = one(machine("custom", text))
    assert row["500ml.s"] == 2 * sum(k if k % 3 else -k for k in range(1, 151))
    assert row["500ml.w"] == pytest.approx(2 * math.pi * row["500ml.s"])


@pytest.mark.parametrize(
    ("text", "wrong"),
    [
        ("[parameters]\nx = { min = 1, max = 3, whole = True }", "whole = True"),
        ("[parameters]\ny = 1\n[cases.малий]\nx = 2", "[cases.малий]"),
        ("[parameters]\ny = 1\n[cases.small bottle]\nx = 2", "[cases.small bottle]"),
    ],
)
def test_advice_works_when_it_is_followed(text, wrong):
    right = refusal("custom", text).partition("write ")[2]
    assert len(machine("custom", text.replace(wrong, right)).evaluate()) == 1


LBF, INCH = 4.4482216152605, 0.0254


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("120 cycles/min", "1/s", 2), ("120 cycles/min", "rpm", 120), ("120 c/min", "1/s", 2), ("120 per min", "1/s", 2),
        ("7200 PCS/HR", "1/s", 2), ("120 cups/min", "1/s", 2), ("120 tr/min", "rpm", 120), ("100 fpm", "m/s", 0.508),
        ("16 oz-in", "N m", LBF * INCH), ("1 in-lb", "N m", LBF * INCH), ("1 lb-ft", "N m", 12 * LBF * INCH),
        ("100 kg-cm", "N m", 9.80665), ("2 KNm", "N m", 2000), ("4 мН·м", "N m", 0.004), ("3 Nms²", "kg m^2", 3),
        ("1 lb-in-s²", "kg m^2", LBF * INCH), ("1 lbin²", "kg m^2", 0.45359237 * INCH**2), ("2 gravity", "m/s^2", 19.6133),
        ("3/4 l", "m^3", 7.5e-4), ("1/100 mm", "m", 1e-5), ("2 Meter", "m", 2),
    ],
)  # fmt: skip
def test_a_spelling_for_a_quantity_of_a_known_kind(text, unit, value):
    assert read_quantity(text).to(unit) == pytest.approx(value)


MORE = SHAFT.replace("[metrics]", 't = "0.5 s"\nlead = "10 mm"\nI = "0.01 kg m^2"\nk = "1000 N/m"\nm = "1 kg"\nbeat = "120 cycles/min"\nrepeat = "0.2 m"\n[metrics]')  # fmt: skip


@pytest.mark.parametrize(
    ("wrong", "right", "value"),
    [
        ("60 / t", "1 / t", 2),
        ("3600 / t", "60 pcs / t", 120),
        ("60 * v / pitch", "v / pitch", 10),
        ("60 * v / (pi * d)", "1 rev * v / (pi * d)", 10),
        ("v / r * 9.55", "1 rad * v / r", 10),
        ("t / 3600", "t / 2", 0.25),
        ("tilt / (6 * n)", "tilt / n", 1 / 24),
        ("n * lead", "lead * n / (1 rev)", 0.02),
        ("20 * pitch * n", "20 * pitch * n / (2 * pi)", 4),
        ("power / rate", "power / n", 500 / math.pi),
        ("9550 * power / rate", "work * rate", 4.5),
        ("torque * rate", "pitch * rate", 0.15),
        ("atan(r / d) * 57.3", "atan(r / d) * 180 / pi", 26.565051),
        ("0.105 * n", "n * 20 / 60", 40),
        ("I * n**2 / 182.4", "I * n**2 / 2", 0.08 * math.pi**2),
        ("sqrt(k / m) / 6.28", "sqrt(k / m) / (2 * pi)", 5.0329212),
        ("pi * d * n / (1 rev) / 60", "pi * d * n / (1 rev)", 0.4 * math.pi),
    ],
)
def test_a_wrong_formula_is_warned_of_and_a_right_one_is_not(wrong, right, value):
    with pytest.warns(optikin.OptikinWarning):
        machine("custom", f'{MORE}f = "{wrong}"')
    assert one(machine("custom", f'{MORE}f = "{right}"')).f == pytest.approx(value)


@pytest.mark.parametrize("formula", ["1 rad * v / r", "v / r * 1 rad", "1 rev * v / (pi * d)", "v / (pi * d) * 1 rev"])  # fmt: skip
def test_a_stated_angle_makes_a_speed_that_can_be_limited_in_rpm(formula):
    for most, is_met in (("96 rpm", True), ("95 rpm", False)):  # 10 rad/s is 95.5
        study = machine("custom", f'{MORE}f = "{formula}"\n[constraints]\nf = {{ max = "{most}" }}')
        assert one(study).feasible == is_met


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2 * pi * d * n**2 / tilt**2", 0.4 * math.pi * 24**2),
        ("pi * d * n / (2 * tilt)", 2.4 * math.pi),
        ("pitch / (2 * sin(pi / 6)) * n", 0.4 * math.pi),
        ("pitch_dia / 2 * n", 0.2 * math.pi),
        ("20 * pitch / 6.2832 * n", 4),
        ("beat * d", 0.4),
        ("d * beat / (1 rev)", 0.4),
        ("beat * work", 6),
        ("v / screw", 400 * math.pi),
        ("lead / screw", 720),
        ("v / (lead * tilt / (1 rev))", 1200),
    ],
)
def test_a_right_formula_gets_no_warning(formula, value):
    text = MORE.replace("[metrics]", 'pitch_dia = "0.1 m"\nscrew = "5 mm/rev"\n[metrics]')
    assert one(machine("custom", f'{text}f = "{formula}"')).f == pytest.approx(value, rel=1e-5)


def test_a_feed_over_a_lead_is_limited_in_rpm_and_a_bare_limit_is_doubted():
    text = '[metrics]\nf = "0.5 m/s / (5 mm/rev)"\n[constraints]\nf = { max = LIMIT }'
    for most, is_met in (('"6001 rpm"', True), ('"5999 rpm"', False)):
        assert one(machine("custom", text.replace("LIMIT", most))).feasible == is_met
    with pytest.warns(optikin.OptikinWarning, match='"3000 rpm" may be meant'):
        machine("custom", text.replace("LIMIT", "3000"))


def test_a_rate_is_told_from_a_speed_over_a_radius():
    for formula in ("v / (3.14 * d)", "v / repeat"):
        machine("custom", f'{MORE}f = "{formula}"\n[constraints]\nf = {{ max = "1 Hz" }}')
    with pytest.warns(optikin.OptikinWarning, match="a factor of 2 pi"):
        machine("custom", f'{MORE}f = "v / r"\n[constraints]\nf = {{ max = "60 ppm" }}')


@pytest.mark.parametrize(
    ("entry", "ends"),
    [
        ('"40+0.1/-0.05 mm"', (0.03995, 0.0401)),
        ('"40 +0.1 -0.05 mm"', (0.03995, 0.0401)),
        ('"(40 ± 0.1) mm"', (0.0399, 0.0401)),
        ('"1 1/2 in ±0.005"', (0.037973, 0.038227)),
        ('{ value = "40 mm", tolerance = "1e-1 mm" }', (0.0399, 0.0401)),
        ('{ value = "40 mm", tolerance = "+0.1 mm/0" }', (0.04, 0.0401)),
    ],
)
def test_a_band_in_another_hand(entry, ends):
    assert worst(entry) == pytest.approx(ends)


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ('"40 ±50 µm"', "past zero"),
        ('{ value = "90 %", tolerance = 2 }', "past zero"),
        ('{ value = "40 mm", tolerance = "+0.1 mm" }', "both ways"),
        ('"5 H"', "taken for hour"),
    ],
)
def test_what_may_be_meant_otherwise_is_warned_of(entry, said):
    with pytest.warns(optikin.OptikinWarning, match=said):
        machine("custom", f"[parameters]\nx = {entry}")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('x = { value = "40 mm", tolerance = "0.1-0.2 mm" }', "tolerance"),
        ('x = "40/41 mm"', "two sizes"),
        ('x = "90 ±2 %"', "90 % ±2 %"),
        ("y = 1\n[cases.0.5l]\ny = 2", "[cases.0_5l]"),
    ],
)
def test_what_has_two_readings_is_refused(text, said):
    assert said in refusal("custom", f"[parameters]\n{text}")


@pytest.mark.parametrize("word", ["crates", "tablets", "caps", "labels", "пляшок", "bars"])
def test_things_that_are_counted(word):
    assert one(machine("custom", f'[parameters]\nx = "600 {word}/h"')).x == pytest.approx(1 / 6)


@pytest.mark.parametrize("place", ["[parameters]", "[metrics]"])
def test_an_unknown_word_in_a_time_is_a_count_and_is_said_to_be(place):
    with pytest.warns(optikin.OptikinWarning, match="'widgets' is taken for a count"):
        assert one(machine("custom", f'{place}\nx = "90 widgets/min"')).x == pytest.approx(1.5)


@pytest.mark.parametrize("unit", ["milimeters/s", "degres/s", "widgets", "widgets/kg"])
def test_a_misspelt_unit_is_no_count(unit):
    assert "unknown unit" in refusal("custom", f'[parameters]\nx = "90 {unit}"')


@pytest.mark.parametrize("unit", ["K N", "M Pa", "m m"])
def test_a_prefix_that_stands_apart_is_warned_of(unit):
    with pytest.warns(optikin.OptikinWarning, match=f"not for {unit.replace(' ', '')}"):
        machine("custom", f'[parameters]\nx = "10 {unit}"')


def test_a_stress_is_shown_in_megapascals_unless_the_study_writes_another_unit(cli):
    study = '[study]\nmodel = "custom"\n[metrics]\nstress = "500 N / (2 mm * 1 mm)"\n'
    Path("bar.toml").write_text(study)
    assert re.search(r"stress +250 MPa", cli("eval", "bar.toml").out)
    Path("bar.toml").write_text(study + '[parameters]\nair = "6 bar"')
    assert re.search(r"stress +2500 bar", cli("eval", "bar.toml").out)


BUSH = '[metrics]\npv = { formula = "2 MPa * 55 mm * 90 rpm", unit = "UNIT" }'


def test_a_metric_is_shown_in_the_unit_that_it_names(cli):
    Path("bush.toml").write_text('[study]\nmodel = "custom"\n' + BUSH.replace("UNIT", "MPa m/s"))
    assert re.search(r"pv +1.0367 MPa m/s", cli("eval", "bush.toml").out)
    assert one(optikin.load_study("bush.toml")).pv == pytest.approx(2e6 * 0.055 * 3 * math.pi)


def test_a_metrics_unit_is_checked():
    assert "metrics.pv.unit" in refusal("custom", BUSH.replace("UNIT", "MPa"))
    assert "did you mean 'unit'" in refusal("custom", BUSH.replace("unit", "units"))


def test_a_count_that_cannot_be_read_gets_a_way_to_write_it():
    assert 'write "pcs/h"' in refusal("custom", '[parameters]\nrate = "600 yoghurt cups/h"')
