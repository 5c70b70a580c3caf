"""The DMO's list of gilts in issue (report D1A). Index-linked gilts are not deliverable, so they are left out."""

from collections.abc import Iterator
from dataclasses import replace

from apps.files.cells import key
from apps.files.formats import markup
from apps.files.formats.source import Text
from apps.files.model import Fault, Record, Skipped, Table
from apps.rulebook.errors import Refusal

_LINKED = "an index-linked gilt"
_ATTRIBUTES = (
    "isin_code",
    "instrument_name",
    "redemption_date",
    "first_issue_date",
    "current_ex_div_date",
    "total_amount_in_issue",
)


def from_xml(text: Text) -> Table:
    def records() -> Iterator[Record]:
        gilt = None
        for gilt in (found for found in markup.elements(text, ()) if found.name == "view_gilts_in_issue"):
            if "indexlinked" in key(gilt["instrument_type"] + gilt["instrument_name"]):
                yield gilt.line, Skipped(gilt.line, _LINKED)
            else:
                yield gilt.line, [gilt[name] for name in _ATTRIBUTES]
        if gilt is None:
            raise Refusal("unknown_format", "The XML holds no gilts. Send the DMO's report D1A, Gilts in Issue.")

    return Table(_ATTRIBUTES, records, decimal_mark=".")


def from_sheet(table: Table) -> Table | None:
    """The spreadsheet has headings and notes between its gilts, and the index-linked ones in tables below."""
    keys = list(map(key, table.header))
    if not {"isincode", "dividenddates"} <= set(keys):
        return None

    def records() -> Iterator[Record]:
        linked = False
        for line, cells in table.records():
            if isinstance(cells, Fault):
                yield line, cells
                continue
            filled = [name for name in map(key, cells) if name]
            named_linked = any("indexlinked" in name for name in filled)
            if "isincode" in filled:
                linked = named_linked
            elif len(filled) > 2 or any(len(name) == 12 and name.startswith("gb") for name in filled):
                yield line, Skipped(line, _LINKED) if linked or named_linked else cells

    return replace(table, records=records)
