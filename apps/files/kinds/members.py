"""Member firms."""

import re

from apps.files import cells
from apps.files.context import Context
from apps.files.model import Cell, Column, Kind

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


KIND = Kind(
    "members",
    (
        Column("member", cells.code, "code, member code, member id, mnemonic", required=True),
        Column("name", cells.text, "member name, firm name, legal name, firm, company", required=True),
        Column("category", _CATEGORY, "member category, membership"),
        Column("ice_block", cells.flag, "ICE block member"),
        Column("clearing", cells.flag, "is clearing, clears"),
        Column("clearer", cells.code, "clears through, cleared by"),
        Column("privileges", _privileges, "trading privileges"),
        Column("email", cells.email, "email address, contact email"),
    ),
)
