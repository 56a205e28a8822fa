"""Puts a script's tables and plots into its page, so that no figure on it is typed by hand."""

import argparse
import io
import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

import optikin

CONFIGS = Path(__file__).parents[1] / "configs"
_COLOURS = 128  # a palette makes a plot's PNG about a third of the size
_DPI = 90
_MOST_COSTS = 6


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def line(cells: Sequence[Any]) -> str:
        texts = (f"{x:.4g}" if isinstance(x, float) else str(x).replace("|", "\\|") for x in cells)
        return f"| {' | '.join(texts)} |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


def filled(text: str, blocks: Mapping[str, str]) -> str:
    """`text` with what stands between <!-- name --> and <!-- end --> replaced, for each name."""
    for name, block in blocks.items():
        before, _, rest = text.partition(f"<!-- {name} -->\n")
        if not rest:
            raise ValueError(f"the page has no place for '{name}'")
        text = f"{before}<!-- {name} -->\n{block}\n{rest[rest.index('<!-- end -->') :]}"
    return text


def small_png(image: Image.Image) -> bytes:
    png = io.BytesIO()
    in_few_colours = image.convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    in_few_colours.save(png, "PNG", optimize=True)
    return png.getvalue()


def save_small(image: Image.Image, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(small_png(image))


def save_figure(figure: Figure, path: Path, dpi: int = _DPI) -> None:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=dpi)
    save_small(Image.open(png), path)


class Page:
    """The page beside `script`. Reads --evaluations and --out from the command line."""

    def __init__(self, script: str) -> None:
        self._page = Path(script).with_suffix(".md")
        parser = argparse.ArgumentParser(description=f"Works out {self._page.name} again.")
        parser.add_argument("--evaluations", type=int, help="a smaller cap, for a quick look")
        parser.add_argument("--out", type=Path, default=self._page.parent, help="another folder")
        self._options, self._blocks = parser.parse_args(), dict[str, str]()

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self._blocks[name] = table(header, rows)

    def axes(self, count: int = 1) -> Any:
        figure = Figure(figsize=(4.2 * count + 1.4, 3.2), layout="constrained")
        return figure.subplots(1, count, subplot_kw={"axisbelow": True})

    def plot(self, name: str, figure: Figure) -> None:
        for axes in figure.axes:
            axes.grid(color="#e6e6e6")
        save_figure(figure, self._options.out / "figures" / f"{self._page.stem}-{name}.png")

    def optimise(self, config: str, *, with_costs: bool = False) -> tuple[Any, Any]:
        """Search a shipped study, and show its front and what the recommendation gains.

        `with_costs`, it also lists the largest side effects.

        Gives the curves of the baseline and of the recommended design.
        """
        study = optikin.load_study(CONFIGS / f"{config}.toml")
        with tempfile.TemporaryDirectory() as folder:
            run = optikin.run(
                study, folder, evaluations=self._options.evaluations, workers=1, report=False
            )
            advice = optikin.recommend(run)
            self.plot(config, optikin.figures(run)["front"])
        before, after = study.evaluate().iloc[0], advice.parameters | advice.metrics
        objectives = [other.objective for other in advice.alternatives]
        rows = []
        dimensions = [x.name for x in study.problem.dimensions if x.name not in objectives]
        for name in [*dimensions, *objectives]:
            change = f"{after[name] / before[name] - 1:+.1%}" if name in objectives else ""
            label = re.sub(r" \[\]", "", f"`{name}` [{study.units[name]}]")
            rows.append([label, before[name], after[name], change])
        self.table(config, ["", "baseline", "recommended", "change"], rows)
        if with_costs:
            costs = advice.side_effects[:_MOST_COSTS]
            rows = [[f"`{x.name}`", x.baseline, x.value] for x in costs]
            header = ["what gets worse, in SI units and rpm", "baseline", "recommended"]
            self.table(f"{config}-costs", header, rows)
        return study.curves(points=721), study.curves(advice.parameters, points=721)

    def motions(self, both: Sequence[Any], units: Mapping[str, str]) -> None:
        """Plot curves of the baseline and of the recommended design."""
        looks = {"baseline": ("#767676", "--"), "recommended": ("#D55E00", "-")}
        for axes, (name, unit) in zip(self.axes(len(units)), units.items(), strict=True):
            for curves, (label, (colour, line)) in zip(both, looks.items(), strict=True):
                axes.plot(curves.time, curves[name], line, color=colour, label=label)
            axes.set(xlabel="time [s]", ylabel=f"{name.replace('_', ' ')} [{unit}]")
        axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
        self.plot("motion", axes.figure)

    def write(self) -> None:
        text = filled(self._page.read_text(encoding="utf-8"), self._blocks)
        (self._options.out / self._page.name).write_text(text, encoding="utf-8")
