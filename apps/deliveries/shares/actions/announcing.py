"""The Exchange gives notice of a corporate action. Each kind has a form that asks only for its own terms."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from apps.contracts.notices.publishing import publish_notice
from apps.contracts.reference import reference
from apps.deliveries.securities.fields import Isin
from apps.deliveries.securities.limits import EXCHANGE
from apps.deliveries.shares import limits
from apps.deliveries.shares.models import CorporateAction, Share
from apps.portal.formatting import words
from apps.rulebook import Refusal
from apps.rulebook.values import jsonable
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Day, Figure, Flag, Prose, Reason, Text

RULE = "Policy 4.5"
_NEW_SHARE = {"new_name": "name", "new_isin": "isin", "new_per_share": "per_share"}
_METHODS = {
    "split": "Lots are to be divided, and prices multiplied, by old shares ÷ new shares.",
    "rights": "Lots are to be divided, and prices multiplied, by the ex-rights price ÷ the cum price.",
    "dividend": "A special dividend adjusts every contract. An ordinary one adjusts only dividend adjusted futures.",
    "demerger": "New shares that can be delivered join the old in a package. Otherwise a ratio takes out their value.",
    "takeover": "Contracts pass to the offeror's shares or, for an offer mostly in cash, close at fair value.",
    "delisting": "Open contracts are to close at fair value.",
}


def amount(**options: Any) -> Figure:
    return Figure(**{"min_value": Decimal(0), **options})


def positive(**options: Any) -> Figure:
    return Figure(min_value=Decimal("0.00000001"), **options)


def _announces(label: str, rule: str, **fields: Any) -> Callable[[Any], Any]:
    shared: dict[str, Any] = {
        "cum_day": Day(label="Last day with the entitlement"),
        "text": Prose(label="The company's announcement, in brief", sample="A sample announcement."),
    }
    return action(Share, label, rule=rule, by=EXCHANGE, fields={**fields, **shared})


def _announce(share: Share, act: Act, event: str, cum_day: date, text: str, **terms: Any) -> None:
    if why := reference().calendar("clearing").why_closed(cum_day):
        raise Refusal.of_field("cum_day", f"That is not a market day ({why}).", RULE)
    if cum_day < act.today:
        raise Refusal.of_field("cum_day", "The notice must come before the shares lose the entitlement.", RULE)
    given = jsonable({key: value for key, value in terms.items() if value is not None and value != ""})
    new_share = {short: given.pop(key) for key, short in _NEW_SHARE.items() if key in given}
    record = CorporateAction(share=share, event=event, cum_day=cum_day, inputs=given, new_share=new_share)
    act.say(f"{act.do(record, 'announce', text=text)} is announced.")


def _need(terms: dict[str, Any], why: str, *names: str) -> None:
    if absent := [name for name in names if not terms[name]]:
        raise Refusal.of_fields({name: [why] for name in absent})


@_announces(
    "Announce a split",
    "Policy 6.1",
    old_shares=positive(label="Shares held before"),
    new_shares=positive(label="Shares held afterwards, in all"),
    entitlement_value=amount(required=False, help_text="Anything that is also paid out on each share."),
)
def announce_split(share: Share, act: Act, **terms: Any) -> None:
    """Also a bonus issue or a consolidation. A bonus of one for four is 4 before and 5 afterwards."""
    _announce(share, act, "split", **terms)


@_announces(
    "Announce a rights issue",
    "Policy 6.2",
    offered=positive(label="New shares offered"),
    held=positive(label="For shares held"),
    subscription_price=amount(),
    dividend=amount(required=False, label="Dividend that the new shares miss"),
)
def announce_rights(share: Share, act: Act, **terms: Any) -> None:
    """Also an open offer. Prices are in the share's own unit."""
    _announce(share, act, "rights", **terms)


@_announces(
    "Announce a dividend",
    "Policy 6.3",
    ordinary_dividend=amount(default=Decimal(0)),
    special_dividend=amount(default=Decimal(0)),
    old_shares=positive(required=False, label="For a stock dividend, shares held before"),
    new_shares=positive(required=False, label="And shares held afterwards"),
)
def announce_dividend(share: Share, act: Act, **terms: Any) -> None:
    """For each share, in the share's own unit. An ordinary dividend adjusts only dividend adjusted futures."""
    if terms["old_shares"] or terms["new_shares"]:
        _need(terms, "A stock dividend needs both holdings", "old_shares", "new_shares")
    elif not terms["ordinary_dividend"]:
        _need(terms, "Give an ordinary or a special dividend", "special_dividend")
    _announce(share, act, "dividend", **terms)


