import math
from contextlib import suppress

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import machine, one, refusal

import optikin

GIVEN = """[parameters]
r = "200 mm"
turn = "30 deg"
speed = "60 rpm"
mass = "2 kg"
work = "6 J"
k = 3
[metrics]
"""


def worked_out(formula):
    study = machine("custom", f"{GIVEN}x = '''{formula}'''")
    return one(study).x, study.units["x"]


@pytest.mark.parametrize(
    ("formula", "value", "unit"),
    [
        ("r + 2 * 40 mm", 0.28, "m"),
        ("r * turn", 0.2 * math.pi / 6, "m"),
        ("2 * turn + 1°", 61, "deg"),
        ("pi - turn", 150, "deg"),
        ("turn / 60 deg", 0.5, ""),
        ("asin(100 mm / r)", 30, "deg"),
        ("atan2(r, -r)", 135, "deg"),
        ("speed / 2", 30, "rpm"),
        ("speed * r", 0.4 * math.pi, "m/s"),
        ("turn / 1 s", math.pi / 6, "rad/s"),
        ("2 * pi / speed", 1, "s"),
        ("1 rev / speed", 1, "s"),
        ("speed * 10 s / (2 * pi)", 10, ""),
        ("turn * 180 / pi", 30, ""),
        ("pi * r * speed / 1 rev", 0.2 * math.pi, "m/s"),
        ("speed / sqrt(8 N/m / mass)", math.pi, ""),
        ("sqrt(8 N/m / mass) / (2 * pi)", 1 / math.pi, "1/s"),
        ("mass * r * speed**2", 0.4 * (2 * math.pi) ** 2, "N"),
        ("mass * 9.81 m/s^2 * r", 3.924, "N m"),
        ("work / k", 2, "J"),
        ("3 N m * turn", math.pi / 2, "J"),
        ("sqrt(r**2 + (150 mm)^2)", 0.25, "m"),
        ("max(r, 1 ft, 0)", 0.3048, "m"),
        ("-k**2", -9, ""),
        ("2**k**2", 512, ""),
        ("2**-1 * 8 / 2 / 2 - 1 - 1", -1, ""),
        ("exp(log(k)) * 10 %", 0.3, ""),
    ],
)
def test_values_and_units(formula, value, unit):
    assert worked_out(formula) == (pytest.approx(value), unit)


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("r + mass", "cannot add a length and a mass"),
        ("sin(r)", "takes an angle"),
        ("sin(30)", "30 deg"),
        ("sin(turn * pi / 180)", "radians already"),
        ("pi * 2 * r * speed", "radians already"),
        ("speed - 1 m/s / (pi * r)", "cannot subtract"),
        ("speed / 50 Hz", "turns or radians"),
        ("log(r)", "plain number"),
        ("r**k", "fixed power"),
        ("mas * 2", "did you mean 'mass'"),
        ("sqr(k)", "did you mean 'sqrt'"),
        ("x + 1", "x needs x"),
        ("0,5 * r", "decimal comma"),
        ("max(k, 0,5)", "decimal comma"),
        ("2 r", "both a unit and a name"),
        ("2 work", "write \\*"),
        ("9**9**9", "no finite value"),
        ("(" * 1500 + "1" + ")" * 1500, "nest"),
        ("-" * 3000 + "1", "nest"),
        ("(" * 10_000, "4000 characters"),
        ("r.__class__", "unknown name"),
        ("__import__(k)", "unknown function"),
        ('open("f")', "cannot read"),
        ("[k][0]", "cannot read"),
        ("lambda: 1", "cannot read"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_refused(formula, said):
    with pytest.raises(optikin.InputError, match=f"metrics.x: .*{said}"):
        worked_out(formula)


def test_a_bare_number_beside_an_angle_is_degrees_with_a_warning():
    with pytest.warns(optikin.OptikinWarning, match="3 deg"):
        assert worked_out("turn + 3") == (pytest.approx(33), "deg")


def test_formulas_come_in_any_order_and_extend_a_machine():
    study = machine("toggle_press", '[metrics]\nb = "2 * a"\na = "lever_length + cam_max_radius"')
    assert one(study).b == pytest.approx(2 * (0.5 + 0.36))
    assert "already" in refusal("toggle_press", '[metrics]\nplate_travel = "1 mm"')


def test_an_undefined_objective_or_limit_is_infeasible():
    for goal in ('[objectives]\nx = "min"', "[constraints]\nx = { max = 5 }"):
        table = machine("custom", f'{GIVEN}x = "sqrt(k)"\n{goal}').evaluate({"k": [4, -4]})
        assert list(table.feasible) == [True, False]


ARITHMETIC = st.recursive(
    st.sampled_from(["k", "2.0", "0.5", "7.0", "1e1"]),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds(
            str.format, st.sampled_from(["({})", "-{}", "abs({})", "({})**2", "max({}, k)"]), inner
        )
    ),
    max_leaves=8,
)


@given(ARITHMETIC)
def test_arithmetic_agrees_with_pythons(formula):
    try:
        expected = eval(formula, {"k": 3.0})
    except ArithmeticError:
        assume(False)
    assert worked_out(formula)[0] == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::optikin.OptikinWarning")
@given(
    st.lists(
        st.sampled_from([*"+-*/^(),. 0129", "r", "k", "turn", "mm", "pi", "min", "sin", "**", "e"]),
        max_size=12,
    )
)
def test_any_text_gives_a_value_or_an_input_error(tokens):
    with suppress(optikin.InputError):
        assert isinstance(worked_out("".join(tokens))[0], float)


def test_a_bare_parameter_in_trigonometry_is_radians_with_a_warning():
    with pytest.warns(optikin.OptikinWarning, match="takes it as radians"):
        assert worked_out("sin(k)")[0] == pytest.approx(math.sin(3))
