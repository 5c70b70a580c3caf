"""The Exchange draws up and publishes each month's list of deliverables."""

from datetime import date
from decimal import Decimal
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.contracts.notices.publishing import publish_notice
from apps.deliveries.bonds import limits
from apps.deliveries.bonds.models import Bond, Deliverable, DeliverableList, is_gilt
from apps.deliveries.securities import rules
from apps.deliveries.securities.limits import EXCHANGE
from apps.members.models import OPERATORS, STAFF
from apps.rulebook import Refusal
from apps.rulebook.values import jsonable
from apps.workflow.access import ANYONE
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Day, Figure, Pick, Reason

_DRAFTING: dict[str, Any] = {"rule": rules.LIST, "by": OPERATORS, "source": "draft", "audience": STAFF}


@action(DeliverableList, "Opened", rule=rules.LIST, by=SYSTEM, opens=True, audience=STAFF)
def open_list(listing: DeliverableList, act: Act) -> None:
    if act.today <= listing.period.last_trading_day:
        act.open(limits.LIST)
    act.say(f"{listing.period} needs a list of deliverables.")


def _issuers_bonds(listing: DeliverableList) -> Any:
    return Bond.objects.filter(isin__startswith=listing.period.terms.isin_prefix).order_by("maturity", "isin")


def _by_formula(period: ContractPeriod, details: dict[str, Any]) -> dict[str, Any]:
    try:
        factor, accrued = (period.calculate(calc, details).as_json() for calc in ("price_factor", "accrued"))
    except Refusal as refusal:
        if "ex_dividend_date" not in refusal.fields:
            raise
        # The register holds the date of one coupon, and this month looks to another.
        return _by_formula(period, {key: value for key, value in details.items() if key != "ex_dividend_date"})
    return {
        "details": jsonable(details),
        "price_factor": Decimal(factor["result"]["price_factor"]),
        "spans": accrued["result"].get("spans") or [accrued["result"]],
        "formula_accrued": accrued["result"].get("accrued_interest"),
        "working": factor["working"] + [line for line in accrued["working"] if line not in factor["working"]],
    }


def _own_accrued(period: ContractPeriod, initial: Decimal | None, daily: Decimal | None) -> list[Any] | None:
    if not is_gilt(period):
        if daily is not None:
            raise Refusal.of_field("daily_accrued", "Only a gilt has a daily figure.", rules.INVOICE)
        return None if initial is None else jsonable([{"accrued_interest": initial}])
    if (initial is None) != (daily is None):
        missing = "daily_accrued" if daily is None else "initial_accrued"
        raise Refusal.of_field(missing, "Give both of a gilt's accrued figures, or neither.", rules.INVOICE)
    return None if initial is None else jsonable([{"initial_accrued": initial, "daily_accrued": daily}])


def _enter(
    listing: DeliverableList,
    bond: Bond,
    price_factor: Decimal | None = None,
    initial_accrued: Decimal | None = None,
    daily_accrued: Decimal | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    reason: str = "",
) -> Deliverable:
    period = listing.period
    for name, day in (("first_day", first_day), ("last_day", last_day)):
        if day and not (is_gilt(period) and str(day).startswith(period.period) and (first_day or day) <= day):
            message = f"Only a gilt is listed for certain days. They lie in {period.period}, the earlier first."
            raise Refusal.of_field(name, message, "RRRR.3(c)")
    given = {"price_factor": price_factor, "spans": _own_accrued(period, initial_accrued, daily_accrued)}
    own = {key: value for key, value in given.items() if value is not None}
    try:
        line = _by_formula(period, bond.details)
    except Refusal as refusal:
        if len(own) < len(given) or not reason:
            message = f"{refusal.message} To list it all the same, give its factor, its accrued figures and a reason."
            raise Refusal.of_field("isin", message, refusal.rule, code=refusal.code) from None
        line = {"details": jsonable(bond.details), "formula_accrued": None, "working": []}
    line |= own | {"name": bond.name, "first_day": first_day, "last_day": last_day, "set_by_hand": bool(own)}
    line["valued_on"] = period.day("first_delivery_day")
    return Deliverable.objects.update_or_create(listed_in=listing, isin=bond.isin, defaults=line)[0]


