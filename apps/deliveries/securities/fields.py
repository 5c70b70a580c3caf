from typing import Any

from rest_framework import serializers

from apps.files import cells
from apps.workflow.fields import Text


class Isin(Text):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"label": "ISIN", "max_length": 20, **kwargs})

    def to_internal_value(self, data: Any) -> str:
        try:
            return cells.isin(super().to_internal_value(data), None)  # type: ignore[arg-type]
        except ValueError as error:
            raise serializers.ValidationError(f"This {error}") from None
