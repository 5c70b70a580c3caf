"""Positions that go to delivery, and tenders of warrants (EEEE.12, EEEE.13, GGGG.12, LLLL.5)."""

from typing import Any

from apps.deliveries import actions as shared
from apps.deliveries import tendering
from apps.deliveries.allocating import declare_allocation
from apps.deliveries.softs import limits, stock, timing
from apps.deliveries.softs.allocating import CocoaBook, DailyBook, plan_next_day
from apps.deliveries.softs.limits import CLEARING_HOUSE, HOLDER
from apps.deliveries.softs.models import (
    CocoaMonth,
    CocoaPosition,
    DailyMonth,
    DailyPosition,
    SugarMonth,
    SugarPosition,
    TenderedUnit,
    WarrantPosition,
)
from apps.deliveries.tendering import keep_due
from apps.rulebook import Refusal
from apps.rulebook.allocation.book import counted
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, TimeLimit, action
from apps.workflow.fields import Lots, Reason, Several, Text, group
from apps.workflow.lateness import excuse

RULE = "EEEE.12, GGGG.12, LLLL.5"
CLERICAL = "Ask the clearing house to withdraw a clerical error."


def _withdraw_needless_misses(position: Any, act: Act, lots: int) -> None:
    """The position was overstated, so nothing was owed. A notice that did come late stays late."""
    needless = lots <= max(position.tendered_lots, position.allocated_lots) if position.is_short else not lots
    if needless and not position.journal.filter(kind="late").exists():
        for due in [each for each in position.deadlines if each.key in ("tender", limits.POSITION_NOTICE.key)]:
            if due.state == due.State.MISSED:
                excuse(act, due, "the position was restated")


def _ask_again(position: CocoaPosition, act: Act) -> None:
    """A buyer whose position is restated after its notice was due is not in default for that."""
    given, period = position.deadline(limits.POSITION_NOTICE.key), position.period
    if given and not given.outstanding and act.at > given.due_at:
        act.open(limits.NEW_POSITION_NOTICE, max(period.instant("allocation_deadline"), act.at))
    elif not (given and given.outstanding):
        act.open(limits.POSITION_NOTICE)


def _declare_opening(month_model: Any, position_model: Any, *first: TimeLimit) -> None:
    @action(month_model, "Opened", by=SYSTEM, opens=True)
    def open_month(month: Any, act: Act) -> None:
        shared.open_month(month, act)
        for limit in first:
            act.open(limit)
        if isinstance(month, DailyMonth):
            plan_next_day(month, act)

    @action(position_model, "Opened", by=SYSTEM, opens=True)
    def open_position(position: Any, act: Act) -> None:
        shared.open_position(position, act)
        keep_due(position, act)
        if isinstance(position, CocoaPosition) and not position.is_short:
            act.open(limits.POSITION_NOTICE)
        tendering.reopen_month(position, act)

    @action(position_model, "Restated", by=SYSTEM, source=ANY, target=tendering.POSITION_STATES)
    def restate_position(position: Any, act: Act, *, lots: int) -> str:
        _withdraw_needless_misses(position, act, lots)
        state = tendering.restate(position, act, lots)
        if state == "open" and isinstance(position, CocoaPosition) and not position.is_short:
            position.clients = []
            _ask_again(position, act)
        return state


_declare_opening(CocoaMonth, CocoaPosition, limits.DIRECTION, limits.COCOA_ALLOCATION)
_declare_opening(DailyMonth, DailyPosition)
_declare_opening(SugarMonth, SugarPosition, limits.PORT_REVIEW, limits.SUGAR_ALLOCATION)
declare_allocation(CocoaMonth, CocoaBook, limits.COCOA_ALLOCATION)
declare_allocation(DailyMonth, DailyBook, limits.DAILY_ALLOCATION)


@action(DailyMonth, "Tenders changed", rule="HHHH.2, LLLL.2", by=SYSTEM, source=("open", "proposed"))
def plan_allocation(month: DailyMonth, act: Act) -> None:
    plan_next_day(month, act)
    act.say(f"The next tenders to allocate are those for {london(timing.next_tender_day(month.period))}.")


def _replan(position: WarrantPosition, act: Act) -> None:
    if isinstance(position, DailyPosition):
        month = act.hold(position.period.delivery_month)
        due = month.deadline(limits.DAILY_ALLOCATION.key)
        if not due or due.due_at != timing.daily_allocation(month, act.at).at:
            act.do(month, "plan_allocation")


