"""The clearing house sells what a buyer has not paid for, and the buyer answers for the difference."""

from decimal import Decimal
from typing import Any

from apps.deliveries.models import MADE_GOOD
from apps.deliveries.softs import limits, pricing
from apps.deliveries.softs.actions import documents
from apps.deliveries.softs.actions.settling import settle_with_seller, through_the_bank
from apps.deliveries.softs.limits import CLEARING_HOUSE
from apps.deliveries.softs.models import SoftDelivery, SugarDelivery, WarrantDelivery
from apps.members.models import Member
from apps.warehousing.actions.issuing import member_field
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Money, Reason

SALE = limits.SALE.rule


def _unpaid(delivery: Any) -> bool:
    return any(each.key == limits.PAYMENT.key and each.state == each.State.MISSED for each in delivery.deadlines)


def _selling(**fields: Any) -> dict[str, Any]:
    fields |= {
        "proceeds": Money(label="Proceeds received"),
        "costs": Money(default=Decimal(0), label="Interest and costs of the sale"),
        "reason": Reason(),
    }
    otherwise = "The goods can be sold only once the buyer has missed the payment."
    return {
        "rule": SALE,
        "by": CLEARING_HOUSE,
        "target": "sold",
        "fields": fields,
        "when": _unpaid,
        "otherwise": otherwise,
    }


def _account_for(delivery: SoftDelivery, act: Act, proceeds: Decimal, sold: str) -> None:
    through_the_bank(delivery, act, "proceeds of sale", proceeds, SALE)
    act.cancel(limits.PAYMENT)
    act.open(limits.SALE)
    assert delivery.invoice
    owed = delivery.invoice.amount
    act.say(f"{sold}. The buyer {'owes' if owed >= 0 else 'is owed'} {abs(owed):,.2f}.")


@action(
    WarrantDelivery, "Sell the unpaid warrants", source="allocated", **_selling(purchaser=member_field(write_only=True))
)
def sell_unpaid(
    delivery: WarrantDelivery, act: Act, *, purchaser: Member, proceeds: Decimal, costs: Decimal, reason: str
) -> None:
    """The seller is paid in full. The buyer's invoice becomes an account of the deficit or the surplus."""
    delivery.sale, delivery.substitution = {"proceeds": str(proceeds), "costs": str(costs)}, {}
    pricing.invoice(delivery, act, "The warrants were sold for non-payment.")
    act.cancel(limits.OBJECTION, limits.CONSENT, limits.APPROVAL, limits.TAKE_UP)
    _account_for(delivery, act, proceeds, f"The warrants are sold. {settle_with_seller(delivery, act, purchaser)}")


@action(SugarDelivery, "Sell the unpaid sugar", source="documents_accepted", **_selling())
def sell_unpaid_sugar(delivery: SugarDelivery, act: Act, *, proceeds: Decimal, costs: Decimal, reason: str) -> None:
    """The seller is paid in full. The buyer's invoice becomes an account of any deficit."""
    delivery.sale = {"proceeds": str(proceeds), "costs": str(costs)}
    documents.invoice(delivery, act, "The sugar was sold for non-payment.")
    assert delivery.account_sale
    paid = act.do(delivery.account_sale, "record_payment")
    _account_for(delivery, act, proceeds, f"The sugar is sold. {delivery.seller} is paid USD {paid.amount:,.2f}")


@action(
    SoftDelivery,
    "Settle the sale",
    rule=SALE,
    by=CLEARING_HOUSE,
    source="sold",
    target="sale_settled",
    meets=limits.SALE,
)
def settle_sale(delivery: SoftDelivery, act: Act) -> None:
    """The buyer has paid the deficit, or been paid the surplus."""
    assert delivery.invoice
    act.do(delivery.invoice, "record_payment")
    act.say("The account of the sale is settled.")
    act.note(MADE_GOOD, "The sale has made good the missed payment.", SALE, failure=limits.PAYMENT.failure)
