import csv
from pathlib import Path

import numpy as np
import pytest
from support import CONFIGS, machine, reference

import optikin
from optikin.sweeping.axes import read_axes
from optikin.sweeping.figure import sweep_figure
from optikin.sweeping.sweep import swept

LEVERS = """[study]
model = "toggle_press"
[parameters]
lever_length = { min = "400 mm", max = "900 mm", baseline = "500 mm", step = "10 mm" }
[tables]
Sweep = ["lever_length", "plate_peak_acceleration", "cam_pressure_angle"]
"""
# At each x, f is least at y = x^2, or else on the limit; no y meets that for x over 2.5.
VALLEY = """[parameters]
x = { min = 0, max = 3, step = 0.5 }
y = { min = 0, max = 9, baseline = 0 }
[metrics]
f = "(y - x**2)**2 + x + 1"
total = "x + y"
[constraints]
total = { max = 2.75 }
[objectives]
f = "min"
"""


@pytest.fixture
def levers():
    Path("levers.toml").write_text(LEVERS)
    return "levers.toml"


def test_the_studys_range_and_step_need_no_objective(cli, levers):
    found = cli("sweep", levers, "--vary", "lever_length", "--json").json()
    lengths = np.array([row["lever_length"] for row in found["rows"]])
    assert list(lengths) == [k / 100 for k in range(40, 91)]
    tilts = np.degrees(np.arccos(np.cos(np.radians(3)) - 0.08 / lengths))
    assert [row["lever_pressure_angle"] for row in found["rows"]] == pytest.approx(tilts)
    assert found["units"]["lever_length"] == "m"
    table, picture = map(Path, found["files"])
    header, *rows = csv.reader(table.read_text().splitlines())
    assert (header[0], header[-1], len(rows)) == ("lever_length [m]", "reason", 51)
    assert picture == Path("sweeps/levers/sweep.png") and picture.read_bytes().startswith(
        b"\x89PNG"
    )
    assert "the cam strikes the plate" in cli("sweep", levers, "--vary", "lever_length").out


def test_the_papers_two_tables_are_one_command(cli, levers):
    printed = cli("sweep", CONFIGS / "toggle_press_paper.toml", "--vary", "lever_length").out
    assert printed.count("Table 1") == printed.count("Table 2") == 1
    words = "--vary", "lever_length=450 mm..600 mm", "--points", 4, "--set", "sizing=published"
    rows = cli("sweep", levers, *words, "--json").json()["rows"]
    paper = reference("published")["toggle_press"]
    for row, printed in zip(rows, paper["rows"], strict=True):
        assert [row[name] for name in paper["columns"]] == pytest.approx(
            printed, rel=0.005, abs=1e-3
        )


def test_values_at_which_the_machine_does_not_work_keep_their_reason(cli, levers):
    table = optikin.sweep(levers, {"lever_length": [0.05, "500 mm", 3]})
    assert list(table.reason) == ["lever_too_short", "", "no_room_for_cam"]
    assert list(table.peak_torque.isna()) == [True, False, True]
    printed = cli("sweep", levers, "--vary", "lever_length=50 mm,500 mm").out
    assert "lever_too_short: the lever is too short" in printed and "undefined" in printed


def test_two_parameters_give_every_combination():
    table = optikin.sweep(machine("incline"), {"direction": ["up", "down"], "angle": "30..60 deg"}, points=3)  # fmt: skip
    assert list(table)[:2] == ["direction", "angle"] and list(table.angle) == [30, 45, 60] * 2
    slope, way = np.radians(table.angle), np.where(table.direction == "up", 1, -1)
    assert list(table.pull_force) == pytest.approx(list(98.0665 * (np.sin(slope) + way * 0.3 * np.cos(slope))))  # fmt: skip


def test_a_unit_at_the_end_holds_for_all_and_a_bare_number_far_from_the_baseline_is_doubted():
    cutter = optikin.load_study(CONFIGS / "die_cutter.toml")
    assert list(optikin.sweep(cutter, {"lever_length": "400,500,600 mm"}).lever_length) == [
        0.4,
        0.5,
        0.6,
    ]
    with pytest.warns(optikin.OptikinWarning, match='"12000 sheets/h" may be meant'):
        optikin.sweep(cutter, {"rate": "6000..12000"}, points=2)


def test_a_count_a_case_and_a_parameter_that_the_study_lacks(cli):
    assert list(optikin.sweep(machine("chain_loader"), {"teeth": "12..15"}).teeth) == [
        12,
        13,
        14,
        15,
    ]
    study = machine("incline", "[cases.a]\nmass = 1\n[cases.b]\nmass = 2")
    assert list(optikin.sweep(study, {"b.mass": [3, 4]})["b.lift_work"]) == pytest.approx([3 * 9.80665, 4 * 9.80665])  # fmt: skip
    assert list(optikin.sweep(study, {"mass": [3]})["a.lift_work"]) == pytest.approx([3 * 9.80665])
    words = (
        "sweep",
        CONFIGS / "bottle_packer.toml",
        "--vary",
        "gripper_mass=5..10 kg",
        "--points",
        2,
    )
    light, heavy = cli(*words, "--show", "peak_torque", "--json").json()["rows"]
    assert heavy["peak_torque"] == pytest.approx(2 * light["peak_torque"])


