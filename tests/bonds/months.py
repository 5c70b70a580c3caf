from decimal import Decimal

from django.db.models import Sum

from apps.settlement.models import LedgerEntry

HOUSE = "clearing-house"
SHORT, LONG, BUND = "GB0004893086", "GB00B52WS153", "DE0001102606"


def held(price="96.00", **lots):
    return [{"member": member, "lots": count, "price": price} for member, count in lots.items()]


GILTS = [
    {"isin": SHORT, "coupon": "4.25", "maturity": "2032-06-07"},
    {"isin": LONG, "coupon": "4.5", "maturity": "2034-09-07"},
]
GILT_MONTH = {
    "product": "long-gilt",
    "period": "2023-06",
    "prices": {"2023-05-30": "96.15", "2023-05-31": "96.20", "final": "96.42"},
    "positions": held(ALD=-15, BRK=10, CED=5),
    "members": ["OUT"],
    "bonds": GILTS,
}
BUND_MONTH = {
    "product": "long-bund",
    "period": "2023-09",
    "prices": {"final": "131.27"},
    "positions": held("131.27", ALD=-12, BRK=12),
    "bonds": [{"isin": BUND, "coupon": "1.7", "maturity": "2032-08-15"}],
}


def earned(member, **where):
    """All that the ledger has made the member's due, whether or not it has been paid."""
    rows = LedgerEntry.objects.filter(
        account__member__code=member, cash=False, posting__reversal=None, posting__reverses=None, **where
    )
    return rows.aggregate(total=Sum("amount"))["total"] or Decimal(0)


def book(name):
    return LedgerEntry.objects.filter(book=name).aggregate(total=Sum("amount"))["total"] or Decimal(0)


def owing(desk):
    return sum(map(Decimal, desk.report()["outstanding"].values()))
