"""From application to admission (B.3, B.4)."""

from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError

from apps.members.models import Category, Member, Role, User
from apps.membership import electing, permissions
from apps.membership.actions.reconsideration import notify_decision
from apps.membership.limits import ADMISSION, AGREEMENT, DETERMINATION, REFERRAL
from apps.membership.models import APPLICANT, DEPARTMENT, IN_MEMBERSHIP, PROPOSED_CLEARER, Individual, Membership
from apps.rulebook import Refusal
from apps.rulebook.calendars import london_date
from apps.workflow.access import INSIDERS
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Flag, Instant, Pick, Prose, Reason, Several, Text, Upload

PENDING = ("applied", "referred")


def _free_code(code: str) -> str:
    code = code.upper()
    try:
        Member._meta.get_field("code").clean(code, None)
    except ValidationError:
        raise Refusal.of_field("code", "A member's code has up to 12 letters and digits.") from None
    if Member.objects.filter(code=code).exists():
        raise Refusal.of_field("code", f"The code {code} is taken. Choose another.")
    return code


@action(
    Membership,
    "Apply for membership",
    rule="B.4.1",
    by=Role.APPLICANT,
    opens=True,
    fields={
        "name": Text(label="Name of the firm", sample="Sample applicant firm"),
        "code": Text(max_length=12, label="Code that it would like", help_text="Such as LIN.", sample="NEW"),
        **electing.fields(required=True),
        "clearer": Pick(electing.clearers, "code", required=False, label="Clearing Member or Sponsor"),
        "office": Prose(max_length=500, help_text="Its address (B.3.1(c)).", sample="1 Sample Street, London"),
        "authorisation": Text(help_text="Its licence, or the exemption that it relies on.", sample="Sample licence"),
        "responsible_individual": Text(help_text="The first person who will trade (B.11.1).", sample="Sample trader"),
        "body_corporate": Flag(default=False, label="The firm is a body corporate", sample=True),
        "accounts": Several(
            Upload(),
            label="Audited accounts",
            help_text="For the last three years; an ICE Block Member's for the last year (B.3.1(d)).",
            sample=lambda record: [Upload().hint("sample")],
        ),
        "statement_signed": Flag(label="The firm agrees to be bound by the Regulations (B.1.5)", sample=True),
    },
)
def apply(membership: Membership, act: Act, *, clearer: Member | None, **given: Any) -> None:
    """The Membership Department refers the application to the Directors. On approval your login becomes the firm's."""
    assert act.user
    User.objects.select_for_update().get(pk=act.user.pk)
    if earlier := Membership.objects.filter(applicant=act.user, closed_at=None).first():
        raise Refusal("duplicate", f"Your application {earlier} is still open. Withdraw it to apply afresh.", "B.4.1")
    if not given["statement_signed"]:
        raise Refusal.of_field("statement_signed", "An applicant must sign the member statement.", "B.1.5")
    if given["category"] != Category.INDIVIDUAL and not given["body_corporate"]:
        raise Refusal.of_field("body_corporate", "A General or Trade Participant is a body corporate.", "B.3.2(b)")
    electing.elect(membership, given["category"], given["ice_block"], given["clearing"], given["privileges"])
    if clearer:
        electing.check_clearer(membership, clearer)
    elif not membership.is_clearing and not (membership.ice_block and membership.category != Category.TRADE):
        raise Refusal.of_field("clearer", "Name the General Participant that will clear for the firm.", "B.3.1(g)")
    membership.applicant, membership.name, membership.code = act.user, given["name"], _free_code(given["code"])
    membership.office, membership.authorisation = given["office"], given["authorisation"]
    membership.first_individual, membership.proposed_clearer = given["responsible_individual"], clearer
    act.say(f"{membership.name} applies to be a {electing.words(membership)}")
    act.open(REFERRAL)
    if clearer:
        text = f"{membership.name} names {clearer} as the Member that will clear for it."
        act.note("membership.clearer_named", text, "B.3.1(g)", audience=(INSIDERS, PROPOSED_CLEARER))
        act.open(AGREEMENT)


@action(
    Membership,
    "Ask for more information",
    rule="B.3.2(c)",
    by=(*DEPARTMENT, Role.DIRECTOR),
    source=PENDING,
    fields={"request": Reason(label="What is needed")},
    minor=True,
)
def ask_for_information(membership: Membership, act: Act, *, request: str) -> None:
    act.say("The applicant is asked for more information.")


@action(
    Membership,
    "Supply information",
    rule="B.3.2(c)",
    by=APPLICANT,
    source=PENDING,
    fields={"information": Reason(), "documents": Several(Upload(), required=False)},
    tell=Role.EXCHANGE,
)
def supply_information(membership: Membership, act: Act, **given: Any) -> None:
    act.say("The applicant supplies more information.")


@action(Membership, "Withdraw the application", by=APPLICANT, source=PENDING, target="withdrawn", minor=True)
def withdraw_application(membership: Membership, act: Act) -> None:
    act.say("The application is withdrawn.")


