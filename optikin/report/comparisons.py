"""A comparison of fronts as a picture and as a page. Both carry its verdict and its warnings."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from optikin._batch import Array
from optikin.report.figures.plots import objective_pairs
from optikin.report.figures.style import INK, MARKERS, ORANGE, SERIES, styled
from optikin.report.outline import column_view
from optikin.report.templates import filled_page
from optikin.report.wording import typeset
from optikin.runs.comparison import Comparison

# The areas of the hollow marks, in square points. Each front's are smaller than those of the front
# before it, so that fronts which coincide all stay visible.
_LARGEST_MARK, _SMALLEST_MARK = 60.0, 9.0
_LINE_INCHES, _CHARACTERS_AN_INCH = 0.17, 15  # of the text under the plot
_STRIP = 0.045  # the height of the strip that marks one pair's leads, as a share of the plot's

INDICATORS = "A larger hypervolume and a smaller IGD+ are better"
COVERAGE = "Coverage: the share of each column's designs that the row matches or beats"


def indicator_table(comparison: Comparison) -> list[list[str]]:
    volume = "hypervolume" if comparison.reference_point else "hypervolume (normalised)"
    rows = [["front", "designs", volume, "IGD+"]]
    for front in comparison.fronts:
        igd_plus = "-" if front.igd_plus is None else f"{front.igd_plus:.3g}"
        rows.append([front.name, str(front.designs), f"{front.hypervolume:.5g}", igd_plus])
    return rows


def coverage_table(comparison: Comparison) -> list[list[str]]:
    names = [front.name for front in comparison.fronts]
    rows = [
        [name, *("-" if share is None else f"{share:.1%}" for share in shares)]
        for name, shares in zip(names, comparison.coverage, strict=True)
    ]
    return [["", *names], *rows]


def _points(comparison: Comparison) -> list[Array]:
    return [np.column_stack([x[k] for k in comparison.columns]) for x in comparison._shown]


def _pairs(comparison: Comparison) -> list[tuple[int, int]]:
    return sorted({(min(x.winner, x.loser), max(x.winner, x.loser)) for x in comparison._leads})


@styled
def comparison_figure(comparison: Comparison) -> Figure:
    """The plot of the fronts, with the verdict and the warnings under it."""
    figure = fronts_figure(comparison)
    _write_below(figure, comparison)
    return figure


@styled
def fronts_figure(comparison: Comparison) -> Figure:
    series, sizes = [], np.geomspace(_LARGEST_MARK, _SMALLEST_MARK, max(len(comparison.fronts), 2))
    for k, (front, points) in enumerate(zip(comparison.fronts, _points(comparison), strict=True)):
        look = {"marker": MARKERS[k % 7], "s": sizes[k], "linewidths": 0.9}
        series.append(
            (front.name, points, look | {"edgecolors": SERIES[k % 7], "facecolors": "none"})
        )
    figure = objective_pairs(series, comparison.columns, comparison.objectives)
    if comparison._leads:
        _mark_leads(figure.axes[0], comparison)
    return figure


def _mark_leads(axes: Axes, comparison: Comparison) -> None:
    """A strip over the plot for each pair of fronts, in the colour of the one that leads there."""
    names, size = [front.name for front in comparison.fronts], comparison.columns[0].shown_size
    pairs, along = _pairs(comparison), axes.get_xaxis_transform()
    for row, pair in enumerate(pairs):
        height = 1 + _STRIP * (2 * (len(pairs) - row) - 1.5)
        title = f"which leads, {names[pair[0]]} or {names[pair[1]]}"
        axes.text(0, height + _STRIP / 2, title, transform=axes.transAxes, size=8, va="bottom")
        for lead in (x for x in comparison._leads if {x.winner, x.loser} == {*pair}):
            # The line's ends are marked, so that a lead at a single design shows too.
            look: dict[str, Any] = {"lw": 5, "marker": "|", "ms": 5, "solid_capstyle": "butt"}
            line = Line2D([lead.first / size, lead.last / size], [height, height], **look)
            line.set(color=SERIES[lead.winner % 7], transform=along, clip_on=False)
            axes.add_artist(line)


def _write_below(figure: Figure, comparison: Comparison) -> None:
    """Make the figure taller, and write the verdict and the warnings in the new room."""
    width, height = figure.get_size_inches()
    notes = [(text, INK) for text in comparison.verdict]
    notes += [(f"Warning: {text}.", ORANGE) for text in comparison.warnings]
    lines = [
        (line, colour)
        for text, colour in notes
        for line in textwrap.wrap(
            typeset(text), int(_CHARACTERS_AN_INCH * width), subsequent_indent="  "
        )
    ]
    more = _LINE_INCHES * (len(lines) + 1)
    figure.set_size_inches(width, height + more)
    below = more / (height + more)
    figure.set_layout_engine("constrained", rect=(0, below, 1, 1 - below))
    for number, (line, colour) in enumerate(lines):
        figure.text(
            0.02, below * (1 - (number + 1.3) / (len(lines) + 1)), line, color=colour, size=8.5
        )


def comparison_page(comparison: Comparison) -> str:
    fronts = [
        {
            "name": front.name,
            "columns": {column.name: column_view(column) for column in shown},
            "values": {column.name: values for column, values in shown.items()},
        }
        for front, shown in zip(comparison.fronts, comparison._shown, strict=True)
    ]
    data = {
        "fronts": fronts,
        "objectives": comparison.objectives,
        "leads": [lead._asdict() for lead in comparison._leads],
        "pairs": _pairs(comparison),
    }
    return filled_page("comparison", data, comparison=comparison, table=indicator_table(comparison))
