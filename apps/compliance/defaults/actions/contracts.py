"""The defaulter's contracts with its Counterparties, and the steps that discharge them (D.5.3, D.5.9)."""

from collections.abc import Callable
from copy import copy
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from apps.compliance.defaults import limits, netting
from apps.compliance.defaults.actions.declaring import require_authority
from apps.compliance.defaults.models import (
    ACCOUNTS,
    DEFAULTER,
    IN_CHARGE,
    OTHER_MEMBER,
    UNDER_WAY,
    Default,
    MarketContract,
)
from apps.contracts.models import ContractPeriod
from apps.contracts.notices.publishing import publish_notice
from apps.members.models import Member, Role
from apps.members.standing import why_not_accept_allocation
from apps.rulebook import Period, Refusal
from apps.rulebook.calendars import london_date
from apps.workflow.access import INSIDERS
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Day, Figure, Lots, Money, Pick, Reason, Several, Text

OPEN_STATUSES = ("unsettled", "late", "to_deliver")
BASES = {
    "market": "Current market prices (D.5.3(a)(i))",
    "clearing_house": "The clearing house's close-out price",
    "settlement_price": "The last official settlement price",
    "traded_price": "A price traded today",
    "other": "Another price that the Exchange thinks appropriate",
}
PART = Lots(required=False, help_text="Leave it empty for all of them.")


def _open(default: Default) -> QuerySet[MarketContract]:
    return default.contracts.filter(status__in=OPEN_STATUSES)


def _pick() -> Pick:
    return Pick(_open, "number")


def _step(label: str, rule: str, minor: bool = True, **fields: Any) -> Callable[..., Any]:
    """A step taken after the net sums were certified can only be for a late contract, and reopens them."""
    return action(
        Default, label, rule=rule, by=IN_CHARGE, source=UNDER_WAY, target=UNDER_WAY, fields=fields, minor=minor
    )


def _tell(act: Act, contract: MarketContract, text: str, rule: str) -> None:
    """Its Counterparty hears of its own contracts, and of no other (D.6.1(b))."""
    own = (contract.counterparty_member.party,) if contract.counterparty_member else ()
    act.note("default.contract", f"{contract}. {text}", rule, audience=(INSIDERS, *own))


def _uncertify(default: Default, act: Act) -> str:
    if default.certified_at:
        default.certified_at, default.net_sums = None, []
        act.cancel(limits.COMPLETION)
        act.open(limits.CERTIFICATION)
        act.note("default.uncertified", "The net sums must be certified again, with this contract.", "D.5.7")
    return "declared"


def _counterparty(default: Default, act: Act, name: str | None) -> tuple[str, Member | None]:
    if OTHER_MEMBER in act.capacities and act.user and act.user.member:
        if name and name.upper() != act.user.member.code:
            raise Refusal.of_field("counterparty", "You can give notice only of your own contracts.", "D.5.9")
        return act.user.member.code, act.user.member
    if not name:
        raise Refusal.of_field("counterparty", "Name the client, or give the Member's code.")
    member = Member.objects.filter(code__iexact=name).first()
    if member == default.member:
        raise Refusal.of_field("counterparty", "The defaulter cannot be its own Counterparty.", "D.0")
    return member.code if member else " ".join(name.split()), member


def _day_of_notice(default: Default, act: Act, given: date | None) -> date:
    if given and act.capacities.isdisjoint(IN_CHARGE):
        raise Refusal.of_field("notified_on", "Only the Exchange can say that it had notice earlier.", "D.5.9")
    if given and not london_date(default.declared_at or act.at) <= given <= act.today:
        raise Refusal.of_field("notified_on", "This must lie between the declaration and today.", "D.5.9")
    return given or act.today


