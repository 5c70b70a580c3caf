from operator import attrgetter
from typing import Any

from django.db.models import Q, QuerySet

from apps.contracts.models import Closure, ContractPeriod, Setting, TermsVersion
from apps.contracts.reference import reference
from apps.members.models import OPERATORS, STAFF, Role
from apps.portal.describing import USUAL, Collection, Fact, Filter, Panel, Table, describe
from apps.portal.forms import COMPLETIONS
from apps.portal.navigation import Link
from apps.rulebook.dates import label
from apps.workflow.access import EVERY_ROLE

MARKET = (Role.MEMBER, *STAFF)
COMPLETIONS["product"] = lambda: reference().catalogue.ids()


def period_facts(path: str = "period", audience: tuple[str, ...] = USUAL) -> list[Fact]:
    """The columns that say which contract period a row belongs to, as a file of positions has them."""
    displays = {"product": lambda row, key: attrgetter(path)(row).name.removesuffix(" Futures"), "period": None}
    return [
        Fact(
            name,
            get=f"{path}.{name}",
            listed=True,
            order=f"{path.replace('.', '__')}__{name}",
            audience=audience,
            display=display,
        )
        for name, display in displays.items()
    ]


def period_filters(path: str = "period") -> list[Filter]:
    def by_key_or_name(rows: QuerySet[Any], text: str) -> QuerySet[Any]:
        named = Q(name__iexact=text) | Q(name__iexact=f"{text} Futures")
        return rows.filter(**{f"{path}__in": ContractPeriod.objects.filter(Q(product__iexact=text) | named)})

    return [Filter("product", f"{path}__product", narrow=by_key_or_name), Filter("period", f"{path}__period")]


describe(
    ContractPeriod,
    Fact("product", listed=True, order="product"),
    Fact("period", listed=True, order="period"),
    Fact("name"),
    Fact("settlement", listed=True),
    Fact("last_trading_day", kind="date", listed=True, order="last_trading_day"),
    Fact("final_price", kind="decimal", listed=True),
    Table(
        "timetable",
        "Timetable",
        lambda period, viewer: [
            {"what": label(key), "when": str(value)}
            for key, value in sorted(period.timetable.items(), key=lambda item: str(item[1]))
        ],
        [Fact("what"), Fact("when")],
    ),
    Fact("working", kind="list", on_page=False),
    Panel("portal/working_panel.html", lambda period, viewer: period.working),
)
Collection(
    "periods",
    ContractPeriod,
    "Listed periods",
    "Reference",
    MARKET,
    [Filter("product"), Filter("period"), Filter("expires_from", "last_trading_day", lookup="gte", kind="date")],
)

describe(
    Closure,
    Fact("day", kind="date", listed=True, order="day"),
    Fact("calendar", listed=True, order="calendar"),
    Fact("open", kind="boolean", listed=True),
    Fact("reason", listed=True),
)
Collection(
    "closures",
    Closure,
    "Closures",
    "Reference",
    MARKET,
    [Filter("calendar")],
    "Days that the Exchange has closed or opened, on top of the public holidays.",
)

describe(
    Setting,
    Fact("key", "Setting", "name", listed=True, order="name"),
    Fact("value", listed=True),
    Fact("product", listed=True),
    Fact("effective_from", kind="date", listed=True),
    Fact("reason", listed=True),
)
Collection(
    "settings",
    Setting,
    "Settings",
    "Reference",
    MARKET,
    [Filter("key", "name"), Filter("product")],
    "The figures that the rulebook leaves to a notice. Nothing that needs a missing one is guessed.",
)

describe(
    TermsVersion,
    Fact("product", listed=True, order="product"),
    Fact("effective_from", kind="date", listed=True),
    Fact("reason", listed=True),
    Fact("terms", kind="object"),
)
Collection(
    "terms-versions",
    TermsVersion,
    "Added terms",
    "Setup",
    OPERATORS,
    [Filter("product")],
    "Products and versions of terms that staff have added to the catalogue.",
)

Link("Desk", "Products and calculators", "products", EVERY_ROLE)
Link("Reference", "Our readings", "readings", MARKET)
