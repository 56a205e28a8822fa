"""Makes a page's pictures from what its examples have left in the working folder.

The line before an image says where it comes from:

- `<!-- picture: runs/press/figures/front.png -->` names a PNG, a GIF, a PDF or an HTML file. For a
  PDF, `page=2` chooses the page. For HTML, `from=front` starts at the element of that id.
- `<!-- picture: show -->` is the live page that the first `optikin show` opens. `cropped` keeps
  only the drawing and the diagrams, `forces` shows the force arrows, and `at=0.3` sets the share of
  the cycle. `diagrams=Speed|Torque` chooses the diagrams whose names start with that regular
  expression.
"""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageSequence
from playwright.sync_api import Page, ViewportSize, sync_playwright
from pypdfium2 import PdfDocument

from studies._page import save_small

_PICTURE = re.compile(r"<!-- picture: (\S+)(.*) -->\n!\[[^\]]*\]\(([^)]+)\)")
_SCALE = 0.75  # of plots and animations, which optikin draws larger than a page needs
_PDF_SCALE = 0.8  # pixels to a point
_LAPTOP: ViewportSize = {"width": 1366, "height": 660}
_SMALL_WINDOW: ViewportSize = {"width": 1060, "height": 520}
_DOCUMENT_WINDOW: ViewportSize = {"width": 1100, "height": 800}
_KEPT_FRAMES, _GIF_COLOURS = slice(None, None, 2), 20
# The page redraws in the frame after its layout changes.
_AFTER_REDRAWING = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Picture(NamedTuple):
    source: str
    options: dict[str, str]
    target: Path


def pictures_of(page: Path) -> Iterator[Picture]:
    for source, words, target in _PICTURE.findall(page.read_text(encoding="utf-8")):
        options = dict(word.partition("=")[::2] for word in words.split())
        yield Picture(source, options, page.parent / target)


def make(picture: Picture, shown: Sequence[list[str]]) -> None:
    """`shown` has the arguments of each `optikin show` on the picture's page."""
    source, options, target = picture
    if source.endswith(".gif"):
        _save_animation(Image.open(source), target)
    elif source.endswith(".pdf"):
        sheet = PdfDocument(Path(source).read_bytes())[int(options.get("page", 1)) - 1]
        save_small(sheet.render(_PDF_SCALE).to_pil(), target)
    elif source.endswith(".html"):
        with _browser_page(Path(source).absolute().as_uri(), _DOCUMENT_WINDOW) as page:
            if "from" in options:
                page.evaluate(f"document.getElementById('{options['from']}').scrollIntoView()")
                page.evaluate(_AFTER_REDRAWING)
            page.screenshot(path=target)
        save_small(Image.open(target), target)
    elif source == "show":
        _photograph_live_page(shown[0], options, target)
        save_small(Image.open(target), target)
    else:
        save_small(_scaled(Image.open(source)), target)


def _scaled(image: Image.Image) -> Image.Image:
    size = round(_SCALE * image.width), round(_SCALE * image.height)
    return image.convert("RGB").resize(size, Image.Resampling.LANCZOS)


def _save_animation(animation: Image.Image, target: Path) -> None:
    frames = [_scaled(frame) for frame in ImageSequence.Iterator(animation)]
    first, *others = frames[_KEPT_FRAMES]
    first = first.quantize(_GIF_COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    others = [frame.quantize(palette=first, dither=Image.Dither.NONE) for frame in others]
    duration = animation.info["duration"] * _KEPT_FRAMES.step
    first.save(target, save_all=True, append_images=others, duration=duration, loop=0)


@contextmanager
def _browser_page(address: str, window: ViewportSize) -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport=window, reduced_motion="reduce")
        page.goto(address)
        page.wait_for_selector(".drawing svg")
        yield page


def _photograph_live_page(arguments: list[str], options: dict[str, str], target: Path) -> None:
    words = [sys.executable, "-m", "optikin", *arguments, "--no-browser"]
    window = _SMALL_WINDOW if "cropped" in options else _LAPTOP
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            with _browser_page(server.stdout.readline(), window) as page:
                _operate(page, options)
                clip = None
                if "cropped" in options:
                    page.add_style_tag(content="#status, #front { display: none }")
                    clip = page.locator("#motion").bounding_box()
                    clip["width"] = window["width"] - clip["x"]
                page.evaluate(_AFTER_REDRAWING)
                page.screenshot(path=target, clip=clip)
        finally:
            server.terminate()


def _operate(page: Page, options: dict[str, str]) -> None:
    if "forces" in options:
        page.click("#forces")
    if "diagrams" in options:
        page.click("#diagram-menu summary")
        for label in page.locator("#diagram-choices label").all():
            is_wanted = bool(re.match(options["diagrams"], label.inner_text().strip()))
            label.locator("input").set_checked(is_wanted)
        page.click("#diagram-menu summary")
    page.fill("#scrub", str(round(1000 * float(options.get("at", 0.2)))))
    page.locator("#scrub").blur()
