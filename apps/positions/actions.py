from functools import cache
from typing import Any

from django.core.files import File

from apps import files
from apps.contracts.reference import reference
from apps.members.models import OPERATORS, Account, Member
from apps.positions.holdings import replace_positions
from apps.positions.models import Import
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Upload


@action(
    Import,
    "Upload a file",
    by=OPERATORS,
    opens=True,
    fields={
        "kind": Choice(["positions"], default="positions"),
        "file": Upload(megabytes=500, sample=None, help_text="Columns: member, account, product, period, lots, price."),
    },
)
def upload(record: Import, act: Act, *, kind: str, file: "File[Any]") -> None:
    """The file applies whole or not at all. It replaces the positions of each account and period that it names."""
    members = Member.objects.in_bulk(field_name="code")

    @cache
    def account(member: str, code: str) -> Account:
        return members[member].account(code)

    rows, faults = [], []
    for item in files.read(kind, file.open("rb").file, reference=reference(), today=act.today):  # type: ignore[arg-type]
        if isinstance(item, files.Fault):
            faults.append(f"Line {item.line}: {item.message}")
        elif item.values["member"] not in members:
            faults.append(f"Line {item.line}: there is no member {item.values['member']}. Add it first.")
        else:
            rows.append((account(item.values["member"], item.values["account"]), item.values))
    if faults:
        raise Refusal("invalid", f"Nothing was loaded: the file has {len(faults)} faults.", fields={"file": faults})
    replace_positions(act, rows)
    record.kind, record.file_name, record.rows = kind, str(file.name), len(rows)
    act.say(f"{len(rows)} rows of {kind} were loaded from {file.name}.")
