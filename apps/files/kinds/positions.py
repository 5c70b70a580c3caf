"""Open positions. Rows come out with signed `lots`: a row that is both long and short gives two."""

from collections.abc import Sequence

from apps.files import numbers
from apps.files.context import Context
from apps.files.kinds import shared
from apps.files.model import BadValue, Column, Columns, Kind, Values


def _finish(values: Values, context: Context) -> Sequence[Values]:
    shared.check_contract(values, context)
    return _signed(values)


def _signed(values: Values) -> Sequence[Values]:
    long, short, side = values.pop("long"), values.pop("short"), values.pop("side")
    if side and values["lots"] is not None:
        shared.apply_side(values, side)
    if long is None and short is None:
        if values["lots"] is None:
            raise BadValue("lots", "is empty. Give the lots, or the long and the short.")
        return (values,)
    long, short = long or 0, abs(short or 0)
    if long < 0:
        raise BadValue("long", "is negative. Put short lots in the short column.")
    if values["lots"] not in (None, long - short):
        raise BadValue("lots", f"is not the long less the short, which is {long - short}. Correct one of them.")
    return [{**values, "lots": lots} for lots in (long, -short) if lots] or [{**values, "lots": 0}]


def _finish_block(columns: Columns, context: Context) -> None:
    """Each check is made once for each different set of the values that it reads."""
    names: tuple[str, ...] = ("product", "period", "option_type", "strike", "start_date")
    keys = list(zip(*(columns[name] for name in names), strict=True))
    checked = {}
    for key in set(keys):
        shared.check_contract(values := dict(zip(names, key, strict=True)), context)
        checked[key] = tuple(values.values())
    if any(key != values for key, values in checked.items()):
        columns.update(zip(names, zip(*map(checked.__getitem__, keys), strict=True), strict=True))

    names = ("lots", "long", "short", "side")
    if None not in columns["lots"] and all(columns[name].count(None) == len(keys) for name in names[1:]):
        del columns["long"], columns["short"], columns["side"]  # the lots are already signed
        return
    keys = list(zip(*(columns.pop(name) for name in names), strict=True))
    signed = {}
    for key in set(keys):
        (only,) = _signed(dict(zip(names, key, strict=True)))
        signed[key] = only["lots"]
    columns["lots"] = list(map(signed.__getitem__, keys))


KIND = Kind(
    "positions",
    (
        shared.MEMBER,
        shared.ACCOUNT,
        shared.PRODUCT,
        shared.PERIOD,
        Column("lots", numbers.signed_lots, shared.LOTS_SPELLINGS),
        Column(
            "long",
            shared.lots_or_dash,
            "long lots, long quantity, long qty, longs",
            fallbacks="long position, gross long",
        ),
        Column(
            "short",
            shared.lots_or_dash,
            "short lots, short quantity, short qty, shorts",
            fallbacks="short position, gross short",
        ),
        shared.SIDE,
        Column(
            "price",
            numbers.price,
            "contract price, trade price, average price, px",
            True,
            fallbacks="settlement price, settle price, sett price, settle",
        ),
        shared.OPTION_TYPE,
        shared.STRIKE,
        shared.CUSTOMER,
        shared.START_DATE,
        shared.STRIP,
    ),
    _finish,
    one_of=(("lots", "long", "short"),),
    finish_block=_finish_block,
)
