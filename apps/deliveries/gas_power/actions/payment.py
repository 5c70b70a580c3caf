"""Invoices, the costs of a failure, and payment (T.9, S.12, X.10, W.13)."""

from datetime import date
from decimal import Decimal

from apps.deliveries.central.billing import HOUSE, change_price, sum_of
from apps.deliveries.gas_power import invoices, limits
from apps.deliveries.gas_power.limits import BILLING, advance
from apps.deliveries.gas_power.models import GasPowerDelivery
from apps.deliveries.gas_power.spans import chosen, in_words, span_fields
from apps.rulebook import Refusal
from apps.settlement.models import Invoice
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Money, Reason

NOTHING = Decimal("0.00")


@action(
    GasPowerDelivery,
    "Issue the invoice",
    rule="T.9(b)",
    by=HOUSE,
    source=("delivering", "delivered"),
    target=("invoiced",),
    fields=span_fields(limits.uninvoiced),
    meets=(limits.INVOICE.limit, limits.UNTIMED_INVOICE.limit),
    when=limits.uninvoiced,
    otherwise="No delivered day is waiting for its invoice.",
)
def issue_invoice(delivery: GasPowerDelivery, act: Act, *, first_day: date | None, last_day: date | None) -> str | None:
    """One invoice, or for a seller one account sale, for what was delivered on those days at the EDSP."""
    waiting = limits.uninvoiced(delivery)
    begun = [day for day in waiting if delivery.timetable(day)["delivery_starts"] <= act.at]
    days = chosen(delivery, first_day, last_day, waiting, "T.9(b)", begun or waiting)
    if days[-1] not in begun:
        raise Refusal.of_field("last_day", f"{london(days[-1])} has not begun.", "T.9(b)", code="too_early")
    invoice = invoices.issue(delivery, act, days)
    act.say(f"{invoice} is issued for delivery {in_words(days)}: {invoice.currency} {invoice.amount:,.2f}.")
    return advance(delivery, act)


@action(
    GasPowerDelivery,
    "Confirm payment",
    rule="T.9(b)",
    by=HOUSE,
    source=("delivering", "delivered", "invoiced"),
    target=("paid", "invoiced_back"),
    fields={"invoice": BILLING.field()},
    meets=BILLING.limits,
    when=BILLING.unpaid,
    otherwise="No invoice is unpaid.",
)
def confirm_payment(delivery: GasPowerDelivery, act: Act, *, invoice: Invoice | None) -> str | None:
    """The cash has come from the member, or has gone to it."""
    BILLING.pay(act, invoice)
    return advance(delivery, act)


@action(
    GasPowerDelivery,
    "Enter the costs of a failure",
    rule="S.12",
    by=HOUSE,
    source=("delivering", "delivered"),
    target=("invoiced", "paid"),
    fields={
        **span_fields(limits.uncosted),
        "cover": Money(default=NOTHING, help_text="The loss on buying or selling elsewhere, against the EDSP."),
        "imbalance": Money(default=NOTHING, label="Imbalance charges"),
        "other": Money(default=NOTHING, label="Other direct costs"),
        "reason": Reason(label="How they were worked out"),
    },
    meets=limits.COSTS.limit,
    when=limits.uncosted,
    otherwise="No failure is waiting for its costs.",
)
def enter_failure_costs(
    delivery: GasPowerDelivery,
    act: Act,
    *,
    first_day: date | None,
    last_day: date | None,
    cover: Decimal,
    imbalance: Decimal,
    other: Decimal,
    reason: str,
) -> str | None:
    """Whoever was at fault pays them. There is no fixed penalty: if the failure cost nothing, leave them at nil."""
    days, terms = chosen(delivery, first_day, last_day, limits.uncosted(delivery), "S.12"), delivery.period.terms
    if set(days) & set(limits.claimed(delivery)):
        raise Refusal("not_open", "The Exchange has yet to decide on force majeure for those days.", "S.13")
    if len(payers := {delivery.on(day)["at_fault"] for day in days}) > 1:
        raise Refusal.of_field("last_day", "Different parties were at fault on those days. Enter each apart.", "S.12")
    given = {"Cover": cover, "Imbalance charges": imbalance, "Other direct costs": other}
    lines = [(name, amount, "As the clearing house entered") for name, amount in given.items() if amount]
    to_member, total = payers == {"clearing_house"}, sum(given.values(), NOTHING)
    if to_member and terms.liability_cap and total > terms.liability_cap:
        working = f"The clearing house pays at most {terms.liability_cap:,.2f} (W.13(c))"
        lines.append(("Above the limit of liability", terms.liability_cap - total, working))
    for day in days:
        delivery.on(day)["costs"] = True
    act.say(f"The failure {in_words(days)} cost nothing.")
    if lines:
        particulars = [("Contract", delivery.period), ("Costs of the failure", in_words(days))]
        answer = sum_of(terms.currency, delivery.cite("S.12"), lines)
        invoice = BILLING.issue(act, to_member, answer, particulars, part=f"costs {act.sequence}")
        payer = "The clearing house" if to_member else delivery.member
        act.say(f"{payer} owes {invoice.currency} {invoice.amount:,.2f} for the failure {in_words(days)} ({invoice}).")
    return advance(delivery, act)


@action(GasPowerDelivery, "Priced", rule="S.8(a)", by=SYSTEM, source=ANY, target=("invoiced", "paid"))
def reprice(delivery: GasPowerDelivery, act: Act, *, price: Decimal, reason: str) -> str | None:
    change_price(delivery, act, price)
    invoices.reissue(delivery, act, delivery.days_at(), reason)
    return advance(delivery, act)
