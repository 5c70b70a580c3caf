"""Loads a file of bonds: into the register and, where a row names a month, onto that month's draft list."""

from typing import Any

from apps.contracts.actions.periods import listed
from apps.deliveries.bonds.models import DETAILS, Bond, DeliverableList
from apps.positions.importing import Load, counted, loader
from apps.rulebook import Refusal

_FIGURES = ("price_factor", "initial_accrued", "daily_accrued")
MILLION = 10**6


def _register(load: Load, row: dict[str, Any]) -> bool:
    """An empty cell leaves what the register knows. Returns whether anything changed."""
    given = {name: row[name] for name in ("name", *DETAILS) if row.get(name) is not None}
    if row["amount_in_issue"] is not None:
        given["amount_outstanding"] = row["amount_in_issue"] * MILLION
    bond = Bond.objects.filter(isin=row["isin"]).first()
    if bond is None:
        name = f"{row['coupon']:f}% {row['maturity']}"
        load.perform(Bond(), "add_bond", isin=row["isin"], **{"name": name, **given})
    elif any(getattr(bond, name) != value for name, value in given.items()):
        load.perform(bond, "amend_bond", **{"name": bond.name, **bond.details, **given})
    else:
        return False
    return True


def _list(load: Load, row: dict[str, Any]) -> None:
    period = listed(load.act, row["product"], row["period"])
    listing = DeliverableList.objects.filter(period=period).first()
    if listing is None:
        raise Refusal("invalid", f"{row['product']} is not a bond future, so it has no list of deliverables.")
    if listing.state == "published":
        raise Refusal("not_open", f"The list for {period} is published, and a file cannot change it.")
    load.perform(listing, "list_bond", isin=row["isin"], **{name: row[name] for name in _FIGURES})


@loader("bonds", repeatable=True)
def load_bonds(load: Load) -> str:
    changed = lines = 0
    for row in load.rows:
        with load.line(row):
            is_new = _register(load, row.values)
            changed += is_new
            if row.values["product"]:
                _list(load, row.values)
                lines += 1
            elif any(row.values[name] is not None for name in _FIGURES):
                raise Refusal("invalid", "A price factor or accrued figure needs its product and period.")
            elif not is_new:
                load.skip("already in the register")
    return counted(changed, "new or amended bond") + f" and {counted(lines, 'line')} of draft lists" * bool(lines)
