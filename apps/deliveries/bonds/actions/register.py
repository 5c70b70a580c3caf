"""The register of bonds in issue."""

from decimal import Decimal
from typing import Any

from apps.deliveries.bonds.models import Bond
from apps.deliveries.securities import rules
from apps.deliveries.securities.fields import Isin
from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Day, Figure, Money, Text


def _fields() -> dict[str, Any]:
    def now(name: str, **options: Any) -> dict[str, Any]:
        return {"suggest": lambda bond: getattr(bond, name, None), **options}

    return {
        "name": Text(max_length=180, **now("name")),
        "coupon": Figure(min_value=Decimal(0), max_value=Decimal(30), **now("coupon", label="Coupon, % a year")),
        "maturity": Day(**now("maturity")),
        "issue_date": Day(required=False, **now("issue_date", help_text="When interest started to accrue.")),
        "first_coupon_date": Day(required=False, **now("first_coupon_date", help_text="Needed until it is paid.")),
        "ex_dividend_date": Day(required=False, **now("ex_dividend_date", help_text="Of a gilt's coming coupon.")),
        "amount_outstanding": Money(required=False, **now("amount_outstanding", label="Nominal amount in issue")),
        "first_call_date": Day(required=False, **now("first_call_date", help_text="If it can be redeemed early.")),
    }


def _fill(bond: Bond, values: dict[str, Any]) -> None:
    for name in ("issue_date", "first_coupon_date", "first_call_date"):
        if values[name] and values[name] > values["maturity"]:
            raise Refusal.of_field(name, "This cannot be after the maturity.")
    for name, value in values.items():
        setattr(bond, name, value)


@action(Bond, "Add a bond", rule=rules.LIST, by=OPERATORS, opens=True, fields={"isin": Isin(), **_fields()})
def add_bond(bond: Bond, act: Act, *, isin: str, **values: Any) -> None:
    """To add many, upload a file of bonds, such as the Debt Management Office's gilts in issue."""
    if known := Bond.objects.filter(isin=isin).first():
        raise Refusal.of_field("isin", f"That is {known.name}, {known.reference}. Amend it instead.", code="duplicate")
    bond.isin = isin
    _fill(bond, values)
    act.say(f"{bond} is in the register.")


@action(Bond, "Amend the details", rule=rules.LIST, by=OPERATORS, fields=_fields())
def amend_bond(bond: Bond, act: Act, **values: Any) -> None:
    """Give all the details again. A list that already names the bond keeps its figures."""
    _fill(bond, values)
    act.say(f"The details of {bond} are amended.")
