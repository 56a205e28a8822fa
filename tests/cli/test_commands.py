import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import BOWLS, CONFIGS, OPTIKIN, command, reference

from optikin.models import built_in

COMMANDS = ["models", "init", "eval", "run", "compare", "recommend", "report", "export", "schema"]
PRESS = CONFIGS / "toggle_press.toml"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_commands_help_has_an_example(name, cli):
    assert f"optikin {name}" in cli(name, "--help").out.partition("Example:")[2]


@pytest.mark.parametrize("words", [["--help"], ["models", "toggle_press"]])
def test_help_and_models_import_nothing_heavy(words):
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *OPTIKIN[1:], *words],
        capture_output=True,
        text=True,
        check=True,
    ).stderr
    assert not re.search(r"\| +(numba|scipy|pandas|pint|optuna|matplotlib)$", imports, re.M)


@pytest.mark.parametrize("name", [*built_in(), "custom"])
def test_every_machine_can_be_described_written_and_evaluated(name, cli):
    assert name in cli("models").out and cli("models", name, "--json").json()["name"] == name
    assert cli("init", name).status == 0 and cli("init", name).status == 2
    assert "This design is" in cli("eval", f"{name}.toml", "--curves", "curves.csv").out
    assert len(pd.read_csv("curves.csv")) == 361


def test_eval_as_json(cli):
    found = cli(
        "eval", PRESS, "--set", "lever_length=0,45 m", "--set", "law=Harmonic", "--json"
    ).json()
    expected = reference("checks")[0]["metrics"]
    assert {name: found["metrics"][name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert (found["parameters"]["lever_length"], found["units"]["cam_pressure_angle"]) == (
        0.45,
        "deg",
    )
    assert found["feasible"] is True and not found["violations"]


def test_eval_of_an_infeasible_design_says_so_and_succeeds(cli):
    over = cli("eval", PRESS, "--set", "lever_length=600 mm")
    assert over.status == 0 and "NOT MET" in over.out and "infeasible" in over.out
    broken = cli(
        "eval", PRESS, "--set", "shaft_distance=100 mm", "--json", "--curves", "curves.csv"
    )
    assert broken.status == 0 and not Path("curves.csv").exists()
    assert list(broken.json()["violations"]) == ["no_room_for_cam"] and set(
        broken.json()["metrics"].values()
    ) == {None}
    assert '"450 mm" may be meant' in cli("eval", PRESS, "--set", "lever_length=450").err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["eval", "missing.toml"], "no such file"),
        (["eval", PRESS, "--set", "lever_lenght=1"], "did you mean 'lever_length'"),
        (["eval", PRESS, "--set", "lever_length"], "write it as"),
        (["eval", PRESS, "--set", "lever_length=1,500 mm"], "1.5 or 1500"),
        (["eval", PRESS, "--set", "lever_length=450", "mm"], "in quotes"),
        (["eval", PRESS, "--curves", "study.toml"], ".csv or .xlsx"),
        (["run", PRESS, "--method", "annealing"], "choose from auto"),
        (["run", PRESS, "--workers", "0"], "workers"),
        (["run", PRESS, "--evaluations", "1e12"], "100,000,000"),
        (["models", "toggle"], "did you mean 'toggle_press'"),
        (["recommend", "."], "not a run folder"),
        (["compare", "a.csv", "b.csv", "--out", "plot.txt"], ".png"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(words, said, cli):
    result = cli(*words)
    assert (result.status, result.out, list(Path().iterdir())) == (2, "", [])
    assert said in result.err and "Traceback" not in result.err


def test_the_press_papers_grid_prints_its_tables(cli):
    out = cli("run", CONFIGS / "toggle_press_paper.toml", "--no-report").out
    assert (
        re.search(r"Table 1.*\n.*\n +450 +370 +31\.69 +232\.6 +127\.4 +10\n", out)
        and "Table 2" in out
    )
    assert "Recommended design" in out and not Path("runs/toggle_press_paper/report.html").exists()
    assert Path("runs/toggle_press_paper/front.csv").read_text().startswith("lever_length [m],")


def test_no_feasible_design_exits_with_3_and_names_the_conflict(cli):
    Path("s.toml").write_text(
        BOWLS + "[constraints]\nf1 = { max = 0.1 }\nf2 = { max = 0.1 }\nx = { max = 1.9 }"
    )
    result = cli("run", "s.toml", "--evaluations", 1500, "--workers", 1, "--no-report")
    assert result.status == 3 and result.err.count("None of the") == 1
    assert (
        "These limits conflict: f1 <= 0.1 and f2 <= 0.1." in result.err
        and "Nearest misses" in result.err
    )
    assert cli("recommend", "runs/s").status == 3


def test_the_json_of_run_recommend_and_compare(cli):
    Path("s.toml").write_text(BOWLS)
    assert (
        cli(
            "run", "s.toml", "--evaluations", "2 000", "--workers", 1, "--no-report", "--json"
        ).json()["status"]
        == "finished"
    )
    advice = cli(
        "recommend",
        "runs/s",
        "--weights",
        "f1=0,5,f2=1",
        "--require",
        "x <= 0,55",
        "--yield",
        "95%",
        "--json",
    ).json()
    assert (
        advice["parameters"]["x"] <= 0.55
        and advice["yield"] == 1
        and {"metrics", "units", "binding"} <= set(advice)
    )
    Path("other.csv").write_text("f1;f2\n1;1")
    found = cli(
        "compare",
        "runs/s",
        "other.csv",
        "--reference-point",
        "2,3",
        "--out",
        "overlay.svg",
        "--json",
    ).json()
    assert found["fronts"][1] | {"igd_plus": 0} == {
        "name": "other",
        "designs": 1,
        "hypervolume": 2,
        "igd_plus": 0,
    }
    assert found["coverage"] == [[1, 1], [0, 1]] and Path("overlay.svg").exists()


def test_cyrillic_paths_a_plain_console_and_codes_in_users_text():
    Path("мои расчёты").mkdir()
    Path("мои расчёты/миски.toml").write_text(
        BOWLS.replace("Two bowls", "Миски \\u001b[31m [bold]"), encoding="utf-8"
    )
    words = "run", "мои расчёты/миски.toml", "--evaluations", 300, "--no-report"
    result = command(*words, "--workers", 1, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert result.returncode == 0 and "[bold]" in result.stdout and "\x1b" not in result.stdout
    assert Path("runs/миски/front.csv").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space limit")
@pytest.mark.parametrize(
    "change",
    [("x**2 + y**2", "9**9**9"), ("x**2 + y**2", "(" * 10_000), ("0.01", "1e-6")],
    ids=["power", "brackets", "grid"],
)
def test_what_is_past_a_limit_is_refused_within_2_gb(change):
    import resource

    Path("s.toml").write_text(BOWLS.replace(*change))
    result = command(
        "run",
        "s.toml",
        "--method",
        "grid",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31)),
    )
    assert result.returncode == 2 and "Traceback" not in result.stderr
