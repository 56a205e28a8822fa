"""Large mechanisms: their programs grow in proportion, and their numbers are right."""

import re
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import fsolve
from support import one

import optikin
from benchmarks.growth import dyads, free_laws, one_group, plate_chain
from optikin.symbolic import program, waiting


@pytest.mark.parametrize(("make", "size"), [(one_group, 6), (dyads, 6), (free_laws, 2)])
def test_twice_the_mechanism_is_about_twice_the_code_in_short_blocks(make, size, monkeypatch):
    codes, loaded, lines = [], program.loaded, []
    monkeypatch.setattr(program, "loaded", lambda code: codes.append(code) or loaded(code))
    for each in (size, 2 * size):
        codes.clear()
        assert one(optikin.parse_study(make(each))).feasible
        lines.append(sum(code.count("\n") for code in codes))
    assert lines[1] < 2.3 * lines[0]
    blocks = (block for code in codes for block in re.split(r"\nbr ", code))
    assert max(block.count("\n") for block in blocks) < 1200


def test_a_long_chain_of_plates_takes_the_torque_that_its_energy_asks_for():
    plates, count = 8, 64
    places, links = plate_chain(plates)
    drawn = {name: complex(*at) / 1000 for name, at in places.items()} | {"A": 0.005}
    pins = [name for name in places if not name.startswith("G")]
    bars = [pair for link in links for pair in combinations(link, 2)]

    def misfits(x, crank):
        at = drawn | dict(zip(pins, x.view(complex), strict=True)) | {"A": crank}
        return [abs(at[a] - at[b]) - abs(drawn[a] - drawn[b]) for a, b in bars]

    path = [np.array([drawn[name] for name in pins])]
    for crank in 0.005 * np.exp(2j * np.pi * np.arange(1, count) / count):
        path.append(fsolve(misfits, path[-1].view(float), crank, xtol=1e-11).view(complex))
    masses = np.array(path)[:, [name.startswith("T") for name in pins]]
    # At one turn a second, rates follow from the paths' Fourier series.
    pace = 2j * np.pi * np.fft.fftfreq(count, 1 / count)
    waves = np.exp(np.linspace(0, 1, 20001)[:, None] * pace)
    speed, acceleration = (waves * pace**k @ np.fft.fft(masses, axis=0) / count for k in (1, 2))
    torque = (speed.conj() * acceleration).real.sum(axis=1) / (2 * np.pi)
    found = one(optikin.parse_study(one_group(plates)))
    assert found.peak_torque == pytest.approx(np.abs(torque).max(), rel=1e-6)


def test_many_free_laws_start_as_the_345_polynomial():
    lift, time = 0.25e-3, 1 / 4
    found = one(optikin.parse_study(free_laws(4)))
    assert found.acceleration == pytest.approx(10 / 3**0.5 * lift / time**2, rel=1e-6)
    assert found.jerk == pytest.approx(60 * lift / time**3, rel=1e-6)


@pytest.mark.parametrize(
    ("times", "ahead", "said"),
    [
        (np.arange(0, 9, 0.5), 0, 1),
        (np.arange(0, 2.9, 0.5), 0, 0),
        (np.arange(0, 90, 5), 0, 0),  # now and then, during a search
        ([0], 4, 1),  # before a long compilation, not after it
    ],
)
def test_long_work_on_equations_is_announced_once(times, ahead, said, monkeypatch):
    messages, notice = [], waiting.Notice()
    monkeypatch.setattr(waiting, "time", SimpleNamespace(process_time=iter(times).__next__))
    monkeypatch.setattr(waiting.logging.getLogger("optikin"), "warning", messages.append)
    for _ in times:
        notice.working(ahead)
    assert len(messages) == said
