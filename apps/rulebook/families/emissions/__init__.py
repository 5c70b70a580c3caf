"""Emission allowances and credits: futures, daily futures, options and auctions."""

from apps.rulebook.families.emissions import auction, invoice, terms, timetable  # noqa: F401
