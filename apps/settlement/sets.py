"""The SQL that settles positions in sets. No position is ever loaded into Python, and no amount is ever a float."""

from decimal import Decimal
from typing import Any

from django.db import DataError, connection

from apps.positions.models import Position
from apps.rulebook import Refusal
from apps.rulebook.families.bonds.terms import BondTerms
from apps.settlement.models import Book, Chunk, LedgerEntry, Posting, Settlement
from apps.workflow.columns import FigureField, MoneyField

_POSITIONS, _LEDGER = Position._meta.db_table, LedgerEntry._meta.db_table
# A scaled price times a scaled point value is this many times the amount in cents.
_SCALE = 10 ** (2 * FigureField.places - MoneyField.places)
_TOTALS = "SELECT account_id, COUNT(*), SUM(lots), SUM(amount) FROM {} GROUP BY account_id"


def _held(run: Settlement) -> tuple[str, dict[str, Any]]:
    start = "start_date = %(start)s" if run.start_date else "start_date IS NULL"
    return f"period_id = %(period)s AND {start}", {"period": run.period_id, "start": str(run.start_date)}


def ranges(run: Settlement, size: int) -> list[tuple[int, int]]:
    """Ranges of ids that hold `size` of the run's positions each, and the rest in the last."""
    held, values = _held(run)
    numbered = (
        f"SELECT id, ROW_NUMBER() OVER (ORDER BY id) AS place, LEAD(id) OVER (ORDER BY id) AS next_id"
        f" FROM {_POSITIONS} WHERE {held}"
    )
    ends = f"SELECT id FROM ({numbered}) AS numbered WHERE place %% %(size)s = 0 OR next_id IS NULL ORDER BY id"
    with connection.cursor() as cursor:
        cursor.execute(ends, values | {"size": size})
        lasts = [row[0] for row in cursor.fetchall()]
    return [(before + 1, last) for before, last in zip([0, *lasts], lasts, strict=False)]


def cents(difference: int, point_value: int, lots: int, by_lot: bool) -> int:
    """As the calc `cash_settlement` rounds: a half away from zero or, for bonds, each lot toward zero."""
    exact = difference * point_value * (1 if by_lot else lots)
    whole = (abs(exact) + (0 if by_lot else _SCALE // 2)) // _SCALE
    return (whole if exact >= 0 else -whole) * (lots if by_lot else 1)


def settle(run: Settlement, chunk: Chunk, posting: Posting) -> list[list[int]]:
    """Write a member's entry for each position. Returns each account's id, positions, lots and cents."""
    held, values = _held(run)
    scaled, by_lot = FigureField().get_prep_value, isinstance(run.period.terms, BondTerms)
    values |= {"price": scaled(run.price), "point_value": scaled(run.point_value), "by_lot": by_lot}
    values |= {"factor": (run.point_value * Decimal(1).scaleb(MoneyField.places - FigureField.places)).normalize()}
    values |= {"posting": posting.pk, "book": Book.MEMBER.value, "matter": run.matter, "currency": run.currency}
    values |= {"first": chunk.first, "last": chunk.last}
    on_postgresql = connection.vendor == "postgresql"
    if on_postgresql:
        lot = "(%(price)s - price::numeric) * %(factor)s"
        amount = f"TRUNC({lot}) * lots" if by_lot else f"ROUND({lot} * lots)"
    else:  # SQLite's own arithmetic would turn to floats past 64 bits
        connection.ensure_connection()
        connection.connection.create_function("cents", 4, cents, deterministic=True)
        amount = "cents(%(price)s - price, %(point_value)s, lots, %(by_lot)s)"
    insert = f"""
        INSERT INTO {_LEDGER} (posting_id, book, account_id, matter, currency, amount, working, cash,
                               position, customer, lots, contract_price)
        SELECT %(posting)s, %(book)s, account_id, %(matter)s, %(currency)s, {amount}, '', FALSE,
               id, customer, lots, price
        FROM {_POSITIONS} WHERE {held} AND id BETWEEN %(first)s AND %(last)s"""
    with connection.cursor() as cursor:
        try:
            if on_postgresql:
                cursor.execute(
                    f"WITH made AS ({insert} RETURNING account_id, lots, amount) {_TOTALS.format('made')}", values
                )
            else:
                cursor.execute(insert, values)
                cursor.execute(_TOTALS.format(f"{_LEDGER} WHERE posting_id = %s"), [posting.pk])
        except DataError:
            message = f"A position in {run.period} comes to more than can be recorded. Check its price and lots."
            raise Refusal("out_of_range", message, run.rule) from None
        return [[int(figure) for figure in row] for row in cursor.fetchall()]
