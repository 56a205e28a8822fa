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
BOX = '["left", "top", "right", "bottom"].map((side) => x.getBoundingClientRect()[side])'
MOST_REDRAWS = 20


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


def measured(locator, function):
    """What a JavaScript function gives for each of a locator's elements.

    A change is drawn twice, at once and again with its cautions. So the page may replace an element
    between its being found and its being measured, and then it is looked up again.
    """
    script = f"(nodes) => nodes.every((x) => x.isConnected) ? nodes.map({function}) : null"
    for _ in range(MOST_REDRAWS):
        if (results := locator.evaluate_all(script)) is not None:
            return results
    raise AssertionError(f"the page keeps replacing {locator}")


def middle_of(locator):
    locator.wait_for(state="attached")
    ((left, top, right, bottom),) = measured(locator, f"(x) => (x.scrollIntoViewIfNeeded(), {BOX})")
    return complex(left + right, top + bottom) / 2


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
    return [box for box in measured(page.locator(selector), f"(x) => {BOX}") if box[2] > box[0]]


def overlapping(boxes):
    pairs = combinations(boxes, 2)
    return [(a, b) for a, b in pairs if all(min(a[k + 2], b[k + 2]) > max(a[k], b[k]) for k in (0, 1))]  # fmt: skip
