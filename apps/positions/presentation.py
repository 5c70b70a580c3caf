from typing import Any

from apps import files
from apps.contracts.presentation import MARKET, period_facts, period_filters
from apps.portal.describing import Collection, Fact, Filter, Panel, Table, describe
from apps.positions.actions import SENDERS
from apps.positions.importing.progress import Progress
from apps.positions.models import Import, Position

describe(
    Position,
    Fact("member", get="account.member.code", listed=True, order="account__member__code"),
    Fact("account", get="account.code", listed=True),
    Fact("customer", listed=True),
    *period_facts(),
    Fact("option_type", listed=True),
    Fact("strike", kind="decimal", listed=True),
    Fact("start_date", kind="date", listed=True),
    Fact("lots", kind="integer", listed=True, order="lots"),
    Fact("price", kind="decimal", listed=True, order="price"),
    Fact("source", listed=True),
)
Collection(
    "positions",
    Position,
    "Positions",
    "Positions",
    MARKET,
    [
        Filter("member", "account__member__code"),
        Filter("account", "account__code"),
        *period_filters(),
        Filter("source"),
    ],
    related=("account__member", "period"),
)


def _progress(record: Import) -> dict[str, Any] | None:
    return Progress(record.pk).read() if record.state in Import.WORKING else None


def _preview(record: Import) -> dict[str, Any]:
    """Only the columns that some row fills, in the kind's own order."""
    names = ["line", *(column.name for column in files.KINDS[record.kind].columns)]
    used = [name for name in names if any(name in row for row in record.preview)]
    return {
        "progress": _progress(record),
        "headings": [name.replace("_", " ").capitalize() for name in used],
        "rows": [[row.get(name, "") for name in used] for row in record.preview],
    }


describe(
    Import,
    Fact("kind", listed=True),
    Fact("file_name", "File", listed=True),
    Fact("sent_by", get=lambda record: record.uploaded_by and str(record.uploaded_by), listed=True),
    Fact("uploaded_at", "Received", "opened_at", "instant", listed=True),
    Fact("rows", "Rows understood", kind="integer", listed=True),
    Fact("fault_count", "Faults", kind="integer", listed=True),
    Fact("summary", "Holds"),
    Fact("ignored", "Columns not read", kind="list"),
    Fact("repeats", "Loaded before as", kind="link"),
    Fact("progress", get=_progress, kind="object", on_page=False),
    Fact("preview", kind="list", on_page=False),
    Table(
        "faults",
        "Faults",
        lambda record, viewer: record.faults,
        [Fact("line", kind="integer"), Fact("reason")],
    ),
    Table(
        "skipped",
        "Rows left out",
        lambda record, viewer: record.skipped,
        [Fact("rows", kind="integer"), Fact("reason")],
    ),
    Panel("positions/import.html", lambda record, viewer: _preview(record), wide=True),
)
Collection("imports", Import, "Imports", "Positions", SENDERS, [Filter("kind")], "Files load whole or not at all.")
