"""An auction from its announcement to the close of bidding, and what it leaves unsold (NNN.1, NNN.5)."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from apps.contracts.actions.periods import listed
from apps.contracts.notices.publishing import publish_notice
from apps.contracts.reference import reference
from apps.deliveries.central.billing import HOUSE
from apps.deliveries.central.timing import next_noon
from apps.deliveries.emissions.actions.transfers import registry_reference
from apps.deliveries.emissions.models import Auction
from apps.members.models import OPERATORS, STAFF, Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import london_date
from apps.rulebook.families.emissions.terms import AuctionTerms
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, TimeLimit, action
from apps.workflow.fields import Choice, Figure, Instant, Lots, Pick, Reason, Several, Text

EXCHANGE = Role.EXCHANGE
BEFORE_CLOSE = ("announced", "bidding")
_TIMER: dict[str, Any] = {"rule": "NNN.1(p)", "owner": EXCHANGE, "kind": "timer", "reversible": False}

OPENING = TimeLimit(
    Auction, "opening", "Bidding opens", due=lambda a, cause: a.opens_at, on_miss="open_bidding", **_TIMER
)
CLOSING = TimeLimit(
    Auction, "closing", "Bidding closes", due=lambda a, cause: a.closes_at, on_miss="close_bidding", **_TIMER
)
ALLOWANCES = TimeLimit(
    Auction,
    "allowances",
    "Record the auctioneer's allowances",
    "NNN.5(a)",
    HOUSE,
    lambda auction, cause: auction.opens_at,
    blames_owner=False,
    audience=STAFF,
)
RESULTS = TimeLimit(
    Auction, "results", "Announce the result", "NNN.1(k)", EXCHANGE, lambda a, cause: a.timetable["results_deadline"]
)
UNSOLD = TimeLimit(
    Auction,
    "unsold",
    "Move the unsold lots to later auctions",
    "NNN.1(mm)",
    EXCHANGE,
    next_noon,
    "target",
    outlives_record=True,
    audience=STAFF,
)


def _products(record: object) -> dict[str, str]:
    catalogue = reference().catalogue
    found = (catalogue.latest(product) for product in catalogue.ids() if "auction" in product)
    return {terms.id: terms.name for terms in found if isinstance(terms, AuctionTerms)}


def _window_fields() -> dict[str, Any]:
    return {
        "opens_at": Instant(label="Bidding opens"),
        "closes_at": Instant(label="Bidding closes", help_text="On the same day, and at least two hours later."),
        "amendable_until": Instant(label="Bids can be changed until", help_text="Before the close."),
    }


def _set_window(
    auction: Auction, act: Act, product: str, opens_at: datetime, closes_at: datetime, until: datetime
) -> str:
    """Returns the times in words, with any warning."""
    if opens_at <= act.at:
        raise Refusal.of_field("opens_at", "Bidding must open in the future.", "NNN.1(h)")
    if not opens_at <= until < closes_at:
        raise Refusal.of_field("amendable_until", "This must lie in the bidding window, before the close.", "NNN.1(s)")
    auction.opens_at, auction.closes_at, auction.amendable_until = opens_at, closes_at, until
    auction.__dict__.pop("timetable", None)
    try:
        auction.period = act.hold(listed(act, product, str(london_date(opens_at))))
        answer = auction.period.calculate("timetable", auction.window)
    except Refusal as refusal:
        field = "closes_at" if "closing_time" in refusal.fields else "opens_at"
        raise Refusal.of_field(field, refusal.message, refusal.rule, refusal.code) from None
    if other := auction.period.auctions.exclude(state="cancelled").exclude(pk=auction.pk).first():
        raise Refusal.of_field("opens_at", f"{other.reference} is already announced for that day.", "NNN.1(c)")
    for line in answer.working:
        if line.kind == "warning":
            act.note("auction.warning", line.text, line.rule, audience=STAFF, tell=OPERATORS)
    if act.today > answer.result["amendment_notice_day"]:
        text = "Bidders have less than five trading days' notice of the time until which bids can be changed."
        act.note("auction.warning", text, "NNN.1(s)", audience=STAFF)
    act.open(OPENING)
    act.open(CLOSING)
    keep_allowances_due(auction, act, afresh=True)
    return f"Bidding runs from {london(opens_at)} to {london(closes_at)}. Bids can be changed until {london(until)}."


def keep_allowances_due(auction: Auction, act: Act, afresh: bool = False) -> None:
    standing = auction.deadline(ALLOWANCES.key)
    if auction.lodged_lots < auction.offered_lots and (afresh or not (standing and standing.outstanding)):
        act.open(ALLOWANCES)


def announce(auction: Auction, act: Act, title: str, text: str, rule: str) -> None:
    """All bidders are told alike (NNN.1(i))."""
    act.say(text)
    publish_notice(act, f"{auction.period}: {title}", text, rule=auction.cite(rule), product=auction.period.product)


@action(
    Auction,
    "Announce an auction",
    rule="NNN.1(c)",
    by=EXCHANGE,
    opens=True,
    fields={
        "product": Choice(_products),
        "offered_lots": Lots(help_text="Each of 500 allowances."),
        "term": Choice({"two-day": "Two-day spot", "five-day": "Five-day future"}, default="two-day"),
        "auctioneer": Text(label="Auctioneer Seller", sample="Sample auctioneer"),
        **_window_fields(),
        "most_percent": Figure(
            places=2,
            required=False,
            min_value=Decimal("0.01"),
            max_value=Decimal(100),
            label="Maximum bid size, %",
            help_text="Of the offer, for each participant.",
        ),
        "reserve_price": Figure(
            places=2,
            required=False,
            write_only=True,
            min_value=Decimal(0),
            help_text="Only the Exchange sees it. By default 0.01.",
        ),
    },
)
def announce_auction(
    auction: Auction,
    act: Act,
    *,
    product: str,
    opens_at: datetime,
    closes_at: datetime,
    amendable_until: datetime,
    **specification: Any,
) -> None:
    """This publishes the auction's specifications to every member."""
    for name, value in specification.items():
        setattr(auction, name, value)
    if auction.most_lots == 0:
        raise Refusal.of_field("most_percent", "That is less than one lot.", "NNN.1(gg)")
    times = _set_window(auction, act, product, opens_at, closes_at, amendable_until)
    cap = f" One participant may bid for at most {auction.most_percent}% of them." * (auction.most_percent is not None)
    text = f"{auction.auctioneer} offers {auction.offered_lots} lots, as {auction.term} contracts.{cap} {times}"
    announce(auction, act, "announcement", text, "NNN.1(c)")


