"""How long `optikin show` takes from a move of the pointer to the new picture, in Chromium.

A drag of a joint is set beside a move of a slider, which has no inverse problem to solve.
"""

import shutil
import subprocess
import sys

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.common import CONFIGS, PROBLEMS, table

# Each study, and the start of the label of the handle that is dragged.
_STUDIES = {
    PROBLEMS / "watt_forces.toml": "Drag B",
    CONFIGS / "carton_pusher.toml": "Drag F",
    CONFIGS / "toggle_press.toml": "Drag roller",
}
_MOVES = 60
_SWING = 8  # pixels to each side of the start
# The clock runs from the pointer's event until the next frame has been painted.
_STOPWATCH = """() => {
  window.redrawing = new Promise((done) => {
    addEventListener("pointermove", ({ timeStamp }) => {
      const painted = () => setTimeout(() => done(performance.now() - timeStamp));
      document.addEventListener("redrawn", () => requestAnimationFrame(painted), { once: true });
    }, { once: true, capture: true });
  });
}"""


def _milliseconds(page: Page, x: float, y: float) -> np.ndarray:
    """The median and the 95th percentile, over moves to and fro with the button held."""
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + _SWING, y)
    page.wait_for_timeout(1000)
    times = []
    for number in range(_MOVES):
        page.evaluate(_STOPWATCH)
        page.mouse.move(x + _SWING * (1 if number % 2 else -1), y)
        times.append(page.evaluate("() => window.redrawing"))
    page.mouse.up()
    page.click("#reset")
    page.wait_for_timeout(1000)
    return np.quantile(times, [0.5, 0.95])


def _times(page: Page, handle: str) -> list[np.ndarray]:
    page.fill("#scrub", "100")
    boxes = page.locator("#sliders [type=range]").first, page.get_by_label(f"{handle} to")
    middles = (
        (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        for box in (each.bounding_box() for each in boxes)
        if box
    )
    return [_milliseconds(page, *middle) for middle in middles]


def main() -> None:
    rows = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for path, handle in _STUDIES.items():
            words = [sys.executable, "-m", "optikin", "show", str(path), "--no-browser"]
            with subprocess.Popen(
                words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            ) as server:
                try:
                    assert server.stdout
                    page = browser.new_page(viewport={"width": 1366, "height": 625})
                    page.goto(server.stdout.readline().decode())
                    slider, drag = _times(page, handle)
                    page.close()
                finally:
                    server.terminate()
            figures = (f"{median:.0f} ({high:.0f})" for median, high in (slider, drag))
            rows.append([path.stem, *figures, f"{drag[0] / slider[0]:.2f}"])
    table(["study", "slider, ms", "drag, ms", "drag over slider"], rows)
