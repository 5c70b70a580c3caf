"""Nets what is owed into one instruction for each account, currency and due time, and records its payment."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal

from apps.contracts.models import ContractPeriod
from apps.contracts.reference import business_days, reference
from apps.members.models import OPERATORS, Account, Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import DAY, LONDON, at, end_of
from apps.rulebook.register import Reading, Setting
from apps.rulebook.terms import Terms
from apps.rulebook.values import to_time
from apps.settlement import ledger
from apps.settlement.models import DEFAULT_RULE, PAYMENT_RULE, Payment, PaymentItem
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, Due, TimeLimit, action
from apps.workflow.fields import Money, Text
from apps.workflow.rescheduling import LEAST_NOTICE

PAYMENT_TIME = Setting(
    "payment_time",
    "L.8(c)",
    "The London time by which payments are due, where the rules name only the day. Until it is set, the day's end.",
    to_time,
)
Reading(
    "late-instruction",
    "I.12",
    "A sum that becomes known less than an hour before it is due is payable at that hour on the next Business Day.",
)
# The rule on default in performance, for the Sections that have one of their own.
_DEFAULT_RULES = {
    **dict.fromkeys(("NNNN", "PPPP", "XXXX", "ZZZZ", "BBBBB", "DDDDD", "EEEEEE", "GGGGGG"), 8),
    **dict.fromkeys(("MMMMMM", "OOOOOO", "QQQQQQ", "SSSSSS"), 8),
    **dict.fromkeys(("GGGGG", "QQQQQ", "CCCCCC", "IIIIII", "KKKKKK"), 9),
    **{"WWWWW": 13, "YYYYY": 13, "AAAAAA": 14, "UUUUU": 16, "KKKKK": 19, "MMMM": 10, "FFFFF1": 11},
}


def default_rule(terms: Terms) -> str:
    section = terms.section if terms.kind == "option" else terms.settlement_rule.partition(".")[0]
    return f"{section}.{_DEFAULT_RULES[section]}" if section in _DEFAULT_RULES else terms.settlement_rule


def due_on(day: date, product: str = "") -> datetime:
    """For a rule that names the day of a payment, and leaves the hour to the Clearing House."""
    hour: time | None = reference().setting(PAYMENT_TIME, product, day)
    return at(day, hour) if hour else end_of(day)


def _due(payment: Payment, cause: datetime) -> Due:
    """Only a closure that staff have declared moves it: the product's own holidays are already allowed for."""
    due, rulebook = payment.due_at.astimezone(LONDON), reference()
    days = rulebook.calendar("business")
    if any(each.day == due.date() and each.calendar in days.parts for each in rulebook.data.closures):
        due = at(days.roll(due.date()), due.time())
    return Due(due)


PAY_IN = TimeLimit(
    Payment,
    "pay_in",
    "Pay the clearing house",
    PAYMENT_RULE,
    "holder",
    _due,
    failure="payment",
    on_miss="fall_into_default",
)
PAY_OUT = TimeLimit(Payment, "pay_out", "Pay the member", PAYMENT_RULE, Role.CLEARING_HOUSE, _due)


def owe(
    act: Act,
    key: str,
    description: str,
    rule: str,
    amounts: Sequence[tuple[Account, Decimal, str]],
    currency: str,
    due_at: datetime,
    period: ContractPeriod | None = None,
) -> None:
    """Post and instruct each (account, amount owed to it, working), once for this `key`, on behalf of `act.record`."""
    act.save_new()
    matter, totals = f"{act.record.reference} {key}"[:80], Counter[Account]()
    entries = []
    for account, amount, working in amounts:
        entries += ledger.owed(account, amount, currency, matter, working=working)
        totals[account] += amount  # type: ignore[assignment]
    ledger.post(act, key, description, rule, entries)
    for account in sorted(totals, key=lambda each: each.pk):
        if totals[account]:
            item = PaymentItem(key=f"{key}:{account.pk}", matter=matter, description=description[:300], rule=rule)
            item.amount, item.period = totals[account], period
            instruct(act, account, currency, due_at, item)


def instruct(act: Act, account: Account, currency: str, due_at: datetime, item: PaymentItem) -> Payment:
    """Net a sum that the ledger already shows under `item.matter` into that account's instruction for that time."""
    return instruct_all(act, [(account, item)], currency, due_at)[0]


