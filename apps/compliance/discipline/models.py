from typing import ClassVar

from django.db import models

from apps.disputes.proceedings.models import Proceeding
from apps.members.models import Member, Role, User
from apps.membership.models import Individual
from apps.workflow.records import Record

RESPONDENT, COMPLAINANT = "respondent", "complainant"
# A Panel that may yet have to decide the case never hears of an offer.
NEGOTIATORS = (RESPONDENT, Role.COMPLIANCE, Role.ARC)
OFFICER, COMMITTEE, PANEL_TRACK = "officer", "committee", "panel"
TRACKS = {
    OFFICER: "Summary measure of the compliance officer",
    COMMITTEE: "Summary hearing of the conduct committee",
    PANEL_TRACK: "Disciplinary Panel",
}
# The matters of E.7.1, which alone the compliance officer may deal with summarily.
SUMMARY_MATTERS = {
    "trading": "Trading rules (Section G)",
    "position_limits": "Position reporting and limits (Section P)",
    "off_book": "Block, EFP, EFS, basis or asset allocation trades",
    "delivery_customer": "Not identifying a delivery customer",
    "market_offence": "A market offence other than violence (E.8)",
}
MATTERS = {
    **SUMMARY_MATTERS,
    "violence": "Violence (E.8(a))",
    "trading_misconduct": "Misconduct in trading (E.2.2)",
    "other": "Any other infringement or misconduct",
}


class Complaint(Record):
    """Kept apart from any case: the Member never learns who complained, nor the complainant how the case stands."""

    prefix = "CMP"
    states = {"received": "Received", "answered": "Answered"}
    final_states = ("answered",)
    seen_by = (Role.COMPLIANCE,)
    clerks = (Role.COMPLIANCE,)
    parties = {COMPLAINANT: "complainant"}
    related = ("member", "complainant__member")

    complainant = models.ForeignKey(User, models.PROTECT, related_name="+")
    on_behalf_of = models.CharField(max_length=200, blank=True)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    particulars = models.TextField()
    answer = models.TextField(blank=True)


class Accused(models.Model):
    """A Member, or one of its people. An individual's matter also goes to the Member, which acts for them here."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    individual_name = models.CharField(max_length=200, blank=True)
    individual = models.ForeignKey(Individual, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True

    @property
    def accused(self) -> str:
        return f"{self.individual_name} of {self.member}" if self.individual_name else str(self.member)


class DisciplinaryCase(Accused, Proceeding):
    prefix = "DSC"
    states = {
        "investigating": "Under investigation",
        "reported": "Investigation reported",
        "with_committee": "With the conduct committee",
        "summary_hearing": "Summary hearing",
        "noticed": "Notice served",
        "answered": "Defence closed",
        "referred": "Referred to a Panel",
        "panel": "Before the Disciplinary Panel",
        "breach_found": "Breach found",
        "decided": "Decided",
        "committee_appeal": "On appeal to the conduct committee",
        "appealed": "Appealed",
        "appeals_panel": "Before the Appeals Panel",
        "binding": "Binding",
        "settled": "Settled",
        "warned": "Closed with a warning",
        "dropped": "No further action",
    }
    final_states = ("binding", "settled", "warned", "dropped")
    seen_by = (Role.COMPLIANCE, Role.SECRETARY)
    clerks = (Role.SECRETARY, Role.ARC)
    parties = {RESPONDENT: "member", **Proceeding.parties}
    sides = (RESPONDENT, Role.COMPLIANCE)
    related: ClassVar[tuple[str, ...]] = ("member__membership", "individual", "complaint")

    complaint = models.ForeignKey(Complaint, models.PROTECT, null=True, related_name="cases")
    matter = models.CharField(max_length=20)
    offences = models.PositiveIntegerField(default=1)
    description = models.TextField()
    allegation = models.TextField(blank=True)
    facts_admitted = models.BooleanField(default=False)
    interview = models.JSONField(default=dict)
    excluded_for_absence = models.BooleanField(default=False)
    track = models.CharField(max_length=10, blank=True)
    record_disclosed = models.BooleanField(default=False)
    breach = models.BooleanField(null=True)
    sanctions = models.JSONField(default=dict)
    appeal_grounds = models.JSONField(default=list)
    withdrawal_sought = models.BooleanField(default=False)
    settlement = models.JSONField(default=dict)
    suspended_until = models.DateField(null=True)
    charges = models.JSONField(default=list, help_text="The ids of the fine and the costs, once they bind.")
    not_published_because = models.TextField(blank=True)

    def private_names(self) -> set[str]:
        return super().private_names() | set(filter(None, [self.individual_name]))


class EmergencySuspension(Accused, Record):
    prefix = "EMG"
    states = {"in_force": "In force", "lifted": "Lifted", "lapsed": "Lapsed"}
    final_states = ("lifted", "lapsed")
    seen_by = (Role.EXCHANGE, Role.COMPLIANCE, Role.SECRETARY, Role.DIRECTOR)
    clerks = (Role.EXCHANGE, Role.COMPLIANCE)
    parties = {RESPONDENT: "member"}
    related = ("member__membership", "individual")

    working_days = models.PositiveIntegerField()
    reasons = models.TextField()
