"""Turns an action's fields into controls for the page, and a posted form back into the data that the API takes.

A control's name is its path, such as `parcels.0.lots`. Multipart API requests use the same names.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from django.conf import settings
from django.utils.datastructures import MultiValueDict
from rest_framework.fields import empty

from apps.portal.formatting import heading
from apps.rulebook import Refusal
from apps.rulebook.calendars import LONDON
from apps.workflow import fields as kinds
from apps.workflow.fields import Choice, Flag, Form, Several, Upload

ROW = "__row__"
# What the browser offers as one types, in any text field of that name.
COMPLETIONS: dict[str, Callable[[], Iterable[str]]] = {}
_INPUT_TYPES = {kinds.Whole: "number", kinds.Day: "date", kinds.Instant: "datetime-local", kinds.TimeOfDay: "time"}


@dataclass
class Control:
    widget: str
    name: str
    label: str
    help: str = ""
    required: bool = False
    optional: bool = False
    value: Any = ""
    errors: list[str] = field(default_factory=list)
    input_type: str = "text"
    numeric: bool = False
    megabytes: int = 0
    completions: Callable[[], Iterable[str]] | None = None
    options: list[tuple[str, str, str]] = field(default_factory=list)
    children: list["Control"] = field(default_factory=list)
    blank_row: "Control | None" = None

    @property
    def template(self) -> str:
        return f"portal/widgets/{self.widget}.html"


def suggestions(form: Form) -> dict[str, Any]:
    """What a fresh form shows. The demo fills in samples too, so that a newcomer need type nothing."""
    values = {}
    for name, declared in form.fields.items():
        described: Any = declared
        value = described.hint("suggest")
        if value is None and settings.MODE == "demo" and not _is_file(declared):
            value = described.hint("sample")
        if value is None and isinstance(declared, Form):
            value = suggestions(declared)
        values[name] = declared.get_default() if value is None and declared.default is not empty else value
    return values


def controls(form: Form, values: Mapping[str, Any], errors: Mapping[str, list[str]], path: str = "") -> list[Control]:
    usual: list[Control] = []
    folded = Control("folded", "", "Less usual details")
    for name, each in form.fields.items():
        if getattr(each, "hidden", False):  # it does not apply to this record
            continue
        rare = getattr(each, "rare", False)
        (folded.children if rare else usual).append(_control(each, f"{path}{name}", values.get(name), errors))
        if rare and (_is_filled(values.get(name)) or any(key.startswith(f"{path}{name}") for key in errors)):
            folded.value = "open"
    return usual + [folded] * bool(folded.children)


def faults_in_words(shown: list[Control], refusal: Refusal) -> str:
    """The refusal's message, with each field named as its label has it."""
    if not refusal.fields or refusal.message != Refusal.of_fields(refusal.fields).message:
        return refusal.message
    labels = dict(_labels(shown))
    named = [(labels.get(name) or heading(name), faults) for name, faults in refusal.fields.items()]
    return " ".join(Refusal.of_fields({label: faults}).message for label, faults in named)


def _labels(shown: list[Control]) -> Iterator[tuple[str, str]]:
    for control in shown:
        yield control.name, control.label
        yield from _labels(control.children)


def _is_filled(value: Any) -> bool:
    return any(map(_is_filled, value.values())) if isinstance(value, Mapping) else bool(value)


def _control(declared: Any, name: str, value: Any, errors: Mapping[str, list[str]], needed: bool = True) -> Control:
    made = Control(
        "input", name, str(declared.label or ""), str(declared.help_text or ""), needed and declared.required
    )
    made.errors, made.value, made.optional = errors.get(name, []), _text(value), needed and not declared.required
    if isinstance(declared, Form):
        made.widget, values = "group", value if isinstance(value, Mapping) else {}
        made.children = [
            _control(each, f"{name}.{key}", values.get(key), errors, made.required)
            for key, each in declared.fields.items()
        ]
        if all(child.optional for child in made.children):  # the group's own help says which are needed
            for child in made.children:
                child.optional = False
    elif _is_file(declared):
        made.widget, made.value = "file", isinstance(declared, Several)
        made.megabytes = getattr(declared, "child", declared).megabytes
        if settings.MODE == "demo" and declared.sample is not None:
            made.required, made.help = False, f"{made.help} Leave it empty, and the demo attaches a sample."
    elif isinstance(declared, Several):
        _list_control(made, declared, list(value or ()), errors)
    elif isinstance(declared, Choice):
        made.widget, made.options = "select", declared.options()
    elif isinstance(declared, Flag):
        made.widget, made.value = "flag", bool(value)
    elif isinstance(declared, kinds.Prose):
        made.widget = "prose"
    else:
        made.input_type = next((html for kind, html in _INPUT_TYPES.items() if isinstance(declared, kind)), "text")
        made.numeric = isinstance(declared, kinds.Figure)
        made.completions = COMPLETIONS.get(name)
    return made


def _list_control(made: Control, declared: Several, values: list[Any], errors: Mapping[str, list[str]]) -> None:
    child: Any = declared.child
    if isinstance(child, Choice) and not declared.ordered:
        made.widget, made.options, made.value = "ticks", child.options(), [_text(each) for each in values]
        made.errors = [
            fault for name in errors if re.fullmatch(rf"{made.name}(\.\d+)?", name) for fault in errors[name]
        ]
        return
    blank = suggestions(child) if isinstance(child, Form) else None
    values += [blank] * (max(declared.min_length or 0, 1) - len(values))
    made.widget = "rows"
    made.children = [_control(child, f"{made.name}.{i}", each, errors, False) for i, each in enumerate(values)]
    for number, row in enumerate(made.children, 1):
        row.label = f"{child.label or 'No.'} {number}"
    if declared.max_length != declared.min_length:
        made.blank_row = _control(child, f"{made.name}.{ROW}", blank, {}, False)
        made.blank_row.label = f"Further {str(child.label or 'one').lower()}"


def _is_file(declared: Any) -> bool:
    return isinstance(declared.child if isinstance(declared, Several) else declared, Upload)


def _text(value: Any) -> str:
    if isinstance(value, datetime):
        return value.astimezone(LONDON).strftime("%Y-%m-%dT%H:%M:%S")
    return "" if value is None else value.isoformat() if isinstance(value, date) else str(value)


def posted(form: Form, post: MultiValueDict[str, Any], path: str = "", ticks: bool = True) -> dict[str, Any]:
    """Empty controls are left out. With `ticks`, as from a browser, a box that is absent was unticked."""
    values = {name: _posted(each, f"{path}{name}", post, ticks) for name, each in form.fields.items()}
    return {name: value for name, value in values.items() if value is not None}


def _posted(declared: Any, name: str, post: MultiValueDict[str, Any], ticks: bool) -> Any:
    if isinstance(declared, Form):
        values = posted(declared, post, f"{name}.", ticks)
        return values if any(value is not False for value in values.values()) else None
    if isinstance(declared, Flag) and ticks:
        return name in post
    if isinstance(declared, Several):
        row = re.compile(rf"{re.escape(name)}\.(\d{{1,5}})(\.|$)")
        numbers = sorted({int(found[1]) for key in post if (found := row.match(key))})
        rows = [*post.getlist(name), *(_posted(declared.child, f"{name}.{i}", post, ticks) for i in numbers)]
        value = [each for each in rows if each not in (None, "")] or None
    else:
        value = post.get(name) or None
    if value is None and ticks and settings.MODE == "demo" and _is_file(declared):
        return declared.hint("sample")
    return value
