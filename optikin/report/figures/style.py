"""How figures look. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib.style
from matplotlib.figure import Figure

from optikin.report.wording import with_unit, words_for
from optikin.study.definition import Column

BLUE, ORANGE, GREEN, GREY, INK = "#0072B2", "#D55E00", "#009E73", "#767676", "#1a1a1a"
SERIES = (BLUE, ORANGE, GREEN, "#CC79A7", "#E69F00", "#56B4E9", INK)
MARKERS = "os^Dv<>"
_DPI = 130
_SAVING: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None, "Creator": None}},
    # For plots, this level is nearly twice as quick as the usual one, and 3% larger.
    "png": {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}},
}

_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "text.parse_math": False,  # users' text stays text
    "svg.hashsalt": "optikin",
}
_is_styled = ContextVar("is_styled", default=False)

P = ParamSpec("P")
R = TypeVar("R")


def styled(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate a function so that it draws in optikin's style."""

    @wraps(function)
    def inner(*args: P.args, **kwargs: P.kwargs) -> R:
        if _is_styled.get():  # setting the style again would take as long as drawing an axis
            return function(*args, **kwargs)
        before = _is_styled.set(True)
        try:
            with matplotlib.style.context(["default", _STYLE]):  # whatever the user's matplotlibrc
                return function(*args, **kwargs)
        finally:
            _is_styled.reset(before)

    return inner


class _Figure(Figure):
    """A figure that is also styled while it is drawn, since its ticks are made only then.

    Jupyter can show it without pyplot.
    """

    draw = styled(Figure.draw)

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


def new_figure(width: float, height: float) -> Figure:
    """A figure, sized in inches. It avoids pyplot, so it opens no window and shares no state."""
    return _Figure(figsize=(width, height), layout="constrained")


@styled
def with_caption(figure: Figure, text: str) -> Figure:
    figure.supxlabel(text, x=0.01, ha="left", fontsize=9, weight="bold")
    return figure


def axis_label(column: Column, way: str = "") -> str:
    return with_unit(words_for(column.name), column.shown_unit) + (f", {way}" if way else "")


@contextmanager
def missing_glyphs_ignored() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@styled
def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with missing_glyphs_ignored():
        figure.savefig(buffer, format=kind, dpi=_DPI, **_SAVING.get(kind, {}))
    return buffer.getvalue()


def lay_out(figure: Figure) -> None:
    """Place the axes without drawing them."""
    if engine := figure.get_layout_engine():
        with missing_glyphs_ignored():
            engine.execute(figure)


@styled
def png_and_svg(make_figure: Callable[[], Figure]) -> tuple[bytes, bytes]:
    figure = make_figure()
    figure.set_dpi(_DPI)
    for axis in (x for axes in figure.axes for x in (axes.xaxis, axes.yaxis)):
        if not axis.get_label_text():  # placing even an empty label measures every tick
            axis.set_label_coords(0, 0)
    lay_out(figure)
    figure.set_layout_engine(None)  # with any engine, even "none", each saving draws twice
    return rendered(figure, "png"), rendered(figure, "svg")


def load_fonts() -> None:
    """Draw a small figure, so that the first real one finds the fonts and the backends loaded."""
    figure = new_figure(1, 1)
    figure.add_subplot()
    png_and_svg(lambda: figure)
