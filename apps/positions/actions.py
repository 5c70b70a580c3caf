"""A file's course: uploaded, checked, and then loaded or discarded."""

from datetime import date, timedelta
from typing import Any

from django.core.files import File

from apps import files
from apps.contracts.reference import reference
from apps.files.days import DAY_FIRST, MONTH_FIRST
from apps.files.formats.code_pages import CODE_PAGES
from apps.files.limits import MAX_BYTES, MAX_ROWS, MB
from apps.files.price_basis import CONTRACT, SETTLEMENT
from apps.members.models import OPERATORS, Role
from apps.positions.importing import LOADERS, Load, lists, positions, running  # noqa: F401
from apps.positions.importing.loading import reading_options
from apps.positions.models import Import
from apps.rulebook import Refusal
from apps.workflow import storage
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, TimeLimit, action
from apps.workflow.fields import Choice, Day, Flag, Several, Text, Upload, group

SENDERS = (*OPERATORS, Role.MEMBER, Role.WAREHOUSEKEEPER)
# Up to this size a file is dealt with in the request that brings it. A larger one is left for a worker.
SMALL_BYTES = 32 * 1024
DECIMAL_MARKS = {"point": ".", "comma": ","}
RESULTS = ("checked", "applied", "refused", "repeated")

DECIDE = TimeLimit(
    Import,
    "decide",
    "Load the file, or discard it",
    "",
    "uploader",
    lambda record, cause: cause + timedelta(hours=24),
    kind="right",
    on_miss="lapse",
)


class Kind(Choice):
    def options(self) -> list[tuple[str, str, str]]:
        user = self.context.get("user")
        return [option for option in super().options() if not user or user.role in LOADERS[option[0]].by]


@action(
    Import,
    "Upload a file",
    by=SENDERS,
    opens=True,
    target=(*Import.WORKING, *RESULTS),
    fields={
        "kind": Kind(lambda record: sorted(LOADERS), default="positions", label="What it holds"),
        "file": Upload(
            megabytes=MAX_BYTES // MB,
            kept=False,
            sample=None,
            help_text=f"CSV, Excel or a publisher's format, of up to {MAX_BYTES // MB} MB and {MAX_ROWS:,} rows.",
        ),
        "apply": Flag(default=False, label="Load it without a preview, if it has no faults"),
        "again": Flag(default=False, label="Load it even if the same rows have been loaded before"),
        "priced_at": Choice(
            {CONTRACT: "Contract prices: it corrects what is held", SETTLEMENT: "Settlement prices: it is a snapshot"},
            required=False,
            help_text="Only if a file of positions leaves that in doubt.",
        ),
        "decimal_mark": Choice(
            list(DECIMAL_MARKS), required=False, rare=True, help_text="Only if the file leaves 1,234 in doubt."
        ),
        "date_order": Choice(
            [DAY_FIRST, MONTH_FIRST], required=False, rare=True, help_text="Only if it leaves 03/04 in doubt."
        ),
        "encoding": Choice(
            {name: f"{script} ({name})" for name, script in CODE_PAGES.items()},
            required=False,
            rare=True,
            help_text="Only if the file is not UTF-8, and its accented letters are in doubt.",
        ),
        "today": Day(
            required=False, rare=True, label="Written on", help_text="Only for an old file with months such as H4."
        ),
        "defaults": Several(
            group({"column": Text(), "value": Text()}, label="Default"),
            default=list,
            max_length=30,
            rare=True,
            label="Values for columns that are absent or empty",
        ),
    },
)
def upload(
    record: Import,
    act: Act,
    *,
    kind: str,
    file: "File[Any]",
    apply: bool,
    again: bool,
    decimal_mark: str | None,
    date_order: str | None,
    today: date | None,
    defaults: list[dict[str, str]],
    priced_at: str | None = None,
    encoding: str | None = None,
) -> str:
    """A file loads whole or not at all, and you see a preview first. Tenders take effect as the file is received."""
    assert act.user
    if act.user.role not in LOADERS[kind].by:
        raise Refusal.of_field("kind", f"A file of {kind} is not yours to send. Say what the file holds.")
    columns = [column.name for column in files.KINDS[kind].columns]
    if any(each["column"] not in columns for each in defaults):
        raise Refusal.of_field("defaults", f"The columns of {kind} are: {', '.join(columns)}.")
    record.kind, record.file_name, record.again = kind, str(file.name), again
    record.priced_at = priced_at or ""
    record.uploaded_by, record.member, record.provider = act.user, act.user.member, act.user.provider
    options = {
        "decimal_mark": DECIMAL_MARKS.get(decimal_mark or ""),
        "date_order": date_order,
        "encoding": encoding,
        "today": today and str(today),
        "defaults": {each["column"]: each["value"] for each in defaults},
    }
    record.options = {name: value for name, value in options.items() if value}
    _refuse_at_once(record, file)
    record.sha256 = act.data["sha256"] = act.attach(file, "The file as received").sha256
    return _start(record, act, trial=not (apply or LOADERS[kind].on_receipt))


def _refuse_at_once(record: Import, file: "File[Any]") -> None:
    """The limits, the format and the header are judged before a row is read or the file is kept."""
    stream: Any = file.file
    try:
        stream.seek(0)
        files.read(record.kind, stream, reference=reference(), ignored=record.ignored, **reading_options(record))
    except Refusal as refusal:
        raise Refusal.of_field("file", refusal.message, code=refusal.code) from None


def _is_small(record: Import) -> bool:
    path = storage.path_of(record.sha256)
    with path.open("rb") as stream:
        packed = stream.read(2) in (b"PK", b"\x1f\x8b")
    return path.stat().st_size <= SMALL_BYTES // (2 if packed else 1)


def _start(record: Import, act: Act, trial: bool) -> str:
    if _is_small(record):
        return _concluded(act, running.run_now(record, act, trial))
    record.attempts = 0
    act.say(f"{record.file_name} is being {'checked' if trial else 'loaded'}. You will be told when that is done.")
    return "checking" if trial else "applying"


def _concluded(act: Act, state: str) -> str:
    if state == "checked":
        act.open(DECIDE)
    return state


@action(Import, "Load it", by="uploader", source="checked", target=("applying", *RESULTS[1:]), meets=DECIDE)
def apply(record: Import, act: Act) -> str:
    """Every row is checked again as it is loaded. If one now fails, none is loaded."""
    return _start(record, act, trial=False)


@action(Import, "Finished", by=SYSTEM, source=Import.WORKING, target=RESULTS)
def finish(record: Import, act: Act, *, load: Load) -> str:
    if load.trial != (record.state == "checking"):
        raise Refusal("wrong_state", "Another worker has checked it.")
    return _concluded(act, running.run(record, act, load))


@action(Import, "Discard", by=("uploader", *OPERATORS), source=("checking", "checked"), target="discarded")
def discard(record: Import, act: Act) -> None:
    """Nothing is loaded. The file stays on the record."""
    act.say(f"{record.file_name} is discarded.")


@action(Import, "Lapsed", by=SYSTEM, source="checked", target="discarded")
def lapse(record: Import, act: Act) -> None:
    act.say(f"{record.file_name} was not loaded within a day, and is discarded.")


@action(Import, "Given up", by=SYSTEM, source=Import.WORKING, target="refused")
def give_up(record: Import, act: Act, *, reason: str) -> None:
    record.fault_count, record.faults = 1, [{"line": None, "reason": reason}]
    act.say(f"Nothing was loaded from {record.file_name}. {reason}")
