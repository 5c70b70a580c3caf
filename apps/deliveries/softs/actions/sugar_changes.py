"""Ways off sugar's usual course: exchange, substitution, taking it off the market, and force majeure."""

from decimal import Decimal
from typing import Any

from apps.contracts.reference import business_days
from apps.deliveries.actions import both_agree, check_tick
from apps.deliveries.models import BUYER, PARTIES
from apps.deliveries.softs import limits
from apps.deliveries.softs.actions.documents import cancel_invoices
from apps.deliveries.softs.actions.ports import check_stuffing_rate, tender_fields
from apps.deliveries.softs.actions.shipping import await_nomination, split, unnominate
from apps.deliveries.softs.limits import CLEARING_HOUSE, EXCHANGE
from apps.deliveries.softs.models import MOST_DAYS_ADDED, SugarDelivery
from apps.deliveries.substituting import Substitution
from apps.members.models import STAFF, Account
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.rulebook.families.softs.terms import accrued
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Figure, Flag, Lots, Reason, Text, Upload, Whole
from apps.workflow.lateness import excuse

BEFORE_LOADING = ("allocated", "nominated")
_PRIVATE = (BUYER, *STAFF)


def _counterpart(delivery: SugarDelivery, act: Act) -> SugarDelivery | None:
    """The delivery that this one's notice names, if its buyer's notice names this one."""
    found = SugarDelivery.objects.filter(pk=delivery.exchange["with"], period=delivery.period).first()
    other = act.hold(found) if found else None
    agreed = other and other.state == "allocated" and other.exchange.get("with") == delivery.pk
    return other if agreed else None


@action(
    SugarDelivery,
    "Exchange tenders",
    rule="IIII.10(c)",
    by=BUYER,
    source="allocated",
    fields={"other": Text(max_length=20, label="The other buyer's delivery", help_text="Such as DLV-00012.")},
    meets=limits.EXCHANGE_OF_TENDERS,
    audience=_PRIVATE,
    when=lambda delivery: any(each.key == limits.EXCHANGE_OF_TENDERS.key for each in delivery.deadlines),
    otherwise="The time for exchanging tenders has ended.",
    minor=True,
)
def exchange_tenders(delivery: SugarDelivery, act: Act, *, other: str) -> None:
    """Each buyer names the other's delivery, and the clearing house consents. The smaller one's lots are exchanged."""
    number = other.upper().removeprefix(f"{delivery.prefix}-")
    if not (number.isascii() and number.isdecimal() and len(number) < 10) or int(number) == delivery.pk:
        raise Refusal.of_field("other", "Give the reference of the other buyer's delivery, such as DLV-00012.")
    if not delivery.deadline(limits.EXCHANGE_OF_TENDERS.key):
        raise Refusal("too_late", "The time for exchanging tenders has ended.", "JJJJ.2")
    delivery.exchange = {"with": int(number)}
    act.keep_open()
    act.cancel(limits.EXCHANGE_CONSENT)
    if agreed := bool(_counterpart(delivery, act)):
        delivery.exchange["agreed"] = True
        act.open(limits.EXCHANGE_CONSENT)
    waits_for = "the clearing house's consent" if agreed else "the other buyer's notice"
    act.say(f"The exchange with {delivery.prefix}-{int(number):05} waits for {waits_for}.")


@action(
    SugarDelivery,
    "Answer the exchange",
    rule="IIII.10(c)",
    by=CLEARING_HOUSE,
    source="allocated",
    fields={"consent": Flag(default=True, label="The clearing house consents")},
    meets=limits.EXCHANGE_CONSENT,
    audience=_PRIVATE,
    when=lambda delivery: delivery.exchange.get("agreed"),
    otherwise="No exchange has both buyers' notices.",
)
def answer_exchange(delivery: SugarDelivery, act: Act, *, consent: bool) -> None:
    other, delivery.exchange = _counterpart(delivery, act), {}
    if consent and not other:
        raise Refusal("not_open", "The other buyer has since changed its notice, or nominated. Refuse this one.")
    act.say(f"The exchange is {'agreed' if consent else 'refused'}.")
    if other and consent:
        lots, mine, theirs = min(delivery.lots, other.lots), delivery.buyer_account, other.buyer_account
        act.afterwards(lambda: act.do(delivery, "change_buyer", account=theirs, lots=lots))
        act.afterwards(lambda: act.do(other, "change_buyer", account=mine, lots=lots))


