"""`optikin show` as a user runs it: its own process on loopback, and a real browser."""

import http.client
import json
import re
import shutil
import socket
import tomllib
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from pages import click_on, field, live, metric, opened, pusher, served, type_in
from playwright.sync_api import expect
from support import CONFIGS

import optikin
from optikin.live.lines import with_line
from optikin.live.session import Session


def test_a_designers_round(browser):
    file = pusher()
    text, study = file.read_text(), optikin.load_study(file)
    with live(browser, file) as page:
        page.fill('[type=range][data-name="crank"]', "75")
        stroke = 1000 * study.evaluate({"crank": 0.075}).stroke[0]
        expect(metric(page, "Stroke")).to_have_text(f"{stroke:.4g} mm")

        file.write_text(text.replace('pivot = "O"', 'pivot = "X"'))
        line = text[: text.index('pivot = "O"')].count("\n") + 1
        expect(page.locator("#error")).to_contain_text(f"line {line}: joints.A")
        assert page.locator("#mechanism .shown .link").count() == 4
        file.write_text(text.replace("[metrics]", '[metrics]\ndouble = "2 * crank"'))
        expect(metric(page, "Double")).to_have_text("150 mm")
        assert page.locator("#error").is_hidden()

        page.fill('[type=range][data-name="crank"]', "80")
        page.fill('[type=range][data-name="coupler"]', "150")
        expect(page.locator("#mechanism text.fault")).to_have_text("B fails")
        assert page.locator("#curves .gap").count() and "NaN" not in page.inner_html("main")

        page.click("#search")
        expect(page.locator("#progress")).to_contain_text("Search finished: ")
        expect(page.locator("#search")).to_have_text("Search")
        click_on(page, "#charts .mark.pick")
        expect(page.locator("#verdict")).to_have_text("This design is feasible.")
        with page.expect_popup() as popup:
            page.click("#report")
        expect(popup.value.locator("#chosen")).to_contain_text("The recommended design")
        page.click("#copy")
        expect(page.locator("#toml")).to_be_visible()
        copied = tomllib.loads(page.input_value("#toml"))["parameters"]
    wanted = json.loads(Path("runs/pusher/recommendation.json").read_text())["parameters"]
    assert copied["crank"]["value"] == f"{1000 * wanted['crank']:g} mm"


def status_of(address, path="/", body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)
    connection.request("GET" if body is None else "POST", path, body, headers)
    return connection.getresponse().status


def test_it_answers_only_its_own_page_and_ends_with_its_search():
    pusher(50_000_000)
    with served("pusher.toml") as (process, address):
        query, port = f"?{urlsplit(address).query}", urlsplit(address).port
        listening = [x.laddr for x in psutil.Process(process.pid).net_connections() if x.status == "LISTEN"]  # fmt: skip
        assert listening == [("127.0.0.1", port)] and status_of(address, f"/{query}") == 200
        assert status_of(address, f"/{query}", Host=f"localhost:{port}") == 200
        assert status_of(address) == status_of(address, "/?token=x%C3%A9") == 403
        assert status_of(address, f"/{query}", Host=f"example.test:{port}") == 403
        for origin in ("http://example.test", "null", f"http://127.0.0.1:{port + 1}"):
            assert status_of(address, f"/search{query}", "{}", Origin=origin) == 403
        assert status_of(address, "/search", "{}") == 403 and not Path("runs").exists()
        assert status_of(address, f"/pusher.toml{query}") == 404
        assert status_of(address, "/report") == 403 and status_of(address, f"/report{query}") == 400
        drag = {"kind": "joint", "number": 2, "parameters": ["nothing"], "share": 0, "to": [0, 0]}
        for wrong in ({}, {"parameters": []}, {"parameters": ["crank"], "share": 2}):
            assert status_of(address, f"/design{query}", json.dumps({"drag": drag | wrong})) == 400
        for body in ("[", "[]", '{"changes": {"crank": [1]}}', '{"changes": {"crank": "3 kg"}}'):
            assert status_of(address, f"/design{query}", body) == 400
        assert status_of(address, f"/search{query}", "{}") == 200
        (search,) = psutil.Process(process.pid).children()
    assert not search.is_running()


