"""What programs and study files may rely on, one fact to a line of surface.txt.

A release may add lines to that file. It never changes or removes one.
"""

import dataclasses
import inspect
import shutil
from pathlib import Path

import pytest
import typer
from support import CONFIGS, ROOT, copy_of

import optikin
from optikin.cli.commands import app
from optikin.models import built_in
from optikin.study.reading.json_schema import study_schema
from optikin.synthesis.reading.keys import OutputKeys, PathKeys, TaskKeys

# The stored studies and recommendations are as earlier releases wrote them.
pytestmark = pytest.mark.filterwarnings("ignore:.*(drawn\\(|show another design)")

FROZEN = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines()
FIXTURES = ROOT / "tests" / "fixtures"

METHODS = ["Study.evaluate", "Study.curves", "Shape.through", "Recommendation.as_dict", "Comparison.as_dict", "Synthesis.as_dict"]  # fmt: skip
DECLARATIONS = ["Curve", "Metric", "Model", "Parameter"]


def arguments(name, function):
    yield f"python {name}"
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        if not p.name.startswith("_"):
            where = "by keyword" if p.kind is p.KEYWORD_ONLY else f"at {place}"
            default = "" if p.default is p.empty else f" = {p.default!r}"
            yield f"python {name}({p.name}{default}) {where}"


def python():
    for name in optikin.__all__:
        value = getattr(optikin, name)
        if inspect.isfunction(value) or name in DECLARATIONS:
            yield from arguments(name, value)
        elif inspect.isclass(value) and issubclass(value, Exception):
            yield from (f"python {name} is a {base.__name__}" for base in value.__mro__[1:-2])
        else:
            yield f"python {name}"
    for name in METHODS:
        owner, method = name.split(".")
        yield from arguments(name, getattr(getattr(optikin, owner), method))


def flags():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        yield f"command optikin {name}".strip()
        for place, p in enumerate(command.params):
            word = f"argument {place}" if p.param_type_name == "argument" else p.opts[0]
            yield f"command optikin {name} {word}{' (required)' * p.required}".replace("  ", " ")


def machines():
    for name, model in built_in().items():
        for p in model.parameters:
            yield f"machine {name} parameter {p.name} [{p.unit}]"
            yield from (f"machine {name} parameter {p.name} = {word}" for word in p.choices)
        yield from (f"machine {name} metric {m.name} [{m.unit}]" for m in model.metrics)
        yield from (f"machine {name} curve {c.name} [{c.unit}]" for c in model.curves)
        yield from (f"machine {name} condition {key}" for key in model.conditions)
    yield from (f"machine study {path.stem}" for path in CONFIGS.glob("*.toml"))
    yield from (f"machine task {path.stem}" for path in CONFIGS.glob("tasks/*.toml"))


def file_keys():
    schema = study_schema()

    def keys(node, place):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        for option in node.get("anyOf", ()):
            yield from keys(option, place)
        for inner in (node.get("additionalProperties"), node.get("items")):
            if isinstance(inner, dict):
                yield from keys(inner, f"{place}.*")
        listed = node.get("properties", {})
        kind = listed.get("type", {}).get("const")
        for key, inner in listed.items():
            own = f"{place}{f'({kind})' if kind else ''}.{key}".lstrip(".")
            yield f"key {own}"
            if key not in node.get("required", ()):
                yield f"key {own} is optional"
            yield from keys(inner, own)

    yield from keys(schema, "")
    for place, kind in (("task", TaskKeys), ("task.path", PathKeys), ("task.output", OutputKeys)):
        yield from (f"key {place}.{key}" for key in kind.model_fields)


def custom_results():
    """The metrics, curves and conditions that a mechanism gets without asking."""
    for path in sorted(FIXTURES.glob("designs_0_1/custom*.toml")):
        model = optikin.load_study(path).model
        yield from (f"custom {path.stem} metric {m.name} [{m.unit}]" for m in model.metrics)
        yield from (f"custom {path.stem} curve {c.name} [{c.unit}]" for c in model.curves)
        yield from (f"custom {path.stem} condition {key}" for key in model.conditions)


def json_keys(cli):
    shutil.copytree(FIXTURES / "format_1_cam", "cam")
    shutil.copy(FIXTURES / "format_1" / "study.toml", "press.toml")
    Path("task.toml").write_text("[task]\npath = [[0, 0], [1, 0], [1, 1]]\nlinks = 4")
    # Under these, the keys are the study's own names.
    named = {"rows[]", "parameters", "metrics", "units", "margins", "violations", "steps", "assumed", "cost", "tighten", "total", "weights", "reasons", "objectives", "conditions", "studies", "contributions", "built", "moved_by"}  # fmt: skip

    def keys(value, place):
        if isinstance(value, list):
            for member in value:
                yield from keys(member, f"{place}[]")
        elif isinstance(value, dict) and place.rpartition(".")[2] not in named:
            for key, member in value.items():
                yield f"json {place}.{key}"
                yield from keys(member, f"{place}.{key}")

    for words in (
        ["models"],
        ["models", "incline"],
        ["eval", "press.toml"],
        ["run", "press.toml", "--no-report", "--workers", 1],
        ["recommend", "cam"],
        ["compare", "cam", "cam/front.csv"],
        ["export", "cam", "--format", "csv"],
        ["report", "cam"],
        ["sweep", "press.toml", "--vary", "lever_length", "--points", 2],
        ["synthesize", "task.toml"],
    ):
        yield from keys(cli(*words, "--json").json(), words[0])


def check(kind, facts):
    now, frozen = set(facts), {line for line in FROZEN if line.startswith(f"{kind} ")}
    assert sorted(frozen - now) == [], "released, so it must stay"
    assert sorted(now - frozen) == [], "new and public, so add it to surface.txt"


@pytest.mark.parametrize(
    ("kind", "facts"),
    [("python", python), ("command", flags), ("machine", machines), ("key", file_keys), ("custom", custom_results)],
)  # fmt: skip
def test_the_surface_is_as_released(kind, facts):
    check(kind, facts())


def test_the_json_keys_are_as_released(cli):
    check("json", json_keys(cli))


def test_results_have_their_documented_attributes():
    run = optikin.open_run(copy_of("format_1_cam"))
    assert (run.path.name, run.status, run.units["prime"]) == ("format_1_cam", "finished", "m")
    assert len(run.front) <= len(run.designs()) == run.evaluations
    assert run.study.name == "Sealing jaw cam" and run.study.units.items() >= run.units.items()
    assert list(run.study.evaluate())[-3:] == ["feasible", "violation", "reason"]
    assert list(run.designs())[-2:] == ["feasible", "violation"]

    def same(value, printed):
        if dataclasses.is_dataclass(value):
            names = {"yield": "yield_"}
            return all(same(getattr(value, names.get(k, k)), x) for k, x in printed.items())
        if isinstance(value, list):
            return all(same(*pair) for pair in zip(value, printed, strict=True))
        if isinstance(value, dict):
            return value.keys() == printed.keys() and all(same(value[k], printed[k]) for k in value)
        return value == printed

    for result in (optikin.recommend(run), optikin.compare([run, run.path / "front.csv"])):
        assert same(result, result.as_dict())
