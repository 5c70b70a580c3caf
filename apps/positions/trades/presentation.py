from typing import Any

from django.db.models import Q

from apps.contracts.models import ContractPeriod
from apps.contracts.presentation import MARKET, period_facts, period_filters
from apps.members.models import STAFF, Role
from apps.portal.describing import FOR_ALL, USUAL, Collection, Fact, Filter, Related, Table, describe
from apps.positions.open_interest import open_interest
from apps.positions.trades.actions import reviews, transfers
from apps.positions.trades.models import (
    KINDS,
    SEES_PRICE,
    SIDE_KINDS,
    PositionCloseOut,
    PositionTransfer,
    Trade,
    TradeBatch,
    TradeReview,
    TradeSide,
)

PRICED = (*USUAL, SEES_PRICE)


def _contract(audience: tuple[str, ...] = USUAL) -> list[Fact]:
    return [
        *period_facts(audience=audience),
        Fact("option_type", audience=audience, exported=True),
        Fact("strike", kind="decimal", audience=audience, exported=True),
        Fact("start_date", kind="date", audience=audience, exported=True),
    ]


def _legs(trade: Trade, viewer: object) -> list[Any]:
    legs = list(trade.legs.select_related("period"))
    return legs if len(legs) > 1 else []


def _own(side: str) -> list[Fact]:
    audience = (side, f"{side}_clearer", *STAFF)
    return [
        Fact(f"{side}_{name}", f"{side.capitalize()}'s {name}", get, audience=audience)
        for name, get in (("clearer", f"{side}_clearer.code"), ("account", ""), ("customer", ""))
    ]


def _of_member(rows: Any, code: str) -> Any:
    return rows.filter(Q(buyer__code=code.upper()) | Q(seller__code=code.upper()))


describe(
    Trade,
    Fact("kind", audience=FOR_ALL, on_page=False),
    Fact("facility", get=lambda trade: KINDS[trade.kind], listed=True, audience=FOR_ALL, on_page=False),
    *_contract(FOR_ALL),
    Fact("lots", kind="integer", listed=True, order="lots", audience=FOR_ALL),
    Fact("price", kind="decimal", listed=True, audience=PRICED),
    Fact("buyer", get="buyer.code", listed=True),
    Fact("seller", get="seller.code", listed=True),
    Fact("agreed_at", kind="instant"),
    Fact("agreed_by"),
    Fact("late", "Reported late", kind="boolean"),
    Fact("registered_at", kind="instant"),
    Fact("published_at", kind="instant", audience=FOR_ALL),
    Fact("other_leg", "Other leg's reference"),
    Fact("hedge_method"),
    *_own("buyer"),
    *_own("seller"),
    Table(
        "legs",
        "Legs",
        _legs,
        [
            Fact("contract"),
            Fact("side", "The buyer", lambda leg: "buys" if leg.lots > 0 else "sells"),
            Fact("lots", get=lambda leg: abs(leg.lots), kind="integer"),
            Fact("price", kind="decimal", audience=PRICED),
        ],
        FOR_ALL,
    ),
    Table("checks", "Checks", lambda trade, viewer: trade.checks, [*map(Fact, ("check", "result", "working", "rule"))]),
    Related("trade-sides", "trade", "Cleared as", without=("day",)),
)
Collection(
    "trades",
    Trade,
    "Off-book trades",
    "Trades",
    MARKET,
    [Filter("kind", choices=KINDS), *period_filters(), Filter("member", narrow=_of_member, roles=STAFF)],
    "Your own trades in full, and the market's without names. No contract exists until both members have confirmed it.",
)

