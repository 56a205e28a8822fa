"""The baseline and a good design of each shipped unit of a line, worked out again with NumPy.

So the gains that their pages report do not rest on optikin's solver alone.
"""

import numpy as np
import pytest
import shapely
from scipy.interpolate import BPoly
from support import CONFIGS, G, one

import optikin
from optikin.motion.laws import LAWS, Ramps, trapezoid

T = (np.arange(7200) + 0.5) / 7200  # shares of the cycle
STEP = 1e-5


def rates(curve, seconds):
    """A function of the share of the cycle, and its first two derivatives in time."""
    before, now, after = (curve(T + h) for h in (-STEP, 0, STEP))
    return (
        now,
        (after - before) / (2 * STEP * seconds),
        (after - 2 * now + before) / (STEP * seconds) ** 2,
    )


def rms(values):
    return np.sqrt(np.mean(values**2))


def shipped(name, **design):
    return one(optikin.load_study(CONFIGS / f"{name}.toml"), **design)


@pytest.mark.parametrize(("radius", "match", "ratio"), [(0.07, 0.07, 5), (0.07, 0.047, 7)])
def test_the_crimpers_torque(radius, match, ratio):
    pack, cut, half = 0.14, match / 0.14, np.arcsin(match / (2 * radius))
    speed = pack / (radius * np.cos(half))  # in radians per cycle, at both ends of the cut
    bend = speed**2 * np.tan(half)
    back = BPoly.from_derivatives([cut, 1], [[half, speed, bend], [2 * np.pi - half, speed, -bend]])

    def angle(t):
        return np.where(
            t < cut, np.arcsin(np.clip((pack * t - match / 2) / radius, -1, 1)), back(t)
        )

    _, w, e = rates(angle, 60 / 200)
    load = (30e-4 + 3 * (0.7 * radius) ** 2) * e
    torque = np.where(load * w > 0, load / 0.95, load * 0.95) / ratio + 2.5e-4 * ratio * e
    row = shipped("rotary_crimper", radius=radius, match=match, ratio=ratio, law="blend")
    assert row["short.M_rms_torque"] == pytest.approx(rms(torque), rel=1e-4)


PUSHERS = [
    {"upper": 0.22, "lower": 0.42, "height": 0.5, "lift": 0.09, "down": 85, "up": 85, "law": "cycloidal"},
    {"upper": 0.08, "lower": 0.201, "height": 0.245, "lift": 0.047, "down": 111, "up": 128, "law": "modified_sine"},
]  # fmt: skip


@pytest.mark.parametrize("design", PUSHERS)
def test_the_pushers_torque_and_gap(design):
    upper, lower, height, lift, down, up, law = design.values()
    back = BPoly.from_derivatives([150 / 360, 1], [[0.125, 0.3, 0], [0, 0.3, 0]])

    def finger(t):
        u, degrees = (t + 45 / 360) % 1, 360 * (t % 1)
        shares = (degrees - 60) / up, (degrees - 360 + down) / down
        rise, fall = (LAWS[law].sampled(np.clip(x, 0, 1))[0] for x in shares)
        return (
            np.where(u < 150 / 360, 0.3 * u, back(u)) - 0.0375 + 1j * (0.03 + lift * (rise - fall))
        )

    pivots = complex(-0.02, height), complex(0.145, height)

    def elbow(number, tip):
        span = tip - pivots[number]
        corner = np.arccos((upper**2 + abs(span) ** 2 - lower**2) / (2 * upper * abs(span)))
        return pivots[number] + upper * span / abs(span) * np.exp(1j * corner * (2 * number - 1))

    def centres(tip):
        elbows = [elbow(k, tip) for k in (0, 1)]
        return np.array([tip, *((x + y) / 2 for x, y in zip(elbows * 2, (*pivots, tip, tip), strict=True))])  # fmt: skip

    def arms(tip):
        return np.array([np.angle((elbow(k, tip) - pivots[k]) * 1j) for k in (0, 1)])

    # By virtual work, the motors' torques balance the other forces for any small move of the finger.
    tip, masses = finger(T), np.array([2, 3 * upper, 3 * upper, lower, lower])[:, None]
    forces = -masses * (rates(lambda t: centres(finger(t)), 0.6)[2] + 1j * G)
    forces[0] -= 25 * (T < 60 / 360)
    moves = [(tip + h, tip - h) for h in (1e-6, 1e-6j)]
    work = np.array(
        [(forces.conj() * (centres(a) - centres(b))).real.sum(axis=0) for a, b in moves]
    )
    turns = np.array([arms(a) - arms(b) for a, b in moves])
    loads = np.linalg.solve(turns.transpose(2, 0, 1), -work.T[..., None])[..., 0].T
    torques = loads / 15 + 15e-4 * rates(lambda t: arms(finger(t)), 0.6)[2]

    def xy(z):
        return np.stack([z.real, z.imag], axis=-1)

    left = 0.05 + 0.3 * (T + np.arange(-2, 2)[:, None])
    cartons = shapely.box(left, 0, left + 0.2, 0.06)
    gaps = [shapely.distance(shapely.points(xy(tip)), cartons).min() - 0.01]
    for number in (0, 1):
        rod = shapely.linestrings(xy(np.column_stack([elbow(number, tip), tip])))
        gaps.append(shapely.distance(rod, cartons).min() - 0.006)
    row = shipped("overhead_pusher", **design)
    assert row.torque == pytest.approx(max(map(rms, torques)), rel=1e-3)
    assert row.gap == pytest.approx(min(gaps), abs=2e-6)


CAPPERS = [
    {"speed": 20, "radius": 0.24, "down": 65, "up": 65, "hold": 110, "ramp": 0.5},
    {"speed": 28.3, "radius": 0.14, "down": 67, "up": 67, "hold": 136, "ramp": 0.25},
]


@pytest.mark.parametrize("design", CAPPERS)
def test_the_cappers_pressure_angle_and_torque(design):
    speed, radius, down, up, hold, ramp = design.values()

    def height(t):
        shares = 360 * t / down, (360 * t - down - hold) / up
        fall, rise = (trapezoid(Ramps(ramp, 1)).sampled(np.clip(x, 0, 1))[0] for x in shares)
        return 0.07 * (rise - fall)

    _, v, a = rates(height, 60 / speed)
    slope, force = v / (radius * speed * np.pi / 30), 9 * (a + G)
    # The guide's friction adds to the cam's push where that drives, and takes from it otherwise.
    side = force * slope / (1 - 0.08 * np.sign(force) * slope)
    row = shipped("rotary_capper", **design)
    assert row.pressure_angle == pytest.approx(np.degrees(np.arctan(np.abs(slope).max())), rel=1e-5)
    assert row.peak_torque == pytest.approx(np.abs(radius * side.reshape(12, -1).sum(axis=0)).max(), rel=2e-3)  # fmt: skip
