"""The one exception for an expected "no", whether from a calculator or a workflow."""

import difflib
from collections.abc import Iterable
from typing import Any


class Refusal(Exception):
    """Carries a stable code, a message that says what to do next, and the rule that decides it."""

    def __init__(self, code: str, message: str, rule: str = "", fields: dict[str, list[str]] | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.rule = rule
        self.fields = fields or {}

    @classmethod
    def of_field(cls, field: str, message: str, rule: str = "", code: str = "invalid") -> "Refusal":
        """A refusal that a form shows beside one field."""
        return cls(code, message, rule, {field: [message]})

    @classmethod
    def of_fields(cls, fields: dict[str, list[str]], rule: str = "") -> "Refusal":
        message = " ".join(f"{name}: {fault.rstrip('.')}." for name, faults in fields.items() for fault in faults)
        return cls("invalid", message, rule, fields)

    def as_json(self) -> dict[str, Any]:
        return {"error": {"code": self.code, "message": self.message, "rule": self.rule, "fields": self.fields}}


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence offering the nearest known words, or nothing when none is near."""
    nearest = difflib.get_close_matches(word[:80].lower(), list(known), n=3, cutoff=0.6)
    return f" Did you mean {' or '.join(nearest)}?" if nearest else ""
