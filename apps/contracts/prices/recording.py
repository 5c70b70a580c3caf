"""Puts rows into the price table, and sorts out what is new, unchanged, corrected or in need of approval."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import islice
from typing import Any

from apps.contracts.prices.models import CURRENT, Price, PriceList, Status, subject_of
from apps.members.models import User
from apps.rulebook import Refusal
from apps.workflow.acts import Act

BATCH = 400
_FIGURES = ("price", "high", "low", "next_price", "delta")
Values = Mapping[str, Any]


def record_prices(act: Act, rows: Iterable[Values], source: str, user: User | None = None) -> PriceList:
    """Publish rows with the columns of a file of prices. Sending the same figures again changes nothing."""
    return act.do(PriceList(source=source[:200], entered_by=user or act.user), "record", rows=rows)


def fault_in(values: Values, today: date) -> str:
    """Why a row that reads well cannot be recorded, if it cannot."""
    if values["day"] > today:
        return f"{values['day']} is in the future, so it has no price yet."
    if values.get("product") and values.get("period") and values.get("price") is None:
        return "A contract's settlement price is one figure: give the price, not a high and a low."
    if len(values.get("series") or "") > 200:
        return "The name of a series has at most 200 characters."
    for name in (*_FIGURES, "strike"):
        try:
            Price._meta.get_field(name).get_prep_value(values.get(name))  # type: ignore[union-attr]
        except Refusal as refusal:
            return refusal.message
    return ""


def price_from(values: Values) -> Price:
    price = Price(day=values["day"], **{name: values.get(name) for name in _FIGURES})
    if values.get("product") and values.get("period"):
        price.product, price.period = values["product"], values["period"]
        price.option_type, price.strike = values.get("option_type") or "", values.get("strike")
        price.start_date = values.get("start_date")
        price.subject = subject_of(price.product, price.period, price.option_type, price.strike, price.start_date)
    else:
        price.subject = price.series = values["series"]
    return price


def store(price_list: PriceList, rows: Iterable[Values], today: date, unofficial: bool) -> Counter[str]:
    """Returns how many rows were new, unchanged, corrected or proposed, and how many are unofficial."""
    counts: Counter[str] = Counter()
    remaining = iter(rows)
    while batch := list(islice(remaining, BATCH)):
        for values in batch:
            if fault := fault_in(values, today):
                raise Refusal("invalid", fault)
        Price.objects.bulk_create(list(_changes(price_list, [price_from(v) for v in batch], unofficial, counts)))
    return counts


def _changes(price_list: PriceList, batch: list[Price], unofficial: bool, counts: Counter[str]) -> Iterator[Price]:
    known = Price.objects.filter(subject__in={row.subject for row in batch}, day__in={row.day for row in batch})
    current = {(row.subject, row.day): row for row in known.filter(status__in=CURRENT)}
    proposed = {(row.subject, row.day): row for row in known.filter(status=Status.PROPOSED).order_by("pk")}
    replaced = []
    for row in batch:
        key = row.subject, row.day
        old, waiting = current.get(key), proposed.get(key)
        if old and row.delta is None:
            row.delta = old.delta
        if any(each and each.figures == row.figures for each in (old, waiting)):
            counts["unchanged"] += 1
            continue
        if any(each and each.price_list_id == price_list.pk for each in (old, waiting)):
            raise Refusal("invalid", f"{row} is given twice, with different figures. Keep one.")
        row.price_list = price_list
        if old and row.product and old.status != Status.UNOFFICIAL and old.price != row.price:
            row.status, proposed[key] = Status.PROPOSED, row
            counts["proposed"] += 1
        else:
            if old and old.status != Status.UNOFFICIAL:
                row.status = Status.AMENDED
            else:
                row.status = Status.UNOFFICIAL if unofficial and row.product else Status.OFFICIAL
            counts["corrected" if old else "new"] += 1
            counts["unofficial"] += row.status == Status.UNOFFICIAL
            replaced += [old.pk] if old else []
            current[key] = row
        yield row
    Price.objects.filter(pk__in=replaced).update(status=Status.SUPERSEDED)
