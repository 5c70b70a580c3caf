"""FIXML position reports (PosRpt) and trade capture reports (TrdCaptRpt)."""

import re
from collections.abc import Iterator
from functools import partial

from apps.files.formats import markup
from apps.files.formats.markup import Element
from apps.files.formats.source import Text
from apps.files.model import Fault, Record, Skipped, Table
from apps.files.products import Index
from apps.rulebook.errors import Refusal

MESSAGES = {"positions": "PosRpt", "trades": "TrdCaptRpt"}
ROOTS = ("fixml", "batch", "posrpt", "trdcaptrpt")

_CONTRACT = ("product", "period", "option_type", "strike", "member", "account", "customer")
_TRADE = ("trade_id", "side", "lots", "price", "day", "traded_at", "trade_type", "action", "position_effect")
_HEADERS = {
    "positions": (*_CONTRACT, "long", "short", "settlement price"),
    "trades": (*_CONTRACT, *_TRADE, "trading_member"),
}
_FIRM, _CLEARER, _CUSTOMER, _ACCOUNT = "1", "4", "24", "38"
# The exchange's market identifier codes. Another exchange's B is not Brent.
_MARKETS = ("", "IFEU", "IFEN", "IFLL", "IFLO", "IFLX", "IFUT", "ICEU", "ICE")
_ACTIONS = {"0": "new", "1": "cancel", "2": "replace"}
_TRADE_TYPES = {"0": "platform", "1": "block", "2": "efp", "3": "transfer", "12": "efs", "14": "eoo", "55": "basis"}


def open_table(kind: str, text: Text, products: Index) -> Table:
    return Table(_HEADERS[kind], partial(_records, kind, text, products), decimal_mark=".")


def _messages(text: Text) -> Iterator[Element]:
    """Checks each batch against its TotMsg, which is what shows that a report is missing."""
    batch, count = None, 0
    for element in markup.elements(text, ("posrpt", "trdcaptrpt", "allocrpt", "allocinstrctn", "hdr")):
        if element.name == "batch":
            _check_count(batch, count)
            batch, count = element, 0
        elif element.name not in ("fixml", "hdr"):
            count += 1
            yield element
    _check_count(batch, count)


def _check_count(batch: Element | None, count: int) -> None:
    if batch and batch["totmsg"] and batch["totmsg"].lstrip("0") != str(count).lstrip("0"):
        message = f"Line {batch.line}: TotMsg says {batch['totmsg'][:20]} messages, but the batch holds {count}."
        raise Refusal("malformed", f"{message} Fetch the whole file again.")


def _records(kind: str, text: Text, products: Index) -> Iterator[Record]:
    wanted, found, others = MESSAGES[kind].lower(), False, False
    for message in _messages(text):
        if message.name != wanted:
            others = True
            yield message.line, Skipped(message.line, f"not a {MESSAGES[kind]}")
            continue
        found = True
        try:
            rows = (_position if kind == "positions" else _trade)(message, _contract(message, products))
        except ValueError as error:
            yield message.line, Fault(message.line, f"{MESSAGES[kind]} {message['rptid'][:40]!r} {error}")
        else:
            yield from ((message.line, row) for row in rows)
    if others and not found:
        raise Refusal("unknown_format", f"The FIXML holds no {MESSAGES[kind]}. Check that it is a file of {kind}.")


def _contract(message: Element, products: Index) -> list[str]:
    if len(message.all("instrmt")) != 1 or message.all("trdleg"):
        raise ValueError("must have one Instrmt and no legs. Report each leg of a spread on its own.")
    (instrument,) = message.all("instrmt")
    market = instrument["exch"].upper()
    if market not in _MARKETS:
        raise ValueError(f"is for the exchange {market[:20]!r}. Remove it from the file.")
    names = [name for name in (instrument["id"], instrument["sym"]) if name] or [""]
    name = next((name for name in names if products.matches(name)), names[0])
    if market in ("IFLL", "IFEN"):
        name = products.narrowed(name, swap=market == "IFEN")
    period = instrument["mmy"]
    right = {"0": "put", "1": "call"}.get(instrument["putcall"], instrument["putcall"])
    right = right or {"OC": "call", "OP": "put"}.get(instrument["cfi"][:2].upper(), "")
    return [name, period.removesuffix("00") if len(period) == 8 else period, right, instrument["strkpx"]]


def _parties(*holders: Element) -> dict[str, str]:
    return {party["r"]: party["id"] for holder in holders for party in holder.all("pty")}


def _owner(parties: dict[str, str], account: str) -> list[str]:
    member = parties.get(_CLEARER) or parties.get(_FIRM)
    if not member:
        raise ValueError('names no member. Add a Pty with R="4".')
    return [member, parties.get(_ACCOUNT) or account, parties.get(_CUSTOMER, "")]


def _position(report: Element, contract: list[str]) -> list[list[str]]:
    closing = [quantity for quantity in report.all("qty") if quantity["typ"].upper() == "FIN"]
    if len(closing) != 1:
        raise ValueError(f'has {len(closing)} Qty with Typ="FIN". Give the closing position once.')
    owner = _owner(_parties(report), report["acct"])
    return [[*contract, *owner, closing[0]["long"] or "0", closing[0]["short"] or "0", report["setpx"]]]


def _trade(report: Element, contract: list[str]) -> list[list[str]]:
    if not report.all("rptside"):
        raise ValueError("has no RptSide. Say who bought or sold.")
    action = "cancel" if report["rpttyp"] == "6" else _ACTIONS.get(report["transtyp"], report["transtyp"])
    rows = []
    for side in report.all("rptside"):
        parties = _parties(report, side)
        direction = {"1": "buy", "2": "sell"}.get(side["side"], side["side"])
        deal = [report["trdid"] or report["rptid"], direction, report["lastqty"], report["lastpx"]]
        when = [report["trddt"] or report["bizdt"], _utc(report["txntm"])]
        how = [_TRADE_TYPES.get(report["trdtyp"], report["trdtyp"]), action, side["posefct"], parties.get(_FIRM, "")]
        rows.append([*contract, *_owner(parties, side["acct"]), *deal, *when, *how])
    return rows


def _utc(stamp: str) -> str:
    """In FIX, a time with no offset is UTC."""
    return stamp + "Z" if re.search(r"[T -]\d\d:\d\d:\d\d(\.\d+)?$", stamp) else stamp
