import json
import logging
from datetime import timedelta
from unittest import mock

import pytest
from django.db import OperationalError
from django.test import Client, RequestFactory
from django.urls import path, resolve
from django.utils import timezone

from apps.notifications.models import Notification
from apps.operations import logs, vitals, watching
from apps.workflow import clock
from apps.workflow.models import Deadline, Site
from apps.workflow.tasks import sweep_deadlines
from tests.support.desk import london

urlpatterns = [path("feed/<int:pk>/<str:secret>.ics", lambda request: None)]


@pytest.fixture
def desk(gasoil):
    desk = gasoil()
    sweep_deadlines()
    Notification.objects.update(mail_due_at=None)
    return desk


@pytest.fixture
def logged(caplog):
    caplog.handler.setFormatter(logs.JsonLines())
    caplog.set_level(logging.INFO, "apps.operations.requests")
    return lambda: [json.loads(line) for line in caplog.text.splitlines()]


def ago(**span):
    return timezone.now() - timedelta(**span)


def mail(desk, key, **fields):
    return Notification.objects.create(user=desk.user("ALD"), key=key, at=ago(), **fields)


STALLS = {
    "sweep": lambda desk: Site.objects.update(swept_at=ago(seconds=61)),
    "deadlines": lambda desk: desk.at("2024-03-12T14:02", sweep=False),
    "outbox": lambda desk: mail(desk, "waiting", mail_due_at=ago(seconds=121)),
}


@pytest.mark.parametrize("name", STALLS)
def test_a_stall_shows_everywhere_until_it_is_mended(desk, client, settings, logged, name):
    staff, member, told = desk.browser("clearing-house"), desk.browser("ALD"), {}
    api = desk.api("exchange")
    board = api.get("/api/v1/delivery-months/").json()["results"][0]["url"].removeprefix("/api/v1")
    assert client.get("/ready/").status_code == 200

    STALLS[name](desk)
    settings.MODE = "live"
    ready = client.get("/ready/")
    assert (ready.status_code, [check for check, ok in ready.json()["checks"].items() if not ok]) == (503, [name])
    assert client.get("/health/").status_code == client.get("/ready/?check=database").status_code == 200
    assert f'ice_portal_check_ok{{check="{name}"}} 0.0' in client.get("/metrics").text
    assert all(f"{name.title()}: stalled" in staff.get(url).text for url in ("/", board))
    assert "stalled" not in member.get("/").text
    assert staff.get("/status/").text.count("Stalled") == 1
    assert [each["name"] for each in api.get("/api/v1/status/").json()["checks"] if not each["ok"]] == [name]
    assert member.get("/status/").status_code == member.get("/api/v1/status/").status_code == 403
    watching.report(told)
    watching.report(told)

    sweep_deadlines()
    Notification.objects.update(mail_due_at=None)
    watching.report(told)
    assert [(line["check"], line["ok"]) for line in logged() if "check" in line] == [(name, False), (name, True)]
    assert client.get("/ready/").status_code == 200
    assert "stalled" not in staff.get("/").text


def test_refused_mail_is_a_stall_only_while_nothing_later_goes(desk, django_assert_num_queries):
    with django_assert_num_queries(1):
        assert vitals.of_work()[-1].ok
    mail(desk, "refused", mail_due_at=ago(minutes=-2), mail_attempts=3)
    assert not vitals.of_work()[-1].ok
    mail(desk, "sent", mailed_at=ago())
    assert vitals.of_work()[-1].ok


def test_without_the_database_the_process_is_alive_but_not_ready(desk, client):
    api = desk.api("ALD")
    with mock.patch("django.db.backends.utils.CursorWrapper.execute", side_effect=OperationalError):
        assert client.get("/health/").status_code == 200
        assert client.get("/ready/?check=sweep").json() == {"ok": False, "checks": {"database": False}}
        assert 'ice_portal_check_ok{check="database"} 0.0' in client.get("/metrics").text
        answer = api.get("/api/v1/deadlines/")
    assert (answer.status_code, answer.json()["error"]["code"]) == (503, "unavailable")
    assert client.get("/ready/?check=weather").status_code == 400


def test_metrics_need_the_token_or_a_local_portal_and_name_nothing(desk, client, settings):
    desk.api("ALD").get("/api/v1/offences/")
    text = client.get("/metrics").text
    assert 'ice_portal_requests_total{area="api",status="200"}' in text
    assert not [word for word in ("ALD", "gasoil", "offence") if word in text]
    assert Client(REMOTE_ADDR="192.0.2.1").get("/metrics").status_code == 401
    settings.PUBLIC_URL = "https://portal.example.com"
    assert client.get("/metrics").status_code == 401
    settings.METRICS_TOKEN = "sample"
    for token, status in [("sample", 200), ("wrong", 401), ("é", 401)]:
        assert client.get("/metrics", headers={"Authorization": f"Bearer {token}"}).status_code == status


def test_each_request_is_logged_under_the_id_that_its_answer_carries(desk, logged):
    api = desk.api("ALD")
    assert api.get("/api/v1/deadlines/", HTTP_X_REQUEST_ID="from-the-proxy")["X-Request-ID"] == "from-the-proxy"
    made = api.get("/api/v1/deliveries/7/?private=1", HTTP_X_REQUEST_ID='"odd id"')["X-Request-ID"]
    assert made.isalnum()
    assert [(line["request_id"], line["path"], line["status"], line["user_id"]) for line in logged()] == [
        ("from-the-proxy", "/api/v1/deadlines/", 200, desk.user("ALD").pk),
        (made, "/api/v1/deliveries/7/", 404, desk.user("ALD").pk),
    ]


def test_a_secret_in_a_path_is_not_logged():
    request = RequestFactory().get("/feed/3/abc123.ics")
    request.id, request.resolver_match = "an-id", resolve(request.path, tuple(urlpatterns))
    record = logging.makeLogRecord({"msg": f"Failed: {request.path}", "request": request})
    line = json.loads(logs.JsonLines().format(record))
    assert (line["message"], line["request_id"]) == ("Failed: /feed/3/<secret>.ics", "an-id")


def test_a_deadline_that_is_opened_already_past_is_no_stall_for_its_first_minute(desk):
    Deadline.objects.filter(key="tender").update(due_at=london("2024-02-01T14:00"), caused_at=clock.now())
    assert vitals.of_work()[1].ok
    desk.at("2024-03-12T12:32", sweep=False)
    assert not vitals.of_work()[1].ok
