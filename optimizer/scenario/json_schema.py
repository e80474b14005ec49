"""The JSON Schema of a scenario, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from optimizer.scenario.model import Draft


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and a title would only repeat each key."""

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> dict[str, Any]:
        result = self.generate_inner(schema["schema"])
        default = schema.get("default")
        has_default = (
            isinstance(default, bool | int | float | str)
            and default != ""
            and result.get("type") != "string"
        )
        return {**result, "default": default} if has_default or "enum" in result else result

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema(references: str = "#/$defs/{model}") -> dict[str, Any]:
    schema = Draft.model_json_schema(ref_template=references, schema_generator=_ForToml)
    return {"$schema": _ForToml.schema_dialect, **schema}
