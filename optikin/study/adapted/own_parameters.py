"""Parameters that a study declares beside those of its machine."""

from collections.abc import Container, Iterator
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from optikin._errors import InputError, suggest
from optikin.evaluation.declaration import Model, Parameter
from optikin.expressions.parsing import names_in
from optikin.mechanism.core.keys import Form
from optikin.study.custom.parameters import declare_parameters
from optikin.study.custom.targets import TARGET_SECTIONS
from optikin.study.reading.document import Document, texts_in

_WITH_FORMULAS = ("metrics", "curves", "loads", "drives", "parts", "shapes", *TARGET_SECTIONS)
_NEARLY_THE_SAME = 0.9  # difflib's ratio for two names that differ by a slip of the finger


def drop_unused(model: Model, document: Document) -> None:
    """Refuse each parameter that neither the machine has nor any formula uses: it is misspelt."""
    known, used = (
        [x.name for x in model.parameters],
        {*_names_used(document), *document.catalogues()},
    )
    results = {x.name for x in model.metrics}
    for place, entries in document.settings().items():
        for name in [name for name in entries if name not in known]:
            with document.at(f"{place}.{name}"):
                if name in results or name not in used:
                    del entries[name]
                    if name in results:
                        raise InputError(
                            "is a result of this machine; limit it under [constraints], or choose "
                            "another name"
                        )
                    if name == "slowest":
                        raise InputError("belongs under [cycle]; move it there")
                    own = [k for k in document.section("parameters") if k in used]
                    hint = suggest(name, [*known, *own])
                    more = (
                        "" if hint.endswith("?") else "; or use it in a formula, if it is your own"
                    )
                    raise InputError(f"unknown parameter; {hint}{more}")
                document.note(_doubt(name, known, document))


def _doubt(name: str, known: list[str], document: Document) -> str:
    unset = [k for k in known if not any(k in entries for entries in document.settings().values())]
    for meant in get_close_matches(name, unset, n=1, cutoff=_NEARLY_THE_SAME):
        return (
            f"is taken as a parameter of your own, so the machine's {meant} keeps its default; "
            "check the spelling"
        )
    return ""


def _names_used(document: Document) -> Iterator[str]:
    sections = [document.section(k) for k in _WITH_FORMULAS] + list(document.settings().values())
    declared = {name for section in sections for name in section}
    # The type of a load, such as "mass", is no formula.
    entries = [raw for section in sections for raw in section.values()]
    for text in texts_in([raw | {"type": 0} if isinstance(raw, dict) else raw for raw in entries]):
        yield from (name.partition(".")[0] for name in names_in(text, declared))


def own_parameters(
    document: Document, taken: Container[str], values: list[tuple[Form, Any]]
) -> tuple[dict[str, Parameter], set[str]]:
    """The parameters whose names are not `taken`, and those among them that have no unit.

    `values` are the formulas and quantities whose units are known, as in a custom study.
    """
    declared, unitless = declare_parameters(document, values, some_unread=False, apart_from=taken)
    own = {name: replace(x, meaning="the study's own") for name, x in declared.items()}
    return own, unitless
