from decimal import Decimal

from django.db.models import Sum

from apps.contracts.models import Setting
from apps.contracts.prices.models import PriceList
from apps.settlement.expiry.models import FinalPrice
from apps.settlement.models import LedgerEntry, Payment


def contract(product, period, price, lots=10, **more):
    """ALD is long and BRK short, and nothing is done for staff."""
    positions = [{"member": "ALD", "lots": lots, "price": price}, {"member": "BRK", "lots": -lots, "price": price}]
    return {"product": product, "period": period, "positions": positions, "members": ["OUT"], "by_hand": True, **more}


ENERGY = contract("msci-europe-energy", "2024-03", "165")  # EUR 100 a point; the last trading day is Friday the 15th


def price():
    return FinalPrice.loaded().get()


def payment(member):
    return Payment.loaded().filter(account__member__code=member).latest("pk")


def gained(member):
    """All that has become due to the member, paid or not."""
    entries = LedgerEntry.objects.filter(account__member__code=member, cash=False)
    return entries.aggregate(total=Sum("amount", default=Decimal(0)))["total"]


def settle_at(desk, day, figure, **contract):
    script = desk.stage.script
    values = {"product": script.product, "period": script.period, "day": day, "price": figure, **contract}
    return desk.do("exchange", "enter_settlement_price", PriceList(), **values).record


def quote(desk, series, day, by="exchange", **figures):
    return desk.do(by, "enter_quote", PriceList(), series=series, day=day, **figures).record


def setting(desk, key, value):
    desk.do("exchange", "enter_setting", Setting(), key=key, value=value)


def instructed(rehearse, **changes):
    """The energy future, final at 168.12: ALD is owed 3,120 and BRK owes it, by 10:00 on the 19th."""
    desk = rehearse("2024-03-18T09:00", **{**ENERGY, **changes})
    desk.do("exchange", "enter_index_value", index_value="168.12")
    return desk.at("2024-03-18T09:31")
