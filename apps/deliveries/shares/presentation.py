from typing import Any

from apps.contracts.presentation import MARKET
from apps.deliveries.securities import presentation  # noqa: F401
from apps.deliveries.shares.actions.details import KINDS
from apps.deliveries.shares.models import CorporateAction, Share, ShareDelivery
from apps.members.models import STAFF
from apps.portal.describing import Collection, Fact, Filter, Panel, Related, Table, Viewer, describe
from apps.portal.formatting import in_words


def _detail(name: str, label: str = "", kind: str = "text", listed: bool = False) -> Fact:
    return Fact(name, label, f"details.{name}", kind, listed=listed)


def _price_unit(row: object, unit: str) -> str:
    return "Hundredths, such as pence" if unit == "minor" else "Whole currency units"


def _expiry(share: Share) -> str:
    nth = ("First", "Second", "Third", "Fourth")[share.details["expiry_week"] - 1]
    return f"{nth} {share.details['expiry_weekday'].capitalize()}"


describe(
    Share,
    Fact("code", listed=True, order="code"),
    Fact("name", listed=True, order="name"),
    Fact("isin", "ISIN", listed=True),
    _detail("currency", listed=True),
    Fact("price_unit", "Priced in", "details.price_unit", display=_price_unit),
    _detail("lot_size", "Standard lot", "integer", listed=True),
    _detail("tick", kind="decimal"),
    _detail("edsp_increment", "EDSP increment", "decimal"),
    _detail("trading_ceases_at"),
    Fact("futures_expire", get=_expiry),
    _detail("reference_days", "Business days to the EDSP", "integer"),
    _detail("settlement_days", "Market days to settlement", "integer"),
    _detail("settlement_system", listed=True),
    _detail("settlement_system_close", "It stops settling at"),
    _detail("system_calendar", "Its calendar"),
    Table(
        "contracts",
        "Contracts",
        lambda share, viewer: share.contracts.all(),
        [Fact("product"), Fact("kind", get=lambda contract: KINDS[contract.kind][1].capitalize())],
    ),
    Table(
        "package",
        "Delivered with each share",
        lambda share, viewer: share.package,
        [Fact("name"), Fact("isin", "ISIN"), Fact("per_share", kind="decimal")],
    ),
    Related("corporate-actions", "share", without=("share",)),
)
Collection(
    "shares",
    Share,
    "Shares",
    "Registers",
    MARKET,
    [Filter("code"), Filter("isin"), Filter("name", lookup="icontains")],
    "The List of Contract Details. The Exchange announces a corporate action from the share's page.",
)


def _holdings(record: CorporateAction, viewer: Viewer) -> Any:
    rows = record.holdings.select_related("account__member")
    return rows if viewer.sees(STAFF) else rows.filter(account__member__pk=viewer.user.member_id or 0)


describe(
    CorporateAction,
    Fact("share", kind="link", listed=True, order="share__name"),
    Fact("event", listed=True, display=in_words),
    Fact("cum_day", "Last day with the entitlement", kind="date", listed=True, order="cum_day"),
    Fact("terms", get="inputs", kind="object"),
    Fact("new_share", kind="object"),
    Fact("notice", kind="link"),
    Table(
        "series",
        "Each series",
        lambda record, viewer: record.series,
        [
            Fact("series"),
            Fact("method", get=lambda row: row["method"].replace("_", " ")),
            Fact("ratio", kind="decimal"),
            Fact("price", "Closing price", kind="decimal"),
            Fact("lot", kind="integer"),
            Fact("new_lot", kind="integer"),
            Fact("new_price", "New strike or reference price", kind="decimal"),
            Fact("due", "Due to one long lot", kind="decimal"),
        ],
        wide=True,
    ),
    Table(
        "holdings",
        "Positions adjusted",
        _holdings,
        [
            Fact("account", get=lambda row: str(row.account)),
            Fact("before", "Series"),
            Fact("lots", kind="integer"),
            Fact("after", "Now"),
            Fact("amount", "Owed to the member", kind="money"),
        ],
    ),
    Fact("working", kind="list", on_page=False),
    Panel("portal/working_panel.html", lambda record, viewer: record.working),
)
Collection(
    "corporate-actions",
    CorporateAction,
    "Corporate actions",
    "Registers",
    MARKET,
    [Filter("share", "share__code"), Filter("event")],
    "Events such as rights issues and dividends, and how each adjusts the futures and options on its share.",
)

describe(
    ShareDelivery,
    Fact("origin", "Arises from"),
    Fact("lot_size", "Shares in a lot", kind="integer"),
    Fact("price_unit", "Priced in", display=_price_unit),
    Fact("package", "Together with", "package_words", "list"),
)
