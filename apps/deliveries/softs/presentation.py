from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.deliveries.models import BUYER
from apps.deliveries.softs import stock
from apps.deliveries.softs.actions.conversion import ANSWERS
from apps.deliveries.softs.actions.documents import DOCUMENTS
from apps.deliveries.softs.allocating import port_totals, qualifying_ports
from apps.deliveries.softs.limits import ON_SITE
from apps.deliveries.softs.models import (
    CocoaDelivery,
    CocoaMonth,
    CocoaPosition,
    DailyMonth,
    RobustaDelivery,
    SugarDelivery,
    SugarMonth,
    SugarPosition,
    WarrantDelivery,
    WarrantPosition,
    WheatDelivery,
)
from apps.files import write_csv
from apps.members.models import STAFF
from apps.portal.describing import Download, Fact, Table, Viewer, describe
from apps.rulebook import Answer
from apps.rulebook.families.softs.sugar import container_counts


def _edsps(period: ContractPeriod) -> list[dict[str, str]]:
    prices = DailyMonth.objects.filter(period=period).values_list("prices", flat=True).first() or {}
    return [{"tender_day": day, "edsp": price} for day, price in sorted(prices.items())]


def _ports(month: SugarMonth, viewer: Viewer) -> list[dict[str, Any]]:
    qualifying = qualifying_ports(month)
    return [
        {"port": port, "lots": lots, "qualifies": port in qualifying} for port, lots in port_totals(month).most_common()
    ]


def _containers_due(delivery: SugarDelivery) -> str | None:
    if not delivery.stuffing_rate or delivery.containers:
        return None
    counts = container_counts(delivery.period.terms, delivery.lots, delivery.stuffing_rate)
    return " or ".join(map(str, sorted(set(counts))))


_EDSP = ("edsps", "EDSP for each tender day")
_EDSP_FACTS = [Fact("tender_day", kind="date"), Fact("edsp", "EDSP", kind="decimal")]
describe(ContractPeriod, Table(*_EDSP, lambda period, viewer: _edsps(period), _EDSP_FACTS))
describe(DailyMonth, Table(*_EDSP, lambda month, viewer: _edsps(month.period), _EDSP_FACTS))
describe(CocoaMonth, Fact("interest_rate", "Interest Rate, %", kind="decimal"))
describe(
    SugarMonth,
    Fact("determined_port", get="port"),
    Table(
        "ports",
        "Ports",
        _ports,
        [Fact("port"), Fact("lots", kind="integer"), Fact("qualifies", kind="boolean")],
        first=True,
    ),
)


def _stock(position: WarrantPosition, viewer: Viewer) -> Iterator[dict[str, Any]]:
    for offer, answer in stock.stock(position) if position.is_short and not position.closed else ():
        priced = answer.result if isinstance(answer, Answer) else {}
        lines = [f"{line['name']} {line['amount']:,.2f}" for line in priced.get("lines", ()) if line["amount"]]
        if estimate := priced.get("estimated_at"):
            lines.insert(0, f"An estimate at {estimate}, until the EDSP is known")
        yield {
            "warrant": offer.warrant,
            "lots": offer.lots,
            "tenderable": not offer.faults,
            "amount": priced.get("amount"),
            "working": offer.why_not or "; ".join(lines) or getattr(answer, "message", ""),
        }


def _file_of_tenders(position: WarrantPosition, viewer: Viewer) -> bytes:
    """A file of tenders as it stands. The place and the origin are there only to help in choosing rows."""
    whose = (position.seller.code, position.account.code, position.period.product, position.period.period)
    rows = [
        [*whose, offer.lots, offer.warrant.number, offer.warrant.warehouse.area, offer.warrant.origin]
        for offer in stock.on_hand(stock.appraiser_for(position), position.seller)
        if not offer.faults
    ]
    return b"".join(
        write_csv(["member", "account", "product", "period", "lots", "warrant", "location", "origin"], rows)
    )


def _next_day(position: WarrantPosition) -> Any:
    return stock.appraiser_for(position).day if position.untendered_lots else None


describe(
    WarrantPosition,
    Fact("next_tender_day", "A tender now counts for", _next_day, "date"),
    Table(
        "tendered",
        "Warrants tendered",
        lambda position, viewer: position.units.filter(source=None).select_related("warrant", "delivery"),
        [
            Fact("number", "Warrant"),
            Fact("lots", kind="integer"),
            Fact("location", "Area"),
            Fact("tender_day", kind="date"),
            Fact("converting", "To convert", lambda unit: unit.converting or None, "boolean"),
            Fact("delivery", kind="link"),
        ],
    ),
    Table(
        "stock",
        "Stock that could be tendered",
        _stock,
        [
            Fact("warrant", kind="link"),
            Fact("lots", kind="integer"),
            Fact("tenderable", kind="boolean"),
            Fact("amount", "Invoice", kind="money"),
            Fact("working", "Made up of, or why not"),
        ],
    ),
    Download("tenders", "Tenderable stock (CSV)", _file_of_tenders, "csv", when=lambda row: row.untendered_lots),
)
describe(
    CocoaPosition,
    Table(
        "directions",
        "Directions to convert",
        lambda position, viewer: position.directions.select_related("warrant"),
        [
            Fact("number", "Warrant"),
            Fact("large", kind="integer"),
            Fact("standard", kind="integer"),
            Fact("answer", get=lambda direction: ANSWERS.get(direction.answer)),
        ],
        first=True,
    ),
    Table(
        "clients", "Position notice", lambda row, viewer: row.clients, [Fact("client"), Fact("lots", kind="integer")]
    ),
)
describe(
    SugarPosition,
    Fact("rejected_lots", "Rejected at the review", lambda row: row.rejected_lots or None, "integer"),
    Table(
        "parcels",
        "Parcels tendered",
        lambda position, viewer: position.parcels.all(),
        [
            Fact("id", "No.", kind="integer"),
            Fact("lots", kind="integer"),
            Fact("port", get="location"),
            Fact("origin"),
            Fact("stuffing_rate", kind="integer"),
            Fact("rejected", "Rejected at the review", lambda parcel: parcel.rejected or None, "boolean"),
            Fact("allocated", kind="boolean"),
        ],
    ),
)

