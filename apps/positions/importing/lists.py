"""Loads closures and members."""

from typing import Any

from django.core.exceptions import ValidationError

from apps.contracts.actions.reference import together
from apps.contracts.models import Closure
from apps.members.models import Member, Privilege
from apps.positions.importing.loading import Load, counted, loader
from apps.rulebook import Refusal


@loader("closures", repeatable=True)
def load_closures(load: Load) -> str:
    in_force = set(Closure.objects.filter(closed_at=None).values_list("day", "calendar", "open"))
    before = len(in_force)
    with together(
        load.act, f"the closures in {load.source} were entered.", unless=lambda: load.trial or load.fault_count
    ):
        for row in load.rows:
            key = tuple(row.values[name] for name in ("day", "calendar", "open"))
            if key in in_force:
                load.skip("already entered")
            else:
                with load.line(row):
                    load.perform(Closure(), "add_closure", **row.values)
                    in_force.add(key)
    return counted(len(in_force) - before, "new closure")


_FIELDS = {"category": "category", "ice_block": "ice_block", "clearing": "is_clearing", "privileges": "privileges"}


@loader("members", repeatable=True)
def load_members(load: Load) -> str:
    """Adds firms and corrects names. The standing of a firm that exists changes only by the membership steps."""
    rows, new, renamed = list(load.rows), set(), 0
    lines: dict[str, int] = {}
    for row in rows:
        with load.line(row):
            code = row.values["member"]
            if lines.setdefault(code, row.line) != row.line:
                raise Refusal("invalid", f"{code} is also on line {lines[code]}. Keep one of the two.")
            member = Member.objects.filter(code=code).first()
            if member is None:
                _save(Member(code=code, name=row.values["name"], **_standing(row.values)))
                new.add(code)
            elif member.name != row.values["name"]:
                member.name, renamed = row.values["name"], renamed + 1
                _save(member)
            else:
                load.skip("already a member")
    for row in rows:  # again, since a clearer may come later in the file than the firm that it clears for
        with load.line(row):
            if member := Member.objects.filter(code=row.values["member"]).first():
                _set_clearer(member, row.values["clearer"]) if member.code in new else _check_same(member, row.values)
    mail = "; email addresses are not loaded, since they belong to logins" * any(row.values["email"] for row in rows)
    return counted(len(new), "new member") + f" and {counted(renamed, 'new name')}" * bool(renamed) + mail


def _standing(values: dict[str, Any]) -> dict[str, Any]:
    given = {field: values[column] for column, field in _FIELDS.items() if values[column] is not None}
    given.setdefault("is_clearing", not values["clearer"])
    if "privileges" in given:
        given["privileges"] = [each for each in Privilege.values if each in given["privileges"]]
    return given


def _save(member: Member) -> None:
    try:
        member.clean_fields()
    except ValidationError as error:
        raise Refusal.of_fields(error.message_dict) from None
    member.save()


def _set_clearer(member: Member, code: str | None) -> None:
    if code and code != member.code:
        member.clearer = Member.objects.filter(code=code, is_clearing=True).first()
        if member.is_clearing:
            raise Refusal("invalid", f"{member} cannot both clear and have a clearer. Correct one of the two.")
        if not member.clearer:
            raise Refusal("invalid", f"The clearer {code} is not a clearing member, here or in this file.")
        member.save()


def _check_same(member: Member, values: dict[str, Any]) -> None:
    held = {column: getattr(member, field) for column, field in _FIELDS.items()}
    held |= {"privileges": tuple(sorted(member.privileges)), "clearer": str(member.clearing_member or "")}
    if changed := [column for column, value in held.items() if values[column] not in (None, value)]:
        message = f"{member} is already a member, and its {' and '.join(changed)} cannot be changed by a file."
        raise Refusal("invalid", f"{message} Use its membership page.")
