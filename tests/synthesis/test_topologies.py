from dataclasses import replace

import numpy as np
import pytest
import shapely
from by_hand import ByHand, pairs
from joblib import Parallel
from support import some_slow
from tasks import BEAM, POSES, STROKES, task

import optikin
from optikin.synthesis.candidates.layout import Layout
from optikin.synthesis.candidates.study_text import StudyText
from optikin.synthesis.kernels import records as r
from optikin.synthesis.search.fitting import FINE, Fitter
from optikin.synthesis.search.names import kind_of
from optikin.synthesis.search.polishing import finished, is_within_limits
from optikin.synthesis.search.starts import Starts
from optikin.synthesis.search.topology import (
    Dyad,
    End,
    Topology,
    blank_record,
    is_guided,
    is_sound,
    topologies,
    topology_of,
)

FIRST = Dyad(r.PIN, (End(r.CRANK), End(r.FRAME)))
COUPLER, ROCKER = 2, 3


def test_paths_have_one_four_bar_and_eight_six_bars():
    # The second dyad joins two of four links, not the frame and the crank alone: 5 pairs. Either of
    # its links carries the tracer, except the 2 that turn about the frame.
    found = (topologies(r.PATH, links, only_pins=True) for links in (4, 6))
    assert [sum(not is_guided(x) for x in own) for own in found] == [1, 8]


@pytest.mark.parametrize("target", [r.PATH, r.ANGLE, r.SLIDE])
def test_every_topology_fits_its_record(target):
    for topology in topologies(target, 8, only_pins=False)[::7]:
        assert topology_of(blank_record(topology), target) == topology


@pytest.mark.parametrize(
    ("hosts", "name"),
    [
        ((ROCKER, COUPLER), "Watt I"),
        ((COUPLER, r.CRANK), "Watt I"),
        ((ROCKER, r.FRAME), "Watt II"),
        ((ROCKER, r.CRANK), "Stephenson I"),
        ((COUPLER, r.FRAME), "Stephenson III"),
    ],
)
def test_six_bars_have_their_textbook_names(hosts, name):
    assert kind_of(Topology(r.PATH, (FIRST, Dyad(r.PIN, tuple(map(End, hosts)))), 4), None) == name


def test_a_dyad_on_two_pins_of_one_link_is_no_mechanism():
    crank_pin, knee = r.FIRST, r.KNEE
    rigid = Dyad(r.PIN, (End(ROCKER, knee), End(r.CRANK, crank_pin)))  # both are on the coupler
    moving = Dyad(r.PIN, (End(ROCKER, knee), End(r.CRANK)))
    assert [is_sound(Topology(r.PATH, (FIRST, x), 4)) for x in (rigid, moving)] == [False, True]


GOALS = {
    "path": BEAM,
    "poses": POSES + "crank_angles = [10, 100, 200]\n",
    "angle": f'output = {{ of = "angle", {STROKES.format("40 deg")} }}\n',
    "slide": f'output = {{ of = "slide", direction = "30 deg", {STROKES.format("120 mm")} }}\n',
}
NOTCHED = np.array([-0.5 - 0.6j, 0.5 - 0.6j, 0.5 - 0.06j, -0.2j, -0.5 - 0.06j])
LIMITS = f"""transmission_angle = "25 deg"
shortest_link = "25 mm"
longest_link = "900 mm"
clearance = "10 mm"
pivots = {pairs(NOTCHED).tolist()}
[shapes]
P = {{ points = [["-400 mm", "170 mm"], ["400 mm", "170 mm"]] }}
links = {{ at = ["330 mm", 0], points = [[0, 0]], radius = "30 mm" }}
"""


@pytest.mark.parametrize("links", some_slow([4, 6, 8], slow=[8]))
@pytest.mark.parametrize("kind", GOALS)
def test_any_fitted_linkage_is_the_same_in_the_kernels_the_solver_and_by_hand(kind, links):
    own = task(GOALS[kind] + LIMITS)
    coarse, goal, count = Fitter(own), own.goal, 0
    fine = replace(coarse, resolution=FINE)
    obstacles = shapely.LineString([(-0.4, 0.17), (0.4, 0.17)]) | shapely.Point(0.33, 0).buffer(
        0.03
    )
    for only_pins in (True, False):
        starts = Starts(coarse, links, np.random.default_rng(1), only_pins=only_pins).at_random(80)
        coarse.fit(starts, 60, 20)
        starts = fine.taken_over(
            starts[(starts["excess"] < 0.05) & (starts["error"] < 0.3)][:3], coarse
        )
        fitted = finished(starts, fine, Parallel(1))
        for linkage in fitted[is_within_limits(fitted)]:
            text, count = StudyText(Layout(linkage, fine), own).text(""), count + 1
            row, hand = optikin.parse_study(text).evaluate().iloc[0], ByHand(text)
            at = ByHand(text, goal.crank_angles)
            squares = abs(at.at["P"][0] - goal.points) ** 2 if len(goal.points) else 0
            if kind == "slide":
                squares = (at.output[0] - goal.values) ** 2
            elif kind != "path" and "curves" in at.file:
                turn = np.angle(np.exp(1j * (at.output[0] - goal.values)))
                squares += (2 * goal.radius * np.sin(turn / 2)) ** 2 if goal.radius else turn**2
            elif kind == "poses":  # on a slider's block, which does not turn
                continue
            assert row.error == pytest.approx(squares.sum(), rel=1e-6, abs=1e-15)
            size = goal.size if kind == "angle" else own.size
            assert linkage["error"] == pytest.approx(
                squares.mean() ** 0.5 / size, rel=0.02, abs=2e-5
            )
            assert row.feasible and hand.transmission_angle >= 25
            assert hand.clearance(obstacles) == pytest.approx(row.obstacle_clearance, abs=1e-4)
            assert shapely.Polygon(pairs(NOTCHED)).contains(shapely.multipoints(pairs(hand.pivots)))
            assert hand.lengths.max() <= 0.9
            if not is_guided(topology_of(linkage, fine.kind)) or goal.is_an_output:
                assert hand.lengths.min() >= 0.025
    assert count >= 2
