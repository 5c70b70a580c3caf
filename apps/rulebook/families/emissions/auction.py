"""Clears a sealed-bid auction at one price (NNN.1(ii), Z.10(bb))."""

import hashlib
import json
from collections import Counter
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from apps.rulebook.allocation.draws import shuffled
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.emissions.terms import Bidding, EmissionsTerms
from apps.rulebook.register import Reading
from apps.rulebook.rounding import is_multiple, money, shown
from apps.rulebook.values import Instant, Lots, Number, Shape

MOST_BIDS = 20_000
BidId = Annotated[str, Field(min_length=1, max_length=100)]

SAME_METHOD = Reading(
    "auction-method",
    "NNN.1(ii)",
    "The rule points to Article 7 of Regulation (EU) 1031/2010. We clear by the method that Z.10(bb) spells out.",
)
UNCOVERED_SALE = Reading(
    "ner-300-too-few-bids", "Z.10", "A NER 300 sale with too few bids is cancelled, as an auction is under NNN.1(ww)."
)


class Bid(Shape):
    id: BidId
    lots: Lots
    price: Number = Field(description="Euros for each allowance")
    received_at: Instant | None = None


class Book(Shape):
    offered_lots: Lots
    bids: list[Bid] = Field(max_length=MOST_BIDS)
    closing_time: Instant | None = Field(None, description="A bid received later is void")
    reserve_price: Number | None = Field(None, description="Secret, so the working never shows it; by default 0.01")
    tie_order: list[BidId] | None = Field(None, max_length=MOST_BIDS, description="Bid ids as drawn; else we draw")
    seed: str | None = Field(None, min_length=1, max_length=200, description="For the draw; by default from the bids")
    accept_below_reserve: bool = Field(False, description="If no bid beats the reserve, the highest price may win")


@calculator("auction", EmissionsTerms, when=lambda terms: terms.bidding is not None)
def auction(ctx: Context[EmissionsTerms], given: Book) -> Result:
    rules = ctx.terms.bidding
    assert rules is not None
    _check_ids(given)
    void = _void_bids(ctx, given, rules)
    valid = [bid for bid in given.bids if bid.id not in void]
    live = _above_reserve(ctx, given, valid, rules)
    result: Result = {"void_bids": [bid.id for bid in given.bids if bid.id in void]}
    demand = sum(bid.lots for bid in live)
    ctx.show(f"The bids that count total {demand} lots, against {given.offered_lots} offered", rules.clearing_rule)
    if demand < given.offered_lots:
        ctx.show("That falls short, so the auction is cancelled", rules.cover_rule or UNCOVERED_SALE.rule)
        if not rules.cover_rule:
            ctx.rely_on(UNCOVERED_SALE)
        return {"status": "cancelled", "allocated_lots": [0] * len(given.bids), **result}

    price = _clearing_price(live, given.offered_lots)
    won = {bid.id: bid.lots for bid in live if bid.price > price}
    left = given.offered_lots - sum(won.values())
    ctx.show(f"Bids above {price:f} are filled, for {sum(won.values())} lots; {left} remain", rules.clearing_rule)
    tied = {bid.id: bid.lots for bid in live if bid.price == price}
    result |= _draw(ctx, given, tied, left, rules)
    for bid_id in result["tie_order"]:
        won[bid_id] = min(left, tied[bid_id])
        left -= won[bid_id]
        ctx.show(f"Bid {bid_id} at {price:f} gets {won[bid_id]} of its {tied[bid_id]} lots", rules.clearing_rule)
    amount = money(given.offered_lots * ctx.terms.lot_size * price)
    ctx.show(
        f"All pay {price:f}: {given.offered_lots} lots × {ctx.terms.lot_size} × {price:f}"
        f" = {amount:f} {ctx.terms.currency}",
        ctx.terms.invoice_rule,
    )
    if ctx.terms.kind == "auction":
        ctx.rely_on(SAME_METHOD)
    return {
        "status": "cleared",
        "price": price,
        "amount": amount,
        "currency": ctx.terms.currency,
        "allocated_lots": [won.get(bid.id, 0) for bid in given.bids],
        **result,
    }


