"""Participants and their sealed bids (NNN.1(d) to (u), NNN.3).

A bid writes nothing to its auction, and its journal's sentences hold no figure, because they are mailed.
"""

from decimal import Decimal
from typing import Any

from django.db.models import Sum

from apps.deliveries.emissions.actions.registries import account_field
from apps.deliveries.emissions.models import Auction, Bid, Participant, RegistryAccount
from apps.members import standing
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of
from apps.rulebook.rounding import is_multiple
from apps.workflow import clock
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Figure, Flag, Lots, Pick, Reason, Text

LIVE = ("lodged", "mistake_claimed")


@action(
    Participant,
    "List a participant",
    rule="NNN.1(d)",
    by=Role.MEMBER,
    opens=True,
    fields={
        "name": Text(label="Full legal name"),
        "is_client": Flag(default=False, label="It is our client, not our own firm"),
        "account": account_field("Clearing account"),
        "jurisdiction": Text(sample="Sample jurisdiction"),
        "address": Text(label="Registered address", sample="Sample address"),
        "representative": Text(label="Who may bid for it", sample="Sample representative"),
    },
    tell=Role.EXCHANGE,
)
def list_participant(participant: Participant, act: Act, *, name: str, account: str, **details: Any) -> None:
    """List it two Business Days before an auction, or ten if its clearing account is new to the list.

    You warrant that it is eligible to bid. Its clearing account needs a registry account too.
    """
    assert act.user and act.user.member
    if Participant.objects.filter(account__member=act.user.member, name__iexact=name, closed_at=None).exists():
        raise Refusal.of_field("name", f"{name} is already on your list.", "NNN.1(d)")
    participant.name, participant.account = name, act.user.member.account(account)
    for field, value in details.items():
        setattr(participant, field, value)
    act.say(f"{name} is listed, and bids on the account {participant.account}.")


@action(
    Participant,
    "Allow shorter notice",
    rule="NNN.1(d), NNN.1(j), NNN.3",
    by=Role.EXCHANGE,
    fields={"reason": Reason()},
    when=lambda participant: not participant.short_notice,
    otherwise="It can already bid at short notice.",
)
def allow_short_notice(participant: Participant, act: Act, *, reason: str) -> None:
    """It can then bid at once, provided that its clearing account has a registry account."""
    participant.short_notice = True
    act.say(f"{participant.name} may bid without the usual notice.")


@action(
    Participant,
    "Remove from the list",
    rule="NNN.1(d)",
    by=("holder", Role.EXCHANGE),
    target="removed",
    fields={"reason": Reason()},
    tell=Role.EXCHANGE,
    minor=True,
)
def remove_participant(participant: Participant, act: Act, *, reason: str) -> None:
    """It can place no further bid. Bids that it has placed stand."""
    act.say(f"{participant.name} is removed from the list.")


def _check_notice(auction: Auction, participant: Participant) -> None:
    account, times = participant.account, auction.timetable
    registry = RegistryAccount.objects.filter(account=account, closed_at=None).order_by("opened_at").first()
    if registry is None:
        raise Refusal.of_field("participant", f"Give notice of a registry account for {account} first.", "NNN.3")
    first_listed = Participant.objects.filter(account=account).earliest("opened_at").opened_at
    notices = (
        (registry.opened_at, "account_notice_day", "Its registry account", "NNN.3"),
        (first_listed, "account_notice_day", "Its clearing account", "NNN.1(j)"),
        (participant.opened_at, "participant_list_day", "It", "NNN.1(d)"),
    )
    for given, key, what, rule in () if participant.short_notice else notices:
        if given > end_of(times[key]):
            message = f"{what} had to be notified by {london(times[key])}. The Exchange can allow shorter notice."
            raise Refusal.of_field("participant", message, auction.cite(rule), code="short_notice")


def _check_terms(bid: Bid, auction: Auction) -> None:
    if not is_multiple(bid.price, auction.period.terms.tick):
        raise Refusal.of_field("price", "A bid is in whole cents.", auction.cite("MMM.4(a)"))
    others = Bid.objects.filter(auction=auction, participant=bid.participant, state__in=LIVE).exclude(pk=bid.pk)
    total = bid.lots + others.aggregate(lots=Sum("lots", default=0))["lots"]
    if auction.most_lots is not None and total > auction.most_lots:
        message = f"{bid.participant} would bid for {total} lots in all. The most is {auction.most_lots}."
        raise Refusal.of_field("lots", message, auction.cite("NNN.1(gg)"), code="bid_too_large")


class _Own(Pick):
    """Its rows depend on the user, as a record that is being opened has nothing to go by."""

    @property
    def record(self) -> Any:
        return self.context.get("user")


def _own_participants(user: Any) -> Any:
    return Participant.objects.filter(account__member=user.member_id, closed_at=None).order_by("name")


