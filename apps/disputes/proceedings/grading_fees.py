"""Raises the fees of grading as charges. They are heard of here, because `warehousing` lies above the charges."""

from apps.disputes.proceedings import charges
from apps.disputes.proceedings.models import Charge
from apps.rulebook import Refusal
from apps.rulebook.register import Setting
from apps.warehousing import fees
from apps.warehousing.models import APPLICANT, COCOA
from apps.workflow.acts import Act
from apps.workflow.events import Event, guard, on

APPEAL_FEE = "Grading appeal fee"


def _charge(event: Event, setting: Setting[fees.Fee], what: str) -> None:
    grading = event.record
    if due := fees.fee_for(setting, grading, event.act.today):
        charges.levy(event.act, grading.applicant, *due, what, setting.rule)


@on("grading.apply_for_cocoa_grading", "grading.apply_for_robusta_grading")
def charge_for_grading(event: Event) -> None:
    _charge(event, fees.GRADING, "Grading fee")


@on("grading.appeal", "grading.appeal_ffa")
def charge_for_the_appeal(event: Event) -> None:
    _charge(event, fees.APPEAL, APPEAL_FEE)


@on("grading.withdraw_application")
def charge_for_a_withdrawn_sample(event: Event) -> None:
    before = event.record.journal.filter(sequence__lt=event.entry.sequence).order_by("sequence").last()
    if event.record.commodity == COCOA and before.state == "received" and APPLICANT in event.act.capacities:
        _charge(event, fees.WITHDRAWAL, "Fee for withdrawing a sample")


@guard
def never_refund_an_appeal_fee(act: Act) -> None:
    charge = act.record
    reducing = isinstance(charge, Charge) and act.action and act.action.name == "reduce"
    if reducing and charge.what == APPEAL_FEE and charge.received:
        raise Refusal("not_allowed", "A grading appeal fee is never reimbursed once it is paid.", "GWP E 1.8.2")
