"""Carries out a settlement: in one go if it is small, and otherwise in chunks that the workers share."""

import logging
from collections import defaultdict
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import Count, QuerySet

from apps.contracts.models import ContractPeriod
from apps.members.models import Account, Role
from apps.rulebook import Refusal
from apps.settlement import ledger, payments, sets
from apps.settlement.models import AccountTotal, Book, Chunk, LedgerEntry, Payment, PaymentItem, Posting, Settlement
from apps.workflow import clock
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, TimeLimit, action
from apps.workflow.engine import atomically, perform
from apps.workflow.fields import Pick, Several

logger = logging.getLogger(__name__)
CHUNK_ROWS = 25_000
# Overdue only if the workers are down or a chunk keeps failing, which staff then see on their first page.
COMPLETION = TimeLimit(
    Settlement,
    "completion",
    "See that the workers finish this settlement",
    "I.12",
    Role.CLEARING_HOUSE,
    lambda run, cause: cause + timedelta(minutes=15),
    kind="target",
)


def latest(period: ContractPeriod, start_date: date | None = None) -> Settlement | None:
    return Settlement.objects.filter(period=period, start_date=start_date).order_by("pk").last()


def _still_stands(run: Settlement) -> bool:
    """The same positions have been loaded again, so a further pass would only put lines of nought on statements."""
    if not run.closed:
        return False
    settled = LedgerEntry.objects.filter(posting__in=Posting.objects.filter(**run.key), position__isnull=False)
    held = run.period.positions.filter(start_date=run.start_date)
    was: Any = settled.values_list("account", "customer", "lots", "contract_price").annotate(Count("pk")).order_by()
    now: Any = held.values_list("account", "customer", "lots", "price").annotate(Count("pk")).order_by()
    return not (was.difference(now).exists() or now.difference(was).exists())


def settle(
    act: Act,
    period: ContractPeriod,
    price: Decimal,
    *,
    start_date: date | None = None,
    day: date | None = None,
    due_at: datetime | None = None,
    margined: list[int] | None = None,
) -> Settlement | None:
    """Settle a future's positions to that `day`'s price or, with no day, to the final price."""
    period = act.hold(period)
    previous = latest(period, start_date)
    if not (previous or period.positions.filter(start_date=start_date).exists()):
        return None
    if day is None and previous and previous.final and previous.price == price and _still_stands(previous):
        return previous
    lot = period.calculate("cash_settlement", {"lots": 1, "contract_price": price, "final_price": price}).result
    run = Settlement(period=period, start_date=start_date, price=price, previous=previous, due_at=due_at)
    run.final, run.day, run.margined = day is None, day or act.today, margined or []
    run.point_value, run.currency = lot["point_value"], lot["currency"]
    run.rule = period.terms.settlement_rule if run.final and period.settlement != "physical" else "I.12"
    return act.do(run, "queue" if previous and not previous.closed else "start")


@action(Settlement, "Waiting for the one before", rule="I.12", by=SYSTEM, opens=True)
def queue(run: Settlement, act: Act) -> None:
    act.open(COMPLETION)


@action(Settlement, "Started", rule="I.12", by=SYSTEM, source="waiting", target=("settling", "settled"))
def start(run: Settlement, act: Act) -> str:
    act.save_new()
    chunks = [Chunk(settlement=run, first=first, last=last) for first, last in sets.ranges(run, CHUNK_ROWS)]
    Chunk.objects.bulk_create(chunks)
    if len(chunks) > 1:
        act.open(COMPLETION)
        act.say(f"The positions are being settled, in {len(chunks)} chunks.")
        return "settling"
    for chunk in chunks:
        _settle_chunk(run, chunk, act.at)
    complete(run, act)
    return "settled"


def _settle_chunk(run: Settlement, chunk: Chunk, now: datetime) -> None:
    """The posting's unique key is what stops a chunk from being settled twice."""
    posting = Posting.objects.create(
        **run.key,
        key=f"{run.reference}:{chunk.first}",
        description=run.description[:300],
        rule=run.rule,
        at=now,
        price=run.price,
        point_value=run.point_value,
    )
    chunk.totals = sets.settle(run, chunk, posting)
    chunk.save(update_fields=["totals"])
    other_side = -Decimal(sum(row[3] for row in chunk.totals)).scaleb(-2)
    LedgerEntry.objects.create(
        posting=posting, book=Book.CLEARING_HOUSE, matter=run.matter, currency=run.currency, amount=other_side
    )


