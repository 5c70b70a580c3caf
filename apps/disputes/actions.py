from typing import Any

from apps.disputes.models import Case
from apps.members.models import OPERATORS
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, action


@action(Case, "Failure recorded", rule="I.17(a)", by=SYSTEM, tell=OPERATORS)
def record_failure(case: Case, act: Act, *, failure: dict[str, Any]) -> None:
    act.say(f"{'A further failure joins the case' if case.failures else 'A case opens'}. {failure['text']}")
    case.failures = [*case.failures, failure]


@action(Case, "Failure withdrawn", rule="I.17(a)", by=SYSTEM, target=("withdrawn",), tell=OPERATORS)
def withdraw_failure(case: Case, act: Act, *, deadline: int, because: str) -> str | None:
    case.failures = [each for each in case.failures if each["deadline"] != deadline]
    act.say(because)
    return None if case.failures else "withdrawn"
