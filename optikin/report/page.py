"""report.html: one file, with its script, style, data and figures inside it."""

import base64
from collections.abc import Callable, Mapping
from typing import Any

from optikin.advice.recommendation import Recommendation
from optikin.report import summary
from optikin.report.scenes import Motion
from optikin.report.search_summary import search_sentences
from optikin.report.templates import front_names, nearly_filled_page, outline_of
from optikin.runs.run import Run
from optikin.runs.trade_offs import worthwhile


def report_page(
    run: Run,
    advice: Recommendation | None,
    motion: Motion | None,
    notice: str,
) -> Callable[[Mapping[str, bytes]], str]:
    """A function that gives the page once its figures are there, as SVG files by name."""
    # A grid's front, or one from an earlier release, also holds poor trades.
    problem, plotted = run.problem, worthwhile(run.objectives)
    page = nearly_filled_page(
        "report",
        _data(run, advice, motion) | {"plotted": plotted},
        problem=problem,
        manifest=run.manifest,
        advice=advice,
        notice=notice,
        search=" ".join(search_sentences(run)),
        designs=len(run.objectives),
        unplotted=len(run.objectives) - len(plotted),
        has_motion=bool(motion and motion["scenes"]),
        tables={
            "design": advice and summary.design_table(run, advice),
            "margins": advice and summary.margin_table(problem, advice),
            "built": advice and summary.built_table(problem, advice),
            "side_effects": advice and summary.side_effect_table(problem, advice),
            "contributions": advice and summary.contribution_table(advice),
            "alternatives": advice and summary.alternatives_table(run, advice),
            "values": advice and summary.value_table(problem, advice.values),
        },
        own_tables=summary.own_tables(run),
    )
    return lambda svgs: page(images={k: base64.b64encode(x).decode() for k, x in svgs.items()})


def _data(run: Run, advice: Recommendation | None, motion: Motion | None) -> dict[str, Any]:
    problem = run.problem
    names = front_names(problem)

    def design(values: Mapping[str, Any]) -> dict[str, Any]:
        listed = ((name, values.get(name)) for name in names)
        return {name: float(f"{x:.9g}") if isinstance(x, float) else x for name, x in listed}

    columns = {name: run.table[name].tolist() for name in names}
    rows = (dict(zip(names, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return outline_of(problem, names) | {
        "front": [list(design(row).values()) for row in rows],
        "names": names,
        "pick": advice and design(advice.values),
        "baseline": design(summary.baseline_values(run, advice)) if problem.has_baseline else None,
        "baselineFails": bool(run.manifest.baseline_faults),
        "motion": motion and {"scenes": motion["scenes"]},
    }
