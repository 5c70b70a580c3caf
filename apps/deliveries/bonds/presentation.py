import json
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.contracts.presentation import MARKET, period_facts, period_filters
from apps.deliveries.bonds import drawing
from apps.deliveries.bonds.models import Bond, BondDelivery, BondMonth, BondPosition, DeliverableList, NoticeDay
from apps.deliveries.securities import presentation, rules  # noqa: F401
from apps.files.writing import write_csv
from apps.members.models import OPERATORS, STAFF
from apps.portal.describing import FOR_ALL, Collection, Download, Fact, Filter, Related, Table, Viewer, describe
from apps.portal.pdf import Pdf

describe(
    Bond,
    Fact("isin", "ISIN", listed=True, order="isin"),
    Fact("name", listed=True, order="name"),
    Fact("coupon", "Coupon, %", kind="decimal", listed=True, order="coupon"),
    Fact("maturity", kind="date", listed=True, order="maturity"),
    *(Fact(name, kind="date", exported=True) for name in ("issue_date", "first_coupon_date", "ex_dividend_date")),
    Fact("first_call_date", kind="date"),
    Fact(
        "amount_in_issue",
        "In issue, in millions",
        lambda bond: bond.amount_outstanding and bond.amount_outstanding.scaleb(-6),
        "decimal",
        exported=True,
        on_page=False,
    ),
    Fact("amount_outstanding", "In issue", kind="money", listed=True),
)
Collection(
    "bonds",
    Bond,
    "Bonds in issue",
    "Registers",
    OPERATORS,
    [Filter("isin"), Filter("name", lookup="icontains")],
    "The register from which the lists of deliverables are drawn up.",
)


def _lines(listing: DeliverableList, viewer: Viewer | None = None) -> list[dict[str, Any]]:
    """A gilt has a line for each run of days on which its accrued figures hold."""
    rows = []
    for bond in listing.bonds.all():
        for span in bond.spans:
            first = max(span.get("first_day", ""), str(bond.first_day or ""))
            last = min(filter(None, (span.get("last_day"), str(bond.last_day or ""))), default="")
            if not last or first <= last:
                rows.append(
                    {
                        "isin": bond.isin,
                        "name": bond.name,
                        "maturity": bond.details["maturity"],
                        "price_factor": bond.price_factor,
                        "initial_accrued": span.get("initial_accrued", span.get("accrued_interest")),
                        "daily_accrued": span.get("daily_accrued"),
                        "first_day": first or None,
                        "last_day": last or None,
                    }
                )
    return rows


_LINE = [
    Fact("isin", "ISIN"),
    Fact("name", "Bond"),
    Fact("maturity", kind="date"),
    Fact("price_factor", kind="decimal"),
    Fact("initial_accrued", "Accrued, a lot", kind="decimal"),
    Fact("daily_accrued", "Plus a day", kind="decimal"),
    Fact("first_day", "Settling from", kind="date"),
    Fact("last_day", "To", kind="date"),
]


def _cells(listing: DeliverableList) -> list[list[Any]]:
    return [[fact.value(line) for fact in _LINE] for line in _lines(listing)]


def _list_pdf(listing: DeliverableList, viewer: Viewer) -> bytes:
    pdf = Pdf(str(listing), f"{listing.state_label} · {listing.cite(rules.LIST)}")
    pdf.table([fact.heading for fact in _LINE], _cells(listing), (3.1, 3, 2.4, 2.3, 2.7, 2.3, 2.4, 2.4), (3, 4, 5))
    return pdf.render()


def _working(listing: DeliverableList, viewer: Viewer) -> list[dict[str, Any]]:
    rows = []
    for bond in listing.bonds.all():
        lines = [line for line in bond.working if line["kind"] != "reading"]
        if bond.set_by_hand:
            lines.append(
                {"text": "The Exchange has set figures of its own, which bind", "rule": listing.cite(rules.LIST)}
            )
        rows += [{"isin": bond.isin, **line} for line in lines]
    return rows


describe(
    DeliverableList,
    *period_facts(audience=FOR_ALL),
    Fact("timetable", get="period", kind="link", audience=FOR_ALL),
    Table("bonds", "Deliverable bonds", _lines, _LINE, FOR_ALL, wide=True),
    Table("working", "Working", _working, [Fact("isin", "ISIN"), Fact("text", "Step"), Fact("rule")], FOR_ALL),
    Download("list", "PDF", _list_pdf, audience=FOR_ALL),
    Download(
        "list-csv",
        "CSV",
        lambda listing, viewer: b"".join(write_csv([fact.name for fact in _LINE], _cells(listing))),
        "csv",
        FOR_ALL,
    ),
)
Collection(
    "deliverable-lists",
    DeliverableList,
    "Deliverable bonds",
    "Registers",
    MARKET,
    period_filters(),
    "Each bond month's list, with its price factors. A draft opens when the month is listed.",
)
describe(ContractPeriod, Related("deliverable-lists", "period", "List of deliverables", without=("product", "period")))


