"""Each limited result against the machine's speed, as a figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optikin.report.figures.style import GREY, INK, SERIES, new_figure, styled
from optikin.report.speeds import needs_a_log_axis

_MOST_PANELS, _MOST_ACROSS = 12, 3


@styled
def speeds_figure(panels: Sequence[dict[str, Any]]) -> Figure:
    panels = panels[:_MOST_PANELS]
    across = 2 if len(panels) == 4 else min(len(panels), _MOST_ACROSS)
    down = -(-len(panels) // across)
    figure = new_figure(max(6.4, 3.5 * across), 0.5 + 2.5 * down)
    cases = list(dict.fromkeys(line["case"] for panel in panels for line in panel["lines"]))
    legend: dict[str, Any] = {}
    for place, panel in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, place, xlabel=panel["x"])
        axes.set_title(panel["y"], loc="left", fontsize=9)
        for line in panel["lines"]:
            legend |= _draw(axes, line, SERIES[cases.index(line["case"]) % len(SERIES)])
        if needs_a_log_axis(panel):
            axes.set_yscale("log")
            axes.yaxis.set(major_formatter="{x:,.10g}", minor_formatter="")
    figure.legend(list(legend.values()), list(legend), loc="outside upper center", ncols=4)
    return figure


def _draw(axes: Axes, line: dict[str, Any], colour: str) -> dict[str, Any]:
    """Draw one case, and give the entries for the legend."""
    speeds, nominal, low, high = (
        np.array(line[key], float) for key in ("speeds", "nominal", "low", "high")
    )
    drawn: dict[str, Any] = {}
    (drawn[line["case"] or "as drawn"],) = axes.plot(speeds, nominal, color=colour, lw=1.2)
    if (high > low).any():
        band = axes.fill_between(speeds, low, high, color=colour, alpha=0.2, lw=0)
        drawn["with anywhere_within"] = band
    for bound in line["bounds"]:
        (drawn["limit"],) = axes.plot(speeds, np.array(bound, float), "--", color=GREY, lw=1)
    for point in line["worst"]:
        (drawn["worst"],) = axes.plot(*point, "o", color=INK, ms=4)
    return drawn
