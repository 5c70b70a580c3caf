import json
from typing import Any

from apps.contracts.presentation import MARKET, period_facts, period_filters
from apps.members.models import STAFF, Account
from apps.portal.describing import FOR_ALL, Collection, Download, Fact, Filter, Related, Table, Viewer, describe
from apps.settlement.options import book, drawing, invoicing_back, rules
from apps.settlement.options.models import Assignment, ForceMajeureClaim, OptionExpiry, OptionHolding
from apps.workflow import clock

_SERIES = [Fact("series", get=lambda row: str(row["series"] if isinstance(row, dict) else row.series))]


def _terms(record: Any) -> str:
    period = record.period
    when = "on any open day" if period.terms.style == "american" else "only at expiry"
    into = {"future": f"into {period.terms.underlying}", "cash": "for cash", "shares": "into shares"}
    itself = "automatic in the money" if rules.is_automatic(period) else "never automatic"
    return f"{into[period.terms.delivers].capitalize()}, {when}; {itself} (Rule {period.terms.exercise_rule})"


def _open_series(holding: OptionHolding, viewer: Viewer) -> list[dict[str, Any]]:
    return [
        {
            "series": each.pool.series,
            "customer": each.pool.customer,
            "lots": each.lots if each.pool.held else -each.lots,
            "to_exercise": each.exercise,
            "to_abandon": each.abandon,
            "value": each.value,
            "valued_at": each.basis,
            "otherwise": each.otherwise,
        }
        for each in (() if holding.closed else book.prospects(holding, clock.today()))
    ]


describe(
    OptionHolding,
    Fact("member", get="account.member.code", listed=True, order="account__member__code"),
    Fact("account", get="account.code", listed=True),
    *period_facts("expiry.period"),
    Fact("expiry_day", get=lambda holding: rules.expiry_day(holding.period), kind="date", listed=True),
    Fact("held_lots", "Lots held", kind="integer", listed=True),
    Fact("written_lots", "Lots written", kind="integer", listed=True),
    Fact("exercise", get=_terms),
    Fact("waiting", "Its expiry", lambda holding: holding.expiry.state_label if holding.expiry.obstacle else None),
    Fact("price", "Decided at", "expiry.price", "decimal"),
    Table(
        "series",
        "Open series",
        _open_series,
        [
            *_SERIES,
            Fact("customer"),
            *(Fact(name, kind="integer") for name in ("lots", "to_exercise", "to_abandon")),
            Fact("value", "Value of one lot", kind="money"),
            Fact("valued_at"),
            Fact("otherwise", "With no notice"),
        ],
        wide=True,
    ),
    Table(
        "results",
        "Results",
        lambda holding, viewer: holding.results.select_related("assignment__expiry__period").order_by("pk"),
        [
            Fact("day", kind="date"),
            *_SERIES,
            Fact("customer"),
            Fact("lots", kind="integer"),
            Fact("outcome"),
            Fact("amount", kind="money"),
            Fact("working"),
            Fact("assignment", "Draw", kind="link"),
        ],
        wide=True,
    ),
    Table(
        "notices",
        "Notices",
        lambda holding, viewer: holding.instructions.order_by("pk"),
        [
            Fact("id", "No.", kind="integer"),
            Fact("received_at", "Received", kind="instant"),
            Fact("kind", "To"),
            *_SERIES,
            Fact("customer"),
            Fact("lots", kind="integer"),
            Fact("status"),
        ],
    ),
    Related("force-majeure-claims", "holding", without=("member", "product", "period")),
)
Collection(
    "options",
    OptionHolding,
    "Options",
    "Positions",
    MARKET,
    [Filter("member", "account__member__code"), *period_filters("expiry__period")],
    "Each account's options in one period. Open one to exercise or abandon, and to see what was assigned.",
)

describe(
    ForceMajeureClaim,
    Fact("member", get="holding.account.member.code", listed=True),
    *period_facts("holding.expiry.period"),
    Fact("series", get=lambda claim: str(claim.series), listed=True),
    Fact("customer"),
    Fact("lots", kind="integer", listed=True),
    Fact("holding", "Options", kind="link"),
    Fact("events", "What prevented the exercise"),
    Fact("steps_taken", "Steps taken to exercise"),
    Fact("intrinsic_value", "Intrinsic value at expiry", invoicing_back.intrinsic_value, "decimal"),
    Fact("price", "Invoiced back at", kind="decimal", listed=True),
    Fact("amount", "Owed to the buyer", kind="money"),
)
Collection(
    "force-majeure-claims",
    ForceMajeureClaim,
    "Force majeure claims",
    "Positions",
    (),
    [Filter("member", "holding__account__member__code"), *period_filters("holding__expiry__period")],
)

describe(
    OptionExpiry,
    *period_facts(),
    Fact(
        "expiry_day",
        get=lambda e: rules.expiry_day(e.period),
        kind="date",
        listed=True,
        order="period__last_trading_day",
    ),
    Fact("exercise", get=_terms),
    Fact("price", "Decided at", kind="decimal", listed=True),
    Fact("obstacle", "Waits because", listed=True),
    Table(
        "reference_prices",
        "Reference prices",
        lambda expiry, viewer: [{"day": day, "price": price} for day, price in sorted(expiry.reference_prices.items())],
        [Fact("day"), Fact("price")],
    ),
    Related("options", "expiry", "Holdings", without=("product", "period", "expiry_day")),
    Related("assignments", "expiry", without=("product", "period")),
)
Collection("option-expiries", OptionExpiry, "Option expiries", "Positions", STAFF, period_filters())


def _writers(made: Assignment, viewer: Viewer) -> list[dict[str, Any]]:
    """A writer sees every place, which it needs to replay the draw, but a name only on its own."""
    accounts = Account.objects.select_related("member").filter(pk__in={each["account"] for each in made.writers})
    named = (accounts if viewer.sees(STAFF) else accounts.filter(member=viewer.user.member_id)).in_bulk()
    return [
        {
            "place": place,
            "writer": f"{named[each['account']]} {each['customer']}".strip() if each["account"] in named else "Another",
            "written": each["written"],
            "assigned": each["assigned"],
        }
        for place, each in enumerate(made.writers, 1)
    ]


def _draw(made: Assignment, viewer: Viewer) -> bytes:
    draw = {"method": made.method, "seed": made.seed, "lots": made.lots, "writers": _writers(made, viewer)}
    return json.dumps(draw, indent=1).encode()


describe(
    Assignment,
    *period_facts("expiry.period", FOR_ALL),
    Fact("day", kind="date", listed=True, audience=FOR_ALL),
    Fact("option_type", "Type", listed=True, audience=FOR_ALL),
    Fact("strike", kind="decimal", listed=True, audience=FOR_ALL),
    Fact("start_date", kind="date", audience=FOR_ALL),
    Fact("lots", "Lots assigned", kind="integer", listed=True, audience=FOR_ALL),
    Fact("method", listed=True, audience=FOR_ALL),
    Fact("seed", audience=FOR_ALL),
    Fact("replays", "Drawn again now, it comes out the same", drawing.replays, "boolean", FOR_ALL),
    Table(
        "writers",
        "Writers, in the order of the draw",
        _writers,
        [
            Fact("place", kind="integer"),
            Fact("writer"),
            Fact("written", kind="integer"),
            Fact("assigned", kind="integer"),
        ],
        FOR_ALL,
    ),
    Download("draw", "The draw, to replay", _draw, "json", FOR_ALL),
)
Collection("assignments", Assignment, "Assignments", "Positions", (), period_filters("expiry__period"))
