"""Member firms."""

import re
from collections.abc import Sequence

from apps.files import cells
from apps.files.context import Context
from apps.files.kinds import shared
from apps.files.model import Cell, Column, Kind, Values

_NOT_MEMBERS = ("applied", "referred", "approved", "refused", "withdrawn", "resigned", "terminated", "expelled")
_CATEGORY = cells.choice(
    general="general participant",
    trade="trade participant",
    individual="individual participant",
)
_PRIVILEGE = cells.choice(
    oil="oil and utility, utility, energy", emissions="", financials="financials and softs, softs"
)


def _privileges(cell: Cell, context: Context) -> tuple[str, ...]:
    words = re.split(r"[,;|/+\s]+", str(cell).lower().replace("&", " ").replace("_", " ").replace("-", " "))
    return tuple(sorted({_PRIVILEGE(word, context) for word in words if word not in ("", "and")}))


def _category(cell: Cell, context: Context) -> tuple[str, bool]:
    """And whether it ends in ICE Block, as the register of members writes it."""
    words, block = re.subn(r"(?i)\s+ICE Block$", "", str(cell))
    return _CATEGORY(words, context), bool(block)


def _clearing(cell: Cell, context: Context) -> bool:
    named = {"clearingmember": True, "nonclearingmember": False, "sponsoredprincipal": False}.get(cells.key(cell))
    return cells.flag(cell, context) if named is None else named


def _finish(values: Values, context: Context) -> Sequence[Values]:
    values["category"], block = values["category"] or (None, False)
    values["ice_block"] = block or values["ice_block"]
    return (values,) if shared.in_force(values, context, *_NOT_MEMBERS) else ()


KIND = Kind(
    "members",
    (
        Column("member", cells.code, "code, member code, member id, mnemonic", required=True),
        Column("name", cells.text, "member name, firm name, legal name, firm, company", required=True),
        Column("category", _category, "member category, membership"),
        Column("ice_block", cells.flag, "ICE block member"),
        Column("clearing", _clearing, "is clearing, clears"),
        Column("clearer", cells.code, "clears through, cleared by"),
        Column("privileges", _privileges, "trading privileges"),
        Column("email", cells.email, "email address, contact email"),
        shared.STATE,
    ),
    _finish,
)
