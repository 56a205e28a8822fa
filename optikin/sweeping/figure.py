"""A sweep's picture: each shown result against the parameter, or as contours over two."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from optikin._batch import Array
from optikin.report.figures.style import BLUE, INK, ORANGE, SERIES, axis_label, new_figure, styled
from optikin.sweeping.axes import Axis
from optikin.sweeping.sweep import Sweep

# A panel's plot, and the room to its left, below it and above it, in inches. The panels are placed
# by these, since Matplotlib's own layout would take longer than all the rest of a sweep.
_PLOT, _LEFT, _BELOW, _ABOVE, _HEADING = (2.9, 1.9), 0.75, 0.5, 0.35, 0.55
_LETTER, _LABEL = (
    0.06,
    0.21,
)  # inches: of a letter in a choice, and from a panel's foot to its label
_MOST_NAMED = 24  # choices along an axis; of more, only some are named
_ACROSS = 3
_MOST_MARKED = 30  # a line of no more points has a mark at each
_MISSES: dict[str, Any] = {"facecolor": ORANGE, "alpha": 0.18, "lw": 0}
_FAILS: dict[str, Any] = {"facecolor": INK, "alpha": 0.25, "lw": 0}


@styled
def sweep_figure(sweep: Sweep, shown: list[str]) -> Figure:
    along, *others = sorted(sweep.axes, key=lambda axis: (axis.is_text, len(axis.values) == 1))
    other = others[0] if others else None
    is_a_map = bool(other and not other.is_text and len(np.unique(other.values)) > 1)
    names = [name for name in shown if sweep.table[name].dtype.kind == "f" or not other]
    figure, panels = _panels(len(names), below := _BELOW + _room_for_names(along))
    for name, axes in zip(names, panels, strict=False):
        if other and is_a_map:
            _contours(axes, sweep, name, along, other)
        else:
            _lines(axes, sweep, name, along, other)
        # Labels are placed here, because placing them by the ticks measures every tick.
        axes.set_title(axis_label(sweep.columns[name]), loc="left", size=9, y=1.0)
        axes.set_xlabel(axis_label(along.column))
        axes.xaxis.set_label_coords(0.5, (_LABEL - below) / _PLOT[1])
        axes.yaxis.set_label_coords(-0.17, 0.5)
    handles = _legend(sweep, None if is_a_map else other)
    top = 1 - 0.08 / figure.get_figheight()
    figure.text(0.01, top, sweep.problem.name, va="top", weight="bold")
    if handles:
        place = (0.0, 1 - 0.25 / figure.get_figheight())
        figure.legend(handles=handles, loc="upper left", bbox_to_anchor=place, ncols=len(handles))
    return figure


def _room_for_names(along: Axis) -> float:
    """The inches that choices take below a plot, if they are too many to stand side by side."""
    lengths = [len(str(value)) * _LETTER for value in along.values] if along.is_text else [0.0]
    return max(lengths) if max(lengths) * len(lengths) > _PLOT[0] else 0.0


def _panels(count: int, below: float) -> tuple[Figure, list[Axes]]:
    across = min(max(count, 2), _ACROSS) if count != 4 else 2
    cell = _LEFT + _PLOT[0], _ABOVE + _PLOT[1] + below
    width, height = across * cell[0] + 0.25, math.ceil(count / across) * cell[1] + _HEADING
    figure, panels = new_figure(width, height), []
    figure.set_layout_engine(None)
    for number in range(count):
        row, column = divmod(number, across)
        left, bottom = column * cell[0] + _LEFT, height - _HEADING - (row + 1) * cell[1] + below
        plot = _PLOT[0] + (cell[0] if count == 1 else 0), _PLOT[1]
        panels.append(
            figure.add_axes((left / width, bottom / height, plot[0] / width, plot[1] / height))
        )
    return figure, panels


def _grid(sweep: Sweep, values: Array, along: Axis) -> Array:
    """A column as (values of the other axis, values of `along`), with numbers in rising order."""
    grid = values.reshape([len(axis.values) for axis in sweep.axes])
    for number, axis in enumerate(sweep.axes):
        grid = grid if axis.is_text else grid.take(np.argsort(axis.values), number)
    return np.atleast_2d(grid.T if along is sweep.axes[0] else grid)


def _places(axis: Axis) -> Array:
    return (
        np.arange(len(axis.values))
        if axis.is_text
        else np.sort(axis.values) / axis.column.shown_size
    )


def _results(sweep: Sweep, name: str, along: Axis) -> Array:
    values = sweep.table[name]
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values / sweep.columns[name].shown_size, np.nan)
    if sweep.searched:  # a nearest miss was not optimised, so it says nothing of the objectives
        gap = np.nan if values.dtype.kind == "f" else ""
        values = np.where(sweep.table["feasible"], values, gap)
    return _grid(sweep, values, along)


def _lines(axes: Axes, sweep: Sweep, name: str, along: Axis, other: Axis | None) -> None:
    x, rows = _places(along), _results(sweep, name, along)
    feasible, works = (_grid(sweep, each, along) for each in (sweep.table["feasible"], sweep.works))
    is_text = rows.dtype.kind != "f"
    look: dict[str, Any] = {"marker": "o" if len(x) <= _MOST_MARKED or is_text else "", "ms": 3.5}
    look["ls"] = "" if along.is_text or is_text else "-"
    for number, y in enumerate(rows):
        if other:  # lines share no region, so each is pale where it misses a limit
            axes.plot(x, y, color=SERIES[number % 7], alpha=0.25, **look)
            axes.plot(x, np.where(feasible[number], y, np.nan), color=SERIES[number % 7], **look)
        else:
            drawn = y != "" if is_text else np.ones(len(x), bool)
            axes.plot(x[drawn], y[drawn], color=BLUE, **look)
    if not other:
        _shade(axes, x, works[0] & ~feasible[0], _MISSES)
        _shade(axes, x, ~works[0], _FAILS)
    if along.is_text:
        named = slice(None, None, math.ceil(len(x) / _MOST_NAMED))
        turned = 90 if _room_for_names(along) else 0
        axes.set_xticks(x[named], along.values[named].tolist(), size=7.5, rotation=turned)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5))
    if not is_text:
        axes.yaxis.set_major_locator(MaxNLocator(5))
        _mark_limits(axes, sweep, name)


def _shade(axes: Axes, x: Array, where: Array, look: dict[str, Any]) -> None:
    """Shade each run of marked points, up to half-way to the points beside it."""
    margin = 0.5 if x.dtype.kind == "i" else 0  # choices stand at whole numbers, each in a slot
    edges = np.r_[x[0] - margin, (x[1:] + x[:-1]) / 2, x[-1] + margin]
    runs = np.flatnonzero(np.diff(np.r_[False, where, False])).reshape(-1, 2)
    spans = [(edges[first], edges[after] - edges[first]) for first, after in runs]
    if spans:
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), **look).set_zorder(0)


def _mark_limits(axes: Axes, sweep: Sweep, name: str) -> None:
    """A dashed line for each fixed limit on the result, if the plot reaches it."""
    low, high = axes.get_ylim()
    for limit in (x for x in sweep.problem.limits if x.name == name and not x.against):
        if low <= (bound := limit.bound / sweep.columns[name].shown_size) <= high:
            axes.axhline(bound, color=ORANGE, ls="--", lw=1)


def _contours(axes: Axes, sweep: Sweep, name: str, along: Axis, other: Axis) -> None:
    x, y, z = _places(along), _places(other), _results(sweep, name, along)
    finite = z[np.isfinite(z)]
    if len(finite) and np.ptp(finite) > 1e-9 * np.abs(finite).max():
        axes.clabel(axes.contour(x, y, z, 8, colors=BLUE, linewidths=1), fmt="%g", fontsize=7)
    elif len(finite):
        axes.text(0.5, 0.5, f"{finite[0]:.4g} throughout", transform=axes.transAxes, ha="center")
    misses = sweep.works & ~sweep.table["feasible"]
    for where, look in ((misses, _MISSES), (~sweep.works, _FAILS)):
        if where.any():
            marked = _grid(sweep, where, along).astype(float)
            axes.contourf(x, y, marked, [0.5, 1.5], colors=[look["facecolor"]], alpha=look["alpha"])
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]), ylabel=axis_label(other.column))


def _legend(sweep: Sweep, lines: Axis | None) -> list[Any]:
    misses = (sweep.works & ~sweep.table["feasible"]).any()
    if lines:
        values = lines.values if lines.is_text else np.sort(lines.values)
        named = enumerate(lines.column.text(value) for value in values.tolist())
        handles = [Line2D([], [], color=SERIES[k % 7], label=text) for k, text in named]
        pale = Line2D([], [], color=INK, alpha=0.25, label="pale: misses a limit")
        return [*handles, pale] if misses and not sweep.searched else handles
    missed = "no feasible design found" if sweep.searched else "misses a limit"
    shades = (misses, missed, _MISSES), (not sweep.works.all(), "does not work", _FAILS)
    return [Patch(label=text, **look) for is_there, text, look in shades if is_there]
