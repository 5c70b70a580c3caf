"""Makes a form from a calculator's typed input, and reads it back. The calculator does all the checking."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from apps.rulebook.calendars import LONDON
from apps.rulebook.values import Shape
from apps.workflow import fields

_FORMATS: dict[str | None, Any] = {"date": fields.Day, "date-time": fields.Instant, "time": fields.TimeOfDay}
_YES_NO = {"true": "Yes", "false": "No"}
Schema = Mapping[str, Any]


class InputForm:
    def __init__(self, shape: type[Shape]) -> None:
        self._schema = shape.model_json_schema()
        self.form = fields.form_of("Input", self._members(self._schema))()

    def _plain(self, schema: Schema) -> Schema:
        """Without the wrapping of a reference or of "or null"."""
        inner = next((each for each in schema.get("anyOf", ()) if each.get("type") != "null"), schema)
        return self._schema["$defs"][inner["$ref"].rpartition("/")[2]] if "$ref" in inner else inner

    def _members(self, schema: Schema) -> dict[str, Any]:
        return {
            name: self._field(each, required=name in schema.get("required", ()), help_text=_help(each))
            for name, each in schema.get("properties", {}).items()
        }

    def _field(self, wrapped: Schema, **options: Any) -> Any:
        schema = self._plain(wrapped)
        if "enum" in schema or schema.get("type") == "boolean":
            return fields.Choice([str(each) for each in schema["enum"]] if "enum" in schema else _YES_NO, **options)
        if schema.get("type") == "array":
            return fields.Several(self._field(schema.get("items", {}), label="Row"), **options)
        if isinstance(values := schema.get("additionalProperties"), Mapping):
            key = self._field(schema.get("propertyNames", {}), label="For")
            return fields.Several(fields.group({"key": key, "value": self._field(values)}, label="Row"), **options)
        if "properties" in schema:
            return fields.group(self._members(schema), **options)
        return _FORMATS.get(schema.get("format"), fields.Text)(**options)

    def input(self, posted: Any, wrapped: Schema | None = None) -> Any:
        """Posted values as the calculator takes them."""
        schema = self._plain(wrapped or self._schema)
        if schema.get("type") == "array":
            return [self.input(each, schema.get("items") or {"type": "string"}) for each in posted]
        if isinstance(schema.get("additionalProperties"), Mapping):
            return {row.get("key", ""): row.get("value", "") for row in posted}
        if "properties" in schema:
            return {name: self.input(value, schema["properties"][name]) for name, value in posted.items()}
        if schema.get("format") == "date-time":
            return _in_london(posted)
        return next((each for each in schema.get("enum", ()) if str(each) == posted), posted)


def _help(schema: Schema) -> str:
    default = schema.get("default")
    shown = _YES_NO[str(default).lower()].lower() if isinstance(default, bool) else default
    words = [
        schema.get("description", "").rstrip("."),
        f"By default {shown}" if shown not in (None, "", [], {}) else "",
    ]
    return " ".join(f"{each}." for each in words if each)


def _in_london(text: str) -> Any:
    try:
        instant = datetime.fromisoformat(text)
    except ValueError:
        return text
    return instant if instant.tzinfo else instant.replace(tzinfo=LONDON)
