"""The Delivery Panel (I.18(c)) and the Delivery Appeals Panel (I.19(c))."""

from apps.disputes.models import CHAIRMAN, Case
from apps.disputes.proceedings.models import Panellist
from apps.disputes.proceedings.panels import Bench
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.rulebook.register import Reading

Reading("case-chairman-interested", "I.19(c)", "A Chairman with an interest appoints a stand-in, as one who sat does.")


def presiding(case: Case) -> Panellist | None:
    """The Chairman, unless barred from the appeal."""
    chairman = Panellist.serving(Role.COMMITTEE).filter(is_chairman=True).first()
    return chairman if chairman and not APPEALS_PANEL.why_not(case, chairman) else None


def _chaired_by_the_chairman(case: Case, members: list[Panellist], chair: Panellist) -> None:
    if case.state == "appealed" and (chairman := presiding(case)) and chair != chairman:
        message = f"The Chairman, {chairman}, did not sit before, and so must sit on the appeal and chair it."
        raise Refusal.of_field("chair" if chairman in members else "members", message, "I.19(c)")


DELIVERY_PANEL = Bench("Delivery Panel", "I.18(c)", ("panel",), (Role.COMMITTEE,), (CHAIRMAN, Role.EXCHANGE))
APPEALS_PANEL = Bench(
    "Delivery Appeals Panel",
    "I.19(c)",
    ("appeals_panel",),
    (Role.COMMITTEE,),
    (CHAIRMAN,),
    check=_chaired_by_the_chairman,
)
