import numpy as np
import pytest
from support import machine, one, reference

PUBLISHED = reference("published")


@pytest.mark.parametrize("row", reference("checks"), ids=lambda row: row["model"])
def test_the_separate_calculation(row):
    found = one(row["model"], **row["parameters"])
    assert found.feasible
    if "max_start_acceleration" in row["metrics"]:  # it is given at the top, which is not the least
        p, grip = (
            np.linspace(0, np.pi / 2, 9001),
            found.friction / np.cos(np.radians(found.fork_angle)),
        )
        found["max_start_acceleration"] *= (np.cos(p) + grip * np.sin(p)).max()
    assert found[list(row["metrics"])].to_dict() == pytest.approx(
        row["metrics"], rel=1e-3, abs=1e-9
    )


@pytest.mark.parametrize("row", PUBLISHED["toggle_press"]["rows"])
def test_the_press_papers_tables(row):
    found = one("toggle_press", lever_length=row[0], sizing="published")
    for name, printed in zip(PUBLISHED["toggle_press"]["columns"], row, strict=True):
        within = (
            0.01 if "angle" in name else max(0.005 * printed, 0.001) if "peak" in name else 0.001
        )
        assert found[name] == pytest.approx(printed, abs=within), name


def test_the_packer_papers_figures():
    paper = PUBLISHED["bottle_packer"]
    found = one("bottle_packer", **paper["with"])
    for name, printed in paper["metrics"].items():
        assert found[name] == pytest.approx(printed, abs=0.1 if "angle" in name else 0.01), name


def test_the_packer_papers_curves():
    curves = machine("bottle_packer").curves(PUBLISHED["bottle_packer"]["with"], points=20_001)
    lifting, lowering = curves[curves.stage == 1], curves[curves.stage == 3]
    assert lowering.speed.iloc[0] == pytest.approx(0.20, abs=0.01)
    assert (-lowering.ay).max() == pytest.approx(0.16, abs=0.01)
    (change,) = np.flatnonzero(np.diff(np.sign(lifting.ay)))
    assert lifting.crank_angle.iloc[change] == pytest.approx(62.9, abs=0.1)
