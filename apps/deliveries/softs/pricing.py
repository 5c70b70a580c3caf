"""The EDSP of a tender day, and the invoices of warrants."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.contracts.prices.table import settlement_price
from apps.contracts.reference import business_days
from apps.deliveries.actions import issue_invoices
from apps.deliveries.softs import limits
from apps.deliveries.softs.models import (
    CocoaDelivery,
    CocoaMonth,
    DailyMonth,
    SugarDelivery,
    TenderedUnit,
    WarrantDelivery,
    context_of,
)
from apps.rulebook import Answer, Period, Refusal
from apps.rulebook.context import Line
from apps.rulebook.families.softs import cocoa_invoice
from apps.rulebook.families.softs.bill import Bill
from apps.rulebook.families.softs.notices import amount
from apps.rulebook.register import Reading, Setting
from apps.settlement import invoicing
from apps.settlement.models import Invoice
from apps.warehousing.models import COCOA, ROBUSTA, WHEAT, plain
from apps.workflow.acts import Act, london

RULE = "EEEE.10, GGGG.10, KKKK.7"


def _groups(text: str) -> dict[str, int]:
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(origin.strip() and group.strip().isdecimal() for origin, _, group in pairs):
        raise ValueError("must pair each origin with its group, such as Ghana=1, Nigeria=2")
    return {plain(origin): int(group) for origin, _, group in pairs}


ORIGIN_GROUPS = Setting(
    "cocoa_origin_groups",
    "EEEE.4(i)",
    "Each origin's Origin Group, written as Ghana=1, Nigeria=2. The name other stands for all that are not named.",
    _groups,
)
EURO_RATE = Setting(
    "cocoa_euro_rate",
    "EEEE1.4(a)",
    "Euros for one pound, at which euro cocoa's grading allowances are converted.",
    amount,
)
DUTY_RATE = Setting("robusta_duty_rate", "GGGG.7(a)", "The rate of import duty, percent, on coffee not exempt.", amount)
PROVISIONAL = Reading(
    "cocoa-provisional-invoice",
    "EEEE.13(f)(ii)",
    "A provisional invoice takes each unit at its nominal weight, newly weighed, and before any interest and rent.",
)
SUGAR_SURPLUS = Reading(
    "sugar-sold-at-a-surplus",
    "IIII.7(j)",
    "The rule makes the buyer pay for a loss on sugar that it left unpaid, and gives it no gain. So any surplus stays"
    " with the clearing house.",
)
UNPAID_RENT = Reading(
    "wheat-unpaid-rent",
    "KKKK.4(c), KKKK.7(a)",
    "Unpaid Rent is deducted from what the seller gets, and goes to the storekeeper. The buyer pays the full value.",
)
EARLY_DUTY = Reading(
    "robusta-early-duty",
    "GGGG.7(a)",
    "Notice days begin before the day whose EDSP sets the import duty. Until that is known, the tender day's EDSP "
    "stands in for it. The invoice is then reissued.",
)
REPAID_FROM = Reading(
    "cocoa-repayment-from-bulk",
    "EEEE.23(c)(vii)",
    "For a unit converted from bulk, interest on a repayment runs from its own, later day of settlement.",
)


def duty_day(period: ContractPeriod) -> date:
    """Robusta's import duty is reckoned on this day's EDSP."""
    return business_days().add(Period.parse(period.period).first_day, -1)


def edsp(period: ContractPeriod, commodity: str, day: date) -> Decimal:
    """Robusta's comes from the price table, until staff fix it or an allocation has used it."""
    if commodity not in (ROBUSTA, WHEAT):
        if period.final_price is None:
            raise Refusal("missing_price", f"The EDSP of {period} is not yet entered.", "EEEE.9, IIII.5")
        return period.final_price
    prices = DailyMonth.objects.filter(period=period).values_list("prices", flat=True).first() or {}
    if str(day) in prices:
        return Decimal(prices[str(day)])
    if commodity == ROBUSTA and (
        found := settlement_price(period.product, period.period, business_days().add(day, -1))
    ):
        return found.price
    raise Refusal("missing_price", f"The EDSP for {london(day)} is not yet entered.", "GGGG.9, KKKK.6")


def latest_price(period: ContractPeriod, day: date) -> Decimal | None:
    """For an estimate, while the EDSP is not known: the last settlement price, or else the last EDSP."""
    if found := settlement_price(period.product, period.period, day, or_earlier=True):
        return found.price
    prices = DailyMonth.objects.filter(period=period).values_list("prices", flat=True).first()
    return Decimal(prices[max(prices)]) if prices else None


