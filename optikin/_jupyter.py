"""The way from a result's `_repr_html_`, which Jupyter calls, to the code that lays it out."""

import importlib


def as_html(view: str, result: object) -> str:
    """The HTML that the function named `view` in `optikin.report.notebook` makes of a result.

    The results are defined in layers below the report, which they must not import. So that module
    is loaded by name, as the package's public names are.
    """
    return getattr(importlib.import_module("optikin.report.notebook"), view)(result)
