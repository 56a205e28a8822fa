from types import SimpleNamespace

import numpy as np
import pytest

from optikin.synthesis.candidates.layout import Link
from optikin.synthesis.candidates.stacking import stack_of

TURN = np.exp(1j * np.linspace(0, 2 * np.pi, 361))


def four_bar(frame, coupler, rocker):
    """With a crank of the length 1."""
    span = frame - TURN
    apex = np.arccos((coupler**2 + abs(span) ** 2 - rocker**2) / (2 * coupler * abs(span)))
    knee = TURN + coupler * np.exp(1j * (np.angle(span) + apex))
    places = {"O": 0 * TURN, "Q": frame + 0 * TURN, "A": TURN, "B": knee}
    return places, [["O", "Q"], ["O", "A"], ["A", "B"], ["Q", "B"]]


def stack(places, links):
    layout = SimpleNamespace(links={k: Link(x, x, []) for k, x in enumerate(links)})
    return stack_of(layout, places)


def test_a_coupler_that_passes_over_the_cranks_shaft_lies_outside_the_crank():
    layers, needs_two_frames = stack(*four_bar(3, 3, 2))
    assert layers.index("O-A") < layers.index("A-B") and not needs_two_frames


def test_the_cranks_of_a_drag_link_need_a_frame_on_each_side():
    layers, needs_two_frames = stack(*four_bar(0.3, 1, 1))
    assert layers[1] == "A-B" and needs_two_frames


@pytest.mark.parametrize(("reach", "can_be_stacked"), [(0.1, True), (9, False)])
def test_a_link_that_sweeps_over_everything_may_fit_in_no_layer(reach, can_be_stacked):
    places, links = four_bar(0.3, 1, 1)
    # A plate far from the drag link, or one that covers both its shafts and both its pins.
    corners = {name: 5 * can_be_stacked + reach * 1j**k + 0 * TURN for k, name in enumerate("WXYZ")}
    assert (stack(places | corners, [*links, [*corners]]) is not None) == can_be_stacked