@action(
    Auction,
    "Record the auctioneer's allowances",
    rule="NNN.5(b)",
    by=HOUSE,
    fields={
        "lots": Lots(required=False, help_text="By default, all that are missing."),
        "reference": registry_reference(),
    },
    meets=ALLOWANCES,
    when=lambda auction: auction.lodged_lots < auction.offered_lots,
    otherwise="All the allowances are with the clearing house.",
    audience=STAFF,
)
def record_allowances(auction: Auction, act: Act, *, lots: int | None, reference: str) -> None:
    """The registry has credited them to the clearing house. If they are late, the Exchange may postpone the auction."""
    missing = auction.offered_lots - auction.lodged_lots
    if (lots := lots or missing) > missing:
        raise Refusal.of_field("lots", f"Only {missing} lots are missing.", "NNN.5(b)")
    auction.lodged_lots += lots
    if lots < missing:
        act.keep_open()
    act.say(f"The clearing house holds {auction.lodged_lots} of the {auction.offered_lots} lots on offer.")


@action(Auction, "Bidding opened", rule="NNN.1(p)", by=SYSTEM, source="announced", target="bidding")
def open_bidding(auction: Auction, act: Act) -> None:
    act.say(f"Bidding is open until {london(auction.closes_at)}.")


@action(Auction, "Bidding closed", rule="NNN.1(p)", by=SYSTEM, source="bidding", target="closed")
def close_bidding(auction: Auction, act: Act) -> None:
    auction.unsealed = True
    act.open(RESULTS)
    act.say("Bidding has closed.")


