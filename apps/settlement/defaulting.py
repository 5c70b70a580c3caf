"""After a missed payment: the Clearing House asks, the Exchange fixes a price, and the lots are invoiced back."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from apps.contracts.reference import business_days
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import LONDON, at, london_date
from apps.rulebook.register import Reading
from apps.rulebook.rounding import money
from apps.settlement import ledger
from apps.settlement.models import DEFAULT_RULE, Payment, PaymentItem, Posting
from apps.settlement.options.invoicing_back import AtIssue, options_at_issue
from apps.settlement.payments import PAY_IN, in_words, owe, payable_at
from apps.workflow.acts import Act
from apps.workflow.declarations import TimeLimit, action
from apps.workflow.fields import Choice, Figure, Reason, Several, group

Reading(
    "cash-invoicing-back",
    DEFAULT_RULE,
    "The lots at issue are the defaulter's net lots in each contract that the missed payment settled. They are closed"
    " at the invoicing-back price instead of the final price, and the other members are still paid at the final price.",
)
INTEREST_RULE = "TTT Part I, 3.1(h)"
Reading("swap-default-interest", INTEREST_RULE, "Default interest counts calendar days, and a year of 365.")
PRICE = TimeLimit(
    Payment,
    "invoicing_back_price",
    "Fix the invoicing-back price",
    DEFAULT_RULE,
    Role.EXCHANGE,
    lambda payment, cause: cause + timedelta(hours=1),
    kind="target",
)


def _contract(item: PaymentItem) -> str:
    assert item.period
    return f"{item.period.product} {item.period.period}{f' from {item.start_date}' if item.start_date else ''}"


def _at_issue(payment: Payment) -> dict[str, AtIssue]:
    items = list(payment.items.exclude(lots=None).select_related("period").order_by("pk"))
    lots: Counter[str] = Counter()
    for item in items:
        lots[_contract(item)] += item.lots or 0
    futures = {
        name: AtIssue(f"{lots[name]} lots, settled at {item.price}", partial(_close, payment, item, lots[name]))
        for item in items
        if lots[name := _contract(item)]
    }
    return futures | options_at_issue(payment)


def _choices(payment: Payment | None) -> dict[str, str]:
    return {name: f"{name}: {each.words}" for name, each in (_at_issue(payment) if payment else {}).items()}


def _price_rows(payment: Payment) -> list[dict[str, str]]:
    names = list(_at_issue(payment))
    return [{"contract": name} for name in names] if len(names) > 1 else []


@action(
    Payment,
    "Ask for invoicing back",
    rule=DEFAULT_RULE,
    by=Role.CLEARING_HOUSE,
    source="in_default",
    target="invoicing_back",
    fields={"reason": Reason()},
)
def request_invoicing_back(payment: Payment, act: Act, *, reason: str) -> None:
    """The Exchange then fixes the price at once. Force majeure is no excuse for a missed payment."""
    if not _at_issue(payment):
        message = "This payment has no lots that can be invoiced back. The debt stands: pursue it as a default."
        raise Refusal("nothing_at_issue", message, DEFAULT_RULE)
    act.open(PRICE)
    act.say(f"The clearing house asks the Exchange to invoice back {'; '.join(_choices(payment).values())}.")


@action(
    Payment,
    "Fix the invoicing-back price",
    rule=DEFAULT_RULE,
    by=Role.EXCHANGE,
    source="invoicing_back",
    target="invoiced_back",
    fields={
        "price": Figure(
            required=False, help_text="If the payment settles one contract. It may allow for compensation."
        ),
        "prices": Several(
            group({"contract": Choice(_choices), "price": Figure()}),
            required=False,
            label="Or a price for each contract",
            suggest=_price_rows,
        ),
    },
    meets=PRICE,
    tell=Role.CLEARING_HOUSE,
)
def invoice_back(payment: Payment, act: Act, *, price: Decimal | None, prices: list[dict[str, Any]] | None) -> None:
    """The lots are closed at this price, and a new instruction replaces the one that was missed."""
    at_issue = _at_issue(payment)
    given = [(row["contract"], row["price"]) for row in prices or ()]
    given += [(next(iter(at_issue)), price)] if price is not None and len(at_issue) == 1 else []
    if sorted(name for name, _ in given) != sorted(at_issue):
        raise Refusal.of_field("prices", f"Give one price for each of: {', '.join(at_issue)}.", DEFAULT_RULE)
    # What is carried over has no lots, so that nothing can be invoiced back twice.
    kept: Any = payment.items.order_by("pk").values("pk", "matter", "description", "rule", "amount", "period_id")
    items = [PaymentItem(key=f"{payment.reference}:carried:{each.pop('pk')}", **each) for each in kept]
    items += [at_issue[name].close(act, fixed) for name, fixed in given]
    new = Payment(account=payment.account, currency=payment.currency, replaces=payment)
    new.due_at, new.rule, new.default_rule = payable_at(payment.due_at, act.at), payment.rule, payment.default_rule
    act.cancel(PAY_IN)
    new = act.do(new, "net", items=items)
    closed = ", ".join(f"{name} at {fixed:f}" for name, fixed in given)
    act.say(f"Invoiced back: {closed}. {new.reference}, for {in_words(new)}, replaces this instruction.")


def _late_days(payment: Payment) -> int:
    return (london_date(payment.closed_at) - london_date(payment.due_at)).days if payment.closed_at else 0


@action(
    Payment,
    "Charge default interest",
    rule=INTEREST_RULE,
    by=Role.CLEARING_HOUSE,
    source="paid",
    fields={"funding_cost": Figure(help_text="The Clearing House's, in per cent a year. The rule's margin is added.")},
    when=lambda payment: payment.amount < 0 < _late_days(payment),
    otherwise="This was not paid by a member a day or more late.",
    minor=True,
)
def charge_interest(payment: Payment, act: Act, *, funding_cost: Decimal) -> None:
    """On what the payment owed under swap futures, compounded daily from the due day until it was paid."""
    key, days = f"{payment.reference}:interest", _late_days(payment)
    items = payment.items.exclude(period=None).select_related("period")
    margins = [
        (item, getattr(item.period.terms, "late_interest_margin_percent", None)) for item in items if item.period
    ]
    swaps = [(item.amount, margin) for item, margin in margins if margin is not None]
    late = min(-sum(amount for amount, _ in swaps), -payment.amount)
    if late <= 0 or Posting.objects.filter(key=key).exists():
        raise Refusal("not_open", "No sum under a swap future is left to charge interest on.", INTEREST_RULE)
    rate = funding_cost + swaps[0][1]
    if (interest := money(Fraction(late) * ((1 + Fraction(rate) / 36500) ** days - 1))) <= 0:
        raise Refusal.of_field("funding_cost", f"At {rate:f}% no interest is due.", INTEREST_RULE)
    working = f"{late:f} × ((1 + {rate:f}% ÷ 365)^{days} − 1)"
    due = at(business_days().add(act.today, 1), payment.due_at.astimezone(LONDON).time())
    owed = [(payment.account, -interest, working)]
    owe(act, key, f"Default interest on {payment.reference}", INTEREST_RULE, owed, payment.currency, due)
    act.say(f"Default interest of {payment.currency} {interest:,.2f} is charged: {working}.")


def _close(payment: Payment, item: PaymentItem, lots: int, act: Act, price: Decimal) -> PaymentItem:
    assert item.period
    answer = item.period.calculate(
        "cash_settlement", {"lots": lots, "contract_price": item.price, "final_price": price}
    )
    amount, working = answer.result["amount"], [line.text for line in answer.working if line.kind == "step"][-1]
    key, description = f"{payment.reference}:invoiced-back:{item.pk}", f"{item.period}: invoiced back at {price:f}"
    entries = ledger.owed(payment.account, amount, payment.currency, item.matter, working=working)
    ledger.post(act, key, description, payment.default_rule, entries)
    return PaymentItem(
        key=key,
        matter=item.matter,
        description=description[:300],
        rule=payment.default_rule,
        amount=amount,
        period=item.period,
    )