def _is_own(position: BondPosition, viewer: Viewer) -> bool:
    return viewer.sees(STAFF) or position.account.member_id == viewer.user.member_id


def _buyers(day: NoticeDay, viewer: Viewer) -> list[str]:
    """In the order of the draw. A member sees only its own accounts by name."""
    found = BondPosition.loaded().in_bulk(day.draw["positions"])
    places = enumerate((found[pk] for pk in day.draw["positions"]), 1)
    return [str(each.account) if _is_own(each, viewer) else f"Buyer {place}" for place, each in places]


def _draw(day: NoticeDay, viewer: Viewer) -> list[dict[str, Any]]:
    rows = []
    for place, buyer in enumerate(_buyers(day, viewer) if day.draw else ()):
        taken = [(bond["isin"], lots[place]) for bond, lots in zip(day.draw["bonds"], day.draw["result"], strict=True)]
        bonds = [f"{lots} of {isin or 'no named bond'}" for isin, lots in taken if lots]
        allocated = sum(lots for _, lots in taken)
        rows.append(
            {"place": place + 1, "buyer": buyer, "long": day.draw["longs"][place], "lots": allocated, "bonds": bonds}
        )
    return rows


def _draw_file(day: NoticeDay, viewer: Viewer) -> bytes:
    shown = {key: value for key, value in day.draw.items() if key != "positions"}
    return json.dumps(shown | {"buyers": _buyers(day, viewer)}, indent=1).encode()


def _replay(day: NoticeDay) -> str | None:
    if day.state != "allocated":
        return None
    return "Gives the same result" if drawing.run(day.draw) == day.draw["result"] else "DIFFERS from the record"


_NOTICE = [
    Fact("id", "No.", kind="integer"),
    Fact("lots", kind="integer"),
    Fact("bond", get=lambda notice: str(notice.bond)),
    Fact("transferor"),
    Fact("given_at", kind="instant"),
]
describe(
    NoticeDay,
    *period_facts(),
    Fact("day", "Allocated on", kind="date", listed=True, order="day"),
    Fact("price", "EDSP", kind="decimal", listed=True),
    Fact("settlement_day", "Settles on", lambda day: day.dates["transfer_day"], "date"),
    Fact("seed", "Seed of the draw", "draw.seed"),
    Fact("replay", "Replayed from the seed", _replay),
    Table(
        "notices",
        "Sellers' notices",
        lambda day, viewer: [
            each
            for each in day.notices.select_related("bond", "position__account__member")
            if _is_own(each.position, viewer)
        ],
        [Fact("seller", get=lambda notice: str(notice.position.account)), *_NOTICE],
    ),
    Table(
        "draw",
        "The draw",
        _draw,
        [
            Fact("place", kind="integer"),
            Fact("buyer"),
            Fact("long", "Lots held", kind="integer"),
            Fact("lots", "Allocated", kind="integer"),
            Fact("bonds", kind="list"),
        ],
    ),
    Related("deliveries", "bonddelivery__notice_day", without=("product", "period", "location")),
    Download("draw", "The draw, to replay", _draw_file, "json", when=lambda day: day.state == "allocated"),
)
Collection(
    "notice-days",
    NoticeDay,
    "Bond notice days",
    "Deliveries",
    STAFF,
    period_filters(),
    "Each day's Seller's Notices, their EDSP, and the draw that allocates them.",
)
describe(BondMonth, Related("notice-days", "period__delivery_month", "Notice days", without=("product", "period")))

describe(
    BondPosition,
    Fact(
        "deliverables",
        "May be delivered",
        lambda position: DeliverableList.objects.filter(period=position.period, state="published").first(),
        "link",
    ),
    Table(
        "notices",
        "Notices given",
        lambda position, viewer: position.notices.select_related("bond", "notice_day__period"),
        [*_NOTICE, Fact("notice_day", "Goes with", kind="link")],
    ),
)
describe(
    BondDelivery,
    Fact("price_factor", get="bond.price_factor", kind="decimal"),
    Fact("transferor", audience=("seller", *STAFF)),
    Fact("allocation", get="notice_day", kind="link"),
)