@action(DeliverableList, "Add the eligible bonds", **_DRAFTING)
def add_eligible_bonds(listing: DeliverableList, act: Act) -> None:
    """Each of this issuer's bonds in the register that meets the contract's tests goes on, with its figures."""
    added, passed_over = 0, []
    for bond in _issuers_bonds(listing).exclude(isin__in=listing.bonds.values("isin")):
        if listing.period.calculate("eligibility", bond.details).result["eligible"]:
            try:
                _by_formula(listing.period, bond.details)
            except Refusal as refusal:
                passed_over.append(f" {bond} is left off. {refusal.message}")
            else:
                _enter(listing, bond)
                added += 1
    if not added:
        raise Refusal("nothing_to_add", f"The register has no further eligible bond.{''.join(passed_over)}", rules.LIST)
    act.say(f"Eligible bonds added: {added}.{''.join(passed_over)}")


def _line_fields(reason: Reason) -> dict[str, Any]:
    formula = "Leave it empty to use the formula."
    return {
        "isin": Pick(_issuers_bonds, "isin", label="Bond"),
        "price_factor": Figure(required=False, min_value=Decimal("0.01"), max_value=Decimal(10), help_text=formula),
        "initial_accrued": Figure(
            required=False, label="Accrued interest, or a gilt's initial accrued", help_text=f"For one lot. {formula}"
        ),
        "daily_accrued": Figure(required=False, min_value=Decimal(0), help_text="For one lot of a gilt."),
        "first_day": Day(
            required=False, label="Good for settlement from", help_text="For a gilt that is not good all month."
        ),
        "last_day": Day(required=False, label="Good for settlement until"),
        "reason": reason,
    }


@action(DeliverableList, "List a bond", fields=_line_fields(Reason(default="", sample=None)), **_DRAFTING)
def list_bond(listing: DeliverableList, act: Act, *, isin: Bond, **figures: Any) -> None:
    """This replaces any line that the bond has. A figure that you give binds in place of the formula's."""
    line = _enter(listing, isin, **figures)
    act.say(f"{line} is listed, with a price factor of {line.price_factor:f}.")


@action(
    DeliverableList,
    "Leave a bond out",
    fields={"isin": Pick(lambda listing: listing.bonds.all(), "isin", label="Bond")},
    **_DRAFTING,
)
def leave_out_bond(listing: DeliverableList, act: Act, *, isin: Deliverable) -> None:
    """The Exchange need give no reason."""
    act.say(f"{isin} is left out.")
    Deliverable.objects.filter(pk=isin.pk).delete()


def _announce(listing: DeliverableList, act: Act, title: str, opening: str) -> None:
    lines = [f"{line}: price factor {line.price_factor:f}" for line in listing.bonds.all()]
    text = "\n".join([f"{opening} The accrued figures are on {listing.reference}.", *lines])
    publish_notice(act, title, text, topic="delivery", rule=listing.cite(rules.LIST), product=listing.period.product)


@action(
    DeliverableList,
    "Publish the list",
    rule=rules.LIST,
    by=EXCHANGE,
    source="draft",
    target="published",
    meets=limits.LIST,
    audience=(ANYONE,),
)
def publish_list(listing: DeliverableList, act: Act) -> None:
    """Every member is told. The bonds and their figures are then final and binding."""
    if not listing.bonds.exists():
        raise Refusal("empty_list", "The list names no bond yet.", rules.LIST)
    _announce(listing, act, str(listing), "These bonds may be delivered.")
    act.say(f"The list is published. Bonds on it: {listing.bonds.count()}.")


@action(
    DeliverableList,
    "Amend under emergency powers",
    rule=rules.LIST,
    by=EXCHANGE,
    source="published",
    fields=_line_fields(Reason()),
    audience=(ANYONE,),
    minor=True,
)
def amend_list(listing: DeliverableList, act: Act, *, isin: Bond, **figures: Any) -> None:
    """Adds a bond, or replaces the line of one that no seller has named yet. Every member is told."""
    line = listing.bonds.filter(isin=isin.isin).first()
    if line and (line.notices.exists() or listing.period.notice_days.filter(deliveries__bond=line).exists()):
        raise Refusal.of_field("isin", f"A seller has named {line}, so its figures stand.", rules.LIST)
    line = _enter(listing, isin, **figures)
    _announce(listing, act, f"Amended: {listing}", f"The line for {line} is new. {figures['reason']}")
    act.say(f"{line} is listed, with a price factor of {line.price_factor:f}.")
