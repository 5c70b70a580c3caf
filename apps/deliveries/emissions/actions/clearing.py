"""The result of an auction: cleared at one price, or cancelled (NNN.1(ff) to (ww))."""

import secrets
from collections import Counter
from decimal import Decimal

from apps.deliveries.central.billing import HOUSE
from apps.deliveries.emissions.actions.auctions import BEFORE_CLOSE, EXCHANGE, RESULTS, UNSOLD, announce
from apps.deliveries.emissions.actions.bids import LIVE
from apps.deliveries.emissions.models import Auction, AuctionDelivery, Bid
from apps.members import standing
from apps.members.models import Account
from apps.rulebook import Answer, Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Flag, Reason

GROUNDS = {
    "price_below_market": "The price would be well under the secondary market's",
    "systems": "The auction's systems are disrupted, or are likely to be",
    "other": "The Exchange has decided not to go on",
}


def live_bids(auction: Auction) -> list[Bid]:
    return list(Bid.loaded().filter(auction=auction, state__in=LIVE).order_by("received_at", "pk"))


def book(auction: Auction, bids: list[Bid], seed: str, accept_below_reserve: bool = False) -> Answer:
    given = {
        "offered_lots": auction.offered_lots,
        "bids": [{"id": b.reference, "lots": b.lots, "price": b.price, "received_at": b.received_at} for b in bids],
        "closing_time": auction.closes_at,
        "reserve_price": auction.reserve_price,
        "seed": seed,
        "accept_below_reserve": accept_below_reserve,
    }
    return auction.period.calculate("auction", given)


def likely_price(auction: Auction) -> Decimal | str | None:
    """For the Exchange to hold against the market before it clears. The draw changes who wins, never the price."""
    if auction.state != "closed":
        return None
    return book(auction, live_bids(auction), "preview").result.get("price", "None: too few bids")


def _cancel(auction: Auction, act: Act, why: str) -> str:
    for bid in live_bids(auction):
        act.do(bid, "record_result", lots=0, words="The auction is cancelled.")
    auction.unsold_lots = auction.offered_lots
    act.open(UNSOLD)
    announce(auction, act, "cancelled", f"The auction is cancelled. {why}", "NNN.1(ww)")
    return "cancelled"


@action(
    Auction,
    "Clear the auction",
    rule="NNN.1(ii)",
    by=EXCHANGE,
    source="closed",
    target=("cleared", "cancelled"),
    fields={
        "accept_below_reserve": Flag(
            default=False, write_only=True, label="If no bid beats the reserve, accept the highest (NNN.1(mm))"
        )
    },
    meets=RESULTS,
    tell=HOUSE,
)
def clear_auction(auction: Auction, act: Act, *, accept_below_reserve: bool) -> str:
    """Sets the price, draws any tie, publishes the result and makes the contracts. It cannot be undone."""
    bids = live_bids(auction)
    if waiting := [bid.reference for bid in bids if bid.state == "mistake_claimed"]:
        raise Refusal("mistake_claimed", f"Decide first on the mistake claimed in {', '.join(waiting)}.", "NNN.1(s)")
    for bid in list(bids):
        if refusal := standing.why_not_bid(bid.member, auction.period.terms):
            act.do(bid, "void_bid", reason=refusal.message)
            bids.remove(bid)
    auction.seed = secrets.token_hex(16)
    answer = book(auction, bids, auction.seed, accept_below_reserve)
    result, auction.working = answer.result, answer.as_json()["working"]
    bidders = {bid.participant_id for bid in bids}
    auction.outcome = {"lots_bid": sum(bid.lots for bid in bids), "bidders": len(bidders)}
    if result["status"] == "cancelled":
        return _cancel(auction, act, "The bids that count do not cover the offer.")
    auction.price, won = result["price"], dict(zip(bids, result["allocated_lots"], strict=True))
    winners = {bid.participant_id for bid, lots in won.items() if lots}
    auction.outcome |= {"successful_bidders": len(winners), "proceeds": str(result["amount"])}
    _make_contracts(auction, act, won)
    text = (
        f"{auction.offered_lots} lots are sold at EUR {auction.price}, for EUR {result['amount']:,.2f}."
        f" Lots bid for: {auction.outcome['lots_bid']}. Bidders: {len(bidders)}, of which {len(winners)} won."
    )
    announce(auction, act, "result", text, "NNN.1(k)")
    return "cleared"


def _make_contracts(auction: Auction, act: Act, won: dict[Bid, int]) -> None:
    lots, for_clients = Counter[Account](), Counter[Account]()
    for bid, filled in won.items():
        words = f"The bid won {filled} lots" if filled else "The bid did not win. The auction cleared"
        act.do(bid, "record_result", lots=filled, words=f"{words} at EUR {auction.price}.")
        lots[bid.participant.account] += filled
        for_clients[bid.participant.account] += filled * bid.participant.is_client
    for account in sorted(+lots, key=str):
        details = {"lots": lots[account], "client_lots": for_clients[account], "price": auction.price}
        act.do(
            AuctionDelivery.between(None, account, period=auction.period, auction=auction, **details), "open_delivery"
        )


@action(Bid, "Result", rule="NNN.1(kk)", by=SYSTEM, source=LIVE, target=("won", "lost"))
def record_result(bid: Bid, act: Act, *, lots: int, words: str) -> str:
    bid.won_lots = lots
    act.say(words)
    return "won" if lots else "lost"


@action(
    Auction,
    "Cancel the auction",
    rule="NNN.1(ww)",
    by=EXCHANGE,
    source=(*BEFORE_CLOSE, "closed"),
    target=("cancelled",),
    fields={"ground": Choice(GROUNDS, sample="other"), "reason": Reason(help_text="This is published.")},
    meets=RESULTS,
    tell=HOUSE,
    minor=True,
)
def cancel_auction(auction: Auction, act: Act, *, ground: str, reason: str) -> str:
    """No contract is made. If bidding has not closed, the bids stay sealed for good."""
    return _cancel(auction, act, f"{GROUNDS[ground]}. {reason}")


@action(Auction, "Delivered", rule="MMM.5", by=SYSTEM, source="cleared", target="delivered")
def complete(auction: Auction, act: Act) -> None:
    act.say("Every contract of this auction is delivered or closed.")
