"""How much one file may hold."""

from apps.rulebook.errors import Refusal

MB = 1024 * 1024
MAX_BYTES = 500 * MB
MAX_ROWS = 3_000_000
MAX_LINE_BYTES = MB
MAX_CELLS = 10_000_000
MAX_PACKING_RATIO = 200
MAX_XML_DEPTH = 50


def too_large(what: str) -> Refusal:
    return Refusal("too_large", f"{what} Split it into smaller files.")


def entities() -> Refusal:
    return Refusal("unsafe_xml", "The XML declares entities or points outside itself. Remove its DOCTYPE.")


def check_size(size: int, what: str = "The file is") -> None:
    if size > MAX_BYTES:
        raise too_large(f"{what} over the limit of {MAX_BYTES // MB} MB.")


def check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise too_large(f"The file is over the limit of {MAX_ROWS:,} rows.")


def check_unpacked(unpacked: int, packed: int) -> None:
    if unpacked > max(10 * MB, packed * MAX_PACKING_RATIO):
        message = f"The file unpacks to over {MAX_PACKING_RATIO} times its size, as a zip bomb does. Send it as CSV."
        raise Refusal("too_large", message)
    check_size(unpacked, "Unpacked, the file is")
