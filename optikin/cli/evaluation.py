"""What `optikin eval` prints and writes."""

from pathlib import Path

from optikin._errors import InputError, warn
from optikin.cli.output import say, say_json, say_lines, say_table, tell
from optikin.runs import layouts
from optikin.runs.files import to_csv
from optikin.runs.keeping import write_named
from optikin.study.cautions import cautions_of
from optikin.study.definition import Input
from optikin.study.evaluation import Evaluation, evaluate_settings
from optikin.study.running.worst_points import range_sentence, worst_point_sentences
from optikin.study.study import Study


def show(
    study: Study, design: dict[str, str], curves: Path | None, case: str | None, *, as_json: bool
) -> None:
    evaluation = evaluate_settings(study, design)
    if case and not curves:
        raise InputError("--case chooses the curves to write; add --curves FILE")
    if curves and evaluation.broken:
        warn(f"{curves} is not written, since this design does not work")
    elif curves:
        _write_curves(study, design, case, curves)
    if as_json:
        cautions = cautions_of(study, evaluation)
        extras = {"units": study.units, "feasible": evaluation.feasible, "cautions": cautions}
        say_json(layouts.EVALUATION.written(evaluation) | extras)
    else:
        _print(study, evaluation, design)


def _write_curves(study: Study, design: dict[str, str], case: str | None, path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx", ".txt"):
        raise InputError(f"--curves {path}: the curves are a table; end its name in .csv or .xlsx")
    if path.resolve() in ((Path(study.label).parent / name).resolve() for name in study.files):
        raise InputError(f"--curves {path}: the study reads that file; name another")
    header = [f"{c.name} [{c.unit}]" if c.unit else c.name for c in study.model.curves]
    rows = [header, *study.curves(design, case=case).to_numpy().tolist()]
    if path.suffix.lower() == ".xlsx":
        from optikin.exports.sheets import workbook

        write_named(path, workbook([("curves", rows)]))
    else:
        write_named(path, to_csv(rows))
    tell(f"Wrote {path}")


def _print(study: Study, evaluation: Evaluation, design: dict[str, str]) -> None:
    problem, columns = study.problem, study.problem.columns
    say(problem.name)
    rows = []
    for given in problem.inputs:
        is_set = given.name in design or given.parameter in design
        if given.shape and not is_set:
            continue
        value = columns[given.name].exact(evaluation.parameters[given.name])
        if given.anywhere_within:
            value += f", {given.range_text(columns[given.name])}"
        rows.append([given.name, value, "set" if is_set else _origin_of_baseline(given)])
    say_table(rows, "Parameters")
    if not evaluation.broken:
        rows = [[name, columns[name].text(value, 5)] for name, value in evaluation.metrics.items()]
        say_table(rows, "Metrics")
        rows = [
            [
                problem.limit_text(x),
                f"margin {columns[x.name].text(evaluation.margins[x.key])}",
                "NOT MET" if x.key in evaluation.violations else "ok",
            ]
            for x in problem.limits
            # An exact limit has two sides, and only one of them is shown.
            if not x.exact
            or evaluation.margins[x.key] < 0
            or (x.side == "min" and not evaluation.margins[x.key] > 0)
        ]
        say_table(rows, "Limits")
    if evaluation.worst_points:
        places = worst_point_sentences(evaluation.worst_points, problem)
        say_lines("In the running range", [range_sentence(problem), *places])
    if cautions := cautions_of(study, evaluation):
        say_lines("Cautions", cautions)
    verdict = "This design is feasible." if evaluation.feasible else "This design is infeasible:"
    say_lines(verdict, evaluation.faults)


def _origin_of_baseline(given: Input) -> str:
    if given.assumed:
        return "assumed"
    return "middle of the range" if given.low is not None and not given.stated_baseline else ""
