from typing import Any

from django.db.models import Q, Sum

from apps.compliance.defaults import limits
from apps.compliance.defaults.models import ACCOUNTS, COUNTERPARTY, DEFAULTER, Default, MarketContract
from apps.deliveries.models import Delivery
from apps.disputes.proceedings.presentation import describe_proceeding
from apps.members.models import STAFF, Role
from apps.membership.models import Membership
from apps.portal.describing import FOR_ALL, Collection, Download, Fact, Filter, Related, Table, Viewer, describe
from apps.portal.formatting import words
from apps.portal.pdf import Pdf
from apps.positions.models import Position
from apps.workflow import clock
from apps.workflow.access import INSIDERS

WITH_COUNTERPARTIES = (INSIDERS, COUNTERPARTY)


def _contracts(default: Default, viewer: Viewer) -> Any:
    rows = default.contracts.all()
    return rows if viewer.sees([INSIDERS]) else rows.filter(counterparty_member=viewer.user.member_id)


def _net_sums(default: Default, viewer: Viewer) -> list[dict[str, Any]]:
    return [each for each in default.net_sums if viewer.sees([INSIDERS, f"member:{each['member']}"])]


def _positions(default: Default, viewer: Viewer) -> Any:
    held = Position.objects.filter(account__member=default.member, period__last_trading_day__gte=clock.today())
    rows = held.values("period__product", "period__period", "account__code").order_by(
        "period__product", "period__period"
    )
    sides = {
        "long": Sum("lots", filter=Q(lots__gt=0), default=0),
        "short": -Sum("lots", filter=Q(lots__lt=0), default=0),
    }
    return () if default.closed else rows.annotate(**sides)


def _deliveries(default: Default, viewer: Viewer) -> Any:
    rows = Delivery.objects.filter(Q(seller=default.member) | Q(buyer=default.member), closed_at=None).order_by("pk")
    return () if default.closed else Delivery.fetch_all(rows)


def _certificate(default: Default, viewer: Viewer) -> bytes:
    pdf = Pdf(f"Certificate of net sums, {default}", "Under Rules D.5.1(b) and D.5.7")
    member = default.member
    pdf.facts(
        [
            ("Defaulter", f"{member.name} ({member})"),
            ("Declared", default.declared_at),
            ("Certified", default.certified_at),
        ]
    )
    sums = _net_sums(default, viewer)
    rows = [
        (s["counterparty"], s["account"], s["payable"], s["currency"], words(s["amount"], "money"), s["working"])
        for s in sums
    ]
    if rows:
        pdf.table(
            ("Counterparty", "Account", "Payable", "", "Net sum", "Made up of"), rows, (3, 3, 3, 1.2, 2.5, 5), [4]
        )
    else:
        pdf.paragraph("No net sum is payable.")
    return pdf.render()


describe(
    Default,
    Fact("member", get="member.code", audience=FOR_ALL, listed=True, order="member__code"),
    Fact("name", get="member.name", audience=FOR_ALL, listed=True),
    Fact("declared_at", "Declared", kind="instant", audience=FOR_ALL, listed=True, order="declared_at"),
    Fact(
        "notify_by",
        "Contracts to be notified by",
        lambda row: row.declared_at and limits.last_day_to_notify(row),
        "date",
        FOR_ALL,
        listed=True,
    ),
    Fact("certified_at", "Certified", kind="instant", audience=WITH_COUNTERPARTIES),
    Fact("dealing_allowed", "New contracts allowed"),
    Fact("cleared_outcome", "Outcome of cleared contracts"),
    Fact("membership", get="member.membership", kind="link", audience=(DEFAULTER, *Default.seen_by)),
    Table(
        "net_sums",
        "Net sums",
        _net_sums,
        [
            Fact("counterparty"),
            Fact("account"),
            Fact("payable"),
            Fact("currency"),
            Fact("amount", kind="money"),
            Fact("working", "Made up of"),
        ],
        WITH_COUNTERPARTIES,
        wide=True,
    ),
    Table(
        "contracts",
        "Contracts with Counterparties",
        _contracts,
        [
            Fact("number", "No.", kind="integer"),
            Fact("counterparty"),
            Fact("account", get=lambda row: ACCOUNTS[row.account]),
            Fact("contract", get=lambda row: row.terms_in_words.replace("the", "The", 1)),
            Fact("status", get=lambda row: MarketContract.STATUSES[row.status]),
            Fact("currency"),
            Fact("amount", "To the defaulter", kind="money"),
        ],
        WITH_COUNTERPARTIES,
        wide=True,
    ),
    Table(
        "events",
        "Events of default",
        lambda row, viewer: row.events,
        [
            Fact("event", get=lambda each: "{} ({})".format(*Default.EVENTS[each["event"]])),
            Fact("on", kind="date"),
            Fact("by", "Reported by"),
            Fact("particulars"),
        ],
    ),
    Table(
        "positions",
        "Cleared positions, which follow the Clearing House Rules",
        _positions,
        [
            Fact("product", get="period__product"),
            Fact("period", get="period__period"),
            Fact("account", get="account__code"),
            Fact("long", kind="integer"),
            Fact("short", kind="integer"),
        ],
    ),
    Table(
        "deliveries",
        "Open deliveries",
        _deliveries,
        [
            Fact("delivery", get=lambda row: row, kind="link"),
            Fact("lots", kind="integer"),
            Fact("stage", get="state_label"),
        ],
        (DEFAULTER, *STAFF),
    ),
    Download(
        "certificate",
        "Certificate (PDF)",
        _certificate,
        audience=WITH_COUNTERPARTIES,
        when=lambda row: row.certified_at,
    ),
)
describe_proceeding(Default)
describe(Membership, Related("defaults", "member__membership", without=("member", "name")))
Collection(
    "defaults",
    Default,
    "Defaults",
    "Membership",
    (*Default.seen_by, Role.MEMBER, Role.PANELLIST),
    [Filter("member", "member__code")],
    "An event of default is confidential. A declaration is posted to the market, and any Member can then notify its "
    "contracts with the defaulter.",
)
