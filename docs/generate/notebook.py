"""Runs the manual's notebook in a real kernel."""

import base64
import io
import re
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

from studies._page import small_png

_SECONDS_FOR_A_CELL = 600
_PNG = re.compile(r"iVBORw0KGgo[A-Za-z0-9+/=]+")  # in base 64, from its signature on
# These notices depend on the computer's cache and speed, and not on the notebook.
_NOTICE_OF_COMPILING = re.compile(
    r"^(Compiling the solver|Deriving and compiling).*\n", re.MULTILINE
)


def _is_only_a_notice(output: nbformat.NotebookNode) -> bool:
    return output.get("name") == "stderr" and not _NOTICE_OF_COMPILING.sub("", output.text)


def executed(path: Path) -> nbformat.NotebookNode:
    """The notebook with fresh outputs. It runs in the working folder."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=_SECONDS_FOR_A_CELL, record_timing=False).execute()
    for cell in (x for x in notebook.cells if x.cell_type == "code"):
        cell.outputs = [x for x in cell.outputs if not _is_only_a_notice(x)]
    notebook.metadata.language_info = {"name": "python"}  # without this machine's versions
    return notebook


def with_small_images(notebook: nbformat.NotebookNode) -> str:
    """The text of the notebook's file, with a palette for each of its images."""

    def smaller(png: re.Match[str]) -> str:
        image = Image.open(io.BytesIO(base64.b64decode(png[0])))
        return base64.b64encode(small_png(image)).decode()

    return _PNG.sub(smaller, nbformat.writes(notebook)) + "\n"
