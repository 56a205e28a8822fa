"""python -m docs.generate [PAGE]...: brings those pages up to date, or else the whole manual."""

import json
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from docs.generate import pictures
from docs.generate.examples import Examples, Printed
from docs.generate.gallery import draw_gallery
from docs.generate.notebook import executed, with_small_images
from docs.generate.pages import NOTEBOOK, PAGES, ROOT
from docs.generate.tables import with_tables
from optikin.study.reading.json_schema import study_schema


def _optikin(arguments: list[str]) -> Printed:
    words = [sys.executable, "-m", "optikin", *arguments]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    return Printed(done.returncode, done.stdout, done.stderr)


def _update(page: Path) -> None:
    examples = Examples(_optikin)
    text = examples.run(with_tables(page, page.read_text(encoding="utf-8")))
    page.write_text(text, encoding="utf-8")
    for picture in pictures.pictures_of(page):
        pictures.make(picture, examples.shown)
    if page.stem == "gallery":
        draw_gallery()


def main() -> None:
    (ROOT / "docs" / "study.schema.json").write_text(json.dumps(study_schema(), indent=2) + "\n")
    for page in [Path(name).absolute() for name in sys.argv[1:]] or [*PAGES, NOTEBOOK]:
        print(page.relative_to(ROOT), flush=True)
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            if page == NOTEBOOK:
                page.write_text(with_small_images(executed(page)), encoding="utf-8")
            else:
                _update(page)


if __name__ == "__main__":
    main()
