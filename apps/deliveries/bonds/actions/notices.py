"""Sellers' Delivery Notices."""

from datetime import date
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.deliveries import actions as shared
from apps.deliveries import tendering
from apps.deliveries.bonds import limits
from apps.deliveries.bonds.models import BondPosition, Deliverable, NoticeDay, SellersNotice, is_gilt
from apps.deliveries.securities import rules
from apps.deliveries.securities.limits import CLEARING_HOUSE
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Lots, Pick, Reason, Text


def notice_day(act: Act, period: ContractPeriod, day: date | None = None) -> NoticeDay:
    """The notices of that day, or the last of the month, that are yet to be allocated."""
    which: dict[str, Any] = {"closing": False, "day": day} if day else {"closing": True}
    if found := period.notice_days.filter(state="open", **which).first():
        return found
    earlier = period.notice_days.filter(**which).exclude(edsp=None).first()
    day = day or period.day("last_notice_day" if is_gilt(period) else "tender_day")
    return act.do(
        NoticeDay(period=period, day=day, closing=which["closing"], edsp=earlier and earlier.edsp), "open_day"
    )


def _await_allocation(position: BondPosition, act: Act) -> None:
    notice_day(act, position.period)
    tendering.reopen_month(position, act)


@action(BondPosition, "Opened", rule=rules.SELLERS_NOTICE, by=SYSTEM, opens=True)
def open_position(position: BondPosition, act: Act) -> None:
    shared.open_position(position, act)
    if position.is_short:
        act.open(limits.TENDER)
    _await_allocation(position, act)


@action(BondPosition, "Restated", by=SYSTEM, source=ANY, target=tuple(BondPosition.states))
def restate_position(position: BondPosition, act: Act, *, lots: int) -> str:
    state = shared.restate_position(position, act, lots=lots)
    tendering.keep_tender_due(position, act, limits.TENDER)
    if state in ("open", "tendered"):
        _await_allocation(position, act)
    return state


def bond_field() -> Pick:
    def listed(record: Any) -> Any:
        return Deliverable.objects.filter(listed_in__period=record.period, listed_in__state="published")

    return Pick(listed, "isin", label="Bond", help_text="From the published list of deliverables.")


def transferor_field() -> Text:
    return Text(default="", help_text="Who will transfer the bonds, if it is not your own firm.")


def check_good_for(bond: Deliverable, day: date) -> None:
    if not bond.is_good_for(day):
        raise Refusal.of_field("isin", f"{bond} is not listed for settlement on {london(day)}.", "RRRR.3(c)")


def _early_day(position: BondPosition, act: Act) -> date | None:
    """The day for which a notice given now counts, unless it is one of the month's last."""
    period = position.period
    if not is_gilt(period):
        tendering.after_cessation(position, act, rules.SELLERS_NOTICE)
        return None
    if act.at > period.instant("tender_deadline"):  # staff have extended the time
        return None
    try:
        day = period.calculate("timetable", {"notice_at": act.at}).result["notice_day"]
    except Refusal as refusal:
        raise Refusal(refusal.code, refusal.message, refusal.rule) from None
    return day if day < period.last_trading_day else None


@action(
    BondPosition,
    "Give a delivery notice",
    rule=rules.SELLERS_NOTICE,
    by="holder",
    source="open",
    target=("open", "tendered"),
    fields={
        "lots": Lots(suggest=lambda position: position.untendered_lots),
        "isin": bond_field(),
        "transferor": transferor_field(),
    },
    meets=limits.TENDER,
    when=lambda position: position.is_short,
    otherwise="Only a short position can give notice. This one is long.",
)
def tender(position: BondPosition, act: Act, *, lots: int, isin: Deliverable, transferor: str) -> str:
    """One notice for each bond. It cannot be withdrawn. For gilts, one after 11:00 counts for the next business day."""
    tendering.within_position(position, lots, rules.SELLERS_NOTICE)
    day = notice_day(act, position.period, _early_day(position, act))
    check_good_for(isin, day.dates["transfer_day"])
    notice = position.notices.create(notice_day=day, bond=isin, lots=lots, transferor=transferor, given_at=act.at)
    day.participants.add(position.account.member)
    position.tendered_lots += lots
    if position.untendered_lots:
        act.keep_open()
    when = f"It is allocated on {london(day.day)}, and settles on {london(day.dates['transfer_day'])}."
    act.say(f"{position.account} gave notice of {notice}. {when}")
    return shared.position_state(position)


@action(
    BondPosition,
    "Correct a notice",
    rule=rules.DEFAULT,
    by=CLEARING_HOUSE,
    fields={
        "notice": Pick(lambda position: position.notices.filter(notice_day__state="open")),
        "isin": bond_field(),
        "transferor": transferor_field(),
        "reason": Reason(),
    },
    when=tendering.has_unallocated,
    otherwise="No notice is awaiting allocation.",
    minor=True,
)
def correct_notice(
    position: BondPosition, act: Act, *, notice: SellersNotice, isin: Deliverable, transferor: str, reason: str
) -> None:
    """For a clerical error, before the notice is allocated. It is no default."""
    check_good_for(isin, notice.notice_day.dates["transfer_day"])
    act.say(f"The notice of {notice} is corrected to {isin}.")
    notice.bond, notice.transferor = isin, transferor or notice.transferor
    notice.save()
