"""How a search ended, in words and as a curve. The terminal and the report share them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optikin._text import listed
from optikin.report.wording import with_unit, words_for
from optikin.runs.convergence import last_gain
from optikin.runs.manifest import Manifest
from optikin.runs.run import Run
from optikin.runs.trade_offs import LEAST_TRADE, SMALL_GAIN
from optikin.study.identity import settings_in

_ENDINGS = {
    "evaluations": "used up its budget of evaluations",
    "convergence": "stopped early because the front had stopped improving",
    "completion": "tried every design of the grid",
    "": "was interrupted",
}
_EXTEND = "Run it again with a larger --evaluations to continue it."
_WIDE_SPAN = 100  # a best value that falls by this ratio is plotted on a logarithmic axis


def search_sentences(run: Run, *, in_brief: bool = False) -> Iterator[str]:
    """`in_brief` leaves out the evidence for a settled search, and what counts as a trade-off."""
    manifest = run.manifest
    if settings := settings_in(manifest.identity):
        yield f"For this run, --set fixed {listed(f'{k} = {raw}' for k, raw in settings.items())}."
    yield (
        f"The search ({manifest.method}, seed {manifest.seed}) {_ENDINGS[manifest.stopped_by]}: "
        f"{manifest.evaluations:,} designs evaluated, {manifest.feasible:,} feasible."
    )
    if manifest.feasible and manifest.stopped_by == "evaluations":
        yield _settled_or_moving(manifest, in_brief=in_brief)
    if len(run.objectives) == 1 < len(run.problem.objectives) and manifest.feasible > 1:
        yield "It found no trade-off between the objectives."
        if not in_brief:
            yield (
                f"A gain of under {SMALL_GAIN:.1%}, or one that costs {1 / LEAST_TRADE:.0f} times "
                "as much in percent of the other objectives, does not count as a trade-off."
            )


def convergence_curve(manifest: Manifest) -> dict[str, Any]:
    """The front's quality against the designs evaluated, in shown units, for a plot."""
    problem = manifest.problem
    evaluations, quality = np.reshape(manifest.history, (-1, 2)).T
    title, size, is_log = "Hypervolume [% of the last]", 0.01, False
    if len(problem.objectives) == 1 and len(quality):
        column = problem.columns[next(iter(problem.objectives))]
        title = f"{with_unit(words_for(column.name), column.shown_unit)}, best"
        size, is_log = column.shown_size, bool(0 < _WIDE_SPAN * quality.min() < quality.max())
    return {"title": title, "isLog": is_log, "evaluations": evaluations, "values": quality / size}


def _settled_or_moving(manifest: Manifest, *, in_brief: bool) -> str:
    last, (name, *others) = last_gain(manifest), manifest.problem.objectives
    subject = "front" if others else "best design"
    if last is None:
        return f"The search was too short to show whether the {subject} has settled. {_EXTEND}"
    if others:
        gained = f"added {last.gain:.1%} of its hypervolume"
    else:
        gained = f"improved {name} by {manifest.problem.columns[name].text(last.gain, 2)}"
    evidence = f"the last {last.evaluations:,} evaluations {gained}"
    if last.is_small:
        settled = f"The {subject} has settled"
        return f"{settled}." if in_brief else f"{settled}: {evidence}."
    return f"The {subject} was still improving: {evidence}. {_EXTEND}"
