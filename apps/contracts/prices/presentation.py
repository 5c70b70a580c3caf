from typing import Any

from apps.contracts.presentation import MARKET
from apps.contracts.prices.models import IN_FORCE, Price, PriceList, Status
from apps.portal.describing import Collection, Fact, Filter, Related, Table, Viewer, describe


def _amendments(price_list: PriceList, viewer: Viewer) -> list[dict[str, Any]]:
    rows = list(price_list.prices.filter(status=Status.PROPOSED).order_by("pk")[:200])
    standing = Price.objects.filter(subject__in={r.subject for r in rows}, day__in={r.day for r in rows})
    official = {(row.subject, row.day): row.price for row in standing.filter(status__in=IN_FORCE)}
    return [
        {"contract": row.subject, "day": row.day, "official": official[row.subject, row.day], "proposed": row.price}
        for row in rows
    ]


describe(
    Price,
    Fact("day", kind="date", listed=True, order="day"),
    Fact("series", listed=True, order="series"),
    Fact("product", listed=True, order="product"),
    Fact("period", listed=True, order="period"),
    Fact("option_type", listed=True),
    Fact("strike", kind="decimal", listed=True),
    Fact("start_date", kind="date", listed=True),
    *(Fact(name, kind="decimal", listed=True) for name in ("price", "high", "low", "next_price", "delta")),
    Fact("status", listed=True),
    Fact("price_list", kind="link"),
)
Collection(
    "prices",
    Price,
    "Prices",
    "Money",
    MARKET,
    [
        Filter("product"),
        Filter("period"),
        Filter("series", lookup="icontains"),
        Filter("day", kind="date"),
        Filter("status", choices=dict(Status.choices)),
    ],
    "Daily settlement prices, quotations and fixings. A corrected figure stays here as superseded.",
    related=("price_list",),
)

describe(
    PriceList,
    Fact("source", listed=True),
    Fact("rows", "Prices", kind="integer", listed=True),
    Fact("published_at", get="opened_at", kind="instant", listed=True, order="opened_at"),
    Fact("objections_until", kind="instant", listed=True),
    Table(
        "amendments",
        "What would change",
        _amendments,
        [
            Fact("contract"),
            Fact("day", kind="date"),
            Fact("official", kind="decimal"),
            Fact("proposed", kind="decimal"),
        ],
    ),
    Related("prices", "price_list"),
)
Collection(
    "price-lists",
    PriceList,
    "Price lists",
    "Money",
    MARKET,
    about="Each file or entry of prices, with its objections and amendments (Trading Procedure 2.4).",
)