@action(
    Auction,
    "Postpone the auction",
    rule="NNN.1(ww)",
    by=EXCHANGE,
    source=BEFORE_CLOSE,
    target="announced",
    fields={**_window_fields(), "reason": Reason(help_text="This is published.")},
    minor=True,
)
def postpone_auction(
    auction: Auction, act: Act, *, opens_at: datetime, closes_at: datetime, amendable_until: datetime, reason: str
) -> None:
    """Any bids stay sealed and stand. Their members can change or withdraw them until the new time."""
    times = _set_window(auction, act, auction.period.product, opens_at, closes_at, amendable_until)
    announce(auction, act, "postponed", f"The auction is postponed. {times} {reason}", "NNN.1(ww)")


@action(
    Auction,
    "Set the reserve price",
    rule="NNN.1(ff)",
    by=EXCHANGE,
    source=BEFORE_CLOSE,
    fields={"reserve_price": Figure(places=2, min_value=Decimal(0))},
    audience=(EXCHANGE,),
    minor=True,
)
def set_reserve_price(auction: Auction, act: Act, *, reserve_price: Decimal) -> None:
    """Only the Exchange sees it. It cannot be changed once the bids can be read."""
    auction.reserve_price = reserve_price


@action(
    Auction,
    "Withdraw lots",
    rule="NNN.1(hh)",
    by=EXCHANGE,
    source=BEFORE_CLOSE,
    fields={"lots": Lots(), "reason": Reason(help_text="This is published.")},
    minor=True,
)
def withdraw_lots(auction: Auction, act: Act, *, lots: int, reason: str) -> None:
    if lots >= auction.offered_lots:
        raise Refusal.of_field("lots", "That would leave nothing on offer. Cancel the auction instead.", "NNN.1(hh)")
    auction.offered_lots -= lots
    if auction.lodged_lots >= auction.offered_lots:
        act.cancel(ALLOWANCES)
    text = f"{lots} lots are withdrawn, so {auction.offered_lots} are on offer. {reason}"
    announce(auction, act, "lots withdrawn", text, "NNN.1(hh)")


@action(Auction, "Lots left unsold", rule="NNN.8(d)", by=SYSTEM, source=ANY)
def leave_unsold(auction: Auction, act: Act, *, lots: int) -> None:
    auction.unsold_lots += lots
    act.open(UNSOLD)
    act.say(f"{lots} lots were not paid for, and go to the next two auctions.")


def _later(auction: Auction) -> QuerySet[Auction]:
    later = Auction.loaded().filter(period__product=auction.period.product, state="announced")
    return later.exclude(pk=auction.pk).order_by("opens_at")


@action(
    Auction,
    "Move the unsold lots",
    rule="NNN.1(mm)",
    by=EXCHANGE,
    source=ANY,
    fields={
        "auctions": Several(
            Pick(_later), required=False, help_text="Lots that were not paid for always go to the next two: tick none."
        )
    },
    meets=UNSOLD,
    when=lambda auction: auction.unsold_lots,
    otherwise="No lots are waiting to be moved.",
)
def carry_forward(auction: Auction, act: Act, *, auctions: list[Auction] | None) -> None:
    """They are spread evenly over later auctions that have been announced. The earliest take any odd lots."""
    if auction.state != "cancelled":
        following = list(_later(auction)[:2])
        if len(following) < 2 or (auctions and set(auctions) != set(following)):
            message = "Lots that were not paid for go to the next two auctions. Both must be announced."
            raise Refusal.of_field("auctions", message, "NNN.8(d)")
        auctions = following
    if not auctions:
        raise Refusal.of_field("auctions", "Choose the auctions that take the lots.", "NNN.1(mm)")
    each, odd = divmod(auction.unsold_lots, len(auctions))
    held = auction.lodged_lots >= auction.offered_lots
    for place, later in enumerate(sorted(auctions, key=lambda one: one.opens_at)):
        if lots := each + (place < odd):
            act.do(later, "take_lots", lots=lots, source=auction.reference, held=held)
    act.say(f"The {auction.unsold_lots} unsold lots move to {', '.join(map(str, auctions))}.")
    auction.unsold_lots = 0


@action(Auction, "Lots added", rule="NNN.1(mm)", by=SYSTEM, source="announced")
def take_lots(auction: Auction, act: Act, *, lots: int, source: str, held: bool) -> None:
    auction.offered_lots += lots
    auction.lodged_lots += lots * held
    keep_allowances_due(auction, act)
    text = f"{lots} lots left from {source} are added, so {auction.offered_lots} are on offer."
    announce(auction, act, "lots added", text, "NNN.1(mm)")
