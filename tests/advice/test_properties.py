"""What every recommendation must do, on seeded random studies, against brute force."""

import itertools

import numpy as np
import pandas as pd
import pytest
from support import machine, search

import optikin


def random_study(seed, sizes):
    """Two or three objectives of unlike scale and spread, one limit, and a choice."""
    rng = np.random.default_rng(seed)

    def bowl():
        x, y = rng.uniform(0, 1.3, 2).round(2) * sizes
        spread, unit = 10 ** rng.uniform(-2, 1), 10 ** rng.uniform(-3, 3)
        return f"{unit:.3g} * (1 + {spread:.3g} * (((x - {x}) / {sizes})**2 + ((y - {y}) / {sizes})**2 + {rng.uniform(-0.05, 0.05):.3f} * k))"  # fmt: skip

    x, y = rng.integers(1, sizes, 2)
    names = [f"f{k}" for k in range(rng.integers(2, 4))]
    return machine("custom", f"""[parameters]
x = {{ min = 1, max = {sizes}, step = 1, baseline = {x}, tolerance = {rng.uniform(0.05, 0.6):.2f} }}
y = {{ min = 1, max = {sizes}, step = 1, baseline = {y}, tolerance = {rng.uniform(0.05, 0.6):.2f} }}
k = {{ choices = [1, 2, 3] }}
[metrics]
c = "x + {rng.uniform(0.3, 2):.2f} * y + abs(x - y) / 3"
{"".join(f'{name} = "{bowl()}"{chr(10)}' for name in names)}
[objectives]
{"".join(f'{name} = "min"{chr(10)}' for name in names)}
[constraints]
c = {{ max = {rng.uniform(0.8, 1.8) * sizes:.2f} }}
""")  # fmt: skip


def sound_designs(study, sizes):
    """Every design on the steps that meets the limit at each corner of the bands."""
    grid = pd.DataFrame(itertools.product(range(1, sizes + 1), range(1, sizes + 1), (1, 2, 3)), columns=list("xyk"))  # fmt: skip
    bands = [given.tolerance for given in study.problem.inputs]
    corners = (study.evaluate(grid + np.multiply(bands, (*signs, 0))).feasible for signs in itertools.product((-1, 1), repeat=2))  # fmt: skip
    return study.evaluate(grid)[np.all(list(corners), axis=0)]


# A grid of 12 is tried whole, and one of 70 is searched.
@pytest.mark.parametrize(("sizes", "slack"), [(12, 1e-12), (70, 1e-3)])
@pytest.mark.parametrize("seed", range(12))
def test_no_sound_design_beats_the_choice(seed, sizes, slack):
    study = random_study(seed, sizes)
    advice, names = optikin.recommend(search(study, "run", evaluations=2500)), list(study.problem.objectives)  # fmt: skip
    sound, own = sound_designs(study, sizes), np.array([advice.metrics[name] for name in names])
    gains = 1 - sound[names].to_numpy() / own
    assert advice.yield_ >= 0.99
    assert not ((gains >= 0).all(axis=1) & (gains > slack).any(axis=1)).any()

    baseline = study.evaluate().iloc[0]
    before = baseline[names].to_numpy(float)
    beating = (sound[names].to_numpy() < before * (1 - slack)).all(axis=1)
    if baseline.feasible and beating.any():
        assert (own <= before).all()
    rivals = gains[(sound[names].to_numpy() <= before).all(axis=1)] if (own <= before).all() else gains  # fmt: skip
    assert not ((rivals > -0.005).all(axis=1) & (rivals > 0.1).any(axis=1)).any()
    assert ("Keep what you have" in str(advice)) <= (own > 0.99 * before).all()

    # The limit is convex, so its worst is at a corner.
    x, y = (advice.parameters[g.name] + g.tolerance * np.array(s) for g, s in zip(study.problem.inputs, ((-1, -1, 1, 1), (-1, 1, -1, 1)), strict=False))  # fmt: skip
    worst = study.problem.limits[0].bound - study.evaluate({"x": x, "y": y}).c.max()
    assert advice.margins[0].worst == pytest.approx(worst, abs=1e-9)
    assert ("No build was found that misses" in str(advice)) == (worst >= -1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_a_price_is_that_of_the_closed_form_however_short_the_search(seed):
    """The least of sum(w x^2) with sum(x) >= b is b^2 / sum(1 / w)."""
    rng = np.random.default_rng(seed)
    weights = (10 ** rng.uniform(-1, 1, 6)).round(2)
    text = "[parameters]\n" + "".join(f"x{k} = {{ min = 0, max = 10 }}\n" for k in range(6))
    text += '[metrics]\nf = "' + " + ".join(f"{w} * x{k}**2" for k, w in enumerate(weights))
    text += '"\nc = "x0 + x1 + x2 + x3 + x4 + x5"\n[objectives]\nf = "min"\n[constraints]\nc = { min = 9 }'  # fmt: skip
    run = search(machine("custom", text), "run", evaluations=64, method="sobol")
    (price,) = optikin.recommend(run).binding
    assert price.gain == pytest.approx((81 - (9 - price.relaxed_by) ** 2) / (1 / weights).sum(), rel=0.01)  # fmt: skip
