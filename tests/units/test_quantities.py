import math
import subprocess
import sys
from contextlib import suppress

import pint
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from optikin import InputError
from optikin.units.definitions import COMMON
from optikin.units.quantities import read_quantity

RIGHT = {
    "m": {
        0.45: [
            "0,45 m",
            "450mm",
            "4.5e2 mm",
            "450\u00a0mm",
            "450 мм",
            "45 см",
            " 450  MM ",
            "450 Mm",
            "450 mм",
            "0.45 M",
            ",45 m",
            "0,450 m",
            "+450. mm",
            0.45,
            "0.45",
        ],
        1.5: [
            "1 500 mm",
            "1\u202f500 mm",
            "1'500 mm",
            "1.500,0 mm",
            "1,500.0 mm",
            "1,5 m",
            "1.500 m",
            "1,500e3 mm",
        ],
        -0.002: ["−2 mm", "–2 mm", "-2e−3 m"],
        0.44958: ["17.7 in", '17.7"', "17,7 Zoll"],
        1500: ["1,500,000 mm", "1.500.000 mm"],
    },
    "deg": {
        3: ["3°", "3 °", "3º", "3 град", "3 град.", "3 Grad", "3 grad", "3 degrees", 3],
        3.5: ["3°30′", "3° 30'"],
        180: ["0.5 rev", f"{math.pi} rad"],
    },
    "rpm": {
        25: [
            "25 об/мин",
            "25 об/хв",
            "25 U/min",
            "25 RPM",
            "25 u/min",
            "25 min⁻¹",
            "25 min^-1",
            "25/min",
            "25 об./мин.",
            "25 r/min",
            "25 мин-1",
        ],
        60: ["1 Hz", "60 1/min", "60 rev/min", "3600 1/h", "1 rev/s", "360 deg/s", "1 Гц"],
    },
    "m/s^2": {9.8: ["9.8 m/s²", "9,8 м/с²", "9.8 m/s2", "9.8 m s^-2", "9800 mm/s**2", "9.8 m/s/s"]},
    "N m": {
        4: [
            "4 Nm",
            "4 N M",
            "4 nm",
            "4 N·m",
            "4 N*m",
            "4 N-m",
            "4 N.m",
            "4 Нм",
            "4 Н·м",
            "4000 Nmm",
        ]
    },
    "kg m^2": {2: ["2 kgm²", "2 кг·м²", "2 kg m2"]},
    "": {0.04: ["4 %", "4%", "0,04"]},
}


@pytest.mark.parametrize(
    ("raw", "unit", "value"),
    [(r, u, v) for u, by in RIGHT.items() for v, raws in by.items() for r in raws],
)
def test_the_right_value(raw, unit, value):
    assert read_quantity(raw).to(unit) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("raw", "unit", "said"),
    [
        ("1,500 mm", "m", "1.5 or 1500"),
        ("12 50 mm", "m", "more than one number"),
        ("1,50,0 mm", "m", "not a number"),
        ("1 1 in", "m", "more than one number"),
        ("450 mmm", "m", "did you mean 'mm'"),
        ("5 kg", "m", "a mass, not a length"),
        ("5 %", "deg", "not an angle"),
        ("5 deg", "", "leave out the unit"),
        ("10 1/s", "rpm", "rad/s"),
        ("1 Hz", "rad/s", "not an angular speed"),
        ("80 lb", "N", "lbf"),
        ("20 degC", "K", "unknown unit"),
        ("1 J/kg K", "", "ambiguous"),
        ("20.5-", "m", "not a number"),
        ("nan", "m", "not a number"),
        (math.nan, "m", "not a finite number"),
        ("1e999 mm", "m", "not a finite number"),
        (10**400, "m", "not a finite number"),
        (True, "m", "not a number"),
    ],
)
def test_what_is_refused(raw, unit, said):
    with pytest.raises(InputError, match=said):
        read_quantity(raw).to(unit)


@given(
    st.integers(-(10**9), 10**9),
    st.sampled_from(["", " ", "\u00a0", "'"]),
    st.sampled_from(".,"),
    st.sampled_from(["mm", " mm", " мм"]),
)
def test_every_way_to_write_a_number_is_that_number(hundredths, group, mark, unit):
    text = f"{hundredths / 100:_.2f}".replace(".", mark).replace("_", group)
    assert read_quantity(text + unit).to("m") == pytest.approx(hundredths / 1e5, rel=1e-14)


@given(st.text("0123456789.,+-−eE /*^()mskgN°%²'\"", max_size=14) | st.text(max_size=8))
@example("1 m^8 m^8 m^8")
def test_any_text_gives_a_finite_number_or_an_input_error(text):
    with suppress(InputError):
        assert math.isfinite(read_quantity(text).to("m"))


def test_the_listed_units_are_exactly_pints():
    registry = pint.UnitRegistry()
    for word, listed in COMMON.items():
        one = registry.Quantity(1.0, word).to_base_units()
        powers = {registry.get_symbol(base): power for base, power in one.unit_items()}
        assert listed == (registry.get_name(word), one.magnitude, powers)


def test_the_shipped_studies_are_read_without_pint():
    script = """
import sys, optikin
from optikin.study.shipped import shipped_studies
for path in shipped_studies().values():
    optikin.load_study(path)
assert "pint" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