describe(
    TradeSide,
    Fact("kind", audience=FOR_ALL, on_page=False),
    Fact("trade_id", "Trade id", "platform_id", listed=True, audience=FOR_ALL),
    *_contract(FOR_ALL),
    Fact("lots", kind="integer", listed=True, order="lots", audience=FOR_ALL),
    Fact("price", kind="decimal", listed=True, audience=FOR_ALL),
    Fact("day", kind="date", listed=True, order="day", audience=FOR_ALL),
    Fact("member", get="member.code", listed=True, audience=FOR_ALL),
    Fact("clearer", get="account.member.code", audience=FOR_ALL),
    Fact("account", get="account.code", listed=True),
    Fact("customer", exported=True),
    Fact("differential", kind="decimal", audience=FOR_ALL),
    Fact(
        "provisional",
        "Price is provisional",
        lambda side: None if side.differential is None else side.provisional,
        "boolean",
        FOR_ALL,
    ),
    Fact("traded_at", kind="instant", audience=FOR_ALL),
    Fact("received_at", kind="instant"),
    Fact("executed_by"),
    Fact("counterparty", get="fed_counterparty", audience=STAFF),
    Fact("offered_to", get="taker.code", audience=FOR_ALL),
    Fact("flag", "Flagged"),
    Fact("source"),
    Fact("origin", "Split from, or given up as", "origin.reference"),
    Fact("batch", kind="link", audience=("holder", *STAFF)),
)
Collection(
    "trade-sides",
    TradeSide,
    "Cleared trades",
    "Trades",
    MARKET,
    [
        Filter("trade_id", "platform_id", lookup="exact"),
        Filter("day", kind="date"),
        Filter("kind", choices=SIDE_KINDS),
        *period_filters(),
        Filter("member", "member__code", roles=STAFF),
    ],
    "Each side of each trade, on or off the book. Sold lots are negative. Open one to assign or give it up.",
)

describe(
    TradeBatch,
    Fact("member", get="member.code", listed=True),
    Fact("source", listed=True),
    Fact("received_at", get="opened_at", kind="instant", listed=True),
    Related("trade-sides", "batch", "Received unassigned", without=("member", "day")),
)
Collection("trade-batches", TradeBatch, "Trades received", "Trades", ())

describe(
    TradeReview,
    Fact("trade_id", "Trade id", "platform_id", listed=True),
    Fact("day", kind="date", listed=True),
    *_contract(),
    Fact("lots", kind="integer"),
    Fact("price", kind="decimal", listed=True),
    Fact("ground", get=lambda review: reviews.GROUNDS[review.ground]),
    Fact("raised_by", get=lambda review: str(review.raised_by or "The Exchange"), audience=("raiser", *STAFF)),
    Fact("parties", get=lambda review: sorted(map(str, review.counterparties.all())), kind="list", audience=STAFF),
    Fact("fair_value", kind="decimal", listed=True),
    Fact("no_cancellation_range", "No Cancellation Range", kind="decimal"),
    Fact("within_range", kind="boolean"),
    Fact("adjusted_price", kind="decimal", listed=True),
)
Collection(
    "trade-reviews",
    TradeReview,
    "Trade reviews",
    "Trades",
    (Role.MEMBER, Role.EXCHANGE, Role.COMPLIANCE),
    period_filters(),
    "Disputed platform trades. One inside the No Cancellation Range normally stands.",
)

_FROM, _TO = ("transferor", *STAFF), ("receiver", *STAFF)
describe(
    PositionTransfer,
    Fact("transferor", "From", "account.member.code", listed=True),
    Fact("receiver", "To", "receiver.code", listed=True),
    *_contract(),
    Fact("lots", kind="integer", listed=True),
    Fact("ground", get=lambda each: transfers.GROUNDS.get(each.ground, "The default of a Clearing Member")),
    Fact("transfer_on", "Transfer date", kind="date", listed=True, order="transfer_on"),
    Fact("last_date", "Last possible date", kind="date"),
    Fact("price_basis", "Moved at", lambda each: transfers.BASES[each.price_basis]),
    Fact("account", "From account", "account.code", audience=_FROM),
    Fact("customer", "From customer", audience=_FROM),
    Fact("to_account", get="to_account.code", audience=_TO),
    Fact("to_customer", audience=_TO),
    Table(
        "moved", "Moved", lambda each, viewer: each.moved, [Fact("lots", kind="integer"), Fact("price", kind="decimal")]
    ),
)
Collection("position-transfers", PositionTransfer, "Transfers", "Positions", MARKET, period_filters())

describe(
    PositionCloseOut,
    Fact("member", get="account.member.code", listed=True),
    Fact("account", get="account.code", listed=True),
    *_contract(),
    Fact("lots", kind="integer", listed=True),
    Fact("counts_for", "Open interest of", kind="date", listed=True),
)
Collection(
    "position-close-outs",
    PositionCloseOut,
    "Close-outs",
    "Positions",
    (Role.MEMBER, Role.EXCHANGE),
    period_filters(),
    "Longs and shorts of a gross account that have been settled out against each other.",
)

describe(
    ContractPeriod,
    Table(
        "open_interest",
        "Open interest now (Rule G.17)",
        lambda period, viewer: open_interest(period),
        [
            Fact("option_type"),
            Fact("strike", kind="decimal"),
            Fact("start_date", kind="date"),
            Fact("lots", kind="integer"),
        ],
    ),
)
