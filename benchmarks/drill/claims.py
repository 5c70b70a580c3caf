"""What must hold after the month. Each claim is its words, what was found, and what was expected."""

import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from django.db import connection

from apps.compliance.models import Fine, Offence
from apps.deliveries.gasoil.models import GasoilDelivery
from apps.notifications.models import Notification
from apps.positions.models import Position
from apps.settlement.models import Book, LedgerEntry
from apps.workflow.models import Entry
from benchmarks import settlement
from benchmarks.drill.month import LAGGARDS, LOTS, POSITIONS, TIMELY, Month
from benchmarks.drill.servers import ROOT

Claim = tuple[str, object, object]
LOT_VALUE = Decimal(82_000)  # 100 tonnes at 820
POINT_VALUE = 2500  # euros, for Euribor


def of_notices(month: Month) -> Iterator[Claim]:
    clients, notices = month.clients, month.clients.acknowledged
    yield "The faults cut requests off", {0, 503} <= set(clients.failures), True
    yield "No request met an unexplained error", clients.failures.count(500), 0
    yield "A repeat under its key gets the first answer", clients.repeat(notices, True), {"same": len(notices)}
    money = [each for each in notices if "pay" in each.action or each.action == "demand_fine"]
    yield "A payment or fine sent afresh is refused", clients.repeat(money, False), {409: len(money)}
    sent, records = Counter((each.path, each.action) for each in notices), {each.path: each.record for each in notices}
    journalled = {(path, name): records[path].journal.filter(code__endswith=f".{name}").count() for path, name in sent}
    yield f"Each of {len(notices)} acknowledged notices is in the journal once", journalled, dict(sent)
    late = [each.key for each in notices if each.answer["outcome"] != "accepted"]
    yield "Only the late tenders were answered as late", late, [each.key for each in month.late]
    yield "Only they are journalled as late", Entry.objects.filter(kind="late").count(), len(LAGGARDS)
    offences = Offence.objects.values_list("member__code", flat=True).order_by("member__code")
    yield "The sweep overtook a timely tender", offences.filter(state="withdrawn").exists(), True
    yield "One offence stands for each late seller", list(offences.exclude(state="withdrawn")), LAGGARDS
    yield "Each is fined once", sorted(Fine.objects.values_list("member__code", flat=True)), LAGGARDS


def of_money() -> Iterator[Claim]:
    lots = list(GasoilDelivery.objects.filter(state="paid").values_list("lots", flat=True))
    yield "Every lot is delivered and paid for", sum(lots), LOTS * (len(TIMELY) + len(LAGGARDS))
    # Fines and price differences are far smaller than any invoice.
    cash = LedgerEntry.objects.filter(book=Book.CASH, currency="USD").exclude(
        amount__range=(-LOT_VALUE * 5, LOT_VALUE * 5)
    )
    invoiced = sorted(sign * each * LOT_VALUE for each in lots for sign in (1, -1))
    yield f"Each of {len(lots)} invoices moved cash once, in and out", sorted(each.amount for each in cash), invoiced
    settled = LedgerEntry.objects.filter(currency="EUR").exclude(position=None).values("position")
    yield "Each position is settled once", (settled.count(), settled.distinct().count()), (POSITIONS, POSITIONS)
    owed: Counter[int] = Counter()
    held = Position.objects.filter(period__product=settlement.PRODUCT).values_list("account", "lots", "price")
    for account, lots, price in held.iterator():
        owed[account] += (settlement.FINAL - price) * POINT_VALUE * lots
    paid = LedgerEntry.objects.filter(book=Book.MEMBER, cash=True, currency="EUR").values_list("account", "amount")
    due = sorted((account, -amount) for account, amount in owed.items() if amount)
    yield f"Each of {len(due)} accounts is paid its settlement once", sorted(paid), due


def of_mail(month: Month) -> Iterator[Claim]:
    received = {each.partition("@")[0] for each in month.servers.mail.ids}
    # A reminder is dropped once it is no longer needed.
    news = Notification.objects.filter(reminder_of=None).exclude(user__email="").values_list("pk", flat=True)
    lost = [pk for pk in news if f"<notification-{pk}" not in received]
    yield f"All {len(news):,} messages reached the mail server", (lost, bool(news)), ([], True)


def _command(*arguments: str) -> tuple[int, str]:
    command = [sys.executable, "-m", "ice_portal", *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    return done.returncode, done.stdout + done.stderr if done.returncode else ""


def of_proofs(month: Month) -> Iterator[Claim]:
    folder = month.servers.folder
    yield "`verify` passes", _command("verify"), (0, "")
    yield "A backup is taken while it runs", _command("backup", str(folder / "backup.zip")), (0, "")
    entry = Entry.objects.filter(kind="late").first()
    connection.cursor().execute("UPDATE workflow_entry SET kind = 'done' WHERE id = %s", [entry.pk])
    status, said = _command("verify")
    yield "`verify` fails on an altered journal row", (status, "has been altered" in said), (1, True)


def every(month: Month) -> Iterator[Claim]:
    yield from of_notices(month)
    yield from of_money()
    yield from of_mail(month)
    yield "No server stopped unasked", month.servers.fallen(), []
    yield from of_proofs(month)
