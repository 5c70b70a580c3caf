from datetime import date, datetime

from apps.compliance.defaults.models import DEFAULTER, Default
from apps.disputes.proceedings import timing
from apps.members.models import Role
from apps.rulebook.calendars import end_of, london_date
from apps.rulebook.periods import add_months
from apps.workflow.access import ANYONE
from apps.workflow.acts import london
from apps.workflow.declarations import Due, TimeLimit


def last_day_to_notify(default: Default) -> date:
    assert default.declared_at
    return add_months(london_date(default.declared_at), 3)


def _three_months(default: Default, cause: datetime) -> Due:
    return Due(
        end_of(last_day_to_notify(default)), f"3 months from the declaration at {london(default.declared_at or cause)}."
    )


def _target(key: str, label: str, rule: str, days: int, after: str) -> TimeLimit:
    return TimeLimit(Default, key, label, rule, Role.EXCHANGE, timing.business_days(days, after), "target")


CONSIDERATION = _target("consider", "Declare the default, or take no action", "D.4.1", 1, "the report")
CERTIFICATION = _target("certify", "Settle the contracts and certify the net sums", "D.5.1", 20, "the last step")
COMPLETION = TimeLimit(Default, "complete", "Complete the proceedings", "D.5.1", Role.EXCHANGE, kind="target")
PARTICULARS = TimeLimit(
    Default,
    "list_contracts",
    "Tell the Exchange of every unsettled contract",
    "D.7.3",
    DEFAULTER,
    timing.business_days(2, "the declaration"),
    "target",
)
NOTIFICATION = TimeLimit(
    Default,
    "notification",
    "A contract notified after this may be left out",
    "D.5.9",
    Role.EXCHANGE,
    _three_months,
    "timer",
    extendable=False,
    audience=(ANYONE,),
)
LEAVE_ENDS = TimeLimit(
    Default,
    "leave_ends",
    "The leave to make contracts ends",
    "D.4.4",
    Role.EXCHANGE,
    kind="timer",
    on_miss="end_dealing",
    reversible=False,
)
