from datetime import datetime
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.contracts.presentation import MARKET, period_facts, period_filters
from apps.members.models import STAFF, Role
from apps.portal.describing import Collection, Fact, Filter, Related, Table, Viewer, describe
from apps.portal.navigation import Link
from apps.settlement.expiry import timing
from apps.settlement.expiry.models import BrentPosition, Efp, ErrorReport, FinalPrice
from apps.settlement.expiry.observations import observe


def _observations(record: FinalPrice, viewer: Viewer) -> list[dict[str, Any]]:
    """Until there is a price, the table as it stands now, so that gaps can be seen coming."""
    return record.observations if record.published_at else observe(record).rows


def _provisional_from(record: FinalPrice) -> datetime | None:
    """After a market closure, no time is known until MSCI has published."""
    unknown = record.market_closure and not record.figures
    return None if record.published_at or unknown else timing.earliest(record)


describe(
    FinalPrice,
    *period_facts(),
    Fact("start_date", kind="date", listed=True),
    Fact("last_trading_day", get="period.last_trading_day", kind="date", listed=True, order="period__last_trading_day"),
    Fact("price", kind="decimal", listed=True),
    Fact("provisional_from", "Provisional price from", _provisional_from, "instant"),
    Fact("published_at", "First published", kind="instant"),
    Fact(
        "weighting_errors_until",
        get=lambda record: timing.stated(record.period, "weighting_error_deadline"),
        kind="instant",
    ),
    Fact("errors_until", get=timing.reports_close, kind="instant"),
    Fact("figures", "Entered by hand", lambda record: record.figures if record.published_at else None, "object"),
    Fact("entered_by", get=lambda record: record.entered_by and str(record.entered_by), audience=STAFF),
    Fact("proposed", "Proposed override", kind="decimal", audience=STAFF),
    Fact("proposed_by", get=lambda row: None if row.proposed is None else str(row.proposed_by), audience=STAFF),
    Fact(
        "proposed_reason", "Because", lambda row: None if row.proposed is None else row.proposed_reason, audience=STAFF
    ),
    Fact("timetable", get="period", kind="link"),
    Table(
        "gaps", "What is missing", lambda record, viewer: [{"missing": gap} for gap in record.gaps], [Fact("missing")]
    ),
    Related("error-reports", "final_price", without=("product", "period")),
    Table(
        "observations",
        "Observations",
        _observations,
        [
            Fact("series"),
            Fact("day", kind="date"),
            *(Fact(name, kind="decimal") for name in ("price", "high", "low", "next_price")),
            Fact("status", get=lambda row: "not in yet" if row["missing"] else "published"),
        ],
    ),
    Table(
        "working",
        "Working",
        lambda record, viewer: record.working,
        [Fact("text", "Step"), Fact("kind"), Fact("rule")],
    ),
)
Collection(
    "final-prices",
    FinalPrice,
    "Final prices",
    "Money",
    MARKET,
    period_filters(),
    "The price at which each cash-settled contract is settled, from its observations until it is final.",
)
describe(ContractPeriod, Related("final-prices", "serves", audience=MARKET, without=("last_trading_day",)))
Link("Desk", "Expiry board", "expiry-board", STAFF)

describe(
    ErrorReport,
    *period_facts("final_price.period"),
    Fact("member", get="member.code", listed=True),
    Fact("kind", listed=True),
    Fact("reported_at", get="opened_at", kind="instant", listed=True),
    Fact("description"),
    Fact("final_price", kind="link"),
)
Collection("error-reports", ErrorReport, "Error reports", "Money", (), period_filters("final_price__period"))

describe(
    BrentPosition,
    *period_facts(),
    Fact("member", get="account.member.code", listed=True, order="account__member__code"),
    Fact("account", get="account.code", listed=True),
    Fact("lots", kind="integer", listed=True),
    Fact("side", listed=True),
    Fact("cash_lots", "For cash", kind="integer", listed=True),
    Fact("efp_lots", "In EFPs", kind="integer", listed=True),
    Fact("timetable", get="period", kind="link"),
    Related("brent-efps", "position", "EFPs proposed", without=("product", "period")),
)
Collection(
    "brent-positions",
    BrentPosition,
    "Expiring Brent",
    "Positions",
    (Role.MEMBER, Role.CLEARING_HOUSE),
    [*period_filters(), Filter("member", "account__member__code")],
    "From the last trading day. Lots go to an EFP unless notice for cash is given within an hour of the close.",
)

describe(
    Efp,
    *period_facts("position.period"),
    Fact("proposer", get="position.account.member.code", listed=True),
    Fact("side", "Proposer's side", "position.side", listed=True),
    Fact("counterparty", get="counterparty.code", listed=True),
    Fact("lots", kind="integer", listed=True),
    Fact("price", kind="decimal", listed=True),
    Fact("cargo"),
)
Collection("brent-efps", Efp, "Brent EFPs", "Positions", (), period_filters("position__period"))
