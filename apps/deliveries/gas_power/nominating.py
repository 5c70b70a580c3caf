"""What each transferor nominates: for this contract, and summed with the member's others (T.6(b), W.6)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from apps.deliveries.gas_power.models import GasPowerDelivery, Transferor
from apps.rulebook.families.gas_power.delivery import half_hours


def has_blanket_form(delivery: GasPowerDelivery, transferor: Transferor, day: date) -> bool:
    """A blanket form that came too late for one day still serves the days after it."""
    deadline = delivery.timetable(day).get("blanket_form_deadline")
    return deadline is not None and any(
        form["side"] == delivery.side
        and form["first_day"] <= day.isoformat()
        and datetime.fromisoformat(form["lodged_at"]) <= deadline
        for form in transferor.blanket_forms
    )


def figure(delivery: GasPowerDelivery, day: date, lots: int) -> str:
    """In the unit that the grid takes."""
    row = delivery.scheduled(day, lots)
    units = {"nominated_kwh": "kWh", "nominated_kw": "kW each hour", "half_hour_mwh": "MWh each half hour"}
    return next(f"{row[key].normalize():,f} {unit}" for key, unit in units.items() if key in row)


def alongside(delivery: GasPowerDelivery) -> list[GasPowerDelivery]:
    """The member's deliveries on the same side that share a day with this one, itself included."""
    rows = GasPowerDelivery.loaded().filter(first_day__lte=delivery.last_day, last_day__gte=delivery.first_day)
    others = rows.filter(**{delivery.side: delivery.member}).exclude(state="dropped").exclude(pk=delivery.pk)
    return [delivery, *(other for other in others if other.is_gas == delivery.is_gas)]


def _shares(deliveries: list[GasPowerDelivery]) -> Iterator[tuple[GasPowerDelivery, date, dict[str, Any]]]:
    for each in deliveries:
        for day in each.days_at():
            if each.on(day)["stage"] != "invoiced_back":
                yield from ((each, day, share) for share in each.on(day).get("transferors", ()))


def gas_totals(deliveries: list[GasPowerDelivery]) -> dict[tuple[date, int], Decimal]:
    """kWh by gas day and transferor."""
    totals: dict[tuple[date, int], Decimal] = defaultdict(Decimal)
    for each, day, share in _shares(deliveries):
        row = each.scheduled(day, share["lots"])
        totals[day, share["id"]] += row.get("nominated_kwh") or row["nominated_kw"] * row["hours"]
    return totals


def ecvn_rows(delivery: GasPowerDelivery) -> list[dict[str, Any]]:
    """A row for each half hour and transferor. The volume to notify sums base and peak."""
    totals: dict[tuple[datetime, int], Decimal] = defaultdict(Decimal)
    for each, day, share in _shares(alongside(delivery)):
        volume = each.scheduled(day, share["lots"])["half_hour_mwh"]
        for half in half_hours(each.period.terms, day):
            totals[half.starts, share["id"]] += volume
    transferors = Transferor.objects.filter(member=delivery.member).in_bulk()
    return [
        {
            "delivery_day": day,
            "half_hour": number,
            "starts": half.starts,
            "settlement_date": half.settlement_date,
            "settlement_period": half.settlement_period,
            "bsc_party": transferors[share["id"]].grid_code,
            "energy_account": transferors[share["id"]].energy_account,
            "authorisation": transferors[share["id"]].authorisation,
            "contract_mwh": delivery.scheduled(day, share["lots"])["half_hour_mwh"],
            "ecvn_mwh": totals[half.starts, share["id"]],
        }
        for _, day, share in _shares([delivery])
        for number, half in enumerate(half_hours(delivery.period.terms, day), 1)
    ]
