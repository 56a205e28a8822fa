import numpy as np
import pytest
from support import G, machine, one

GRIP = 0.3 / np.cos(np.radians(30))


def test_at_steady_speed_the_worst_angle_sets_the_limit():
    found = one("chain_loader", span_offset=0)
    q = 0.0381 / (2 * np.sin(np.pi / 20))
    limit = np.sqrt(GRIP * G / (q * np.hypot(1, GRIP)))
    assert found.max_chain_speed == pytest.approx(limit * 20 * 0.0381 / (2 * np.pi), rel=1e-10)
    assert limit < min(np.sqrt(G / q), np.sqrt(GRIP * G / q))  # the paper's two checks
    assert (found.speed_ripple, found.peak_sprocket_acceleration) == (0, 0)


@pytest.mark.parametrize(("teeth", "offset"), [(6, 0.5), (9, 0.01), (12, 0.2), (31, 0.37)])
def test_against_every_tooth_phase_at_every_angle(teeth, offset):
    pitch, speed = 0.0381, 0.3
    q, w1 = pitch / (2 * np.sin(np.pi / teeth)), 2 * np.pi * speed / (teeth * pitch)
    b1 = np.linspace(-np.pi / teeth, np.pi / teeth, 20_001)[1:-1]
    b2 = np.arcsin(((q * np.sin(b1) + offset * pitch + pitch / 2) % pitch - pitch / 2) / q)
    w = np.gradient(np.unwrap(b2, period=2 * np.pi / teeth), b1 / w1)
    e = np.gradient(w, b1 / w1)
    smooth = np.abs(np.arange(len(b1)) - np.diff(b2).argmin()) > 2
    smooth[:2] = smooth[-2:] = False
    w, e, p = w[smooth, None], e[smooth, None], np.radians(np.linspace(0, 90, 361))
    ax, ay = q * (e * np.cos(p) - w**2 * np.sin(p)), -q * (e * np.sin(p) + w**2 * np.cos(p))

    found = one("chain_loader", teeth=teeth, span_offset=offset)
    assert found.slip_margin == pytest.approx((GRIP * (G + ay) - np.abs(ax)).min(), abs=1e-3)
    assert found.peak_sprocket_acceleration == pytest.approx(np.abs(e).max(), rel=1e-3)
    at_limit = one(
        "chain_loader", teeth=teeth, span_offset=offset, chain_speed=found.max_chain_speed
    )
    assert at_limit.slip_margin == pytest.approx(0, abs=1e-9)


def test_the_permitted_interval_ends_where_the_bottle_slips():
    curves, q = (
        machine("chain_loader").curves({"span_offset": 0.3}),
        one("chain_loader").sprocket_radius,
    )
    p, w = np.radians(curves.angle), curves.sprocket_speed
    for e in (curves.permitted_max, curves.permitted_min):
        margin = GRIP * (G - q * (e * np.sin(p) + w**2 * np.cos(p))) - q * np.abs(
            e * np.cos(p) - w**2 * np.sin(p)
        )
        assert margin.dropna().to_numpy() == pytest.approx(0, abs=1e-8)
    assert list(curves.permitted_min.isna()) == list(p > np.arctan(1 / GRIP))
