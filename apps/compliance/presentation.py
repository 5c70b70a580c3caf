from apps.compliance.models import Offence
from apps.contracts.presentation import MARKET
from apps.portal.describing import Collection, Fact, Filter, describe

describe(
    Offence,
    Fact("member", get="member.code", listed=True, order="member__code"),
    Fact("item", listed=True, order="item"),
    Fact("rule", listed=True),
    Fact("subject", "Arose on", listed=True),
    Fact("reported_at", "Reported", "opened_at", "instant", listed=True, order="opened_at"),
    Fact("description"),
)
Collection(
    "offences",
    Offence,
    "Offences",
    "Proceedings",
    MARKET,
    [Filter("member", "member__code"), Filter("item")],
    "Reports to the compliance officer. A recorded offence is not yet a fine.",
)
