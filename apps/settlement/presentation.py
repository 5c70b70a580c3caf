from typing import Any

from apps.contracts.models import ContractPeriod
from apps.contracts.presentation import MARKET, period_facts, period_filters
from apps.members.models import STAFF
from apps.portal.describing import Collection, Download, Fact, Filter, Panel, Related, Table, Viewer, describe
from apps.portal.formatting import words
from apps.portal.navigation import Link
from apps.portal.pdf import Pdf
from apps.settlement.invoicing import balance
from apps.settlement.models import Book, Invoice, LedgerEntry, Payment, PaymentItem, Settlement
from apps.workflow.acts import london


def invoice_pdf(invoice: Invoice, viewer: Viewer) -> bytes:
    pdf = Pdf(str(invoice), f"Issued by the clearing house at {london(invoice.opened_at)} · {invoice.state_label}")
    member = invoice.account.member
    pdf.facts(
        [
            ("To", f"{member.name} ({member.code}), {invoice.account.code} account"),
            ("For", invoice.subject),
            ("Replaces", invoice.replaces and invoice.replaces.reference),
            *invoice.particulars,
        ]
    )
    pdf.table(
        ["Line", "Working", "Rule", invoice.currency],
        [[line["name"], line["working"], line["rule"], words(line["amount"], "money")] for line in invoice.lines],
        (2, 5, 2, 2),
        right=[3],
        total=[
            "Total",
            "Payable to you" if invoice.owed_to_member > 0 else "Payable by you",
            "",
            f"{invoice.amount:,.2f}",
        ],
    )
    pdf.heading("Working")
    for line in invoice.working:
        kind = {"reading": "Our reading: ", "warning": "Warning: "}.get(line["kind"], "")
        pdf.paragraph(f"{kind}{line['text']} [{line['rule']}]")
    return pdf.render()


describe(
    Invoice,
    Fact("kind", get=lambda invoice: invoice.kind.replace("_", " "), listed=True),
    Fact("member", get="account.member.code", listed=True, order="account__member__code"),
    Fact("account", get="account.code", listed=True),
    Fact("subject", "For", listed=True),
    Fact("issued_at", get="opened_at", kind="instant", listed=True, order="opened_at"),
    Fact("currency", listed=True),
    Fact("amount", kind="money", listed=True, order="amount"),
    Fact("unpaid", "Still to pay", lambda invoice: None if invoice.closed else abs(balance(invoice)), "money"),
    Fact("replaces", kind="link"),
    Table(
        "lines",
        "Lines",
        lambda invoice, viewer: invoice.lines,
        [Fact("name", "Line"), Fact("working"), Fact("rule"), Fact("amount", kind="money")],
    ),
    Table(
        "particulars",
        "Particulars",
        lambda invoice, viewer: [{"item": label, "value": value} for label, value in invoice.particulars],
        [Fact("item"), Fact("value")],
    ),
    Fact("working", kind="list", on_page=False),
    Panel("portal/working_panel.html", lambda invoice, viewer: invoice.working),
    Download("pdf", "PDF", invoice_pdf),
)
Collection(
    "invoices",
    Invoice,
    "Invoices",
    "Money",
    MARKET,
    [Filter("member", "account__member__code"), Filter("kind", choices=dict(Invoice.Kind.choices)), Filter("subject")],
    "A buyer gets an invoice, and a seller an account sale.",
)

describe(
    LedgerEntry,
    Fact("at", "Posted", "posting.at", "instant", listed=True),
    Fact("book", listed=True, display=lambda entry, book: entry.get_book_display()),
    Fact("member", get="account.member.code", listed=True),
    Fact("account", get="account.code", listed=True),
    Fact("description", get="posting.description", listed=True),
    Fact("working", get="explanation", listed=True),
    Fact("rule", get="posting.rule", listed=True),
    Fact("currency", listed=True),
    Fact("amount", kind="money", listed=True, order="amount"),
    Fact("matter"),
)
Collection(
    "ledger",
    LedgerEntry,
    "Ledger",
    "Money",
    MARKET,
    [
        Filter("member", "account__member__code"),
        Filter("book", choices=dict(Book.choices)),
        Filter("currency"),
        Filter("matter", lookup="istartswith"),
    ],
    "In a member's book, a positive amount is in the member's favour.",
    related=("posting", "account__member"),
)


def _of_contract(rows: Any, text: str) -> Any:
    """A product's id, and perhaps a period after it."""
    product, _, period = text.strip().lower().partition(" ")
    items = PaymentItem.objects.filter(period__product=product, period__period__startswith=period.strip())
    return rows.filter(pk__in=items.values("payment"))


Link("Money", "Statement", "statement", MARKET)
describe(
    Payment,
    Fact("member", get="account.member.code", listed=True, order="account__member__code"),
    Fact("account", get="account.code", listed=True),
    Fact(
        "direction",
        get=lambda row: "member receives" if row.amount > 0 else "member pays" if row.amount else "",
        listed=True,
    ),
    Fact("currency", listed=True),
    Fact("amount", get=lambda payment: abs(payment.amount), kind="money", listed=True),
    Fact("due_at", "Due", kind="instant", listed=True, order="due_at"),
    Fact("replaces", kind="link"),
    Fact("replaced_by", get=lambda payment: getattr(payment, "replaced_by", None), kind="link"),
    Table(
        "items",
        "What it nets",
        lambda payment, viewer: payment.items.order_by("pk"),
        [
            Fact("description", "For"),
            Fact("lots", "Net lots", kind="integer"),
            Fact("rule"),
            Fact("amount", "Owed to the member", kind="money"),
        ],
    ),
)
Collection(
    "payments",
    Payment,
    "Payments",
    "Money",
    MARKET,
    [
        Filter("member", "account__member__code"),
        Filter("currency"),
        Filter("due_on", "due_at__date", kind="date"),
        Filter("contract", narrow=_of_contract),
    ],
    "One instruction for each account, currency and due time.",
)

describe(
    Settlement,
    *period_facts(),
    Fact("start_date", kind="date"),
    Fact("kind", get=lambda run: "final" if run.final else "daily", listed=True),
    Fact("day", kind="date", listed=True, order="day"),
    Fact("price", kind="decimal", listed=True),
    Fact("currency", listed=True),
    Fact("positions", kind="integer", listed=True),
    Fact("chunks_left", get=lambda run: run.chunks.filter(totals__isnull=True).count() or None, kind="integer"),
    Table(
        "accounts",
        "By account",
        lambda run, viewer: run.totals.select_related("account__member").order_by("account"),
        [
            Fact("member", get="account.member.code"),
            Fact("account", get="account.code"),
            Fact("lots", "Net lots", kind="integer"),
            Fact("amount", "At this price", kind="money"),
            Fact("earlier", "Already settled", kind="money"),
            Fact("net", "Owed to the member", kind="money"),
        ],
    ),
)
Collection("settlements", Settlement, "Settlements", "Money", (), period_filters())
describe(ContractPeriod, Related("settlements", "period", audience=STAFF, without=("product", "period")))
