from pathlib import Path

import ezdxf
import numpy as np
import openpyxl
import optuna
import pandas as pd
import pytest
from support import BOWLS, CONFIGS, machine, search, spline_points

import optikin
from optikin.motion.laws import LAWS


def outline_in(path, layer):
    drawing = ezdxf.readfile(path)
    assert drawing.units == ezdxf.units.MM and not drawing.audit().has_errors
    (line,) = drawing.modelspace().query(f'LWPOLYLINE SPLINE[layer=="{layer}"]')
    if line.dxftype() == "SPLINE":
        return spline_points(line)
    return np.array(line.get_points("xy")) @ [1, 1j]


def roller_on(surface, radius, shaft_angles):
    """Where a roller on the +x axis comes to rest against the turned cam."""
    points = np.concatenate(
        [surface + share * (np.roll(surface, -1) - surface) for share in np.arange(8) / 8]
    )
    turned = (points * np.exp(1j * angle) for angle in shaft_angles)
    near = (z[np.abs(z.imag) < radius] for z in turned)
    return np.array([(z.real + np.sqrt(radius**2 - z.imag**2)).max() for z in near])


@pytest.mark.parametrize(
    ("law", "lobes"), [("harmonic", 2), ("cycloidal", 1), ("parabolic", 2), ("modified_sine", 3)]
)
@pytest.mark.filterwarnings("ignore:acceleration_jump")
def test_a_roller_run_over_the_exported_cam_gives_the_sliders_law(law, lobes):
    text = f'[parameters]\nlaw = "{law}"\ncam_lobes = {lobes}\nshaft_distance = 0.45\n[objectives]\nenergy_loss = "min"'
    run = search(machine("toggle_press", text), "run")
    assert [path.name for path in optikin.export(run, "dxf")] == [
        "layout.dxf",
        "cam.dxf",
        "cam.csv",
        "link-lever.dxf",
        "cam-arcs.dxf",
    ]
    stroke = 500 * (np.sin(np.arccos(np.cos(np.radians(3)) - 0.16)) - np.sin(np.radians(3)))

    def wanted(angles):
        return stroke * LAWS[law](1 - np.abs(1 - angles * lobes / np.pi % 2)).position

    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, 100)
    for name in ("cam.dxf", "layout.dxf"):
        found = roller_on(outline_in(f"run/exports/{name}", "CAM"), 40, angles)
        assert found == pytest.approx(450 - stroke + wanted(angles), abs=0.01)
    table = pd.read_csv("run/exports/cam.csv")
    assert table["lift [mm]"].to_numpy() == pytest.approx(
        wanted(np.radians(table["shaft_angle [deg]"].to_numpy())), abs=1e-4
    )


def test_the_demos_cam_rolled_gives_its_free_law():
    run = search(optikin.load_study(CONFIGS / "toggle_press.toml"), "run")
    advice = optikin.recommend(run)
    assert 0.222 < advice.metrics["plate_peak_acceleration"] < 0.28
    times, lever = np.linspace(0, 2.4, 49), advice.parameters["lever_length"]
    surface = outline_in(optikin.export(run, "dxf")[1], "CAM")
    roller = roller_on(surface, 40, times / 2.4 * np.pi) / 1000
    foot = advice.parameters["shaft_distance"] + lever * np.sin(np.radians(3)) - roller
    plate = np.sqrt(lever**2 - foot**2)
    wanted = run.study.curves(advice.parameters, points=49).plate_height.to_numpy()
    assert plate == pytest.approx(wanted, abs=5e-6)
    peak = np.abs(np.diff(plate, 2)).max() / times[1] ** 2
    assert peak == pytest.approx(advice.metrics["plate_peak_acceleration"], rel=0.03)


