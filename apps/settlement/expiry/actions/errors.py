"""Reports of an error in an index or a rate, each within its window."""

from apps.members.models import STAFF, Role
from apps.rulebook import Refusal
from apps.settlement.expiry import pricing, timing
from apps.settlement.expiry.models import ERROR_RULE, WEIGHTING_RULE, ErrorReport, FinalPrice
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Choice, Reason

KINDS = {"other": "Any cause but weighting", "weighting": "The weighting of a constituent"}


@action(
    FinalPrice,
    "Report an error",
    rule=ERROR_RULE,
    by=(Role.MEMBER, Role.EXCHANGE),
    source=ANY,
    fields={
        "kind": Choice(KINDS, default="other"),
        "description": Reason(label="What is wrong", help_text="Other members do not see this."),
    },
    audience=STAFF,
    when=lambda record: ERROR_RULE in record.rules and not record.closed,
    otherwise="No error can be reported: the price is final, or this product's rules take no reports.",
)
def report_error(record: FinalPrice, act: Act, *, kind: str, description: str) -> None:
    """The Exchange asks the publisher to investigate, and the price does not become final until it has answered."""
    if kind == "weighting" and WEIGHTING_RULE not in record.rules:
        raise Refusal.of_field("kind", "This product has no separate time for errors of weighting.", ERROR_RULE)
    rule = WEIGHTING_RULE if kind == "weighting" else ERROR_RULE
    closes = timing.reports_close(record)
    if kind == "weighting":
        closes = timing.stated(record.period, "weighting_error_deadline") or record.published_at
    if closes and act.at > closes:
        raise Refusal("too_late", f"The time for reporting such an error ended at {london(closes)}.", rule)
    member = act.user.member if act.user else None
    report = ErrorReport(
        final_price=record, member=member, kind=kind, description=description, revision=record.revision
    )
    act.say(f"{member or 'The Exchange'} reports an error: {act.do(report, 'report').reference}.")
    act.afterwards(lambda: pricing.review(act, record))


@action(ErrorReport, "Reported", rule=ERROR_RULE, by=SYSTEM, opens=True)
def report(record: ErrorReport, act: Act) -> None:
    act.open(timing.INVESTIGATION)
    act.say(f"An error is reported in what {record.final_price.contract} is priced on.")


_OPINION = {"opinion": Reason(label="The publisher's opinion")}


@action(
    ErrorReport,
    "Uphold the report",
    rule=ERROR_RULE,
    by=Role.EXCHANGE,
    target="upheld",
    fields=_OPINION,
    meets=timing.INVESTIGATION,
)
def uphold_report(record: ErrorReport, act: Act, *, opinion: str) -> None:
    """The publisher finds an error. The price then waits until the corrected figure is entered."""
    act.say("The publisher has found an error.")
    act.afterwards(lambda: pricing.review(act, record.final_price))


@action(
    ErrorReport,
    "Reject the report",
    rule=ERROR_RULE,
    by=Role.EXCHANGE,
    target="rejected",
    fields=_OPINION,
    meets=timing.INVESTIGATION,
)
def reject_report(record: ErrorReport, act: Act, *, opinion: str) -> None:
    """The publisher finds no error."""
    act.say("The publisher has found no error.")
    act.afterwards(lambda: pricing.review(act, record.final_price))
