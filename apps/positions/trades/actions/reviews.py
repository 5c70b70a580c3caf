"""A disputed platform trade stands, has its price adjusted, or is cancelled (G.15, TP 11)."""

from datetime import date, timedelta
from decimal import Decimal

from django.db.models import QuerySet

from apps.contracts.notices.publishing import publish_notice
from apps.members.models import STAFF, Role
from apps.positions.trades import parameters, sides
from apps.positions.trades.actions.trades import same_day
from apps.positions.trades.booking import Book
from apps.positions.trades.models import TradeReview, TradeSide
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import TimeLimit, action
from apps.workflow.fields import Choice, Day, Figure, Flag, Reason, Text

GROUNDS = {"price": "An unrepresentative price", "volume": "The volume alone", "breach": "A breach of the rules"}
DECIDE = TimeLimit(TradeReview, "decision", "Decide the disputed trade", "TP 11.4", Role.EXCHANGE, same_day, "target")
ENQUIRE = TimeLimit(TradeReview, "enquiry", "Enquire into the trade", "G.15", Role.COMPLIANCE, same_day, "target")


def _sides(record: TradeReview) -> QuerySet[TradeSide]:
    found = sides.live(platform_id=record.platform_id, day=record.day)
    if not found.exists():
        raise Refusal("not_open", "The feed has already cancelled this trade. Close the review by letting it stand.")
    return found


def _require_in_time(side: TradeSide, act: Act) -> None:
    if act.today != side.day:
        raise Refusal("too_late", "A trade can be disputed only on the day that it was made.", "G.15")
    period = side.period
    minutes = parameters.value(parameters.DISPUTE_MINUTES, period.product, side.day, period.terms, "review_minutes")
    if minutes is None:
        words = "The time of this dispute is unchecked: the setting trade_dispute_minutes is missing."
        act.note("tradereview.unchecked", words, "G.15", audience=STAFF)
    elif act.at > (ends := (side.traded_at or side.received_at) + timedelta(minutes=minutes)):
        raise Refusal("too_late", f"The {minutes} minutes for a dispute ended at {london(ends)}.", "G.15")


@action(
    TradeReview,
    "Dispute a trade",
    rule="G.15",
    by=(Role.MEMBER, Role.EXCHANGE),
    opens=True,
    target=("notified", "referred"),
    fields={
        "trade_id": Text(max_length=100, label="Platform's trade id"),
        "day": Day(required=False, help_text="Today, unless you say otherwise."),
        "ground": Choice(GROUNDS, default="price"),
        "reason": Reason(),
    },
    audience=("raiser", *STAFF),
)
def dispute(record: TradeReview, act: Act, *, trade_id: str, day: date | None, ground: str, reason: str) -> str:
    """You need not be a party to it. The parties are not told who asked. The Exchange may open a review at any time."""
    assert act.user
    record.platform_id, record.day, record.ground, record.raised_by = (
        trade_id,
        day or act.today,
        ground,
        act.user.member,
    )
    found = list(sides.live(platform_id=trade_id, day=record.day).order_by("pk"))
    if not found:
        raise Refusal.of_field("trade_id", f"No trade {trade_id!r} of {london(record.day)} stands in the feed.")
    first = found[0]
    record.period, record.price = act.hold(first.period), first.price
    record.option_type, record.strike, record.start_date = first.series
    lots = [each.lots for each in found if (each.period_id, each.series) == (first.period_id, first.series)]
    record.lots = max(sum(each for each in lots if each > 0), -sum(each for each in lots if each < 0))
    if record.raised_by:
        _require_in_time(first, act)
    if first.kind not in ("platform", "settlement", "marker") and record.raised_by:
        raise Refusal.of_field("trade_id", "Only a trade that was made on the platform can be disputed.", "G.15")
    if TradeReview.objects.filter(platform_id=trade_id, day=record.day, closed_at=None).exists():
        raise Refusal("already_disputed", "This trade is already under review. The market will be told the result.")
    act.open(DECIDE if ground == "price" else ENQUIRE)
    record.counterparties.set({pk for each in found for pk in (each.member_id, each.account.member_id)})
    act.say(f"Trade {trade_id} is disputed, for {GROUNDS[ground].lower()}.")
    words = f"Trade {trade_id}, for {record.lots} lots of {record.contract} at {record.price}, is under review."
    act.note("tradereview.opened", words, "TP 11.1")
    return "notified" if ground == "price" else "referred"


