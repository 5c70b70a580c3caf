"""Cocoa, robusta coffee, white sugar, feed wheat and their options: Sections EEEE to MMMM, WWWWWW and XXXXXX."""

from apps.rulebook.families.softs import (  # noqa: F401
    cocoa_invoice,
    options,
    prices,
    robusta_invoice,
    sugar,
    timetables,
    wheat,
)
