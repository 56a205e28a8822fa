import codecs
import json
import tomllib
from pathlib import Path

import jsonschema
import pytest
from support import CONFIGS, ROOT, machine, one, refusal

import optikin
from optikin.study.reading.json_schema import study_schema

TEXT = """# {}
[study]
model = "toggle_press"
[parameters]
lever_length = {{ min = "450 {}", max = "900 mm" }}
closed_angle = "4°"
"""


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + TEXT.format("Рычаг", "мм").encode(),
        *(
            TEXT.format("Важіль", "мм").replace("\n", "\r\n").encode(e)
            for e in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251")
        ),
        TEXT.format("Hebellänge, Größe für Ø 40", "mm").encode("cp1252"),
        TEXT.format("", "mm").replace(" = ", "\u00a0=\u00a0").replace("\n", "\r").encode(),
    ],
    ids=range(8),
)
def test_any_encoding_gives_the_same_study(content):
    Path("мій файл.toml").write_bytes(content)
    assert (
        optikin.load_study("мій файл.toml").identity
        == optikin.parse_study(TEXT.format("", "mm")).identity
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "[parameters]\nlever_length = 0,45",
            "line 4: write lever_length = 0.45 with a decimal point",
        ),
        (
            "[parameters]\nlever_length = 450 mm",
            'line 4: write lever_length = "450 mm" with quotes',
        ),
        ("[parameters]\nlever_length = { min = 450 mm, max = 1 }", 'write min = "450 mm"'),
        ("[parameters]\nlaw = harmonic", 'write law = "harmonic"'),
        ("[parameters]\nlever_length = “450 mm”", "curly quotes"),
        ("[parameters]\nlever_length = { choices = [0,45, 0,5] }", "decimal commas"),
        ("[parameters]\nfriction = { choices = [\n0,1,\n0,2,\n] }", "decimal commas"),
        ("[metrics]\nh = max(a, b)", 'write h = "max(a, b)"'),
        ("[parameters]\nlaw = 1\nlaw = 2", "remove the repeat"),
        (
            '[parameters]\nlever_lenght = "1 m"',
            "parameters.lever_lenght: unknown parameter; did you mean 'lever_length'",
        ),
        ("[objective]\nx = 1", "did you mean 'objectives'"),
        ('nam = "x"', "did you mean 'name'"),
        ('[parameters]\nlaw = "cycloid"', "did you mean 'cycloidal'"),
        (
            '[parameters]\nlever_length = "-1 mm"',
            'parameters.lever_length: "-1 mm" is not valid; it must be above 0 mm',
        ),
        ("[parameters]\nlever_length = nan", "parameters.lever_length: nan is not a finite number"),
        ("[parameters]\nlever_length = true", "parameters.lever_length: true is not a number"),
        (
            "[parameters]\ncam_lobes = 2.5",
            "parameters.cam_lobes: 2.5 is not valid; it must be a whole number",
        ),
        ('[parameters]\nlever_length = "5 kg"', "a mass, not a length"),
        ('[parameters]\nlever_length = { min = "1 m", max = "450 mm" }', "swap them"),
        ('[parameters]\nlever_length = { min = "1 m" }', "both ends"),
        ("[parameters]\nlever_length = { min = 0.4, max = 1, stepp = 1 }", "did you mean 'step'"),
        (
            '[parameters]\nlever_length = { min = "450 mm", max = "900 mm", step = 1 }',
            "check its unit",
        ),
        ("[parameters]\nlever_length = { value = 1, step = 1 }", "step applies only to a range"),
        ("[parameters]\nlever_length = [0.4, 0.9]", "is a list"),
        ("[parameters]\nlaw = { min = 1, max = 2 }", "unknown law"),
        ('[objectives]\nenergy_los = "min"', "did you mean 'energy_loss'"),
        ('[objectives]\nenergy_loss = "low"', 'write "min" or "max"'),
        ('[objectives]\nlaw = "min"', "is text"),
        ('[constraints]\ncam_clearance = "5 mm"', "write { min = ... }"),
        ('[constraints]\ncam_clearance = { min = "5 deg" }', "an angle, not a length"),
        ("[constraints]\ncam_clearance = { min = 2, max = 1 }", "swap them"),
        ('[search]\nmethod = "nsga"', "did you mean 'nsga"),
        ("[search]\nevaluations = 1e12", "search.evaluations"),
        ("[search]\nseed = 1.5", "whole number"),
        ('[joints]\nO = { type = "ground", at = [0, 0] }', 'applies only to model = "custom"'),
        ("x = " + "[" * 10_000, "nest too deeply"),
    ],
    ids=lambda text: text[:40],
)
@pytest.mark.filterwarnings("ignore:.*may be meant")
def test_bad_input_names_the_place_and_the_fix(text, said):
    assert said in refusal("toggle_press", text)


