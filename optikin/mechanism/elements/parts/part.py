"""What all kinds of part share: their give and their play, with the cautions on both."""

from functools import partial

from optikin.mechanism.core.element import Element
from optikin.mechanism.core.records import Cautions, Compliance, Play
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.dynamics.compliance import resonance_cautions, reversal_cautions


class Part(Element):
    section = "parts"

    def add_compliance(self, s: Structure, compliance: Compliance) -> None:
        if s.is_loaded and not s.all_of(Compliance):  # one caution serves them all
            s.add(Cautions(resonance_cautions))
        s.add(compliance)

    def add_play(self, s: Structure, play: Play) -> None:
        s.add(play)
        if s.is_loaded:
            s.add(Cautions(partial(reversal_cautions, play)))
