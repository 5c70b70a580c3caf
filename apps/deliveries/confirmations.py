"""Records a file of confirmations from a grid, a registry or a depository, each row as its delivery's own action."""

from collections.abc import Callable, Mapping
from typing import Any

from apps.deliveries.models import Delivery
from apps.positions.importing import Load, counted, loader
from apps.rulebook import Refusal
from apps.workflow.engine import ENTERED_FOR

Step = tuple[str, dict[str, Any]]
Reader = Callable[[Any, Mapping[str, Any]], Step]
_READERS: dict[type[Delivery], Reader] = {}
_DETAILS = ("day", "last_day", "half_hours", "lots", "unit_type", "leg", "shares")


def confirmed_by(model: type[Delivery]) -> Callable[[Reader], Reader]:
    """Register `read(delivery, row)`, which gives the action that a row stands for and its fields, or refuses."""

    def register(read: Reader) -> Reader:
        _READERS[model] = read
        return read

    return register


def only(row: Mapping[str, Any], *columns: str) -> None:
    """Refuse a detail that the action would drop: "3 lots" must never be recorded as all of them."""
    if extra := [name for name in _DETAILS if row[name] is not None and name not in columns]:
        raise Refusal("invalid", f"{extra[0]} does not apply where this delivery is {row['status']}. Leave it empty.")


@loader("confirmations")
def load_confirmations(load: Load) -> str:
    for row in load.rows:
        with load.line(row):
            _record(load, row.values)
    return counted(load.count, "confirmation")


def _record(load: Load, row: Mapping[str, Any]) -> None:
    """One row, with the permissions, checks and journal of the form. `at` enters it at its true time."""
    found = Delivery.fetch_all(Delivery.visible_to(load.user).filter(pk=int(row["delivery"].removeprefix("DLV-"))))
    if not found:
        raise Refusal("not_found", f"There is no delivery {row['delivery']}.")
    read = next((_READERS[model] for model in type(found[0]).__mro__ if model in _READERS), None)
    if read is None:
        raise Refusal("invalid", f"{row['delivery']} is for {found[0].period}, which is not confirmed by file.")
    name, data = read(found[0], row)
    if row["at"]:
        how = f"In the file of confirmations {load.source}."
        data[ENTERED_FOR] = {"party": load.user.role, "received_at": row["at"].isoformat(), "reason": how}
    load.perform(found[0], name, **data)
