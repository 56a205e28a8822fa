"""`optikin show` as a user runs it: its own process on loopback, and a real browser."""

import http.client
import json
import shutil
import signal
import socket
import subprocess
import tomllib
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect
from support import CONFIGS, OPTIKIN

import optikin
from optikin.live.lines import with_line
from optikin.live.session import Session

expect.set_options(timeout=60_000)


@contextmanager
def served(*arguments):
    words = [*OPTIKIN, "show", *arguments, "--no-browser"]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process, process.stdout.readline().strip()
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0 and "Traceback" not in process.stderr.read()
        finally:
            process.kill()


@contextmanager
def opened(browser, address):
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda x: x.url.startswith(("data:", address.partition("?")[0])) or faults.append(x.url))  # fmt: skip
    page.goto(address)
    yield page
    page.close()
    assert not faults


def pusher(evaluations=1500):
    text = (CONFIGS / "custom.toml").read_text().partition("[search]")[0]
    Path("pusher.toml").write_text(f"{text}[search]\nevaluations = {evaluations}\nworkers = 1\n")
    return Path("pusher.toml")


def shown(page, words):
    return page.locator("#results tr", has_text=words).last.locator("td").last


def test_a_designers_round(browser):
    file = pusher()
    text, study = file.read_text(), optikin.load_study(file)
    with served("pusher.toml") as (_, address), opened(browser, address) as page:
        page.fill('[type=range][data-name="crank"]', "75")
        stroke = 1000 * study.evaluate({"crank": 0.075}).stroke[0]
        expect(shown(page, "Stroke")).to_have_text(f"{stroke:.4g} mm")

        file.write_text(text.replace('pivot = "O"', 'pivot = "X"'))
        line = text[: text.index('pivot = "O"')].count("\n") + 1
        expect(page.locator("#error")).to_contain_text(f"line {line}: joints.A")
        assert page.locator("#mechanism .shown .link").count() == 4
        file.write_text(text.replace("[metrics]", '[metrics]\ndouble = "2 * crank"'))
        expect(shown(page, "Double")).to_have_text("150 mm")
        assert page.locator("#error").is_hidden()

        page.fill('[type=range][data-name="crank"]', "80")
        page.fill('[type=range][data-name="coupler"]', "150")
        expect(page.locator("#mechanism text.fault")).to_have_text("B fails")
        assert page.locator("#curves .gap").count() and "NaN" not in page.inner_html("main")

        page.click("#search")
        expect(page.locator("#charts .mark.pick")).to_have_count(1)
        expect(page.locator("#search")).to_have_text("Search")
        mark = page.locator("#charts .mark.pick")
        mark.scroll_into_view_if_needed()
        box = mark.bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        expect(page.locator("#verdict")).to_have_text("This design is feasible.")
        page.click("#copy")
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
        for body in ("[", "[]", '{"changes": {"crank": [1]}}', '{"changes": {"crank": "3 kg"}}'):
            assert status_of(address, f"/design{query}", body) == 400
        assert status_of(address, f"/search{query}", "{}") == 200
        (search,) = psutil.Process(process.pid).children()
    assert not search.is_running()


def test_a_port_that_is_taken(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("show", pusher(), "--port", taken.getsockname()[1], "--no-browser")
    assert result.status == 2 and "name another" in result.err


def test_a_run_as_one_file(browser, cli, shipped_run):
    run = shipped_run("leaf_distributor_cases")
    optikin.write_report(run)
    assert cli("show", run.path, "--set", "rod_length=612 mm", "--out", "view.html").status == 0
    with opened(browser, Path("view.html").absolute().as_uri()) as page:
        assert page.input_value('[type=number][data-name="rod_length"]') == "612"
        page.click("#play")
        before = page.inner_html("#mechanism")
        page.select_option("#case", "large")
        assert page.inner_html("#mechanism") != before and page.locator("#charts .pick").count()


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


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore:.*is read as")
def test_any_design_of_a_shipped_study_is_drawn_and_its_toml_gives_it_back(path):
    session, rng = Session(path, {}), np.random.default_rng(1)
    for _ in range(4):
        design = {
            x.name: x.choices[rng.integers(len(x.choices))] if x.choices else round(rng.uniform(*x.ends), 0 if x.whole else 6)
            for x in session.study.problem.varied
        }  # fmt: skip
        view = session.design(design, None)
        assert view["scene"]["shapes"]
    lines = path.read_text().partition("[objectives]")[0].splitlines()
    section, pasted = "", dict(part.split("\n", 1) for part in view["toml"].split("\n\n"))
    for number, line in enumerate(lines):
        section = line if line.startswith("[") else section
        if f"\n{line.partition(' =')[0]} = " in "\n" + pasted.get(section, ""):
            lines[number] = ""
        elif line in pasted:
            lines[number] += "\n" + pasted[line]
    for table in CONFIGS.glob("*.csv"):
        shutil.copy(table, ".")
    again = optikin.parse_study(
        "\n".join([*lines, "[search]", path.read_text().partition("[search]")[2]]).partition(
            "[tables]"
        )[0]
    )
    assert not again.problem.varied
    row = again.evaluate().iloc[0]
    # In a running range, the page has these at their worst, and the copy has no limits.
    at_worst = optikin.load_study(path).problem.judged if again.problem.has_running_range else ()
    metrics = [name for name in again.problem.metrics if name not in at_worst]
    assert (
        again.problem.running_range_text() == optikin.load_study(path).problem.running_range_text()
    )
    assert {k: row[k] for k in metrics} == pytest.approx(
        {k: view["values"][k] for k in metrics}, rel=1e-6, abs=1e-9, nan_ok=True
    )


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
