"""What each body may impose, and what follows once it binds."""

from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import Any

from apps.compliance.discipline import exclusion, limits
from apps.compliance.discipline.models import DisciplinaryCase
from apps.disputes.proceedings import charges
from apps.disputes.proceedings.models import Charge
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of
from apps.rulebook.periods import add_months
from apps.rulebook.register import Reading
from apps.workflow.acts import Act, london
from apps.workflow.fields import Choice, Flag, Money, Text, Whole

WHEN_BINDING = Reading(
    "sanctions-take-effect",
    "E.4.10",
    "On every track a sanction takes effect only when it binds: once the time to appeal has ended or been waived, or "
    "the appeal has been decided. An individual's fine and costs are collected through their Member.",
)
ON_APPEAL = Reading(
    "committee-appeal-cap",
    "TP 10.3(c)",
    "When the conduct committee raises the compliance officer's fine on appeal, its own limits under E.7.0 apply.",
)
_FIELDS: dict[str, Any] = {
    "reprimand": Choice(("warning", "reprimand", "censure"), required=False),
    "fine": Money(required=False, label="Fine (GBP)", help_text="In all, for every offence in the case."),
    "exclusion_days": Whole(min_value=1, max_value=3650, required=False, label="Exclusion from the Market (days)"),
    "suspension_months": Whole(min_value=1, required=False, label="Suspension of the individual (months)"),
    "disqualification": Text(required=False, help_text="From the board, committees and panels: who, and how long."),
    "restitution": Text(required=False, max_length=2000, help_text="What must be done or repaid, and to whom."),
    "recommend_expulsion": Flag(default=False, label="Recommend expulsion to the Directors"),
    "costs": Money(required=False, label="Costs (GBP)"),
    "costs_against": Choice({"respondent": "The respondent", "exchange": "The Exchange"}, default="respondent"),
    "days_to_pay": Whole(min_value=1, max_value=3650, default=14, help_text="From when the decision binds."),
}


@dataclass(frozen=True)
class Powers:
    who: str
    rule: str
    without: tuple[str, ...]
    most_months: int
    individuals_fine: Decimal | None = None
    members_fine: Decimal | None = None

    def fields(self) -> dict[str, Any]:
        return {name: field for name, field in _FIELDS.items() if name not in self.without}

    def impose(self, case: DisciplinaryCase, given: dict[str, Any]) -> dict[str, Any]:
        """The sanctions as they are kept, if this body may impose them."""
        cap, whom = (
            (self.individuals_fine, "an individual") if case.individual_name else (self.members_fine, "a Member")
        )
        if cap and (given["fine"] or 0) > cap * case.offences:
            total = f", so £{cap * case.offences:,} for these {case.offences}" * (case.offences > 1)
            message = f"{self.who} may fine {whom} up to £{cap:,} for each offence{total}."
            raise Refusal.of_field("fine", message, self.rule, "over_limit")
        if months := given.get("suspension_months"):
            if not case.individual_name:
                raise Refusal.of_field("suspension_months", "Only an individual can be suspended here.", "E.4.11(f)")
            if months > self.most_months:
                message = f"{self.who} may suspend an individual for up to {self.most_months} months."
                raise Refusal.of_field("suspension_months", message, self.rule, "over_limit")
            if given.get("exclusion_days"):
                raise Refusal.of_field("exclusion_days", "Give a suspension or an exclusion, not both.", self.rule)
        kept = {name: given[name] for name in self.fields() if given[name]}
        return {name: str(value) if isinstance(value, Decimal) else value for name, value in kept.items()}


_FORMAL = ("suspension_months", "disqualification", "restitution", "recommend_expulsion", "costs", "costs_against")
_COMMITTEE = (3, Decimal(25_000), Decimal(250_000))
OFFICER = Powers("The compliance officer", "TP 10.1", _FORMAL, 0, Decimal(20_000), Decimal(20_000))
COMMITTEE = Powers("The committee", "E.7.0(a)", ("recommend_expulsion", "exclusion_days"), *_COMMITTEE)
COMMITTEE_ON_APPEAL = Powers("The committee", "E.7.0(a)", ("recommend_expulsion",), *_COMMITTEE)
PANEL = Powers("A Panel", "E.4.11(f)", ("exclusion_days",), 36)


def in_words(sanctions: dict[str, Any]) -> str:
    def pounds(name: str) -> str:
        return f"£{Decimal(sanctions.get(name, 0)):,.2f}"

    get = sanctions.get
    parts = {
        "reprimand": f"a {get('reprimand')}",
        "fine": f"a fine of {pounds('fine')}",
        "exclusion_days": f"exclusion from the Market for {get('exclusion_days')} days",
        "suspension_months": f"suspension for {get('suspension_months')} months",
        "disqualification": f"disqualification ({get('disqualification')})",
        "restitution": f"restitution ({get('restitution')})",
        "recommend_expulsion": "a recommendation of expulsion",
        "costs": f"costs of {pounds('costs')}{' against the Exchange' * (get('costs_against') == 'exchange')}",
    }
    return "; ".join(words for name, words in parts.items() if get(name)) or "no sanction"


def only_costs(sanctions: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in sanctions.items() if name in ("costs", "costs_against", "days_to_pay")}


def bind(case: DisciplinaryCase, act: Act) -> None:
    sanctions = case.sanctions
    owed = {"Disciplinary fine": sanctions.get("fine")}
    if sanctions.get("costs_against") != "exchange":
        owed["Costs of disciplinary proceedings"] = sanctions.get("costs")
    case.charges = [
        charges.levy(act, case.member, Decimal(amount), "GBP", what, "E.4.11", in_ledger=False).pk
        for what, amount in owed.items()
        if amount
    ]
    if case.charges:
        act.open(limits.PAYMENT, end_of(act.today + timedelta(days=sanctions.get("days_to_pay", 14))))
    if case.excluded_for_absence:
        case.excluded_for_absence = False
        exclusion.readmit(case, act, absence(case))
    if sanctions.get("suspension_months") or sanctions.get("exclusion_days"):
        last_day = add_months(act.today, sanctions.get("suspension_months", 0))
        case.suspended_until = last_day + timedelta(days=sanctions.get("exclusion_days", 0))
        exclusion.exclude(case, act, case.reference)
        act.open(limits.SUSPENSION_ENDS, end_of(case.suspended_until))
        act.text += f" {case.accused} may not trade until the end of {london(case.suspended_until)}."
    if sanctions.get("recommend_expulsion"):
        case.admit(Role.DIRECTOR)
        act.open(limits.EXPULSION)
    case.admit(Role.ARC)
    act.open(limits.PUBLICITY)


def unbind(case: DisciplinaryCase, act: Act) -> None:
    """The time to appeal has been reopened. The case's own fields and deadlines are back as they were."""
    for charge in Charge.objects.filter(subject=case.reference, rule="E.4.11").exclude(amount=0):
        act.do(charge, "restate", amount=Decimal(0), reason="The time to appeal was reopened.")
    exclusion.readmit(case, act, case.reference)


def absence(case: DisciplinaryCase) -> str:
    """Tells an exclusion for not attending from the case's own sanction."""
    return f"{case.reference} (absence)"
