"""How long `optikin show` takes from a slider's move to the new picture, in Chromium."""

import shutil
import subprocess
import sys

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.common import CONFIGS, PROBLEMS, table

_STUDIES = (
    PROBLEMS / "watt_forces.toml",
    CONFIGS / "carton_pusher.toml",
    CONFIGS / "toggle_press.toml",
)
# The clock stops once the next frame has been painted.
_MOVE = """(share) => new Promise((done) => {
  const slider = document.querySelector("#sliders [type=range]");
  window.first ??= Number(slider.value);
  slider.value = first + share * (slider.max - slider.min);
  const start = performance.now();
  const stop = () => done(performance.now() - start);
  const painted = () => requestAnimationFrame(() => setTimeout(stop));
  document.addEventListener("redrawn", painted, { once: true });
  slider.dispatchEvent(new Event("input"));
})"""


def main() -> None:
    rows = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for path in _STUDIES:
            words = [sys.executable, "-m", "optikin", "show", str(path), "--no-browser"]
            with subprocess.Popen(
                words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            ) as server:
                try:
                    assert server.stdout
                    page = browser.new_page(viewport={"width": 1400, "height": 900})
                    page.goto(server.stdout.readline().decode())
                    times = [page.evaluate(_MOVE, x) for x in np.linspace(0.001, 0.05, 60)]
                    page.close()
                finally:
                    server.terminate()
            rows.append([path.stem, *(f"{x:.0f}" for x in np.quantile(times, [0.5, 0.95]))])
    table(["study", "median, ms", "95th percentile, ms"], rows)
