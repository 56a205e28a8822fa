"""How a run, a recommendation and a comparison display in Jupyter.

Displaying a result evaluates no design and writes no file. The HTML has no scripts and takes its
colours from the notebook, so that it also shows in viewers that trust neither.
"""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from optikin._errors import InputError
from optikin.advice.recommendation import Recommendation
from optikin.advice.sentences import headings
from optikin.report import summary
from optikin.report.figure_jobs import front_job
from optikin.report.publishing import stored_advice
from optikin.report.search_summary import search_sentences
from optikin.report.templates import filled_fragment
from optikin.runs.comparison import Comparison
from optikin.runs.run import Run, refuse_if_replaced

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DESIGN, _AS_BUILT, _LIMITS, _ALTERNATIVES = (
    "Recommended design",
    "As built",
    "Limits",
    "Alternatives",
)
# The parts of a recommendation that are in sight, in order. The others are folded away.
_IN_SIGHT = (
    headings.CAUTIONS,
    _DESIGN,
    headings.WORSE,
    _LIMITS,
    headings.TOLERANCES,
    headings.QUESTION,
    headings.ASSUMED,
)
_PIXELS_AN_INCH = 90  # of a plot on the screen


@dataclass(frozen=True)
class _Plot:
    png: str  # in base 64
    width: int  # in pixels
    description: str


@dataclass(frozen=True)
class _Section:
    title: str = ""
    sentences: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()  # the first is the header
    plot: _Plot | None = None


def run_view(run: Run) -> str:
    """How the search ended, the plot of its front, and the ranges along the front."""
    try:
        sections = _sections_of_run(run)
    except InputError as error:  # the folder is damaged, or another search is writing to it
        sections = [_Section(sentences=[f"The run cannot be shown: {error}."])]
    return _html(f"{run.problem.name} ({run.path})", sections)


def _sections_of_run(run: Run) -> list[_Section]:
    refuse_if_replaced(run)
    count, search = len(run.objectives), list(search_sentences(run, in_brief=True))
    if not count:
        return [_Section(sentences=[*search, "No feasible design was found."])]
    figure = front_job(run, stored_advice(run)).figure()
    return [
        _Section(sentences=[*search, f"{summary.front_size(run)}."]),
        _Section(plot=_plot(figure, "The Pareto front")),
        _Section(rows=summary.range_table(run)),
    ]


def recommendation_tables(run: Run, advice: Recommendation) -> dict[str, summary.Rows]:
    """The tables that need the run, by title, for the recommendation to keep."""
    return {
        _DESIGN: summary.design_table(run, advice, with_cases=True),
        _LIMITS: summary.margin_table(run.problem, advice),
        _AS_BUILT: summary.built_table(run.problem, advice),
        _ALTERNATIVES: summary.alternatives_table(run, advice, with_cases=True),
    }


def recommendation_view(advice: Recommendation) -> str:
    """The verdict, the design and the main reasons, with the other reasons folded away."""
    sections = {title: _Section(title, lines) for title, lines in advice.reasons.items()}
    sections |= {k: _Section(k, rows=rows) for k, rows in advice._tables.items() if rows}
    verdict = sections.pop(headings.VERDICT).sentences
    in_sight = [sections.pop(title) for title in _IN_SIGHT if title in sections]
    return _html("Recommendation", [_Section("", verdict), *in_sight], list(sections.values()))


def comparison_view(comparison: Comparison) -> str:
    """The verdict and the warnings, the plot of the fronts, and their indicators."""
    from optikin.report import comparisons

    warnings = [f"Warning: {text}." for text in comparison.warnings]
    sections = [
        _Section(sentences=[*comparison.verdict, *warnings]),
        _Section(plot=_plot(comparisons.fronts_figure(comparison), "The Pareto fronts")),
        _Section(comparisons.INDICATORS, rows=comparisons.indicator_table(comparison)),
        _Section(comparisons.COVERAGE, rows=comparisons.coverage_table(comparison)),
    ]
    return _html("Comparison", sections)


def _plot(figure: "Figure", description: str) -> _Plot:
    from optikin.report.figures.style import rendered

    png = base64.b64encode(rendered(figure, "png")).decode()
    return _Plot(png, round(_PIXELS_AN_INCH * figure.get_figwidth()), description)


def _html(title: str, sections: Sequence[_Section], folded: Sequence[_Section] = ()) -> str:
    return filled_fragment("notebook", title=title, sections=sections, folded=folded)
