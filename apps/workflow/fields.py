"""The fields of an action. One declaration serves the portal's form, the API's body and a rehearsal's `with`.

Besides DRF's arguments each takes `suggest`, which pre-fills the portal's form, and `sample`, which stands in for a
descriptive field that a rehearsal or the demo leaves out. Either may be a function of the record.
The form folds a `rare` field away until it is wanted.
"""

import base64
import binascii
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.core.files import File
from django.core.files.base import ContentFile
from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.fields import empty

from apps.rulebook import Refusal
from apps.rulebook.values import FIRST_YEAR, LAST_YEAR, to_date, to_decimal

AnyField = serializers.Field[Any, Any, Any, Any]
MEGABYTE = 2**20


class Described:
    context: Any

    def __init__(self, *args: Any, suggest: Any = None, sample: Any = None, rare: bool = False, **kwargs: Any) -> None:
        self.suggest, self.sample, self.rare = suggest, sample, rare
        super().__init__(*args, **kwargs)

    @property
    def record(self) -> Any:
        return self.context.get("record")

    def hint(self, name: str) -> Any:
        value = getattr(self, name)
        return value(self.record) if callable(value) else value


def _checked(convert: Callable[[Any], Any], value: Any) -> Any:
    try:
        return convert(value)
    except ValueError as error:
        raise serializers.ValidationError(f"{str(error)[0].upper()}{str(error)[1:]}.") from None


class Text(Described, serializers.CharField):
    def __init__(self, **kwargs: Any) -> None:
        optional = "default" in kwargs or kwargs.get("required") is False
        super().__init__(**{"max_length": 200, "allow_blank": optional, **kwargs})


class Prose(Text):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"max_length": 20_000, **kwargs})


class Reason(Prose):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"sample": "Sample reason.", **kwargs})


class Whole(Described, serializers.IntegerField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"min_value": 0, "max_value": 10**7, **kwargs})


class Lots(Whole):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"min_value": 1, **kwargs})


class Figure(Described, serializers.DecimalField):
    """A price, rate, weight or volume, kept as it was typed."""

    def __init__(self, places: int = 8, digits: int = 9, **kwargs: Any) -> None:
        super().__init__(max_digits=digits + places, decimal_places=places, **kwargs)

    def to_internal_value(self, data: Any) -> Decimal:
        number: Decimal = _checked(to_decimal, data)
        self.validate_precision(number.normalize())
        return number


class Money(Figure):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(places=2, digits=13, **{"min_value": Decimal(0), **kwargs})


class Flag(Described, serializers.BooleanField):
    pass