@action(SugarDelivery, "Exchanged", rule="IIII.10(c)", by=SYSTEM, source="allocated")
def change_buyer(delivery: SugarDelivery, act: Act, *, account: Account, lots: int) -> None:
    rest = split(delivery, act, lots)
    act.say(f"By an exchange of tenders, {account.member} takes {lots} lots in place of {delivery.buyer}.{rest}")
    delivery.buyer_account, delivery.buyer, delivery.exchange, delivery.notices = account, account.member, {}, {}
    delivery.substitution = {}
    act.cancel(limits.OBJECTION, limits.CONSENT, limits.EXCHANGE_OF_TENDERS, limits.EXCHANGE_CONSENT)
    await_nomination(delivery, act)


def _check(delivery: SugarDelivery, act: Act, **new: Any) -> dict[str, Any]:
    check_stuffing_rate(delivery, new["stuffing_rate"])
    if tuple(new.values()) == (delivery.location, delivery.origin, delivery.stuffing_rate):
        raise Refusal.of_field("port", "That is the tender as it stands.", "IIII.10(a)")
    return new


def _substitute(delivery: SugarDelivery, act: Act, new: dict[str, Any]) -> str | None:
    moved = new["port"] != delivery.location
    delivery.location, delivery.origin, delivery.stuffing_rate = new["port"], new["origin"], new["stuffing_rate"]
    return unnominate(delivery, act) if moved else None


Substitution(
    SugarDelivery,
    "IIII.10(a)",
    source=("untendered", *BEFORE_LOADING),
    target=("allocated",),
    consent=limits.CONSENT,
    fields=tender_fields,
    check=_check,
    words=lambda new: f"{new['origin']} sugar at {new['port']}",
    apply=_substitute,
    order_words="The Exchange ordered a substitution",
)


@action(
    SugarDelivery,
    "Take off the market",
    rule="IIII.7(l)",
    by=PARTIES,
    source=(*BEFORE_LOADING, "loaded", "documents_notified", "documents_rejected", "overdue"),
    target=("off_market",),
    tell=CLEARING_HOUSE,
    minor=True,
)
def take_off_market(delivery: SugarDelivery, act: Act) -> str | None:
    """When both have given notice, the contracts are settled at the EDSP and the clearing house steps out."""
    if act.at > (last := delivery.dates().instant("off_market_deadline")):
        raise Refusal("too_late", f"The time for this ended at {london(last)}.", "IIII.7(l)")
    if not both_agree(delivery, act, "off_market", "agreed"):
        act.say(f"{act.actor} gave notice to take the sugar off the market. The other party must do so too.")
        return None
    day = business_days().roll(act.today)
    day = day if act.at <= at(day, "16:00") else business_days().add(day, 1)
    refunded = cancel_invoices(delivery, act, "The sugar was taken off the market.")
    act.say(f"The sugar is off the market from {london(day)}, settled at the EDSP of {delivery.price}.{refunded}")
    return "off_market"


def _move_the_end(delivery: SugarDelivery, act: Act, because: str) -> None:
    limit = limits.NOMINATION if delivery.state == "allocated" else limits.LOADING
    if (due := delivery.deadline(limit.key)) and due.enforced_in and because:
        excuse(act, due, because)
    if because or not (due and due.enforced_in):
        act.open(limit)


