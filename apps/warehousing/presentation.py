from decimal import Decimal

from apps.contracts.presentation import MARKET
from apps.files import write_csv
from apps.members.models import STAFF, Role
from apps.portal.describing import FOR_ALL, Collection, Download, Fact, Filter, Related, Table, describe
from apps.warehousing import fees
from apps.warehousing.actions.keeping import sizes_in_words
from apps.warehousing.actions.results import verdict
from apps.warehousing.actions.title import status_faults
from apps.warehousing.models import (
    COMMODITIES,
    DUTY,
    HOLDER,
    KEEPER,
    PANEL,
    ROBUSTA,
    WHEAT,
    DepositoryOrder,
    Grader,
    Grading,
    PaperWarrant,
    StockReport,
    Warehouse,
    Warrant,
)
from apps.workflow import clock

SECTION, KEEPERS = "Warehousing", (*MARKET, Role.WAREHOUSEKEEPER)
_COMMODITY = Filter("commodity", choices=COMMODITIES)


def _bars(warrant: Warrant) -> str | None:
    if warrant.state in ("tendered", "cancelled"):
        return None
    expired = warrant.valid_to and warrant.valid_to < clock.today()
    return " ".join(
        [*(fault.message for fault in status_faults(warrant)), *["Its grading has expired."] * bool(expired)]
    )


describe(
    Warrant,
    Fact("number", audience=FOR_ALL, listed=True, order="number"),
    Fact("commodity", audience=FOR_ALL, listed=True, order="commodity"),
    Fact("area", get="warehouse.area", audience=FOR_ALL, listed=True, order="warehouse__area"),
    Fact("net_weight", "Net, t", kind="decimal", audience=FOR_ALL, listed=True),
    Fact("member", "Nominated Member", "member.code", audience=FOR_ALL, listed=True),
    Fact("owner"),
    Fact("nominee", "Nominated, yet to accept", "nominee.code", audience=FOR_ALL),
    Fact("warehouse", kind="link", audience=FOR_ALL),
    Fact("keeper", get="warehouse.keeper.name", audience=FOR_ALL),
    Fact("issued_on", kind="date", audience=FOR_ALL),
    Fact("rent_paid_to", kind="date", audience=FOR_ALL),
    Fact("valid_to", "Grading valid to", kind="date", audience=FOR_ALL, listed=True, order="valid_to"),
    Fact("bars", "Bars to a tender", _bars),
    Fact("suspended_for", get="suspension.reason"),
    Fact("load_out_day", get="load_out.day", kind="date"),
    Fact("rent_stops", "Rent stops, if it is still in store", "load_out.rent_stops", "date"),
    Fact("authentication_code", get="load_out.code", audience=(HOLDER,)),
)
describe(
    PaperWarrant,
    Fact("unit", audience=FOR_ALL),
    Fact("parcels", get=lambda row: row.parcels if row.commodity == ROBUSTA else None, kind="integer"),
    Fact("origin", audience=FOR_ALL),
    Fact("duty", "Import duty", lambda row: DUTY.get(row.duty), audience=FOR_ALL),
    Fact("gross_weight", "Gross, t", kind="decimal", audience=FOR_ALL),
    Fact("tare", "Tare, t", kind="decimal", audience=FOR_ALL),
    Fact("samples", "Samples since weighing, t", kind="decimal", audience=FOR_ALL),
    Fact("first_weighed_on", kind="date", audience=FOR_ALL),
    Fact("weighed_on", "Last weighed on", kind="date", audience=FOR_ALL),
    Fact("moved_on", kind="date", audience=FOR_ALL),
    Fact(
        "load_out_prepaid", get=lambda row: row.load_out_prepaid if row.commodity == ROBUSTA else None, kind="boolean"
    ),
    Fact("graded_on", kind="date", audience=FOR_ALL),
    Fact("grading_number", "Grading Result", "result.number", audience=FOR_ALL),
    Fact("verdict", get=lambda row: (row.result and verdict(row.result)) or None, audience=FOR_ALL),
    Fact("figures", "Graders' figures", "result.figures", "object", FOR_ALL),
    Fact("allowances", "Allowances a tonne", "result.allowances", "object", FOR_ALL),
    Fact("to_convert", "To be converted into", lambda row: sizes_in_words(row.conversion) if row.conversion else None),
    Fact("converted_from", get="parent.number"),
    Related("gradings", "warrants", without=("commodity", "warrants")),
    Related("depository-orders", "warrants"),
    Related("warrants", "parent", "Converted into"),
)
Collection(
    "warrants",
    Warrant,
    "Warrants",
    SECTION,
    KEEPERS,
    [
        Filter("number"),
        _COMMODITY,
        Filter("area", "warehouse__area"),
        Filter("member", "member__code"),
        Filter("lapses_by", "valid_to", lookup="lte", kind="date"),
    ],
    "The register of title to cocoa, robusta coffee and feed wheat in store. It prevails over the paper.",
)