describe(
    WarrantDelivery,
    Fact("tender_day", kind="date"),
    Fact("settlement_day", get=lambda row: row.delivery_due_on(), kind="date"),
    Fact("take_up_day", "Early take-up", kind="date"),
    Fact("take_up_asked", "Early take-up asked for", kind="date"),
    Fact("paid_on", kind="date"),
    Fact("title_passed", kind="boolean"),
    Fact("proposed_substitution", get="substitution.words", kind="list"),
    Fact("arbitration"),
    Table(
        "claims",
        "Claims",
        lambda delivery, viewer: delivery.claims,
        [Fact("warrants", kind="list"), Fact("reason", "Grounds"), Fact("reject", "Claims to reject", kind="boolean")],
        ON_SITE,
        first=True,
    ),
)
_UNITS = Table(
    "units",
    "Warrants",
    lambda delivery, viewer: delivery.tendered(),
    [
        Fact("number", "Warrant"),
        Fact("lots", kind="integer"),
        Fact("warehouse", get="warrant.warehouse.name"),
        Fact("origin", get=lambda unit: unit.warrant.origin if unit.warrant else unit.goods.get("origin")),
        Fact("gross_weight", "Gross, t", "goods.gross_weight", "decimal"),
        Fact("graded_on", get="goods.graded_on", kind="date"),
        Fact("class", get="goods.class"),
        Fact("amount", kind="money", audience=("seller", BUYER, *STAFF)),
    ],
    ON_SITE,
    first=True,
)
_E_WARRANT = [
    Fact("number", "E Warrant"),
    Fact("store", get="warrant.warehouse.name"),
    Fact("rent_paid_to", "Rent paid to, at the tender", "goods.rent_paid_to", "date"),
    Fact("unpaid_rent", "Rent deducted", kind="money"),
    Fact("amount", kind="money"),
]
describe(RobustaDelivery, _UNITS)
describe(
    WheatDelivery,
    replace(_UNITS, on_page=False),
    replace(_UNITS, name="e_warrants", label="E Warrants", facts=_E_WARRANT),
)
describe(
    CocoaDelivery,
    _UNITS,
    Fact("converted_from"),
    Fact("extended", "Conversion extended", lambda row: row.extended or None, "boolean"),
    Fact("inspector", get="inspector.name", audience=ON_SITE),
    Fact("reported_on", kind="date", audience=ON_SITE),
    Fact("repayment", get="repayment.amount", kind="money"),
    Fact("costs_owed", "Buyer's costs to reimburse", kind="money"),
)
describe(
    SugarDelivery,
    Fact("origin"),
    Fact("stuffing_rate", "Stuffing Rate, t", kind="integer"),
    Fact("split_from", "Remains from", lambda row: row.split_from and row.split_from.reference),
    Fact("containers_due", "Containers to load", _containers_due),
    Fact("first_delivery_day", get=lambda row: row.period.day("first_delivery_day"), kind="date"),
    Fact("last_delivery_day", get=lambda row: row.delivery_due_on(), kind="date"),
    Fact("force_majeure_days", "Added by force majeure, days", lambda row: row.extension or None, "integer"),
    Fact("proposed_substitution", get="substitution", kind="object"),
    Fact(
        "exchange_with",
        get=lambda row: f"{row.prefix}-{row.exchange['with']:05}" if row.exchange else None,
        audience=(BUYER, *STAFF),
    ),
    Fact("delivery_day", kind="date"),
    Fact("vessel", get="nomination.vessel"),
    Fact("booking", get="nomination.booking"),
    Fact("sellers_supervisor", "Seller's supervisor", "nomination.sellers_supervisor"),
    Fact("supervisor", "Buyer's supervisor", "nomination.supervisor"),
    Fact("stuffing_place"),
    Fact("bill_of_lading_date", kind="date"),
    Fact("containers", kind="integer"),
    Fact("net_weights", "Net weights, t", kind="list"),
    Fact("quality", "Supervisor's results", kind="object"),
    Fact("chemists_results", "Chemist's results", kind="object"),
    Fact("settlement_day", get=lambda row: row.dates().get("settlement_day") if row.invoice_id else None, kind="date"),
    Fact("paid_on", kind="date"),
    Fact("rejected_documents", get=lambda row: [DOCUMENTS[name] for name in row.rejected_documents], kind="list"),
    Fact("notices", "Awaiting the other party", kind="object"),
)
