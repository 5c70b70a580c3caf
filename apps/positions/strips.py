"""A strip is held as its parts: the same lots, at the same price, in each month or day that it spans."""

import calendar
from typing import Any

from apps.rulebook import Period, Reference, Refusal
from apps.rulebook.families.gas_power import delivery
from apps.rulebook.families.gas_power.terms import GasPowerTerms


def parts(reference: Reference, product: str, period: str, strip: Any = None) -> list[str]:
    """`period` is the strip's first month or day; for a gas balance of month, the day of the trade."""
    if not strip:
        return [period]
    terms, first = reference.catalogue.latest(product), Period.parse(period)
    if isinstance(terms, GasPowerTerms):
        resolve = delivery.delivery_days(terms, first, reference, strip) if first.daily else None
        return [str(part) for part in resolve or delivery.strip_months(terms, first, strip)]
    whole_months = not first.daily and len(terms.months) == 12 and not getattr(terms, "balmo", False)
    if strip not in delivery.MONTH_STRIPS or not whole_months or getattr(terms, "strip_months", 1) != 1:
        raise Refusal.of_field("strip", f"{product} has no {strip} strip. Leave the strip empty.", code="not_listed")
    length, starts = delivery.MONTH_STRIPS[strip]
    if first.month not in starts:
        names = " or ".join(calendar.month_name[month] for month in starts)
        raise Refusal.of_field("strip", f"A {strip} starts in {names}, not in {period}.", code="not_listed")
    return [str(first.plus_months(offset)) for offset in range(length)]


def check_start(reference: Reference, product: str, start_date: object) -> None:
    """Each start date of a balance-of-month swap is a contract of its own, and no other product has one."""
    balance_of_month = getattr(reference.catalogue.latest(product), "balmo", False)
    if balance_of_month and not start_date:
        raise Refusal.of_field("start_date", f"{product} is a balance-of-month contract. Give its start_date.")
    if start_date and not balance_of_month:
        raise Refusal.of_field("start_date", f"{product} is not a balance-of-month swap. Leave start_date empty.")
