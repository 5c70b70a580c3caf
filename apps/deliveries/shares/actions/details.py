"""Staff keep the List of Contract Details. Each contract on a share becomes a product like a generic one."""

import re
from datetime import date
from decimal import Decimal
from typing import Any

from apps.contracts.models import TermsVersion
from apps.contracts.reference import reference
from apps.deliveries.securities.fields import Isin
from apps.deliveries.shares.models import Share
from apps.members.models import OPERATORS
from apps.positions.models import Position
from apps.rulebook import Refusal
from apps.rulebook.families.equities.terms import ShareLeg
from apps.rulebook.values import jsonable
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Day, Figure, Lots, Reason, Several, Text, TimeOfDay, Whole

RULE = "IIIII.2(c), SSSSS.2(c)"
# Each generic product: what follows the share's code in the product's id, and its name in its title.
KINDS = {
    "equity-option": ("option", "Options"),
    "equity-option-euro": ("option-euro", "Options in Euro"),
    "equity-flex-option-physical": ("flex-option", "Flexible Options, Delivered"),
    "equity-flex-option-cash": ("flex-option-cash", "Flexible Options, Cash Settled"),
    "single-stock-physical": ("future", "Delivered Futures"),
    "single-stock-cash": ("future-cash", "Cash Settled Futures"),
    "single-stock-flex-physical": ("flex-future", "Flexible Delivered Futures"),
    "single-stock-flex-cash": ("flex-future-cash", "Flexible Cash Settled Futures"),
    "dividend-adjusted-stock-cash": ("dividend-adjusted-cash", "Dividend Adjusted Cash Settled Futures"),
    "dividend-adjusted-stock-flex-physical": ("dividend-adjusted-flex", "Dividend Adjusted Flexible Delivered Futures"),
    "dividend-adjusted-stock-flex-cash": (
        "dividend-adjusted-flex-cash",
        "Dividend Adjusted Flexible Cash Settled Futures",
    ),
    "equity-related-security": ("share-leg", "Share Legs"),
}
_KIND_LABELS = {kind: words.capitalize() for kind, (_, words) in KINDS.items()}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")
_AS_TERMS = (
    "currency",
    "price_unit",
    "lot_size",
    "tick",
    "trading_ceases_at",
    "settlement_days",
    "settlement_system_close",
)


def _fields() -> dict[str, Any]:
    def now(name: str, **options: Any) -> dict[str, Any]:
        return {"suggest": lambda share: (getattr(share, "details", None) or {}).get(name), **options}

    least, futures = Decimal("0.00000001"), "For futures."
    return {
        "lot_size": Lots(**now("lot_size", label="Shares in a lot", sample=1000)),
        "tick": Figure(min_value=least, **now("tick", help_text="In the unit of the prices.", sample="0.5")),
        "trading_ceases_at": TimeOfDay(**now("trading_ceases_at", help_text="London time.", sample="16:30")),
        "settlement_system": Text(max_length=80, **now("settlement_system", sample="Sample Depository")),
        "settlement_days": Whole(
            min_value=1,
            max_value=30,
            **now("settlement_days", label="Market days to settlement", help_text="From exercise or expiry.", sample=2),
        ),
        "settlement_system_close": TimeOfDay(
            **now(
                "settlement_system_close",
                label="The system stops settling at",
                help_text="London time.",
                sample="15:00",
            )
        ),
        "system_calendar": Text(
            default="",
            max_length=80,
            **now("system_calendar", help_text="Such as target, if it does not keep market days."),
        ),
        "edsp_increment": Figure(
            required=False,
            min_value=least,
            **now("edsp_increment", label="EDSP increment", help_text="By default the tick."),
        ),
        "expiry_week": Whole(
            default=3,
            min_value=1,
            max_value=4,
            **now("expiry_week", help_text=f"{futures} 3 is the third of the month."),
        ),
        "expiry_weekday": Choice(_WEEKDAYS, default="friday", **now("expiry_weekday", help_text=futures)),
        "reference_days": Whole(
            default=0,
            max_value=30,
            **now("reference_days", label="Business days from expiry to the EDSP", help_text=futures),
        ),
    }


def terms_for(kind: str, details: dict[str, Any]) -> dict[str, Any]:
    """The keys that complete a generic product."""
    generic = reference().catalogue.versions(kind)[0]
    terms = {name: details[name] for name in _AS_TERMS} | {"settlement_system": details["system_calendar"] or None}
    if isinstance(generic, ShareLeg):  # its period is the day of the trade
        dates = {"listed_day": {"rule": generic.timetable["listed_day"].rule, "hidden": True}}
        return terms | {"lot_size": 1, "period": "day", "open_days_only": True, "timetable": dates}
    terms["edsp_increment"] = details["edsp_increment"] or details["tick"]
    if generic.kind == "future":
        terms["reference_days"] = details["reference_days"]
    if listed := generic.timetable.get("listed_day"):
        step = {"weekday": details["expiry_weekday"], "nth": details["expiry_week"]}
        terms["timetable"] = {"listed_day": {"rule": listed.rule, "steps": [step], "hidden": True}}
    return terms