@pytest.mark.parametrize("workers", [1, 2])
def test_best_chooses_the_rest_again(workers):
    study = machine("custom", f"{VALLEY}[search]\nevaluations = 600\nworkers = {workers}")
    table = optikin.sweep(study, "x", best=True)
    x = table.x[:-1]
    y = np.minimum(x**2, 2.75 - x)
    assert list(table.f[:-1]) == pytest.approx(list((y - x**2) ** 2 + x + 1), rel=1e-4)
    assert list(table.reason) == [""] * 6 + ["total.max"]
    assert list(optikin.sweep(study, "x").y) == [0] * 7


def test_best_on_the_loader_against_every_combination():
    text = '[parameters]\nteeth = { min = 12, max = 48 }\nchain_pitch = { choices = ["19.05 mm", "38.1 mm"] }\n'
    text += '[objectives]\nsprocket_radius = "min"\n[constraints]\nslip_margin = { min = 0 }\n[search]\nworkers = 1'
    study, speeds = machine("chain_loader", text), [0.5, 0.7, 0.9]
    table = optikin.sweep(study, {"chain_speed": speeds}, best=True)
    every = {"teeth": np.repeat(np.arange(12, 49), 2), "chain_pitch": [0.01905, 0.0381] * 37}
    tried = (study.evaluate(every | {"chain_speed": speed}) for speed in speeds)
    assert list(table.sprocket_radius) == [x[x.feasible].sprocket_radius.min() for x in tried]


def test_best_with_two_objectives_takes_the_same_kind_of_compromise_throughout():
    """f and g are mirror images about y = 1 / 2, whatever x is."""
    text = '[parameters]\nx = { min = 1, max = 2 }\ny = { min = 0, max = 1 }\n[metrics]\nf = "x * (1 + y**2)"\n'
    text += 'g = "x * (1 + (1 - y)**2)"\n[objectives]\nf = "min"\ng = "min"\n[search]\nevaluations = 1500\nworkers = 1'
    table = optikin.sweep(machine("custom", text), "x", best=True, points=3)
    assert list(table.y) == pytest.approx([0.5] * 3, abs=0.02)


def test_the_plot_has_the_parameter_on_its_axis_and_shades_what_misses_a_limit():
    study = machine("custom", VALLEY)

    def panels(vary):
        found = swept(
            study, read_axes(study, vary, None, best=False), best=False, on_progress=print
        )
        return sweep_figure(found, found.shown([])).axes

    first, second = panels("x")
    assert (first.get_xlabel(), first.get_title("left"), second.get_title("left")) == ("x [-]", "f [-]", "Total [-]")  # fmt: skip
    assert list(first.lines[0].get_xdata()) == [k / 2 for k in range(7)]
    shaded = first.collections[0].get_paths()[0].vertices[:, 0]
    assert (shaded.min(), shaded.max()) == (2.75, 3)
    contours = panels({"x": None, "y": None})[1]
    assert contours.get_ylabel() == "y [-]" and len(contours.collections) == 2


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["lever_length="], "has no values"),
        (["lever_length=500 mm..0.5 m"], "is empty"),
        (["lever_length=600 mm..450 mm"], "runs backwards, from 600 mm to 450 mm"),
        (["lever_length=4 kg..6 kg"], "is a mass, not a length"),
        (["lever_length=..6 mm"], "needs its two ends"),
        (["lever_length", "--points", 1_000_001], "over the limit of 1,000,000"),
        (["lever_length", "--vary", "friction=0..1", "--points", 1001], "1,002,001 points"),
        (["lever_length", "--points", 1], "at least 2"),
        (["lever_lenght"], "did you mean 'lever_length'?"),
        (["peak_torque"], "is a result"),
        (["friction"], "has no range in the study"),
        (["law=a..b"], "is a choice"),
        (["lever_length", "--vary", "friction", "--vary", "law"], "one or two parameters, not 3"),
        (["lever_length", "--set", "lever_length=1"], "both --vary and --set"),
        (["lever_length", "--show", "peak_torqe"], "did you mean 'peak_torque'?"),
        (["lever_length", "--best"], "add [objectives]"),
        (["lever_length=450", "mm..600", "mm"], "in quotes"),
    ],
)
def test_refusals(cli, levers, words, said):
    result = cli("sweep", levers, "--vary", *words)
    assert (result.status, said in result.err, Path("sweeps").exists()) == (2, True, False), (
        result.err
    )


def test_the_picture_is_the_same_if_the_drawing_process_fails(cli, levers, monkeypatch):
    cli("sweep", levers, "--vary", "lever_length", "--out", "there")
    monkeypatch.setattr("optikin.cli.drawing_process.__name__", "no_such_module")
    cli("sweep", levers, "--vary", "lever_length", "--out", "here")
    assert Path("here/sweep.png").read_bytes() == Path("there/sweep.png").read_bytes()


@pytest.mark.filterwarnings("ignore:.*kept as")
def test_an_edited_table_is_kept(cli, levers):
    Path("out").mkdir()
    Path("out/sweep.csv").write_text("my notes")
    cli("sweep", levers, "--vary", "lever_length", "--out", "out")
    assert Path("out/sweep-kept.csv").read_text() == "my notes"