@action(
    Default,
    "Notify a contract",
    rule="D.5.9",
    by=(*IN_CHARGE, DEFAULTER, OTHER_MEMBER),
    source=(*UNDER_WAY, "complete"),
    target=UNDER_WAY,
    fields={
        "counterparty": Text(required=False, help_text="A client's name or a Member's code. Empty if it is you."),
        "account": Choice(ACCOUNTS, help_text="Segregated if either party is a segregated client."),
        "trust": Text(required=False, help_text="For a trustee's contract: which trust."),
        "product": Text(max_length=80),
        "period": Text(max_length=10, help_text="Such as 2026-06."),
        "side": Choice({"buyer": "The buyer", "seller": "The seller"}, label="The defaulter is"),
        "lots": Lots(),
        "price": Figure(help_text="For an option, the premium that is still unpaid."),
        "option_type": Choice(("call", "put"), required=False),
        "strike": Figure(required=False),
        "notified_on": Day(required=False, help_text="For the Exchange, if it had notice before today."),
    },
    audience=(Role.EXCHANGE,),
)
def notify_contract(default: Default, act: Act, *, side: str, lots: int, **given: Any) -> str | None:
    """An unsettled contract between the defaulter and anyone but the clearing house."""
    name, member = _counterparty(default, act, given["counterparty"])
    is_option = netting.terms_of(given["product"], given["period"]).kind == "option"
    if {bool(given["option_type"]), given["strike"] is not None} != {is_option}:
        raise Refusal.of_field("option_type", "An option needs its type and its strike, and a future has neither.")
    if bool(given["trust"]) != (given["account"] == "trustee"):
        raise Refusal.of_field("trust", "Name the trust for a trustee's contract, and for no other.", "D.5.8")
    day, last_day = _day_of_notice(default, act, given["notified_on"]), limits.last_day_to_notify(default)
    if default.closed and day > last_day:
        raise Refusal("too_late", f"The proceedings are complete, and notice was due by {london(last_day)}.", "D.5.9")
    contract = default.contracts.create(
        number=default.contracts.count() + 1,
        counterparty=name,
        counterparty_member=member,
        account=given["account"],
        trust=given["trust"] or "",
        product=given["product"],
        period=str(Period.parse(given["period"])),
        lots=lots if side == "buyer" else -lots,
        price=given["price"],
        option_type=given["option_type"] or "",
        strike=given["strike"],
        notified_on=day,
        status="late" if day > last_day else "unsettled",
    )
    default.counterparties.add(*filter(None, [member]))
    standing = (
        "It goes into the account." if day <= last_day else f"Notice was due by {london(last_day)}: it may be left out."
    )
    act.say(f"Contract No. {contract.number} is notified. {standing}")
    _tell(act, contract, standing, "D.5.9")
    if default.closed:
        _reopen(default, act)
    return _uncertify(default, act) if day <= last_day else None


def _reopen(default: Default, act: Act) -> None:
    membership = act.hold(default.member.membership)
    if later := default.member.defaults.filter(closed_at=None).first():
        raise Refusal("duplicate", f"{later} has since been opened. Notify the contract there.", "D.5.9")
    act.note(
        "default.reopened", "The notice is in time, so the proceedings are open again.", "D.5.9", tell=(Role.EXCHANGE,)
    )
    act.do(membership, "enter_default", since=default.declared_at)


@action(
    Default,
    "Confirm that all contracts are notified",
    rule="D.7.3",
    by=DEFAULTER,
    source=UNDER_WAY,
    meets=limits.PARTICULARS,
    when=lambda default: (deadline := default.deadline(limits.PARTICULARS.key)) and deadline.outstanding,
    otherwise="This has been confirmed already.",
    tell=Role.EXCHANGE,
)
def confirm_contracts(default: Default, act: Act) -> None:
    act.say(f"{default.member} confirms that the Exchange has been told of all its unsettled contracts.")


def _part(contract: MarketContract, lots: int | None) -> MarketContract:
    """Each lot is a contract of its own (D.0), so those that are not dealt with now go on under a new number."""
    if lots and lots > abs(contract.lots):
        raise Refusal.of_field("lots", f"No. {contract.number} is for {abs(contract.lots)} lots.")
    if lots and lots < abs(contract.lots):
        rest, taken = copy(contract), lots if contract.lots > 0 else -lots
        rest.pk, rest.lots, rest.number = None, contract.lots - taken, contract.default.contracts.count() + 1
        rest.save()
        contract.lots = taken
    return contract


