import numpy as np
import pytest
from support import CONFIGS, machine, one, search

import optikin


def meet(p, q, a, b, side):
    """Where circles about p and q cross, by the law of cosines."""
    d = np.abs(q - p)
    return p + a * (q - p) / d * np.exp(1j * side * np.arccos((a**2 + d**2 - b**2) / (2 * a * d)))


def joints(p, count=100_000):
    turn = np.arange(count) * 2 * np.pi / count
    a = -(p.crank_offset_x + p.crank_length * np.cos(turn)) - 1j * (
        p.crank_offset_y - p.crank_length * np.sin(turn)
    )
    b = meet(0, a, p.rocker_arm, p.rod_length, 1)
    c = b * p.near_length / p.rocker_arm
    return a, b, c, meet(c, p.pivot_spacing, p.tie_length, p.far_length, -1)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"container_width": 0.5},
        {"tie_length": 0.15},
        {"rod_length": 0.4462, "pivot_spacing": 0.1},
    ],
)
def test_against_a_dense_calculation(changes):
    found = one("leaf_distributor", **changes)
    _, _, c, e = joints(found, 400_000)
    outlet, step = (c + e) / 2, 60 / found.crank_speed / len(c)
    bend = np.abs(np.roll(outlet, 4) - 2 * outlet + np.roll(outlet, -4)).max() / (4 * step) ** 2
    assert found.outlet_peak_acceleration == pytest.approx(bend, rel=1e-4)
    assert found.sweep_width == pytest.approx(np.ptp(outlet.real), rel=1e-7)
    middle = (outlet.real.max() + outlet.real.min()) / 2
    places, x = middle + found.container_width * (np.arange(20_000) / 20_000 - 0.5), np.sort(outlet.real)  # fmt: skip
    over = (np.searchsorted(x, places + 0.04) - np.searchsorted(x, places - 0.04)) / len(x)
    fill = over / 0.08 * found.container_width / len(places)
    assert (found.fill_unevenness, found.missed_share) == pytest.approx(
        (fill.std() / fill.mean(), 1 - fill.sum()), abs=5e-4
    )
    along = np.linspace(0, 1, 1001)[:, None]
    near, far = c[::800] * along, found.pivot_spacing + (e[::800] - found.pivot_spacing) * along
    gap = min(
        np.abs(line - end).min()
        for line, other in ((near, far), (far, near))
        for end in other[[0, -1]]
    )
    assert found.conveyor_gap == pytest.approx(gap, abs=1e-4)


def test_the_fill_is_continuous_as_the_sweep_passes_the_containers_edge():
    table = machine("leaf_distributor").evaluate(
        {"container_width": np.linspace(0.573, 0.575, 2001)}
    )
    assert np.abs(np.diff(table.fill_unevenness)).max() < 3e-3


def test_the_papers_four_angles():
    p, curves = one("leaf_distributor"), machine("leaf_distributor").curves(points=3601)[:-1]
    a, b, c, e = joints(p, 3600)

    def corner(at, one_way, other):
        return np.degrees(np.abs(np.angle((one_way - at) / (other - at))))

    assert curves.gamma2.to_numpy() == pytest.approx(90 - corner(b, a, 0))
    assert curves.gamma3.to_numpy() == pytest.approx(90 - corner(c, e, 0))
    assert curves.gamma4.to_numpy() == pytest.approx(corner(e, c, p.pivot_spacing) - 90)
    # Eq. 3: the angle at A, less the slope of A O2, plus 90 degrees, less the crank angle.
    printed = corner(a, b, 0) - np.degrees(np.angle(-a)) + 90 - curves.crank_angle
    assert ((curves.gamma1 - printed + 180) % 360).to_numpy() == pytest.approx(180)


def test_a_study_may_have_its_own_stream_width():
    own = one(machine("leaf_distributor", '[metrics]\nstream_width = "2 * tie_length"'))
    assert (own.stream_width, own.fill_unevenness) == (0.2, one("leaf_distributor").fill_unevenness)


def test_the_shipped_studys_gain_in_evenness_holds_for_other_streams():
    study = optikin.load_study(CONFIGS / "leaf_distributor.toml")
    chosen = optikin.recommend(search(study, "run", evaluations=10_000)).parameters
    widths = {"stream_width": [0.06, 0.07, 0.08, 0.09, 0.1]}
    old, new = (study.evaluate({**design, **widths}).fill_unevenness for design in ({}, chosen))
    assert (new < old).all()
