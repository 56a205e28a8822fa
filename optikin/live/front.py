"""The front of a search, with the baseline and the recommendation, as the live page plots it."""

from pathlib import Path
from typing import Any

from optikin.advice.recommendation import Recommendation
from optikin.report.outline import front_names, limit_view
from optikin.report.publishing import stored_advice
from optikin.report.requirements import misses_requirements, saved_requirements
from optikin.runs.records import Records, as_table
from optikin.runs.run import Run
from optikin.runs.trade_offs import worthwhile
from optikin.study.evaluation import evaluate_design
from optikin.study.study import Study

NO_FRONT = {"designs": [], "required": {"limits": [], "choices": {}}}


def front_view(study: Study, folder: Path, best: Records) -> dict[str, Any]:
    """The designs, and what the saved recommendation "required" beyond the study's limits."""
    run, problem = Run(folder), study.problem
    advice = stored_advice(run)
    limits, choices = saved_requirements(problem, advice)
    views = [limit_view(problem, limit, is_required=True) for limit in limits]
    required = {"limits": views, "choices": choices}
    return {"designs": _designs(study, run, advice, best), "required": required}


def _designs(study: Study, run: Run, advice: Recommendation | None, best: Records) -> list[Any]:
    """Each design has `values`, and says whether it `fails` a limit or `misses` a requirement."""
    problem = study.problem
    table = as_table(run.problem, best.values[worthwhile(best.objectives)])
    names = list(dict.fromkeys([*(x.name for x in problem.varied), *front_names(problem)]))
    rows = zip(*(table[name].tolist() for name in names), strict=True)
    misses = misses_requirements(problem, advice, table).tolist()
    designs = [
        {
            "key": key,
            "kind": "front",
            "values": dict(zip(names, row, strict=True)),
            "misses": misses[key],
        }
        for key, row in enumerate(rows)
    ]
    if problem.has_baseline:
        baseline = evaluate_design(study, {})
        own = {"values": baseline.values, "fails": not baseline.feasible}
        own["misses"] = bool(misses_requirements(problem, advice, baseline.values))
        designs.append({"key": "baseline", "kind": "baseline", **own})
    if advice:
        values = evaluate_design(study, advice.parameters).values
        designs.append({"key": "pick", "kind": "pick", "values": values})
    return designs