@action(Settlement, "Settled", rule="I.12", by=SYSTEM, source="settling", target="settled", meets=COMPLETION)
def complete(run: Settlement, act: Act) -> None:
    before = {total.account_id: total for total in run.previous.totals.all()} if run.previous else {}
    totals, entries, items = _totals(run, before), [], []
    margined, paid_before = set(run.margined), bool(run.previous and run.previous.final)
    for total in totals:
        account = total.account
        if total.earlier and run.previous:
            working = f"Less what was already settled, at {run.previous.price:f} on {run.previous.day}"
            entries += ledger.owed(account, -total.earlier, run.currency, run.matter, working=working)
        if total.net and (run.due_at is None or account.pk in margined):
            entries += ledger.paid(account, total.net, run.currency, run.matter)
        elif total.net:
            item = PaymentItem(key=f"{run.reference}:{account.pk}", matter=run.matter, amount=total.net)
            item.description, item.rule, item.price = run.description[:300], run.rule, run.price
            item.period, item.start_date = run.period, run.start_date
            item.lots = total.lots - (before[account.pk].lots if paid_before and account.pk in before else 0)
            items.append((account, item))
    if entries:
        ledger.post(act, run.reference, run.description, run.rule, entries)
    if items and run.due_at:
        payments.instruct_all(act, items, run.currency, run.due_at)
    run.positions = sum(total.positions for total in totals)
    how = f"{len(items)} accounts are instructed" if items else "Nothing is left to pay"
    act.say(f"{run.positions:,} positions are settled to {run.price:f}. {how}.")
    if following := Settlement.objects.filter(previous=run).first():
        act.afterwards(lambda: act.do(following, "start"))


def _totals(run: Settlement, before: dict[int, AccountTotal]) -> list[AccountTotal]:
    sums = defaultdict(lambda: [0, 0, 0], {pk: [0, 0, 0] for pk, total in before.items() if total.positions})
    for rows in run.chunks.values_list("totals", flat=True).iterator(10):
        for account, *figures in rows or ():
            sums[account] = [a + b for a, b in zip(sums[account], figures, strict=True)]
    accounts = Account.objects.select_related("member").in_bulk(list(sums))
    return AccountTotal.objects.bulk_create(
        AccountTotal(
            settlement=run,
            account=accounts[pk],
            positions=positions,
            lots=lots,
            amount=Decimal(cents).scaleb(-2),
            earlier=before[pk].amount if pk in before else Decimal("0.00"),
        )
        for pk, (positions, lots, cents) in sorted(sums.items())
    )


def work(strict: bool = False) -> bool:
    """Settle one chunk that no other worker holds, or complete a run that has none left. False if there was neither.

    Unless `strict`, a run that fails is logged and passed over, so that it holds up no other.
    """
    for run in Settlement.loaded().filter(state="settling").order_by("pk"):
        try:
            if atomically(partial(_take_chunk, run)) or atomically(partial(_complete, run)):
                return True
        except Exception:
            if strict:
                raise
            logger.exception("%s could not be settled", run.reference)
    return False


def _take_chunk(run: Settlement) -> bool:
    chunk = run.chunks.filter(totals__isnull=True).select_for_update(skip_locked=True).order_by("pk").first()
    if chunk:
        _settle_chunk(run, chunk, clock.now())
    return chunk is not None


def _complete(run: Settlement) -> bool:
    act = Act.unattached()
    if run.chunks.filter(totals__isnull=True).exists() or act.hold(run).state != "settling":
        return False
    act.do(run, "complete")
    return True


def _unconfirmed(run: Settlement | None) -> QuerySet[Payment]:
    items = (
        PaymentItem.objects.filter(period=run.period_id, start_date=run.start_date)
        if run
        else PaymentItem.objects.none()
    )
    return Payment.loaded().filter(pk__in=items.values("payment"), state="instructed").order_by("account", "pk")


@action(
    Settlement,
    "Confirm payments",
    rule="I.12",
    by=Role.CLEARING_HOUSE,
    source="settled",
    fields={"unpaid": Several(Pick(_unconfirmed), required=False, label="Except these, which have not been paid")},
    when=lambda run: run.due_at is not None,
    otherwise="These differences moved with variation margin.",
)
def confirm_payments(run: Settlement, act: Act, *, unpaid: list[Payment] | None) -> None:
    """Record at once that every instruction for this contract has been paid at the bank, with all else that it nets."""
    paid = [payment for payment in _unconfirmed(run) if payment not in (unpaid or ())]
    if not paid:
        raise Refusal("not_open", "No instruction for this contract is left to confirm.")
    assert act.user
    for payment in paid:
        perform(payment, "confirm_payment", act.user, {}, act.at)
    act.say(f"{len(paid)} payments are confirmed.")