def add_terms(act: Act, product: str, terms: dict[str, Any], since: date | None, reason: str) -> TermsVersion:
    return act.do(TermsVersion(), "add_terms", product=product, terms=terms, effective_from=since, reason=reason)


def _add_contract(share: Share, act: Act, kind: str) -> str:
    suffix, words = KINDS[kind]
    product, catalogue = f"{share.code}-{suffix}", reference().catalogue
    if product in catalogue:
        raise Refusal("duplicate", f"There is already a product {product}.")
    if kind == "equity-option-euro" and share.details["currency"] != "EUR":
        raise Refusal("invalid", f"{share} is priced in {share.details['currency']}, not in euro.", "MMMMM.2")
    own = {"like": kind, "name": f"{share.name} {words}", "standard_product": None}
    add_terms(act, product, own | terms_for(kind, share.details), None, f"{words} on {share} ({share.reference}).")
    share.contracts.create(kind=kind, product=product)
    return product


@action(
    Share,
    "Add a share",
    rule=RULE,
    by=OPERATORS,
    opens=True,
    fields={
        "code": Text(max_length=30, help_text="Such as its ticker. Its contracts are named after it: abc-option."),
        "name": Text(max_length=100, sample="Sample Holdings"),
        "isin": Isin(sample="GB002SAMPLE3"),
        "contracts": Several(Choice(_KIND_LABELS), default=list),
        "currency": Text(max_length=3, sample="GBP", help_text="Such as GBP."),
        "price_unit": Choice(
            {"major": "Pounds, euro or dollars", "minor": "Pence or cents"}, label="Prices are in", sample="minor"
        ),
        **_fields(),
    },
)
def add_share(share: Share, act: Act, *, code: str, name: str, isin: str, contracts: list[str], **details: Any) -> None:
    """Its entry in the List of Contract Details. Each contract that you tick can be traded and delivered at once."""
    share.code, share.name, share.isin = code.lower(), name, isin
    if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", share.code):
        raise Refusal.of_field("code", "Write it in letters, digits and hyphens.")
    if not re.fullmatch(r"[A-Za-z]{3}", details["currency"]):
        raise Refusal.of_field("currency", "Write its three letters, such as GBP.")
    if Share.objects.filter(code=share.code).exists():
        raise Refusal.of_field("code", "Another share has that code.", code="duplicate")
    share.details = _kept(details) | {"currency": details["currency"].upper()}
    act.save_new()
    products = [_add_contract(share, act, kind) for kind in contracts]
    act.say(f"{share} is on the list" + (f", with {', '.join(products)}." if products else "."))


def _kept(details: dict[str, Any]) -> dict[str, Any]:
    if not re.fullmatch(r"([a-z0-9][a-z0-9+-]*)?", details["system_calendar"]):
        raise Refusal.of_field("system_calendar", "Name a calendar in lower case, such as target.")
    return {key: f"{value:%H:%M}" if hasattr(value, "hour") else jsonable(value) for key, value in details.items()}


@action(Share, "Add a contract", rule=RULE, by=OPERATORS, fields={"contract": Choice(_KIND_LABELS)})
def add_contract(share: Share, act: Act, *, contract: str) -> None:
    act.say(f"{_add_contract(share, act, contract)} is added.")


@action(
    Share,
    "Amend the details",
    rule=RULE,
    by=OPERATORS,
    fields={
        **_fields(),
        "effective_from": Day(help_text="It governs periods that start on or after this day."),
        "reason": Reason(label="Notice or reason"),
    },
)
def amend_details(share: Share, act: Act, *, effective_from: date, reason: str, **given: Any) -> None:
    """Give all the details again. A lot that is held changes only by a corporate action."""
    details = share.details | _kept(given)
    if not (changed := [key.replace("_", " ") for key in details if details[key] != share.details[key]]):
        raise Refusal("invalid", "Those are the details as they stand.")
    for contract in share.contracts.all():
        old, new = terms_for(contract.kind, share.details), terms_for(contract.kind, details)
        if changes := {key: value for key, value in new.items() if value != old[key]}:
            held = (
                Position.objects.filter(period__product=contract.product)
                .select_related("period")
                .order_by("period__period")
                .last()
            )
            if "lot_size" in changes and held and f"{held.period.period}-01"[:10] >= str(effective_from):
                message = f"{held.period} has positions, so a new lot can start only after it."
                raise Refusal.of_field("effective_from", message, "Policy 4.2")
            add_terms(act, contract.product, changes, effective_from, reason)
    share.details = details
    act.say(f"From {london(effective_from)}, these details change: {', '.join(changed)}.")
