"""What each fixed fine comes to (E.10 and the Schedule of Common Offences)."""

from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from apps.compliance.models import Fine, Offence
from apps.contracts.reference import reference
from apps.deliveries.models import Delivery
from apps.rulebook import Refusal
from apps.rulebook.register import Reading, Setting
from apps.rulebook.rounding import money
from apps.rulebook.values import to_decimal
from apps.workflow.acts import Act
from apps.workflow.fields import Choice, Figure, Lots, Whole, only_where

ITEMS = {
    "1.1": "Failure to deliver, or to deliver the right quality or quantity",
    "1.2": "Failure to take delivery",
    "3.2": "Tender",
    "3.3": "Nomination of a range",
    "3.4": "Excise certificate",
    "3.5": "Acceptance or rejection of a range",
    "3.6": "Evidence for a rejection",
    "3.7": "Second range",
    "3.8": "Nomination of the installation",
    "3.9": "Nomination of the delivery day",
    "3.10": "Rejection of a nomination",
    "3.11": "Proposal of two inspectors",
    "3.12": "Reasons for objecting to inspectors",
    "3.13": "Lodging of documents",
}
SUMMARY_FINE, LEAST_IN_DOLLARS, ARC_CAP = Decimal("100.00"), Decimal(1000), Decimal(250_000)
Reading(
    "fine-contract-value",
    "E.10(d)",
    "Contract value is the affected lots × lot size × contract price, and 1% of it is rounded half up to the cent. In "
    "another currency, staff enter the rate for the US$1,000 minimum.",
)


def _pounds(text: str) -> Decimal:
    if (amount := to_decimal(text)) <= 0 or amount != money(amount):
        raise ValueError("must be an amount in pounds, above zero")
    return amount


BY_NOTICE = {
    "utility_contract": Setting(
        "utility_contract_fine",
        "E.10(b)",
        "The fixed fine, in pounds, for a failure under a utility contract.",
        _pounds,
    ),
    "efp_report": Setting(
        "efp_report_fine", "E.10(a)", "The fixed fine, in pounds, for not reporting an EFP or an EFS.", _pounds
    ),
}


class Assessment(NamedTuple):
    amount: Decimal
    currency: str
    working: str


def _takes(record: Offence | Fine, name: str) -> bool:
    category = (record.offence if isinstance(record, Fine) else record).item.partition(".")[0]
    return name in {"1": ("lots", "usd_rate"), "3": ()}.get(category, ("fixed_for", "days"))


def _if_taken(name: str, kind: Any) -> Any:
    return only_where(lambda record: _takes(record, name), kind)


def assessment_fields() -> dict[str, Any]:
    return {
        "lots": _if_taken("lots", Lots)(
            required=False, label="Lots affected", help_text="Category 1. By default, the whole delivery."
        ),
        "usd_rate": _if_taken("usd_rate", Figure)(
            required=False,
            min_value=Decimal("0.000001"),
            label="One US dollar in the contract's currency",
            help_text="Category 1, for its minimum, where the contract is not in dollars.",
        ),
        "fixed_for": _if_taken("fixed_for", Choice)(
            {"utility_contract": "A utility contract", "efp_report": "An EFP or EFS report"},
            required=False,
            label="Fine set by notice for",
            help_text="Only for an offence outside the Schedule.",
        ),
        "days": _if_taken("days", Whole)(
            required=False, min_value=1, max_value=366, help_text="Where that notice fines for each day."
        ),
    }


def assess(offence: Offence, act: Act, given: dict[str, Any]) -> Assessment:
    """`given` holds the values of `assessment_fields`."""
    category = offence.item.partition(".")[0]
    for name in assessment_fields():
        if given[name] is not None and not _takes(offence, name):
            raise Refusal.of_field(name, "This does not apply to the fine for this offence. Leave it empty.", "E.10")
    if category == "1":
        return _serious(offence, given["lots"], given["usd_rate"])
    if category == "3":
        return Assessment(SUMMARY_FINE, "GBP", f"Item {offence.item} is in Category 3: £100 for each offence.")
    if not given["fixed_for"]:
        message = "This offence is not in the Schedule. Choose a fine that a notice has set, or deal with it otherwise."
        raise Refusal.of_field("fixed_for", message, "E.10(c)")
    setting, days = BY_NOTICE[given["fixed_for"]], given["days"] or 1
    product = offence.delivery.period.product if offence.delivery else ""
    if (each := reference().setting(setting, product, act.today)) is None:
        raise Refusal(
            "missing_setting", f"The setting {setting.key} has not been entered. Staff enter it.", setting.rule
        )
    return Assessment(money(each * days), "GBP", f"£{each:,.2f}, as set by notice, × {days} ({setting.rule}).")


def _serious(offence: Offence, lots: int | None, usd_rate: Decimal | None) -> Assessment:
    if not offence.delivery_id:
        raise Refusal("no_delivery", "A Category 1 fine needs a delivery, for its contract value.", "E.10(d)")
    delivery = Delivery.fetch(offence.delivery_id)
    if delivery.price is None:
        raise Refusal("missing_price", f"{delivery.period} has no final settlement price yet. Staff enter it.", "I.12")
    if (lots := lots or delivery.lots) > delivery.lots:
        raise Refusal.of_field("lots", f"{delivery} has only {delivery.lots} lots.", "E.10(d)")
    whole, currency = delivery.contract_value()
    if (usd_rate is None) != (currency == "USD"):
        message = "The contract is in dollars." if usd_rate else f"Give the rate, to turn US$1,000 into {currency}."
        raise Refusal.of_field("usd_rate", message, "E.10(d)")
    value, least = abs(Fraction(whole)) * lots / delivery.lots, money(LEAST_IN_DOLLARS * (usd_rate or 1))
    working = f"1% of {currency} {money(value):,.2f} ({lots} lots at {delivery.price}) is {money(value / 100):,.2f}."
    converted = f" (US$1,000 at {usd_rate})" if usd_rate else ""
    return Assessment(max(money(value / 100), least), currency, f"{working} The minimum is {least:,.2f}{converted}.")
