"""What is particular to bonds when a delivery is late: interest, a moved day, and settlement in cash."""

from datetime import date
from decimal import Decimal

from apps.deliveries.bonds import limits
from apps.deliveries.bonds.actions.allocation import name
from apps.deliveries.bonds.actions.notices import bond_field, check_good_for, transferor_field
from apps.deliveries.bonds.models import BondDelivery, Deliverable, is_gilt
from apps.deliveries.models import BUYER, SELLER
from apps.deliveries.securities import money, rules
from apps.deliveries.securities.failures import close_out, price_field
from apps.deliveries.securities.limits import CLEARING_HOUSE, EXCHANGE
from apps.deliveries.securities.models import UNSETTLED
from apps.deliveries.securities.transfers import check_in_time
from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.rulebook.register import Reading
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, action
from apps.workflow.fields import Figure, Money, Reason

Reading(
    "bond-cash-settlement-price",
    "RRRR.16(e)",
    "The cash settlement price after a default is a price for the future. Each undelivered lot pays its difference"
    " from the EDSP, in whichever direction that falls.",
)


@action(
    BondDelivery,
    "Name the bond",
    rule=rules.REMEDIES,
    by=(SELLER, CLEARING_HOUSE),
    source="in_default",
    fields={"isin": bond_field(), "transferor": transferor_field()},
    when=lambda delivery: not delivery.bond_id,
    otherwise="The bond has been named.",
    tell=CLEARING_HOUSE,
)
def name_bond(delivery: BondDelivery, act: Act, *, isin: Deliverable, transferor: str) -> None:
    """For lots that had no notice: the bond that the seller will deliver after all, or that will be bought in."""
    check_in_time(delivery, act.at)
    check_good_for(isin, delivery.settles_on)
    act.say(f"The delivery is of {name(delivery, act, isin, transferor)}. The default stands.")


@action(
    BondDelivery,
    "Charge interest for the delay",
    rule=rules.LATE_INTEREST,
    by=CLEARING_HOUSE,
    source=ANY,
    fields={
        "base_rate": Figure(
            digits=2,
            label="Average base rate, %",
            help_text="The clearing house's, from the day the bonds were due to the day before they moved.",
        )
    },
    meets=limits.INTEREST,
    when=lambda delivery: delivery.late_transfers(),
    otherwise="Interest runs only on bonds that reached the buyer late, through no default of the seller.",
)
def charge_interest(delivery: BondDelivery, act: Act, *, base_rate: Decimal) -> None:
    """The invoice stands, and the buyer pays the seller interest on it. Each day of transfer is charged in turn."""
    day = min(each["day"] for each in delivery.late_transfers())
    late = [each for each in delivery.late_transfers() if each["day"] == day]
    lots = sum(each["quantity"] for each in late)
    given = {"lots": lots, "amount_per_lot": delivery.value_of(1), "base_rate": base_rate}
    answer = delivery.period.calculate(
        "late_interest", given | {"due_day": delivery.settlement_day, "delivered_day": day}
    )
    amount, days = answer.result["amount"], answer.result["days"]
    year = delivery.period.terms.late_interest_days
    working = f"{delivery.value_of(1):,.2f} × {base_rate}% × {days}/{year}, on {delivery.counted(lots)}"
    for party, owed in ((BUYER, -amount), (SELLER, amount)):
        money.charge(delivery, act, party, owed, f"Interest for late delivery: {working}", rules.LATE_INTEREST)
    for each in late:
        each["interest"] = str(answer.result["amount_per_lot"] * each["quantity"])
    if delivery.late_transfers():
        act.keep_open()
    act.say(
        f"Interest to {london(date.fromisoformat(day))} is {delivery.sum_of(amount)}, from buyer to seller: {working}."
    )


@action(
    BondDelivery,
    "Fix the cash settlement price",
    rule=rules.REMEDIES,
    by=EXCHANGE,
    source="in_default",
    target="cash_settled",
    fields={"price": price_field(), "reason": Reason(label="How it was arrived at")},
    meets=limits.CASH_PRICE,
    tell=OPERATORS,
)
def fix_cash_price(delivery: BondDelivery, act: Act, *, price: Decimal, reason: str) -> None:
    """From the seventh business day, for lots still undelivered. The price is final, and cannot be arbitrated."""
    if act.today <= delivery.last_late_day():
        message = f"The bonds can still be delivered until the close of {london(delivery.last_late_day())}."
        raise Refusal("too_early", message, rules.REMEDIES)
    if delivery.in_hand:
        message = f"The clearing house holds {delivery.counted(delivery.in_hand)}, and must pass them on or sell first."
        raise Refusal("not_open", message, rules.REMEDIES)
    close_out(delivery, act, price, rules.REMEDIES, "settled in cash")


@action(
    BondDelivery,
    "Adjust for a moved day",
    rule=rules.MOVED_DAY,
    by=CLEARING_HOUSE,
    source=UNSETTLED,
    fields={
        "extra_accrued": Money(
            required=False, help_text="For one lot, in place of the portal's figure. Not for gilts."
        ),
        "lost_coupon": Money(
            required=False, help_text="For one lot: the gross coupon that the buyer now goes without."
        ),
        "reason": Reason(),
    },
    when=lambda delivery: delivery.bond_id and not (delivery.bought_in or delivery.sold_out),
    otherwise="The bond has not been named, or the clearing house has already dealt in the market.",
    minor=True,
)
def adjust_invoice(
    delivery: BondDelivery, act: Act, *, extra_accrued: Decimal | None, lost_coupon: Decimal | None, reason: str
) -> None:
    """Where the day has moved and the bond now goes ex-coupon. Further accrued interest is added without asking."""
    assert delivery.bond
    if is_gilt(delivery.period) and extra_accrued is not None:
        raise Refusal.of_field("extra_accrued", "A gilt's daily figure already allows for that.", rules.INVOICE)
    if not is_gilt(delivery.period) and delivery.settlement_day == delivery.bond.valued_on:
        raise Refusal("not_open", "The Delivery Day has not moved, so the list's figures bind.", rules.MOVED_DAY)
    delivery.extra_accrued, delivery.lost_coupon = extra_accrued, lost_coupon
    money.invoice(delivery, act, reason)
    act.say(f"The invoices are reissued at {delivery.sum_of(delivery.value_of(1))} a lot.")
