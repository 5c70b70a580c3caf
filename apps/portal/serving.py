"""Responses that are files: documents, downloads and exports. The pages and the API share them."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpResponseBase, StreamingHttpResponse

from apps.files import write_csv, write_xlsx
from apps.members.models import User
from apps.portal import reading
from apps.portal.describing import Collection, Fact, Viewer, downloads, parts_of
from apps.portal.formatting import words
from apps.rulebook import Refusal
from apps.rulebook.calendars import LONDON
from apps.workflow import storage

EXCEL_ROWS = 200_000


def document(user: User, pk: int) -> FileResponse:
    # Always an opaque attachment, so that an uploaded page can never run as ours.
    found = reading.find_document(user, pk)
    content = storage.path_of(found.sha256).open("rb")
    return FileResponse(content, as_attachment=True, filename=found.name, content_type="application/octet-stream")


def download(collection: Collection, user: User, pk: int, name: str) -> FileResponse:
    row = reading.find(collection.model, user, pk)
    viewer = Viewer.of(row, user)
    for each in downloads(row, viewer):
        if each.name == name:
            stem = f"{getattr(row, 'reference', pk)}-{name}".removesuffix(f"-{each.extension}")
            return FileResponse(
                BytesIO(each.make(row, viewer)), as_attachment=True, filename=f"{stem}.{each.extension}"
            )
    raise Http404


def export(collection: Collection, user: User, rows: QuerySet[Any], extension: str) -> HttpResponseBase:
    leading = ["reference", "state"] if reading.holds_records(collection) else []
    columns = [fact for fact in parts_of(collection.model, Fact) if fact.listed or fact.exported]
    header = [*leading, *(fact.name for fact in columns)]

    def lines() -> Iterator[list[Any]]:
        for row in reading.each_row(collection, rows):
            values = [value for _, value in reading.cells(row, columns, Viewer.of(row, user))]
            yield [*(getattr(row, key) for key in leading), *values]

    return sheet(collection.slug, collection.title, header, lines(), rows, extension)


def sheet(
    stem: str, title: str, header: list[str], values: Iterator[list[Any]], rows: QuerySet[Any], extension: str
) -> HttpResponseBase:
    """`values` has a line for each of `rows`."""
    name, lines = f"{stem}.{extension}", ([_cell(each) for each in line] for line in values)
    if extension == "csv":
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return StreamingHttpResponse(write_csv(header, lines), content_type="text/csv; charset=utf-8", headers=headers)
    if extension != "xlsx":
        raise Refusal.of_field("export", "An export is csv or xlsx.")
    if rows[EXCEL_ROWS:].exists():
        raise Refusal.of_field(
            "export", f"Excel exports hold at most {EXCEL_ROWS:,} rows. Filter the list, or take CSV."
        )
    return FileResponse(BytesIO(write_xlsx(header, lines, title)), as_attachment=True, filename=name)


def _cell(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.astimezone(LONDON).isoformat(timespec="seconds")
    return value if value is None or isinstance(value, str | int | Decimal | date) else words(value)
