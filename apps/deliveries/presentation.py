from apps.contracts.models import ContractPeriod
from apps.contracts.presentation import MARKET, period_facts, period_filters
from apps.deliveries import board
from apps.deliveries.models import BUYER, SELLER, Delivery, DeliveryMonth, DeliveryPosition, ProposingMonth
from apps.members.models import STAFF, Role
from apps.portal.describing import FOR_ALL, Collection, Fact, Filter, Panel, Related, Table, describe
from apps.portal.first_steps import FirstStep
from apps.portal.formatting import place
from apps.positions.models import Position
from apps.settlement.models import Invoice


def party_name(row: object, code: str) -> str:
    return "Clearing house" if code == "clearing-house" else code


def _score(month: ProposingMonth, score: dict[str, int]) -> str:
    return "Seller-buyer pairs: {pairs}. Buyers' locations: {locations}. Lots as preferred: {preferred_lots}.".format(
        **score
    )


_DEADLINE = [
    Fact("due_at", "Due", kind="instant"),
    Fact("who"),
    Fact("what"),
    Fact("rule"),
    Fact("record", kind="link"),
]

describe(
    DeliveryMonth,
    *period_facts(),
    Fact("timetable", get="period", kind="link"),
    Fact("last_trading_day", get="period.last_trading_day", kind="date", listed=True, order="period__last_trading_day"),
    Fact("final_price", get="period.final_price", kind="decimal", listed=True),
    Fact("totals", get=board.totals, kind="object", on_page=False),
    Panel("deliveries/board.html", lambda month, viewer: board.totals(month), wide=True),
    Table("late", "Who is late", lambda month, viewer: board.deadlines(month, viewer, "missed"), _DEADLINE),
    Table("due", "What is due", lambda month, viewer: board.deadlines(month, viewer, "open"), _DEADLINE),
    Related("delivery-positions", "period__delivery_month", "Positions", without=("product", "period")),
    Related("deliveries", "period__delivery_month", without=("product", "period")),
)
describe(
    ProposingMonth,
    Fact("proposal", get=lambda month: month.proposal.get("score"), kind="object", display=_score),
    Table(
        "proposed_allocation",
        "Proposed allocation",
        lambda month, viewer: month.proposal.get("lines", ()),
        [
            Fact("line", kind="integer"),
            Fact("seller"),
            Fact("buyer"),
            Fact("lots", kind="integer"),
            Fact("location", display=place),
            Fact("note"),
        ],
        first=True,
    ),
    Table(
        "proposal_working",
        "Why this proposal",
        lambda month, viewer: month.proposal.get("working", ()),
        [Fact("text", "Working"), Fact("rule")],
        first=True,
    ),
)
Collection(
    "delivery-months",
    DeliveryMonth,
    "Month boards",
    "Deliveries",
    STAFF,
    period_filters(),
    "Each period that goes to delivery: what is tendered and allocated, and who is late.",
)
describe(ContractPeriod, Related("delivery-months", "period", "Month board", STAFF))

describe(
    DeliveryPosition,
    *period_facts(),
    Fact("member", get="account.member.code", listed=True, order="account__member__code"),
    Fact("account", get="account.code", listed=True),
    Fact("lots", kind="integer", listed=True, order="lots"),
    Fact("side", listed=True),
    Fact("tendered_lots", "Tendered", lambda row: row.tendered_lots if row.is_short else None, "integer", listed=True),
    Fact("allocated_lots", "Allocated", kind="integer", listed=True),
    Fact("timetable", get="period", kind="link"),
)
Collection(
    "delivery-positions",
    DeliveryPosition,
    "Positions to deliver",
    "Deliveries",
    MARKET,
    [
        *period_filters(),
        Filter("member", "account__member__code"),
        Filter("side", choices={"short": "Short", "long": "Long"}),
    ],
    "Each account's open position in a period that goes to delivery. Sellers tender from here.",
)

describe(
    Delivery,
    *period_facts(audience=FOR_ALL),
    Fact(
        SELLER,
        get=lambda row: str(row.seller or "clearing-house"),
        audience=FOR_ALL,
        listed=True,
        order="seller__code",
        display=party_name,
    ),
    Fact(
        BUYER,
        get=lambda row: str(row.buyer or "clearing-house"),
        audience=FOR_ALL,
        listed=True,
        order="buyer__code",
        display=party_name,
    ),
    Fact("lots", kind="integer", audience=FOR_ALL, listed=True, order="lots"),
    Fact("location", audience=FOR_ALL, listed=True, order="location", display=place),
    Fact("seller_account", "Seller's account", "seller_account.code", audience=(SELLER, *STAFF)),
    Fact("buyer_account", "Buyer's account", "buyer_account.code", audience=(BUYER, *STAFF)),
    Fact("price", "Contract price", kind="decimal"),
    Fact("withheld", get=lambda row: row.withheld or None, kind="money"),
    Table(
        "invoices",
        "Invoices",
        lambda row, viewer: Invoice.visible_to(viewer.user).filter(subject=row.reference).order_by("pk"),
        [
            Fact("invoice", get=lambda invoice: invoice, kind="link"),
            Fact("currency"),
            Fact("amount", kind="money"),
            Fact("state", "Stage", "state_label"),
        ],
    ),
)
Collection(
    "deliveries",
    Delivery,
    "Deliveries",
    "Deliveries",
    (*MARKET, Role.INSPECTOR),
    [*period_filters(), Filter(SELLER, "seller__code"), Filter(BUYER, "buyer__code"), Filter("location")],
    "Each contract that has been matched for delivery, from its allocation to its payment.",
    followed=True,
)

FirstStep(
    "Load the open positions",
    "A CSV or Excel file with the columns member, product, period, lots and price. Short lots are negative. "
    "Periods are listed, and deadlines open, as it loads.",
    "positions.import:open",
    Position.objects.exists,
    ("upload",),
)
