from apps.contracts.presentation import MARKET
from apps.deliveries.models import Delivery, DeliveryMonth
from apps.disputes.models import Case
from apps.portal.describing import Collection, Fact, Related, Table, describe

describe(
    Case,
    Fact("delivery", kind="link", listed=True),
    Fact("about", get=lambda case: sorted({each["kind"] for each in case.failures}), kind="list", listed=True),
    Fact("opened_at", "Opened", kind="instant", listed=True, order="opened_at"),
    Table(
        "failures",
        "Failures",
        lambda case, viewer: case.failures,
        [Fact("at", "When"), Fact("against"), Fact("text", "What"), Fact("rule")],
    ),
)
Collection("cases", Case, "Delivery cases", "Proceedings", MARKET)
describe(Delivery, Related("cases", "delivery", without=("delivery",)))
describe(DeliveryMonth, Related("cases", "delivery__period__delivery_month"))
