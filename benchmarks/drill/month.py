"""March 2024, through the API: ten sellers' gasoil and the Euribor settlement, with a fault at every step."""

import json
import time
from collections.abc import Callable
from datetime import timedelta
from decimal import Decimal
from functools import partial
from typing import Any

import redis
from django.core.files.base import ContentFile
from django.db import connection
from django.utils import timezone

from apps.compliance.models import Fine, Offence
from apps.deliveries.gasoil.models import GasoilDelivery, GasoilPosition
from apps.deliveries.models import DeliveryMonth
from apps.members.models import Role, User
from apps.notifications.models import Notification
from apps.settlement.models import Chunk, Payment, Settlement
from apps.workflow.declarations import actions_of
from apps.workflow.models import Site
from benchmarks import settlement
from benchmarks.drill import shifted
from benchmarks.drill.clients import Clients, Notice, fetch
from benchmarks.drill.servers import WEBS, WORKERS, DrillFailed, Servers, wait_for
from benchmarks.harness import gasoil_month

TIMELY, LAGGARDS = [f"S{n}" for n in range(6)], [f"L{n}" for n in range(4)]
LOTS, POSITIONS = 20, 300_000
HOUSE = "clearing-house"
RANGE = {"first_day": "2024-03-20"}
DAY = {"day": "2024-03-22", "inspectors": ["Sample Assay", "Sample Survey"]}
INSPECTION = {"completed_on": "2024-03-22"}
VOLUME = Decimal("118.35")  # cubic metres a lot