def instruct_all(
    act: Act, items: Sequence[tuple[Account, PaymentItem]], currency: str, due_at: datetime
) -> list[Payment]:
    """Likewise, with one item for each account."""
    due_at, ids = payable_at(due_at, act.at), [account.pk for account, _ in items]
    # Held so that two workers cannot each open an instruction for one account.
    list(Account.objects.filter(pk__in=ids).order_by("pk").select_for_update(no_key=True).values_list("pk"))
    unpaid = Payment.objects.filter(account__in=ids, currency=currency, due_at=due_at, state="instructed")
    found, made = {each.account_id: act.hold(each) for each in unpaid.order_by("pk")}, []
    for account, item in items:
        payment = found.get(account.pk)
        if not (payment and payment.state == "instructed"):
            payment = Payment(account=account, currency=currency, due_at=due_at, rule=item.rule)
            payment.default_rule = default_rule(item.period.terms) if item.period else item.rule
        made.append(act.do(payment, "net", items=[item]))
    return made


def payable_at(due_at: datetime, now: datetime) -> datetime:
    """Nobody is made late by an instruction that came too late to follow."""
    due, soonest = due_at.astimezone(LONDON), (now + LEAST_NOTICE).astimezone(LONDON)
    if due >= soonest:
        return due
    day = soonest.date() + DAY * (due.time() < soonest.time())
    return at(business_days().roll(day), due.time())


def in_words(payment: Payment) -> str:
    return f"{payment.currency} {abs(payment.amount):,.2f}"


@action(Payment, "Instructed", rule=PAYMENT_RULE, by=SYSTEM, source="instructed", target=("instructed", "netted"))
def net(payment: Payment, act: Act, *, items: Sequence[PaymentItem]) -> str:
    before = payment.amount
    payment.amount += sum(item.amount for item in items)
    act.save_new()
    for item in items:
        item.payment = payment
    PaymentItem.objects.bulk_create(items)
    if not payment.amount:
        _clear(payment, act)
        act.say(f"What {payment.account} owes and is owed in {payment.currency} nets to nothing.")
        return "netted"
    if before * payment.amount <= 0:
        act.cancel(PAY_IN, PAY_OUT)
        act.open(PAY_OUT if payment.amount > 0 else PAY_IN)
    verb = f"{'now ' * bool(before)}{'receives' if payment.amount > 0 else 'pays'}"
    act.say(f"{payment.account} {verb} {in_words(payment)} by {london(payment.due_at)}.")
    return "instructed"


def _clear(payment: Payment, act: Act) -> None:
    entries = [
        entry
        for item in payment.items.order_by("pk")
        for entry in ledger.paid(payment.account, item.amount, payment.currency, item.matter, item.description)
    ]
    ledger.post(act, payment.reference, str(payment), payment.rule, entries)


@action(
    Payment,
    "Confirm the payment",
    rule=PAYMENT_RULE,
    by=Role.CLEARING_HOUSE,
    source=("instructed", "in_default", "invoicing_back"),
    target="paid",
    fields={
        "amount": Money(required=False, suggest=lambda payment: abs(payment.amount), help_text="As the bank shows it."),
        "bank_reference": Text(default=""),
    },
    meets=(PAY_IN, PAY_OUT),
)
def confirm_payment(payment: Payment, act: Act, *, amount: Decimal | None = None, bank_reference: str = "") -> None:
    """Record that the whole sum has moved at the bank."""
    if amount is not None and amount != abs(payment.amount):
        raise Refusal.of_field("amount", f"The instruction is for {in_words(payment)}, and is paid only in full.")
    _clear(payment, act)
    act.say(f"{in_words(payment)} was {'paid to' if payment.amount > 0 else 'received from'} {payment.account}.")


@action(
    Payment,
    "Default in performance",
    rule=DEFAULT_RULE,
    by=SYSTEM,
    source="instructed",
    target="in_default",
    tell=OPERATORS,
)
def fall_into_default(payment: Payment, act: Act) -> None:
    act.say(f"{payment.account} has not paid {in_words(payment)}, and is in default in performance.")
