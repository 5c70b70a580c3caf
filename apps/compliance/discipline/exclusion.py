"""Who is accused, and keeping them from the Market."""

from typing import Any

from apps.compliance.discipline.models import Accused
from apps.members.models import Member
from apps.membership.models import IN_MEMBERSHIP
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.fields import Pick, Text


def accused_fields(if_empty: str) -> dict[str, Any]:
    return {
        "member": Pick(lambda record: Member.objects.all(), "code"),
        "individual": Text(required=False, help_text=f"A name, as it is registered. Leave it empty for {if_empty}."),
    }


def identify(record: Accused, act: Act, member: Member, name: str | None) -> None:
    """Refuses someone who has passed out of the Exchange's jurisdiction."""
    membership, name = member.membership, " ".join((name or "").split())
    registered = membership.individuals.filter(name__iexact=name, state__in=("registered", "suspended", "deregistered"))
    individual = registered.order_by("pk").last()
    if individual and (last := individual.answerable_until) and act.today > last:
        message = (
            f"Notice to {individual.name} had to be given by {london(last)}, 12 months after they could last trade."
        )
        raise Refusal.of_field("individual", message, "B.11", "out_of_jurisdiction")
    if not individual and membership.jurisdiction_until and act.today > membership.jurisdiction_until:
        message = f"The Exchange's jurisdiction over {member} ended on {london(membership.jurisdiction_until)}."
        raise Refusal.of_field("member", message, "B.1.7(b)", "out_of_jurisdiction")
    record.member, record.individual, record.individual_name = (
        member,
        individual,
        individual.name if individual else name,
    )


def exclude(record: Accused, act: Act, source: str, ground: str = "discipline") -> None:
    """Someone who is not on the register cannot trade anyway, so for them the record itself is all there is."""
    if record.individual:
        act.do(record.individual, "suspend", source=source)
    elif not record.individual_name and act.hold(record.member.membership).state in IN_MEMBERSHIP:
        act.do(record.member.membership, "suspend_under", ground=ground, source=source, permissions=["trade"])


def readmit(record: Accused, act: Act, source: str) -> None:
    if record.individual and source in act.hold(record.individual).suspended_by:
        act.do(record.individual, "restore", source=source)
    for suspension in record.member.membership.in_force().filter(source=source):
        act.do(record.member.membership, "end_term", qualifier=str(suspension.pk))
