"""report.html in a real browser."""

import pickle
from contextlib import contextmanager

import matplotlib
import numpy as np
import pages
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from pages import PHONE, boxes_of, click_on, overlapping
from pypdfium2 import PdfDocument
from support import BOWLS, CONFIGS, copy_of, search

import optikin
from optikin.models import built_in
from optikin.report import publishing
from optikin.report.figures.labels import clear_offsets
from optikin.report.figures.motion_plots import curves_figure
from optikin.report.figures.style import rendered
from optikin.search.parallel.pool import Pool


@contextmanager
def opened(browser, run, **options):
    path = optikin.write_report(run)
    with pages.opened(browser, path, offline=True, **options) as page:
        yield page
    assert path.stat().st_size < 5e6


@pytest.mark.parametrize("name", [*built_in(), "custom_cam", "leaf_distributor_cases", "path_arc"])
def test_each_machines_report_moves_and_answers_clicks(name, browser, shipped_run):
    with opened(browser, shipped_run(name)) as page:
        assert page.locator("section").first.get_attribute("id") == "recommendation"
        assert "The recommended design" in page.inner_text("#chosen")
        assert page.locator(".parallel").count() == (len(shipped_run(name).problem.objectives) > 2)
        ticks = "(charts) => charts.map((x) => [...x.querySelectorAll('.tick.y')].length)"
        assert 1 not in page.eval_on_selector_all(".chart", ticks)  # one tick gives no scale
        drawn = []
        for place in ("100", "600"):
            page.fill("#scrub", place)
            drawn.append(page.inner_html("#mechanism"))
        assert drawn[0] != drawn[1] and "NaN" not in page.inner_html("body").partition("<script")[0]
        page.focus("#charts")
        page.keyboard.press("ArrowRight")
        assert " of the front" in page.inner_text("#chosen")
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
        assert float(shown["Rod length"].removesuffix(" mm")) == pytest.approx(
            1000 * first.rod_length, rel=1e-6
        )
        row = page.locator("#chosen .margin", has_text="End tilt ≤ critical_tilt + 1°")
        margin = row.locator(".amount").inner_text().removesuffix("°").replace("on the limit", "0")
        assert float(margin) == pytest.approx(1 - first.jam_margin, abs=0.01)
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
    assert list(figures) == [
        "front",
        "sketch",
        "curves",
        "margins",
        "speeds",
        "sensitivity",
        "convergence",
    ]
    for name, figure in figures.items():
        assert isinstance(figure, Figure) and "[" in figure.axes[-1].get_xlabel()
        assert all(
            (run.path / "figures" / f"{name}.{kind}").stat().st_size for kind in ("svg", "png")
        )


def test_figures_are_the_same_when_their_jobs_are_pickled(shipped_run):
    class PicklingPool(Pool):
        def submit(self, jobs):
            super().submit([pickle.loads(pickle.dumps(job)) for job in jobs])

    run = shipped_run("toggle_press")
    publishing.write_report(run, PicklingPool())
    for name, figure in optikin.figures(run).items():
        assert (run.path / "figures" / f"{name}.png").read_bytes() == rendered(figure, "png")


@pytest.mark.parametrize("size", [1e-7, 3e6])
def test_a_panels_title_clears_the_power_of_ten_on_its_axis(size):
    panel = {"title": "Force [N]", "name": "", "unbounded": False, "lines": {"": [0, size]}}
    figure = curves_figure({"panels": [panel], "along": {"title": "t", "values": [0, 1]}}, None)
    figure.draw_without_rendering()
    (title,) = figure.findobj(lambda x: isinstance(x, Text) and x.get_text() == "Force [N]")
    power = figure.axes[0].yaxis.get_offset_text()
    assert power.get_text() and title.get_window_extent().y0 >= power.get_window_extent().y1 - 0.5


def test_any_design_that_is_clicked_has_a_drawing_that_says_whose_it_is(browser, shipped_run):
    with opened(browser, shipped_run("custom")) as page:
        page.focus("#charts")
        titles = []
        for _ in range(12):
            page.keyboard.press("ArrowRight")
            titles.append(page.inner_text("#motion-title"))
            assert page.locator("#mechanism .shown .link").count() == 4
        assert any("Drawn instead is the nearest" in title for title in titles)


