"""The feed of events, webhooks, the calendar feed, the digest, escalation and real mail. Servers are on loopback."""

import base64
import hmac
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Event, Thread
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller
from django.db import connection
from django.test import Client
from django.utils import timezone
from icalendar import Calendar

from apps.members.models import User
from apps.notifications import posting, webhooks
from apps.notifications.digest import send_digests
from apps.notifications.feed import number_entries
from apps.notifications.mailing import send_outbox
from apps.notifications.models import Notification, Webhook, WebhookDelivery
from apps.notifications.reminding import remind
from apps.notifications.turns import alone
from apps.workflow import clock
from apps.workflow.models import Entry
from ice_portal import environment
from tests.support.desk import london
from tests.support.processes import free_port


def feed(api, cursor=0):
    number_entries()
    return api.get(f"/api/v1/events/?cursor={cursor}").json()


def test_the_feed_holds_only_what_the_reader_may_see(gasoil):
    desk = gasoil().through("allocate").at("2024-03-13T10:01")
    codes = {by: [event["code"] for event in feed(desk.api(by))["results"]] for by in ("ALD", "BRK", "OUT")}
    assert {"deliveryposition.tender", "deadline.missed"} <= set(codes["ALD"])
    assert ("offence.recorded" in codes["BRK"], "offence.recorded" in codes["ALD"]) == (True, False)
    assert not [code for code in codes["OUT"] if code.startswith(("deliver", "deadline", "offence"))]


def test_the_feed_never_skips_an_entry_that_commits_after_a_later_one(gasoil):
    desk = gasoil().through("allocate")
    api, slow = desk.api("ALD"), Entry.objects.get(code="deliveryposition.tender")
    Entry._base_manager.filter(pk=slow.pk).delete()  # as it looks to others while its transaction is still open
    first = feed(api)
    assert "delivery.pass_tender" in [event["code"] for event in first["results"]]
    slow.save()
    assert [event["code"] for event in feed(api, first["cursor"])["results"]] == ["deliveryposition.tender"]


