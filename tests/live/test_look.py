"""How the live page looks: on a laptop, on a phone, in the dark and on paper."""

import re

import pytest
from pages import (
    LAPTOP,
    PHONE,
    boxes_of,
    drag,
    live,
    measured,
    middle_of,
    overlapping,
    pusher,
    type_in,
)
from playwright.sync_api import expect
from pypdfium2 import PdfDocument
from support import CONFIGS

import optikin

SLOW = [pytest.param(x, marks=pytest.mark.slow) for x in ("toggle_press", "leaf_distributor_cases", "pick_and_place", "flap_folder", "chain_loader")]  # fmt: skip


@pytest.mark.parametrize("name", ["carton_pusher", *SLOW])
def test_one_screen_holds_everything_and_no_labels_collide(name, browser, shipped_run):
    with live(browser, shipped_run(name).path) as page:
        screen = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
        assert page.evaluate(screen) == [*LAPTOP.values()]
        for selector in ("#sliders .control", ".margin", "#curves svg", "#charts svg"):
            assert boxes_of(page, selector)[0][3] <= LAPTOP["height"]
        ((left, top, right, bottom),) = boxes_of(page, "#mechanism")
        assert (right - left) * (bottom - top) > LAPTOP["width"] * LAPTOP["height"] / 3
        if page.locator("#forces").is_visible():
            page.click("#forces")
            expect(page.locator(".labels .force").first).to_contain_text(" N")
        joints = page.locator(".labels :is(.pin, .pivot)").all_text_contents()
        for place in range(0, 1000, 70):
            page.fill("#scrub", str(place))
            assert not overlapping(boxes_of(page, ".labels text"))
            assert page.locator(".labels :is(.pin, .pivot)").count() == len(joints) > 1
        page.set_viewport_size(PHONE)
        page.wait_for_function(f"() => {screen}[0] === {PHONE['width']}")


def test_both_accelerations_are_shown_and_other_diagrams_can_be_chosen(browser):
    with live(browser, CONFIGS / "carton_pusher.toml") as page:
        titles = page.locator("#curves figcaption")
        assert [x.strip() for x in titles.all_text_contents()] == ["Displacement [mm]", "Acceleration [m/s²]", "Angular acceleration [rad/s²]"]  # fmt: skip
        assert boxes_of(page, "#curves figure")[-1][3] <= boxes_of(page, "#curves")[0][3]
        page.click("#diagram-menu summary")
        page.get_by_role("checkbox", name="Speed [m/s]", exact=True).check()
        page.reload()
        expect(titles).to_have_count(4)


def test_a_diagrams_title_that_is_too_long_keeps_its_unit(browser):
    with live(browser, CONFIGS / "cross_seal_jaw.toml") as page:
        page.click("#diagram-menu summary")
        page.get_by_role("checkbox", name=re.compile("^Torque of M, motor side")).check()
        caption = "#curves figcaption:has-text('Torque of M, motor side')"
        expect(page.locator(f"{caption} .unit")).to_have_text("[N·m]")
        assert boxes_of(page, f"{caption} .unit")[0][2] <= boxes_of(page, caption)[0][2] + 1


def test_a_bar_is_as_long_as_its_margin_and_shows_a_limit_that_binds(browser):
    file = pusher()
    stroke = optikin.load_study(file).evaluate({"crank": 0.0735}).stroke[0]
    assert 0.150 < stroke < 0.153
    with live(browser, file) as page:
        rows = page.locator(".margin")
        assert [x.get_attribute("class").split()[1] for x in rows.all()] == ["clear", "broken", "clear"]  # fmt: skip
        type_in(page, "crank", 73.5)
        expect(rows.first).to_have_class("margin binding")
        track, zero, bar = (boxes_of(page, f".margin:nth-child(2) .{x}")[0] for x in ("track", "zero", "bar"))  # fmt: skip
        assert (bar[2] - bar[0]) / (track[2] - zero[0]) == pytest.approx(
            1 - stroke / 0.16, abs=0.003
        )


def test_the_drawing_pans_and_zooms_by_pointer_and_by_key(browser):
    def pivots():
        return [middle_of(x) for x in page.locator("#mechanism .shown .pivot").all()]

    with live(browser, pusher()) as page:
        first, second = pivots()
        drag(page, first - 100j, first + 30 - 140j)
        assert pivots() == pytest.approx([first + 30 - 40j, second + 30 - 40j], abs=0.5)
        page.click("#fit")
        page.mouse.move(round(first.real), round(first.imag))
        page.mouse.wheel(0, -200)
        page.wait_for_timeout(200)
        assert abs(pivots()[0] - first) < 1 and abs(pivots()[1] - first) > 1.2 * abs(second - first)
        for key in ("0", "ArrowLeft"):
            page.press("#mechanism svg", key)
        assert pivots()[0] == pytest.approx(first + 30, abs=0.5)


def contrast(*colours):
    """The ratio of WCAG 2, between two colours such as "rgb(1, 2, 3)"."""

    def luminance(colour):
        parts = (int(x) / 255 for x in re.findall(r"\d+", colour)[:3])
        linear = (x / 12.92 if x <= 0.04045 else ((x + 0.055) / 1.055) ** 2.4 for x in parts)
        return sum(k * x for k, x in zip((0.2126, 0.7152, 0.0722), linear, strict=True))

    dark, light = sorted(map(luminance, colours))
    return (light + 0.05) / (dark + 0.05)


def test_text_stands_out_in_light_and_dark_and_paper_gets_it_all(browser, shipped_run):
    def style(selector, name):
        return measured(page.locator(selector), f"(x) => getComputedStyle(x).{name}")[0]

    with live(browser, shipped_run("leaf_distributor_cases").path) as page:
        grounds = []
        for scheme in ("light", "dark"):
            page.emulate_media(color_scheme=scheme)
            grounds.append(style(".panel", "backgroundColor"))
            texts = style("h2", "color"), style("td", "color"), style(".tick", "fill")
            assert min(contrast(text, grounds[-1]) for text in texts) >= 4.5
            assert contrast(style("#verdict", "color"), style("#verdict", "backgroundColor")) >= 4.5
        assert contrast(*grounds) > 10
        printed = " ".join(x.get_textpage().get_text_range() for x in PdfDocument(page.pdf()))
        assert "Coverage (large)" in printed and "DIAGRAMS, CASE LARGE" in printed
        assert "Tie length" in printed and "Undo" not in printed
