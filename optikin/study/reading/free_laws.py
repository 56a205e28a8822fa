"""The coefficients of free laws, as parameters of a study."""

from collections.abc import Mapping
from dataclasses import replace

from optikin._text import plain_word
from optikin.evaluation.declaration import Model, Parameter
from optikin.motion.splines import DEFAULT_POINTS, FEWEST_POINTS, MOST_POINTS
from optikin.study.reading.document import Document


def points_in(document: Document) -> int:
    """The study's `free_points`, or the default. `read_search` reports an invalid value."""
    raw = document.section("search").get("free_points")
    return raw if isinstance(raw, int) and FEWEST_POINTS <= raw <= MOST_POINTS else DEFAULT_POINTS


def may_be(document: Document, parameter: str, word: str) -> bool:
    """Whether the study or one of its cases gives a text parameter that word."""
    found = [entries.get(parameter) for entries in document.settings().values()]
    found = [x for raw in found for x in (raw.values() if isinstance(raw, dict) else [raw])]
    found = [x for raw in found for x in (raw if isinstance(raw, list) else [raw])]
    return any(isinstance(x, str) and plain_word(x) == word for x in found)


def with_shapes(model: Model, defaults: Mapping[str, float]) -> Model:
    shapes = [
        Parameter(
            name, "", "coefficient of a free law", default, at_least=0, at_most=1, _shape=True
        )
        for name, default in defaults.items()
    ]
    others = [parameter for parameter in model.parameters if parameter.name not in defaults]
    return replace(model, parameters=(*others, *shapes))
