"""Writes a design as the TOML lines that would fix it in its study file."""

import json
from collections.abc import Mapping

from optikin._text import decode
from optikin.motion.laws import FREE
from optikin.study.definition import Input, Setting
from optikin.study.operating_points import point_of
from optikin.study.reading.document import Document
from optikin.study.reading.schema import BANDS
from optikin.study.study import Study


def design_as_toml(study: Study, design: Mapping[str, Setting]) -> str:
    """The lines for each parameter that is varied or differs from its baseline. A parameter keeps
    its bands and its catalogue. A free law's coefficients are left out if no law is free."""
    problem, document = study.problem, Document(decode(study.content), study.label)
    laws = [x for x in problem.inputs if FREE in (*x.choices, x.baseline)]
    has_shapes = not laws or any(design[x.name] == FREE for x in laws)
    sections: dict[str, list[str]] = {"parameters": []}
    for given in problem.inputs:
        if (given.varies or design[given.name] != given.baseline) and (
            has_shapes or not given.shape
        ):
            case = point_of(given.name).case
            entry = document.section("parameters").get(given.parameter)
            entry = document.section("cases").get(case, {}).get(given.parameter, entry)
            lines = sections.setdefault(f"cases.{_key(case)}" if case else "parameters", [])
            lines.append(_line(study, given, design[given.name], entry))
    return "\n".join(f"[{name}]\n" + "".join(lines) for name, lines in sections.items())


def _line(study: Study, given: Input, value: Setting, entry: object) -> str:
    column = study.problem.columns[given.name]
    is_bare = not (isinstance(value, str) or column.shown_unit)
    text = column.number(value, 12) if is_bare else _literal(column.text(value, 12))
    written = entry if isinstance(entry, dict) else {}
    kept = [f"{k} = {_literal(written[k])}" for k in ("catalogue", *BANDS) if k in written]
    if kept:
        text = f"{{ value = {text}, {', '.join(kept)} }}"
    return f"{_key(given.parameter)} = {text}\n"


def _literal(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _key(name: str) -> str:
    return name if name.isascii() else _literal(name)
