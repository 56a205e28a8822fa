"""The mechanism moving through its cycle, as a GIF."""

import io
from collections.abc import Iterator

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from optikin.exports.subject import Named, Subject, case_suffix
from optikin.report.figures.sketches import Sketch
from optikin.report.figures.style import lay_out, missing_glyphs_ignored, styled

_FRAMES = 72  # one for every 5 degrees
_MILLISECONDS_TO_A_FRAME = 50  # which has nothing to do with the machine's true speed
_DPI = 110
_COLOURS = 64


def animations(subject: Subject) -> Named:
    for case in subject.cases:
        yield f"motion{case_suffix(case)}.gif", _gif(subject, case)


@styled
def _gif(subject: Subject, case: str | None) -> bytes:
    # The last frame of a cycle is its first again, unless the motion is a single pass.
    frames = range(_FRAMES if subject.study.model._machine.repeats else _FRAMES + 1)
    length = subject.unit.name, 1 / subject.unit.per_metre
    study, design = subject.title(case)
    title = f"{study}\n{design}; not at true speed"
    with missing_glyphs_ignored():
        sketch = Sketch(subject.shapes(case, _FRAMES + 1), frames, length, title)
        first, *others = _images(sketch, frames)
    # One palette serves all frames, so that the file need only hold what changes between them.
    first = first.quantize(_COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    others = [image.quantize(palette=first, dither=Image.Dither.NONE) for image in others]
    buffer = io.BytesIO()
    timing = {"duration": _MILLISECONDS_TO_A_FRAME, "loop": 0}
    first.save(buffer, "GIF", save_all=True, append_images=others, **timing)
    return buffer.getvalue()


def _images(sketch: Sketch, frames: range) -> Iterator[Image.Image]:
    """The axes are drawn once, and then only what moves is drawn over a copy of them."""
    figure, canvas = sketch.figure, FigureCanvasAgg(sketch.figure)
    figure.set_dpi(_DPI)
    lay_out(figure)
    for artist in sketch.artists:
        artist.set_animated(True)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for frame in frames:
        canvas.restore_region(background)
        sketch.move_to(frame)
        for artist in sketch.artists:
            figure.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