def _only_participant(user: Any) -> str | None:
    names = list(_own_participants(user).values_list("name", flat=True)[:2])
    return names[0] if len(names) == 1 else None


def _open_auctions(record: object) -> Any:
    return Auction.loaded().filter(state__in=("announced", "bidding", "closed")).order_by("opens_at")


def _auction_now(record: object) -> int | None:
    return _open_auctions(record).filter(closes_at__gte=clock.now()).values_list("pk", flat=True).first()


def _price_field(**kwargs: Any) -> Figure:
    return Figure(min_value=Decimal("0.01"), label="Price, EUR for each allowance", **kwargs)


@action(
    Bid,
    "Place a bid",
    rule="NNN.1(k)",
    by=Role.MEMBER,
    opens=True,
    fields={
        "auction": Pick(_open_auctions, suggest=_auction_now),
        "participant": _Own(_own_participants, "name", suggest=_only_participant, sample=_only_participant),
        "lots": Lots(help_text="Each of 500 allowances."),
        "price": _price_field(),
    },
)
def place_bid(bid: Bid, act: Act, *, auction: Auction, participant: Participant, lots: int, price: Decimal) -> None:
    """Nobody outside your firm, not even the Exchange, can see it before bidding closes. All winners pay one price."""
    auction = act.hold(auction)
    if act.at < auction.opens_at:
        raise Refusal("too_early", f"Bidding opens at {london(auction.opens_at)}.", auction.cite("NNN.1(p)"))
    if act.at > auction.closes_at or auction.state not in ("announced", "bidding", "closed"):
        raise Refusal("too_late", f"Bidding closed at {london(auction.closes_at)}.", auction.cite("NNN.1(t)"))
    bid.auction, bid.participant, bid.lots, bid.price, bid.received_at = auction, participant, lots, price, act.at
    if refusal := standing.why_not_bid(bid.member, auction.period.terms):
        raise refusal
    _check_notice(auction, participant)
    _check_terms(bid, auction)
    act.say(f"A sealed bid is lodged in {auction}.")


def _check_amendable(bid: Bid, act: Act) -> None:
    if act.at > bid.auction.amendable_until:
        message = f"Bids have been irrevocable since {london(bid.auction.amendable_until)}."
        raise Refusal("too_late", f"{message} For a genuine mistake, ask the Exchange to withdraw it.", "NNN.1(s)")


def _amendable(bid: Bid) -> bool:
    return bid.auction.state in ("announced", "bidding")


_OWN: dict[str, Any] = {"rule": "NNN.1(s)", "by": "bidder", "source": "lodged"}
_CLOSED = "Bidding has closed. For a genuine mistake, ask the Exchange to withdraw the bid."


@action(
    Bid,
    "Change the bid",
    fields={"lots": Lots(suggest=lambda bid: bid.lots), "price": _price_field(suggest=lambda bid: bid.price)},
    when=_amendable,
    otherwise=_CLOSED,
    **_OWN,
)
def amend_bid(bid: Bid, act: Act, *, lots: int, price: Decimal) -> None:
    _check_amendable(bid, act)
    bid.lots, bid.price, bid.received_at = lots, price, act.at
    _check_terms(bid, bid.auction)
    act.say("The bid is changed.")


@action(Bid, "Withdraw the bid", target="withdrawn", when=_amendable, otherwise=_CLOSED, **_OWN)
def withdraw_bid(bid: Bid, act: Act) -> None:
    _check_amendable(bid, act)
    act.say("The bid is withdrawn.")


@action(Bid, "Report a mistake", target="mistake_claimed", fields={"reason": Reason()}, minor=True, **_OWN)
def report_mistake(bid: Bid, act: Act, *, reason: str) -> None:
    """Asks the Exchange to withdraw a bid that you can no longer change. It reads this once bidding has closed."""
    act.say("A genuine mistake is claimed. The Exchange will decide after the close, before it sets the price.")


@action(
    Bid,
    "Decide on the mistake",
    rule="NNN.1(s)",
    by=Role.EXCHANGE,
    source="mistake_claimed",
    target=("withdrawn", "lodged"),
    fields={"withdraw": Flag(default=False, label="It was a genuine mistake: withdraw the bid"), "reason": Reason()},
)
def decide_mistake(bid: Bid, act: Act, *, withdraw: bool, reason: str) -> str:
    act.say("The Exchange has withdrawn the bid." if withdraw else "The Exchange finds that the bid stands.")
    return "withdrawn" if withdraw else "lodged"


@action(
    Bid,
    "Declare the bid void",
    rule="NNN.1(u)",
    by=Role.EXCHANGE,
    source=LIVE,
    target="void",
    fields={"reason": Reason()},
    minor=True,
)
def void_bid(bid: Bid, act: Act, *, reason: str) -> None:
    """For one that breaks the auction's terms, such as a bid by someone who is not eligible."""
    act.say("The Exchange has declared the bid void.")
