"""Bonds in issue, or one month's list of deliverable bonds with its price factors."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from apps.files import cells, days, numbers
from apps.files.context import Context
from apps.files.kinds import shared
from apps.files.model import BadValue, Cell, Column, Kind, Values

_COUPON = re.compile(r"(?<![\d/.,])(?:(?:(\d\d?)[ -]+)?(\d)/([248]|16)|(\d\d?(?:[.,]\d{1,6})?)) *%", re.ASCII)


def _coupon_in(name: str) -> Decimal | None:
    """A gilt's name gives its coupon as 2¾%, 0 1/8% or 5%."""
    spelt = unicodedata.normalize("NFKC", re.sub("[¼-¾⅛-⅞]", r" \g<0>", name)).replace("⁄", "/")
    found = _COUPON.search(spelt)
    if not found:
        return None
    whole, above, below, plain = found.groups()
    return Decimal(plain.replace(",", ".")) if plain else int(whole or 0) + Decimal(above) / int(below)


def _coupon(cell: Cell, context: Context) -> Decimal:
    if re.fullmatch(r"\d*[ -]?(\d/\d+|[¼-¾⅛-⅞]) ?%?", str(cell)) and (found := _coupon_in(f"{cell}%")):
        return found
    return numbers.percent(cell, context)


def _finish(values: Values, context: Context) -> Sequence[Values]:
    named = _coupon_in(values["name"] or "")
    if values["coupon"] is None:
        if named is None:
            raise BadValue("coupon", "is empty, and the name does not give it. Write it in per cent, such as 4.25.")
        values["coupon"] = named
    elif named is not None and abs(named - values["coupon"]) > Decimal("0.005"):
        raise BadValue("coupon", f"differs from the {named}% in the name. Correct one of them.")
    if not 0 <= values["coupon"] <= 30:
        raise BadValue("coupon", "must lie between 0 and 30 per cent.")
    if values["issue_date"] and values["issue_date"] >= values["maturity"]:
        raise BadValue("issue_date", f"is not before the maturity, {values['maturity']}. Correct one of them.")
    if values["price_factor"] is not None and values["price_factor"] <= 0:
        raise BadValue("price_factor", "must be above zero.")
    if bool(values["product"]) != bool(values["period"]):
        raise BadValue("period" if values["product"] else "product", "is empty. A list names a product and a month.")
    if values["product"]:
        values["period"], _ = context.contract_period(values["product"], values["period"])
    if values["amount_in_issue"] is not None:
        # To the penny: the DMO's millions carry floating-point noise beyond it.
        values["amount_in_issue"] = Decimal(format(round(values["amount_in_issue"], 8).normalize(), "f"))
    return (values,)


numbers.PARSERS.append(_coupon)

KIND = Kind(
    "bonds",
    (
        Column("isin", cells.isin, "isin code", required=True),
        Column("name", cells.text, "instrument name, bond, bond name, gilt, conventional gilts, description"),
        Column("coupon", _coupon, "coupon rate"),
        Column("maturity", days.day, "maturity date, redemption date, redemption", required=True),
        Column("issue_date", days.day, "first issue date, issued, accrual start"),
        Column("first_coupon_date", days.day, "first coupon"),
        Column("ex_dividend_date", days.day, "current ex div date, ex div date, current/next ex-dividend date"),
        Column("amount_in_issue", numbers.number, "total amount in issue, amount, issue size"),
        replace(shared.PRODUCT, required=False),
        Column("period", days.period, "contract month, delivery month, month"),
        Column("price_factor", numbers.number, "factor, conversion factor"),
        Column("initial_accrued", numbers.number, "accrued, accrued interest"),
        Column("daily_accrued", numbers.number),
    ),
    _finish,
    one_of=(("coupon", "name"),),
)
