"""Equity index futures and options, single stock futures and share options: Sections IIIII to PPPPPP."""

from apps.rulebook.families.equities import (  # noqa: F401
    adjustment,
    exercise,
    flexible,
    mini_msci,
    prices,
    settlement,
    timetable,
)
