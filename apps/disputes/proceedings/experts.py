"""Expert advice. The expert never learns the parties' names, nor they the expert's."""

import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import PurePath
from typing import Any

from apps.disputes.proceedings import filings, panels, timing
from apps.disputes.proceedings.models import CHAIR, EXPERT, PANEL, Panellist, Proceeding
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import TimeLimit, action
from apps.workflow.fields import Instant, Pick, Prose

_BEHIND_THE_SCREEN = (PANEL, Role.SECRETARY)


def _refuse_names(field: str, text: str, names: Iterable[str], whose: str, rule: str) -> None:
    for name in filter(None, names):
        pattern = r"[\s_-]+".join(map(re.escape, name.split()))
        if re.search(rf"(?<![^\W_]){pattern}(?![^\W_])", text, re.IGNORECASE):
            raise Refusal.of_field(field, f"This names {whose} ({name}). Take the name out.", rule)


def _attach_unnamed(act: Act, files: list[Any], title: str) -> None:
    """A file's own name can give its author away, so only its type is kept."""
    for number, file in enumerate(files, 1):
        suffix = PurePath(file.name).suffix.lower()
        known = suffix in (".pdf", ".txt", ".csv", ".docx", ".xlsx", ".png", ".jpg", ".jpeg")
        file.name = f"{title.lower().replace(' ', '-')}-{number}{suffix if known else ''}"
        act.attach(file, title)


def declare(model: type[Proceeding], rule: str) -> None:
    sitting = panels.sitting_states(model)
    advice = TimeLimit(model, "advice", "Give expert advice", rule, EXPERT, audience=_BEHIND_THE_SCREEN)
    due = timing.business_days(3, "the advice")
    answer = TimeLimit(model, "answer", "Answer the expert advice", rule, model.sides[0], due, kind="right")

    def waiting(limit: TimeLimit) -> Any:
        return lambda record: any(each.outstanding and each.key == limit.key for each in record.deadlines)

    @action(
        model,
        "Ask an expert",
        rule=rule,
        by=CHAIR,
        source=sitting,
        fields={
            "expert": Pick(lambda record: Panellist.serving(Role.EXPERT), "login", panels.why_barred),
            "question": Prose(sample="Sample question.", help_text="Say “the seller” or “the buyer”, never a name."),
            "until": Instant(label="Due by"),
            "attachments": filings.papers(kept=False),
        },
        audience=_BEHIND_THE_SCREEN,
    )
    def ask_expert(
        record: Proceeding, act: Act, *, expert: Panellist, question: str, until: datetime, attachments: list[Any]
    ) -> None:
        """The expert sees only this. Files are renamed but not read: take the parties' names out of them first."""
        filings.require_future(act, "until", until, rule)
        _refuse_names("question", question, record.private_names(), "a party or its client", rule)
        user = expert.user
        record.experts.add(user)
        act.audience = (*panels.panel_audience(record), Role.SECRETARY, user.party)
        _attach_unnamed(act, attachments, "Paper for the expert")
        deadline = act.open(advice, until, qualifier=f"q{act.sequence}", owner=user, capacity=user.party)
        deadline.owner_name = record.name_of(EXPERT)
        deadline.save()
        act.say(f"The panel asks {expert} for advice by {london(until)}.", filing="Question to the expert")
        act.data |= {"audience": "expert", "body": question}
        act.note("proceeding.advice_sought", "The panel has asked for expert advice.", rule)

    @action(
        model,
        "Give advice",
        rule=rule,
        by=EXPERT,
        source=sitting,
        fields={
            "text": Prose(label="Advice", sample="Sample advice.", help_text="The parties read this. Do not sign it."),
            "attachments": filings.papers("Attachment, for the panel alone", kept=False),
        },
        meets=advice,
        audience=_BEHIND_THE_SCREEN,
        when=waiting(advice),
        otherwise="No question is waiting for advice.",
    )
    def give_advice(record: Proceeding, act: Act, *, text: str, attachments: list[Any]) -> None:
        """The parties are given its substance, without your name, and may answer it."""
        user = act.user
        if not (user and act.meeting):
            raise Refusal("not_open", "No question is waiting for your own advice.", rule)
        names = (str(user), user.username, user.last_name, user.email)
        _refuse_names("text", text, names, "you", rule)
        act.audience = (*panels.panel_audience(record), Role.SECRETARY, user.party)
        _attach_unnamed(act, attachments, "Expert advice")
        act.say("The expert gave advice.")
        words = f"The panel has this expert advice, which each party may answer: {text}"
        act.note("proceeding.advice_given", words, rule, filing="Expert advice", body=text, by="An expert")
        for side in record.sides:
            act.open(answer, qualifier=side, capacity=side)

    @action(
        model,
        "Answer the advice",
        rule=rule,
        by=model.sides,
        source=sitting,
        fields={"text": Prose(label="Answer", sample="Sample answer."), "attachments": filings.papers()},
        meets=answer,
        when=waiting(answer),
        otherwise="There is no expert advice to answer.",
    )
    def answer_advice(record: Proceeding, act: Act, *, text: str, attachments: Any) -> None:
        """The expert does not see your answer."""
        if not act.meeting:
            raise Refusal("not_open", "You have answered already. You can still file a paper.", rule)
        filings.lodge(act, "Answer to the expert advice")


def require_answered(record: Proceeding, rule: str) -> None:
    """Refuse a decision while a party can still answer advice that the panel has had."""
    for each in record.deadlines:
        if each.key == "answer" and each.state == each.State.OPEN:
            message = f"{each.owner_name} may answer the expert advice until {london(each.due_at)}."
            raise Refusal("too_early", message, rule)
