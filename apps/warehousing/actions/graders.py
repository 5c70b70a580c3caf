"""The register of graders, and who may sit on a panel (GWP E 1.4, E 1.6)."""

from itertools import combinations
from typing import Any

from apps.members.models import Role, User
from apps.rulebook import Refusal
from apps.warehousing.limits import EXCHANGE
from apps.warehousing.models import COCOA, COMMODITIES, ROBUSTA, Grader, Grading, plain
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Pick, Reason, Several, Text


def _unregistered(record: object) -> Any:
    registered = Grader.objects.filter(closed_at=None).values("user")
    return User.objects.filter(role=Role.GRADER, is_active=True).exclude(pk__in=registered)


def _ties_field() -> Several:
    return Several(
        Text(label="Company"),
        default=list,
        max_length=100,
        label="Associated with",
        help_text="Members, by code or name, and other or Related Companies. The employer counts anyway.",
        suggest=lambda grader: grader.ties,
    )


@action(
    Grader,
    "Register a grader",
    rule="GWP E 1.2",
    by=EXCHANGE,
    opens=True,
    fields={
        "user": Pick(_unregistered, "username", label="Grader's login"),
        "commodities": Several(Choice({key: COMMODITIES[key] for key in (COCOA, ROBUSTA)})),
        "ties": _ties_field(),
    },
)
def register_grader(grader: Grader, act: Act, *, user: User, commodities: list[str], ties: list[str]) -> None:
    grader.user, grader.commodities, grader.ties = user, commodities, ties
    act.say(f"{grader} is registered for {' and '.join(commodities)}.")


@action(Grader, "Declare associations", rule="GWP E 1.4.1", by=("person", EXCHANGE), fields={"ties": _ties_field()})
def declare_ties(grader: Grader, act: Act, *, ties: list[str]) -> None:
    """The whole list. A grader never grades for an applicant or an owner that is on it."""
    grader.ties = ties
    act.say(f"{grader} is associated with: {', '.join(ties) or 'no other company'}.")


@action(
    Grader,
    "End the registration",
    rule="GWP E 1.5",
    by=EXCHANGE,
    target="ended",
    fields={"reason": Reason()},
    minor=True,
)
def end_registration(grader: Grader, act: Act, *, reason: str) -> None:
    act.say(f"{grader} is no longer registered.")


def registered(grading: Grading) -> list[Grader]:
    graders = Grader.loaded().filter(closed_at=None, user__is_active=True, user__provider__listed=True).order_by("pk")
    return [grader for grader in graders if grading.commodity in grader.commodities]


def conflict(grading: Grading, grader: Grader) -> str | None:
    if grader.user_id in grading.first_panel:
        return "sat on the panel whose result is under appeal (GWP E 1.6.2(c))."
    if grader.companies & {plain(grading.applicant.code), plain(grading.applicant.name)}:
        return "is associated with the applicant (GWP E 1.4.1)."
    if grader.companies & {plain(owner) for owner in grading.warrants.values_list("owner", flat=True)}:
        return "is associated with the owner (GWP E 1.4.1)."
    return None


def check_companies(graders: list[Grader]) -> None:
    for one, other in combinations(graders, 2):
        if plain(str(one.user.provider)) in other.companies or plain(str(other.user.provider)) in one.companies:
            message = f"{one} and {other} are from the same company, or related ones."
            raise Refusal.of_field("graders", message, "GWP E 1.6.2(a)", "conflict")
