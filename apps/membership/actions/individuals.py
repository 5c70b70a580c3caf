"""Responsible Individuals (B.11, Trading Procedure 14)."""

from datetime import date, time

from django.db.models import QuerySet

from apps.contracts.reference import business_days
from apps.members.models import Category, Role
from apps.membership.limits import LEAVING, REGISTRATION, START
from apps.membership.models import DEPARTMENT, IN_MEMBERSHIP, MEMBER, Individual, Membership
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.rulebook.periods import add_months
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Day, Reason, Text

ON_THE_REGISTER = ("registered", "suspended")


def _earliest_start(act: Act, notice_days: int) -> date:
    """The first day of which today is at least that many Business Days ahead."""
    days = business_days()
    return days.add(days.roll(act.today), notice_days)


def _former_registration(reference: str, name: str) -> Individual:
    """Found by reference and name together, so that the form reveals no other member's staff."""
    number = reference.rpartition("-")[2]
    wanted = Individual.objects.filter(name__iexact=name, state__in=(*ON_THE_REGISTER, "deregistered"))
    former = wanted.filter(pk=int(number)).first() if number.isdecimal() and len(number) < 10 else None
    if former is None:
        raise Refusal.of_field("transfer_from", f"{name} has no registration with that reference.", "TP 14.5")
    if former.state != "deregistered":
        message = f"The former Member has yet to de-register {name}."
        raise Refusal.of_field("transfer_from", message, "TP 14.5(a)", "still_registered")
    if former.suspended_by:
        raise Refusal.of_field("transfer_from", f"{name} is suspended from the Market.", "B.11.6", "suspended")
    return former


def _others(individual: Individual) -> QuerySet[Individual]:
    return individual.membership.individuals.filter(closed_at=None, leaves_on=None).exclude(pk=individual.pk)


@action(
    Membership,
    "Register an individual",
    rule="TP 14.3",
    by=MEMBER,
    source=IN_MEMBERSHIP,
    fields={
        "name": Text(sample="Sample trader"),
        "starts_on": Day(label="Starting day", help_text="At least 3 Business Days ahead, or 2 for a transfer."),
        "authorisation": Text(label="FCA status", sample="Sample approval"),
        "transfer_from": Text(
            required=False, label="Former registration", help_text="For a move from another Member, such as IND-00012."
        ),
    },
)
def register_individual(
    membership: Membership, act: Act, *, name: str, starts_on: date, authorisation: str, transfer_from: str | None
) -> None:
    """Only a registered Responsible Individual may trade for a Member."""
    present = membership.individuals.filter(closed_at=None)
    if transfer_from:
        _former_registration(transfer_from, name)
    if present.filter(name__iexact=name).exists():
        raise Refusal.of_field("name", f"{name} is registered already, or has been put forward.", code="duplicate")
    if membership.firm.category == Category.INDIVIDUAL and present.exists():
        raise Refusal("too_many_individuals", "An Individual Participant has one Responsible Individual.", "B.6.3(c)")
    notice_days, rule = (2, "TP 14.5(b)") if transfer_from else (3, "TP 14.3")
    if act.today > (last := business_days().add(starts_on, -notice_days)):
        message = (
            f"To start on {london(starts_on)} the application was due by {london(last)}, {notice_days} Business Days"
            f" before. Choose {london(_earliest_start(act, notice_days))} or later."
        )
        raise Refusal.of_field("starts_on", message, rule, "short_notice")
    individual = Individual(membership=membership, name=name, starts_on=starts_on, authorisation=authorisation)
    act.say(f"{name} is put forward as a Responsible Individual, in {act.do(individual, 'put_forward')}.")


@action(Individual, "Put forward", rule="TP 14.3", by=SYSTEM, opens=True)
def put_forward(individual: Individual, act: Act) -> None:
    act.say(f"{individual.name} is to start with {individual.membership.firm} on {london(individual.starts_on)}.")
    act.open(REGISTRATION)


@action(Individual, "Registered", rule="B.11.1", by=SYSTEM, opens=True, target="registered")
def register_with_application(individual: Individual, act: Act) -> None:
    act.say(f"{individual.name} is registered as named in the application for membership.")


