"""report.html: one file, with its script, style, data and figures inside it."""

import base64
from collections.abc import Callable, Mapping
from typing import Any

from optikin._text import listed
from optikin.advice.recommendation import Recommendation
from optikin.advice.sentences.headings import VERDICT
from optikin.report import summary
from optikin.report.outline import choices_of, first_case, label_of, limit_in_words
from optikin.report.page_data import page_data
from optikin.report.requirements import preference_sentences
from optikin.report.scenes import Motion
from optikin.report.search_summary import search_sentences
from optikin.report.templates import nearly_filled_page
from optikin.report.wording import in_words
from optikin.runs.run import Run
from optikin.study.definition import ProblemDefinition


def report_page(
    run: Run,
    advice: Recommendation | None,
    motion: Motion | None,
    notice: str,
) -> Callable[[Mapping[str, bytes]], str]:
    """A function that gives the page once its figures are there, as SVG files by name.

    The page's scripts draw their own plots, so those figures are for readers without scripts.
    """
    problem, data = run.problem, page_data(run, advice, motion)
    page = nearly_filled_page(
        "report",
        data,
        problem=problem,
        labels={name: label_of(problem, name) for name in problem.columns},
        manifest=run.manifest,
        advice=advice,
        notice=notice,
        search=" ".join(search_sentences(run)),
        designs=len(run.objectives),
        missing=sum(data["misses"]),
        unplotted=len(run.objectives) - len(data["plotted"]),
        has_motion=bool(data["scenes"]),
        own_tables=summary.own_tables(run),
        **(_of_the_recommendation(run, advice) if advice else {"limits": {}, "shares": {}}),
    )
    return lambda svgs: page(images={k: base64.b64encode(x).decode() for k, x in svgs.items()})


def _of_the_recommendation(run: Run, advice: Recommendation) -> dict[str, Any]:
    problem = run.problem
    results = {*problem.objectives, *problem.metrics}
    limits = [limit for limit, _ in summary.limits_with_margins(problem, advice)]
    return {
        "verdict": [in_words(line, results) for line in advice.reasons.get(VERDICT, [])],
        "choices": listed(f"{name} = {advice.parameters[name]}" for name in choices_of(problem)),
        "limits": {problem.limit_text(x): limit_in_words(problem, x) for x in limits},
        "preferences": preference_sentences(advice),
        "first_case": first_case(problem, advice.values),
        "shares": _shares_of_variance(problem, advice),
        "tables": {
            "design": summary.design_table(run, advice, with_cases=True),
            "margins": summary.margin_table(problem, advice),
            "built": summary.built_table(problem, advice),
            "side_effects": summary.side_effect_table(problem, advice),
            "contributions": summary.contribution_table(advice),
            "alternatives": summary.alternatives_table(run, advice, with_cases=True),
            "values": summary.value_table(problem, advice.values),
        },
    }


def _shares_of_variance(problem: ProblemDefinition, advice: Recommendation) -> dict[str, list[int]]:
    """By parameter, with the most important first: its share of each objective, in percent."""
    if not advice.sensitivity:
        return {}
    totals = [advice.sensitivity.total[name] for name in problem.objectives]
    shares = {name: [round(100 * total[name]) for total in totals] for name in totals[0]}
    return dict(sorted(shares.items(), key=lambda item: -max(item[1])))
