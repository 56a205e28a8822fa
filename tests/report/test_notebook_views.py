"""Runs, recommendations and comparisons as Jupyter displays them."""

import base64
import pickle
import re
from html import unescape
from pathlib import Path

import pandas as pd
import pytest
from support import BOWLS, copy_of, search

import optikin
from optikin.models import built_in

# The least area is the limit's, and the front is width * height = 0.02 m^2.
PLATE = """
[study]
model = "custom"
name = "<script>alert(1)</script>"
[parameters]
width = { min = "100 mm", max = "200 mm", baseline = "200 mm", step = "1 mm" }
height = { min = "100 mm", max = "200 mm", baseline = "200 mm", step = "1 mm" }
[metrics]
area = "width * height"
[objectives]
width = "min"
height = "min"
[constraints]
area = { min = "0.0199 m^2" }
"""


def rows_of(html):
    cells = (re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", x) for x in re.findall("<tr>.*?</tr>", html))
    return [[unescape(cell) for cell in row] for row in cells]


def has_a_plot(html):
    found = re.search(r'src="data:image/png;base64,([^"]+)"', html)
    return bool(found) and base64.b64decode(found[1]).startswith(b"\x89PNG")


@pytest.fixture
def plate():
    return search(PLATE, "plate", method="grid", evaluations=11_000)


def test_a_run_shows_its_front_in_the_users_units_and_writes_nothing(plate):
    before = {path: path.stat().st_mtime_ns for path in Path().rglob("*")}
    html = plate._repr_html_()
    assert ["width (min)", "100 mm", "199 mm"] in rows_of(html) and has_a_plot(html)
    assert "<script>" not in html and "&lt;script&gt;" in html
    assert {path: path.stat().st_mtime_ns for path in Path().rglob("*")} == before


def test_a_recommendation_shows_its_design_its_limits_and_every_reason(plate):
    advice = optikin.recommend(plate, require=["width <= 125 mm"], weights={"width": 0})
    html = pickle.loads(pickle.dumps(advice))._repr_html_()
    assert ["height", "160 mm", "200 mm"] in rows_of(html)  # 19,900 / 125 = 159.2
    assert ["width ≤ 125 mm", "125 mm", "0 mm"] in rows_of(html)
    assert [title for title in advice.reasons if title not in html] == ["Verdict"]
    assert "20.0% better in height" in html


def test_a_recommendation_from_designs_found_elsewhere_outlasts_their_folder():
    designs = pd.DataFrame({"width": [0.15], "height": [0.15]})
    advice = optikin.recommend(designs, study=optikin.parse_study(PLATE))
    assert rows_of(advice._repr_html_())[0] == ["", "recommended", "baseline"]


def test_a_comparison_shows_its_verdict_its_warnings_and_its_figures():
    near, far = pd.DataFrame({"a": [1, 2], "b": [2, 1]}), pd.DataFrame({"a": [300], "b": [3]})
    with pytest.warns(optikin.OptikinWarning, match="check their units") as caught:
        found = optikin.compare({"<near>": near, "far": far}, objectives={"a": "min", "b": "min"})
    assert caught[0].filename == __file__  # a notebook shows the line that a warning points to
    html = found._repr_html_()
    assert "&lt;near&gt; is at least as good as far everywhere" in html
    assert "check their units" in html and has_a_plot(html)
    assert [row[2] for row in rows_of(html) if row[0] == "<near>"][1] == "100.0%"


def test_a_run_without_a_front_says_why():
    with pytest.warns(optikin.OptikinWarning):
        empty = search(BOWLS + "[constraints]\nf1 = { max = -1 }", "empty", evaluations=200)
    assert "No feasible design was found." in empty._repr_html_()
    folder = copy_of("format_1")
    (folder / "front.csv").write_text("edited")
    assert "is damaged or was edited" in optikin.open_run(folder)._repr_html_()


def test_showing_an_old_run_of_a_python_model_does_not_load_the_model():
    run = optikin.open_run(copy_of("format_1_python"))
    assert has_a_plot(run._repr_html_()) and run.needs_code


@pytest.mark.parametrize("name", built_in())
def test_every_machines_run_displays(name, shipped_run):
    run = shipped_run(name)
    labels = {row[0].split()[0] for row in rows_of(run._repr_html_())}
    assert labels >= set(run.problem.objectives)
