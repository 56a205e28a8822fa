"""Fills a page's template, and puts its styles, scripts and data inside it.

The scripts are ES modules that import each other as "optikin/drawing/labels.js". An import map
gives each such name a data: URL, so a page is one file and needs no build step.
"""

import json
import re
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import Any
from urllib.parse import quote

import jinja2
from markupsafe import Markup

from optikin._version import __version__
from optikin.report.wording import in_words, typeset, words_for
from optikin.runs.files import to_json
from optikin.study.operating_points import plain_name

_STYLES = ("theme", "charts", "drawing", "margins")  # which every page has
_IMPORT = re.compile(r'\bfrom "optikin/([\w/-]+\.js)";$', re.MULTILINE)
_PLAIN_IN_A_URL = " !$&'()*+,/:;=?@[]{}|^`>"  # left as they are, so that the page stays readable


def _breakable(text: str) -> Markup:
    """The text as HTML in which a line may break after each underscore, not within a word."""
    return Markup("_<wbr>").join(text.split("_"))


def _needs_its_name(name: str) -> bool:
    """Whether a column's words do not spell the name that it has in the study file."""
    return words_for(plain_name(name)).lower() != plain_name(name).replace("_", " ").lower()


_FILTERS: dict[str, Any] = {
    "typeset": typeset,
    "words": words_for,
    "in_words": in_words,
    "breakable": _breakable,
    "needs_its_name": _needs_its_name,
}


def _asset(name: str) -> str:
    return files("optikin.report").joinpath("assets", *name.split("/")).read_text(encoding="utf-8")


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda file: _asset(f"templates/{file}")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= _FILTERS
    return environment.get_template(f"{name}.html")


def filled_fragment(name: str, **values: Any) -> str:
    """A piece of HTML without scripts or a style sheet, from the template of that name."""
    return _template(name).render(**values)


def filled_page(name: str, data: dict[str, Any], **values: Any) -> str:
    """A self-contained HTML page, from the template and the script of that name."""
    return nearly_filled_page(name, data, **values)()


def nearly_filled_page(name: str, data: dict[str, Any], **values: Any) -> Callable[..., str]:
    """Like `filled_page`, but returns a function that takes the last values and renders the page.

    The slow preparation is done at once, so it can overlap with the making of those values.
    """
    styles = (*_STYLES, "live" if name == "live" else "document")
    return partial(
        _template(name).render,
        version=__version__,
        style="\n".join(_asset(f"styles/{style}.css") for style in styles),
        script=f"optikin/{name}/main.js",
        import_map=_import_map(f"{name}/main.js"),
        # With "<" escaped, no text of the user's can end the element that holds it.
        data=to_json(data, None).replace("<", "\\u003c"),
        **values,
    )


def _import_map(first: str) -> str:
    """The import map of the module `first` and of all that it imports."""
    urls, wanted = {}, [first]
    for name in wanted:
        source = _asset(f"scripts/{name}")
        urls[f"optikin/{name}"] = "data:text/javascript," + quote(source, _PLAIN_IN_A_URL)
        wanted += [x for x in dict.fromkeys(_IMPORT.findall(source)) if x not in wanted]
    return json.dumps({"imports": urls}, indent=0)
