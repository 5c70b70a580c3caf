"""Reads and changes the positions of a period. Every change is in the period's journal, as LOADED."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from django.db.models import Q, QuerySet, Sum

from apps.contracts.actions.periods import ceases_at, listed
from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.members.models import STAFF, Account
from apps.positions import strips
from apps.positions.models import Position
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london

# Data: source, after_cessation and, for an option, traded: rows with the columns of TRADED.
LOADED = "contractperiod.positions_loaded"
TRADED = ("account_id", "option_type", "strike", "start_date", "lots", "price")
LONG, SHORT = "long", "short"
# An account, and: product, period, lots, price; perhaps customer, option_type, strike, start_date and strip.
Rows = Iterable[tuple[Account, Mapping[str, Any]]]
Seal = Callable[[ContractPeriod], str | None]
_SEALS: list[Seal] = []


def seal(why: Seal) -> Seal:
    """Let a lower app end all change to a period's positions: `why(period)` gives words such as "it is settled"."""
    _SEALS.append(why)
    return why


def sealed(period: ContractPeriod) -> str | None:
    return next(filter(None, (why(period) for why in _SEALS)), None)


def check_open(period: ContractPeriod, act: Act, after_cessation: bool) -> None:
    """Positions freeze when trading ceases. Until a seal, they still take what belongs to the close."""
    if not after_cessation and act.at > ceases_at(period):
        message = f"Trading in {period} ceased at {london(ceases_at(period))}, so its positions are frozen."
        raise Refusal("positions_frozen", message, "I.3")
    if because := sealed(period):
        raise Refusal("positions_sealed", f"The positions of {period} can no longer change: {because}.", "I.3")


def netted(positions: QuerySet[Position], *by: str) -> dict[tuple[Any, ...], int]:
    """Lots by (those columns, account id, customer, side).

    A net account has one side and no customers. A gross one nets only within a named customer (G.17).
    """
    sums = {LONG: Sum("lots", filter=Q(lots__gt=0), default=0), SHORT: Sum("lots", filter=Q(lots__lt=0), default=0)}
    pools: Counter[tuple[Any, ...]] = Counter()
    rows: Any = positions.values_list(*by, "account", "account__held_gross", "customer").annotate(**sums)
    for *key, gross, customer, long, short in rows:
        for side, lots in ((LONG, long), (SHORT, short)):
            pools[*key, customer if gross else "", side if gross and not customer else ""] += lots
    return {(*key[:-1], LONG if lots > 0 else SHORT): abs(lots) for key, lots in sorted(pools.items()) if lots}


def open_lots(period: ContractPeriod) -> Counter[tuple[int, str]]:
    """Lots by (account id, side)."""
    found: Counter[tuple[int, str]] = Counter()
    for (account, _, side), lots in netted(period.positions.all()).items():
        found[account, side] += lots
    return found


def follow_open_lots(act: Act, period: ContractPeriod, model: Any, restate: str) -> None:
    """Keep a record of `model` for each side of each account: restate those whose lots differ, and open the rest."""
    held = open_lots(period)
    for record in model.objects.filter(period=period).order_by("pk"):
        lots = held.pop((record.account_id, record.side), 0) + getattr(record, "retired_lots", 0)
        if lots != record.lots:
            act.do(record, restate, lots=lots)
    accounts = Account.objects.select_related("member").in_bulk({account for account, _ in held})
    for (account, side), lots in held.items():
        act.do(model(period=period, account=accounts[account], side=side, lots=lots), "open_position")


def take(rows: QuerySet[Position], lots: int) -> list[Position]:
    """Remove up to that many signed lots, oldest first, and give them back unsaved. Only inside `changing`."""
    sign, wanted, taken, emptied = 1 if lots > 0 else -1, abs(lots), [], []
    for row in rows.filter(Q(lots__gt=0) if sign > 0 else Q(lots__lt=0)).order_by("pk"):
        if not wanted:
            break
        part = min(wanted, abs(row.lots))
        if part < abs(row.lots):
            Position.objects.filter(pk=row.pk).update(lots=row.lots - sign * part)
        else:
            emptied.append(row.pk)
        row.pk, row.lots, wanted = None, sign * part, wanted - part
        taken.append(row)
    Position.objects.filter(pk__in=emptied).delete()
    return taken


def report_traded(change: Act, rows: Iterable[Mapping[str, Any]]) -> None:
    """Inside `changing`: these lots of an option were traded, not loaded or moved, so a premium may now be due."""
    if change.record.kind == "option":
        change.data.setdefault("traded", []).extend([row[name] for name in TRADED] for row in rows)


@contextmanager
def changing(act: Act, period: ContractPeriod, text: str, source: str, after_cessation: bool) -> Iterator[Act]:
    """Holds the period while its positions change, then journals the change and lets the listeners hear of it."""
    change = act.on(period)
    check_open(change.record, act, after_cessation)
    act.transaction.done.clear()
    yield change
    late = act.at > ceases_at(change.record)
    words = f"{text}{f' ({source})' if source else ''}{', after trading had ceased' if late else ''}."
    change.note(
        LOADED, words, "I.3" if late else "", audience=STAFF, source=source, after_cessation=late, **change.data
    )
    change.finish()


def add_positions(act: Act, rows: Rows, *, source: str = "", after_cessation: bool = False) -> list[Position]:
    """Add to what is held, as a trade or an exercise does. Opposite lots close a position.

    `source` is by default the reference of the act's record. Give `after_cessation` only where a rule allows it.
    """
    return _write(act, rows, source, after_cessation, replace=False)


def replace_positions(act: Act, rows: Rows, *, source: str = "") -> list[Position]:
    """The rows become the whole position of each account in each period that they name. So a repeat changes nothing."""
    return _write(act, rows, source, True, replace=True)


def _write(act: Act, rows: Rows, source: str, after_cessation: bool, replace: bool) -> list[Position]:
    if act.record and not source:
        act.save_new()
        source = act.record.reference
    by_period, rulebook, made = defaultdict(list), reference(), []
    for account, row in rows:
        strips.check_start(rulebook, row["product"], row.get("start_date"))
        for part in strips.parts(rulebook, row["product"], row["period"], row.get("strip")):
            by_period[row["product"], part].append((account, row))
    # Listeners hear only once every period has changed, so that half of a spread is never taken for a position.
    with ExitStack() as changes:
        for (product, name), held in sorted(by_period.items()):
            period, text = listed(act, product, name), loaded_words(len(held), "loaded" if replace else "added")
            change = changes.enter_context(changing(act, period, text, source, after_cessation))
            if replace:
                period.positions.filter(account__in={account.pk for account, _ in held}).delete()
            new = Position.objects.bulk_create(
                Position(
                    period=period,
                    account=account,
                    customer=row.get("customer") or "",
                    lots=row["lots"],
                    price=row["price"],
                    option_type=row.get("option_type") or "",
                    strike=row.get("strike"),
                    start_date=row.get("start_date"),
                    source=source,
                )
                for account, row in held
                if row["lots"]
            )
            made += new
            if not replace:
                report_traded(change, map(vars, new))
    return made


def loaded_words(rows: int, verb: str = "loaded") -> str:
    return f"1 position was {verb}" if rows == 1 else f"{rows:,} positions were {verb}"
