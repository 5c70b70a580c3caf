"""May 2024 throughout. Cocoa's Notice Day is the 16th and it settles on the 31st; 6 and 27 May are holidays."""

from collections import Counter

from apps.deliveries.models import DeliveryPosition
from apps.disputes.models import Case
from apps.notifications.models import Notification
from apps.rulebook.calendars import LONDON
from apps.settlement.models import LedgerEntry
from apps.warehousing.models import Warrant

HOUSE, KEEPER, PAIR = "clearing-house", "Keeper", "ALD/BRK"
SHED = {"name": "Shed", "keeper": KEEPER, "area": "Antwerp", "monthly_rent": "8"}
GRADERS = [{"name": f"g{number}", "company": f"Firm {number}"} for number in range(1, 7)]
SETTINGS = {
    "cocoa": {"cocoa_origin_groups": "Ghana=1, other=2", "cocoa_origin_discounts": "1=0, 2=25"},
    "robusta": {"robusta_average_rent": "8"},
    "wheat": {"softs_daily_rent": "0.05"},
    "sugar": {"sugar_ports": "Antwerp, Santos, Le Havre"},
}


def script(product, price, held, warrants=(), settings=None, **more):
    kind = next(name for name in SETTINGS if name in product)
    positions = [{"member": member, "lots": lots, "price": price} for member, lots in held.items()]
    stock = {"warehouses": [SHED], "warrants": [{"member": "ALD", **each} for each in warrants]}
    settings = SETTINGS[kind] if settings is None else settings
    shared = {"product": product, "period": "2024-05", "positions": positions, "settings": settings}
    return shared | ({} if kind == "sugar" else stock) | more


def warrant(number):
    return Warrant.fetch(Warrant.objects.get(number=number).pk)


def position(member, side="short"):
    return DeliveryPosition.fetch(DeliveryPosition.objects.get(account__member__code=member, side=side).pk)


def due(record, key):
    return f"{record.deadline(key).due_at.astimezone(LONDON):%Y-%m-%d %H:%M}"


def failures():
    return [(each["kind"], each["against"]) for case in Case.objects.order_by("pk") for each in case.failures]


def told(desk, who):
    return " ".join(Notification.objects.filter(user=desk.user(who)).values_list("text", flat=True))


def cash():
    """What each member has received in all, less what it has paid."""
    found = Counter()
    for code, amount in LedgerEntry.objects.filter(book="member", cash=True).values_list(
        "account__member__code", "amount"
    ):
        found[code] -= amount
    return {code: f"{amount:.2f}" for code, amount in found.items()}
