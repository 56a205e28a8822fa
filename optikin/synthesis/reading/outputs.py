"""Reads the motion that a task asks of a rocker or a slider, as values at crank angles."""

from dataclasses import replace
from itertools import accumulate
from math import ceil, radians, tau
from typing import Any

import numpy as np

from optikin._batch import Array, Designs
from optikin._errors import InputError
from optikin.cycle.calculation import Calculation
from optikin.cycle.reductions import Timeline
from optikin.evaluation.formulas import number_of
from optikin.expressions.checking import AlreadyReported
from optikin.mechanism.core import keys as forms
from optikin.mechanism.elements.motions import Motion
from optikin.motion.laws import FREE
from optikin.motion.segments import MotionProgram
from optikin.study.custom.elements import ElementReader, Entry
from optikin.study.custom.motion_tables import read_rows
from optikin.study.custom.targets import MOST_POINTS, as_shares
from optikin.study.reading import schema, sections
from optikin.symbolic.rounding import LAST_DIGITS
from optikin.synthesis.reading.checks import checked
from optikin.synthesis.reading.keys import OutputKeys, Reader
from optikin.synthesis.task import Goal, Kind

_PLACE = "task.output"
_SPACING, _FEWEST_GAPS = radians(5), 4  # between the values taken from a segment; in a segment
_NO_DESIGN = Designs({}, 1)


def read_output(raw: Any, reader: Reader) -> Goal:
    keys = schema.entry(OutputKeys, raw)
    of = schema.word(keys.of, ("angle", "slide"), "kind of output")
    kind: Kind = "angle" if of == "angle" else "slide"
    if sum(x is not None for x in (keys.segments, keys.file, keys.values)) != 1:
        raise InputError("give one of segments, file and values")
    for key, needs, is_met in (
        ("phase", "segments", keys.segments),
        ("columns", "a file", keys.file),
        ("crank_angles", "values", keys.values),
        ("direction", 'of = "slide"', kind == "slide"),
    ):
        if getattr(keys, key) is not None and not is_met:
            raise InputError(f"{key} applies only to {needs}; remove it")
    if keys.segments is not None:
        goal = _from_segments(kind, keys, reader)
    else:
        angles, values = (_from_file if keys.file else _from_values)(kind, keys, reader)
        if keys.weights is not None and len(keys.weights) != len(values):
            raise InputError(f"give one weight for each of its {len(values)} values")
        weights = np.array(as_shares(keys.weights or [1.0] * len(values)))
        values = np.unwrap(values) if kind == "angle" else values  # 350 deg is next to 10 deg
        goal = Goal(kind, weights, values=values, crank_angles=angles)
    if len(goal) > MOST_POINTS:
        raise InputError(f"has {len(goal):,} values; keep {MOST_POINTS:,} at most")
    if keys.direction is not None:
        goal = replace(
            goal, direction=reader.value(f"{_PLACE}.direction", forms.ANGLE, keys.direction)
        )
    return checked(goal)


def _from_file(kind: Kind, keys: OutputKeys, reader: Reader) -> tuple[Array, Array]:
    assert keys.file
    unit = "deg" if kind == "angle" else "m"
    rows = read_rows(keys.file, unit, keys.columns or {}, reader.document, reader.sources)
    return tau * np.array(rows.shares), np.array(rows.lifts)


def _from_values(kind: Kind, keys: OutputKeys, reader: Reader) -> tuple[Array, Array]:
    if not keys.values or not keys.crank_angles or len(keys.crank_angles) != len(keys.values):
        raise InputError("give values, and under crank_angles one crank angle for each of them")
    form = forms.ANGLE if kind == "angle" else forms.LENGTH
    angles = [reader.value(f"{_PLACE}.crank_angles", forms.ANGLE, x) for x in keys.crank_angles]
    values = [reader.value(f"{_PLACE}.values", form, x) for x in keys.values]
    return np.array(angles), np.array(values)


def _from_segments(kind: Kind, keys: OutputKeys, reader: Reader) -> Goal:
    """`weights` has one for each segment, or else one for each of so many even crank angles."""
    assert keys.segments is not None
    program, own = _program(kind, keys, reader), [x.get("weight") for x in keys.segments]
    if keys.weights is not None and any(x is not None for x in own):
        raise InputError("give either weights, or a weight in each segment")
    given = keys.weights or [1.0 if x is None else x for x in own]
    if not all(isinstance(x, int | float) for x in given):
        raise InputError("a segment's weight is a plain number, such as 0.1")
    weights = np.array(as_shares(given))
    if len(weights) == len(keys.segments):
        shares, weights = _spread_over(program, weights)
    elif len(weights) >= _FEWEST_GAPS * len(keys.segments):
        shares = np.arange(len(weights)) / len(weights)
    else:
        raise InputError(
            f"has {len(weights)} weights; give one for each of its {len(keys.segments)} segments, "
            f"or one for each of at least {_FEWEST_GAPS * len(keys.segments)} evenly spaced crank "
            "angles"
        )
    lift = Calculation(Timeline(), curves={"lift": program.displacement})
    values = lift(_NO_DESIGN).at(shares[None])["lift"] + np.zeros((1, len(shares)))
    return Goal(kind, weights, values=values[0], crank_angles=tau * shares)


def _program(kind: Kind, keys: OutputKeys, reader: Reader) -> MotionProgram:
    segments = [{k: x for k, x in each.items() if k != "weight"} for each in keys.segments or ()]
    if any("of" in x or str(x.get("law")).strip().lower() == FREE for x in segments):
        raise InputError("a task's segments have a fixed law, and no of; change or remove those")
    written = {"of": "angle(O, P)" if kind == "angle" else "P.x", "segments": segments}
    written |= {} if keys.phase is None else {"phase": keys.phase}
    schema.entry(sections.entry_of(Motion), written)
    elements = ElementReader(reader.document, {}, reader.checker, reader.sources, ("O", "P"))
    motion = elements.element(Entry("task", "output", Motion, written))
    if not isinstance(motion, Motion):
        raise AlreadyReported
    program = motion.program
    for condition in motion.program_conditions("its motion", program).values():
        if not number_of(condition.margin, _NO_DESIGN) >= 0:
            raise InputError(f"{condition.reason}; {condition.fix or 'check its segments'}")
    end = float(number_of(program.heights[-1], _NO_DESIGN))
    if min(abs(end), abs(abs(end) - tau) if kind == "angle" else np.inf) > LAST_DIGITS:
        raise InputError(
            "its segments do not end where they start; leave out the lift of the last move, which "
            "then returns"
        )
    return program


def _spread_over(program: MotionProgram, weights: Array) -> tuple[Array, Array]:
    """Shares of the cycle, with their weights. Where two segments meet, the weight is 1."""
    lengths = [float(number_of(stroke.share, _NO_DESIGN)) for stroke in program.strokes]
    starts = accumulate(lengths, initial=float(number_of(program.delay, _NO_DESIGN)))
    shares, own = list[float](), list[float]()
    for start, length, weight in zip(starts, lengths, weights, strict=False):
        if length > LAST_DIGITS:
            gaps = max(ceil(tau * length / _SPACING - LAST_DIGITS), _FEWEST_GAPS)
            shares += (start + length * np.arange(gaps) / gaps).tolist()
            own += [1.0] + [weight] * (gaps - 1)
    within_a_turn = np.round(shares, 12) % 1
    order = np.argsort(within_a_turn)
    return within_a_turn[order], np.array(own)[order]
