"""Days on which a calendar is closed, or holidays on which it is open. A row's values make a `Closure`."""

from collections.abc import Sequence

from apps.files import cells, days
from apps.files.context import Context
from apps.files.kinds import shared
from apps.files.model import Column, Kind, Values


def _finish(values: Values, context: Context) -> Sequence[Values]:
    return (values,) if shared.in_force(values, context, "withdrawn") else ()


KIND = Kind(
    "closures",
    (
        Column("day", days.day, "date, closure date, holiday date", required=True),
        Column("calendar", cells.word, "calendar name", default="trading"),
        Column("reason", cells.text, "name, description, holiday, holiday name", default="closure"),
        Column("open", cells.flag, "is open", default=False),
        shared.STATE,
    ),
    _finish,
)
