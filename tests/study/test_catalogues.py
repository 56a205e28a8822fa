"""A parameter that chooses a row of a table."""

import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from support import machine, one, refusal, search

import optikin

ROWS = [
    ["Roller", "Radius [mm]", "dynamic rating (kN)", "top speed [1/min]", "price [EUR]", "remark"],
    ["KR 16", 8, 3.15, 3800, 12, "stock"],
    ["#22", 11, 4.45, 2600, 15.5, ""],
    ["KR 30", 15, 6.8, 2200, "", "to order"],
]
STUDY = """[parameters]
roller = {{ catalogue = "{}"{} }}
[metrics]
size = "2 * roller.radius"
rating = "roller.dynamic_rating"
fast = "roller.top_speed"
"""


def write(name, rows=ROWS):
    if name.endswith(".xlsx"):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(name)
    else:
        Path(name).write_text("".join(";".join(str(x).replace(".", ",") for x in row) + "\n" for row in rows))  # fmt: skip
    return name


@pytest.mark.parametrize("name", ["rollers.csv", "rollers.xlsx"])
@pytest.mark.parametrize("model", ["custom", "incline"])
def test_columns_have_the_units_of_their_headers(name, model):
    study = machine(model, STUDY.format(write(name, [["Invented rollers"], [], *ROWS]), ""))
    table = study.evaluate({"roller": ["#22", "kr 16", "KR 30"]})
    assert table[["size", "rating", "fast"]].to_numpy() == pytest.approx(np.array([[0.022, 4450, 2600], [0.016, 3150, 3800], [0.03, 6800, 2200]]))  # fmt: skip
    assert (study.units["fast"], one(study).roller) == ("rpm", "KR 16")


def test_a_gap_counts_only_in_a_column_that_is_used():
    with pytest.warns(optikin.OptikinWarning, match="left out 1 of 3 rows with a gap"):
        study = machine("custom", STUDY.format(write("r.csv"), "") + 'cost = "roller.price"')
    assert study.problem.varied[0].choices == ("KR 16", "#22")
    assert one(study, roller="#22").cost == 15.5


def test_rows_may_be_fixed_narrowed_or_named_by_numbers():
    write("r.csv")
    assert one(machine("custom", STUDY.format("r.csv", ', value = "KR 30"')))["size"] == 0.03
    narrowed = machine("custom", STUDY.format("r.csv", ', choices = ["KR 30", "#22"], baseline = "#22"'))  # fmt: skip
    assert (narrowed.problem.varied[0].choices, one(narrowed)["size"]) == (("KR 30", "#22"), 0.022)  # fmt: skip
    write("g.xlsx", [["ratio", "efficiency [%]"], [5, 97], [12.5, 94]])
    study = machine("custom", '[parameters]\ng = { catalogue = "g.xlsx", baseline = 12.5 }\n[metrics]\nx = "g.ratio * g.efficiency"')  # fmt: skip
    assert one(study).x == pytest.approx(11.75)


def test_a_run_keeps_its_catalogue():
    Path("parts").mkdir()
    text = STUDY.format(write("parts/r.xlsx"), "") + '[objectives]\nsize = "min"\n[constraints]\nrating = { min = "4 kN" }'  # fmt: skip
    search(machine("custom", text), "run", evaluations=200)
    shutil.rmtree("parts")
    assert optikin.recommend(optikin.open_run("run")).parameters == {"roller": "#22"}


@pytest.mark.parametrize(
    ("rows", "more", "words"),
    [
        (ROWS, 'x = "roller.radios"', "did you mean 'roller.radius'"),
        (ROWS, 'x = "roller"', "name a column"),
        (ROWS, 'x = "roller.remark"', "column 'remark': row 2"),
        ([*ROWS, ROWS[1]], "", 'two rows are named "KR 16"'),
        ([*ROWS, ["", "in", "lbf", "rpm"], ["KR 1", 1, 1, 1]], "", "row 5 holds units again"),
        (ROWS[:1], "", "no complete row"),
        ([], "", "needs a header row"),
    ],
)
def test_faults_are_named_once(rows, more, words):
    message = refusal("custom", STUDY.format(write("r.csv", rows), "") + more)
    assert words in message and "\n" not in message


def invented_drives(seed):
    """In no order, and with prices that follow size only loosely."""
    rng = np.random.default_rng(seed)
    rated = np.exp(rng.uniform(np.log(0.3), np.log(12), 300))
    motors = np.column_stack([rated, 0.4 * rated**1.5 * rng.lognormal(0, 0.6, 300), rng.choice([2000, 3000, 4500, 6000], 300), 200 * rated**0.6 * rng.lognormal(0, 0.2, 300)])  # fmt: skip
    write("motors.csv", [["name", "rated [Nm]", "inertia [kg cm^2]", "top [rpm]", "price"], *([f"M{k}", *row] for k, row in enumerate(motors.round(5)))])  # fmt: skip
    return motors.round(5), np.geomspace(3, 60, 20).round(1)


@pytest.mark.parametrize("seed", range(3))
def test_three_hundred_motors_times_twenty_ratios_and_a_range(seed):
    motors, ratios = invented_drives(seed)
    text = f"""[parameters]
motor = {{ catalogue = "motors.csv" }}
n = {{ choices = {ratios.tolist()} }}
t = {{ min = "0.1 s", max = "0.2 s" }}
[metrics]
rms = "(motor.inertia * n + 0.05 kg m^2 / n) * 7 / t**2 * sqrt(t / 0.3 s) / motor.rated"
fast = "n * 0.5 rev / t / motor.top"
cost = "motor.price + t * 3000 / 1 s"
[objectives]
cost = "min"
[constraints]
rms = {{ max = 1 }}
fast = {{ max = 1 }}
"""
    rated, inertia, top, price = motors.T[:, :, None]
    hot = ((inertia * 1e-4 * ratios + 0.05 / ratios) * 7 / 0.3**0.5 / rated) ** (2 / 3)
    t = np.maximum(np.maximum(hot, ratios * 30 / top), 0.1)
    best = np.where(t <= 0.2, price + 3000 * t, np.inf).min()
    assert search(machine("custom", text), "run", evaluations=30_000).front.cost[0] == pytest.approx(best, rel=1e-5)  # fmt: skip
