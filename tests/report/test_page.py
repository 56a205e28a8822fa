"""report.html in a real browser. CI must have one; elsewhere its lack is a skip."""

import os
import shutil
from contextlib import contextmanager

import pytest
from matplotlib.figure import Figure
from support import BOWLS, search

import optikin
from optikin.models import built_in


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import Error, sync_playwright

    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=next(found, None))
        except Error:
            if os.environ.get("OPTIKIN_REQUIRE_BROWSER"):
                raise
            pytest.skip("no Chromium is installed")
        yield launched
        launched.close()


@contextmanager
def opened(browser, run):
    path, faults = optikin.write_report(run).absolute(), []
    page = browser.new_page(offline=True)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on(
        "request",
        lambda request: (
            request.url.startswith(("data:", path.as_uri())) or faults.append(request.url)
        ),
    )
    page.goto(path.as_uri())
    yield page
    page.close()
    assert not faults and path.stat().st_size < 5e6


def click_on(page, selector):
    mark = page.locator(selector).first
    mark.scroll_into_view_if_needed()
    box = mark.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


@pytest.mark.parametrize("name", [*built_in(), "custom_cam", "leaf_distributor_cases", "path_arc"])
def test_each_machines_report_moves_and_answers_clicks(name, browser, shipped_run):
    with opened(browser, shipped_run(name)) as page:
        assert page.locator("section").first.get_attribute("id") == "recommendation"
        assert "The recommended design" in page.inner_text("#chosen")
        assert page.locator(".parallel").count() == (len(shipped_run(name).problem.objectives) > 2)
        assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
        page.click("#play")
        drawn = []
        for place in ("100", "600"):
            page.fill("#scrub", place)
            drawn.append(page.inner_html("#mechanism"))
        assert drawn[0] != drawn[1] and "NaN" not in page.inner_html("body").partition("<script")[0]
        page.focus("#charts")
        page.keyboard.press("ArrowRight")
        assert "Design 1 of the front" in page.inner_text("#chosen")
        assert (
            page.locator("#mechanism .shown .shape").count()
            and page.locator("#curves .line").count()
        )


def test_a_click_shows_that_designs_dimensions_and_margins(browser, shipped_run):
    run = shipped_run("bottle_packer")
    with opened(browser, run) as page:
        click_on(page, '[data-design="0"]')
        shown = dict(
            line.split("\t") for line in page.inner_text("#chosen").splitlines() if "\t" in line
        )
        first = run.front.iloc[0]
        assert float(shown["rod_length"].removesuffix(" mm")) == pytest.approx(
            1000 * first.rod_length, rel=1e-6
        )
        assert float(
            shown["end_tilt <= 3 deg"].removesuffix(" deg").replace("on the limit", "0")
        ) == pytest.approx(3 - first.end_tilt, abs=0.01)
        click_on(page, '[data-design="baseline"]')
        assert "242.9 mm" in page.inner_text("#chosen")
        assert page.pdf().startswith(b"%PDF")


def test_users_text_stays_text(browser):
    name = "</script><img src=x onerror=alert(1)> $\\frac$ & {{ 7 }}"
    with opened(
        browser, search(BOWLS.replace('"Two bowls"', f"'{name}'"), "run", evaluations=500)
    ) as page:
        assert page.inner_text("h1") == name == page.title()


def test_a_run_without_a_design_still_has_a_report(browser):
    with pytest.warns(optikin.OptikinWarning, match="None of the"):
        run = search(BOWLS + "[constraints]\nf1 = { max = -1 }", "run", evaluations=300)
    with opened(browser, run) as page:
        assert "Nearest misses" in page.inner_text("body")


def test_figures_are_saved_and_offered_with_a_unit_on_every_axis(shipped_run):
    run = shipped_run("toggle_press")
    optikin.write_report(run)
    figures = optikin.figures(run)
    assert list(figures) == ["front", "sketch", "curves", "margins", "sensitivity", "convergence"]
    for name, figure in figures.items():
        assert isinstance(figure, Figure) and "[" in figure.axes[-1].get_xlabel()
        assert all(
            (run.path / "figures" / f"{name}.{kind}").stat().st_size for kind in ("svg", "png")
        )
