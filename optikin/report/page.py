"""report.html: one file, with its script, style, data and figures inside it."""

import base64
from collections.abc import Mapping
from dataclasses import asdict
from importlib.resources import files
from typing import Any

import jinja2

from optikin._version import __version__
from optikin.advice.recommendation import Recommendation
from optikin.advice.scales import worth_showing
from optikin.report import summary
from optikin.report.scenes import Motion
from optikin.report.sketches import length_unit
from optikin.runs.files import to_json
from optikin.runs.run import Run

_SCRIPTS = ("charts.js", "front.js", "motion.js", "page.js")


def _asset(name: str) -> str:
    return (files("optikin.report") / "assets" / name).read_text(encoding="utf-8")


def report_html(
    run: Run,
    advice: Recommendation | None,
    motion: Motion | None,
    svgs: Mapping[str, bytes],
    notice: str,
) -> str:
    problem = run.problem
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    return environment.from_string(_asset("report.html")).render(
        problem=problem,
        manifest=run.manifest,
        version=__version__,
        advice=advice,
        notice=notice,
        search=summary.search_line(run),
        designs=len(run.objectives),
        unplotted=len(run.objectives) and len(run.objectives) - len(worth_showing(run.objectives)),
        has_motion=bool(motion and motion["scenes"]),
        tables={
            "design": advice and summary.design_table(run, advice),
            "margins": advice and summary.margin_table(problem, advice),
            "alternatives": advice and summary.alternatives_table(problem, advice),
            "values": advice and summary.value_table(problem, advice.values),
        },
        own_tables=summary.own_tables(run),
        images={name: base64.b64encode(svg).decode() for name, svg in svgs.items()},
        style=_asset("report.css"),
        script="\n".join(map(_asset, _SCRIPTS)),
        # With "<" escaped, no text of the user's can end the element that holds it.
        data=to_json(_data(run, advice, motion), None).replace("<", "\\u003c"),
    )


def _data(run: Run, advice: Recommendation | None, motion: Motion | None) -> dict[str, Any]:
    problem = run.problem
    varied = [given.name for given in problem.dimensions]
    names = list(
        dict.fromkeys(
            [
                *varied,
                *problem.objectives,
                *(k for x in problem.limits for k in (x.name, x.against) if k),
            ]
        )
    )

    def design(values: Mapping[str, Any]) -> dict[str, Any]:
        listed = ((name, values.get(name)) for name in names)
        return {name: float(f"{x:.9g}") if isinstance(x, float) else x for name, x in listed}

    columns = {name: run.table[name].tolist() for name in names}
    rows = (dict(zip(names, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return {
        "columns": {
            name: {
                "unit": problem.columns[name].shown_unit,
                "size": problem.columns[name].shown_size,
            }
            for name in names
        },
        "varied": varied,
        "objectives": problem.objectives,
        "limits": [asdict(limit) | {"text": problem.limit_text(limit)} for limit in problem.limits],
        "cases": problem.cases,
        "front": [list(design(row).values()) for row in rows],
        "plotted": worth_showing(run.objectives) if len(run.objectives) else [],
        "names": names,
        "pick": advice and design(advice.values),
        "baseline": design(summary.baseline_values(run, advice)) if problem.has_baseline else None,
        "baselineFails": bool(run.manifest.baseline_faults),
        "length": length_unit(problem),
        "motion": motion,
    }
