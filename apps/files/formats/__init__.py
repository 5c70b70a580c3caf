"""Tells a file's format from its content, and opens it as a table."""

import io
from typing import BinaryIO

from apps.files import limits
from apps.files.formats import archives, delimited, dmo, ecb, excel, fixml, ice, markup
from apps.files.formats.code_pages import CODE_PAGES
from apps.files.formats.source import Text, chunks
from apps.files.model import Kind, Table
from apps.files.products import Index
from apps.rulebook.errors import Refusal

_OTHER_FORMATS = {b"%PDF": "a PDF", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture", b"{\\rtf": "rich text"}


def open_table(kind: Kind, stream: BinaryIO, products: Index, encoding: str | None = None) -> Table:
    if encoding and encoding not in CODE_PAGES:
        raise Refusal.of_field("encoding", f"The encodings are: {', '.join(CODE_PAGES)}.")
    size = stream.seek(0, io.SEEK_END)
    limits.check_size(size)
    if not size:
        raise Refusal("empty", "The file is empty.")
    stream = archives.unpacked(stream, size)
    head = next(chunks(stream, 8), b"")
    for mark, name in _OTHER_FORMATS.items():
        if head.startswith(mark):
            raise Refusal("unknown_format", f"The file is {name}. Send CSV or Excel.")
    if head.startswith((archives.ZIP, excel.OLD_EXCEL)):
        table = excel.open_table(kind, stream)
    elif markup.is_markup(text := Text(stream, encoding)):
        return _from_xml(kind, text, products)
    else:
        table = delimited.open_table(kind, text)
    if kind.name == "prices":
        return ice.settlement_prices(table, products) or ecb.exchange_rates(table) or ecb.series(table) or table
    return (dmo.from_sheet(table) if kind.name == "bonds" else None) or table


def _from_xml(kind: Kind, text: Text, products: Index) -> Table:
    root = markup.root_name(text)
    if root in fixml.ROOTS and kind.name in fixml.MESSAGES:
        return fixml.open_table(kind.name, text, products)
    if (root, kind.name) == ("envelope", "prices"):
        return ecb.from_xml(text)
    if (root, kind.name) == ("data", "bonds"):
        return dmo.from_xml(text)
    message = (
        f"This XML, which begins <{root[:40]}>, is not a known format for {kind.name}. The XML read is FIXML for "
        "positions and trades, the ECB's rates for prices and the DMO's list for bonds. Otherwise send CSV or Excel."
    )
    raise Refusal("unknown_format", message)
