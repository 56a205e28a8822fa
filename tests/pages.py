"""What the tests of the pages share: a served study, and a browser's page that must have no faults."""

import signal
import subprocess
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path

from playwright.sync_api import expect
from support import CONFIGS, OPTIKIN

expect.set_options(timeout=60_000)

LAPTOP = {"width": 1366, "height": 625}  # what a browser's bars leave of 1366 x 768
PHONE = {"width": 390, "height": 750}


@contextmanager
def served(*arguments):
    words = [*OPTIKIN, "show", *map(str, arguments), "--no-browser"]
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
def opened(browser, address, **options):
    """A page that must fetch nothing from elsewhere, and raise no error. It starts paused."""
    address = address.absolute().as_uri() if isinstance(address, Path) else address
    own, faults = ("data:", address.partition("?")[0]), []
    page = browser.new_page(**{"viewport": LAPTOP, "reduced_motion": "reduce", **options})
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda x: "status of 400" in x.text or faults.append(x.text))
    page.on("request", lambda x: x.url.startswith(own) or faults.append(x.url))
    page.goto(address)
    yield page
    page.close()
    assert not faults


@contextmanager
def live(browser, *arguments, **options):
    with served(*arguments) as (_, address), opened(browser, address, **options) as page:
        yield page


def pusher(evaluations=1500):
    text = (CONFIGS / "custom.toml").read_text().partition("[search]")[0]
    Path("pusher.toml").write_text(f"{text}[search]\nevaluations = {evaluations}\nworkers = 1\n")
    return Path("pusher.toml")


def field(page, name):
    return page.locator(f'[type=number][data-name="{name}"]')


def type_in(page, name, value):
    field(page, name).fill(str(value))
    field(page, name).press("Enter")


def metric(page, words):
    return page.locator("#metrics tr", has_text=words).last.locator("td").last


def middle_of(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def click_on(page, selector):
    place = middle_of(page.locator(selector).first)
    page.mouse.click(place.real, place.imag)


def drag(page, start, end):
    page.mouse.move(start.real, start.imag)
    page.mouse.down()
    page.mouse.move(end.real, end.imag, steps=4)
    page.mouse.up()


def boxes_of(page, selector):
    """The left, top, right and bottom of each element that is drawn."""
    script = "(nodes) => nodes.map((x) => x.getBoundingClientRect()).map((x) => [x.left, x.top, x.right, x.bottom])"  # fmt: skip
    return [box for box in page.eval_on_selector_all(selector, script) if box[2] > box[0]]


def overlapping(boxes):
    pairs = combinations(boxes, 2)
    return [(a, b) for a, b in pairs if all(min(a[k + 2], b[k + 2]) > max(a[k], b[k]) for k in (0, 1))]  # fmt: skip
