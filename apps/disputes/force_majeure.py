"""How long force majeure has lasted, and what must then follow."""

from datetime import date, datetime

from apps.contracts.reference import business_days
from apps.disputes.models import Case
from apps.rulebook import Refusal
from apps.rulebook.calendars import DAY, london_date
from apps.rulebook.register import Reading
from apps.workflow.acts import Act, london
from apps.workflow.fields import Day

Reading(
    "case-force-majeure",
    "I.18(i)",
    "Force majeure is counted from the last day for delivery (for gasoil, of the range; for soft commodities, from an "
    "earlier time limit if one was missed) to the day on which it is found to have ended, or else to the "
    "determination. Five Business Days bar a Panel's direction on how to deliver; J1.16's five days, which are "
    "calendar days, require invoicing back. So do wheat's five days, and five Business Days for cocoa, robusta and "
    "untendered sugar.",
)


def lasted_until_field() -> Day:
    return Day(required=False, label="Force majeure lasted until", help_text="Empty if it goes on.")


def counted_from(case: Case, act: Act) -> date:
    matter = act.hold(case.matter)
    first = min((datetime.fromisoformat(each["at"]) for each in case.failures), default=case.opened_at)
    missed = [
        london_date(datetime.fromisoformat(each.get("failed_at") or each["at"]))
        for each in case.failures
        if (each.get("deadline") or each.get("failed_at")) and not each["kind"].endswith("payment")
    ]
    return min([matter.delivery_due_on() or london_date(first), *missed * matter.force_majeure_from_any_limit])


def check_limit(case: Case, act: Act, kinds: set[str], lasted_until: date | None) -> str:
    """Refuses a finding that leaves undelivered goods open past the contract's limit. Gives the working."""
    matter, until, due = act.hold(case.matter), lasted_until or act.today, counted_from(case, act)
    if until > act.today:
        raise Refusal.of_field("lasted_until", "That day is still to come. Leave it empty if the event goes on.")
    lasted = f"Force majeure lasted until {london(until)}, and performance was due by {london(due)}."
    days, rule = matter.force_majeure_limit or (0, "")
    limit, unit = due + days * DAY, "days"
    if matter.force_majeure_in_business_days:
        limit, unit = business_days().add(due, days), "Business Days"
    if rule and until >= limit and "invoice_back" not in kinds and matter.can_be_invoiced_back():
        message = f"{lasted} After {days} {unit} the contracts must be invoiced back."
        raise Refusal("must_invoice_back", message, matter.cite(rule))
    return lasted
