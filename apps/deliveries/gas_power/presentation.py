from typing import Any

from apps.deliveries.gas_power import calendar, nominating
from apps.deliveries.gas_power.models import COMMODITIES, RESULTS, GasPowerDelivery, Transferor
from apps.files.writing import write_csv
from apps.members.models import Role
from apps.portal.describing import Collection, Download, Fact, Filter, Panel, Table, Viewer, describe
from apps.portal.formatting import in_words, words


def _half_hours(delivery: GasPowerDelivery, viewer: Viewer) -> bytes:
    rows = nominating.ecvn_rows(delivery)
    return b"".join(write_csv(list(rows[0]) if rows else [], (list(row.values()) for row in rows)))


def _total(name: str, label: str = "") -> Fact:
    def over_all_days(delivery: GasPowerDelivery) -> Any:
        return sum(map(getattr(delivery, name), delivery.days_at())) or None

    return Fact(
        name, label, over_all_days, "decimal", display=lambda row, total: f"{words(total, 'decimal')} {row.unit}"
    )


describe(
    GasPowerDelivery,
    Fact("first_day", kind="date"),
    Fact("last_day", kind="date"),
    _total("quantity"),
    Fact("unit", on_page=False),
    _total("delivered_quantity", "Delivered"),
    _total("failed_quantity", "Not delivered"),
    Fact("days_done", "Days with a result", lambda row: f"{len(row.days_at(*RESULTS))} of {len(row.days)}"),
    Fact("position_maintenance_deadline", "Positions final by", "period.timetable.position_maintenance_deadline"),
    Panel("gas_power/calendar.html", lambda delivery, viewer: calendar.weeks(delivery), wide=True),
    Table(
        "days",
        "Days",
        lambda delivery, viewer: calendar.rows(delivery),
        [
            Fact("day", kind="date"),
            Fact("stage"),
            Fact("hours", kind="integer"),
            Fact("quantity", kind="decimal"),
            Fact("failed", kind="decimal"),
            Fact("nomination", kind="list"),
            Fact("total_kwh", "With other contracts, kWh", kind="decimal"),
            Fact("next_step"),
            Fact("due_at", "By", kind="instant"),
            Fact("invoice"),
            Fact("paid", kind="boolean"),
            Fact("force_majeure", kind="boolean"),
        ],
        on_page=False,
    ),
    Table(
        "nominations",
        "What is nominated each day",
        lambda delivery, viewer: calendar.runs(delivery),
        [
            Fact("first_day", "From", kind="date"),
            Fact("last_day", "To", kind="date"),
            Fact("nomination", "This contract", kind="list"),
            Fact("total_kwh", "With others, kWh", kind="decimal"),
        ],
        first=True,
    ),
    Download(
        "half-hours",
        "Half hours (CSV)",
        _half_hours,
        "csv",
        when=lambda row: not row.is_gas and any(day.get("transferors") for day in row.days.values()),
    ),
)

describe(
    Transferor,
    Fact("member", get="member.code", listed=True, order="member__code"),
    Fact("name", listed=True, order="name"),
    Fact("commodity", listed=True, display=in_words),
    Fact("grid_code", listed=True),
    Fact("energy_account", listed=True, display=in_words),
    Fact("authorisation", "ECVNA Authorisation"),
    Table(
        "blanket_forms",
        "Blanket forms",
        lambda transferor, viewer: transferor.blanket_forms,
        [Fact("side"), Fact("first_day", kind="date"), Fact("lodged_at", kind="instant")],
    ),
)
Collection(
    "transferors",
    Transferor,
    "Transferors",
    "Registers",
    (Role.MEMBER, Role.CLEARING_HOUSE),
    [Filter("member", "member__code"), Filter("commodity", choices=COMMODITIES)],
    "The grid users that deliver or take gas and electricity for a member.",
)
