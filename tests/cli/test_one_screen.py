import re
import textwrap
from pathlib import Path

import numpy as np
import pytest
from support import CONFIGS, STUDIES, search, some_slow

import optikin
from optikin.cli.screen import Block, say_on_one_screen
from optikin.models import built_in

NAMES = sorted(path.stem for path in CONFIGS.glob("*.toml"))


@pytest.mark.parametrize("name", some_slow(NAMES, slow=set(NAMES) - set(built_in())))
def test_a_shipped_study_fits_on_one_screen(name, cli):
    cap = (
        [] if name == "toggle_press_paper" else ["--evaluations", 300 if "place" in name else 8000]
    )
    done = cli("run", CONFIGS / f"{name}.toml", *cap, "--workers", 1, "--no-report")
    assert done.status == 0 and "Recommended design" in done.out
    lines = [textwrap.wrap(x, 100) if x.endswith(".") else [x] for x in done.out.splitlines()]
    assert sum(map(len, lines)) <= 45
    assert not re.search(r"\de-0\d", done.out)


SERVO_AXIS = """[study]\nmodel = "custom"\n[parameters]\nlead = { choices = ["10 mm", "20 mm"] }
[cycle]\ntime = "1 s"\n[joints]\nS = { type = "slider", at = [0, 0] }\n[motions.feed]\nof = "S.x"
segments = [{ type = "rise", angle = "180 deg", lift = "250 mm", law = "poly345" }, { type = "fall", law = "poly345" }]
[drives]\nM = { type = "servo", on = "S", lead = "lead" }
[loads]\ntable = { type = "mass", at = "S", mass = "120 kg" }\n[objectives]\nM_rms_torque = "min"
"""


@pytest.mark.parametrize(
    ("text", "written"),
    [
        (SERVO_AXIS, "axis-M.csv"),
        ((CONFIGS / "indexing_drive.toml").read_text(), "axes.csv"),
        ((CONFIGS / "custom.toml").read_text(), "layout.dxf"),
    ],
    ids=["servo", "indexer", "linkage"],
)
def test_the_next_step_exports_what_the_machine_is_made_from(text, written, cli):
    Path("study.toml").write_text(text)
    done = cli("run", "study.toml", "--evaluations", 1000, "--workers", 1, "--no-report")
    assert done.status == 0, done.err
    exported = cli(*re.search(r"^Next: +optikin (.*)", done.out, re.MULTILINE)[1].split())
    assert exported.status == 0 and written in exported.out


def test_details_has_all_that_the_screen_leaves_out(cli, shipped_run):
    run = shipped_run("custom_cam")
    brief, full = (cli("recommend", run.path, *flag).out for flag in ([], ["--details"]))
    assert "--details" in brief and "margin in the worst build" in brief
    for words in (
        "F_undercut_margin >= 5 mm",
        "What matters",
        "Side effect",
        "Share of the change",
    ):
        assert words in full and words not in brief
    reasons = optikin.recommend(run).reasons
    assert all(line in full for title in reasons.keys() - {"Objectives"} for line in reasons[title])


def test_a_cut_table_says_so_and_cautions_are_never_cut(capsys):
    rows = [["", "value"], *([f"x{k}", "1"] for k in range(60))]
    say_on_one_screen([Block("Cautions", ["a.", "b."]), Block("Design", rows=rows, least=5)])
    lines = capsys.readouterr().out.splitlines()
    assert lines[:4] == ["Cautions", "  a.", "  b.", ""]
    assert lines[4].startswith(f"Design ({len(lines) - 5} of 60)") and len(lines) <= 45


def test_a_study_in_inches_is_answered_in_inches(cli):
    Path("inches.toml").write_text(
        """[study]\nmodel = "custom"\n[parameters]
        r = { min = "1 in", max = "4 in", baseline = "2 in", step = "0.25 in" }
        [joints]\nO = { type = "ground", at = [0, 0] }
        A = { type = "crank", pivot = "O", length = "r", speed = "10 rad/s" }
        S = { type = "slider", from = "A", length = "16 in", through = [0, 0], side = "ahead" }
        [loads]\nram = { type = "mass", at = "S", mass = "2 kg" }
        [metrics]\nstroke = "span(S.x)"\n[objectives]\nstroke = "max\""""
    )
    out = cli("run", "inches.toml", "--evaluations", 300, "--workers", 1, "--details").out
    assert re.search(r"stroke +8 in +4 in", out)
    assert re.search(r"peak\(S.acceleration\) +500 in/s\^2 +225 in/s\^2", out)  # r w^2 (1 + r / l)


def test_a_paths_error_is_given_in_millimetres():
    run = search(optikin.load_study(STUDIES / "beam_report.toml"), "run", evaluations=6000)
    advice = optikin.recommend(run)
    path = run.study.curves(advice.parameters, points=100_001)
    points = np.loadtxt(STUDIES / "beam.csv", delimiter=",", skiprows=1) @ [1, 1j]
    misses = np.abs(1e3 * (path["P.x"] + 1j * path["P.y"]).to_numpy() - points[:, None]).min(axis=1)
    verdict, sentence = advice.reasons["Verdict"]
    assert "mm^2" in verdict
    expected = misses.max(), np.sqrt((misses**2).mean())
    assert tuple(map(float, re.findall(r"([\d.]+) mm", sentence))) == pytest.approx(
        expected, rel=0.01
    )
    assert re.search(r"rounded: tilt to [\d.]+ deg", str(advice))
    idle = " ".join(x for x in advice.reasons["What matters"] if x.startswith("Hardly"))
    assert not any(x.name in re.findall(r"\w+", idle) for x in advice.binding if x.kind == "range")
