"""What the rulebook does not settle: our readings of unclear text, and settings that stand for a missing notice.

Declaring one at the top of a module is enough to list it in the docs and, for a setting, to let staff enter it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

T = TypeVar("T")
READINGS: dict[str, "Reading"] = {}
SETTINGS: dict[str, "Setting[Any]"] = {}


@dataclass(frozen=True)
class Reading:
    key: str
    rule: str
    text: str

    def __post_init__(self) -> None:
        if READINGS.setdefault(self.key, self) != self:
            raise ValueError(f"Two readings are named {self.key}")


@dataclass(frozen=True)
class Setting(Generic[T]):
    """`parse` turns the text that staff enter into the value, raising ValueError with a reason if it cannot."""

    key: str
    rule: str
    meaning: str
    parse: Callable[[str], T]
    default: str | None = None

    def __post_init__(self) -> None:
        if SETTINGS.setdefault(self.key, self) != self:
            raise ValueError(f"Two settings are named {self.key}")


def yes_or_no(text: str) -> bool:
    words = {"yes": True, "true": True, "on": True, "no": False, "false": False, "off": False}
    if text.strip().lower() not in words:
        raise ValueError("must be yes or no")
    return words[text.strip().lower()]


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.strip().isdecimal() and least <= int(text) <= most):
            raise ValueError(f"must be a whole number from {least} to {most}")
        return int(text)

    return parse
