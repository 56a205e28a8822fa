"""Sphinx's settings for `make site`, which builds the manual's site from the repository's Markdown.

The pages hold no directives, so that they also read well in the repository. What only the site
needs is added here as they are read: the navigation, and the reference from the docstrings.
"""

import inspect
import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

import optikin

project, release = "optikin", optikin.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]

root_doc = "README"
include_patterns = ["*.md", "docs/**", "studies/*.md"]
exclude_patterns = [".*", "**/.*", "site"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # `make docs` stores the notebook's outputs

default_role = "code"  # as docstrings use single backticks
autodoc_typehints = "none"  # the docstrings say in words what each argument takes
napoleon_use_ivar = True

html_theme = "furo"
html_title = f"optikin {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = html_copy_source = False
highlight_language = "text"

_API_PAGE = "docs/reference/python-api"
# These classes are made by optikin, and only the members that are listed here are public.
_RESULTS = {
    "Study": "name, units, evaluate, curves",
    "Run": "status, evaluations, units, front, designs, study",
    "Recommendation": "as_dict",
    "Comparison": "as_dict",
    "Synthesis": "as_dict",
    "Candidate": "study",
    "Shape": "through",
}
_LISTED_PAGE = re.compile(r"^\| \[([^\]]+)\]\(([^)]+)\.(?:md|ipynb)\)", re.MULTILINE)


def _navigation(text: str) -> str:
    """A hidden table of contents for each of the text's tables of pages, under its heading."""
    trees = []
    for section in re.split(r"^(?=### )", text, flags=re.MULTILINE):
        if entries := [f"{title} <{page}>" for title, page in _LISTED_PAGE.findall(section)]:
            heading = re.match(r"### (.*)", section)
            options = [":hidden:", *([f":caption: {heading[1]}"] if heading else [])]
            trees.append("\n".join(["```{toctree}", *options, "", *entries, "```"]))
    return "\n\n".join(trees)


def _api_reference() -> str:
    sections: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors and warnings": []}
    functions, classes, errors = sections.values()
    for name in optikin.__all__:
        value = getattr(optikin, name)
        if inspect.isfunction(value):
            functions.append(f".. autofunction:: optikin.{name}")
        elif name in _RESULTS:
            classes.append(f".. autoclass:: optikin.{name}()\n   :members: {_RESULTS[name]}")
        elif inspect.isclass(value) and issubclass(value, Exception):
            errors.append(f".. autoexception:: optikin.{name}()")
        elif inspect.isclass(value):
            classes.append(f".. autoclass:: optikin.{name}{_public_signature(value)}")
    return "\n".join(
        f"## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(directives) + "\n```\n"
        for title, directives in sections.items()
    )


def _public_signature(declaration: type) -> inspect.Signature:
    parameters = inspect.signature(declaration).parameters.values()
    return inspect.Signature(
        [x.replace(annotation=x.empty) for x in parameters if not x.name.startswith("_")]
    )


def _add_directives(app: Sphinx, page: str, source: list[str]) -> None:
    if page.endswith("README"):
        source[0] += f"\n{_navigation(source[0])}\n"
    elif page == _API_PAGE:
        source[0] += f"\n{_api_reference()}"


def _make_the_readme_the_home_page(app: Sphinx, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_directives)
    app.connect("build-finished", _make_the_readme_the_home_page)
