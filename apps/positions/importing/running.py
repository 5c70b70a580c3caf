"""Takes a file through its loader, whole or not at all, and puts the result on the record."""

import logging
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from tempfile import TemporaryFile

from django.core.files import File
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import F

from apps.files import write_csv
from apps.positions.importing.loading import Load, counted, with_rule
from apps.positions.importing.progress import Progress
from apps.positions.models import Import
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.engine import as_system

logger = logging.getLogger(__name__)
FAULTS_SHOWN = 200
MOST_ATTEMPTS = 5


@contextmanager
def _as_fault(load: Load) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        load.fault(None, with_rule(refusal))


def prepare(load: Load) -> None:
    if load.loader.prepare:
        load.progress.reading_share = 100 if load.trial else 60
        with _as_fault(load):
            load.prepared = load.loader.prepare(load)


def run(record: Import, act: Act, load: Load) -> str:
    """Inside an action on the record, so that the rows and the record's new state commit together."""
    with transaction.atomic():
        if not load.fault_count:
            with _as_fault(load):
                record.summary = load.loader.run(load)
        if not (load.count or load.fault_count):
            load.fault(None, "The file has no rows to load.")
        record.repeats = _loaded_before(record, load.fingerprint)
        transaction.set_rollback(bool(load.trial or load.fault_count or record.repeats))
    record.rows, record.preview, record.fingerprint = load.count, load.preview, load.fingerprint
    record.skipped = [{"reason": reason, "rows": rows} for reason, rows in load.skipped.items()]
    if record.repeats:
        record.summary = ""
        earlier = f"{record.repeats}, received at {london(record.repeats.opened_at)}"
        act.say(f"Nothing has changed: these rows were already loaded as {earlier}.")
        return "repeated"
    if load.fault_count:
        return _refuse(record, act, load)
    if load.trial:
        act.say(f"{record.file_name} has no faults. It holds {record.summary}. Nothing is loaded until you say so.")
        return "checked"
    act.say(f"{record.file_name} is loaded: {record.summary}.")
    return "applied"


def _loaded_before(record: Import, fingerprint: str) -> Import | None:
    if record.again or not fingerprint:
        return None
    if connection.vendor == "postgresql":  # two copies that arrive together take turns
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [int(fingerprint[:15], 16)])
    return Import.objects.filter(state="applied", fingerprint=fingerprint).order_by("pk").last()


def _refuse(record: Import, act: Act, load: Load) -> str:
    record.summary, record.fault_count = "", load.fault_count
    record.faults = [{"line": line, "reason": reason} for line, reason in islice(load.faults(), FAULTS_SHOWN)]
    with TemporaryFile() as listing:
        listing.writelines(write_csv(["line", "reason"], load.faults()))
        listing.flush()
        act.attach(File(listing, name=f"{record.reference}-faults.csv"), "Every fault")
    act.say(f"Nothing was loaded: {record.file_name} has {counted(load.fault_count, 'fault')}. Send a corrected file.")
    return "refused"


def run_now(record: Import, act: Act, trial: bool) -> str:
    with closing(Load(record, trial, Progress(record.pk, shown=False))) as load:
        prepare(load)
        return run(record, act, load)


def work_on(pk: int) -> None:
    """Harmless at any time. A worker that dies leaves nothing behind, and the next starts again from the file."""
    record, progress = Import.fetch(pk), Progress(pk)
    if record.state not in Import.WORKING or progress.alive:
        return
    progress.tell(0, "Starting")
    try:
        mine = Import.objects.filter(pk=pk, state=record.state, attempts=record.attempts)
        if mine.update(attempts=F("attempts") + 1):
            _attempt(record, progress)
    finally:
        progress.clear()


def wait_for(pk: int) -> Import:
    """Do the work here, unless a worker has it in hand."""
    work_on(pk)
    while (record := Import.fetch(pk)).state in Import.WORKING:
        time.sleep(0.5)
        work_on(pk)
    return record


def _attempt(record: Import, progress: Progress) -> None:
    if record.attempts >= MOST_ATTEMPTS:
        as_system(record, "give_up", reason=f"The work was interrupted {MOST_ATTEMPTS} times. Try smaller files.")
        return
    try:
        with closing(Load(record, record.state == "checking", progress)) as load, _unless_overtaken():
            prepare(load)
            with transaction.atomic():  # not retried here: the rows can be read only once
                Act.unattached().do(record, "finish", load=load)
    except (OperationalError, InterfaceError):
        logger.warning("%s lost the database, and will be taken up again", record, exc_info=True)
    except Exception:
        logger.exception("%s failed", record)
        as_system(record, "give_up", reason="The portal failed on this file. The cause is in the server's log.")


@contextmanager
def _unless_overtaken() -> Iterator[None]:
    """Another worker has finished it, or it has been discarded."""
    try:
        yield
    except Refusal as refusal:
        if refusal.code != "wrong_state":
            raise
