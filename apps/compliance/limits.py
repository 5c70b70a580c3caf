"""The time limits of an offence and its fine."""

from functools import partial

from apps.compliance.models import OFFENDER, Fine, Offence
from apps.disputes.proceedings import timing
from apps.disputes.proceedings.appeals import Window
from apps.disputes.proceedings.models import CHAIR
from apps.members.models import Role
from apps.rulebook.register import Reading
from apps.workflow.acts import Act
from apps.workflow.declarations import TimeLimit

Reading(
    "fine-overdue",
    "E.10(e)",
    "A fine of either category is due 7 days after its demand, or after the notice that an appeal has failed. It is "
    "overdue only once the time to appeal has passed too.",
)
PRIVATE = (OFFENDER, Role.COMPLIANCE)
ENQUIRY = TimeLimit(
    Offence, "explanation", "Answer the compliance officer", "E.10(d)", OFFENDER, audience=PRIVATE, kind="right"
)
PAYMENT = TimeLimit(
    Fine, "payment", "Pay the fine", "E.10(e)", OFFENDER, timing.days(7, "the notice"), on_miss="fall_overdue"
)


def withdraw_infringement(fine: Fine, act: Act) -> None:
    for offence in Offence.objects.filter(subject=fine.reference, rule=PAYMENT.rule).exclude(state="withdrawn"):
        act.do(offence, "withdraw", because="The fine is not overdue after all: its time was reopened.")


_window = partial(Window, Fine, on_end="end_appeal_time", on_reopened=withdraw_infringement)
# By who imposed the fine.
APPEALS = {
    Role.COMPLIANCE: _window(
        "appeal", "E.10(d)(iii)", timing.business_days(5, "the notice"), label="Appeal to the ARC"
    ),
    Role.ARC: _window(
        "panel_appeal", "E.7.0(c)", timing.days(7, "notification"), label="Appeal to a Disciplinary Panel"
    ),
}

_target = partial(TimeLimit, Fine, kind="target")
ARC_DECISION = _target("arc", "Decide the referral", "E.10(d)(ii)", Role.ARC, timing.business_days(20, "the referral"))
CONVENING = _target("convening", "Convene the Panel", "E.4.4", Role.SECRETARY, timing.business_days(5, "the appeal"))
APPEAL_DECISION = _target("decision", "Decide the appeal", "E.10(d)", CHAIR, timing.business_days(20, "its arrival"))
WAIVER = _target("waiver", "Answer the request to waive", "E.10(f)", Role.DIRECTOR, timing.business_days(10, "asking"))
