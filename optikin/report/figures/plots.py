"""A run's figures."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from optikin._batch import Array
from optikin.advice.reasons.sensitivity import Sensitivity
from optikin.advice.recommendation import Recommendation
from optikin.report.figures.motion_plots import curves_figure, motors_figure
from optikin.report.figures.sketches import sketch_figure
from optikin.report.figures.speed_plots import speeds_figure
from optikin.report.figures.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SERIES,
    axis_label,
    new_figure,
    styled,
)
from optikin.report.summary import limits_with_margins
from optikin.report.wording import typeset, words_for
from optikin.study.definition import Column, ProblemDefinition

_MOST_BARS = 24

# A label, points as (designs, objectives), and how to draw them.
Series = tuple[str, Array, dict[str, Any]]

_LOOKS: dict[str, dict[str, Any]] = {
    "front": {"color": BLUE, "s": 9},
    "baseline": {"marker": "s", "s": 45, "edgecolor": INK, "color": INK},
    "baseline (breaks a limit)": {"marker": "s", "s": 45, "edgecolor": INK, "color": "white"},
    "baseline (misses a requirement)": {"marker": "s", "s": 45, "edgecolor": INK, "color": "white"},
    "misses a requirement": {"marker": "x", "s": 12, "lw": 0.7, "color": GREY},
    "recommended": {"marker": "D", "s": 60, "color": ORANGE, "edgecolor": "white"},
}


def _front(points_by_label: Mapping[str, Array], problem: ProblemDefinition) -> Figure:
    series = [(label, points, _LOOKS[label]) for label, points in points_by_label.items()]
    columns = [problem.columns[name] for name in problem.objectives]
    return objective_pairs(series, columns, problem.objectives)


@styled
def objective_pairs(
    series: Sequence[Series], columns: Sequence[Column], ways: Mapping[str, str]
) -> Figure:
    """A scatter plot for each pair of objectives. A sole objective is plotted along a line."""
    pairs = list(combinations(range(len(columns)), 2)) or [(0, -1)]
    across = min(len(pairs), 3)
    down = -(-len(pairs) // across)
    inches = {1: (6.4, 2.2), 2: (6.4, 4.4)}.get(len(columns), (10.5, 3.4 * down + 0.3))
    figure = new_figure(*inches)
    labels = [axis_label(column, ways[column.name]) for column in columns]
    for place, (i, j) in enumerate(pairs, 1):
        axes, handles = figure.add_subplot(down, across, place), []
        for k, (_, points, look) in enumerate(series):
            shown = points / [column.shown_size for column in columns]
            y = shown[:, j] if j > 0 else np.full(len(shown), -k)
            handles.append(axes.scatter(shown[:, i], y, **look))
        axes.set(xlabel=labels[i], ylabel=labels[j] if j > 0 else "")
        if j < 0:
            axes.set(yticks=[], ylim=(-len(series), 1))
    names = [label.lstrip("_") for label, _, _ in series]  # Matplotlib hides labels such as "_a"
    figure.legend(handles, names, loc="outside upper center", ncols=min(len(series), 3))
    return figure


@styled
def _margins(advice: Recommendation, problem: ProblemDefinition) -> Figure:
    """A bar for each limit's margin as drawn, tightest first, with a mark for the worst build."""
    rows: list[tuple[Any, ...]] = []
    for limit, margin in limits_with_margins(problem, advice):
        size = abs(margin.bound) or abs(margin.value or 0) or 1
        worst = np.nan if margin.worst is None else margin.worst
        rows.append((100 * (margin.margin or 0) / size, 100 * worst / size, limit, margin.margin))
    rows = sorted(rows, key=lambda row: row[0])[:_MOST_BARS][::-1]
    figure = new_figure(6.4, 1.1 + 0.3 * len(rows))
    axes, places = figure.subplots(), np.arange(len(rows))
    shares, worst_shares = (np.minimum([row[k] for row in rows], 100) for k in (0, 1))
    bars = axes.barh(places, shares, height=0.55, color=BLUE, label="as drawn")
    texts = [typeset(problem.columns[limit.name].text(room, 3)) for *_, limit, room in rows]
    axes.bar_label(bars, texts, padding=5)
    if advice.tolerancing:
        look: dict[str, Any] = {"marker": "|", "s": 130, "lw": 2, "color": ORANGE, "zorder": 3}
        axes.scatter(worst_shares, places, label="worst build found", **look)
        figure.legend(loc="outside upper right", ncols=2)
    axes.set_yticks(places, [typeset(problem.limit_text(row[2])) for row in rows])
    axes.set_xlabel("margin [% of the limit, drawn up to 100]")
    axes.axvline(0, color=INK, lw=1)
    axes.margins(x=0.22)
    return figure


@styled
def _sensitivity(found: Sensitivity, problem: ProblemDefinition) -> Figure:
    totals = [found.total[name] for name in problem.objectives]
    names = sorted(totals[0], key=lambda name: -max(total[name] for total in totals))
    names = names[:_MOST_BARS][::-1]  # bars are drawn from the bottom up
    figure = new_figure(6.4, 1.2 + len(names) * (0.16 + 0.1 * len(totals)))
    axes, height = figure.subplots(), 0.8 / len(totals)
    for k, (objective, total) in enumerate(zip(problem.objectives, totals, strict=True)):
        places = np.arange(len(names)) + 0.4 - (k + 0.5) * height
        percents = [100 * total[name] for name in names]
        axes.barh(places, percents, height, color=SERIES[k], label=words_for(objective))
    axes.set_yticks(np.arange(len(names)), list(map(words_for, names)))
    axes.set(xlabel="share of the objective's variance, with interactions [%]", xlim=(0, 102))
    figure.legend(loc="outside upper center", ncols=min(len(totals), 3))
    return figure


@styled
def _convergence(curve: Mapping[str, Any]) -> Figure:
    figure = new_figure(6.4, 2.6)
    axes = figure.subplots()
    if curve["isLog"]:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
    axes.plot(curve["evaluations"], curve["values"], "o-", color=BLUE, ms=3)
    axes.set(xlabel="Designs evaluated [count]", ylabel=curve["title"], xlim=(0, None))
    return figure


RUN_FIGURES: dict[str, Callable[..., Figure]] = {
    "front": _front,
    "sketch": sketch_figure,
    "curves": curves_figure,
    "motors": motors_figure,
    "margins": _margins,
    "speeds": speeds_figure,
    "sensitivity": _sensitivity,
    "convergence": _convergence,
}
