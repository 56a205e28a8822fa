"""The data from which the report's scripts draw."""

from collections.abc import Mapping
from typing import Any

from optikin.advice.recommendation import Margin, Recommendation
from optikin.report.outline import first_case, front_names, outline_of
from optikin.report.requirements import misses_requirements, saved_requirements
from optikin.report.scenes import Motion
from optikin.report.search_summary import convergence_curve
from optikin.report.speeds import needs_a_log_axis
from optikin.report.summary import baseline_values
from optikin.runs.run import Run
from optikin.runs.trade_offs import worthwhile


def page_data(run: Run, advice: Recommendation | None, motion: Motion | None) -> dict[str, Any]:
    problem, required = run.problem, saved_requirements(run.problem, advice)[0]
    names, motion = front_names(problem, required), motion or {}

    def shortened(values: Mapping[str, Any]) -> dict[str, Any]:
        listed = ((name, values.get(name)) for name in names)
        return {name: float(f"{x:.9g}") if isinstance(x, float) else x for name, x in listed}

    columns = (run.table[name].tolist() for name in names)
    rows = (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))
    data = outline_of(problem, names, required) | {
        "names": names,
        "front": [list(shortened(row).values()) for row in rows],
        "misses": misses_requirements(problem, advice, run.table).tolist(),
        # A grid's front, or one from an earlier release, also holds poor trades.
        "plotted": worthwhile(run.objectives),
        "firstCase": first_case(problem, advice.values if advice else {}),
        "scenes": motion.get("scenes", []),
        "speeds": [x | {"isLog": needs_a_log_axis(x)} for x in motion.get("speeds", [])],
        "convergence": convergence_curve(run.manifest),
    }
    if advice:
        margins = list(map(_margin, advice.margins))
        data["pick"] = {"values": shortened(advice.values), "margins": margins}
    if problem.has_baseline:
        values = baseline_values(run, advice)
        data["baseline"] = {
            "values": shortened(values),
            "fails": bool(run.manifest.baseline_faults),
            "misses": bool(misses_requirements(problem, advice, values)),
        }
    return data


def _margin(each: Margin) -> dict[str, Any]:
    is_met = each.margin is not None and each.margin >= 0
    own = {"value": each.value, "bound": each.bound, "margin": each.margin, "worst": each.worst}
    return own | {"isMet": is_met}
