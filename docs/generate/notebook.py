"""Runs the manual's notebook in a real kernel."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

_SECONDS_FOR_A_CELL = 600


def executed(path: Path) -> nbformat.NotebookNode:
    """The notebook with fresh outputs. It runs in the working folder."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=_SECONDS_FOR_A_CELL, record_timing=False).execute()
    notebook.metadata.language_info = {"name": "python"}  # without this machine's versions
    return notebook
