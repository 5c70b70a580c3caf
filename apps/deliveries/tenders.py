"""Loads a file of tenders for any family. Each row is the position's own `tender`, at the time the file arrived."""

from typing import Any

from apps.contracts.models import ContractPeriod
from apps.deliveries.models import DeliveryPosition
from apps.members.models import OPERATORS, Role
from apps.positions.importing import Load, counted, loader
from apps.rulebook import Refusal
from apps.workflow.declarations import actions_of
from apps.workflow.engine import ENTERED_FOR

_WHOSE = ("member", "account", "product", "period")


@loader("tenders", by=(Role.MEMBER, *OPERATORS), on_receipt=True)
def load_tenders(load: Load) -> str:
    lots = late = 0
    for row in load.rows:
        with load.line(row):
            position = _short_position(load, *(row.values[name] for name in _WHOSE))
            values = _fields(position, {k: v for k, v in row.values.items() if k not in _WHOSE and v is not None})
            if not load.user.member:
                reason = f"Line {row.line} of the file {load.source}."
                values[ENTERED_FOR] = {"party": "holder", "received_at": load.received_at, "reason": reason}
            late += load.perform(position, "tender", **values).late
            lots += row.values["lots"]
    return f"{counted(load.count, 'tender')} for {counted(lots, 'lot')}" + f", {late} of them late" * bool(late)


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