@_announces(
    "Announce a demerger",
    "Policy 6.4",
    deliverable=Flag(default=False, label="The new shares can be delivered, in the same currency"),
    new_name=Text(default="", max_length=100, label="The new company"),
    new_isin=Isin(default="", label="Its ISIN"),
    new_per_share=positive(required=False, label="New shares for each one held"),
)
def announce_demerger(share: Share, act: Act, **terms: Any) -> None:
    """If the new shares cannot be delivered, you give their value when you confirm."""
    if terms["deliverable"]:
        _need(terms, "A package needs this", *_NEW_SHARE)
    _announce(share, act, "demerger", **terms)


@_announces(
    "Announce a takeover",
    "Policy 6.6",
    shares_per_share=amount(default=Decimal(0), label="Offeror's shares for each share"),
    cash_per_share=amount(default=Decimal(0), label="Cash for each share"),
    deliverable=Flag(default=True, label="The offeror's shares can be delivered, in the same currency"),
    mandatory=Flag(default=False, label="The law requires the offer"),
    new_name=Text(default="", max_length=100, label="The offeror"),
    new_isin=Isin(default="", label="Its ISIN"),
)
def announce_takeover(share: Share, act: Act, **terms: Any) -> None:
    """Also a merger. It takes effect at half the shares and one more or, for a mandatory offer, at 75%."""
    if not terms["shares_per_share"]:
        _need(terms, "Give the shares or the cash that is offered", "cash_per_share")
    elif terms["deliverable"]:
        _need(terms, "Contracts may pass to the offeror's shares, so this is needed", "new_name", "new_isin")
    _announce(share, act, "takeover", **terms)


@_announces("Announce a delisting", "Policy 6.8")
def announce_delisting(share: Share, act: Act, **terms: Any) -> None:
    """Open contracts close at a fair value, which you give when you confirm."""
    _announce(share, act, "delisting", **terms)


def tell_the_market(record: CorporateAction, act: Act, stage: str, text: str) -> None:
    act.save_new()
    earlier = record.notice if record.notice and record.notice.state == "published" else None
    record.notice = publish_notice(
        act, f"{record}, {stage}", text, topic="contracts", rule=RULE, effective_from=record.cum_day, supersedes=earlier
    )


@action(CorporateAction, "Announced", rule=RULE, by=SYSTEM, opens=True)
def announce(record: CorporateAction, act: Act, *, text: str) -> None:
    when = f"The last day with the entitlement is {london(record.cum_day)}."
    terms = f"Terms: {words(record.inputs)}." if record.inputs else ""
    tell_the_market(record, act, "announced", "\n".join(filter(None, (text, terms, when, _METHODS[record.event]))))
    act.open(limits.CONFIRM)
    act.say(f"{text} {when}")


@action(
    CorporateAction,
    "Change the day",
    rule=RULE,
    by=EXCHANGE,
    target="announced",
    fields={"cum_day": Day(label="Last day with the entitlement"), "reason": Reason()},
    minor=True,
)
def change_day(record: CorporateAction, act: Act, *, cum_day: date, reason: str) -> None:
    """Any confirmation lapses, and every member is told."""
    if cum_day < act.today or not reference().calendar("clearing").is_open(cum_day):
        raise Refusal.of_field("cum_day", "Give a market day that has not passed.", RULE)
    record.cum_day, record.series, record.working = cum_day, [], []
    act.cancel(limits.APPLY)
    act.open(limits.CONFIRM)
    act.say(f"The last day with the entitlement is now {london(cum_day)}.")
    tell_the_market(record, act, "new day", f"{act.text} {reason}\n{_METHODS[record.event]}")


@action(
    CorporateAction, "Withdraw", rule=RULE, by=EXCHANGE, target="withdrawn", fields={"reason": Reason()}, minor=True
)
def withdraw(record: CorporateAction, act: Act, *, reason: str) -> None:
    """Possible only until it is applied. To change its terms, withdraw it and announce it again."""
    tell_the_market(record, act, "withdrawn", f"No contract will be adjusted. {reason}")
    act.say("The corporate action is withdrawn, and no contract is adjusted.")
