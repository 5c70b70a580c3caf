"""Trading Procedure 2.4: unofficial prices, objections, official prices and their amendment."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef

from apps.contracts.prices.models import IN_FORCE, Price, PriceList, Status
from apps.contracts.prices.recording import OBJECTION_MINUTES, Values, store
from apps.contracts.prices.table import PUBLISHED
from apps.contracts.reference import reference
from apps.members.models import OPERATORS, STAFF, Role
from apps.rulebook import Period, Refusal
from apps.rulebook.editions import context_for
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, TimeLimit, action
from apps.workflow.fields import Choice, Day, Figure, Reason, Text

_SOON = timedelta(minutes=30)
OBJECTIONS = TimeLimit(
    PriceList,
    "objections",
    "Objections close",
    "TP 2.4.17",
    Role.EXCHANGE,
    kind="timer",
    on_miss="make_official",
    reversible=False,
)
DECISION = TimeLimit(
    PriceList,
    "decision",
    "Decide the objections to a settlement price",
    "TP 2.4.17",
    Role.EXCHANGE,
    lambda record, cause: cause + _SOON,
    kind="target",
)
APPROVAL = TimeLimit(
    PriceList,
    "approval",
    "Approve or decline the amendment of an official price",
    "TP 2.4.18",
    Role.COMPLIANCE,
    lambda record, cause: cause + _SOON,
    kind="target",
)
_RECORDED = ("unofficial", "official", "awaiting_approval")


@action(PriceList, "Recorded", rule="TP 2.4", by=SYSTEM, opens=True, target=_RECORDED)
def record(price_list: PriceList, act: Act, *, counts: Counter[str]) -> str:
    price_list.rows = counts["new"] + counts["corrected"]
    if counts["proposed"] and not price_list.rows:
        return propose_amendment(price_list, act)
    act.say(f"Prices: {counts['new']} new, {counts['corrected']} corrected and {counts['unchanged']} unchanged.")
    if counts["proposed"]:
        amendment = PriceList(source=price_list.source, entered_by=price_list.entered_by)
        act.do(amendment, "propose_amendment", out_of=price_list)
    if price_list.rows > counts["unofficial"]:
        act.note(PUBLISHED, f"{price_list.rows - counts['unofficial']} prices are in force.", "TP 2.4.11")
    if not counts["unofficial"]:
        return "official"
    price_list.objections_until = act.at + timedelta(minutes=reference().require(OBJECTION_MINUTES))
    act.open(OBJECTIONS, price_list.objections_until)
    return "unofficial"


@action(PriceList, "Amendment proposed", rule="TP 2.4.18", by=SYSTEM, opens=True, target=("awaiting_approval",))
def propose_amendment(price_list: PriceList, act: Act, *, out_of: PriceList | None = None) -> str:
    act.save_new()
    if out_of:
        out_of.prices.filter(status=Status.PROPOSED).update(price_list=price_list)
    price_list.rows = price_list.prices.count()
    act.open(APPROVAL)
    act.say(f"{price_list.rows} official prices would change. They stand until the compliance officer approves.")
    return "awaiting_approval"


@action(
    PriceList,
    "Enter a settlement price",
    rule="TP 2.4.9",
    by=OPERATORS,
    opens=True,
    target=_RECORDED,
    fields={
        "product": Text(max_length=80, help_text="Its id in the catalogue, such as brent."),
        "period": Text(max_length=10, help_text="YYYY-MM, or YYYY-MM-DD for a daily contract."),
        "day": Day(),
        "price": Figure(),
        "option_type": Choice(["call", "put"], required=False),
        "strike": Figure(required=False),
        "delta": Figure(required=False, min_value=Decimal(-1), max_value=Decimal(1)),
        "start_date": Day(required=False, help_text="Of a balance-of-month contract."),
        "reason": Text(default="", help_text="For a correction: what was wrong."),
    },
)
def enter_settlement_price(price_list: PriceList, act: Act, *, product: str, period: str, **values: Any) -> str:
    """Positions are settled to it once it is official. A change to an official price awaits the compliance officer."""
    ctx = context_for(product.lower(), Period.parse(period), reference())
    for name in ("option_type", "strike"):
        if (values[name] is None) == (ctx.terms.kind == "option"):
            raise Refusal.of_field(name, "An option's price needs its type and strike, and a future's takes neither.")
    return _enter(price_list, act, {**values, "product": ctx.terms.id, "period": str(ctx.period)})


@action(
    PriceList,
    "Enter a quotation or fixing",
    by=OPERATORS,
    opens=True,
    target=_RECORDED,
    fields={
        "series": Text(help_text="As a final price names it among its observations, such as eonia."),
        "day": Day(),
        "price": Figure(required=False, help_text="In whole currency, not cents. A rate is in per cent."),
        "high": Figure(required=False, help_text="Or the offer."),
        "low": Figure(required=False, help_text="Or the bid."),
        "next_price": Figure(required=False, help_text="The following futures month, on a roll day."),
        "reason": Text(default="", help_text="For a correction: what was wrong."),
    },
)
def enter_quote(price_list: PriceList, act: Act, *, series: str, day: date, **values: Any) -> str:
    """It replaces any earlier figure for that day. A price that is already final does not change."""
    high, low = values["high"], values["low"]
    if (high is None) != (low is None) or (high is None and values["price"] is None):
        raise Refusal.of_field("price", "Give the price, or both the high and the low.")
    if high is not None and high < low:
        raise Refusal.of_field("high", f"The high is below the low, {low}. Check whether the two are swapped.")
    return _enter(price_list, act, {**values, "series": series.lower(), "day": day})


def _enter(price_list: PriceList, act: Act, values: Values) -> str:
    price_list.source, price_list.entered_by = "Entered by hand", act.user
    return record(price_list, act, counts=store(act, [values]))


@action(
    PriceList,
    "Object to a price",
    rule="TP 2.4.17",
    by=Role.MEMBER,
    source=("unofficial", "objected"),
    target="objected",
    fields={"grounds": Reason(help_text="Which price, and what it should be. Only staff see this.")},
    audience=STAFF,
    tell=Role.EXCHANGE,
)
def object_to_price(price_list: PriceList, act: Act, *, grounds: str) -> None:
    """The prices stay unofficial until the Exchange has decided."""
    assert act.user and act.user.member and price_list.objections_until
    if act.at > price_list.objections_until:
        raise Refusal("too_late", f"Objections closed at {london(price_list.objections_until)}.", "TP 2.4.17")
    price_list.objectors.add(act.user.member)
    if price_list.state == "unofficial":
        act.open(DECISION)
    act.say(f"{act.user.member} objects.")


@action(
    PriceList,
    "Decide the objections",
    rule="TP 2.4.17",
    by=Role.EXCHANGE,
    source="objected",
    target=("unofficial", "official"),
    fields={"decision": Reason(help_text="Every member sees this.")},
    meets=DECISION,
)
def decide_objections(price_list: PriceList, act: Act, *, decision: str) -> str:
    """The Exchange alone decides. To change a price, enter the right one first: it replaces the unofficial one."""
    act.say(f"The objections are decided: {decision}")
    if price_list.objections_until and act.at <= price_list.objections_until:
        return "unofficial"
    _in_force(price_list, act)
    return "official"


@action(PriceList, "The prices are official", rule="TP 2.4.11", by=SYSTEM, source="unofficial", target="official")
def make_official(price_list: PriceList, act: Act) -> None:
    _in_force(price_list, act)


def _in_force(price_list: PriceList, act: Act) -> None:
    count = price_list.prices.filter(status=Status.UNOFFICIAL).update(status=Status.OFFICIAL)
    act.note(PUBLISHED, f"{count} prices are in force.", "TP 2.4.11")


@action(
    PriceList,
    "Approve the amendment",
    rule="TP 2.4.18",
    by=Role.COMPLIANCE,
    source="awaiting_approval",
    target="amended",
    meets=APPROVAL,
    tell=OPERATORS,
)
def approve_amendment(price_list: PriceList, act: Act) -> None:
    """The new prices replace the official ones, and positions that were settled to those are settled again."""
    proposed = price_list.prices.filter(subject=OuterRef("subject"), day=OuterRef("day"))
    Price.objects.filter(Exists(proposed), status__in=IN_FORCE).update(status=Status.SUPERSEDED)
    price_list.prices.update(status=Status.AMENDED)
    act.note(PUBLISHED, f"{price_list.rows} amended prices are in force.", "TP 2.4.18")


@action(
    PriceList,
    "Decline the amendment",
    rule="TP 2.4.18",
    by=Role.COMPLIANCE,
    source="awaiting_approval",
    target="declined",
    fields={"reason": Reason()},
    meets=APPROVAL,
    tell=OPERATORS,
)
def decline_amendment(price_list: PriceList, act: Act, *, reason: str) -> None:
    """The official prices stand."""
    price_list.prices.update(status=Status.DECLINED)
