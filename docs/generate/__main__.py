"""python -m docs.generate: writes the parts of the docs that come from the code."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import optikin
from optikin.evaluation.declaration import Model, Parameter
from optikin.models import built_in
from optikin.study.reading.json_schema import study_schema
from studies._page import filled, table

DOCS = Path(__file__).parent
README = DOCS.parent / "README.md"
_SHOWN = {
    "crank_pusher": {"layout": "twin_gear"},
    "incline": {"pull_angle": 15},
    "indexing_drive": {"units": 2},
}


def _default(parameter: Parameter) -> str:
    if parameter.default is None:
        return "none"
    return f"{parameter.default} (assumed)" if parameter.assumed else f"{parameter.default}"


def machine_page(model: Model) -> str:
    parameters = (
        [f"`{p.name}`", p.unit, _default(p), p.valid_text(), p.meaning] for p in model.parameters
    )
    blocks = {"parameters": table(["parameter", "unit", "default", "valid", "meaning"], parameters)}
    for kind, items in (("metric", model.metrics), ("curve", model.curves)):
        blocks[f"{kind}s"] = table(
            [kind, "unit", "meaning"], ([f"`{x.name}`", x.unit, x.meaning] for x in items)
        )
    if model.conditions:
        blocks["conditions"] = table(
            ["reason", "the design does not work because"],
            ([f"`{k}`", v] for k, v in model.conditions.items()),
        )
    return filled(
        (DOCS / "reference" / "machines" / f"{model.name}.md").read_text(encoding="utf-8"), blocks
    )


def readme_study() -> str:
    return _first_study(README)


def _first_study(page: Path) -> str:
    return page.read_text(encoding="utf-8").split("```toml\n")[1].split("```")[0]


def _pictures() -> None:
    """Of the live page, as a user gets it."""
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        Path(folder, "pusher.toml").write_text(
            _first_study(DOCS / "getting-started" / "tutorial.md"), encoding="utf-8"
        )
        cams = DOCS.parent / "configs" / "pick_and_place.toml"
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, study in (("show", "pusher.toml"), ("show-cams", cams)):
            words = [sys.executable, "-m", "optikin", "show", str(study), "--no-browser"]
            with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
                try:
                    page = browser.new_page(viewport={"width": 1366, "height": 660})
                    page.goto(server.stdout.readline())
                    page.fill("#scrub", "220")
                    page.locator("#scrub").blur()
                    page.screenshot(path=DOCS / "figures" / f"{name}.png")
                finally:
                    server.terminate()


def _sheet() -> None:
    from pypdfium2 import PdfDocument

    with tempfile.TemporaryDirectory() as folder:
        (path,) = optikin.export(DOCS.parent / "configs" / "carton_pusher.toml", "pdf", folder)
        sheet = PdfDocument(path.read_bytes())[0].render(1.1, grayscale=True).to_pil()
        sheet.save(DOCS / "figures" / "sheet.png", optimize=True)


def _sweep() -> None:
    with tempfile.TemporaryDirectory() as folder:
        words = [
            sys.executable,
            "-m",
            "optikin",
            "sweep",
            "--out",
            folder,
            "--vary",
            "lever_length=400..600 mm",
        ]
        words += ["--show", "plate_peak_acceleration,cam_pressure_angle"]
        subprocess.run(
            [*words, DOCS.parent / "configs" / "toggle_press.toml"], capture_output=True, check=True
        )
        shutil.copy(Path(folder, "sweep.png"), DOCS / "figures" / "sweep.png")


def _readme() -> None:
    """Run the README's study, and show what it prints."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "press.toml").write_text(readme_study(), encoding="utf-8")
        words = [sys.executable, "-m", "optikin", "run", "press.toml", "--no-report"]
        printed = subprocess.run(
            words, cwd=folder, capture_output=True, text=True, check=True
        ).stdout
    kept = (
        "Recommended design",
        "What gets worse",
        "Limits that bind",
        "Tolerances",
        "What to question next",
    )
    first, *parts = printed.split("\n\n")
    verdict = first.partition("\n")[2]
    shown = "\n\n".join([verdict, *(part for part in parts if part.startswith(kept))])
    README.write_text(
        filled(README.read_text(encoding="utf-8"), {"output": f"```text\n{shown}\n```"}),
        encoding="utf-8",
    )


def main() -> None:
    (DOCS / "study.schema.json").write_text(json.dumps(study_schema(), indent=2) + "\n")
    sketches = {"tutorial": optikin.sketch(DOCS.parent / "configs" / "custom.toml", at=0.15)}
    for name, model in built_in().items():
        (DOCS / "reference" / "machines" / f"{name}.md").write_text(
            machine_page(model), encoding="utf-8"
        )
        study = optikin.parse_study(f'[study]\nmodel = "{name}"')
        sketches[name] = optikin.sketch(
            study, _SHOWN.get(name), at=0.3 if name != "bottle_packer" else 0.93
        )
    for name, figure in sketches.items():
        figure.savefig(DOCS / "figures" / f"{name}.png", dpi=90, metadata={"Software": None})
    _pictures()
    _sheet()
    _sweep()
    _readme()


if __name__ == "__main__":
    main()
