from typing import Any

from apps.disputes.proceedings.presentation import describe_proceeding
from apps.members.models import Category, Member, Role
from apps.membership import electing, permissions
from apps.membership.models import (
    CLEARER,
    DEPARTMENT,
    OFFICIALS,
    Change,
    Decision,
    Individual,
    Membership,
    Suspension,
)
from apps.portal.describing import FOR_ALL, Collection, Fact, Filter, Related, Table, describe
from apps.workflow.access import INSIDERS

WITH_CLEARER = (INSIDERS, CLEARER)
DEPOSITS = {"held": "£2,000 held", "kept": "£2,000 kept", "to_return": "£2,000 to return", "returned": "Returned"}
OUTCOMES = {"confirm": "Confirmed", "amend": "Amended", "revoke": "Revoked"}


def _permission(name: str, label: str) -> Fact:
    return Fact(name, label, f"member.{name}", "boolean", WITH_CLEARER)


def _proposed(membership: Membership) -> str | None:
    standing = "agreed" if membership.clearer_agreed else "yet to confirm"
    return f"{membership.proposed_clearer} ({standing})" if membership.proposed_clearer else None


def _clients(membership: Membership, viewer: Any) -> Any:
    return Member.objects.filter(clearer=membership.member, admitted=True) if membership.member else ()


def _varied(words: Any) -> Any:
    return lambda change: words(change) if change.subject == "variation" else None


describe(
    Membership,
    Fact("code", get="standing.code", audience=FOR_ALL, listed=True, order="code"),
    Fact("name", get="standing.name", audience=FOR_ALL, listed=True, order="name"),
    Fact("category", get=lambda row: electing.category_words(row.standing), audience=FOR_ALL, listed=True),
    Fact("clearing", get=lambda row: electing.clearing_words(row.standing), audience=FOR_ALL, listed=True),
    Fact("clearer", "Clears through", "member.clearer.code", audience=WITH_CLEARER, listed=True),
    Fact("proposed_clearer", get=_proposed),
    Fact(
        "privileges",
        "Trading Privileges",
        lambda row: electing.privilege_labels(row.standing.privileges),
        "list",
        FOR_ALL,
        listed=True,
    ),
    _permission("may_trade", "May trade"),
    _permission("may_accept_allocations", "May accept allocations"),
    Fact("may_clear", get=lambda row: row.member and row.member.is_clearing and row.member.may_clear, kind="boolean"),
    Fact("defaulter_since", "Declared a defaulter", "member.defaulter_since", "instant", WITH_CLEARER),
    Fact("effective_at", "Member from", kind="instant"),
    Fact("office"),
    Fact("authorisation"),
    Fact("first_individual", "First Responsible Individual"),
    Fact("subscription_due", "Subscription owed (GBP)", kind="money"),
    Fact("resigns_on", "Notice of resignation ends", kind="date"),
    Fact("jurisdiction_until", "Within the Exchange's jurisdiction until", kind="date"),
    Table(
        "suspensions",
        "Suspensions",
        lambda row, viewer: Suspension.objects.filter(membership=row),
        [
            Fact("id", "No.", "pk", "integer"),
            Fact("ground", get=str),
            Fact("permission", get=permissions.extent),
            Fact("began_at", "From", kind="instant"),
            Fact("last_day", kind="date"),
            Fact("ended_at", "Ended", kind="instant"),
        ],
        wide=True,
    ),
    Table("clears_for", "Clears for", _clients, [Fact("code"), Fact("name")]),
    Related("responsible-individuals", "membership", without=("member",)),
    Related("membership-changes", "membership", without=("member",)),
    Related("membership-decisions", "membership", without=("firm", "outcome", "published_at")),
)
Collection(
    "members",
    Membership,
    "Members and applications",
    "Membership",
    (*OFFICIALS, Role.MEMBER, Role.APPLICANT),
    [
        Filter("code"),
        Filter("name", lookup="icontains"),
        Filter("category", "member__category", dict(Category.choices)),
    ],
    "Each firm's category, privileges, clearing arrangements and standing. A firm sees itself and whom it clears for.",
    followed_by=(Role.APPLICANT,),
)

describe(
    Individual,
    Fact("name", listed=True, order="name"),
    Fact("member", get="membership.member.code", listed=True, order="membership__code"),
    Fact("starts_on", "From", kind="date", listed=True, order="starts_on"),
    Fact("leaves_on", "De-registered from", kind="date", listed=True),
    Fact("authorisation", "FCA status"),
    Fact("suspended_by", "Suspended under", kind="list"),
    Fact("answerable_until", "An investigation may begin until", kind="date"),
    Fact("membership", kind="link"),
)
Collection(
    "responsible-individuals",
    Individual,
    "Responsible Individuals",
    "Membership",
    (Role.EXCHANGE, Role.COMPLIANCE),
    [Filter("member", "membership__code"), Filter("name", lookup="icontains")],
    "The people who may trade for each Member.",
)

describe(
    Change,
    Fact("member", get="membership.member.code", listed=True),
    Fact("subject", "About", get=lambda row: Change.SUBJECTS.get(row.subject, "Its membership"), listed=True),
    Fact("sought", "Asks to be", _varied(electing.words)),
    Fact("particulars"),
    Fact("new_name"),
    Fact("membership", kind="link"),
    Related("membership-decisions", "change", without=("firm", "outcome", "published_at")),
)
Collection(
    "membership-changes",
    Change,
    "Requests for a change",
    "Membership",
    (),
    [Filter("member", "membership__code")],
    followed_by=(Role.MEMBER,),
)

describe(
    Decision,
    Fact("firm", get=lambda row: str(row.member or row.membership.name), listed=True),
    Fact("kind", get=lambda row: "{} ({})".format(*Decision.KINDS[row.kind]), listed=True),
    Fact("decision", get="text"),
    Fact("reasons"),
    Fact("outcome", "The Directors' last word", lambda row: OUTCOMES.get(row.outcome), listed=True),
    Fact("award", "Appeal", lambda row: row.award.capitalize()),
    Fact("deposit", get=lambda row: DEPOSITS.get(row.deposit)),
    Fact("membership", kind="link", audience=(*Decision.sides, *DEPARTMENT)),
)
describe_proceeding(Decision)
Collection(
    "membership-decisions",
    Decision,
    "Reconsiderations",
    "Membership",
    (Role.DIRECTOR, Role.SECRETARY, Role.PANELLIST),
    about="Decisions of the Directors that an applicant or a Member may ask them to reconsider, and then appeal.",
    followed=True,
    followed_by=(Role.MEMBER, Role.APPLICANT),
)