def test_an_offset_followers_cam_is_right_too(shipped_run):
    run = shipped_run("custom_cam")
    design = optikin.recommend(run).parameters
    curves = run.study.curves(design, points=73)
    surface = outline_in(optikin.export(run, "dxf", "out")[1], "CAM")
    centres = (
        1000 * (curves["F.x"] + 1j * curves["F.y"]) * np.exp(-1j * np.radians(curves.crank_angle))
    )
    assert [np.abs(surface - centre).min() for centre in centres] == pytest.approx(
        [15] * 73, abs=0.01
    )
    assert np.abs(surface).min() == pytest.approx(1000 * design["prime"] - 15, abs=0.01)


def test_an_undercut_cam_is_never_exported():
    text = '[parameters]\nroller_radius = 0.14\nlaw = "cycloidal"\ncam_lobes = 4\n[objectives]\nenergy_loss = "min"'
    run = search(machine("toggle_press", text), "run")
    with pytest.warns(optikin.OptikinWarning, match="undercut"):
        with pytest.raises(optikin.InputError, match="undercut"):
            optikin.export(run, "dxf")
        assert "cam.csv" not in [path.name for path in optikin.export(run, "csv")]


@pytest.mark.filterwarnings("ignore:acceleration_jump|the free law gives")
def test_the_packers_guide_and_links(shipped_run):
    run = shipped_run("bottle_packer")
    advice, (path, *_) = optikin.recommend(run), optikin.export(run, "dxf", "packer.dxf")
    guide = outline_in(path, "GUIDE")
    assert np.abs(guide[1:-1]) == pytest.approx(200)
    assert guide[[0, -1]] == pytest.approx(
        [
            -200 - 1000j * advice.metrics["lift_height"],
            200 - 1000j * advice.metrics["lowering_depth"],
        ]
    )
    links = [
        line.dxf.start.distance(line.dxf.end) / 1000
        for line in ezdxf.readfile(path).modelspace().query("LINE")
    ]
    assert links == pytest.approx(
        [advice.parameters["crank_length"], advice.parameters["rod_length"]]
    )


def test_tables_read_back_and_text_stays_text():
    run = search(
        BOWLS.replace("Two bowls", "=1+1 Миска").replace('"x**2 + y**2"', '"+x**2 + y**2"'),
        "run",
        evaluations=1000,
    )
    optikin.recommend(run, weights={"f2": 0}, save=True)
    (path,) = optikin.export(run, "xlsx")
    assert pd.read_excel(path, "front").to_numpy() == pytest.approx(run.front.to_numpy(), rel=1e-14)
    assert pd.read_excel(path, "recommendation", index_col=0).recommended.to_dict() == {
        "x": 0,
        "y": 0,
        "f1": 0,
        "f2": 2,
    }
    assert "f" not in {
        cell.data_type for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row
    }
    assert openpyxl.load_workbook(path)["reasons"]["B1"].value == "=1+1 Миска"
    optikin.export(run, "csv", "out")
    assert Path("out/front.csv").read_bytes() == Path("run/front.csv").read_bytes()
    assert Path("out/reasons.csv").read_text(encoding="utf-8-sig").startswith("Study,'=1+1 Миска")
    assert "'+x**2" in Path("out/recommendation.csv").read_text()


@pytest.mark.parametrize("name", ["toggle_press", "chain_loader", "incline"])
def test_optuna_opens_the_journal_and_finds_the_front(name, shipped_run):
    run = shipped_run(name)
    (path,) = optikin.export(run, "optuna", "out")
    storage = optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(str(path)))
    study = optuna.load_study(study_name=None, storage=storage)
    best = {tuple(trial.values) for trial in study.best_trials}
    assert set(map(tuple, run.front[list(run.problem.objectives)].to_numpy())) <= best
    assert all(max(trial.constraints.values()) <= 0 for trial in study.best_trials)
    assert any(max(trial.constraints.values()) > 0 for trial in study.trials)
    assert set(study.trials[-1].constraints) == {
        "0",
        "works",
        *(limit.key for limit in run.problem.limits),
    }
    for trial in study.trials:  # optuna-dashboard judges feasibility by this list alone
        (worst,) = trial.system_attrs["constraints"]
        assert (worst > 0) == any(x > 0 for name, x in trial.constraints.items() if name != "0")
