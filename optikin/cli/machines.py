"""What `optikin models` prints."""

from dataclasses import asdict

from optikin._errors import InputError, suggest
from optikin._text import plain_word
from optikin.cli.output import say, say_json, say_lines, say_table
from optikin.evaluation.declaration import Model
from optikin.models import built_in
from optikin.study.shipped import shipped_studies, shipped_tasks

_CUSTOM = "Your own linkage, cam or formulas, written in the study file"


def show(name: str | None, *, as_json: bool) -> None:
    models = built_in()
    if name is None:
        _list(models, as_json=as_json)
    elif plain_word(name) == "custom":
        summary = f"{_CUSTOM}. Start from: optikin init custom"
        say_json({"name": "custom", "summary": summary}) if as_json else say(summary)
    elif plain_word(name) in models:
        _describe(models[plain_word(name)], as_json=as_json)
    else:
        raise InputError(f"unknown model '{name}'; {suggest(name, [*models, 'custom'])}")


def _list(models: dict[str, Model], *, as_json: bool) -> None:
    summaries = {name: model.summary for name, model in models.items()} | {"custom": _CUSTOM}
    if as_json:
        shipped = {"studies": list(shipped_studies()), "tasks": list(shipped_tasks())}
        say_json({"models": summaries, **shipped})
        return
    say_table(list(summaries.items()), "Machines")
    others = [name for name in shipped_studies() if name not in summaries]
    say_lines("More studies", [", ".join(others)])
    say_lines("Tasks for optikin synthesize", [", ".join(shipped_tasks())])
    say(
        "\n`optikin models NAME` describes a machine; `optikin init NAME` writes any of these "
        "files."
    )


def _describe(model: Model, *, as_json: bool) -> None:
    if as_json:
        declared = {
            key: [{k: v for k, v in asdict(x).items() if k[0] != "_"} for x in getattr(model, key)]
            for key in ("parameters", "metrics", "curves")
        }
        heading = {"name": model.name, "summary": model.summary}
        say_json({**heading, **declared, "conditions": model.conditions})
        return
    say(f"{model.name}: {model.summary}")
    rows = [["name", "unit", "default", "meaning"]]
    for p in model.parameters:
        meaning = f"{p.meaning}: {', '.join(p.choices)}" if p.choices else p.meaning
        default = "none" if p.default is None else f"{p.default}"
        rows.append([p.name, p.unit, f"{default} *" if p.assumed else default, meaning])
    say_table(rows, "Parameters (* marks a default that is assumed, not published)")
    rows = [[metric.name, metric.unit, metric.meaning] for metric in model.metrics]
    say_table([["name", "unit", "meaning"], *rows], "Metrics")
    rows = [[curve.name, curve.unit, curve.meaning] for curve in model.curves]
    say_table([["name", "unit", "meaning"], *rows], "Curves, for formulas such as max(name)")
    if model.conditions:
        say_lines("A design does not work if", list(model.conditions.values()))
