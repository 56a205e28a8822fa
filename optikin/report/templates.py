"""What the report and the live page share: their templates, scripts and style."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from functools import partial
from importlib.resources import files
from typing import Any

import jinja2

from optikin._version import __version__
from optikin.report.wording import typeset, words_for
from optikin.runs.files import to_json
from optikin.study.definition import ProblemDefinition
from optikin.study.reading.shown_units import users_unit

_SHARED_SCRIPTS = ("charts.js", "front.js", "mechanism.js", "diagrams.js", "player.js")


def _asset(name: str) -> str:
    return (files("optikin.report") / "assets" / name).read_text(encoding="utf-8")


def filled_page(name: str, data: dict[str, Any], **values: Any) -> str:
    """A self-contained HTML page, from the template and the script of that name."""
    return nearly_filled_page(name, data, **values)()


def nearly_filled_page(name: str, data: dict[str, Any], **values: Any) -> Callable[..., str]:
    """Like `filled_page`, but returns a function that takes the last values and renders the page.

    The slow preparation is done at once, so it can overlap with the making of those values.
    """
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda file: _asset(f"templates/{file}")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"typeset": typeset, "words": words_for}
    return partial(
        environment.get_template(f"{name}.html").render,
        version=__version__,
        style=_asset("pages.css"),
        script="\n".join(map(_asset, (*_SHARED_SCRIPTS, f"{name}.js"))),
        # With "<" escaped, no text of the user's can end the element that holds it.
        data=to_json(data, None).replace("<", "\\u003c"),
        **values,
    )


def front_names(problem: ProblemDefinition) -> list[str]:
    """The columns that the pages show of a front: dimensions, objectives and limited results."""
    limited = (name for x in problem.limits for name in (x.name, x.against) if name)
    dimensions = (given.name for given in problem.dimensions)
    return list(dict.fromkeys([*dimensions, *problem.objectives, *problem.parts_of_loss, *limited]))


def outline_of(problem: ProblemDefinition, names: Iterable[str]) -> dict[str, Any]:
    """What the scripts need to know of a study to show these columns."""
    columns: Sequence[Any] = [problem.columns[name] for name in names]
    return {
        "columns": {
            x.name: {
                "words": words_for(x.name),
                "unit": typeset(x.shown_unit),
                "size": x.shown_size,
            }
            for x in columns
        },
        "varied": [given.name for given in problem.dimensions],
        "objectives": problem.objectives,
        "losses": problem.parts_of_loss,
        "limits": [asdict(x) | {"text": typeset(problem.limit_text(x))} for x in problem.limits],
        "cases": problem.cases,
        "length": users_unit(problem, "m"),
    }
