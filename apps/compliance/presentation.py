from apps.compliance.limits import PRIVATE
from apps.compliance.models import Fine, Offence
from apps.compliance.schedule import ITEMS
from apps.contracts.presentation import MARKET
from apps.disputes.proceedings.presentation import describe_proceeding
from apps.members.models import Role
from apps.portal.describing import Collection, Fact, Filter, Related, describe
from apps.portal.formatting import in_words


def _item(row: Offence | Fine, item: str) -> str:
    return f"{item} ({ITEMS[item]})" if item in ITEMS else item


describe(
    Offence,
    Fact("member", get="member.code", listed=True, order="member__code"),
    Fact("item", listed=True, order="item", display=_item),
    Fact("rule", listed=True),
    Fact("subject", "Arose on", listed=True),
    Fact("reported_at", "Reported", "opened_at", "instant", listed=True, order="opened_at"),
    Fact("in_the_schedule", "In the Schedule as", lambda offence: ITEMS.get(offence.item), on_page=False),
    Fact("delivery", kind="link"),
    Fact("description"),
    Related("fines", "offence", "Fine", PRIVATE, without=("member", "item", "published_at")),
)
Collection(
    "offences",
    Offence,
    "Offences",
    "Proceedings",
    MARKET,
    [Filter("member", "member__code"), Filter("item")],
    "Reports to the compliance officer. A recorded offence is not yet a fine.",
    queues={Role.COMPLIANCE: Offence.resting_states},
)

describe(
    Fine,
    Fact("member", get="member.code", listed=True, order="member__code"),
    Fact("item", get="offence.item", listed=True, display=_item),
    Fact("currency", listed=True),
    Fact("amount", get=lambda fine: fine.amount if fine.imposed_by else None, kind="money", listed=True),
    Fact("offence", kind="link", audience=PRIVATE),
    Fact("description", "What was reported", "offence.description"),
    Fact("imposed_by", get=lambda fine: fine.imposed_by and Role(fine.imposed_by).label),
    Fact("working"),
    Fact("received", get=lambda fine: fine.received or None, kind="money"),
    Fact("costs", "Costs owed, GBP", lambda fine: fine.costs or None, "money"),
    Fact("outcome", display=in_words),
)
describe_proceeding(Fine)
Collection(
    "fines",
    Fine,
    "Fines",
    "Proceedings",
    (Role.MEMBER, Role.COMPLIANCE, Role.ARC, Role.SECRETARY, Role.PANELLIST, Role.DIRECTOR),
    [Filter("member", "member__code")],
    "Only the member, Compliance and the body that hears it can see a fine. Those that are published are notices.",
    followed=True,
    queues={Role.COMPLIANCE: Fine.resting_states},
)
