"""Members' registry accounts, and the Exchange's list of eligible unit types."""

from django.core.validators import RegexValidator

from apps.deliveries.central.billing import HOUSE
from apps.deliveries.emissions.models import UNITS, EmissionsDelivery, RegistryAccount, UnitType
from apps.members.models import OPERATORS, Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Reason, Text


def account_field(label: str) -> Text:
    plain = RegexValidator(r"^[A-Za-z0-9_-]+\Z", "Use letters, digits, hyphens and underscores.")
    return Text(default="house", max_length=40, label=label, validators=[plain], help_text="Such as house or client.")


@action(
    RegistryAccount,
    "Give notice of a registry account",
    rule="Z.4(b), PP.3, NNN.3",
    by=Role.MEMBER,
    opens=True,
    fields={
        "account": account_field("Margin account"),
        "registry": Text(default="Union Registry"),
        "number": Text(max_length=60, label="Account number"),
        "representative": Text(label="Authorised Representative", sample="Sample representative"),
        "contact": Text(label="How to reach them", sample="registry@sample.invalid"),
    },
    tell=OPERATORS,
)
def notify_registry_account(
    record: RegistryAccount, act: Act, *, account: str, registry: str, number: str, representative: str, contact: str
) -> None:
    """Give it by noon on the day before you first trade a daily contract, and ten Business Days before an auction.

    You confirm that you will keep the account, and that nothing prevents transfers to or from it.
    """
    assert act.user and act.user.member
    record.account, record.registry, record.number = act.user.member.account(account), registry, number
    record.representative, record.contact = representative, contact
    same = RegistryAccount.objects.filter(account__member=act.user.member, number__iexact=number, closed_at=None)
    if found := same.select_related("account").first():
        message = f"That account already serves {found.account}. Each margin account needs one of its own."
        raise Refusal.of_field("number", message, "Y.9(a)(vi)")
    act.say(f"{record.account} holds its units in {record}.")


@action(
    RegistryAccount,
    "Change the representative",
    rule="Y.9(a)(vii)",
    by="holder",
    fields={
        "representative": Text(suggest=lambda record: record.representative, sample="Sample representative"),
        "contact": Text(suggest=lambda record: record.contact, sample="registry@sample.invalid"),
    },
    tell=HOUSE,
)
def change_representative(record: RegistryAccount, act: Act, *, representative: str, contact: str) -> None:
    record.representative, record.contact = representative, contact
    act.say(f"The Authorised Representative is now {representative}.")


@action(
    RegistryAccount, "Withdraw", by="holder", target="withdrawn", fields={"reason": Reason()}, tell=HOUSE, minor=True
)
def withdraw_registry_account(record: RegistryAccount, act: Act, *, reason: str) -> None:
    if delivery := EmissionsDelivery.objects.filter(registry_account=record, closed_at=None).first():
        raise Refusal("in_use", f"{delivery.reference} is confirmed for this account, and is not over.", "Z.4(b)(iv)")
    act.say(f"{record} is withdrawn.")


@action(
    UnitType,
    "List an eligible type",
    rule="II.3",
    by=Role.EXCHANGE,
    opens=True,
    fields={"unit": Choice({unit: unit for unit in UNITS}), "name": Text(max_length=100)},
)
def list_unit_type(record: UnitType, act: Act, *, unit: str, name: str) -> None:
    """Once a unit has a type listed, each credit from a seller must name one that is on the list."""
    if UnitType.objects.filter(unit=unit, name__iexact=name, closed_at=None).exists():
        raise Refusal.of_field("name", "That type is already listed.")
    record.unit, record.name = unit, name
    act.say(f"{name} may be delivered as {unit}s.")


@action(UnitType, "Withdraw", rule="II.3", by=Role.EXCHANGE, target="withdrawn", fields={"reason": Reason()})
def withdraw_unit_type(record: UnitType, act: Act, *, reason: str) -> None:
    act.say(f"{record.name} may no longer be delivered as {record.unit}s.")
