"""The category, clearing status and privileges that an application or a variation asks for."""

from typing import Any

from django.db.models import QuerySet

from apps.members.models import Category, Member, Privilege
from apps.members.standing import why_not_arranged
from apps.membership.models import CLEARING, Election
from apps.rulebook import Refusal
from apps.workflow.fields import Choice, Flag, Several

COLUMNS = ("category", "ice_block", "privileges", "is_clearing", "sponsored")


def fields(required: bool) -> dict[str, Any]:
    same = "" if required else "Leave it empty for no change."
    return {
        "category": Choice(dict(Category.choices), required=required, help_text=same),
        "ice_block": Flag(default=False, label="ICE Block Member", help_text="Off-book and cross trades only (B.6.5)."),
        "clearing": Choice(CLEARING, required=required, label="Clearing status", help_text=same),
        "privileges": Several(
            Choice(dict(Privilege.choices)),
            required=required,
            label="Trading Privileges" if required else "Further Trading Privileges",
        ),
    }


def clearers(record: object = None) -> QuerySet[Member]:
    return Member.objects.filter(is_clearing=True, category=Category.GENERAL, admitted=True)


def clearing_status(standing: Any) -> str:
    return (
        "clearing_member" if standing.is_clearing else "sponsored_principal" if standing.sponsored else "non_clearing"
    )


def category_words(standing: Any) -> str:
    return Category(standing.category).label + " ICE Block" * standing.ice_block


def clearing_words(standing: Any) -> str:
    return CLEARING[clearing_status(standing)]


def privilege_labels(privileges: list[str]) -> list[str]:
    return [each.label for each in Privilege if each in privileges]


def privilege_words(privileges: list[str]) -> str:
    return ", ".join(privilege_labels(privileges)) or "none"


def words(standing: Any) -> str:
    status = clearing_words(standing)
    return f"{category_words(standing)}, {status}. Trading Privileges: {privilege_words(standing.privileges)}."


def elect(election: Election, category: str, ice_block: bool, clearing: str, privileges: list[str]) -> None:
    election.category, election.ice_block = category, ice_block
    election.is_clearing, election.sponsored = clearing == "clearing_member", clearing == "sponsored_principal"
    election.privileges = [each for each in Privilege.values if each in privileges]
    if refusal := why_not_arranged(category, ice_block, election.is_clearing, None):
        raise Refusal.of_field("clearing", refusal.message, refusal.rule, refusal.code)
    if election.sponsored and (category == Category.INDIVIDUAL or (ice_block and category == Category.GENERAL)):
        message = "A firm of that category cannot be a Sponsored Principal."
        raise Refusal.of_field("clearing", message, "B.10.1", "wrong_category")


def check_clearer(standing: Any, clearer: Member) -> None:
    """The clearer must be able to clear for others, and hold each privilege that the firm holds or asks for."""
    if refusal := why_not_arranged(standing.category, standing.ice_block, standing.is_clearing, clearer):
        raise Refusal.of_field("clearer", refusal.message, refusal.rule, refusal.code)
    if lacking := [each for each in standing.privileges if each not in clearer.privileges]:
        message = f"{clearer} cannot clear for this firm without these Trading Privileges: {privilege_words(lacking)}."
        raise Refusal.of_field("clearer", message, "B.6.1(c)(iv)", "no_privilege")


def columns(election: Any) -> dict[str, Any]:
    return {name: getattr(election, name) for name in COLUMNS}


def check_clients(member: Member, election: Election) -> None:
    """A firm that clears for others must stay able to."""
    clients = ", ".join(member.clears_for.filter(admitted=True).values_list("code", flat=True))
    if clients and not (election.is_clearing and election.category == Category.GENERAL):
        raise Refusal("clears_for_others", f"{member} must first stop clearing for {clients}.", "B.10.1")
