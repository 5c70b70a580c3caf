from typing import Any

from apps.contracts.presentation import period_facts, period_filters
from apps.deliveries.emissions.actions import buyers, clearing
from apps.deliveries.emissions.models import (
    UNITS,
    Auction,
    AuctionDelivery,
    Bid,
    DeliveryCosts,
    EmissionsDelivery,
    EmissionsMonth,
    Participant,
    RegistryAccount,
    UnitType,
)
from apps.deliveries.presentation import party_name
from apps.members.models import OPERATORS, STAFF, Role
from apps.portal.describing import Collection, Fact, Filter, Panel, Related, Table, describe

EXCHANGE_ONLY = (Role.EXCHANGE,)


def _holder() -> list[Fact]:
    return [
        Fact("member", get="account.member.code", listed=True, order="account__member__code"),
        Fact("account", get="account.code", listed=True),
    ]


describe(
    EmissionsDelivery,
    Fact("units", get=lambda row: int(row.units(row.lots)), kind="integer"),
    Fact("unit"),
    Fact("registry_account", kind="link"),
    Fact("representative", get="registry_account.representative"),
    Fact("requested_lots", "Lots requested", kind="integer"),
    Fact("credited_lots", "Lots credited", kind="integer"),
    Fact("delayed_at", "Delayed since", kind="instant"),
    Fact("failed_at", "Failed at", kind="instant"),
    Fact("force_majeure"),
    Fact("position_maintenance_deadline", "Positions final by", "period.timetable.position_maintenance_deadline"),
    Related("delivery-costs", "delivery", without=("delivery", "member")),
)
describe(
    AuctionDelivery,
    Fact("auction", kind="link"),
    Fact("paid_at", kind="instant"),
    Fact("client_lots", "Lots to pass on to clients", lambda row: row.client_lots or None, "integer"),
)


def _order(month: EmissionsMonth, viewer: object) -> list[dict[str, Any]]:
    drawn = buyers.in_order(month) if month.seed else []
    return [
        {"place": place, "delivery": each, "buyer": str(each.account), "waiting": each.lots - each.requested_lots}
        for place, each in enumerate(drawn, 1)
    ]


describe(
    EmissionsMonth,
    Fact("lots_in_hand", get=buyers.lots_in_hand, kind="integer"),
    Fact("seed"),
    Table(
        "order",
        "Buyers, in the order drawn",
        _order,
        [
            Fact("place", kind="integer"),
            Fact("delivery", kind="link"),
            Fact("buyer"),
            Fact("lots", get="delivery.lots", kind="integer"),
            Fact("credited", get="delivery.credited_lots", kind="integer"),
            Fact("waiting", "Not covered", kind="integer"),
        ],
        first=True,
    ),
)

describe(
    RegistryAccount,
    *_holder(),
    Fact("registry", listed=True),
    Fact("number", listed=True),
    Fact("representative", listed=True),
    Fact("contact"),
    Fact("notified_at", get="opened_at", kind="instant"),
)
Collection(
    "registry-accounts",
    RegistryAccount,
    "Registry accounts",
    "Registers",
    (Role.MEMBER, Role.CLEARING_HOUSE),
    [Filter("member", "account__member__code")],
    "Where each margin account holds its emission allowances and credits.",
)

describe(UnitType, Fact("unit", listed=True), Fact("name", listed=True, order="name"))
Collection(
    "unit-types",
    UnitType,
    "Eligible unit types",
    "Registers",
    (Role.MEMBER, *OPERATORS),
    [Filter("unit", choices={unit: unit for unit in UNITS})],
    "The kinds of allowance and credit that the Exchange accepts for delivery.",
)

