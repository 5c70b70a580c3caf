"""Exact means. They stay fractions until the rule's one rounding."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from apps.rulebook.errors import Refusal


def weighted_mean(pairs: Iterable[tuple[Decimal | Fraction, Decimal | int]]) -> Fraction:
    """The mean of (value, weight) pairs."""
    total = weights = Fraction(0)
    for value, weight in pairs:
        total += Fraction(value) * Fraction(weight)
        weights += Fraction(weight)
    if not weights:
        raise Refusal("no_observations", "There is nothing to average: give at least one figure.")
    return total / weights


def mean(values: Iterable[Decimal | Fraction]) -> Fraction:
    return weighted_mean((value, 1) for value in values)