class Day(Described, serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        return _checked(to_date, value)


class Instant(Described, serializers.DateTimeField):
    """London time, unless it carries an offset."""

    def to_internal_value(self, value: Any) -> datetime:
        if isinstance(value, str) and ":" not in value:
            raise serializers.ValidationError("Give a date and a time, such as 2024-03-12T14:00.")
        instant = super().to_internal_value(value)
        if not FIRST_YEAR <= instant.year <= LAST_YEAR:
            raise serializers.ValidationError(f"This must lie between {FIRST_YEAR} and {LAST_YEAR}.")
        return instant


class TimeOfDay(Described, serializers.TimeField):
    pass


def _words(text: Any) -> str:
    return re.sub(r"[\s_-]+", "-", str(text).strip().lower())


class Choice(Described, AnyField):
    """One of some fixed words. `choices` maps value to label, lists values, or is a function of the record.

    Letter case and the kind of hyphen do not matter, and a last word may be dropped where that leaves no doubt.
    """

    def __init__(self, choices: Any, **kwargs: Any) -> None:
        self.source_of_choices = choices
        super().__init__(**kwargs)

    def options(self) -> list[tuple[str, str, str]]:
        """Each option's value, its label, and why it cannot be chosen, if it cannot."""
        choices = self.source_of_choices(self.record) if callable(self.source_of_choices) else self.source_of_choices
        if not isinstance(choices, Mapping):
            choices = {value: value.replace("_", " ").capitalize() for value in choices}
        return [(value, str(label), "") for value, label in choices.items()]

    def to_internal_value(self, data: Any) -> Any:
        values = [value for value, _, _ in self.options()]
        typed = _words(data) if isinstance(data, str | int) else ""
        found = [value for value in values if _words(value) == typed]
        found = found or [value for value in values if _words(value).rpartition("-")[0] == typed != ""]
        if len(found) != 1:
            known = ", ".join(values[:30]) + ("…" if len(values) > 30 else "")
            raise serializers.ValidationError(f"{str(data)[:80]!r} is not one of: {known or 'nothing at present'}.")
        return found[0]


class Pick(Choice):
    """One row out of `rows(record)`, named by its `key`. `why_not(record, row)` bars a row, and the picker says why."""

    def __init__(
        self,
        rows: Callable[[Any], Iterable[Any]],
        key: str = "pk",
        why_not: Callable[[Any, Any], str | None] | None = None,
        **kwargs: Any,
    ) -> None:
        self.key, self.why_not = key, why_not or (lambda record, row: None)
        super().__init__(rows, **kwargs)

    def options(self) -> list[tuple[str, str, str]]:
        rows = self.source_of_choices(self.record)
        return [(str(getattr(row, self.key)), str(row), self.why_not(self.record, row) or "") for row in rows]

    def to_internal_value(self, data: Any) -> Any:
        rows, typed = self.source_of_choices(self.record), str(data).strip()
        if isinstance(rows, QuerySet) and re.fullmatch(r"\d{1,18}" if self.key == "pk" else r"[ -~]+", typed):
            rows = rows.filter(**{self.key if self.key == "pk" else f"{self.key}__iexact": typed})
        found = [row for row in rows if str(getattr(row, self.key)).lower() == typed.lower()]
        if len(found) > 1:
            found = [row for row in found if str(getattr(row, self.key)) == typed]
        if not found:
            known = ", ".join([value for value, _, barred in self.options() if not barred][:20])
            raise serializers.ValidationError(f"{typed[:80]!r} cannot be chosen here. Choose from: {known or 'none'}.")
        if reason := self.why_not(self.record, found[0]):
            raise serializers.ValidationError(f"{found[0]} cannot be chosen: {reason}")
        return found[0]


class PickOwn(Pick):
    """For an action that opens a record: `rows` and `why_not` are given the user, since there is no record yet."""

    @property
    def record(self) -> Any:
        return self.context.get("user")


class Several(Described, serializers.ListField):
    """A list of any field. Choices show as tick boxes, or as one picker for each place if `ordered`."""

    def __init__(self, child: Any, ordered: bool = False, **kwargs: Any) -> None:
        self.ordered = ordered
        optional = "default" in kwargs or kwargs.get("required") is False
        super().__init__(child=child, **{"allow_empty": optional, "max_length": 5000, **kwargs})

    def to_internal_value(self, data: Any) -> list[Any]:
        values = super().to_internal_value([data] if isinstance(data, str | File) else data)
        if isinstance(self.child, Choice) and len(set(values)) < len(values):
            raise serializers.ValidationError("Name each one only once.")
        return values


class Upload(Described, AnyField):
    """A file, which the engine keeps as a document of the record, unless the action does so itself (`kept=False`)."""

    def __init__(self, megabytes: int = 20, kept: bool = True, **kwargs: Any) -> None:
        self.megabytes, self.kept = megabytes, kept
        if kwargs.get("required", "default" not in kwargs):
            kwargs.setdefault("sample", lambda record: sample_file())
        super().__init__(**kwargs)

    def to_internal_value(self, data: Any) -> "File[Any]":
        if isinstance(data, dict):
            try:
                data = ContentFile(base64.b64decode(data["content_base64"], validate=True), name=str(data["name"]))
            except (KeyError, TypeError, ValueError, binascii.Error):
                data = None
        if not isinstance(data, File):
            raise serializers.ValidationError("Attach a file, or in JSON give its name and content_base64.")
        if not data.size:
            raise serializers.ValidationError("The file is empty.")
        if data.size > self.megabytes * MEGABYTE:
            raise serializers.ValidationError(f"The file is larger than the limit of {self.megabytes} MB.")
        name = re.split(r"[\\/]", data.name or "")[-1]
        data.name = "".join(filter(str.isprintable, name)).strip(". ")[-150:] or "document"
        return data


def sample_file() -> "ContentFile[bytes]":
    return ContentFile(b"A sample document, standing in for a real one.\n", name="sample-document.txt")


class Form(Described, serializers.Serializer[Any]):
    """Refuses an unknown key by name. An optional field that is left out or null arrives as None, or its default."""

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        if not isinstance(data, Mapping):
            raise serializers.ValidationError({"input": ["This must be an object with named fields."]})
        if unknown := [key for key in data if key not in self.fields]:
            known = ", ".join(self.fields) or "none"
            raise serializers.ValidationError({str(key)[:80]: [f"Unknown field. Known: {known}."] for key in unknown})
        values = super().to_internal_value({key: value for key, value in data.items() if value is not None})
        return {name: values.get(name) for name in self.fields.keys()}  # noqa: SIM118

    def parse(self, data: Any, rule: str = "") -> dict[str, Any]:
        try:
            return self.to_internal_value(data)
        except serializers.ValidationError as error:
            raise Refusal.of_fields(_flat(error.detail), rule) from None

    def with_samples(self, data: Mapping[str, Any]) -> dict[str, Any]:
        """`data`, with a sample for each descriptive field that it leaves out."""
        filled = dict(data)
        for name, field in self.fields.items():
            sample = field.hint("sample") if isinstance(field, Described) and name not in data else None
            if sample is not None:
                filled[name] = sample
            elif isinstance(field, Form) and isinstance(data.get(name, {} if field.required else empty), Mapping):
                filled[name] = field.with_samples(data.get(name, {}))
            elif isinstance(field, Several) and isinstance(field.child, Form) and isinstance(data.get(name), list):
                filled[name] = [field.child.with_samples(r) if isinstance(r, Mapping) else r for r in data[name]]
        return filled


def form_of(name: str, fields: Mapping[str, Any]) -> type[Form]:
    form: Any = type(name, (Form,), {})
    form._declared_fields = dict(fields)
    return form


def group(fields: Mapping[str, Any], **kwargs: Any) -> Form:
    """Fields nested under one key; in `Several`, the columns of a row."""
    return form_of("Group", fields)(**kwargs)


def _flat(detail: Any, path: str = "") -> dict[str, list[str]]:
    if isinstance(detail, Mapping):
        paths = {key: f"{path}.{key}".strip(".") for key in detail}
        return {name: faults for key in detail for name, faults in _flat(detail[key], paths[key]).items()}
    return {path: [str(fault) for fault in detail]}


def only_where(applies: Callable[[Any], object], kind: Any, needed: bool = False) -> Any:
    """That kind of field, left off the form of any other record. Where it applies, it may be `needed`."""

    def bind(field: Any, field_name: str, parent: Any) -> None:
        kind.bind(field, field_name, parent)
        if field.record is not None:
            field.hidden = not applies(field.record)
            field.required = needed and not field.hidden

    return type(kind.__name__, (kind,), {"bind": bind})