@action(
    TradeReview,
    "Find the fair value",
    rule="TP 11.4",
    by=Role.EXCHANGE,
    source=("notified", "investigated"),
    target="investigated",
    fields={"fair_value": Figure(help_text="At the time of execution.")},
    meets=DECIDE,
)
def investigate(record: TradeReview, act: Act, *, fair_value: Decimal) -> None:
    """The price is then measured against the No Cancellation Range."""
    act.keep_open()
    terms = record.period.terms
    width = parameters.value(parameters.NO_CANCELLATION, record.period.product, record.day)
    if width is None and hasattr(terms, "no_bust_ticks"):
        width = terms.no_bust_ticks * terms.tick
    record.fair_value, record.no_cancellation_range = fair_value, width
    if width is None:
        act.say(f"Fair value was {fair_value}. The range is unchecked: the setting no_cancellation_range is missing.")
    else:
        where = "inside" if record.within_range else "outside"
        words = f"{record.price} is {where} the No Cancellation Range of {fair_value - width} to {fair_value + width}"
        act.say(f"Fair value was {fair_value}, so {words}.")


def _announce(record: TradeReview, act: Act, outcome: str, rule: str) -> None:
    words = f"The trade in {record.contract} at {record.price} on {london(record.day)} {outcome}."
    act.say(words)
    title = f"Review of a trade in {record.contract}"
    publish_notice(act, title, words, topic="trading", rule=rule, product=record.period.product)


@action(
    TradeReview,
    "Let it stand",
    rule="TP 11.4(iii)",
    by=(Role.EXCHANGE, Role.COMPLIANCE),
    target="stands",
    fields={"reason": Reason()},
    meets=(DECIDE, ENQUIRE),
)
def let_stand(record: TradeReview, act: Act, *, reason: str) -> None:
    """The parties and the market are told."""
    if sides.live(platform_id=record.platform_id, day=record.day).exists():
        _announce(record, act, "stands", "TP 11.5")
    else:
        act.say("The review is closed, since the feed has cancelled the trade.")


@action(
    TradeReview,
    "Adjust the price",
    rule="TP 11.4(i)",
    by=Role.EXCHANGE,
    source="investigated",
    target="adjusted",
    meets=DECIDE,
    when=lambda record: record.within_range is False,
    otherwise="Only a price outside a known No Cancellation Range can be adjusted.",
)
def adjust(record: TradeReview, act: Act) -> None:
    """The price becomes fair value plus or minus the No Cancellation Range. The parties and the market are told."""
    book, width = Book(), record.no_cancellation_range
    record.adjusted_price = record.fair_value + (width if record.price > record.fair_value else -width)
    found = _sides(record).filter(price=record.price)
    if not found.exists() or found.filter(differential__isnull=False).exists():
        raise Refusal(
            "not_open", "This price follows a settlement price or has been replaced, so it cannot be adjusted."
        )
    sides.reprice(book, found, record.adjusted_price)
    book.post(act, "A trade's price was adjusted", record.reference)
    _announce(record, act, f"has its price adjusted to {record.adjusted_price}", "TP 11.5")


@action(
    TradeReview,
    "Cancel the trade",
    rule="TP 3.11, 11.4(ii)",
    by=Role.EXCHANGE,
    source=("investigated", "referred"),
    target="cancelled",
    fields={"reason": Reason(), "exceptional": Flag(default=False, label="The circumstances are exceptional")},
    meets=(DECIDE, ENQUIRE),
)
def cancel_trade(record: TradeReview, act: Act, *, reason: str, exceptional: bool) -> None:
    """The trade is invalid: every side is reversed and stays on record. The parties and the market are told."""
    if (record.within_range or record.ground == "volume") and not exceptional:
        what = "inside the No Cancellation Range" if record.within_range else "that is disputed on volume alone"
        message = f"A trade {what} is cancelled only in exceptional circumstances."
        raise Refusal.of_field("exceptional", message, "TP 11.3, 11.6", "trade_stands")
    book, found = Book(), _sides(record)
    for side in found:
        act.hold(side.period)
    sides.reverse(act, book, found.all(), f"It was cancelled in {record.reference}.")
    book.post(act, "An invalid trade was reversed", record.reference)
    _announce(record, act, "is cancelled", "TP 3.11.3")
