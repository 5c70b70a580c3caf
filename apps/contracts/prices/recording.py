"""Puts rows into the price table, and sorts out what is new, unchanged, corrected or in need of approval."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from itertools import islice
from typing import Any

from apps.contracts.prices.models import CURRENT, Price, PriceList, Status, subject_of
from apps.contracts.reference import reference
from apps.members.models import User
from apps.rulebook import Refusal
from apps.rulebook.register import Setting, whole_number
from apps.workflow.acts import Act

BATCH = 400
_FIGURES = ("price", "high", "low", "next_price", "delta")
Values = Mapping[str, Any]
OnFault = Callable[[Values, str], None]
OBJECTION_MINUTES = Setting(
    "settlement_objection_minutes",
    "TP 2.4.17",
    "How long settlement prices stay unofficial and open to objection. With 0 they are official when loaded.",
    whole_number(0, 1440),
    "0",
)


def record_prices(act: Act, rows: Iterable[Values], source: str, user: User | None = None) -> PriceList:
    """Publish rows with the columns of a file of prices. Sending the same figures again changes nothing."""
    opening = act.on(PriceList(source=source[:200], entered_by=user or act.user))
    return act.do(opening.record, "record", counts=store(opening, rows))


def _refuse(values: Values, message: str) -> None:
    raise Refusal("invalid", message)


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


def store(act: Act, rows: Iterable[Values], on_fault: OnFault = _refuse) -> Counter[str]:
    """Into the new list `act.record`. Counts the rows: new, unchanged, corrected, proposed; and those unofficial."""
    act.save_new()
    counts: Counter[str] = Counter()
    remaining = iter(rows)
    while chunk := list(islice(remaining, BATCH)):
        batch = []
        for values in chunk:
            if fault := fault_in(values, act.today):
                on_fault(values, fault)
            else:
                batch.append((price_from(values), values))
        Price.objects.bulk_create(list(_changes(act.record, batch, counts, on_fault)))
    return counts


def _changes(
    price_list: PriceList, batch: list[tuple[Price, Values]], counts: Counter[str], on_fault: OnFault
) -> Iterator[Price]:
    unofficial = reference().require(OBJECTION_MINUTES) > 0
    known = Price.objects.filter(subject__in={row.subject for row, _ in batch}, day__in={row.day for row, _ in batch})
    current = {(row.subject, row.day): row for row in known.filter(status__in=CURRENT)}
    proposed = {(row.subject, row.day): row for row in known.filter(status=Status.PROPOSED).order_by("pk")}
    replaced = []
    for row, values in batch:
        key = row.subject, row.day
        old, waiting = current.get(key), proposed.get(key)
        if old and row.delta is None:
            row.delta = old.delta
        if any(each and each.figures == row.figures for each in (old, waiting)):
            counts["unchanged"] += 1
            continue
        if any(each and each.price_list_id == price_list.pk for each in (old, waiting)):
            on_fault(values, f"{row} is given twice, with different figures. Keep one.")
            continue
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