def _discharge(act: Act, contract: MarketContract, how: str, amount: Decimal, currency: str) -> str:
    require_authority(act.record, act)
    contract.status, contract.amount, contract.currency, contract.working = "discharged", amount, currency, how
    contract.save()
    owed = f"{currency} {abs(amount):,.2f} is owed {'to' if amount > 0 else 'by'} the defaulter"
    act.say(f"Contract No. {contract.number} is discharged: {owed if amount else 'nothing is owed'}.")
    _tell(act, contract, f"{how}: {owed if amount else 'nothing is owed'}. This is final.", "D.5.6")
    return _uncertify(act.record, act)


def _reverse(act: Act, contract: MarketContract, price: Decimal, how: str) -> str:
    amount, currency, working = netting.difference(contract, price)
    return _discharge(act, contract, f"{how}, {working}", amount, currency)


@_step(
    "Close out",
    "D.5.3(a)",
    minor=False,
    contracts=Several(_pick(), help_text="All of one product and period."),
    price=Figure(),
    basis=Choice(BASES, label="Where the price comes from"),
    lots=Lots(required=False, help_text="To close only part of one contract."),
)
def close_out(
    default: Default, act: Act, *, contracts: list[MarketContract], price: Decimal, basis: str, lots: int | None
) -> str:
    """The price difference becomes the settlement amount, and is final. A market price is posted to the market."""
    if len({each.series for each in contracts}) > 1 or (lots and len(contracts) > 1):
        raise Refusal.of_field("contracts", "One price closes one series, and a number of lots needs one contract.")
    for contract in contracts:
        _reverse(act, _part(contract, lots), price, f"Closed out at {price}")
    if len(contracts) > 1:
        act.say(f"{len(contracts)} contracts in {contracts[0].series} are closed out at {price}.")
    if basis == "market":
        text = f"In the default of {default.member}, contracts in {contracts[0].series} are closed out at {price}."
        title = f"Close-out price: {contracts[0].series}"
        publish_notice(act, title, text, topic="default", rule="D.5.3(a)(i)", product=contracts[0].product)
    return "declared"


@_step(
    "Transfer a contract",
    "D.5.3(d)",
    contract=_pick(),
    transferee=Pick(lambda default: Member.objects.filter(admitted=True).exclude(pk=default.member_id), "code"),
    price=Figure(),
    lots=PART,
    agreement=Reason(help_text="The Counterparty's request, and how the transferee and the clearing house agreed."),
)
def transfer_contract(
    default: Default, act: Act, *, contract: MarketContract, transferee: Member, price: Decimal, **given: Any
) -> str:
    """It is closed out at this price, and opened at the same price in the transferee's books."""
    if refusal := why_not_accept_allocation(transferee, netting.terms_of(contract.product, contract.period)):
        raise Refusal.of_field("transferee", refusal.message, refusal.rule, refusal.code)
    return _reverse(act, _part(contract, given["lots"]), price, f"Transferred to {transferee} at {price}")


@_step(
    "Exercise or lapse an option",
    "D.5.3(b)",
    contract=_pick(),
    direction=Choice({"exercise": "Exercise it, and close out what results", "lapse": "Let it expire"}),
    underlying_price=Figure(required=False, help_text="For an exercise."),
    lots=PART,
)
def direct_option(
    default: Default,
    act: Act,
    *,
    contract: MarketContract,
    direction: str,
    underlying_price: Decimal | None,
    lots: int | None,
) -> str:
    if not contract.option_type:
        raise Refusal.of_field("contract", f"No. {contract.number} is not an option.", "D.5.3(b)")
    if direction == "lapse":
        return _reverse(act, _part(contract, lots), Decimal(0), "Expired unexercised")
    if contract.lots < 0:
        raise Refusal.of_field(
            "contract", "Only an option that the defaulter has bought can be exercised for it.", "D.5.3(b)(i)"
        )
    if underlying_price is None:
        raise Refusal.of_field("underlying_price", "Give the price at which the resulting contract is closed out.")
    value = (underlying_price - contract.strike) * (1 if contract.option_type == "call" else -1)
    return _reverse(act, _part(contract, lots), value, f"Exercised, and closed out at {underlying_price}")


def _listed(contract: MarketContract) -> ContractPeriod | None:
    return ContractPeriod.objects.filter(product=contract.product, period=contract.period).first()