# For each text that is drawn: its size on the screen, and whether a line breaks within a word.
TEXTS = """() => {
  const [walker, found] = [document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), []];
  while (walker.nextNode()) {
    const [node, parent] = [walker.currentNode, walker.currentNode.parentElement];
    if (!parent.checkVisibility() || !node.data.trim()) continue;
    const size = parseFloat(getComputedStyle(parent).fontSize) * (parent.getScreenCTM?.().a ?? 1);
    const isBroken = [...node.data.matchAll(/\\p{L}+/gu)].some((word) => {
      const range = new Range();
      range.setStart(node, word.index);
      range.setEnd(node, word.index + word[0].length);
      return new Set([...range.getClientRects()].map((x) => x.top)).size > 1;
    });
    found.push({ text: node.data, size, isBroken });
  }
  return found;
}"""


@pytest.mark.parametrize("name", ["toggle_press", "leaf_distributor_cases", "cross_seal_jaw", "crank_pusher"])  # fmt: skip
def test_a_report_can_be_read_on_a_phone(name, browser, shipped_run):
    with opened(browser, shipped_run(name), viewport=PHONE) as page:
        widest = max(box[2] for box in boxes_of(page, "table, svg"))
        assert widest <= PHONE["width"] >= page.evaluate("document.documentElement.scrollWidth")
        assert not [x for x in page.evaluate(TEXTS) if x["size"] < 10.9 or x["isBroken"]]
        assert not overlapping(boxes_of(page, ".chart :is(figcaption, .across, .tick.x)"))
        assert "m/s²" in page.inner_text("body")
        assert "m/s^2" not in page.inner_text("#recommendation")


def test_without_scripts_the_figures_stand_in(browser, shipped_run):
    with opened(browser, shipped_run("toggle_press"), java_script_enabled=False) as page:
        assert page.locator("img:visible").count() == 5


def test_each_figure_names_its_case_on_screen_and_on_paper(browser, shipped_run):
    run = shipped_run("leaf_distributor_cases")
    with opened(browser, run) as page:
        peak = optikin.recommend(run).metrics["large.outlet_peak_acceleration"]
        assert f"{peak:.4g} m/s² (large)" in page.inner_text(".lead")
        assert page.inner_text("#motion h2") == "Motion of the recommended design, case large"
        page.select_option("#case", "small")
        printed = " ".join(x.get_textpage().get_text_range() for x in PdfDocument(page.pdf()))
        assert "Motion of the recommended design, case small" in printed
        assert "The recommended design, case large" in printed
    assert optikin.figures(run)["curves"].get_supxlabel() == "Case large"


def test_each_section_names_its_design_and_motor_and_each_curve_its_side(browser, shipped_run):
    run = shipped_run("cross_seal_jaw")
    with opened(browser, run) as page:
        click_on(page, '[data-design="baseline"]')
        headings = page.locator("h2, h3").all_inner_texts()
        assert len(set(headings)) == len(headings) and "Margins of the baseline" in headings
        recommended = f"motor = {optikin.recommend(run).parameters['motor']}"
        for section in ("recommendation", "margins", "sensitivity", "values"):
            assert recommended in page.inner_text(f"#{section} .subject")
        motion = page.inner_text("#motion")
        assert "Motion of the baseline" in motion and "motor: invented-quick-3.8" in motion
        assert "M (load side of the gearbox)" in motion
        assert motion.count("Torque of M, motor side of the gearbox") == 2
        verdict = page.inner_text(".verdict")
        assert "energy of M" in verdict and "M_energy" not in verdict
        for key in ["ArrowLeft"] * 4 + ["ArrowRight"] * 8:
            page.press("#charts", key)
            motor = page.locator("#chosen tr", has_text="Motor").locator("td").last.inner_text()
            drawn = page.inner_text("#motion-title").partition("Drawn")[2].partition("Grey")[0]
            assert f"motor: {motor}" in drawn


