"""What an exercise tells the apps below."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from apps.contracts.models import ContractPeriod
from apps.members.models import Account
from apps.workflow.events import Event

# Once for each series and exercise day, when its writers have been assigned. Read it with `SharesExercised.of`.
# Data: period (id), day, option_type, strike, and holders and writers: each a list of {account (id), lots}.
SHARES_EXERCISED = "option.shares_exercised"


@dataclass(frozen=True)
class SharesExercised:
    """Lots are positive on both sides. A call's holders buy the shares, and a put's holders sell them.

    The sides differ in total only if the positions do not balance. The clearing house then stands for the rest.
    """

    period: ContractPeriod
    day: date
    option_type: str
    strike: Decimal
    holders: list[tuple[Account, int]]
    writers: list[tuple[Account, int]]

    @classmethod
    def of(cls, event: Event) -> "SharesExercised":
        data = event.data
        sides = data["holders"], data["writers"]
        accounts = Account.objects.select_related("member").in_bulk({row["account"] for side in sides for row in side})
        holders, writers = ([(accounts[row["account"]], row["lots"]) for row in side] for side in sides)
        period, day = ContractPeriod.objects.get(pk=data["period"]), date.fromisoformat(data["day"])
        return cls(period, day, data["option_type"], Decimal(data["strike"]), holders, writers)
