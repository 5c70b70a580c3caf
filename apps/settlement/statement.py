"""A member's statement: its balances, a line for each event in the ledger, and the entries under each line."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any

from django.contrib.contenttypes.models import ContentType
from django.db.models import Count, F, Min, Q, QuerySet, Sum
from django.http import Http404

from apps.members.models import STAFF, Member, Role, User
from apps.portal.describing import Fact
from apps.portal.formatting import words
from apps.portal.pdf import Pdf
from apps.rulebook import Refusal
from apps.rulebook.calendars import at, end_of
from apps.settlement.models import Book, LedgerEntry, Settlement
from apps.settlement.options.models import OptionExpiry
from apps.workflow.acts import london
from apps.workflow.fields import Choice, Day, Form, Text, Whole

PDF_ENTRIES = 2000
_NOTHING = Decimal("0.00")
_WHOSE = {"member": F("account__member__code"), "account_code": F("account__code")}
_LINE = ("posting__record_type", "posting__record_id", "posting__description", "posting__rule", "account", "currency")

_ACCOUNT = [Fact("member"), Fact("account", get="account_code"), Fact("currency")]
_MONEY = [Fact("amount", "Owed to the member", kind="money"), Fact("paid", "Paid to the member", kind="money")]
BALANCES = [*_ACCOUNT, Fact("opening", kind="money"), *_MONEY, Fact("closing", kind="money")]
LINES = [
    Fact("at", "Posted", kind="instant"),
    *_ACCOUNT,
    Fact("description", get="posting__description"),
    Fact("rule", get="posting__rule"),
    *_MONEY,
]
DETAIL = [
    Fact("position", kind="integer"),
    Fact("customer"),
    Fact("lots", kind="integer"),
    Fact("contract_price", kind="decimal"),
    Fact("price", "Settled at", lambda entry: entry.posting.price, "decimal"),
    Fact("working", get="explanation"),
    Fact("rule", get="posting.rule"),
    Fact("amount", "Owed to the member", lambda entry: None if entry.cash else entry.amount, "money"),
    Fact("paid", "Paid to the member", lambda entry: -entry.amount if entry.cash else None, "money"),
]
EXPORT = [
    Fact("at", get="posting.at", kind="instant"),
    Fact("member", get="account.member.code"),
    Fact("account", get="account.code"),
    Fact("currency"),
    Fact("description", get="posting.description"),
    *DETAIL,
]


class Query(Form):
    member = Text(default="", max_length=12, help_text="For staff. With none, every member.")
    account = Text(default="", max_length=40)
    currency = Text(default="", max_length=3)
    first_day = Day(required=False, help_text="By default the first of the last day's month.")
    last_day = Day(required=False, help_text="By default today.")
    line = Whole(required=False, max_value=2**62, help_text="Gives the entries under that line instead.")
    page = Whole(default=1, min_value=1)
    export = Choice(["csv", "xlsx", "pdf"], required=False)


def _sums(within: Q) -> dict[str, Any]:
    return {
        "owed": Sum("amount", filter=within & Q(cash=False), default=_NOTHING),
        "moved": Sum("amount", filter=within & Q(cash=True), default=_NOTHING),
    }


def signed(row: dict[str, Any]) -> dict[str, Any]:
    return row | {"amount": row["owed"], "paid": _NOTHING - row["moved"]}


@dataclass
class Statement:
    user: User
    member: Member | None
    first_day: date
    last_day: date
    book: QuerySet[LedgerEntry]

    @classmethod
    def of(cls, user: User, given: Mapping[str, Any], today: date) -> "Statement":
        """`given` is what `Query` has parsed. Another member's statement is not found."""
        code = given["member"].upper()
        if user.role not in (Role.MEMBER, *STAFF) or (user.member and code not in ("", user.member.code)):
            raise Http404
        member = user.member or Member.objects.filter(code=code).first()
        if code and not member:
            raise Refusal.of_field("member", f"There is no member {code}.")
        last = given["last_day"] or today
        first = given["first_day"] or last.replace(day=1)
        if first > last:
            raise Refusal.of_field("first_day", f"The first day is after the last, {london(last)}.")
        wanted = {
            "account__member": member,
            "account__code": given["account"].lower(),
            "currency": given["currency"].upper(),
        }
        book = LedgerEntry.visible_to(user).filter(book=Book.MEMBER, posting__at__lte=end_of(last))
        return cls(user, member, first, last, book.filter(**{key: each for key, each in wanted.items() if each}))

    @property
    def title(self) -> str:
        return f"Statement of {self.member.name} ({self.member})" if self.member else "Statement of all members"

    @property
    def _within(self) -> Q:
        return Q(posting__at__gte=at(self.first_day, time.min))

    def balances(self) -> list[dict[str, Any]]:
        rows: Any = self.book.values("currency", **_WHOSE).annotate(closing=Sum("amount"), **_sums(self._within))
        ordered = rows.order_by("member", "account_code", "currency")
        return [signed(row) | {"opening": row["closing"] - row["owed"] - row["moved"]} for row in ordered]

    def lines(self) -> Any:
        """Each is known by the id of its first entry. `signed` gives a row its amounts."""
        rows = self.book.filter(self._within).values(*_LINE, **_WHOSE)
        totals = rows.annotate(line=Min("pk"), at=Min("posting__at"), entries=Count("pk"), **_sums(Q()))
        return totals.order_by("at", "line")

    def entries(self) -> QuerySet[LedgerEntry]:
        return self.book.filter(self._within).select_related("posting", "account__member").order_by("pk")

    def under(self, line: int) -> QuerySet[LedgerEntry]:
        if not (shared := self.book.filter(pk=line).values(*_LINE).first()):
            raise Http404
        return self.entries().filter(**shared)

    def source(self, entry: LedgerEntry) -> Any:
        """The record that explains an entry further, if this user may see it: a final price, a payment, an invoice."""
        model: Any = ContentType.objects.get_for_id(entry.posting.record_type_id).model_class()
        record = model.fetch(entry.posting.record_id)
        if isinstance(record, Settlement):
            prices = record.period.final_prices.filter(start_date=record.start_date)
            return (record.final and prices.first()) or record.period
        if isinstance(record, OptionExpiry) and (own := record.holdings.filter(account=entry.account_id).first()):
            return own
        return record if model.visible_to(self.user).filter(pk=record.pk).exists() else None

    def rows(self) -> Iterator[list[Any]]:
        return ([fact.value(entry) for fact in EXPORT] for entry in self.entries().iterator(2000))

    def pdf(self) -> bytes:
        pdf = Pdf(self.title, f"From {london(self.first_day)} to {london(self.last_day)}")
        pdf.paragraph("A negative amount is owed, or was paid, by the member.")
        pdf.heading("Balances")
        _table(pdf, BALANCES, self.balances(), (3.6, 3.6, 3.8, 5, 5, 5, 5))
        lines = [signed(row) for row in self.lines()[: PDF_ENTRIES + 1]]
        entries = list(self.entries()[: PDF_ENTRIES + 1])
        if len(lines) > PDF_ENTRIES:
            raise Refusal.of_field("export", f"A PDF holds {PDF_ENTRIES:,} lines. Choose fewer days, or take CSV.")
        if len(entries) > PDF_ENTRIES:
            pdf.heading("Lines")
            pdf.paragraph(f"There are over {PDF_ENTRIES:,} entries, so they are not listed. The CSV has them all.")
            _table(pdf, [LINES[0], *LINES[2:]], lines, (4, 4, 4.4, 8, 4.5, 5, 5))
            return pdf.render()
        under: dict[tuple[Any, ...], list[LedgerEntry]] = {}
        for entry in entries:
            posting = entry.posting
            key = (
                posting.record_type_id,
                posting.record_id,
                posting.description,
                posting.rule,
                entry.account_id,
                entry.currency,
            )
            under.setdefault(key, []).append(entry)
        for line in lines:
            pdf.heading(line["posting__description"])
            rule = f" · Rule {line['posting__rule']}" if line["posting__rule"] else ""
            pdf.paragraph(f"{london(line['at'])} · {line['member']} {line['account_code']} · {line['currency']}{rule}")
            total = ["Total", "", "", words(line["amount"], "money"), words(line["paid"], "money")]
            _table(
                pdf,
                [*DETAIL[:2], DETAIL[5], *DETAIL[7:]],
                under[tuple(line[key] for key in _LINE)],
                (2.6, 3, 9, 3.8, 3.8),
                total,
            )
        return pdf.render()


def _table(
    pdf: Pdf, facts: list[Fact], rows: list[Any], widths: tuple[float, ...], total: list[str] | None = None
) -> None:
    cells = [[words(fact.value(row), fact.kind) for fact in facts] for row in rows]
    right = [place for place, fact in enumerate(facts) if fact.kind == "money"]
    pdf.table([fact.heading for fact in facts], cells, widths, right, total or ())