@action(
    Membership,
    "Refer to the Directors",
    rule="B.4.2",
    by=DEPARTMENT,
    source="applied",
    target="referred",
    meets=REFERRAL,
    fields={"note": Prose(required=False, help_text="The applicant sees this too.")},
)
def refer(membership: Membership, act: Act, *, note: str | None) -> None:
    act.say("The application is referred to the Directors.")
    act.open(DETERMINATION)


@action(
    Membership,
    "Approve the application",
    rule="B.4.4",
    by=Role.DIRECTOR,
    source="referred",
    target="approved",
    meets=DETERMINATION,
    fields={
        "code": Text(max_length=12, required=False, label="Member's code", suggest=lambda record: record.code),
        "effective_at": Instant(required=False, label="Takes effect", help_text="Leave it empty for at once."),
    },
    tell=(Role.EXCHANGE, Role.CLEARING_HOUSE),
)
def approve(membership: Membership, act: Act, *, code: str | None, effective_at: datetime | None) -> None:
    """The firm can trade from the time given, once it clears for itself or its clearer has confirmed the agreement."""
    assert membership.applicant
    login = User.objects.select_for_update().get(pk=membership.applicant.pk)
    if login.role != Role.APPLICANT:
        raise Refusal("not_open", f"The login {login.username} is no longer an applicant's.", "B.4.4")
    if effective_at and effective_at < act.at:
        raise Refusal.of_field("effective_at", "Membership cannot take effect in the past.", "B.4.4")
    clearer = membership.proposed_clearer if membership.clearer_agreed else None
    if clearer:
        electing.check_clearer(membership, clearer)
        membership.proposed_clearer, membership.clearer_agreed = None, False
    membership.code, membership.effective_at = _free_code(code or membership.code), effective_at or act.at
    membership.member = member = Member.objects.create(
        code=membership.code, name=membership.name, clearer=clearer, admitted=False, **electing.columns(membership)
    )
    member.account()
    permissions.restate(membership)
    login.role, login.member, membership.applicant = Role.MEMBER, member, None
    login.save()
    act.say(f"{member.name} is approved as {member}, from {london(membership.effective_at)}: {electing.words(member)}")
    if membership.effective_at > act.at:
        act.open(ADMISSION, membership.effective_at)
    else:
        act.then("admit")


@action(Membership, "Admitted", rule="B.4.4", by=SYSTEM, source="approved", target="active")
def admit(membership: Membership, act: Act) -> None:
    permissions.change(membership.firm, admitted=True)
    permissions.restate(membership)
    act.say(f"{membership.firm} is now a Member.")
    first = Individual(membership=membership, name=membership.first_individual, starts_on=london_date(act.at))
    act.afterwards(lambda: act.do(first, "register_with_application"))


@action(
    Membership,
    "Refuse the application",
    rule="B.4.3",
    by=Role.DIRECTOR,
    source="referred",
    target="refused",
    meets=DETERMINATION,
    fields={"reasons": Reason(help_text="The applicant is given these in writing.")},
    tell=Role.EXCHANGE,
)
def refuse(membership: Membership, act: Act, *, reasons: str) -> None:
    """The applicant then has 14 days to ask the Directors to reconsider."""
    act.say("The Directors refuse the application.")
    notify_decision(act, "refusal", "The application for membership is refused.", reasons)


@action(Membership, "Reopened", rule="B.8.2", by=SYSTEM, source="refused", target="referred")
def reopen_application(membership: Membership, act: Act) -> None:
    if later := Membership.objects.filter(applicant=membership.applicant, closed_at=None).first():
        raise Refusal("duplicate", f"The applicant has since applied again. Decide {later} instead.", "B.8.2")
    act.say("The refusal no longer stands, so the application is before the Directors again.")
    act.open(DETERMINATION)
    if membership.proposed_clearer and not membership.clearer_agreed:
        act.open(AGREEMENT)


@action(Membership, "Entered", rule="B.1.1", by=SYSTEM, opens=True, target="active")
def enter(membership: Membership, act: Act) -> None:
    member = membership.firm
    membership.name, membership.code = member.name, member.code
    act.say(f"{member} is entered as an existing Member: {electing.words(member)}")


@action(
    Membership,
    "Correct the entry",
    rule="B.1.1",
    by=Role.EXCHANGE,
    source=IN_MEMBERSHIP,
    fields={
        **electing.fields(required=True),
        "clearer": Pick(electing.clearers, "code", required=False, label="Clearing Member or Sponsor"),
        "reason": Reason(),
    },
    when=lambda membership: not membership.has_whole_register,
    otherwise="The firm was admitted on its application, so only a variation changes its membership.",
    minor=True,
)
def correct_entry(membership: Membership, act: Act, *, clearer: Member | None, reason: str, **election: Any) -> None:
    """For an existing Member that staff entered wrongly. Give all that it is, not only what changes."""
    member = membership.firm
    electing.elect(membership, **election)
    electing.check_clients(member, membership)
    if clearer == member:
        raise Refusal.of_field("clearer", "A Member cannot have a clearing agreement with itself.", "B.10.1")
    if clearer:
        electing.check_clearer(membership, clearer)
    permissions.change(member, clearer=clearer, **electing.columns(membership))
    act.say(f"The entry is corrected. {member} is a {electing.words(member)}")
