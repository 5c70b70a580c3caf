from decimal import Decimal
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.contracts.presentation import MARKET
from apps.contracts.reference import reference
from apps.members.models import STAFF, Role
from apps.portal.describing import Collection, Fact, Filter, Related, Table, Viewer, describe
from apps.positions.limits import levels, watching
from apps.positions.limits.actions import directions, exemptions, identifying
from apps.positions.limits.exposure import Owners, lines_in, open_periods, plain
from apps.positions.limits.models import (
    KINDS,
    SUPERVISORS,
    AccountIdentification,
    LimitAlert,
    LimitDirection,
    LimitExemption,
    PositionHolder,
)
from apps.workflow import clock

USERS = (Role.MEMBER, *SUPERVISORS)


def _tests(alert: LimitAlert, viewer: Viewer) -> list[dict[str, Any]]:
    """A member sees the totals only if it carries the whole position."""
    whole = viewer.user.member is None or alert.lines_of(viewer.user.member) == alert.lines
    return [
        {
            **test,
            "month": test["month"] or "All months",
            "used": f"{abs(Decimal(test['net'])) / max(test['level'], alert.exempt_to or 0):.1%}",
            "status": test["status"].capitalize(),
        }
        for test in alert.tests
        if whole
    ]


describe(
    LimitAlert,
    Fact("holder", "Person", lambda alert: str(alert.person or alert.holder), audience=SUPERVISORS, listed=True),
    Fact("product", listed=True, order="product"),
    Fact("kind", on_page=False),
    Fact("limit", get=lambda alert: KINDS[alert.kind], listed=True, on_page=False),
    Fact("period", "Month", lambda alert: alert.period or "All months", listed=True),
    Fact("level", kind="integer", listed=True),
    Fact("exempt_to", kind="integer"),
    Fact("net", "Net position", lambda alert: Decimal(plain(alert.net)), "decimal", STAFF, listed=True),
    Fact("exceeded_on", kind="date", listed=True),
    Table(
        "tests",
        "Against the level",
        _tests,
        [Fact("month"), Fact("net", kind="decimal"), Fact("level", kind="integer"), Fact("used"), Fact("status")],
    ),
    Table(
        "positions",
        "Positions counted",
        lambda alert, viewer: alert.lines_of(viewer.user.member),
        [
            Fact("member", audience=STAFF),
            Fact("owner"),
            Fact("contract"),
            Fact("lots", kind="integer"),
            Fact("delta", kind="decimal"),
            Fact("ratio", kind="decimal"),
            Fact("equivalent", "Futures equivalent", kind="decimal"),
        ],
    ),
    Related("limit-directions", "alert", without=("product",)),
    Related("limit-exemptions", "alert", without=("product",)),
)
Collection(
    "position-limits",
    LimitAlert,
    "Position limits",
    "Positions",
    MARKET,
    [Filter("product"), Filter("kind", choices=KINDS)],
    "Positions that are near or over a level or limit. The levels themselves are on the page of each listed period.",
)

describe(
    LimitExemption,
    Fact("member", get="member.code", listed=True),
    Fact("owner", "For", listed=True),
    Fact("product", listed=True),
    Fact("limit", get=lambda each: KINDS[each.kind], listed=True),
    Fact("ground", get=lambda each: exemptions.GROUNDS[each.ground]),
    Fact("lots_asked", kind="integer"),
    Fact("lots_granted", kind="integer", listed=True),
    Fact("conditions"),
    Fact("alert", "Excess that it answers", kind="link"),
)
Collection("limit-exemptions", LimitExemption, "Limit exemptions", "Positions", USERS, [Filter("product")])

describe(
    LimitDirection,
    Fact("member", get="member.code", listed=True),
    Fact("product", get="alert.product", listed=True),
    Fact("direction", get=lambda each: directions.DIRECTIONS[each.kind], listed=True),
    Fact("lots", kind="integer", listed=True),
    Fact("share", "Carried when directed", lambda each: Decimal(plain(each.share)), "decimal"),
    Fact("alert", kind="link"),
)
Collection("limit-directions", LimitDirection, "Directions", "Positions", ())


def _daily_report(record: AccountIdentification, viewer: Viewer) -> list[dict[str, Any]]:
    """The daily report of P.2(a)(ii). The portal holds the positions, so the member has nothing to send."""
    today, owners = clock.today(), Owners()
    held = lines_in(open_periods(today), owners, account__member=record.member)
    return [
        line.shown() | {"level": level}
        for product in sorted({line.period.product for line in held if line.owner == record.owner})
        if (level := levels.reportable_level(product, today))
        for line in watching.reportable(product, today, owners, level)
        if (line.member, line.owner) == (record.member, record.owner)
    ]


describe(
    AccountIdentification,
    Fact("member", get="member.code", listed=True),
    Fact("owner", "Account of", listed=True),
    Fact("basis", "Reportable by", listed=True),
    Fact("product", "First reached in", listed=True),
    Fact("reached_on", kind="date", listed=True, order="reached_on"),
    Fact("owner_name", "Owner", "details.owner_name", listed=True),
    *(
        Fact(name, get=f"details.{name}")
        for name in ("controller", "account_number", "account_type", "contacts", "related_accounts")
    ),
    Fact("lei", "Legal entity identifier", "details.lei"),
    Table(
        "reportable_positions",
        "Reportable today",
        _daily_report,
        [Fact("contract"), Fact("lots", kind="integer"), Fact("level", kind="integer")],
    ),
)
Collection(
    "reportable-accounts",
    AccountIdentification,
    "Reportable accounts",
    "Positions",
    (Role.MEMBER, Role.COMPLIANCE),
    [Filter("member", "member__code", roles=STAFF), Filter("owner_name", "details__owner_name", lookup="icontains")],
    "Accounts that have reached a reportable position or volume, and who is behind each.",
)

describe(
    PositionHolder,
    Fact("name", listed=True, order="name"),
    Table(
        "accounts",
        "Accounts",
        lambda person, viewer: person.links.all(),
        [
            Fact("owner", "Account of"),
            Fact("ground", "The person", lambda link: identifying.GROUNDS[link.ground]),
            Fact("independent", kind="boolean"),
        ],
    ),
    Related("position-limits", "person", without=("holder",)),
)
Collection(
    "position-holders",
    PositionHolder,
    "Aggregated persons",
    "Positions",
    (Role.COMPLIANCE,),
    [Filter("name", lookup="icontains")],
    "Persons whose accounts, at one member or several, count together toward each limit (P.7).",
)


def _levels(period: ContractPeriod, viewer: Viewer) -> list[dict[str, Any]]:
    today, rows = clock.today(), []
    for source, ratio in levels.sources_of(reference(), period.product, today).items():
        found = levels.levels_of(source, today)
        counted = {"source": source, "ratio": plain(ratio)}
        for kind in found.kinds:
            rows.append(
                {"level": KINDS[kind], "month": found.month.get(kind), "all": found.all_months.get(kind), **counted}
            )
    if level := levels.reportable_level(period.product, today):
        rows.append({"level": "Reportable position", "month": level, "source": period.product, "ratio": "1"})
    return rows


describe(
    ContractPeriod,
    Table(
        "position_limits",
        "Position levels and limits",
        _levels,
        [
            Fact("level"),
            Fact("one_month", get="month", kind="integer"),
            Fact("all_months", get="all", kind="integer"),
            Fact("source", "Counted in"),
            Fact("ratio", kind="decimal"),
        ],
    ),
)
