"""From allocation to payment and the passing of title (EEEE.16, GGGG.14, LLLL.8)."""

from datetime import date
from decimal import Decimal

from apps.deliveries.models import BUYER, SELLER
from apps.deliveries.softs import limits, pricing, stock, timing
from apps.deliveries.softs.limits import CLEARING_HOUSE
from apps.deliveries.softs.models import CocoaDelivery, SoftDelivery, TenderedUnit, WarrantDelivery, context_of
from apps.members.models import STAFF, Member
from apps.rulebook import Refusal
from apps.rulebook.allocation.book import counted
from apps.rulebook.families.softs import wheat
from apps.rulebook.families.softs.timetables import tender_dates
from apps.settlement import ledger
from apps.settlement.models import Book, LedgerEntry
from apps.warehousing.models import WHEAT, Warrant
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Day, Flag, Text


def _carry_failure(delivery: SoftDelivery, act: Act, kind: str, what: str, rule: str, *deadline: str) -> None:
    """A miss on the seller's position now concerns a buyer. Its time for a settlement runs on from the miss."""
    short = act.hold(delivery.period.delivery_positions.get(account=delivery.seller_account, side="short"))
    missed = short.deadline(*deadline)
    failed_at = min(missed.due_at, act.at) if missed else act.at
    act.failure(kind, SELLER, f"{delivery.seller} did not {what}.", rule, position=short.pk, failed_at=failed_at)


def never_tendered(delivery: SoftDelivery, act: Act) -> str:
    act.say(f"{delivery.seller} is matched to {delivery.buyer} for {delivery.lots} lots that it has not tendered.")
    rule = "EEEE.16(j), GGGG.14(j), IIII.14(c), KKKK.17"
    _carry_failure(delivery, act, limits.NO_TENDER, "tender in time", rule, "tender")
    return "untendered"


@action(
    WarrantDelivery,
    "Allocated",
    rule="EEEE.13(d), GGGG.13(a), LLLL.5",
    by=SYSTEM,
    opens=True,
    target=("allocated", "untendered", "provisional"),
)
def pass_tender(delivery: WarrantDelivery, act: Act, *, units: list[TenderedUnit]) -> str:
    delivery.take_up_allowed = "take_up_notice_deadline" in delivery.period.terms.timetable
    if not units:
        return never_tendered(delivery, act)
    act.save_new()
    TenderedUnit.objects.filter(pk__in=[unit.pk for unit in units]).update(delivery=delivery)
    if (source := units[0].source) and isinstance(delivery, CocoaDelivery):
        _await_conversion(delivery, act, source)
    pricing.invoice(delivery, act)
    act.open(limits.OBJECTION)
    act.open(limits.CONVERSION if source else limits.PAYMENT)
    assert delivery.invoice
    act.say(
        f"{delivery.seller} delivers {counted(delivery.lots, 'lot')} to {delivery.buyer} at {delivery.location}, for "
        f"{delivery.invoice.currency} {delivery.invoice.amount:,.2f} on {london(delivery.delivery_due_on())}."
        + " This is provisional, until the conversion is complete."
        * bool(source)
    )
    return "provisional" if source else "allocated"


def _await_conversion(delivery: CocoaDelivery, act: Act, source: TenderedUnit) -> None:
    """A direction that the seller left unanswered stands, and the silence is a default."""
    assert source.direction and source.warrant
    delivery.converted_from = source.warrant.unit
    if not source.direction.answer:
        missed = (limits.CONVERSION_ANSWER.key, source.direction.number)
        _carry_failure(delivery, act, limits.NO_CONVERSION, "answer the direction to convert", "EEEE.16(j)", *missed)
        if not act.hold(source.warrant).conversion:
            sizes = {"large": source.direction.large, "standard": source.direction.standard}
            due = timing.conversion(delivery.period, source.warrant.unit)
            act.do(source.warrant, "mark_for_conversion", sizes=sizes, due=due)


@action(
    WarrantDelivery,
    "Pay",
    rule=limits.PAYMENT.rule,
    by=(BUYER, CLEARING_HOUSE),
    source="allocated",
    target="buyer_paid",
    meets=limits.PAYMENT,
)
def pay(delivery: WarrantDelivery, act: Act) -> None:
    """The buyer's account is debited. Title passes when the clearing house pays the seller."""
    take_payment(delivery, act)
    delivery.substitution, delivery.take_up_asked = {}, None
    act.cancel(limits.CONSENT, limits.APPROVAL, limits.TAKE_UP)
    act.open(limits.TRANSFER)


def take_payment(delivery: SoftDelivery, act: Act) -> None:
    assert delivery.invoice
    act.do(delivery.invoice, "record_payment")
    delivery.paid_on = act.today
    act.say(f"{delivery.buyer} has paid {delivery.invoice.currency} {delivery.invoice.amount:,.2f}.")


def through_the_bank(delivery: SoftDelivery, act: Act, what: str, received: Decimal, rule: str) -> None:
    """Cash between the clearing house and someone who has no account with it."""
    shared = {"matter": f"{delivery.reference} {what}", "currency": delivery.period.terms.currency}
    entries = [
        LedgerEntry(book=Book.CLEARING_HOUSE, amount=received, cash=True, **shared),
        LedgerEntry(book=Book.CASH, amount=-received, cash=True, **shared),
    ]
    ledger.post(act, shared["matter"], f"{delivery}: {what}", delivery.cite(rule), entries)


