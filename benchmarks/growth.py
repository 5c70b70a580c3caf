"""Work that must not slow down as the database grows."""

from datetime import datetime, timedelta
from typing import Any

from django.db import connection

from benchmarks.harness import analyse, client_of, gasoil_month, medians

NOW = datetime.fromisoformat("2024-03-12T13:00+00:00")


def _beside_a_yardstick(rounds: int, work: Any) -> tuple[float, float]:
    """Seconds, and the same in units of a trivial query, because the two sizes cannot take turns."""
    from apps.workflow.models import Site

    analyse()
    seconds, yardstick = medians(rounds, work, lambda turn: [list(Site.objects.all()) for _ in range(10)])
    return seconds, seconds / yardstick


def sweep(rows: int, rounds: int) -> dict[str, float]:
    """Each sweep enforces one miss, with 1,000 and then `rows` deadlines not yet due."""
    from apps.workflow import bulk, clock
    from apps.workflow.models import Deadline
    from apps.workflow.sweep import sweep as run

    sellers = [(f"S{number}", -1) for number in range(2 * rounds)]
    gasoil_month("2024-03", [*sellers, ("BRK", 2 * rounds)], [{"at": NOW}])
    tenders = list(Deadline.objects.filter(key="tender"))
    for second, deadline in enumerate(tenders):
        Deadline.objects.filter(pk=deadline.pk).update(due_at=NOW + timedelta(seconds=second))
    model = {f.attname: getattr(tenders[0], f.attname) for f in Deadline._meta.concrete_fields}
    seconds, found, made = iter(range(2 * rounds)), [], 0

    def one_miss(turn: int) -> None:
        assert run(NOW + timedelta(seconds=next(seconds) + 0.5), strict=True) == 1

    for size in (1000, rows):
        for start in range(made, size, 50_000):
            ids = range(start, min(start + 50_000, size))
            bulk.insert(
                Deadline, [{"record_id": 10**6 + n, "due_at": NOW + timedelta(days=1 + n % 900)} for n in ids], **model
            )
        made = size
        with clock.held_at(NOW + timedelta(minutes=30)):
            found.append(_beside_a_yardstick(rounds, one_miss))
    return _growth(*found)


def dashboard(rounds: int, months: int = 120, deliveries: int = 50) -> dict[str, float]:
    """A member's first page with one month behind it, and then with `months` like it, each of `deliveries`."""
    from apps.workflow import clock

    pairs = [f"ALD/B{number}" for number in range(deliveries)]
    steps: list[dict[str, Any]] = [
        {"at": "2024-02-12T13:00", "by": "ALD", "do": "tender", "with": {"lots": 5 * deliveries}},
        {"at": "2024-02-12T14:10", "by": "clearing-house", "do": "allocate"},
    ]
    for pair in pairs:
        steps += [
            {"at": "2024-02-12T15:00", "by": by, "do": "agree_adp", "on": pair, "with": {"price": "821"}}
            for by in pair.split("/")
        ]
    gasoil_month("2024-02", [("ALD", -5 * deliveries), *((pair[4:], 5) for pair in pairs)], steps)
    history = _history()
    gasoil_month("2024-03", [("ALD", -20), ("B0", 20)], [{"at": NOW}])
    client = client_of("ald", token=False)

    def first_page(turn: int) -> None:
        assert b"Tender the whole short position" in client.get("/").content

    with clock.held_at(NOW):
        small = _beside_a_yardstick(rounds, first_page)
        _repeat(history, months - 1)
        return _growth(small, _beside_a_yardstick(rounds, first_page))


def _history() -> dict[Any, int]:
    """The newest id, so far, in each table that grows with every month and that the first page might touch."""
    from apps.deliveries.models import Delivery
    from apps.notifications.models import Notification
    from apps.workflow.models import Deadline, Entry

    return {model: model._base_manager.latest("pk").pk for model in (Delivery, Deadline, Entry, Notification)}


def _repeat(history: dict[Any, int], times: int) -> None:
    """Copy that month in SQL, under other keys. Playing ten years through the actions would take an hour."""
    changed = {"record_id": "record_id + 1000000 * n", '"key"': "\"key\" || '-' || n"}
    numbers = f"WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < {times})"
    for model, newest in history.items():
        table = model._meta.db_table
        columns = [
            f.column if f.column == "record_id" else f'"{f.column}"'
            for f in model._meta.concrete_fields
            if not f.primary_key
        ]
        values = ", ".join(changed.get(column, column) for column in columns)
        copies = f"{numbers} SELECT {values} FROM {table}, copies WHERE id <= {newest}"
        connection.cursor().execute(f"INSERT INTO {table} ({', '.join(columns)}) {copies}")


def _growth(small: tuple[float, float], large: tuple[float, float]) -> dict[str, float]:
    return {"ratio": large[1] / small[1], "ours_ms": 1000 * large[0], "baseline_ms": 1000 * small[0]}