describe(
    Grading,
    Fact("commodity", audience=FOR_ALL, listed=True),
    Fact("warrants", get="numbers", kind="list", audience=FOR_ALL, listed=True),
    Fact("applicant", get="applicant.code", listed=True),
    Fact("keeper", get="keeper.name"),
    Fact("drawn_on", "Sample drawn on", kind="date", audience=FOR_ALL),
    Fact("panel", get=lambda row: [str(user) for user in row.panel.all()], kind="list", audience=(PANEL, *STAFF)),
    Fact("on_appeal", get=lambda row: row.on_appeal or None, kind="boolean", audience=FOR_ALL),
    Fact("ffa_only", "On free fatty acids alone", lambda row: row.ffa_only or None, "boolean", FOR_ALL),
    Fact("graded_on", kind="date", listed=True, order="graded_on"),
    Fact("tenderable", get="result.tenderable", kind="boolean", listed=True),
    Fact("verdict", get=lambda row: (row.result and verdict(row.result)) or None),
    Fact("figures", "Graders' figures", "result.figures", "object"),
    Fact("allowances", "Allowances a tonne", "result.allowances", "object"),
    Table(
        "goods",
        "Goods sampled",
        lambda grading, viewer: grading.goods(),
        [Fact("number", "Warrant"), Fact("unit"), Fact("parcels", kind="integer"), Fact("origin")],
        FOR_ALL,
    ),
)
Collection("gradings", Grading, "Gradings", SECTION, (*KEEPERS, Role.GRADER), [_COMMODITY])

describe(
    DepositoryOrder,
    Fact("member", get="member.code", listed=True),
    Fact("kind", get=lambda order: "lodging" if order.lodging else "withdrawal", listed=True),
    Fact("count", "Warrants", kind="integer", listed=True),
    Fact("day", kind="date", listed=True, order="day"),
    Fact("numbers", get=lambda order: sorted(order.warrants.values_list("number", flat=True)), kind="list"),
)
Collection(
    "depository-orders",
    DepositoryOrder,
    "Depository",
    SECTION,
    (Role.MEMBER, Role.CLEARING_HOUSE),
    about="Orders to lodge paper warrants, which immobilises them, or to withdraw them.",
)

describe(
    Warehouse,
    Fact("name", listed=True, order="name"),
    Fact("area", listed=True, order="area"),
    Fact("keeper", get="keeper.name", listed=True),
    Fact("commodities", kind="list", listed=True),
    Fact("monthly_rent", "Robusta rent, USD a tonne a month", kind="decimal"),
    Fact("capacity", "Registered capacity, t", kind="integer"),
    Fact(
        "stock",
        "Wheat in store, t",
        lambda row: row.stock if WHEAT in row.commodities else None,
        "integer",
        (KEEPER, *STAFF),
    ),
    Related("warrants", "warehouse", without=("area", "valid_to")),
)
Collection("warehouses", Warehouse, "Warehouses", SECTION, (Role.EXCHANGE, Role.WAREHOUSEKEEPER), [Filter("area")])

describe(
    Grader,
    Fact("name", get=lambda row: str(row.user), listed=True),
    Fact("company", get="user.provider.name", listed=True),
    Fact("commodities", kind="list", listed=True),
    Fact("ties", "Associated with", kind="list", listed=True),
    Table(
        "sittings",
        "Results given, and the fees that the Exchange pays for them",
        lambda grader, viewer: fees.sittings(grader),
        [Fact("day", kind="date"), Fact("grading"), Fact("currency"), Fact("fee", kind="money")],
        ("person", Role.EXCHANGE),
    ),
)
Collection("graders", Grader, "Graders", SECTION, (Role.EXCHANGE, Role.GRADER))

_STOCK = [
    Fact("commodity"),
    Fact("area"),
    Fact("warrants", kind="integer"),
    Fact("tonnes", "Net, t", kind="decimal"),
    Fact("change", "Since the last report", kind="decimal"),
    Fact("certified", kind="decimal"),
    Fact("tendered", kind="decimal"),
    Fact("suspended", kind="decimal"),
    Fact("lapsing", "Grading lapses this month", kind="decimal"),
]


def _stock_csv(report: StockReport, viewer: object) -> bytes:
    rows = [[Decimal(row[fact.name]) if fact.numeric else row[fact.name] for fact in _STOCK] for row in report.rows]
    return b"".join(write_csv([fact.name for fact in _STOCK], rows))


describe(
    StockReport,
    Fact("day", kind="date", listed=True, order="day"),
    Fact("warrants", get=lambda report: sum(row["warrants"] for row in report.rows), kind="integer", listed=True),
    Table("stock", "Stock on warrant", lambda report, viewer: report.rows, _STOCK, wide=True),
    Download("csv", "Stock (CSV)", _stock_csv, "csv"),
)
Collection("stock-reports", StockReport, "Stock reports", SECTION, STAFF, [Filter("day", kind="date")])