def settle_with_seller(delivery: WarrantDelivery, act: Act, to: Member) -> str:
    """The seller is paid and title passes, in the one transaction."""
    sale, units = delivery.account_sale, delivery.tendered()
    assert sale
    act.do(sale, "record_payment")
    for unit in units:
        assert unit.warrant
        rent_to = wheat.rent_due_to(delivery.period.terms, delivery.tender_day) if unit.unpaid_rent else None
        act.do(unit.warrant, "pass_title", member=to, under=delivery.reference, rent_paid_to=rent_to)
    stock.release(act, units, "its delivery is over")
    delivery.title_passed = True
    words = f"{delivery.seller} is paid {sale.currency} {sale.amount:,.2f}"
    if rent := sum(unit.unpaid_rent for unit in units):
        through_the_bank(delivery, act, "rent to the storekeeper", -rent, "GSK 3.14.7")
        words += f", after {rent:,.2f} of rent for the storekeeper"
    return words


@action(
    WarrantDelivery,
    "Pay the seller",
    rule=limits.TRANSFER.rule,
    by=CLEARING_HOUSE,
    source="buyer_paid",
    target="delivered",
    meets=limits.TRANSFER,
)
def pay_seller(delivery: WarrantDelivery, act: Act) -> None:
    """Once the buyer's cash is in. The warrants pass to the buyer at the same moment."""
    if act.at < (opens := delivery.dates().instant(delivery.key_of("seller_paid_from"))):
        raise Refusal("too_early", f"The seller is paid from {london(opens)}.", limits.TRANSFER.rule)
    assert delivery.buyer
    act.say(f"{settle_with_seller(delivery, act, delivery.buyer)}, and title has passed to {delivery.buyer}.")
    act.open(limits.ACCEPTANCE)
    if delivery.commodity == WHEAT:
        act.open(limits.OWNER)


@action(
    WarrantDelivery,
    "Record the new owner",
    rule="GWP F 4.2, LLLL.8(g)",
    by=BUYER,
    source=("delivered", "claimed"),
    fields={"owner": Text(suggest=lambda delivery: delivery.buyer.name, sample="Sample Milling")},
    meets=limits.OWNER,
    audience=(BUYER, *STAFF),
)
def record_owner(delivery: WarrantDelivery, act: Act, *, owner: str) -> None:
    """On every warrant of this delivery that has not moved on. Until then the register shows you as the owner."""
    own = Warrant.objects.filter(pk__in=delivery.units.values("warrant"), member=delivery.buyer, closed_at=None)
    warrants = [act.do(each, "name_owner", owner=owner) for each in own.exclude(state="tendered").order_by("pk")]
    act.say(f"{owner} is recorded as the owner of {counted(len(warrants), 'warrant')}.")


def _bring_forward(delivery: WarrantDelivery, act: Act, day: date) -> None:
    delivery.take_up_day, delivery.take_up_asked = day, None
    act.open(limits.PAYMENT)
    act.say(f"{delivery.buyer} takes up early, and pays on {london(day)}.")


@action(
    WarrantDelivery,
    "Take up early",
    rule="HHHH.5, LLLL.8(d)",
    by=BUYER,
    source="allocated",
    fields={"day": Day(label="Day of payment")},
    when=lambda delivery: delivery.take_up_allowed and not delivery.take_up_day,
    otherwise="This contract month has no early take-up, or one is already fixed.",
    minor=True,
)
def take_up_early(delivery: WarrantDelivery, act: Act, *, day: date) -> None:
    """By 16:00 on the Business Day before. For wheat, the clearing house must agree."""
    notice = tender_dates(context_of(delivery.period), delivery.tender_day, day).instant("take_up_notice_deadline")
    if act.at > notice:
        raise Refusal.of_field("day", f"That day needed notice by {london(notice)}.", "HHHH.5, LLLL.8(d)", "too_late")
    if delivery.commodity != WHEAT:
        return _bring_forward(delivery, act, day)
    delivery.take_up_asked = day
    act.open(limits.TAKE_UP)
    return act.say(f"{delivery.buyer} asks to take up on {london(day)}.")


@action(
    WarrantDelivery,
    "Answer the early take-up",
    rule="LLLL.8(d)",
    by=CLEARING_HOUSE,
    source="allocated",
    fields={"agreed": Flag(default=True, label="The clearing house agrees")},
    meets=limits.TAKE_UP,
    when=lambda delivery: delivery.take_up_asked,
    otherwise="No early take-up is asked for.",
)
def answer_take_up(delivery: WarrantDelivery, act: Act, *, agreed: bool) -> None:
    day, delivery.take_up_asked = delivery.take_up_asked, None
    assert day
    if agreed and day < act.today:
        raise Refusal("too_late", f"{london(day)} has passed. Refuse, and the buyer can ask again.", "LLLL.8(d)")
    _bring_forward(delivery, act, day) if agreed else act.say("The early take-up is refused.")
