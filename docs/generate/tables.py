"""The manual's generated tables: each machine's names, and the study file's keys."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docs.generate.gallery import gallery_text
from optikin.evaluation.declaration import Model, Parameter
from optikin.models import built_in
from optikin.study.reading.json_schema import study_schema
from studies._page import filled, table


def with_tables(page: Path, text: str) -> str:
    """The `text` of a page, with its generated tables filled in."""
    if page.parent.name == "machines":
        return filled(text, _machine_tables(built_in()[page.stem]))
    if page.stem == "summary":
        return filled(text, {"keys": table(["section", "`type`", "keys"], _key_rows())})
    if page.stem == "gallery":
        return filled(text, {"gallery": gallery_text()})
    return text


def _default(parameter: Parameter) -> str:
    if parameter.default is None:
        return "none"
    return f"{parameter.default} (assumed)" if parameter.assumed else f"{parameter.default}"


def _machine_tables(model: Model) -> dict[str, str]:
    parameters = (
        [f"`{p.name}`", p.unit, _default(p), p.valid_text(), p.meaning] for p in model.parameters
    )
    blocks = {"parameters": table(["parameter", "unit", "default", "valid", "meaning"], parameters)}
    for kind, items in (("metric", model.metrics), ("curve", model.curves)):
        blocks[f"{kind}s"] = table(
            [kind, "unit", "meaning"], ([f"`{x.name}`", x.unit, x.meaning] for x in items)
        )
    if model.conditions:
        blocks["conditions"] = table(
            ["reason", "the design does not work because"],
            ([f"`{k}`", v] for k, v in model.conditions.items()),
        )
    return blocks


def _key_rows() -> Iterator[list[str]]:
    """A row for each kind of entry under each section. Keys that must be given are bold."""
    schema = study_schema()

    def entries(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        if "properties" in node:
            yield node
        for inner in (*node.get("anyOf", ()), node.get("additionalProperties")):
            if isinstance(inner, dict):
                yield from entries(inner)

    for section, node in schema["properties"].items():
        for entry in entries(node) if section != "cases" else ():  # a case holds parameters
            keys, required = dict(entry["properties"]), entry.get("required", ())
            kind = keys.pop("type", {}).get("const")
            names = (f"**`{key}`**" if key in required else f"`{key}`" for key in keys)
            yield [f"`[{section}]`", f"`{kind}`" if kind else "", " ".join(names)]
