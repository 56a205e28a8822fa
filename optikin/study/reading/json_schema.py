"""The JSON Schema of study files, with each built-in machine's own names, for editors."""

from typing import Any

from optikin.evaluation.declaration import Model
from optikin.models import built_in
from optikin.study.reading.sections import whole_file


def study_schema() -> dict[str, Any]:
    schema = _without_nulls(whole_file().model_json_schema())
    schema["$defs"]["Heading"]["properties"]["model"]["examples"] = [*built_in(), "custom"]
    schema["$defs"]["Setting"] = schema["properties"]["parameters"]["additionalProperties"]
    schema["properties"]["objectives"]["additionalProperties"]["examples"] = ["min", "max"]
    machines = [_for_machine(model) for model in built_in().values()]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "allOf": machines}


def _for_machine(model: Model) -> dict[str, Any]:
    def described(item: Any) -> dict[str, str]:
        return {"description": item.meaning + (f" [{item.unit}]" if item.unit else "")}

    parameters = {p.name: described(p) | {"$ref": "#/$defs/Setting"} for p in model.parameters}
    results = {"properties": {metric.name: described(metric) for metric in model.metrics}}
    return {
        "if": {"properties": {"study": {"properties": {"model": {"const": model.name}}}}},
        "then": {
            "properties": {
                "parameters": {"properties": parameters},
                "objectives": results,
                "constraints": results,
            }
        },
    }


def _without_nulls(node: Any) -> Any:
    """The schema without nulls, which TOML lacks, and titles, which only repeat the keys."""
    if isinstance(node, list):
        return [_without_nulls(member) for member in node if member != {"type": "null"}]
    if isinstance(node, dict):
        return {k: _without_nulls(v) for k, v in node.items() if v is not None and k != "title"}
    return node
