from django.db import models

from apps.contracts.models import ContractPeriod
from apps.members.models import OPERATORS, Account, Member, Provider, User
from apps.workflow.access import Guarded
from apps.workflow.columns import FigureField
from apps.workflow.records import Record


class Position(Guarded):
    """Lots held at one price. Short is negative. An option's price is its premium."""

    parties = {"holder": "account__member"}

    # PostgreSQL checks a foreign key row by row, which would triple the time of a large import. Django still protects.
    period = models.ForeignKey(
        ContractPeriod, models.PROTECT, related_name="positions", db_index=False, db_constraint=False
    )
    account = models.ForeignKey(Account, models.PROTECT, related_name="positions", db_constraint=False)
    customer = models.CharField(max_length=100, blank=True)
    lots = models.IntegerField()
    price = FigureField()
    option_type = models.CharField(max_length=4, blank=True)
    strike = FigureField(null=True)
    start_date = models.DateField(null=True, help_text="The first pricing day of a balance-of-month contract.")
    source = models.CharField(max_length=20, blank=True, help_text="The reference of the import, trade or exercise.")

    class Meta:
        indexes = [models.Index(fields=["period", "account"], name="position_of_period")]

    def __str__(self) -> str:
        return f"Position {self.pk}"


class Import(Record):
    """One file, from its receipt until it is loaded or turned down."""

    prefix = "IMP"
    states = {
        "checking": "Being checked",
        "checked": "Ready to load",
        "applying": "Being loaded",
        "applied": "Loaded",
        "refused": "Not loaded: it has faults",
        "repeated": "Not loaded: sent before",
        "discarded": "Discarded",
    }
    final_states = ("applied", "refused", "repeated", "discarded")
    failed_states = ("refused", "repeated")
    usual_course = ("checking", "checked", "applying", "applied")
    resting_states = WORKING = ("checking", "applying")
    seen_by = OPERATORS
    parties = {"uploader": "uploaded_by", "member": "member", "provider": "provider"}
    related = ("uploaded_by", "member", "provider", "repeats")

    kind = models.CharField(max_length=20)
    file_name = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64, default="")
    options = models.JSONField(default=dict, help_text="What the uploader settled for the reader.")
    priced_at = models.CharField(max_length=10, blank=True, default="", help_text="Of positions, if the sender says.")
    again = models.BooleanField(default=False)
    uploaded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    provider = models.ForeignKey(Provider, models.PROTECT, null=True, related_name="+")
    attempts = models.PositiveSmallIntegerField(default=0)

    rows = models.PositiveIntegerField(default=0)
    summary = models.TextField(blank=True)
    preview = models.JSONField(default=list)
    skipped = models.JSONField(default=list)
    ignored = models.JSONField(default=list, help_text="The headings of the columns that are not read.")
    fault_count = models.PositiveIntegerField(default=0)
    faults = models.JSONField(default=list, help_text="The first of them. A document lists them all.")
    fingerprint = models.CharField(max_length=64, blank=True, help_text="Of the rows, where twice would do harm.")
    repeats = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    class Meta:
        indexes = [models.Index(fields=["state", "fingerprint"], name="import_by_state")]
