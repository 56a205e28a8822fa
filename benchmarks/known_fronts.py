"""Problems from outside mechanisms, whose true fronts are known."""

import numpy as np
from scipy.optimize import minimize

from benchmarks.common import PROBLEMS, SEEDS, load, ours, share, table
from optikin._batch import Array
from optikin.runs.pareto import non_dominated, thinned
from optikin.search.methods.rounds import front_size

_U = np.linspace(0, 1, 20_001)


def _tnk() -> Array:
    angle = _U * np.pi / 2
    points = np.sqrt(1 + 0.1 * np.cos(16 * angle))[:, None] * np.column_stack(
        [np.sin(angle), np.cos(angle)]
    )
    return points[((points - 0.5) ** 2).sum(axis=1) <= 0.5]


def _osy() -> Array:
    """Its five stretches, on all of which x4 = x6 = 0."""
    x1, x2, x3, x5 = np.hstack(
        [
            np.broadcast_arrays(*stretch)
            for stretch in (
                (5, 1, 1 + 4 * _U, 5),
                (5, 1, 1 + 4 * _U, 1),
                (2 + 3 * _U, _U, 1, 1),
                (0, 2, 1 + 4 * _U, 1),
                (_U, 2 - _U, 1, 1),
            )
        ]
    )
    first = 25 * (x1 - 2) ** 2 + (x2 - 2) ** 2 + (x3 - 1) ** 2 + 16 + (x5 - 1) ** 2
    return np.column_stack([-first, x1**2 + x2**2 + x3**2 + x5**2])


def _zdt3() -> Array:
    return np.column_stack([_U, 1 - np.sqrt(_U) - _U * np.sin(10 * np.pi * _U)])


def _dtlz2() -> Array:
    points = np.vstack([np.eye(3), np.abs(np.random.default_rng(0).normal(size=(100_000, 3)))])
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _welded_beam() -> Array:
    """No closed form is known: the least cost at each of 1,000 deflections, by plain SLSQP."""

    def cost(x: Array) -> float:
        return 1.10471 * x[0] ** 2 * x[1] + 0.04811 * x[2] * x[3] * (14 + x[1])

    def room(x: Array, deflection: float) -> list[float]:
        h, length, t, b = x
        r, direct = np.hypot(length, h + t) / 2, 6000 / (2**0.5 * h * length)
        twisting = direct * (14 + length / 2) * r / (length**2 / 12 + (h + t) ** 2 / 4)
        shear = np.sqrt(direct**2 + twisting**2 + direct * twisting * length / r)
        buckling = 64746.022 * (1 - 0.0282346 * t) * t * b**3
        bending, sag = 504000 / (b * t**2), 2.1952 / (b * t**3)
        return [
            1 - shear / 13600,
            1 - bending / 30000,
            b - h,
            buckling / 6000 - 1,
            1 - sag / deflection,
        ]

    x, points = np.array([1.7, 0.5, 10, 5]), []
    for deflection in np.geomspace(2.1952 / 5000, 0.016, 1000):
        limits = {"type": "ineq", "fun": room, "args": (deflection,)}
        x = minimize(
            cost,
            x,
            bounds=[(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)],
            constraints=limits,
            tol=1e-10,
        ).x
        if min(room(x, deflection)) > -1e-7:
            points.append([cost(x), 2.1952 / (x[3] * x[2] ** 3)])
    return np.array(points)


TRUE_FRONTS = {
    "welded_beam": _welded_beam,
    "osy": _osy,
    "tnk": _tnk,
    "zdt3": _zdt3,
    "dtlz2": _dtlz2,
}


def _row(name: str) -> list[str]:
    study, true = load(PROBLEMS / f"{name}.toml"), TRUE_FRONTS[name]()
    true = true[non_dominated(true)]
    traces = [ours(study, seed) for seed in SEEDS]
    handed = [share(trace.front(), true) for trace in traces]
    stored = [share(np.vstack([points for _, points in trace.batches]), true) for trace in traces]
    ceiling = share(true[thinned(true, front_size(true.shape[1]))], true)
    figures = np.median(handed), min(handed), ceiling, np.median(stored)
    return [
        name,
        f"{np.median([t.evaluations for t in traces]):,.0f}",
        *(f"{x:.4f}" for x in figures),
    ]


def main() -> None:
    header = [
        "problem",
        "evaluations",
        "median share",
        "worst",
        "the true front, thinned alike",
        "all stored designs",
    ]
    table(header, map(_row, TRUE_FRONTS))