@action(
    SugarDelivery,
    "Give notice of force majeure",
    rule="IIII.15(b)",
    by=PARTIES,
    source=BEFORE_LOADING,
    fields={
        "days": Whole(min_value=1, max_value=365, label="Days on which it has prevented delivery"),
        "lots": Lots(required=False, label="Lots affected", help_text="By default all. The rest keep their time."),
        "same_event": Flag(default=False, label="This brings my last notice up to date"),
        "reason": Reason(label="What has happened"),
    },
    tell=CLEARING_HOUSE,
    minor=True,
)
def notify_force_majeure(
    delivery: SugarDelivery, act: Act, *, days: int, lots: int | None, same_event: bool, reason: str
) -> None:
    """Up to three days add seven to the delivery period, and more add 45, which is the most in all."""
    party, events = next(each for each in PARTIES if each in act.capacities), list(delivery.force_majeure)
    owed = delivery.deadline(limits.EVIDENCE.key, party)
    if owed and owed.state == owed.State.LAPSED:
        raise Refusal("too_late", "You gave no evidence in time, so you cannot invoke it.", "IIII.15(b)(ix)")
    if act.today > delivery.delivery_due_on():
        raise Refusal("too_late", f"The delivery period ended on {london(delivery.delivery_due_on())}.", "IIII.15(b)")
    if (lots := lots or delivery.lots) > delivery.lots:
        raise Refusal.of_field("lots", f"This delivery has {delivery.lots} lots.")
    if lots < delivery.lots and delivery.state == "nominated":
        message = "A shipment is affected as a whole. The buyer can first nominate again, for fewer lots."
        raise Refusal.of_field("lots", message, "IIII.15(b)")
    rest = split(delivery, act, lots)
    event = {"party": party, "days": days, "adds": int(accrued(delivery.period.terms.force_majeure_extension, days))}
    own = [place for place, each in enumerate(events) if each["party"] == party]
    if same_event and not own:
        raise Refusal.of_field("same_event", "You have given no notice yet.")
    if same_event:
        events[own[-1]] |= event
    else:
        events.append(event)
        if not (owed and owed.outstanding):
            act.open(limits.EVIDENCE, qualifier=party, capacity=party)
    delivery.force_majeure = events
    _move_the_end(delivery, act, "force majeure has extended the delivery period")
    until = london(delivery.delivery_due_on())
    act.say(f"Force majeure, by {delivery.name_of(party)}: delivery now runs to {until}.{rest}")


@action(
    SugarDelivery,
    "Give evidence of force majeure",
    rule="IIII.15(b)(ix)",
    by=PARTIES,
    fields={"evidence": Upload()},
    meets=limits.EVIDENCE,
    when=lambda delivery: any(not each.get("proved") for each in delivery.force_majeure),
    otherwise="No evidence is due.",
    tell=CLEARING_HOUSE,
)
def give_force_majeure_evidence(delivery: SugarDelivery, act: Act, *, evidence: Any) -> None:
    if not act.meeting:
        raise Refusal("not_open", "The evidence is for the other party to give.", "IIII.15(b)(ix)")
    delivery.force_majeure = [
        {**each, "proved": True} if each["party"] in act.capacities else each for each in delivery.force_majeure
    ]
    act.say("Evidence of the force majeure is given.")


@action(SugarDelivery, "Force majeure forfeited", rule="IIII.15(b)(ix)", by=SYSTEM)
def forfeit_force_majeure(delivery: SugarDelivery, act: Act, *, qualifier: str) -> None:
    delivery.force_majeure = [
        each for each in delivery.force_majeure if each["party"] != qualifier or each.get("proved")
    ]
    if delivery.state in BEFORE_LOADING:
        _move_the_end(delivery, act, "")
    act.say(f"No evidence came in time, so delivery runs only to {london(delivery.delivery_due_on())}.")


@action(
    SugarDelivery,
    "Invoice back for force majeure",
    rule="IIII.15(b)(iii)",
    by=EXCHANGE,
    source=BEFORE_LOADING,
    fields={"price": Figure(min_value=Decimal(0)), "reason": Reason()},
    when=lambda delivery: delivery.extension == MOST_DAYS_ADDED,
    otherwise="This follows only a delivery period that force majeure has extended by 45 days.",
    minor=True,
)
def invoice_back_for_force_majeure(delivery: SugarDelivery, act: Act, *, price: Decimal, reason: str) -> None:
    """If delivery is still prevented when the extended period ends. The price may allow for compensation."""
    if act.today < delivery.delivery_due_on():
        raise Refusal("too_early", f"The period runs to {london(delivery.delivery_due_on())}.", "IIII.15(b)(iii)")
    check_tick(delivery.period.terms, price, "JJJJ.1")
    for due in [each for each in delivery.deadlines if each.state == each.State.MISSED]:
        excuse(act, due, "force majeure prevented delivery")
    act.say(f"Delivery is still prevented, so the Exchange fixes {price} for invoicing back.")
    act.then("invoice_back", price=price)
