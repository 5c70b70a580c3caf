from datetime import UTC, datetime, timedelta

import pytest

from apps.compliance.models import Offence
from apps.deliveries.models import DeliveryPosition
from apps.workflow import clock
from apps.workflow.tasks import sweep_deadlines

SELLERS = ("ALD", "CED", "ELM")


@pytest.mark.parametrize(
    ("dues", "first_sweep"),
    [
        # 01:00 to 02:00 does not exist in London on the first night, and happens twice on the second.
        (["2024-03-31T00:45+00:00", "2024-03-31T02:15+01:00", "2024-03-31T02:45+01:00"], "2024-03-31T00:30+00:00"),
        (["2024-10-27T01:45+01:00", "2024-10-27T01:15+00:00", "2024-10-27T01:45+00:00"], "2024-10-27T00:30+00:00"),
    ],
)
def test_deadlines_half_an_hour_apart_across_a_clock_change_are_each_enforced_once_and_on_time(
    gasoil, dues, first_sweep
):
    shorts = [{"member": code, "lots": -5, "price": "820"} for code in SELLERS]
    desk = gasoil(positions=[*shorts, {"member": "BRK", "lots": 15, "price": "820"}])
    for code, due in zip(SELLERS, dues, strict=True):
        position = DeliveryPosition.fetch(DeliveryPosition.objects.get(account__member__code=code).pk)
        desk.do("exchange", "extend_deadline", position, deadline="tender", until=due, reason="Sample")

    offences, counts = Offence.objects.order_by("pk"), []
    for minutes in range(0, 100, 10):
        with clock.held_at(datetime.fromisoformat(first_sweep) + timedelta(minutes=minutes)):
            sweep_deadlines()
        counts.append(offences.count())
    assert counts == [0, 0, 1, 1, 1, 2, 2, 2, 3, 3]
    assert [(each.member.code, each.opened_at) for each in offences] == [
        (code, datetime.fromisoformat(due)) for code, due in zip(SELLERS, dues, strict=True)
    ]


@pytest.mark.parametrize("change", ["2024-03-31T01:00+00:00", "2024-10-27T01:00+00:00"])
def test_beat_sends_the_sweep_every_second_across_a_clock_change(change):
    from celery.schedules import schedule

    from ice_portal.celery import app

    for second in range(-2, 3):
        last = (datetime.fromisoformat(change) + timedelta(seconds=second)).astimezone(app.timezone)
        for passed, due in [(0.5, False), (1.1, True)]:
            now = (last.astimezone(UTC) + timedelta(seconds=passed)).astimezone(app.timezone)
            assert schedule(1, nowfun=lambda now=now: now, app=app).is_due(last).is_due == due, (last, now)