describe(
    DeliveryCosts,
    Fact("delivery", kind="link", listed=True),
    Fact("member", get="delivery.member.code", listed=True),
    Fact(
        "payer",
        get=lambda row: "clearing-house" if row.to_member else row.delivery.member.code,
        listed=True,
        display=party_name,
    ),
    Fact("amount", "Amount, EUR", kind="money", listed=True),
    Fact("contract", get=lambda row: str(row.delivery.period)),
    Fact("delayed_at", "Delayed since", "delivery.delayed_at", "instant"),
    Fact("failed_at", "Failed at", "delivery.failed_at", "instant"),
)
Collection(
    "delivery-costs",
    DeliveryCosts,
    "Delivery Costs",
    "Proceedings",
    (Role.EXCHANGE, Role.ARC),
    about="Claims for the costs of an emissions delivery that was delayed or failed.",
)

describe(
    Auction,
    *period_facts(),
    Fact("offered_lots", "Lots offered", kind="integer", listed=True),
    Fact("opens_at", "Opens", kind="instant", order="opens_at"),
    Fact("closes_at", "Closes", kind="instant", listed=True, order="closes_at"),
    Fact("amendable_until", "Bids can be changed until", kind="instant"),
    Fact("term"),
    Fact("auctioneer"),
    Fact("most_lots", "Most lots for one participant", kind="integer"),
    Fact("account_notice_day", "Accounts notified by", "timetable.account_notice_day", "date"),
    Fact("participant_list_day", "Participants listed by", "timetable.participant_list_day", "date"),
    Fact("payment_deadline", "Payment by", "timetable.payment_deadline", "instant"),
    Fact("delivery_ends", "Delivery by", "timetable.delivery_ends", "instant"),
    Fact("reserve_price", kind="decimal", audience=EXCHANGE_ONLY),
    Fact("likely_price", "Price if cleared now", clearing.likely_price, audience=EXCHANGE_ONLY),
    Fact("lodged_lots", "Lots with the clearing house", kind="integer", audience=STAFF),
    Fact("price", "Clearing price", kind="decimal", listed=True),
    Fact("lots_bid", "Lots bid for", "outcome.lots_bid", "integer"),
    Fact("bidders", get="outcome.bidders", kind="integer"),
    Fact("successful_bidders", get="outcome.successful_bidders", kind="integer"),
    Fact("proceeds", "Proceeds, EUR", "outcome.proceeds", "money"),
    Fact("seed", "Seed of the draw"),
    Fact("unsold_lots", "Lots to move to later auctions", lambda row: row.unsold_lots or None, "integer"),
    Panel("emissions/bidding.html", wide=True),
    Table(
        "working",
        "How it cleared",
        lambda auction, viewer: auction.working,
        [Fact("text", "Working"), Fact("rule")],
        STAFF,
    ),
    Related("bids", "auction", without=("auction",)),
    Related("deliveries", "emissionsdelivery__auctiondelivery__auction", without=("product", "period", "location")),
)
Collection(
    "auctions",
    Auction,
    "Auctions",
    "Deliveries",
    (Role.MEMBER, *STAFF),
    period_filters(),
    "Auctions of emission allowances. Open one to bid, or to see how it cleared.",
)

describe(
    Participant,
    *_holder(),
    Fact("name", listed=True, order="name"),
    Fact("is_client", "Client", kind="boolean", listed=True),
    Fact("listed_at", get="opened_at", kind="instant", listed=True),
    Fact("jurisdiction"),
    Fact("address"),
    Fact("representative"),
    Fact("short_notice", "May bid at short notice", kind="boolean"),
)
Collection(
    "auction-participants",
    Participant,
    "Auction participants",
    "Registers",
    (Role.MEMBER, Role.EXCHANGE),
    [Filter("member", "account__member__code")],
    "Who may bid through each member.",
)

describe(
    Bid,
    Fact("auction", kind="link", listed=True),
    Fact("member", get="member.code", listed=True),
    Fact("participant", get="participant.name", listed=True),
    Fact("lots", kind="integer", listed=True, order="lots"),
    Fact("price", kind="decimal", listed=True, order="price"),
    Fact("won_lots", "Lots won", kind="integer", listed=True),
    Fact("received_at", kind="instant"),
)
Collection(
    "bids",
    Bid,
    "Bids",
    "Deliveries",
    (),
    [Filter("auction", kind="integer")],
    "Sealed bids. Until an auction closes, each is seen only by the member that placed it.",
)
