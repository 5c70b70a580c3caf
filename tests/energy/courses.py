"""Starting points and short cuts for the tests of gas, electricity, emissions and auctions."""

from django.db.models import Sum

from apps.deliveries.emissions.models import Auction, Bid
from apps.deliveries.models import Delivery
from apps.portal import reading
from apps.portal.api.shapes import value
from apps.settlement.models import LedgerEntry

HOUSE = "clearing-house"
SELLS, BUYS = "ALD/clearing-house", "clearing-house/BRK"
SHORT, LONG = PAIR = [
    {"member": "ALD", "lots": -10, "price": "80.00"},
    {"member": "BRK", "lots": 10, "price": "80.00"},
]


def tasks(desk, by):
    """The first page, as (what, London time)."""
    return [(task.deadline.label, value(task.deadline.due_at)[:16]) for task in reading.tasks(desk.user(by))]


def cash_to(code):
    """All that the member has been paid, less all that it has paid."""
    cash = LedgerEntry.objects.filter(account__member__code=code, working__in=("Paid to the member", "Received"))
    return -cash.aggregate(total=Sum("amount", default=0))["total"]


def fresh(record):
    return (Delivery if isinstance(record, Delivery) else type(record)).fetch(record.pk)


class Sale:
    """An auction of 100 lots on Wednesday 5 June 2024, open from 08:00 to 10:00, with the clock at 08:30."""

    def __init__(self, rehearse, product="eua-auction", script=None, **specification):
        people = [{"member": code, "name": f"Sample {code}"} for code in ("ALD", "BRK")]
        self.product = product
        self.desk = rehearse(
            "2024-05-20T10:00", product=product, period="2024-06-05", participants=people, **(script or {})
        )
        self.auction = self.announce("2024-06-05", **specification)
        self.desk.do(HOUSE, "record_allowances", self.auction)
        self.desk.at("2024-06-05T08:30")

    def announce(self, day, **specification):
        window = {"opens_at": f"{day}T08:00", "closes_at": f"{day}T10:00", "amendable_until": f"{day}T09:45"}
        given = {"product": self.product, "offered_lots": 100, **window, **specification}
        return self.desk.do("exchange", "announce_auction", Auction(), **given).record

    def bid(self, by, lots, price, **more):
        return self.desk.do(by, "place_bid", Bid(), auction=self.auction.pk, lots=lots, price=price, **more).record

    def clear(self, **values):
        return self.desk.at("2024-06-05T10:05").do("exchange", "clear_auction", self.auction, **values).record

    def won(self):
        """BRK has won all of it at 70.00."""
        self.bid("BRK", 100, "70.00")
        self.clear()
        return self.desk