def _cocoa_inputs(period: ContractPeriod, goods: dict[str, Any]) -> dict[str, Any]:
    ctx = context_of(period)
    groups = ctx.require(ORIGIN_GROUPS)
    if (group := groups.get(plain(goods["origin"]), groups.get("other"))) is None:
        message = f"The setting {ORIGIN_GROUPS.key} gives no group for {goods['origin']}."
        raise Refusal("missing_setting", message, ORIGIN_GROUPS.rule)
    rate = ctx.require(EURO_RATE) if goods["allowances"] and ctx.terms.currency != "GBP" else 1
    return {
        "origin_group": group,
        "allowances": {name: Decimal(each) * rate for name, each in goods["allowances"].items()},
    }


def duty_edsp(period: ContractPeriod, day: date) -> Decimal | None:
    """None while it is still to come, for a tender on an earlier day."""
    try:
        return edsp(period, ROBUSTA, duty_day(period))
    except Refusal:
        if day < duty_day(period):
            return None
        raise


def _robusta_inputs(period: ContractPeriod, goods: dict[str, Any], day: date) -> dict[str, Any]:
    ctx, inputs = context_of(period), dict[str, Any]()
    if ctx.terms.rent_by == "months":
        if goods["monthly_rent"] is None:
            raise Refusal("missing_setting", "The warehouse has not published its rent.", "GGGG.6(b)(ii)")
        inputs["warehouse_rent"] = Decimal(goods["monthly_rent"]) * Decimal(goods["gross_weight"])
    dutiable = goods["duty"] != "exempt" and goods["delivery_area"] not in ctx.terms.duty_free_areas
    if dutiable and (rate := ctx.require(DUTY_RATE)):
        inputs |= {"duty_rate": rate, "duty_edsp": duty_edsp(period, day)}
    return inputs


def for_the_rulebook(goods: dict[str, Any]) -> dict[str, Any]:
    """Leaving out what only this module reads."""
    return {key: item for key, item in goods.items() if key not in ("allowances", "duty", "monthly_rent")}


def price_unit(
    period: ContractPeriod, commodity: str, goods: dict[str, Any], day: date, price: Decimal, **more: Any
) -> Answer:
    given = {**for_the_rulebook(goods), "final_price": price, **more}
    if commodity == COCOA:
        return period.calculate("invoice", given | _cocoa_inputs(period, goods))
    given |= {"tender_day": day, **(_robusta_inputs(period, goods, day) if commodity == ROBUSTA else {})}
    if given.get("duty_edsp", price) is not None:
        return period.calculate("invoice", given)
    answer = period.calculate("invoice", given | {"duty_edsp": price})
    return Answer(answer.result, [*answer.working, Line(EARLY_DUTY.text, EARLY_DUTY.rule, "reading")])


def interest_rate(period: ContractPeriod) -> Decimal:
    rate = CocoaMonth.objects.get(period=period).interest_rate
    if rate is None:
        message = f"Enter the Interest Rate on the month's board first: {period.terms.interest_rate_name}."
        raise Refusal("missing_price", message, "EEEE.1(b)")
    return rate


def _carrying_cost(delivery: WarrantDelivery, unit: TenderedUnit) -> dict[str, Any]:
    if not isinstance(delivery, CocoaDelivery) or unit.goods.get("converted_from") != "bulk":
        return {}
    if unit.warrant is None:
        return {"conversion": {"interest_rate": 0, "daily_rent": 0}}
    return {"conversion": {"interest_rate": interest_rate(delivery.period), "extended": delivery.extended}}


def _extended(answer: Answer, lines: Iterable[tuple[str, str, Decimal, str]], *working: Line) -> Answer:
    added = [dict(zip(("name", "working", "amount", "rule"), line, strict=True)) for line in lines if line[2]]
    if not added:
        return answer
    every = [*answer.result["lines"], *added]
    return Answer(
        {**answer.result, "lines": every, "amount": sum(e["amount"] for e in every)}, [*answer.working, *working]
    )


def _working_of(units: dict[tuple[Line, ...], list[TenderedUnit]]) -> list[Line]:
    """What holds for every unit stands once. Any other step names the units that it is for."""
    common, found = set.intersection(*map(set, units)), dict[Line, None]()
    for working, alike in units.items():
        whose = f"{alike[0]}" + f" and {len(alike) - 1} like it" * (len(alike) > 1)
        for line in working:
            found[line if line in common or line.kind != "step" else replace(line, text=f"{whose}: {line.text}")] = None
    return list(found)


