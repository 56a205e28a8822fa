"""Writes values as TOML, with quantities that read back without a doubt."""

import json
import re
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

_WIDTH = 100


def quantity(number: float, unit: str, decimals: int) -> str:
    text = np.format_float_positional(round(number, decimals) + 0.0, decimals, trim="-")
    # Three decimals would get the warning that the point may be meant to separate thousands.
    return f"{text}0 {unit}" if re.search(r"\.\d{3}$", text) else f"{text} {unit}"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else json.dumps(name, ensure_ascii=False)


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(k)} = {_inline(x)}" for k, x in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", " ")


def _entry(name: str, value: Any) -> str:
    line = f"{_key(name)} = {_inline(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return line
    rows = [""]
    for member in map(_inline, value):
        if len(rows[-1]) + len(member) + 5 > _WIDTH:
            rows.append("")
        rows[-1] += f" {member},"
    return "\n".join([f"{_key(name)} = [", *(f"   {row}" for row in rows), "]"])


def comment(text: str) -> str:
    return "\n".join(f"# {line}" for line in textwrap.wrap(text, _WIDTH - 2))


def section(title: str, entries: Mapping[str, Any], remark: str = "") -> str:
    lines = [f"[{title}]", *([comment(remark)] if remark else ())]
    return "\n".join([*lines, *(_entry(name, value) for name, value in entries.items())])
