"""A new product, or a new version of a product's terms, without a release."""

import json
import tomllib
from datetime import date
from decimal import Decimal
from typing import Any

from apps.contracts.actions.reference import take_effect
from apps.contracts.models import ContractPeriod, TermsVersion
from apps.contracts.reference import reference_data
from apps.members.models import OPERATORS
from apps.rulebook import Period, Reference, Refusal, calculate
from apps.rulebook.calendars import DAY
from apps.rulebook.values import jsonable
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.events import guard
from apps.workflow.fields import Day, Prose, Reason, Text


class TermsText(Prose):
    """TOML as in the data files, or JSON; through the API, also an object."""

    def run_validation(self, data: Any = "") -> Any:
        if isinstance(data, dict):
            data = json.dumps(jsonable(data))
        text = super().run_validation(data)
        try:
            loads: Any = json.loads if text.startswith("{") else tomllib.loads
            return jsonable(loads(text, parse_float=Decimal))
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise Refusal.of_field("terms", f"The terms are neither valid TOML nor valid JSON: {error}.") from None


def check_versions(versions: list[dict[str, Any]], product: str, start: date) -> None:
    """Every product that staff have touched must still load, and this one's dates must work out."""
    trial = Reference({**reference_data(), "versions": versions})
    for touched in {version["product"] for version in versions}:
        trial.catalogue.versions(touched)
    if product not in trial.catalogue:
        return
    daily = trial.catalogue.latest(product).period == "day"
    for ahead in range(1, 13):
        period = Period(start + ahead * DAY, daily=True) if daily else Period.month_of(start).plus_months(ahead)
        try:
            dates = calculate("timetable", product, period, reference=trial).result
        except Refusal as refusal:
            if refusal.code not in ("not_listed", "missing_setting"):
                raise
        else:
            if "last_trading_day" not in dates:
                raise Refusal("invalid", "The timetable must give a last_trading_day.")


@action(
    TermsVersion,
    "Add a product or a version of terms",
    rule="I.1B, I.14",
    by=OPERATORS,
    opens=True,
    fields={
        "product": Text(max_length=80, help_text="An id from the catalogue, or a new one in lower case and hyphens."),
        "terms": TermsText(
            help_text='Only what changes, a key a line: tick = "0.5". Start a new product with like = "an-old-id".'
        ),
        "effective_from": Day(required=False, help_text="Earlier periods keep their terms. A new product needs none."),
        "reason": Reason(label="Notice or reason"),
    },
)
def add_terms(
    record: TermsVersion, act: Act, *, product: str, terms: dict[str, Any], effective_from: date | None, reason: str
) -> None:
    """The terms are checked against their schema, and a year of timetables is tried, before anything changes."""
    data = reference_data()
    known = product in Reference(data).catalogue
    if known and effective_from is None:
        raise Refusal.of_field("effective_from", f"{product} has terms already, so say from when these apply.")
    version = {"product": product, "terms": terms, "effective_from": effective_from}
    try:
        check_versions([*data["versions"], version], product, effective_from or act.today)
    except Refusal as refusal:
        raise Refusal.of_field("terms", refusal.message, refusal.rule) from None
    record.product, record.terms, record.effective_from, record.reason = product, terms, effective_from, reason
    since = f" from {london(effective_from)}" if effective_from else ""
    act.say(f"{product} has new terms{since}." if known else f"{product} is added to the catalogue{since}.")
    take_effect(act, f"the terms of {product} have changed.", product)


@guard
def keep_terms_that_are_relied_on(act: Act) -> None:
    record = act.record
    if isinstance(record, TermsVersion) and act.action and act.action.name == "withdraw":
        others = TermsVersion.objects.filter(closed_at=None).exclude(pk=record.pk).order_by("pk")
        versions = [dict(row) for row in others.values("product", "terms", "effective_from")]
        check_versions(versions, record.product, act.today)
        gone = record.product not in Reference({"versions": versions}).catalogue
        if gone and ContractPeriod.objects.filter(product=record.product).exists():
            message = f"{record.product} has listed periods. To delist it, add a version with withdrawn = true."
            raise Refusal("in_use", message)