class Month:
    def __init__(self, servers: Servers) -> None:
        self.servers, self.clients, self.started = servers, Clients(servers.ports), time.monotonic()
        self.late: list[Notice] = []

    def at(self, when: str, what: str) -> None:
        print(f"{time.monotonic() - self.started:4.0f} s  {when[:16].replace('T', ' ')}  {what}", flush=True)
        if fallen := self.servers.fallen():
            raise DrillFailed(f"{', '.join(fallen)} stopped unasked.")
        shifted.move_to(when)

    def recover(self) -> None:
        """Until both web processes answer, and a sweep that beat sent since has run."""
        connection.close()
        since = timezone.now()
        wait_for("the web", lambda: all(fetch(port, "/ready/?check=database")[0] == 200 for port in self.servers.ports))
        Site.objects.update(swept_at=since - timedelta(seconds=15))  # a sweep renews it only once it is stale
        wait_for("a sweep", Site.objects.filter(swept_at__gt=since).exists)

    def crash(self, *names: str) -> Callable[[], None]:
        return partial(self.servers.crash, *names)

    def step(self, when: str, what: str, action: str, by: str, fault: Any = None, **values: Any) -> None:
        self.at(when, what)
        notices = []
        for each in GasoilDelivery.objects.select_related("seller"):
            user = User.objects.get(username=each.seller.code.lower() if by == "seller" else by)
            form = actions_of(GasoilDelivery)[action].form(context={"record": each, "user": user})
            bill = {"documents": ContentFile(f"%PDF sample {each.pk}".encode(), "bill.pdf")}
            own = {"volume_m3": VOLUME * each.lots} if action == "record_inspection" else {}
            given = bill if action == "lodge_documents" else form.with_samples(values | own)
            notices.append(Notice(user.username, each, action, given))
        self.clients.send(notices, fault)
        self.recover()

    def run(self) -> None:
        servers, step = self.servers, self.step
        shorts = [(code, -LOTS) for code in (*TIMELY, *LAGGARDS)]
        gasoil_month("2024-03", [*shorts, ("BRK", LOTS * len(shorts))], [{"at": "2024-03-12T13:00"}])
        servers.mail.start()
        servers.start(*WEBS, *WORKERS, "beat")
        self.recover()
        self.tender()
        servers.mail.stop()
        self.fine()
        step("2024-03-13T09:00", "ranges; Redis is emptied", "nominate_range", "brk", self.empty_redis, **RANGE)
        step("2024-03-13T11:00", "acceptances; Redis is killed", "accept_range", "seller", self.crash("redis"))
        installation = {"installation": "Sample Terminal"}
        what = "installations; beat is killed"
        step("2024-03-15T09:00", what, "nominate_installation", "seller", self.crash("beat"), **installation)
        self.settle()
        what = "delivery days; a worker is killed"
        step("2024-03-19T10:00", what, "nominate_delivery_day", "brk", self.crash(WORKERS[0]), **DAY)
        step("2024-03-19T15:00", "inspectors", "select_inspector", "seller", inspector="Sample Assay")
        step("2024-03-22T18:00", "inspections", "record_inspection", "sample-assay", **INSPECTION)
        what = "documents; both web processes are killed"
        step("2024-03-28T10:00", what, "lodge_documents", "seller", self.crash(*WEBS))
        step("2024-03-28T15:00", "releases", "release_documents", HOUSE)
        step("2024-04-02T11:00", "buyers pay; PostgreSQL crashes", "confirm_payment", HOUSE, self.crash("postgres"))
        step("2024-04-02T14:00", "sellers are paid; web is killed", "pay_seller", HOUSE, self.crash(WEBS[1]))
        self.stall()

    def tenders(self, codes: list[str], lots: int) -> list[Notice]:
        values = {"lots": lots, "location": "rotterdam"}
        return [
            Notice(code.lower(), GasoilPosition.objects.get(account__member__code=code), "tender", values)
            for code in codes
        ]

    def tender(self) -> None:
        self.at("2024-03-12T13:30", "first tenders; web is killed")
        self.clients.send(self.tenders(TIMELY, LOTS // 2), self.crash(WEBS[0]))
        self.recover()
        last = self.tenders(TIMELY, LOTS // 2)
        with self.servers.connect() as blocker:
            # No request can be authenticated meanwhile, so the sweep gets to these tenders before they commit.
            blocker.execute("LOCK TABLE members_token")

            def overtake() -> None:
                try:
                    wait_for("the sweep to start on the misses", Offence.objects.exists, pause=0.01)
                    self.servers.kill(*WORKERS)
                finally:
                    blocker.rollback()
                self.servers.start(*WORKERS)

            self.at("2024-03-12T13:59:55", "last tenders are held up past 14:00; both workers are killed in the sweep")
            self.clients.send(last, overtake, at_once=True)
        self.recover()
        self.at("2024-03-12T14:08", "late tenders, and the allocation; mail then stops")
        self.late = self.tenders(LAGGARDS, LOTS)
        self.clients.send(self.late)
        for action in ("propose_allocation", "allocate"):
            self.clients.send([Notice(HOUSE, DeliveryMonth.objects.get(), action)])

    def fine(self) -> None:
        self.at("2024-03-12T16:00", "fines; PostgreSQL crashes")
        demands = [Notice("compliance", each, "demand_fine") for each in Offence.objects.filter(state="reported")]
        self.clients.send(demands, self.crash("postgres"))
        self.recover()
        self.clients.send([Notice("compliance", fine, "record_payment") for fine in Fine.objects.all()])

    def empty_redis(self) -> None:
        with redis.Redis.from_url(self.servers.environment["REDIS_URL"]) as server:
            server.flushall()

    def settle(self) -> None:
        self.at("2024-03-18T12:00", f"the Euribor fixing is entered, with {POSITIONS:,} positions open")
        price = settlement.prepare(POSITIONS)
        self.clients.send([Notice("exchange", price, "enter_rate", {"rate": str(100 - settlement.FINAL)})])
        self.at("2024-03-18T14:05", "they settle; both workers are killed, and then PostgreSQL crashes")
        checker = User.objects.create(username="checker", role=Role.EXCHANGE)
        self.clients.send([Notice(checker.username, price, "confirm_price")])
        run = Settlement.objects.filter(period=price.period_id)
        done = Chunk.objects.filter(settlement__in=run, totals__isnull=False)
        for victims in (WORKERS, ("postgres",)):
            wait_for("another chunk", done[done.count() :].exists, pause=0.02)
            if run.get().state == "settled":
                raise DrillFailed("The settlement ended before the fault struck. Raise POSITIONS.")
            self.servers.crash(*victims)
            connection.close()
        wait_for("the settlement", run.filter(state="settled").exists)
        self.recover()
        self.at("2024-03-18T15:00", "its payments are confirmed; web is killed")
        payments = [Notice(HOUSE, each, "confirm_payment") for each in Payment.objects.filter(state="instructed")]
        self.clients.send(payments, self.crash(WEBS[0]))
        self.recover()

    def stall(self) -> None:
        self.at("2024-04-02T15:00", "beat stays down until the stalls show; then beat and mail come back")
        self.servers.kill("beat")
        port, token = self.servers.ports[0], self.servers.environment["ICE_PORTAL_METRICS_TOKEN"]

        def logged() -> set[str]:
            lines = [json.loads(line) for line in self.servers.log(WEBS[0]).splitlines() if '"check": ' in line]
            return {name for name, ok in {line["check"]: line["ok"] for line in lines}.items() if not ok}

        def shown() -> bool:
            metrics = fetch(port, "/metrics", Authorization=f"Bearer {token}")[1].decode()
            ready = json.loads(fetch(port, "/ready/")[1])["checks"]
            status = fetch(port, "/api/v1/status/", Authorization=f"Bearer {self.clients.tokens[HOUSE]}")[1]
            places = {
                "readiness": {name for name, ok in ready.items() if not ok},
                "metrics": {name for name in ready if f'check_ok{{check="{name}"}} 0' in metrics},
                "logs": logged(),
                "status": {each["name"] for each in json.loads(status)["checks"] if not each["ok"]},
            }
            return all(names >= {"sweep", "outbox"} for names in places.values())

        wait_for("the stalls to show", shown, pause=2)
        self.servers.mail.start()
        self.servers.start("beat")
        wait_for("the mail", lambda: not Notification.objects.filter(mail_due_at__isnull=False).exists(), 300, 1)
        wait_for("readiness", lambda: all(fetch(port, "/ready/")[0] == 200 for port in self.servers.ports))
