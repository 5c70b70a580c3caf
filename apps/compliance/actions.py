from apps.compliance.models import Offence
from apps.members.models import Role
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, action


@action(Offence, "Reported", rule="E.10(d)", by=SYSTEM, opens=True, tell=Role.COMPLIANCE)
def report(offence: Offence, act: Act) -> None:
    act.say(offence.description)


@action(Offence, "Withdrawn", by=SYSTEM, target="withdrawn", tell=Role.COMPLIANCE)
def withdraw(offence: Offence, act: Act, *, because: str) -> None:
    act.say(because)
