"""What staff add to the built-in calendars and terms. The portal exports it, and `--reference` reads it back."""

from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from apps.rulebook.calendars import Calendar
from apps.rulebook.errors import Refusal
from apps.rulebook.register import Setting
from apps.rulebook.values import Day, Shape, parse

if TYPE_CHECKING:
    from apps.rulebook.catalogue import Catalogue

T = TypeVar("T")


class Closure(Shape):
    day: Day
    calendar: str = "trading"
    reason: str = "closure"
    open: bool = False


class SettingValue(Shape):
    key: str
    value: str
    product: str = ""
    effective_from: Day | None = None


class TermsVersion(Shape):
    """`terms` holds the keys that change; for a new product, all of them, or `like` and what differs."""

    product: str
    terms: dict[str, Any]
    effective_from: Day | None = None


class ReferenceData(Shape):
    format: Literal[1] = 1
    closures: tuple[Closure, ...] = ()
    settings: tuple[SettingValue, ...] = ()
    versions: tuple[TermsVersion, ...] = ()


class Reference:
    """Calendars, settings and the catalogue as one exchange keeps them. Where entries clash, the later one wins."""

    def __init__(self, data: object = None) -> None:
        self.data = parse(ReferenceData, data or {})
        self._overrides = {(c.calendar, c.day): None if c.open else c.reason or "closure" for c in self.data.closures}
        self._calendars: dict[str, Calendar] = {}

    @cached_property
    def catalogue(self) -> "Catalogue":
        from apps.rulebook.catalogue import Catalogue

        return Catalogue(self.data.versions)

    def calendar(self, name: str = "business") -> Calendar:
        if name not in self._calendars:
            self._calendars[name] = Calendar(name, self._overrides)
        return self._calendars[name]

    def setting(self, setting: Setting[T], product: str = "", on: date | None = None) -> T | None:
        """The value in force on that day: the product's own, else the general one, else the default."""
        found = [
            entry
            for entry in self.data.settings
            if entry.key == setting.key
            and entry.product in ("", product)
            and (on is None or (entry.effective_from or date.min) <= on)
        ]
        found.sort(key=lambda entry: (bool(entry.product), entry.effective_from or date.min))
        text = found[-1].value if found else setting.default
        try:
            return None if text is None else setting.parse(text)
        except ValueError as error:
            raise Refusal("bad_setting", f"The setting {setting.key} {error}.", setting.rule) from None

    def require(self, setting: Setting[T], product: str = "", on: date | None = None) -> T:
        value = self.setting(setting, product, on)
        if value is None:
            scope = f" for {product}" if product else ""
            message = f"The setting {setting.key} is missing{scope}: {setting.meaning} Staff enter it under Settings."
            raise Refusal("missing_setting", message, setting.rule)
        return value
