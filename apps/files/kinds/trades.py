"""Trades. Rows come out one for each side, with signed `lots`: a row that names buyer and seller gives two."""

import re
from collections.abc import Sequence
from datetime import time

from apps.files import cells, days, numbers
from apps.files.context import Context
from apps.files.kinds import shared
from apps.files.model import BadValue, Column, Kind, Values
from apps.rulebook.calendars import london_date

_TYPES = cells.choice(
    platform="regular, screen, electronic",
    settlement="tas, trade at settlement",
    marker="tam, trade at marker",
    block="block trade",
    efp="",
    efs="",
    efm="",
    eoo="",
    basis="basis trade",
    asset_allocation="",
    transfer="",
)
# How the portal's own list of cleared trades names a side.
SIDE_REFERENCE = re.compile(r"SID-(\d{1,15})", re.ASCII)
_VOID = ("cancelled", "canceled", "cancel", "busted", "deleted", "rejected", "void", "voided")


def _identify(values: Values, context: Context) -> None:
    """An exported side that has no trade id goes by its reference, so that it is not booked a second time."""
    reference = values.pop("reference")
    if reference and (not context.has_column("trade_id") or SIDE_REFERENCE.fullmatch(reference)):
        try:
            taken = cells.label(reference, context)
        except ValueError as error:
            raise BadValue("reference", str(error)) from None
        values["trade_id"] = values["trade_id"] or taken


def _date(values: Values, context: Context) -> None:
    if values["day"] is None:
        if values["traded_at"] is None or isinstance(values["traded_at"], time):
            raise BadValue("day", "is empty. Give the day of the trade.")
        values["day"] = london_date(values["traded_at"])
    elif isinstance(values["traded_at"], time):
        try:
            values["traded_at"] = days.instant(f"{values['day']} {values['traded_at']}", context)
        except ValueError as error:
            raise BadValue("traded_at", str(error)) from None


def _finish(values: Values, context: Context) -> Sequence[Values]:
    if (values["state"] or "").lower() in _VOID and values["action"] != "cancel":
        raise BadValue("state", "says that the trade does not stand. Remove the row, or give it the action cancel.")
    _identify(values, context)
    if not shared.in_force(values, context, "given_up", "reversed"):
        return ()
    shared.check_contract(values, context)
    _date(values, context)
    buyer, seller, side = values.pop("buyer"), values.pop("seller"), values.pop("side")
    if not values["lots"]:
        raise BadValue("lots", "is zero. A trade is for one lot at least.")
    if values["action"] != "new" and not values["trade_id"]:
        raise BadValue("trade_id", f"is needed, to say which trade to {values['action']}.")
    if values["member"]:
        if buyer or seller:
            raise BadValue("member", "stands beside a buyer or a seller. Give the member, or else those two.")
        if side is None and context.has_column("side") and values["lots"] > 0:
            raise BadValue("side", "is empty. Write buy or sell.")
        shared.apply_side(values, side)
        return (values,)
    if not (buyer and seller):
        name = "seller" if buyer else "buyer" if seller else "member"
        raise BadValue(name, "is empty. Give the member, or both the buyer and the seller.")
    shared.apply_side(values, "buy")
    bought = {**values, "member": buyer, "counterparty": seller}
    return bought, {**values, "member": seller, "counterparty": buyer, "lots": -values["lots"]}


KIND = Kind(
    "trades",
    (
        Column("trade_id", cells.label, "id, trade ref, trade reference, deal id, trade number"),
        Column("reference", cells.text),
        Column("member", cells.code, shared.MEMBER.spellings),
        shared.ACCOUNT,
        shared.PRODUCT,
        shared.PERIOD,
        shared.SIDE,
        Column("lots", numbers.signed_lots, shared.LOTS_SPELLINGS, required=True),
        Column("price", numbers.price, "trade price, px, premium", required=True),
        Column("day", days.day, "trade date, trade day, date"),
        Column("traded_at", days.time_or_instant, "time, trade time, timestamp, executed at, execution time"),
        Column("trade_type", _TYPES, "", default="platform"),
        Column("action", cells.choice(new="add", cancel="cancelled", replace="amend, correct"), "", default="new"),
        Column("position_effect", cells.choice(open="o", close="c"), "open close"),
        Column("buyer", cells.code, "buying member"),
        Column("seller", cells.code, "selling member"),
        Column("counterparty", cells.code, "other member"),
        Column("trading_member", cells.code, "executing firm, executing member"),
        shared.OPTION_TYPE,
        shared.STRIKE,
        shared.CUSTOMER,
        shared.START_DATE,
        shared.STRIP,
        shared.STATE,
    ),
    _finish,
    one_of=(("member", "buyer"), ("day", "traded_at")),
)