def _check_ids(given: Book) -> None:
    ids = [bid.id for bid in given.bids]
    for field, named in {"bids": ids, "tie_order": given.tie_order or []}.items():
        if twice := [bid_id for bid_id, count in Counter(named).items() if count > 1]:
            raise Refusal.of_field(field, f"The bid id {twice[0]!r} stands more than once in {field}.")
    if unknown := sorted(set(given.tie_order or ()) - set(ids)):
        raise Refusal.of_field("tie_order", f"The tie order names {unknown[0]!r}, which is not one of the bids.")


def _void_bids(ctx: Context[EmissionsTerms], given: Book, rules: Bidding) -> set[str]:
    void = set()
    for bid in given.bids:
        if given.closing_time and bid.received_at and bid.received_at > given.closing_time:
            ctx.show(
                f"Bid {bid.id} is void: it came at {bid.received_at.isoformat()}, after the close", rules.late_rule
            )
        elif not is_multiple(bid.price, ctx.terms.tick):
            ctx.show(f"Bid {bid.id} is void: {bid.price:f} is not a multiple of {ctx.terms.tick}", rules.price_rule)
        else:
            continue
        void.add(bid.id)
    return void


def _above_reserve(ctx: Context[EmissionsTerms], given: Book, valid: list[Bid], rules: Bidding) -> list[Bid]:
    if given.accept_below_reserve and not rules.below_reserve_rule:
        message = f"A sale of {ctx.terms.id} has no rule for accepting a bid below the reserve."
        raise Refusal.of_field("accept_below_reserve", message, rules.reserve_rule)
    reserve = rules.default_reserve if given.reserve_price is None else given.reserve_price
    live = [bid for bid in valid if bid.price > reserve]
    if len(live) < len(valid):
        ctx.show(f"Bids set aside for not beating the reserve: {len(valid) - len(live)}", rules.reserve_rule)
    if valid and not live and given.accept_below_reserve:
        best = max(bid.price for bid in valid)
        ctx.show(f"None beat it, and the Exchange accepts the highest price, {best:f}", rules.below_reserve_rule)
        return [bid for bid in valid if bid.price == best]
    return live


def _clearing_price(bids: list[Bid], offered: int) -> Decimal:
    """The price at which the running total, from the top, first covers the offer."""
    for bid in sorted(bids, key=lambda bid: bid.price, reverse=True):
        offered -= bid.lots
        if offered <= 0:
            break
    return bid.price


def _draw(ctx: Context[EmissionsTerms], given: Book, tied: dict[str, int], left: int, rules: Bidding) -> Result:
    """The order in which the bids at the clearing price are filled, and the seed if it was drawn here."""
    if len(tied) == 1 or sum(tied.values()) == left:
        return {"tie_order": list(tied)}
    if given.tie_order is not None:
        if missing := sorted(tied.keys() - set(given.tie_order)):
            message = f"The tie order must place every bid at the clearing price, and it lacks {missing[0]!r}."
            raise Refusal.of_field("tie_order", message, rules.clearing_rule)
        ctx.show(f"{len(tied)} bids tie, and are filled in the order given", rules.clearing_rule)
        return {"tie_order": [bid_id for bid_id in given.tie_order if bid_id in tied]}
    seed = given.seed or _seed_of(ctx, given)
    ctx.show(f"{len(tied)} bids tie, and their order is drawn with the seed {seed}", rules.clearing_rule)
    return {"tie_order": shuffled(sorted(tied), seed), "seed": seed}


def _seed_of(ctx: Context[EmissionsTerms], given: Book) -> str:
    """Bids are sealed, so no bidder can foresee this, and the same book always replays the same draw."""
    book = sorted([bid.id, str(bid.lots), shown(bid.price, 24)] for bid in given.bids)
    return hashlib.sha256(json.dumps([ctx.terms.id, str(ctx.period), given.offered_lots, book]).encode()).hexdigest()
