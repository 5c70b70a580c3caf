"""Crude oil, oil products and coal outside Section TTT, and their options."""

from apps.rulebook.families.oil_coal import exercise, final_price, terms, timetable  # noqa: F401