def test_all_faults_are_reported_at_once_and_each_once():
    text = """[parameters]
lever_lenght = 1
shaft_distance = "4 kg"
[metrics]
a = "shaft_distance + oops"
b = "2 * a"
[objectives]
b = "min"
[search]
sede = 1"""
    places = [line.split(": ")[1] for line in refusal("toggle_press", text).splitlines()]
    assert sorted(places) == [
        "metrics.a",
        "parameters.lever_lenght",
        "parameters.shaft_distance",
        "search",
    ]
    assert refusal("toggle_press", "[parameters]\na = 1,5\nb = 2 mm").count("line") == 2


def test_words_are_taken_in_any_case_and_spelling():
    text = '[parameters]\nlaw = "Modified Sine"\n[objectives]\nenergy_loss = "Min"\npeak_torque = "maximize"\n[search]\nevaluations = "100,000"'
    study = machine("Toggle_Press", text)
    assert (one(study).law, study.search.evaluations) == ("modified_sine", 100_000)
    assert study.problem.objectives == {"energy_loss": "min", "peak_torque": "max"}


@pytest.mark.parametrize(
    ("value", "said"),
    [
        ("450", '450 m; "450 mm" may be meant'),
        ('"1.500 mm"', "1500 if that is meant"),
        ('"1.225 mm"', "1225 if"),
        ("1.500", "1500 if"),
        ('{ value = "450 mm", tolerance = 0.05 }', '"0.05 mm" may be meant'),
    ],
)
def test_a_doubtful_number_is_taken_with_a_warning(value, said):
    with pytest.warns(optikin.OptikinWarning, match=said):
        machine("toggle_press", f"[parameters]\nlever_length = {value}")


def test_without_a_baseline_a_range_is_at_its_middle():
    study = machine(
        "chain_loader",
        '[parameters]\nteeth = { min = 10, max = 21 }\nchain_speed = { min = "0.2 m/s", max = "0.4 m/s" }',
    )
    assert (one(study).teeth, one(study).chain_speed) == (15, 0.3)


@pytest.mark.parametrize(
    ("design", "said"),
    [
        ({"lever_lenght": 1}, "did you mean"),
        ({"lever_length": [0.5, -1]}, "above 0"),
        ({"lever_length": [0.5, 0.6], "friction": [0.1] * 3}, "differ in length"),
        ({"cam_lobes": 1.5}, "whole"),
        ({"plate_travel": 1}, "is a result"),
    ],
)
def test_evaluate_checks_its_input(design, said):
    with pytest.raises(optikin.InputError, match=said):
        machine("toggle_press").evaluate(design)


def test_a_design_on_its_limit_is_feasible_despite_rounding():
    study = machine(
        "custom",
        '[parameters]\na = "100 mm"\n[metrics]\nb = "a + 200 mm"\n[constraints]\nb = { max = "300 mm" }',
    )
    assert one(study).feasible


def test_files_that_cannot_be_read():
    Path("notepad.toml.txt").touch()
    Path("big.toml").write_bytes(b"#" * 2**21)
    Path("binary.toml").write_bytes(b"PK\x03\x04\x00" + bytes(range(200)))
    for name, said in (
        ("bog.toml", "did you mean 'big.toml'"),
        ("big.toml", "limit of 1 MB"),
        (".", "folder"),
        ("binary.toml", "not text"),
        ("notepad.toml", "saved as 'notepad.toml.txt'"),
    ):
        with pytest.raises(optikin.InputError, match=said):
            optikin.load_study(name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.stem)
def test_shipped_studies_load_quietly_and_fit_the_schema(path):
    assert optikin.load_study(path).problem.objectives
    jsonschema.validate(tomllib.loads(path.read_text()), study_schema())


def test_the_published_schema_is_current_and_catches_a_wrong_key():
    assert json.loads((ROOT / "docs" / "study.schema.json").read_text()) == study_schema()
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(
            {"study": {"model": "incline"}, "parameters": {"angle": {"mni": 1}}}, study_schema()
        )


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("evaluations =", "evaluation ="),
        ("roller_radius =", "roler_radius ="),
        ("[parameters]", "[parameter]"),
        ('max = "150 mm", ', ""),
    ],
)
def test_one_slip_gives_one_error(right, wrong):
    with pytest.raises(optikin.InputError) as caught:
        optikin.parse_study((CONFIGS / "custom_cam.toml").read_text().replace(right, wrong))
    assert len(caught.value.problems) == 1
