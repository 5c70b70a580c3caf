"""Picks the version of a product's terms that governs a period."""

import calendar
from datetime import date

from apps.rulebook import dates
from apps.rulebook.context import Context
from apps.rulebook.errors import Refusal
from apps.rulebook.periods import Period
from apps.rulebook.reference import Reference
from apps.rulebook.register import SETTINGS
from apps.rulebook.terms import Terms


def context_for(product: str, period: Period, reference: Reference, depth: int = 0) -> Context[Terms]:
    """Refuses a period that the product does not list."""
    versions = reference.catalogue.versions(product)
    if period.daily != (versions[-1].period == "day"):
        form = "a month: YYYY-MM" if period.daily else "a day: YYYY-MM-DD"
        raise Refusal.of_field("period", f"A period of {product} is {form}.")
    terms = next((terms for terms in reversed(versions) if _in_force(terms, period, reference)), None)
    if terms is None:
        raise _not_listed(versions[0], f"The earliest terms of {product} apply from {versions[0].effective_from}.")
    if terms.withdrawn:
        raise _not_listed(terms, f"{product} is not listed from {terms.effective_from}.")
    by_notice = terms.months_setting and reference.setting(SETTINGS[terms.months_setting], product, period.first_day)
    listed = by_notice or terms.months
    if period.month not in listed:
        months = ", ".join(calendar.month_name[month] for month in listed)
        raise _not_listed(terms, f"{product} does not list {calendar.month_name[period.month]}, only {months}.")
    if terms.open_days_only and (why := reference.calendar(terms.calendar).why_closed(period.first_day)):
        raise _not_listed(terms, f"{product} is listed only on {terms.calendar} days, and {period} is not one ({why}).")
    ctx = Context(terms, period, reference, depth=depth)
    if len(versions) > 1:
        since = f"in force from {terms.effective_from}" if terms.effective_from else "as first listed"
        ctx.show(f"The terms {since} apply", terms.section)
    if terms.warning:
        ctx.warn(terms.warning, terms.section)
    return ctx


def _in_force(terms: Terms, period: Period, reference: Reference) -> bool:
    if terms.effective_from is None:
        return True
    day: date = period.first_day
    if terms.version_by == "last_trading_day" and abs((day - terms.effective_from).days) < 400:
        day = dates.Dates(Context(terms, period, reference)).day("last_trading_day")
    return terms.effective_from <= day


def _not_listed(terms: Terms, message: str) -> Refusal:
    return Refusal.of_field("period", message, terms.section, code="not_listed")
