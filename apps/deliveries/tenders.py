"""Loads a file of tenders for any family. Its rows become the position's own `tender`, at the time it arrived."""

from collections import defaultdict
from functools import cache, partial
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.deliveries.models import DeliveryPosition
from apps.files import Row
from apps.members.models import OPERATORS, Role
from apps.positions.importing import Load, counted, loader
from apps.rulebook import Refusal
from apps.workflow.declarations import actions_of
from apps.workflow.engine import ENTERED_FOR

_WHOSE = ("member", "account", "product", "period")
Batch = list[tuple[Row, dict[str, Any]]]


@loader("tenders", by=(Role.MEMBER, *OPERATORS), on_receipt=True)
def load_tenders(load: Load) -> str:
    """Rows are gathered into one tender where the position has `tender_together`, as one of warrants has."""
    short, lots = cache(partial(_short_position, load)), 0
    batches: dict[tuple[DeliveryPosition, int], Batch] = defaultdict(list)
    for row in load.rows:
        with load.line(row):
            position = short(*(row.values[name] for name in _WHOSE))
            values = _fields(position, {k: v for k, v in row.values.items() if k not in _WHOSE and v is not None})
            alike = row.values["lots"] if hasattr(position, "tender_together") else row.line
            batches[position, alike].append((row, values))
            lots += row.values["lots"]
    late = sum(_tender(load, position, batch) for (position, _), batch in batches.items())
    return f"{counted(load.count, 'tender')} for {counted(lots, 'lot')}" + f", {late} of them late" * bool(late)


def _tender(load: Load, position: Any, batch: Batch) -> int:
    """Gives the number of rows that were late. A batch that is refused for its content is halved, to find the rows."""
    (first, values), (last, _) = batch[0], batch[-1]
    values = position.tender_together([each for _, each in batch]) if len(batch) > 1 else dict(values)
    if not load.user.member:
        lines = f"Lines {first.line} to {last.line}" if len(batch) > 1 else f"Line {first.line}"
        reason = f"{lines} of the file {load.source}."
        values[ENTERED_FOR] = {"party": "holder", "received_at": load.received_at, "reason": reason}
    try:
        return len(batch) * load.perform(position, "tender", **values).late
    except Refusal as refusal:
        if not (refusal.fields and (half := len(batch) // 2)):
            for row, _ in batch:
                with load.line(row):
                    raise
            return 0
    return _tender(load, position, batch[:half]) + _tender(load, position, batch[half:])


def _short_position(load: Load, member: str, account: str, product: str, period: str) -> DeliveryPosition:
    listed = ContractPeriod.objects.filter(product=product, period=period)
    held = DeliveryPosition.objects.filter(period__in=listed, account__member=load.member(member), side="short")
    for position in DeliveryPosition.fetch_all(held.filter(account__code=account)):
        if "tender" not in actions_of(type(position)):
            raise Refusal("unknown_action", f"{position.period} goes to delivery with no tender.")
        return position
    others = ", ".join(held.values_list("account__code", flat=True))
    message = f"{member} has no short position to deliver in {product} {period} on its {account} account."
    raise Refusal("no_position", message + f" It has one on: {others}." * bool(others))


def _fields(position: DeliveryPosition, row: dict[str, Any]) -> dict[str, Any]:
    """A column fills the field of its name. A family whose fields differ gives its position `tender_fields(row)`."""
    values = position.tender_fields(row) if hasattr(position, "tender_fields") else row
    fields = actions_of(type(position))["tender"].fields
    if unknown := [name for name in values if name not in fields]:
        raise Refusal("invalid", f"A tender of {position.period} takes no {' or '.join(unknown)}. Leave it empty.")
    return values
