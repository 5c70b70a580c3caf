"""Papers and their audiences. A filing is an entry of the journal, so it can never be altered or taken back."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from apps.disputes.proceedings import panels
from apps.disputes.proceedings.models import CHAIR, PANEL, Proceeding
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.access import INSIDERS
from apps.workflow.acts import Act, london
from apps.workflow.declarations import OPEN, TimeLimit, action
from apps.workflow.fields import Choice, Instant, Prose, Several, Text, Upload

AUDIENCES = {
    "all": "All in the case",
    "parties": "Parties only",
    "panel": "Panel only",
    "secretary": "Secretary only",
}


def papers(label: str = "Attachment", **options: Any) -> Several:
    return Several(Upload(label=label, **options), default=list, max_length=20)


def audience_field() -> Choice:
    return Choice(AUDIENCES, default="all", label="Who may read it", help_text="You always see your own filing.")


def lodge(act: Act, title: str, audience: str = "all", text: str = "") -> None:
    """Make this act a filing. Its words (`text`, or else its field of that name) and files reach only that audience."""
    record = act.record
    readers = {
        "all": (INSIDERS,),
        "parties": record.sides,
        "panel": panels.panel_audience(record),
        "secretary": (Role.SECRETARY,),
    }[audience]
    own = [act.user.party, act.user.role] if act.user else []
    author = record.side_of(act.capacities) or next((each for each in own if each in act.capacities), "")
    act.audience = tuple(dict.fromkeys(filter(None, (*readers, author))))
    only = "" if audience == "all" else f" ({AUDIENCES[audience].replace('Pa', 'pa')})"
    act.say(f"{act.actor} filed “{title}”{only}.", filing=title, audience=audience, **({"body": text} if text else {}))


def require_future(act: Act, name: str, instant: datetime, rule: str) -> None:
    if instant <= act.at:
        raise Refusal.of_field(name, f"Give a time after {london(act.at)}.", rule)


def side_choices(record: Proceeding) -> dict[str, str]:
    return {side: record.name_of(side) for side in record.sides}


def declare(model: type[Proceeding], rule: str, further_filers: Sequence[str] = ()) -> None:
    """`further_filers` are capacities that may file besides the sides, the panel and the clerks."""
    sitting = panels.sitting_states(model)
    submission = TimeLimit(model, "submission", "Make written submissions", rule, model.sides[0])

    def fields(title: str | None) -> dict[str, Any]:
        return {
            "title": Text(sample=title or "Sample filing", suggest=title),
            "text": Prose(default="", sample="Sample text."),
            "attachments": papers(),
            "audience": audience_field(),
        }

    def take(act: Act, title: str, text: str, attachments: list[Any], audience: str) -> None:
        if not (text or attachments):
            raise Refusal.of_field("text", "Write the text, or attach a file.", rule)
        lodge(act, title, audience)

    filers = tuple(dict.fromkeys((*model.sides, PANEL, *model.clerks, *further_filers)))

    @action(model, "File a paper", rule=rule, by=filers, source=OPEN, fields=fields(None), tell=Role.SECRETARY)
    def file(record: Proceeding, act: Act, **paper: Any) -> None:
        """Evidence, a letter or a note. Nobody outside its audience can tell that it was filed."""
        take(act, **paper)

    if not sitting:
        return

    @action(
        model,
        "Direct submissions",
        rule=rule,
        by=CHAIR,
        source=sitting,
        fields={
            "parties": Several(Choice(side_choices), default=list, label="From", help_text="By default, from all."),
            "until": Instant(label="Due by"),
            "reason": Prose(label="What is wanted, and in what form", sample="Your case in writing, with evidence."),
        },
    )
    def direct_submissions(record: Proceeding, act: Act, *, parties: list[str], until: datetime, reason: str) -> None:
        """A late submission is marked as late, and the panel decides what weight to give it."""
        require_future(act, "until", until, rule)
        for side in parties or record.sides:
            act.open(submission, until, qualifier=side, capacity=side)
        names = " and ".join(map(record.name_of, parties or record.sides))
        act.say(f"The panel directs written submissions from {names} by {london(until)}.")

    @action(
        model,
        "Make submissions",
        rule=rule,
        by=model.sides,
        source=sitting,
        fields=fields("Written submissions"),
        meets=submission,
        when=lambda record: any(each.outstanding and each.key == submission.key for each in record.deadlines),
        otherwise="The panel has not directed submissions. You can still file a paper.",
        tell=Role.SECRETARY,
    )
    def submit(record: Proceeding, act: Act, **paper: Any) -> None:
        """Your answer to the panel's direction."""
        if not act.meeting:
            raise Refusal("not_open", "No submissions are due from you. You can still file a paper.", rule)
        take(act, **paper)
