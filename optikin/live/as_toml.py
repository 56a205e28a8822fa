"""Writes the [parameters] and [cases] of a study file again, with one design fixed in them."""

import json
import re
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from optikin._text import decode
from optikin.live.statements import Statement, statements_in
from optikin.motion.laws import FREE
from optikin.study.definition import Column, Setting
from optikin.study.identity import settings_in
from optikin.study.reading.document import Document
from optikin.study.study import Study


def design_as_toml(study: Study, design: Mapping[str, Setting]) -> str:
    """Whole sections, to paste in place of the file's own.

    A parameter that is varied, or that differs from the file, gets the design's value and keeps its
    bands and its catalogue. The other entries, and the comments, stay as they are written.
    """
    problem, text = study.problem, decode(study.content)
    document = Document(text, study.label)
    before = deepcopy(document.settings())
    for name, raw in settings_in(study.identity).items():  # from `optikin run --set`
        document.fix(name, raw)
    laws = [x for x in problem.inputs if FREE in (*x.choices, x.baseline)]
    has_free_law = not laws or any(design[x.name] == FREE for x in laws)
    for given in problem.inputs:
        if given.shape and not has_free_law:  # a study without a free law refuses its coefficients
            for entries in document.settings().values():
                entries.pop(given.parameter, None)
        elif given.varies or design[given.name] != given.baseline:
            document.fix(given.name, _as_written(problem.columns[given.name], design[given.name]))
    written = {(*x.section, x.key): x for x in statements_in(text)}
    sections = (
        _section(tuple(place.split(".")), entries, before.get(place, {}), written)
        for place, entries in document.settings().items()
    )
    return "\n".join(sections)


def _as_written(column: Column, value: Setting) -> Any:
    if isinstance(value, str) or column.shown_unit:
        return column.text(value, 12)
    return json.loads(column.number(value, 12))


def _section(
    path: tuple[str, ...],
    entries: Mapping[str, Any],
    before: Mapping[str, Any],
    written: Mapping[tuple[str, ...], Statement],
) -> str:
    heading = written.get((*path, ""))
    lines = [f"[{'.'.join(map(_key, path))}]{heading.comment if heading else ''}\n"]
    for name, entry in entries.items():
        code, old = f"{_key(name)} = {_literal(_shortest(entry))}", written.get((*path, name))
        if old and entry == before[name] and (old.value == entry or isinstance(old.value, str)):
            code = old.code
        lines.append(f"{old.above}{code}{old.comment}\n" if old else f"{code}\n")
    return "".join(lines)


def _shortest(entry: Any) -> Any:
    """An entry with its value first, or the value alone if it has nothing else."""
    if not (isinstance(entry, dict) and "value" in entry):
        return entry
    return {"value": entry["value"], **entry} if len(entry) > 1 else entry["value"]


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(k)} = {_literal(x)}' for k, x in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _literal(name)
