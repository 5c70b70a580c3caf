"""Members say who is behind a reportable account (P.2A), and Compliance joins the accounts of one person (P.7)."""

from datetime import date, datetime
from typing import Any

from apps.contracts.reference import business_days
from apps.members.models import Member, Role
from apps.positions.limits import watching
from apps.positions.limits.exposure import owner_named
from apps.positions.limits.models import SUPERVISORS, AccountIdentification, Link, PositionHolder
from apps.positions.trades.fields import member_field
from apps.positions.trades.sides import report
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, Due, TimeLimit, action
from apps.workflow.fields import Choice, Day, Flag, Pick, Prose, Reason, Several, Text, group

GROUNDS = {
    "holds": "Holds the account",
    "controls": "Controls its trading",
    "acts_together": "Acts with its holder",
    "household": "Is of the same household",
}


def _within(days: int) -> Any:
    def due(record: AccountIdentification, cause: datetime) -> Due:
        words = f"{days} Business Day{'s' * (days > 1)} after {london(record.reached_on)}"
        return Due(end_of(business_days().add(record.reached_on, days)), words)

    return due


NAMES, REST = (
    TimeLimit(AccountIdentification, key, label, "P.2A(c)", "reporter", _within(days), offences=("",))
    for key, label, days in (
        ("names", "Name the account's owner and controller", 1),
        ("particulars", "Give the rest of the account's particulars", 3),
    )
)


def _kept(name: str) -> Any:
    return lambda record: record.details.get(name) if record else None


def _names() -> dict[str, Any]:
    samples = {"owner_name": "Sample owner", "controller": "Sample controller", "account_number": "SAMPLE-1"}
    fields = {name: Text(sample=sample, suggest=_kept(name)) for name, sample in samples.items()}
    types = ["house", "customer", "omnibus"]
    return fields | {"account_type": Choice(types, sample="customer", suggest=_kept("account_type"))}


def _particulars() -> dict[str, Any]:
    return {
        "contacts": Prose(label="Addresses and contacts", sample="Sample address.", suggest=_kept("contacts")),
        "related_accounts": Prose(default="", label="Related trading accounts", suggest=_kept("related_accounts")),
        "lei": Text(default="", max_length=20, label="Legal entity identifier", suggest=_kept("lei")),
    }


@action(AccountIdentification, "Became reportable", rule="P.2", by=SYSTEM, opens=True)
def become_reportable(record: AccountIdentification, act: Act, *, why: str) -> None:
    act.open(NAMES)
    act.open(REST)
    act.say(f"The account of {record.owner} is reportable. {why}")


@action(
    AccountIdentification,
    "Name the owner and controller",
    rule="P.2A(c)",
    by="reporter",
    source="due",
    target="named",
    fields=_names(),
    meets=NAMES,
    tell=Role.COMPLIANCE,
)
def identify(record: AccountIdentification, act: Act, **given: str) -> None:
    record.details |= given
    act.say(f"The account is owned by {given['owner_name']}, and controlled by {given['controller']}.")


@action(
    AccountIdentification,
    "Give the particulars",
    rule="P.2A(c)",
    by="reporter",
    source="named",
    target="identified",
    fields=_particulars(),
    meets=REST,
)
def complete_identification(record: AccountIdentification, act: Act, **given: str) -> None:
    record.details |= given
    act.say("The identification is complete.")


@action(
    AccountIdentification,
    "Report a change",
    rule="P.2A(d)",
    by="reporter",
    source="identified",
    fields={"changed_on": Day(), **_names(), **_particulars()},
    tell=Role.COMPLIANCE,
)
def report_change(record: AccountIdentification, act: Act, *, changed_on: date, **given: str) -> None:
    """A change of owner or controller is due by the next Business Day, and any other by the third."""
    if changed_on > act.today:
        raise Refusal.of_field("changed_on", "The change cannot be in the future.")
    due = business_days().add(changed_on, 1 if any(record.details[name] != given[name] for name in _names()) else 3)
    if act.today > due:
        act.late = True
        report(act, record.member, f"A change to a reportable account was due by {london(due)}.", "P.2A(d)")
    record.details |= given
    act.say(f"The particulars changed on {london(changed_on)}.")


def _account() -> dict[str, Any]:
    return {
        "member": member_field(),
        "customer": Text(default="", max_length=100, help_text="Leave it empty for the member's own business."),
        "omnibus_account": Text(default="", max_length=40, help_text="Only for an account that names no customers."),
        "ground": Choice(GROUNDS, default="holds", label="The person"),
    }


def _link(record: PositionHolder, member: Member, customer: str, omnibus_account: str, ground: str) -> Link:
    owner = owner_named(member, customer, omnibus_account)
    if other := Link.objects.filter(owner=owner).first():
        raise Refusal("already_linked", f"{owner} already belongs to {other.person}.", "P.7")
    return record.links.create(owner=owner, ground=ground)


def _test_again(act: Act) -> None:
    act.afterwards(lambda: watching.watch_everything(act))


@action(
    PositionHolder,
    "Join a person's accounts",
    rule="P.7",
    by=SUPERVISORS,
    opens=True,
    fields={
        "name": Text(sample="Sample person"),
        "accounts": Several(group(_account(), label="Account"), max_length=200),
    },
)
def register_person(record: PositionHolder, act: Act, *, name: str, accounts: list[dict[str, Any]]) -> None:
    """From now on these accounts are tested together. No member sees this record."""
    record.name = name
    act.save_new()
    act.say(f"These are tested together: {', '.join(str(_link(record, **each)) for each in accounts)}.")
    _test_again(act)


@action(PositionHolder, "Add an account", rule="P.7", by=SUPERVISORS, fields=_account())
def add_account(record: PositionHolder, act: Act, **given: Any) -> None:
    act.say(f"{_link(record, **given)} is added.")
    _test_again(act)


def _linked() -> Pick:
    return Pick(lambda record: list(record.links.all()) if record else [], "owner")


@action(
    PositionHolder,
    "Rule on independent control",
    rule="P.7(iv)",
    by=SUPERVISORS,
    fields={"account": _linked(), "independent": Flag(default=True), "reason": Reason()},
)
def rule_on_independence(record: PositionHolder, act: Act, *, account: Link, independent: bool, reason: str) -> None:
    """An account that is independently controlled is tested on its own."""
    account.independent = independent
    account.save()
    act.say(f"{account} is {'' if independent else 'not '}independently controlled: {reason}")
    _test_again(act)


@action(
    PositionHolder,
    "Remove an account",
    rule="P.7",
    by=SUPERVISORS,
    fields={"account": _linked(), "reason": Reason()},
    minor=True,
)
def remove_account(record: PositionHolder, act: Act, *, account: Link, reason: str) -> None:
    act.say(f"{account} is removed: {reason}")
    account.delete()
    _test_again(act)
