"""The invoices of the two legs, and the sums that pass outside the depository."""

from decimal import Decimal

from apps.contracts.reference import reference
from apps.deliveries.models import PARTIES, SELLER
from apps.deliveries.securities.models import SecuritiesDelivery
from apps.settlement import invoicing, ledger, payments
from apps.settlement.models import Book, Invoice, LedgerEntry
from apps.workflow.acts import Act


def invoice(delivery: SecuritiesDelivery, act: Act, reason: str = "", parties: tuple[str, ...] = PARTIES) -> None:
    """Each party's paper, for the quantity that it is now invoiced for. What it has paid counts toward it."""
    for party in parties:
        kind = Invoice.Kind.ACCOUNT_SALE if party == SELLER else Invoice.Kind.INVOICE
        earlier, quantity = delivery.invoice_of(party), delivery.invoiced(party)
        if quantity:
            answer = delivery.invoice_for(quantity)
            particulars = [
                ("Contract", delivery.period),
                ("Security", delivery.security),
                ("ISIN", delivery.isin),
                ("Quantity", delivery.counted(quantity)),
                *delivery.particulars(),
                ("Settles on", delivery.settlement_day),
            ]
            rule, account = answer.result["lines"][0]["rule"], delivery.account(party)
            issued = invoicing.issue(act, kind, account, answer, rule, particulars, replaces=earlier, reason=reason)
            setattr(delivery, kind, issued)
        elif earlier and not earlier.void:
            setattr(delivery, kind, act.do(earlier, "cancel", reason=reason))


def pay_for(delivery: SecuritiesDelivery, act: Act, party: str, before: int) -> Decimal:
    """The depository has moved the cash for what lies between `before` and the party's count now. Returns it."""
    paper = delivery.invoice_of(party)
    assert paper
    amount = delivery.value_of(delivery.moved(party)) - delivery.value_of(before)
    if delivery.remaining(party) or amount < 0:
        entries = ledger.paid(paper.account, amount if party == SELLER else -amount, paper.currency, paper.matter)
        what = "Part payment" if amount > 0 else "Reversed payment"
        ledger.post(act, f"{paper.reference}:part:{act.sequence}", f"{what} of {paper}", paper.rule, entries)
    else:
        act.do(paper, "record_payment")
    return amount


def charge(delivery: SecuritiesDelivery, act: Act, party: str, amount: Decimal, what: str, rule: str) -> None:
    """A sum that the party is owed, or owes if it is negative. It is paid on the next business day."""
    if amount and party in delivery.sides:
        period, key = delivery.period, f"{delivery.reference}:{act.sequence}:{party}"
        due = payments.due_on(reference().calendar(period.terms.calendar).add(act.today, 1), period.product)
        owed = [(delivery.account(party), amount, what)]
        payments.owe(act, key, f"{delivery}: {what}", delivery.cite(rule), owed, delivery.currency, due)


def house_pays(delivery: SecuritiesDelivery, act: Act, book: Book, amount: Decimal, what: str, rule: str) -> None:
    """The clearing house pays the market, or sets a sum aside for the Exchange. A negative amount is received."""
    if amount:
        shared = {"matter": f"{delivery.reference} default", "currency": delivery.currency}
        entries = [
            LedgerEntry(book=Book.CLEARING_HOUSE, amount=-amount, **shared),
            LedgerEntry(book=book, amount=amount, **shared),
        ]
        key = f"{delivery.reference}:{act.sequence}:{book}"
        ledger.post(act, key, f"{delivery}: {what}", delivery.cite(rule), entries)
