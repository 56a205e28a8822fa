"""The gallery: each shipped study, with a sketch of its recommended design and its front."""

import re
import tempfile
from pathlib import Path

import tomli

import optikin
from optikin.models import built_in
from optikin.study.shipped import shipped_studies
from studies._page import save_figure

_FIGURES = Path(__file__).parents[1] / "figures" / "gallery"
_DPI = 65


def _studies() -> dict[str, dict]:
    """Each study's TOML by its name, those of the built-in machines first."""
    read = {k: tomli.loads(x.read_text(encoding="utf-8")) for k, x in shipped_studies().items()}
    return dict(sorted(read.items(), key=lambda item: item[1]["study"]["model"] not in built_in()))


def _has_a_front(study: dict) -> bool:
    return len(study["objectives"]) > 1


def gallery_text() -> str:
    entries = []
    for name, study in _studies().items():
        # The first paragraph of the comment that opens the file.
        comment = re.match(r"(?:# .*\n)+", shipped_studies()[name].read_text(encoding="utf-8"))
        about, model = re.sub(r"(?m)^# ", "", comment[0]), study["study"]["model"]
        links = [f"`optikin init {name}`", f"[the study file](../../configs/{name}.toml)"]
        if model in built_in():
            links.append(f"[the machine](../reference/machines/{model}.md)")
        pictures = [f"![The recommended design](../figures/gallery/{name}.png)"]
        if _has_a_front(study):
            pictures.append(f"![The Pareto front](../figures/gallery/{name}-front.png)")
        title, row = study["study"]["name"], "\n".join(pictures)
        entries.append(f"## {title}\n\n{about}\n{' · '.join(links)}\n\n{row}\n")
    return "\n".join(entries)


def draw_gallery() -> None:
    """Run every shipped study, and keep two figures of its report."""
    for name, study in _studies().items():
        with tempfile.TemporaryDirectory() as folder:
            figures = optikin.figures(optikin.run(shipped_studies()[name], folder, report=False))
        save_figure(figures["sketch"], _FIGURES / f"{name}.png", _DPI)
        if _has_a_front(study):
            save_figure(figures["front"], _FIGURES / f"{name}-front.png", _DPI)
