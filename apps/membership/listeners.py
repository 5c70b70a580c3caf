from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from apps.members.models import Member
from apps.membership import permissions
from apps.membership.models import Membership
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.engine import as_system
from apps.workflow.events import Event, guard, on

# The apps whose records are new business. What a firm has contracted already, it must still perform and may dispute.
_NEW_BUSINESS = ("trades", "limits")


@receiver(post_save, sender=Member)
def enter_a_member_that_staff_add(instance: Member, created: bool, raw: bool, **signal: Any) -> None:
    """An approved applicant is not admitted yet when its row is made, and has its record already."""
    if created and instance.admitted and not raw:
        as_system(Membership(member=instance), "enter")


@on(
    *(
        f"individual.{name}"
        for name in ("register_with_application", "start", "leave", "suspend", "restore", "reinstate")
    )
)
def follow_the_register(event: Event) -> None:
    membership = event.act.hold(event.record.membership)
    if membership.has_whole_register:
        permissions.change(membership.firm, has_individual=membership.individuals.filter(state="registered").exists())


@guard
def only_members_start_new_business(act: Act) -> None:
    if not (act.action and act.action.opens and act.user and act.record._meta.app_label in _NEW_BUSINESS):
        return
    if former := Member.objects.filter(pk=act.user.member_id or 0, admitted=False).first():
        raise Refusal("not_a_member", f"{former} is not a Member at present, so it cannot do this.", "B.1.1")
