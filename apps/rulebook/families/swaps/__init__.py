"""Swap futures and their options: Section TTT. The names exported here are public."""

from apps.rulebook.families.swaps import exercise, final_price, timetable  # noqa: F401
from apps.rulebook.families.swaps.pricing import PricingDays, pricing_days
from apps.rulebook.families.swaps.series import series_titles

__all__ = ["PricingDays", "pricing_days", "series_titles"]