@pytest.fixture
def receiver(settings):
    settings.WEBHOOKS_ALLOW_PRIVATE = True
    state = SimpleNamespace(status=204, requests=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            state.requests.append((self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(state.status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *args):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        state.url = f"http://127.0.0.1:{server.server_port}/hook"
        yield state
        server.shutdown()


def hooked(gasoil, url):
    desk = gasoil()
    webhook = desk.do("ALD", "add_webhook", Webhook(), url=url, codes=["deliveryposition.tender"]).record
    desk.through("tender")
    return desk, webhook


def work(now_due=False):
    if now_due:
        WebhookDelivery.objects.exclude(due_at=None).update(due_at=timezone.now())
    number_entries()
    webhooks.collect()
    webhooks.deliver()
    return WebhookDelivery.objects.get()


def test_an_event_is_posted_once_with_a_signature_and_can_be_replayed(gasoil, receiver):
    desk, webhook = hooked(gasoil, receiver.url)
    assert [work().state for _ in range(2)] == ["delivered"] * 2
    [(path, headers, body)] = receiver.requests
    content = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    signature = hmac.digest(base64.b64decode(webhook.secret[6:]), content, "sha256")
    assert headers["webhook-signature"] == f"v1,{base64.b64encode(signature).decode()}"
    assert (path, json.loads(body)["data"]["lots"]) == ("/hook", 20)
    desk.do("ALD", "replay", webhook, only_undelivered=False)
    assert (len(work().attempts), receiver.requests[1][1]["webhook-id"]) == (2, headers["webhook-id"])
    assert desk.api("clearing-house").get(f"/api/v1/webhooks/{webhook.pk}/").status_code == 404


def test_a_redirect_is_not_followed_and_failures_back_off_until_they_are_given_up(gasoil, receiver):
    receiver.status, waits = 307, []
    desk, webhook = hooked(gasoil, receiver.url)
    assert work().tries == work().tries == 1
    while (delivery := work(now_due=True)).due_at:
        waits.append(round((delivery.due_at - timezone.now()).total_seconds() / 60))
    assert (waits, delivery.state) == ([2, 10, 30, 120, 360, 720, 1440, 1440], "failed")
    assert {path for path, _, _ in receiver.requests} == {"/hook"}
    assert "not followed" in desk.browser("ALD").get(webhook.get_absolute_url()).text


def test_a_slow_receiver_holds_up_no_other(gasoil, monkeypatch):
    desk, others_done, sent = gasoil(), Event(), []

    def post(url, body, headers):
        if "slow" in url:
            return 204 if others_done.wait(10) else 500
        sent.append(headers["webhook-id"])
        if len(sent) == 3:
            others_done.set()
        return 204

    monkeypatch.setattr(posting, "post", post)
    for name, count in (("slow", 1), ("quick", 3)):
        webhook = desk.do("ALD", "add_webhook", Webhook(), url=f"https://{name}.invalid/").record
        for position in range(count):
            webhook.deliveries.create(position=position, event={}, due_at=timezone.now())
    webhooks.deliver()
    assert sent == ["event-0", "event-1", "event-2"]
    assert {each.state for each in WebhookDelivery.objects.all()} == {"delivered"}


def test_only_one_worker_at_a_time_waits_on_other_servers(db):
    def work():
        runs.append(len(runs))
        if len(runs) == 1:
            with ThreadPoolExecutor(1) as another:  # with a connection of its own
                another.submit(lambda: (alone(work), connection.close())).result()

    runs = []
    alone(work)
    assert len(runs) == (1 if connection.vendor == "postgresql" else 2)  # SQLite has only one process


def test_a_names_next_address_is_tried_if_the_first_is_down(receiver, monkeypatch):
    connect = socket.create_connection

    def first_is_down(address, timeout):
        if address[0] == "down":
            raise ConnectionRefusedError
        return connect(address, timeout)

    monkeypatch.setattr(posting, "resolve", lambda host, port: ["down", "127.0.0.1"])
    monkeypatch.setattr("socket.create_connection", first_is_down)
    assert posting.post(receiver.url.replace("127.0.0.1", "hook.invalid"), b"{}", {}) == 204


@pytest.fixture
def no_connections(monkeypatch):
    monkeypatch.setattr("socket.create_connection", lambda *args: pytest.fail("It tried to connect."))


def test_a_private_or_unsound_address_is_refused_when_it_is_added(gasoil, no_connections):
    desk = gasoil()
    for url in (
        "https://127.0.0.1/",
        "https://localhost/",
        "https://[::1]/",
        "http://hook.invalid/",
        "https://a:b@hook.invalid/",
    ):
        assert "url" in desk.refused("ALD", "add_webhook", Webhook(), url=url).fields


@pytest.mark.parametrize(
    "address", ["127.0.0.1", "10.0.0.1", "100.64.0.1", "fe80::1", "fec0::1", "::ffff:127.0.0.1", "64:ff9b::7f00:1"]
)
def test_a_name_that_leads_to_a_private_address_is_refused_when_it_is_used(monkeypatch, no_connections, address):
    monkeypatch.setattr(posting, "resolve", lambda host, port: [address])
    with pytest.raises(posting.Undeliverable, match="private or loopback"):
        posting.post("https://hook.invalid/", b"{}", {})


def test_the_calendar_feed_is_private_and_follows_the_deadlines(gasoil):
    desk = gasoil()
    api = desk.api("ALD")
    old, url = (api.post("/api/v1/calendar-feed/").json()["url"] for _ in range(2))
    [event] = Calendar.from_ical(Client().get(url).content).walk("VEVENT")
    assert (event.decoded("dtstart"), "Tender" in event["summary"]) == (london("2024-03-12T14:00"), True)
    desk.through("tender")
    assert Calendar.from_ical(Client().get(url).content).walk("VEVENT") == []
    desk.browser("ALD").post("/calendar-feed/", {"stop": 1})
    assert Client().get(old).status_code == Client().get(url).status_code == 404


def test_the_digest_comes_once_on_each_business_morning(gasoil):
    desk = gasoil().through("allocate")
    for when in ("13T06:59", "13T07:00", "13T07:05", "14T07:00", "15T12:00", "16T07:00"):
        desk.at(f"2024-03-{when}")
        send_digests(clock.now())
    first, second = desk.user("BRK").notifications.filter(key__startswith="digest").order_by("pk")
    assert (first.at, second.at) == (london("2024-03-13T07:00"), london("2024-03-14T07:00"))
    assert "Nominate a delivery range, by 10:00" in first.text
    assert ("OVERDUE" in first.text, "OVERDUE" in second.text) == (False, True)
    assert not desk.user("OUT").notifications.exists()


def test_the_last_reminder_is_escalated_to_the_firms_supervisor(gasoil):
    desk = gasoil()
    supervisor = User.objects.create(username="sample-supervisor", member=desk.user("ALD").member, is_supervisor=True)
    for when in ("13:00", "13:45"):
        desk.at(f"2024-03-12T{when}")
        remind(clock.now())
    assert [each.subject.split(": ")[1] for each in supervisor.notifications.all()] == ["Still not done"]
    assert desk.user("ALD").notifications.exclude(reminder_of=None).count() == 2


@pytest.mark.parametrize(
    "url", ["mail.invalid:587", "smtp+starttls://mail.invalid:587", "smtp://mail.invalid:x", "smtp://"]
)
def test_a_mistyped_mail_server_is_refused(monkeypatch, url):
    monkeypatch.setenv("ICE_PORTAL_SMTP_URL", url)
    with pytest.raises(SystemExit, match="ICE_PORTAL_SMTP_URL"):
        environment.mail()


def test_mail_waits_for_a_real_smtp_server_and_then_arrives(gasoil, settings, monkeypatch):
    class Handler:
        async def handle_DATA(self, server, session, envelope):
            received.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    received, port = [], free_port()
    monkeypatch.setenv("ICE_PORTAL_SMTP_URL", f"smtp://127.0.0.1:{port}")
    for name, value in {**environment.mail(), "EMAIL_BACKEND": "django.core.mail.backends.smtp.EmailBackend"}.items():
        setattr(settings, name, value)
    gasoil().through("record_inspection")
    waiting = Notification.objects.exclude(mail_due_at=None).count()
    assert send_outbox() == 0
    (server := Controller(Handler(), hostname="127.0.0.1", port=port)).start()
    try:
        assert send_outbox() == waiting == len(received)
    finally:
        server.stop()
    assert any(mail["To"] == "brk@sample.invalid" and "2367 m³" in mail["Subject"] for mail in received)
