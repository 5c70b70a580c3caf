from typing import Any

from django.db.models import F

from apps.contracts.notices.models import AUTHORS, TOPICS, Notice
from apps.contracts.notices.publishing import notice_field
from apps.contracts.reference import reference
from apps.members.models import STAFF, Role
from apps.rulebook import Refusal
from apps.workflow.access import ANYONE
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Day, Prose, Reason, Text, Upload
from apps.workflow.models import Site

TO_THE_MARKET: dict[str, Any] = {"audience": (ANYONE,), "tell": (Role.MEMBER, *STAFF)}


def _fields() -> dict[str, Any]:
    fields: dict[str, Any] = {
        "title": Text(sample="Sample notice"),
        "text": Prose(sample="The words of a sample notice."),
        "topic": Choice(TOPICS, default="general"),
        "product": Text(default="", max_length=80, help_text="Its id in the catalogue, if it concerns only one."),
        "rule": Text(default="", max_length=80, help_text="The rule under which it is given."),
        "effective_from": Day(required=False),
        "supersedes": notice_field(label="Supersedes"),
    }
    for name, field in fields.items():  # a form makes each field afresh, from the arguments that it was given
        field._kwargs["suggest"] = lambda record, name=name: _as_drafted(record, name)
    return fields


def _as_drafted(record: Notice | None, name: str) -> Any:
    value = getattr(record, name, None)
    return value.number if isinstance(value, Notice) else value or None


def _word(record: Notice, values: dict[str, Any]) -> None:
    if values.get("product"):
        reference().catalogue.versions(values["product"])
    for name, value in values.items():
        setattr(record, name, value)


def _publish(record: Notice, act: Act) -> None:
    Site.get()
    Site.objects.update(reference_stamp=F("reference_stamp"))  # a lock, so that numbers run on without a gap or a twin
    year = act.today.year
    record.number = f"{year}/{Notice.objects.filter(number__startswith=f'{year}/').count() + 1:03}"
    record.published_at = act.at
    act.save_new()
    if record.supersedes:
        earlier = act.hold(record.supersedes)
        if earlier.state != "published":
            raise Refusal("not_open", f"{earlier} is no longer in force, so this cannot supersede it. Edit the draft.")
        act.do(earlier, "supersede", later=record)
    act.say(record.text)  # so that the mail carries the whole notice


@action(Notice, "Draft a notice", by=AUTHORS, opens=True, fields=_fields())
def draft(record: Notice, act: Act, **values: Any) -> None:
    """Only staff see a draft."""
    _word(record, values)
    act.say("The notice is drafted.")


@action(Notice, "Edit the draft", by=AUTHORS, source="draft", fields=_fields())
def edit(record: Notice, act: Act, **values: Any) -> None:
    """This replaces the whole draft."""
    _word(record, values)
    act.say("The draft is edited.")


@action(
    Notice,
    "Publish",
    by=AUTHORS,
    source="draft",
    target="published",
    fields={"attachment": Upload(required=False)},
    **TO_THE_MARKET,
)
def publish(record: Notice, act: Act, *, attachment: object = None) -> None:
    """It takes the year's next number, and every member is told at once. Its words cannot be changed afterwards."""
    _publish(record, act)


@action(Notice, "Published", by=SYSTEM, source="draft", target="published", **TO_THE_MARKET)
def announce(record: Notice, act: Act, **values: Any) -> None:
    _word(record, values)
    _publish(record, act)


@action(Notice, "Discard the draft", by=AUTHORS, source="draft", target="discarded", minor=True)
def discard(record: Notice, act: Act) -> None:
    act.say("The draft is discarded.")


@action(Notice, "Superseded", by=SYSTEM, source="published", target="superseded", audience=(ANYONE,))
def supersede(record: Notice, act: Act, *, later: Notice) -> None:
    record.superseded_by = later
    act.say(f"This is superseded by {later}.")


@action(
    Notice,
    "Withdraw the notice",
    by=AUTHORS,
    source="published",
    target="withdrawn",
    fields={"reason": Reason()},
    minor=True,
    **TO_THE_MARKET,
)
def withdraw(record: Notice, act: Act, *, reason: str) -> None:
    """It stays readable, marked as withdrawn. A setting or closure that it announced must be withdrawn on its own."""
    act.say(f"The notice is withdrawn: {reason}")