def test_saved_preferences_are_stated_and_designs_that_miss_them_are_marked(browser, cli):
    run = search(BOWLS.replace("max = 2 }", "max = 2, baseline = 0.9 }", 1), "run", evaluations=600)
    saved = cli("recommend", "run", "--require", "f1 <= 0.3", "--weights", "f2=3", "--save")
    assert saved.status == 0
    with opened(browser, run) as page:
        said = page.inner_text("#preferences")
        assert "f1 ≤ 0.3" in said and "1 for f1 and 3 for f2" in said
        marks = page.eval_on_selector_all(
            "#charts .misses", "(x) => x.map((k) => k.dataset.design)"
        )
        assert set(marks) == {"baseline", *map(str, np.flatnonzero(run.front.f1 > 0.3))}
        assert "baseline (misses a requirement)" in page.inner_text("#legend")
        click_on(page, '[data-design="baseline"]')
        assert "f1 ≤ 0.3 (required)" in page.inner_text("#chosen .margin.broken")
    labels = [x.get_text() for x in optikin.figures(run)["front"].legends[0].get_texts()]
    assert labels[1:3] == ["misses a requirement", "baseline (misses a requirement)"]


@pytest.mark.filterwarnings("ignore:.*Write drawn")
def test_a_stored_motion_of_the_first_layout_still_plays_without_its_model(browser):
    folder = copy_of("format_1_cam")
    (folder / "study.toml").write_text((folder / "study.toml").read_text().replace("150 rpm", "9 rpm"))  # fmt: skip
    assert '"along"' in (folder / "motion.json").read_text()[:20]
    with opened(browser, folder) as page:
        assert page.locator("#curves .line").count() and page.locator("#mechanism .cam").count()


def test_no_matplotlibrc_changes_a_figure_and_jupyter_can_show_it():
    study = optikin.load_study(CONFIGS / "pick_and_place.toml")
    plain = optikin.sketch(study)._repr_png_()
    hostile = {"text.usetex": True, "axes.facecolor": "k", "font.size": 40, "savefig.bbox": "tight"}
    with matplotlib.rc_context(hostile):
        assert optikin.sketch(study)._repr_png_() == plain and plain.startswith(b"\x89PNG")
        assert matplotlib.rcParams["font.size"] == 40


@pytest.mark.parametrize(
    "name", ["toggle_press", "leaf_distributor", "pick_and_place", "flap_folder"]
)
def test_labels_keep_clear_of_the_links_and_of_each_other(name):
    figure = optikin.sketch(CONFIGS / f"{name}.toml", at=0.15)
    figure.draw_without_rendering()
    (axes,) = figure.axes
    boxes = [matplotlib.text.Text.get_window_extent(text) for text in axes.texts]
    assert len(boxes) > 3 and all(box.count_overlaps(boxes) == 1 for box in boxes)
    for line in (line for line in axes.lines if line.get_gid() == "link"):
        ends = axes.transData.transform(line.get_xydata())
        assert not any(box.count_contains(np.linspace(*ends[:2], 300)) for box in boxes)


def test_a_label_in_a_crowded_place_stays_clear_of_the_axes_numbers():
    wall = np.linspace(0, 100, 51)
    ink = (wall[:21, None] + 1j * wall).ravel()  # it fills the left two fifths of the room
    (offset,) = clear_offsets([np.array([10 + 50j])], [30 + 9j], [ink], room=(0j, 100 + 100j))
    assert 40 < 10 + offset.real - 15 < 10 + offset.real + 15 < 100


def test_the_arrow_keys_go_to_the_neighbours_of_the_recommended_design(browser):
    run = search(BOWLS, "run", evaluations=600)
    f1, pick = np.sort(run.front.f1), optikin.recommend(run).metrics["f1"]
    with opened(browser, run) as page:
        for key, wanted in (("ArrowLeft", f1[f1 < pick - 1e-8][-1]), ("ArrowRight", f1[f1 >= pick - 1e-8][0])):  # fmt: skip
            page.press("#charts", "Home")
            page.press("#charts", key)
            shown = page.locator("#chosen tr", has_text="f1").locator("td").last.inner_text()
            assert float(shown) == pytest.approx(wanted, rel=1e-3)
