"""The columns that say whose contract a row is about, and which."""

from decimal import Decimal

from apps.files import cells, days, numbers, products
from apps.files.context import Context
from apps.files.model import BadValue, Cell, Column, Values

_DASHES = ("-", "–", "—")
_call_or_put = cells.choice(call="c, calls", put="p, puts")


def lots_or_dash(cell: Cell, context: Context) -> int:
    """A spreadsheet's accounting format shows nought as a dash."""
    return 0 if cell in _DASHES else numbers.signed_lots(cell, context)


def _option_type(cell: Cell, context: Context) -> str | None:
    """A file of futures and options together marks its futures in this column."""
    return (
        None if cell in _DASHES or cells.key(cell) in ("f", "fut", "future", "futures") else _call_or_put(cell, context)
    )


def _strike(cell: Cell, context: Context) -> Decimal | None:
    return None if cell in _DASHES else numbers.number(cell, context)


numbers.PARSERS.extend((lots_or_dash, _strike))


def _account(cell: Cell, context: Context) -> str:
    """H is the clearing house's letter for the house account (G.17)."""
    name = cells.word(cell, context)
    return "house" if name == "h" else name


MEMBER = Column(
    "member", cells.code, "member code, member id, clearing member, clearing firm, firm, mnemonic", required=True
)
ACCOUNT = Column(
    "account",
    _account,
    "account code, account id, account number, account no, account name, account type, "
    "acct, sub account, position account",
    default="house",
    fallbacks="A/C, acc, house/client, client/house",
)
CUSTOMER = Column("customer", cells.label, "client, customer id, customer account")
PRODUCT = Column(
    "product", products.product, "product id, product code, contract, contract code, symbol, commodity", required=True
)
PERIOD = Column(
    "period",
    days.period,
    "contract period, contract month, delivery month, month, expiry, expiry month, maturity, MMY",
    required=True,
)
OPTION_TYPE = Column("option_type", _option_type, "put call, call put, P/C, C/P")
STRIKE = Column("strike", _strike, "strike price, exercise price")
START_DATE = Column("start_date", days.day, "start, start day, balmo start")
_DAY_STRIPS = {"balance-of-month": "bom", "balance-of-week": "bow", "weekend": "", "working-days-next-week": "wdnw"}
STRIP = Column(
    "strip",
    cells.choice(quarter="q, qtr", season="s", year="y, cal, calendar, calendar year", **_DAY_STRIPS),
    "strip type",
)
SIDE = Column(
    "side",
    cells.choice(buy="b, bought, long, l", sell="s, sold, short"),
    "buy sell, B/S, long short, L/S, direction",
    fallbacks="buy or sell, bought sold, long or short",
)
LOTS_SPELLINGS = "quantity, qty, contracts, volume, number of lots, net, net lots, net position, position"


STATE = Column("state", cells.text, "status")


def in_force(values: Values, context: Context, *others: str) -> bool:
    """An export also lists what is only history or only proposed. A row in one of those other states is left out."""
    state = (values.pop("state") or "").lower()
    if state in others:
        context.skipped[f"marked as {state.replace('_', ' ')}"] += 1
    return state not in others


def check_contract(values: Values, context: Context) -> None:
    """Fits the period to the product, and sees that options, and only options, have a type and a strike."""
    if values["option_type"]:
        values["product"] = context.products.option_on(values["product"])
    values["period"], is_option = context.contract_period(values["product"], values["period"])
    if is_option:
        for name in ("option_type", "strike"):
            if values[name] is None:
                raise BadValue(name, f"is needed, since {values['product']} is an option.")
    elif values["option_type"] or values["strike"]:
        name = "option_type" if values["option_type"] else "strike"
        raise BadValue(name, f"is given, but {values['product']} is not an option. Empty it, or name the option.")
    else:
        values["strike"] = None
    if values["start_date"] and not str(values["start_date"]).startswith(values["period"]):
        raise BadValue("start_date", f"is outside the period, {values['period']}. Correct one of them.")


def apply_side(values: Values, side: str | None) -> None:
    """Signs the lots by the side, where a file has both."""
    if side == "buy" and values["lots"] < 0:
        raise BadValue("lots", "is negative on a long or bought row. Correct the sign or the side.")
    if side == "sell":
        values["lots"] = -abs(values["lots"])