def price_units(delivery: WarrantDelivery) -> tuple[Answer, Answer]:
    """What the seller gets, and what the buyer pays. Each unit is rounded by itself, and keeps its amount."""
    units, lines, workings = delivery.tendered(), [], defaultdict(list)
    for unit in units:
        more = _carrying_cost(delivery, unit)
        answer = price_unit(
            delivery.period, delivery.commodity, unit.goods, delivery.tender_day, delivery.price, **more
        )
        unit.amount, unit.unpaid_rent = answer.result["amount"], answer.result.get("unpaid_rent", Decimal(0))
        lines += [{**line, "name": f"{unit}: {line['name']}"} for line in answer.result["lines"] if line["amount"]]
        workings[tuple(answer.working)].append(unit)
    TenderedUnit.objects.bulk_update(units, ["amount", "unpaid_rent"])
    total = {"amount": sum(unit.amount for unit in units), "currency": delivery.period.terms.currency, "lines": lines}
    working = _working_of(workings) if units else []
    if any(unit.warrant is None for unit in units):
        working.append(Line(PROVISIONAL.text, delivery.cite(PROVISIONAL.rule), "reading"))
    if len(units) > 1:
        text = f"Each of the {len(units)} units is rounded by itself, and together they come to {total['amount']}"
        working.append(Line(text, delivery.cite(RULE)))
    sale = Answer(total, working)
    rent = [
        (f"{unit}: Rent for the storekeeper", "Deducted from the seller", unit.unpaid_rent, "KKKK.4(c)")
        for unit in units
    ]
    bought = _extended(sale, rent, Line(UNPAID_RENT.text, UNPAID_RENT.rule, "reading"))
    return sale, after_sale(delivery, bought)


def after_sale(delivery: WarrantDelivery | SugarDelivery, bought: Answer) -> Answer:
    """The buyer's invoice, less what the goods fetched if they were sold for non-payment."""
    if not delivery.sale:
        return bought
    rule, readings = delivery.cite(limits.SALE.rule), []
    proceeds, costs = Decimal(delivery.sale["proceeds"]), Decimal(delivery.sale["costs"])
    lines = [
        ("Proceeds of the sale", "For non-payment", -proceeds, rule),
        ("Interest and costs of the sale", "", costs, rule),
    ]
    if isinstance(delivery, SugarDelivery) and (surplus := proceeds - costs - bought.result["amount"]) > 0:
        lines.append(("Surplus", "Kept by the clearing house", surplus, rule))
        readings.append(Line(SUGAR_SURPLUS.text, rule, "reading"))
    return _extended(bought, lines, *readings)


def invoice(delivery: WarrantDelivery, act: Act, reason: str = "") -> None:
    sale, bought = price_units(delivery)
    provisional = delivery.units.filter(warrant=None).exists()
    particulars = [
        ("Basis", "Provisional, until the conversion is complete" if provisional else ""),
        ("Tender day", delivery.tender_day),
        ("EDSP", delivery.price),
        ("Settlement Day", delivery.delivery_due_on()),
        ("Area", delivery.location),
    ]
    issue_invoices(delivery, act, sale, delivery.cite(RULE), particulars, reason, for_buyer=bought)


def repayment(delivery: CocoaDelivery) -> Answer:
    """The rejected units' invoicing amount, with interest from the day after settlement to the Repayment Day."""
    ctx, rule = context_of(delivery.period), "EEEE.23(c)(vii)"
    days = (delivery.dates().day("repayment_deadline") - delivery.delivery_due_on()).days
    rate, basis, bill = (
        interest_rate(delivery.period) + ctx.terms.repayment_margin_percent,
        ctx.terms.day_basis,
        Bill(ctx),
    )
    rejected = [unit for unit in delivery.tendered() if unit.rejected]
    for unit in rejected:
        bill.add(f"{unit}: Invoicing amount", "As it was paid", unit.amount, rule)
    paid = sum(unit.amount for unit in rejected)
    ctx.rely_on(cocoa_invoice.DAY_BASIS)
    if delivery.converted_from == "bulk":
        ctx.rely_on(REPAID_FROM)
    bill.add(
        "Interest", f"{paid:f} × {rate:f}% × {days} days ÷ {basis}", Fraction(paid * rate * days) / (100 * basis), rule
    )
    return Answer(bill.total(), ctx.working)


def invoice_repayment(delivery: CocoaDelivery, act: Act, reason: str = "") -> None:
    """The goods go back, so the seller is invoiced and the buyer gets the account sale."""
    answer, rule = repayment(delivery), delivery.cite("EEEE.23(c)(vii)")
    particulars = [("Contract", delivery.period), ("Repayment Day", delivery.dates().day("repayment_deadline"))]
    for name, kind, account in (
        ("repayment", Invoice.Kind.INVOICE, delivery.seller_account),
        ("refund", Invoice.Kind.ACCOUNT_SALE, delivery.buyer_account),
    ):
        assert account
        earlier = getattr(delivery, name)
        issued = invoicing.issue(
            act, kind, account, answer, rule, particulars, part=name, replaces=earlier, reason=reason
        )
        setattr(delivery, name, issued)