@_step("Settle in cash", "D.5.3(e)", contract=_pick())
def settle_in_cash(default: Default, act: Act, *, contract: MarketContract) -> str:
    """At the final settlement price of a cash-settled future that has expired."""
    period = _listed(contract)
    if contract.option_type or netting.terms_of(contract.product, contract.period).settlement != "cash":
        raise Refusal.of_field("contract", f"No. {contract.number} is not a cash-settled future.", "D.5.3(e)")
    if period is None or period.final_price is None:
        raise Refusal("missing_price", f"{contract.series} has no final settlement price yet.", "D.5.3(e)")
    return _reverse(act, contract, period.final_price, f"Settled in cash at {period.final_price}")


@_step(
    "Direct delivery",
    "D.5.3(c)",
    contract=_pick(),
    lots=PART,
    agreement=Reason(help_text="How the defaulter, or its office-holder, has agreed."),
)
def direct_delivery(default: Default, act: Act, *, contract: MarketContract, lots: int | None, agreement: str) -> str:
    """Once it has been performed, fix its amount. If it is not performed, it can still be closed out."""
    require_authority(default, act)
    if contract.option_type or netting.terms_of(contract.product, contract.period).settlement == "cash":
        raise Refusal.of_field("contract", f"No. {contract.number} is not a delivery contract.", "D.5.3(c)")
    _part(contract, lots).status = "to_deliver"
    contract.save()
    act.say(f"Contract No. {contract.number} is to be performed by delivery.")
    _tell(act, contract, "It is to be performed according to its terms.", "D.5.3(c)")
    return _uncertify(default, act)


@_step(
    "Fix a settlement amount",
    "D.5.5",
    contract=_pick(),
    amount=Money(),
    payable=Choice({"by_defaulter": "By the defaulter", "to_defaulter": "To the defaulter"}),
    currency=Text(min_length=3, max_length=3, required=False, help_text="Leave it empty for the contract's own."),
    reason=Reason(label="How it is arrived at"),
)
def fix_amount(
    default: Default,
    act: Act,
    *,
    contract: MarketContract,
    amount: Decimal,
    payable: str,
    currency: str | None,
    reason: str,
) -> str:
    """For a contract that has been delivered, has become a single sum, or has been the subject of an award."""
    currency = currency or netting.terms_of(contract.product, contract.period).currency
    if not (currency and currency.isascii() and currency.isalpha()):
        raise Refusal.of_field("currency", "Give the currency's code, such as USD.")
    signed = amount if payable == "to_defaulter" else -amount
    return _discharge(act, contract, f"Fixed by the Exchange ({reason.rstrip('.')})", signed, currency.upper())


GROUNDS = {
    "late": "It was notified after three months (D.5.9)",
    "not_a_market_contract": "It is not an unsettled Market Contract (D.5.13)",
    "impracticable": "It is impracticable to discharge it (D.5.2)",
}


@_step("Leave a contract out", "D.5.9", contract=_pick(), ground=Choice(GROUNDS), reason=Reason())
def leave_out(default: Default, act: Act, *, contract: MarketContract, ground: str, reason: str) -> None:
    """The parties stay bound by whatever is not discharged here."""
    require_authority(default, act)
    if ground == "late" and contract.notified_on <= limits.last_day_to_notify(default):
        raise Refusal.of_field("ground", f"No. {contract.number} was notified in time, so it goes in.", "D.5.9")
    contract.status, contract.working = "left_out", GROUNDS[ground]
    contract.save()
    act.say(f"Contract No. {contract.number} is left out of the account.")
    _tell(act, contract, f"It is left out of the account. {GROUNDS[ground]}.", "D.5.9")


@action(
    Default,
    "Restore a contract",
    rule="D.5.13",
    by=(*IN_CHARGE, Role.DIRECTOR),
    source=UNDER_WAY,
    target="declared",
    fields={
        "contract": Pick(lambda default: default.contracts.filter(status="left_out"), "number"),
        "reason": Reason(),
    },
    minor=True,
)
def restore_contract(default: Default, act: Act, *, contract: MarketContract, reason: str) -> None:
    """One that was left out goes into the account after all. In a dispute on this, the Directors' word is final."""
    require_authority(default, act)
    contract.status, contract.working = "unsettled", ""
    contract.save()
    act.say(f"Contract No. {contract.number} goes into the account after all.")
    _tell(act, contract, "It goes into the account after all.", "D.5.13")
    _uncertify(default, act)
