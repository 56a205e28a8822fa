"""The timing diagram and the motors' loops of a scene, as figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from optikin.report.figures.style import GREY, INK, ORANGE, SERIES, new_figure, styled

_PLAIN_TICKS = (1e-3, 1e5)  # an axis that ends within these has no power of ten above it


@styled
def curves_figure(scene: dict[str, Any], baseline: dict[str, Any] | None) -> Figure:
    panels = scene["panels"]
    figure = new_figure(6.4, 0.8 + 1.5 * len(panels))
    stack = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    names = list(dict.fromkeys(name for panel in panels for name in panel["lines"] if name))
    colours = {name: SERIES[k % len(SERIES)] for k, name in enumerate(names)} | {"": INK}
    earlier = {x["title"]: x["lines"] for x in baseline["panels"]} if baseline else {}
    handles = {}
    for axes, panel in zip(stack, panels, strict=True):
        for name, values in panel["lines"].items():
            x, y = _numbers(scene["along"]["values"]), _numbers(values)
            (handles[name],) = axes.plot(x, y, color=colours[name])
            if baseline and (before := earlier.get(panel["title"], {}).get(name)):
                x = _numbers(baseline["along"]["values"])
                axes.plot(x, _numbers(before), "--", color=colours[name], lw=0.9, alpha=0.6)
            # An unbounded curve is scaled to most of its values, and its spikes run off the plot.
            if panel["unbounded"] and len(drawn := y[np.isfinite(y)]):
                low, high = np.quantile(drawn, [0.15, 0.85])
                bottom, top = max(2 * low - high, drawn.min()), min(2 * high - low, drawn.max())
                axes.set_ylim(bottom - 1, top + 1)
        # Matplotlib is slow to place a title by itself, so the height is given, unless the title
        # must clear a power of ten above the axis.
        is_plain = _PLAIN_TICKS[0] < np.abs(axes.get_ylim()).max() < _PLAIN_TICKS[1]
        height = 1.0 if is_plain else None
        axes.set_title(panel["title"], loc="left", y=height, fontsize=9)
        axes.set_title(panel["name"], loc="right", y=height, fontsize=8, color=GREY)
    stack[-1].set_xlabel(scene["along"]["title"])
    if scene["along"]["values"][-1] == 360:
        stack[-1].set(xticks=range(0, 361, 45), xlim=(0, 360))
    if baseline:
        names.append("dashed: the baseline")
        (handles[names[-1]],) = stack[0].plot([], "--", color=GREY, lw=0.9)
    if names:
        sides = scene.get("sides", {})
        labels = [f"{x} ({sides[x]})" if x in sides else x for x in names]
        figure.legend([handles[x] for x in names], labels, loc="outside upper right", ncols=4)
    return figure


@styled
def motors_figure(motors: Sequence[dict[str, Any]]) -> Figure:
    figure = new_figure(6.4, 0.4 + 3 * len(motors))
    stack = figure.subplots(len(motors), squeeze=False)[:, 0]
    for axes, motor in zip(stack, motors, strict=True):
        if len(motor["envelope"]):
            axes.fill(*_numbers(motor["envelope"]).T, fc="#f2f2f2", ec=GREY, label="envelope")
        if motor["rated"]:
            axes.axhline(motor["rated"], color=GREY, ls="--", lw=1, label="rated torque")
            axes.axhline(-motor["rated"], color=GREY, ls="--", lw=1)
        axes.plot(*_numbers(motor["loop"]).T, color=ORANGE, label="over the cycle")
        axes.set(xlabel=motor["x"], ylabel=motor["y"])
    figure.legend(*stack[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _numbers(values: Any) -> Any:
    return np.array(values, dtype=float)