@action(Individual, "Register", rule="TP 14.3", by=DEPARTMENT, source="applied", target="approved", meets=REGISTRATION)
def register(individual: Individual, act: Act) -> None:
    individual.starts_on = max(individual.starts_on, act.today)
    act.say(f"{individual.name} may trade from {london(individual.starts_on)}.")
    if individual.starts_on > act.today:
        act.open(START, at(individual.starts_on, time.min))
    else:
        act.then("start")


@action(Individual, "Started", rule="TP 14.3", by=SYSTEM, source="approved", target="registered")
def start(individual: Individual, act: Act) -> None:
    act.say(f"{individual.name} is now a Responsible Individual.")


@action(
    Individual,
    "Refuse",
    rule="B.5.1A(b)",
    by=DEPARTMENT,
    source="applied",
    target="refused",
    meets=REGISTRATION,
    fields={"reasons": Reason()},
)
def refuse(individual: Individual, act: Act, *, reasons: str) -> None:
    act.say(f"{individual.name} is not registered.")


@action(
    Individual,
    "De-register",
    rule="B.11.9",
    by=MEMBER,
    fields={"leaves_on": Day(required=False, label="With effect from", help_text="Leave it empty for at once.")},
    tell=Role.EXCHANGE,
)
def deregister(individual: Individual, act: Act, *, leaves_on: date | None) -> None:
    """The individual stays answerable to the Exchange for 12 months."""
    if leaves_on and leaves_on < act.today:
        raise Refusal.of_field("leaves_on", "Notice is given beforehand, so this cannot be in the past.", "TP 14.4")
    individual.leaves_on = leaves_on or act.today
    act.say(f"{individual.name} is de-registered with effect from {london(individual.leaves_on)}.")
    if individual.membership.has_whole_register and not _others(individual).exists():
        act.text += " The Member then has no Responsible Individual, and cannot trade until it registers one (B.11.1)."
    if individual.leaves_on > act.today:
        act.open(LEAVING, at(individual.leaves_on, time.min))
    else:
        act.then("leave")


@action(Individual, "De-registered", rule="B.11.10", by=SYSTEM, target=("deregistered", "withdrawn"))
def leave(individual: Individual, act: Act) -> str:
    if individual.state not in ON_THE_REGISTER:
        act.say(f"{individual.name} will not be registered after all.")
        return "withdrawn"
    individual.leaves_on, individual.answerable_until = act.today, add_months(act.today, 12)
    act.say(
        f"The registration has ended. An investigation may still begin until {london(individual.answerable_until)}."
    )
    return "deregistered"


@action(Individual, "Suspended", rule="B.11.6", by=SYSTEM, source=ANY, target=("suspended",), tell=Role.EXCHANGE)
def suspend(individual: Individual, act: Act, *, source: str) -> str | None:
    """`source` is the case, which ends the suspension with `restore`."""
    individual.suspended_by = sorted({*individual.suspended_by, source})
    act.say(f"{individual.name}'s right to trade is suspended, under {source}.")
    if individual.state != "registered":
        return None
    individual.answerable_until = add_months(act.today, 12)
    return "suspended"


@action(Individual, "Restored", rule="B.11.6", by=SYSTEM, source=ANY, target=("registered",), tell=Role.EXCHANGE)
def restore(individual: Individual, act: Act, *, source: str) -> str | None:
    individual.suspended_by = [each for each in individual.suspended_by if each != source]
    act.say(f"{individual.name}'s suspension under {source} has ended.")
    if individual.state != "suspended" or individual.suspended_by:
        return None
    individual.answerable_until = None
    return "registered"


@action(Individual, "Reinstated", rule="B.8.2", by=SYSTEM, source="deregistered", target=ON_THE_REGISTER)
def reinstate(individual: Individual, act: Act) -> str:
    individual.leaves_on = individual.answerable_until = None
    act.say(f"The Member's expulsion no longer stands, so {individual.name} is registered again.")
    return "suspended" if individual.suspended_by else "registered"