def test_a_port_that_is_taken(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("show", pusher(), "--port", taken.getsockname()[1], "--no-browser")
    assert result.status == 2 and "name another" in result.err


def test_a_run_as_one_file_has_only_controls_that_work(browser, cli, shipped_run):
    run = shipped_run("leaf_distributor_cases")
    optikin.write_report(run)
    assert cli("show", run.path, "--set", "rod_length=612 mm", "--out", "view.html").status == 0
    with opened(browser, Path("view.html")) as page:
        assert page.inner_text('[data-name="rod_length"]') == "612 mm"
        controls = page.locator("button:visible, input:visible, select:visible, a:visible, .handle")
        ids = {control.get_attribute("id") for control in controls.all()}
        assert ids == {"copy", "play", "scrub", "case", "zoom-in", "zoom-out", "fit"}
        assert page.locator("#charts .pick").count()
        assert page.eval_on_selector("#charts svg", "(x) => getComputedStyle(x).cursor") == "auto"
        page.select_option("#case", "large")
        before = page.inner_html("#mechanism")
        page.select_option("#case", "small")
        assert page.inner_html("#mechanism") != before
        assert page.text_content("#diagrams h2") == "Diagrams, case small"


def test_a_search_never_replaces_another_studys_run():
    optikin.run(pusher(200), report=False)
    session = Session(Path("pusher.toml"), {})
    assert session.news(0, 0)["search"]["designs"]
    Path("pusher.toml").write_text(Path("pusher.toml").read_text().replace("160 mm", "170.0 mm"))
    assert not session.news(0, 0)["search"]["designs"]
    assert session.searches._folder == Path("runs/pusher-2")


def test_the_angles_that_are_marked_are_those_at_which_the_links_do_not_reach():
    scene = Session(pusher(), {"coupler": "150 mm"}).design({}, None)["scene"]
    first = np.arccos((80**2 + 300**2 - (150 + 220) ** 2) / (2 * 80 * 300)) / (2 * np.pi)
    assert scene["gaps"] == [pytest.approx([first, 1 - first], abs=1 / 360)]


@pytest.mark.parametrize(
    ("key", "line"),
    [("joints.F.segments[2].law", 6), ("joints.F.pivot", 4), ("joints.O.at", 2), ("metrics.a b", 0), ("cases.малий.x", 8)],
)  # fmt: skip
def test_a_faults_line(key, line):
    text = (
        '[joints]\nO = { at = 1 }\n[joints.F]\npivot = "O"\n\nsegments = [\n[cases."малий"]\nx = 1'
    )
    place = f"line {line}: " * bool(line)
    assert with_line(f"a.toml: {key}: bad", "a.toml", text) == f"a.toml: {place}{key}: bad"


def test_a_typed_value_that_is_refused_leaves_no_verdict_and_nothing_to_copy(browser):
    with live(browser, pusher()) as page:
        type_in(page, "crank", 75)
        expect(page.locator("#verdict")).to_have_text("This design is feasible.")
        type_in(page, "crank", -5)
        refusal = 'crank: "-5 mm" is not valid; it must be at least 0 mm'
        expect(page.locator("#faults")).to_have_text(refusal)
        assert "feasible" not in page.inner_text("body") and page.locator("#copy").is_disabled()
        assert (
            not page.locator("#metrics tr").count() and page.locator("#mechanism svg").is_hidden()
        )
        assert field(page, "crank").get_attribute("aria-invalid") == "true"
        page.click("#undo")
        expect(page.locator("#verdict")).to_have_text("This design is feasible.")
        assert field(page, "crank").input_value() == "75"


def test_a_value_from_set_is_named_and_gives_way_to_the_file(browser):
    file = pusher()
    with live(browser, file, "--set", "crank=75 mm") as page:
        assert "--set forces crank to 75 mm; the study starts from 80 mm" in page.inner_text(
            "#faults"
        )
        file.write_text(file.read_text().replace('"60 rpm"', '"61 rpm"').replace("Quick-", "A "))
        expect(page.locator("h1")).to_have_text("A return pusher")
        assert field(page, "crank").input_value() == "75"
        file.write_text(re.sub("crank = {.*", 'crank = "63 mm"', file.read_text()))
        expect(page.locator("#verdict")).to_have_text("This design is infeasible.")
        assert field(page, "crank").input_value() == "63" and "--set" not in page.inner_text("body")


def test_tuned_values_and_the_first_design_outlast_a_save_and_a_reload(browser):
    file = pusher()
    with live(browser, file) as page:
        type_in(page, "crank", 70)
        type_in(page, "rocker", 230)
        expect(page.locator("#mechanism .ghost .link")).to_have_count(4)
        file.write_text(file.read_text().replace("[metrics]", '[metrics]\ndouble = "2 * crank"'))
        expect(metric(page, "Double")).to_have_text("140 mm")
        assert page.locator("#mechanism .ghost .link").count() == 4
        page.reload()
        expect(metric(page, "Double")).to_have_text("140 mm")
        for key, rocker in (("Control+z", "220"), ("Control+y", "230")):
            page.keyboard.press(key)
            expect(field(page, "rocker")).to_have_value(rocker)
        page.click("#reset")
        expect(metric(page, "Double")).to_have_text("160 mm")
        assert not page.locator("#mechanism .ghost .link").count()
        page.click("#undo")
        expect(metric(page, "Double")).to_have_text("140 mm")
        file.write_text(file.read_text().replace('baseline = "80 mm"', 'baseline = "90 mm"'))
        expect(metric(page, "Double")).to_have_text("180 mm")
        assert field(page, "rocker").input_value() == "230"


def test_a_front_of_three_objectives_takes_typed_values_clicks_and_keys(browser, shipped_run):
    with live(browser, shipped_run("crank_pusher").path) as page:
        type_in(page, "rod_length", 333.3)
        expect(page.locator("#faults")).to_contain_text("rod_length is between the study's steps")
        assert page.locator("#pair option").count() == 3
        page.select_option("#pair", index=2)
        assert "Footprint per unit" in page.inner_text("#charts")
        page.press("#charts", "ArrowRight")
        expect(field(page, "rod_length")).not_to_have_value("333.3")
        assert float(field(page, "rod_length").input_value()) % 1 == 0


def test_a_search_that_is_stopped_says_so_and_has_a_report(browser):
    file = pusher(50_000_000)
    file.write_text(file.read_text() + 'method = "sobol"\n')  # which never converges
    with live(browser, file) as page:
        page.click("#search")
        expect(page.locator("#progress")).to_contain_text("so far")
        assert page.locator("#report").is_hidden()
        page.click("#search")
        expect(page.locator("#progress")).to_contain_text("Search stopped after")
        report = page.request.get(page.eval_on_selector("#report", "(x) => x.href"), timeout=0)
        assert "was interrupted" in report.text()
        assert "sandbox" in report.headers["content-security-policy"]


def test_a_choice_that_is_saved_meanwhile_is_shown(browser, cli):
    run = optikin.run(pusher(), report=False)
    optikin.write_report(run)
    with live(browser, run.path) as page:
        type_in(page, "coupler", 333)
        saved = cli(
            "recommend", run.path, "--weights", "shake=1,quick_return=0", "--save", "--json"
        )
        for name in ("coupler", "crank", "rocker", "guide_height"):
            expect(field(page, name)).to_have_value(f"{1000 * saved.json()['parameters'][name]:g}")


def test_a_design_that_misses_a_saved_requirement_gets_a_caution_and_a_bar(browser, cli):
    run = optikin.run(pusher(), report=False)
    assert cli("recommend", run.path, "--require", "coupler <= 400 mm", "--save").status == 0
    with live(browser, run.path) as page:
        assert "required" not in page.inner_text("#faults")
        type_in(page, "coupler", 405)
        expect(page.locator("#faults")).to_contain_text("required: Coupler ≤ 400 mm")
        assert "misses by 5 mm" in page.locator(".margin", has_text="(required)").inner_text()


def test_a_row_that_is_taken_out_of_its_catalogue_is_no_longer_chosen(browser):
    for name in ("carton_pusher.toml", "invented_rollers.csv"):
        shutil.copy(CONFIGS / name, ".")
    table, roller = Path("invented_rollers.csv"), '[data-name="roller"]'
    with live(browser, "carton_pusher.toml") as page:
        page.select_option(roller, "invented-22")
        expect(page.locator("#reset")).to_be_enabled()
        table.write_text(re.sub("invented-22.*\n", "", table.read_text()))
        expect(page.locator(roller)).to_have_value("invented-40")
        expect(page.locator("#verdict")).to_have_text("This design is feasible.")


def test_a_catalogue_that_is_named_before_it_exists_is_read_once_it_does():
    file = pusher()
    session = Session(file, {})
    named = '[parameters]\nroller = { catalogue = "rollers.csv" }'
    used = '[metrics]\nsize = "roller.radius"'
    file.write_text(file.read_text().replace("[parameters]", named).replace("[metrics]", used))
    assert "rollers.csv" in session.news(0, 0)["error"]
    shutil.copy(CONFIGS / "invented_rollers.csv", "rollers.csv")
    news = session.news(0, 0)
    assert not news["error"] and "roller" in news["study"]["inputs"]


def test_the_case_that_fails_is_the_one_that_is_drawn():
    def marks(view):
        return [x["label"] for x in view["scene"]["shapes"] if x["kind"] == "fault"]

    cases = '[cases.short]\ncrank = "60 mm"\n[cases.long]\ncrank = "80 mm"\n[joints]'
    file = pusher()
    file.write_text(re.sub("crank = {.*", "", file.read_text()).replace("[joints]", cases))
    session, too_short = Session(file, {}), {"coupler": 0.15}  # 150 + 220 is over 360 and under 380
    followed = session.design(too_short, "short")
    assert (followed["case"], marks(followed)) == ("long", ["B fails"])
    chosen = session.design(too_short, "short", keeps_case=True)
    assert (chosen["case"], marks(chosen)) == ("short", [])
    assert "in the case 'long'" in chosen["faults"][0]
