"""Subset comparison for worked cases and rehearsals: decimals by value, instants as instants, lists in order."""

from datetime import datetime
from decimal import Decimal


def _value(item):
    if isinstance(item, bool) or not isinstance(item, str | int):
        return (type(item), item)
    for read in (Decimal, datetime.fromisoformat):
        try:
            return read(item)
        except (ArithmeticError, ValueError):
            continue
    return item


def mismatches(expected, actual, path=""):
    if isinstance(expected, dict) and isinstance(actual, dict):
        return [m for key in expected for m in mismatches(expected[key], actual.get(key), f"{path}/{key}")]
    if isinstance(expected, list) and isinstance(actual, list) and len(expected) == len(actual):
        return [m for i, item in enumerate(expected) for m in mismatches(item, actual[i], f"{path}/{i}")]
    return [] if _value(expected) == _value(actual) else [f"{path}: expected {expected!r}, got {actual!r}"]
