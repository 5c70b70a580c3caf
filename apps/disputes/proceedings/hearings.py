"""Oral hearings, which are held only if the panel thinks one necessary."""

from datetime import datetime
from typing import Any

from apps.disputes.proceedings import filings, panels
from apps.disputes.proceedings.models import CHAIR, Proceeding
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import TimeLimit, action
from apps.workflow.fields import Flag, Instant, Prose, Reason, Text


def hearing_at(record: Proceeding) -> datetime | None:
    """When the next hearing starts. It is the time of a deadline, so that an extension moves it."""
    deadline = record.deadline("hearing") if record.docket.get("hearing") else None
    return deadline.due_at if deadline else None


def declare(model: type[Proceeding], rule: str) -> None:
    sitting = panels.sitting_states(model)
    hearing = TimeLimit(model, "hearing", "Oral hearing", rule, CHAIR, kind="target")
    attendance = TimeLimit(model, "attendance", "Attend the oral hearing", rule, model.sides[0], kind="right")
    step: dict[str, Any] = {"rule": rule, "by": (CHAIR, Role.SECRETARY), "source": sitting}
    listed: dict[str, Any] = {"when": lambda r: r.docket.get("hearing"), "otherwise": "No hearing is listed."}

    @action(
        model,
        "List a hearing",
        fields={
            "at": Instant(label="Starts at"),
            "place": Text(sample="By telephone", help_text="A room, or how to join by telephone."),
            "representation": Flag(default=False, label="The parties may be assisted or represented"),
        },
        **step,
    )
    def schedule_hearing(record: Proceeding, act: Act, *, at: datetime, place: str, representation: bool) -> None:
        """Listing it again moves it. The parties are reminded."""
        filings.require_future(act, "at", at, rule)
        record.note_down(hearing={"place": place, "representation": representation})
        act.open(hearing, at)
        for side in record.sides:
            act.open(attendance, at, qualifier=side, capacity=side)
        helped = " The parties may be assisted or represented." if representation else ""
        act.say(f"An oral hearing is listed for {london(at)}: {place}.{helped}")

    @action(
        model,
        "Record the hearing",
        fields={
            "text": Prose(label="Who attended, and the minutes", sample="Sample minutes."),
            "attachments": filings.papers(),
        },
        meets=hearing,
        **step,
        **listed,
    )
    def record_hearing(record: Proceeding, act: Act, *, text: str, attachments: Any) -> None:
        if (starts := hearing_at(record)) and act.at < starts:
            raise Refusal("too_early", f"The hearing does not start until {london(starts)}.", rule)
        record.note_down(hearing=None)
        filings.lodge(act, "Minutes of the hearing")

    @action(model, "Cancel the hearing", fields={"reason": Reason()}, minor=True, **step, **listed)
    def cancel_hearing(record: Proceeding, act: Act, *, reason: str) -> None:
        act.cancel(hearing, attendance)
        record.note_down(hearing=None)
        act.say("The oral hearing is cancelled.")