@action(
    WarrantPosition,
    "Tender",
    rule=RULE,
    by=HOLDER,
    source="open",
    target=("open", "tendered"),
    fields={
        "warrants": stock.TenderField(stock.WarrantNumber(stock.stock_options), label="Your warrants"),
        "lots": Lots(required=False, help_text="As a check: the tender is refused if the warrants come to other lots."),
    },
    meets=(limits.COCOA_TENDER, limits.LATER_WARRANTS.later),
    when=lambda position: position.is_short,
    otherwise="Only a short position can tender. This one is long.",
)
def tender(position: WarrantPosition, act: Act, *, warrants: list[str], lots: int | None) -> str:
    """Each warrant shows what it would be invoiced at, or why it cannot be tendered. For hundreds, download the
    tenderable stock from the position, strike out what you keep, and upload it as a file of tenders."""
    if isinstance(position, CocoaPosition):
        tendering.after_cessation(position, act, "FFFF.2")
    appraiser = stock.Appraiser(position.period, position.commodity, timing.tender_day_for(position.period, act.at))
    offers = appraiser.tenderable(act, position.seller, warrants)
    total = sum(offer.lots for offer in offers)
    if lots not in (None, total):
        raise Refusal.of_field("lots", f"These warrants come to {counted(total, 'lot')}, not {lots}.", RULE)
    tendering.within_position(position, total, RULE, "warrants")
    for offer in offers:
        appraiser.pledge(act, offer, position=position)
    _replan(position, act)
    what = f"{counted(len(offers), 'warrant')} ({counted(total, 'lot')}) for {london(appraiser.day)}"
    return tendering.count_tender(position, act, total, what)


def unallocated(position: WarrantPosition) -> Any:
    waiting = position.units.filter(delivery=None, live=True, direction=None)
    return waiting.select_related("warrant__warehouse")


def take_back(position: WarrantPosition, act: Act, units: list[TenderedUnit], because: str) -> None:
    stock.release(act, units, because)
    position.tendered_lots -= sum(unit.lots for unit in units)
    position.units.filter(pk__in=[unit.pk for unit in units]).delete()


@action(
    WarrantPosition,
    "Withdraw a tender",
    rule="FFFF.4, HHHH.2, LLLL.5",
    by=(HOLDER, CLEARING_HOUSE),
    target="open",
    fields={"warrants": stock.units_field(unallocated), "reason": Reason()},
    **tendering.BEFORE_ALLOCATION,
)
def withdraw_tender(position: WarrantPosition, act: Act, *, warrants: list[str], reason: str) -> None:
    """The seller can until that day's tenders close. After that the clearing house can, for a clerical error."""
    units = stock.named(unallocated(position), warrants)
    for day in {unit.tender_day for unit in units} if HOLDER in act.capacities else ():
        tendering.before_close(act, timing.tender_closes(position.period, day), "FFFF.4, HHHH.2, LLLL.5", CLERICAL)
    take_back(position, act, units, "its tender was withdrawn")
    keep_due(position, act)
    _replan(position, act)
    act.say(f"The tender of {counted(len(units), 'warrant')} is withdrawn.")


def _whole_position(position: WarrantPosition) -> list[dict[str, Any]]:
    return [{"client": position.account.code, "lots": position.lots}]


@action(
    CocoaPosition,
    "Give the position notice",
    rule="EEEE.13",
    by=HOLDER,
    fields={
        "clients": Several(
            group({"client": Text(max_length=100), "lots": Lots()}, label="Client"),
            max_length=500,
            suggest=lambda position: position.clients or _whole_position(position),
            sample=_whole_position,
        )
    },
    meets=(limits.POSITION_NOTICE, limits.NEW_POSITION_NOTICE),
    when=lambda position: not position.is_short,
    otherwise="Only a buyer gives a position notice. This position is short.",
)
def give_position_notice(position: CocoaPosition, act: Act, *, clients: list[dict[str, Any]]) -> None:
    """The lots for each client, so that large units can go to those who can take them. Replace it until 10:00."""
    tendering.after_cessation(position, act, "FFFF.2")
    given = position.deadline(limits.POSITION_NOTICE.key)
    if position.clients and given and not act.meeting:
        tendering.before_close(act, given.due_at, "EEEE.13(c)", "The clearing house can ask for a new notice.")
    if (total := sum(each["lots"] for each in clients)) != position.lots:
        message = f"The clients add up to {total} lots, but the position is {position.lots}."
        raise Refusal.of_field("clients", message, "EEEE.13(b)")
    position.clients = clients
    act.say(f"{position.account} takes {total} lots for {counted(len(clients), 'client')}.")


@action(
    CocoaPosition,
    "Allow a new position notice",
    rule="EEEE.13(c)",
    by=CLEARING_HOUSE,
    fields={"reason": Reason()},
    when=lambda position: position.clients,
    otherwise="No position notice has been given.",
    minor=True,
)
def allow_new_position_notice(position: CocoaPosition, act: Act, *, reason: str) -> None:
    act.open(limits.NEW_POSITION_NOTICE, max(position.period.instant("allocation_deadline"), act.at))
    act.say("The buyer may replace its position notice.")
