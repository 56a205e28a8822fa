"""The command, its folder and its page, and the way on to a run."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from pages import PHONE, opened
from support import OPTIKIN, hear_ctrl_c, search
from tasks import BEAM, BOX, POSES, STROKES, synthesized, task_file

import optikin
from optikin.synthesis.search import rounds


def studies_in(folder):
    return {path.name: path.read_text() for path in Path(folder).glob("*.toml")}


def test_the_command_prints_its_reasons_and_the_same_json_as_its_folder_has(cli):
    path = task_file(BEAM + 'links = 4\naccuracy = "10 mm"', "beam.toml")
    printed = cli("synthesize", path)
    assert printed.status == 0 and "Recommended: four_bar_1 (crank-rocker)" in printed.out
    assert f"Next: optikin show {Path('syntheses/beam/four_bar_1.toml')}" in printed.out
    found = cli("synthesize", path, "--json", "--out", "mine").json()
    assert found == json.loads(Path("mine/synthesis.json").read_text())
    assert found == optikin.synthesize(path, "mine").as_dict()
    metrics = cli("eval", found["recommended"]["study"], "--json").json()["metrics"]
    for name in ("rms_error", "max_error", "transmission_angle", "longest_link"):
        assert metrics[name] == found["recommended"][name]


@pytest.mark.parametrize(
    ("flags", "said"),
    [(["--seed", "x"], "seed: "), (["--workers", 0], "workers: "), (["--out", "task.toml"], "is a file")],
)  # fmt: skip
def test_bad_flags_are_refused(cli, flags, said):
    result = cli("synthesize", task_file(POSES), *flags)
    assert result.status == 2 and said in result.err


def test_the_same_seed_gives_the_same_studies_for_any_number_of_workers(monkeypatch):
    monkeypatch.setitem(rounds._ROUNDS, 6, 2)
    for out, seed, workers in (("a", 7, 1), ("b", 7, 3), ("c", 8, 3)):
        synthesized(POSES, 6, out=out, seed=seed, workers=workers)
    assert studies_in("a") == studies_in("b") != studies_in("c")


def test_progress_counts_up_to_its_total():
    told = []
    synthesized(POSES, progress=lambda *pair: told.append(pair))
    assert told == sorted(set(told)) and len(told) > 4 and told[-1][0] == told[-1][1]


def test_an_edited_study_is_kept_and_one_from_an_earlier_task_is_not(monkeypatch):
    monkeypatch.setitem(rounds._ROUNDS, 6, 1)
    synthesized(POSES, [4, 6], out="out")
    for name in ("four_bar_1", "six_bar_1"):
        Path(f"out/{name}.toml").write_text("# mine")
    with pytest.warns(optikin.OptikinWarning, match="kept as four_bar_1-kept.toml"):
        result = synthesized(BEAM, out="out")
    mine = {"four_bar_1-kept.toml", "six_bar_1.toml"}
    assert studies_in("out").keys() == {x.study.name for x in result.candidates} | mine
    assert {studies_in("out")[name] for name in mine} == {"# mine"}


def test_an_interrupted_call_writes_the_best_so_far():
    def stop_soon(done, _):
        if done > 5000:
            raise KeyboardInterrupt

    with (
        pytest.raises(KeyboardInterrupt),
        pytest.warns(optikin.OptikinWarning, match="so far are in out"),
    ):
        synthesized(BEAM, [4, 6, 8], out="out", progress=stop_soon)
    found = json.loads(Path("out/synthesis.json").read_text())
    assert found["status"] == "interrupted" and "interrupted" in found["cautions"][0]
    assert {x["links"] for x in found["candidates"]} == {4, 6}
    assert all(
        optikin.load_study(x["study"]).evaluate().feasible.all() for x in found["candidates"]
    )


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="a child cannot be sent Ctrl-C there")
def test_ctrl_c_keeps_the_best_so_far():
    words = [*OPTIKIN, "synthesize", task_file(BEAM + "links = 8"), "--json", "--workers", "2"]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c
    ) as process:
        next(line for line in process.stderr if " starts" in line)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=120)
    assert process.returncode == 130 and err.endswith("Interrupted.\n") and "Traceback" not in err
    assert Path(json.loads(out)["candidates"][0]["study"]).exists()


@pytest.mark.parametrize("goal", [BEAM + BOX, POSES, f'output = {{ of = "slide", {STROKES.format("4 in")} }}'], ids=["path", "poses", "slide"])  # fmt: skip
def test_a_candidate_goes_on_to_a_run_with_masses_and_a_drive(goal, cli):
    path = synthesized(goal).candidates[0].study
    path.write_text(path.read_text().replace("#   ", ""))  # the example at its end
    assert cli("show", path, "--out", "view.html").status == 0
    runs = [search(optikin.load_study(path), f"run{k}", evaluations=3000, seed=k) for k in (1, 2)]
    assert runs[0].front.M_rms_torque.min() < runs[0].study.evaluate().M_rms_torque.item()
    assert len(optikin.compare(runs).fronts) == 2
    assert " misses the " in " ".join(optikin.recommend(runs[0]).reasons["Verdict"])
    assert optikin.export(runs[0], "pdf")[0].stat().st_size


@pytest.mark.parametrize("goal", [BEAM + 'accuracy = "10 mm"', f'output = {{ of = "angle", {STROKES.format("30 deg")} }}'], ids=["path", "angle"])  # fmt: skip
def test_the_page_moves_every_candidate_and_plots_its_accuracy(goal, browser):
    result = synthesized(f'name = "<b>Beam"\n{goal}')
    with opened(browser, result.page, viewport=PHONE) as page:
        assert page.inner_text("h1") == "<b>Beam"
        assert (
            page.locator("#accuracy a").count()
            == page.locator("article").count()
            == len(result.candidates)
        )
        assert (
            page.locator("article.recommended").get_attribute("id") == result.recommended.study.stem
        )
        page.locator("#accuracy a").first.dispatch_event("click")
        page.locator("#four_bar_1").scroll_into_view_if_needed()
        link = "document.querySelector('#four_bar_1 .link .face').getAttribute('d')"
        before = page.evaluate(link)
        page.fill("#scrub", "400")
        page.wait_for_function(f"before => {link} !== before", arg=before)
        assert page.inner_text("#place") == "144°"
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
