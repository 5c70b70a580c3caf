from apps.contracts.presentation import MARKET, period_facts, period_filters
from apps.members.models import OPERATORS
from apps.portal.describing import Collection, Fact, Filter, describe
from apps.positions.models import Import, Position

describe(
    Position,
    Fact("member", get="account.member.code", listed=True, order="account__member__code"),
    Fact("account", get="account.code", listed=True),
    Fact("customer", listed=True),
    *period_facts(),
    Fact("option_type", listed=True),
    Fact("strike", kind="decimal", listed=True),
    Fact("lots", kind="integer", listed=True, order="lots"),
    Fact("price", kind="decimal", listed=True, order="price"),
)
Collection(
    "positions",
    Position,
    "Positions",
    "Positions",
    MARKET,
    [Filter("member", "account__member__code"), Filter("account", "account__code"), *period_filters()],
    related=("account__member", "period"),
)

describe(
    Import,
    Fact("kind", listed=True),
    Fact("file_name", "File", listed=True),
    Fact("rows", kind="integer", listed=True),
    Fact("uploaded_at", get="opened_at", kind="instant", listed=True),
)
Collection("imports", Import, "Imports", "Positions", OPERATORS)
