from apps.deliveries.emissions.models.auctions import Auction, AuctionDelivery, Bid, Participant
from apps.deliveries.emissions.models.futures import (
    UNDELIVERED,
    UNITS,
    DeliveryCosts,
    EmissionsDelivery,
    EmissionsMonth,
    EmissionsPosition,
    RegistryAccount,
    UnitType,
)

__all__ = [
    "UNDELIVERED",
    "UNITS",
    "Auction",
    "AuctionDelivery",
    "Bid",
    "DeliveryCosts",
    "EmissionsDelivery",
    "EmissionsMonth",
    "EmissionsPosition",
    "Participant",
    "RegistryAccount",
    "UnitType",
]
