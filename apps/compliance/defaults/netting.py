"""Settlement amounts (D.5.5) and net sums (D.5.7, D.5.8)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from apps.compliance.defaults.models import ACCOUNTS, MarketContract
from apps.contracts.reference import reference
from apps.rulebook import Period, Refusal, calculate
from apps.rulebook.editions import context_for
from apps.rulebook.register import Reading
from apps.rulebook.rounding import money

PREMIUM = Reading(
    "default-option-premium",
    "D.5.5(b)",
    "The price of an option in default proceedings is the premium that is still unpaid, and 0 if it has been paid. An "
    "option that lapses is closed out at 0, and one that is exercised at its intrinsic value.",
)


def terms_of(product: str, period: str) -> Any:
    return context_for(product, Period.parse(period), reference()).terms


def difference(contract: MarketContract, price: Decimal) -> tuple[Decimal, str, str]:
    """What the defaulter gains if the contract is reversed at that price: the amount, its currency and the working."""
    terms = terms_of(contract.product, contract.period)
    value = terms.point_value or terms.lot_size
    if terms.kind == "option" and (terms.point_value or not terms.underlying) and value and terms.currency:
        amount = money((price - contract.price) * value * contract.lots)
        return amount, terms.currency, f"({price:f} − {contract.price:f}) × {value:f} a lot × {contract.lots} lots"
    # An option with no value of its own for a lot has its future's, which may depend on the days in the period.
    product = terms.underlying if terms.kind == "option" else terms.id
    given = {"lots": contract.lots, "contract_price": contract.price, "final_price": price}
    try:
        result = calculate("cash_settlement", product or terms.id, contract.period, given, reference=reference()).result
    except Refusal as refusal:
        message = f"No. {contract.number} cannot be valued from a price alone, so fix its amount. {refusal.message}"
        raise Refusal(refusal.code, message, "D.5.5(a)") from None
    a_lot = f" × {result['point_value']:f} a lot" if "point_value" in result else ", on the contract's size,"
    return result["amount"], result["currency"], f"({price:f} − {contract.price:f}){a_lot} × {contract.lots} lots"


def net_sums(contracts: Iterable[MarketContract], currency: str, rates: Mapping[str, Decimal]) -> list[dict[str, Any]]:
    """One sum for each Counterparty, class of account and trust. Only an account in several currencies is converted."""
    accounts = defaultdict(list)
    for each in contracts:
        accounts[each.counterparty_member_id, each.counterparty.casefold(), each.account, each.trust.casefold()].append(
            each
        )
    return [_net_sum(account, currency, rates) for account in accounts.values()]


def _net_sum(contracts: list[MarketContract], currency: str, rates: Mapping[str, Decimal]) -> dict[str, Any]:
    first, totals = contracts[0], defaultdict[str, Decimal](Decimal)
    for each in contracts:
        totals[each.currency] += each.amount
    working = "; ".join(f"No. {each.number}: {each.currency} {each.amount:+,.2f}" for each in contracts)
    if len(totals) == 1:
        [(currency, total)] = totals.items()
    else:
        foreign = sorted(set(totals) - {currency})
        if not currency or not set(foreign) <= set(rates):
            message = (
                f"The account with {first.counterparty} is in {' and '.join(sorted(totals))}. Give the currency of its"
                " net sum, and a rate for each of the others."
            )
            raise Refusal.of_field("rates", message, "D.5.10", "missing_rate")
        total = totals[currency] + sum(money(totals[each] * rates[each]) for each in foreign)
        working += "".join(f"; {each} 1 = {currency} {rates[each]:f}" for each in foreign)
    return {
        "counterparty": first.counterparty,
        "member": first.counterparty_member_id,
        "account": ACCOUNTS[first.account] + (f": {first.trust}" if first.trust else ""),
        "payable": "to the defaulter" if total > 0 else "by the defaulter" if total else "by neither",
        "currency": currency,
        "amount": f"{abs(total):.2f}",
        "working": working,
    }
