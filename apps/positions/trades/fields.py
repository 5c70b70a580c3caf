"""The fields that several forms share, and the contract that they name."""

from typing import Any

from apps.contracts.actions.periods import listed
from apps.contracts.reference import reference
from apps.members.models import Member
from apps.positions import strips
from apps.positions.trades.models import InContract
from apps.rulebook import Period, Refusal
from apps.workflow.acts import Act
from apps.workflow.fields import Choice, Day, Figure, Pick, Text


def member_field(**kwargs: Any) -> Pick:
    return Pick(lambda record: Member.objects.all(), "code", **kwargs)


def contract_fields() -> dict[str, Any]:
    return {
        "product": Text(max_length=80, help_text="Its id in the catalogue, such as low-sulphur-gasoil."),
        "period": Text(max_length=10, help_text="YYYY-MM, or YYYY-MM-DD for a daily or flexible contract."),
        "option_type": Choice(["call", "put"], required=False),
        "strike": Figure(required=False),
        "start_date": Day(required=False, rare=True, help_text="Only for a balance-of-month swap."),
    }


def account_fields(prefix: str = "", whose: str = "Your") -> dict[str, Any]:
    """Left out of the journal's entry, which the other member reads."""
    return {
        f"{prefix}account": Text(
            default="house",
            max_length=40,
            write_only=True,
            label=f"{whose} account",
            help_text="house, client, or a sub-account's letter.",
        ),
        f"{prefix}customer": Text(default="", max_length=80, write_only=True, label=f"{whose} customer"),
    }


def set_contract(row: InContract, act: Act, given: dict[str, Any]) -> None:
    product = given["product"].lower()
    strips.check_start(reference(), product, given["start_date"])
    row.period = act.hold(listed(act, product, str(Period.parse(given["period"]))))
    row.option_type, row.strike, row.start_date = given["option_type"] or "", given["strike"], given["start_date"]
    if row.period.kind == "option" and (not row.option_type or row.strike is None):
        raise Refusal.of_field("strike" if row.option_type else "option_type", "An option needs its type and strike.")
    if row.period.kind != "option" and (row.option_type or row.strike is not None):
        raise Refusal.of_field("option_type", f"{product} is not an option. Leave the type and the strike empty.")
    if row.start_date and not str(row.start_date).startswith(row.period.period):
        raise Refusal.of_field("start_date", f"The start date must lie in {row.period.period}.")
