"""The clearing house passes tenders to buyers (K1.4)."""

from collections import Counter
from decimal import Decimal

from apps.deliveries import actions as shared
from apps.deliveries.gasoil import limits
from apps.deliveries.gasoil.allocating import Book
from apps.deliveries.gasoil.limits import CLEARING_HOUSE
from apps.deliveries.gasoil.models import GasoilDelivery, GasoilMonth, GasoilPosition
from apps.deliveries.models import SELLER
from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.rulebook.allocation import Match, propose
from apps.rulebook.context import Line
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Choice, Figure, Lots, Reason


@action(GasoilMonth, "Opened", by=SYSTEM, opens=True)
def open_month(month: GasoilMonth, act: Act) -> None:
    shared.open_month(month, act)
    act.open(limits.QUOTATION)
    act.open(limits.ALLOCATION)


@action(GasoilMonth, "Further positions were loaded", by=SYSTEM, source="allocated", target="open")
def reopen(month: GasoilMonth, act: Act) -> None:
    act.open(limits.ALLOCATION)


@action(
    GasoilMonth,
    "Enter the quotation",
    rule="J1.11(a)(vii)",
    by=OPERATORS,
    source=ANY,
    fields={"price": Figure(label="Dollars a tonne")},
    meets=limits.QUOTATION,
    when=lambda month: month.quotation is None,
    otherwise="The quotation has been entered. To change it, correct it.",
)
def enter_quotation(month: GasoilMonth, act: Act, *, price: Decimal) -> None:
    """The official quotation on the Trading Day before the tender day. It prices any excess, shortfall or duty."""
    month.quotation = price
    act.say(f"The official quotation for {london(month.period.day('quotation_day'))} is {price}.")


@action(
    GasoilMonth,
    "Allocate",
    rule="K1.4",
    by=CLEARING_HOUSE,
    source="proposed",
    target=("open", "allocated"),
    meets=limits.ALLOCATION,
)
def allocate(month: GasoilMonth, act: Act) -> str:
    """Confirms the proposal on the month's board. Sellers and buyers learn of each other, and it cannot be undone."""
    book, passed = _unchanged_book(month, act), Counter[GasoilPosition]()
    matches = [match for match in _matches(month) if not book.waits(match.parcel)]
    for match in matches:
        (seller, parcel), buyer = book.sellers[match.parcel], book.buyers[match.buyer]
        fields = {"period": month.period, "lots": match.lots, "price": month.period.final_price, "parcel": parcel}
        fields |= {"location": parcel.location, "duty_paid": parcel.duty_paid} if parcel else {}
        act.do(GasoilDelivery.between(seller.account, buyer.account, **fields), "pass_tender")
        passed.update({seller: match.lots, buyer: match.lots})
    for position, lots in passed.items():
        act.do(position, "record_allocation", lots=lots)
    waiting = sum(match.lots for match in _matches(month)) - sum(match.lots for match in matches)
    act.say(
        f"{sum(match.lots for match in matches)} lots are allocated, in {len(matches)} deliveries."
        + f" {waiting} untendered lots wait." * bool(waiting),
        **month.proposal["score"],
    )
    month.proposal = {}
    if waiting:
        act.keep_open()
    return "open" if waiting else "allocated"


@action(
    GasoilMonth,
    "Propose an allocation",
    rule="K1.4",
    by=CLEARING_HOUSE,
    source=("open", "proposed"),
    target="proposed",
    meets=limits.ALLOCATION,
)
def propose_allocation(month: GasoilMonth, act: Act) -> None:
    """Works out the fewest pairs, then the fewest locations, then the most preferences. Members see nothing yet."""
    closes = month.period.instant("tender_deadline")
    if act.at <= closes:
        raise Refusal("too_early", f"Tenders can be allocated only after {london(closes)}.", "K1.4")
    book = Book.held(month, act)
    if all(book.waits(index) for index in range(len(book.sellers))):
        message = "No tender is waiting. Untendered lots are matched once the time that the Exchange sets has passed."
        raise Refusal("nothing_to_allocate", message, "I.17(d)")
    proposal = propose(*book.problem())
    month.proposal = book.proposal(proposal.matches, [line.as_json() for line in proposal.working])
    act.keep_open()
    act.say(f"An allocation is proposed, with {proposal.score.pairs} seller-buyer pairs.")


def _matches(month: GasoilMonth) -> list[Match]:
    return [Match(**line["match"]) for line in month.proposal["lines"]]


def _unchanged_book(month: GasoilMonth, act: Act) -> Book:
    book = Book.held(month, act)
    if book.fingerprint() != month.proposal["book"]:
        raise Refusal("stale_proposal", "Tenders or positions have changed since this proposal. Propose again.", "K1.4")
    return book


def _lines(month: GasoilMonth) -> dict[str, str]:
    words = "{line}. {seller} to {buyer}: {lots} lots {location}"
    return {str(line["line"]): words.format(**line) for line in month.proposal.get("lines", ())}


@action(
    GasoilMonth,
    "Amend the proposal",
    rule="K1.4",
    by=CLEARING_HOUSE,
    source="proposed",
    fields={
        "line": Choice(_lines),
        "other_line": Choice(_lines, label="Swap buyers with"),
        "lots": Lots(required=False, help_text="By default, as many as both lines have."),
        "reason": Reason(),
    },
)
def amend_allocation(
    month: GasoilMonth, act: Act, *, line: str, other_line: str, lots: int | None, reason: str
) -> None:
    """Two lines swap buyers for some lots, so every position stays covered. Any allocation can be reached this way."""
    book, matches = _unchanged_book(month, act), _matches(month)
    one, other = matches[int(line) - 1], matches[int(other_line) - 1]
    if one.parcel == other.parcel or one.buyer == other.buyer:
        raise Refusal.of_field("other_line", "These lines share a parcel or a buyer, so a swap would change nothing.")
    most = min(one.lots, other.lots)
    if (lots := lots or most) > most:
        raise Refusal.of_field("lots", f"At most {most} lots can be swapped between these lines.")
    table = Counter({(match.parcel, match.buyer): match.lots for match in matches})
    table.subtract({(one.parcel, one.buyer): lots, (other.parcel, other.buyer): lots})
    table.update({(one.parcel, other.buyer): lots, (other.parcel, one.buyer): lots})
    text = f"{book.buyers[one.buyer].account} and {book.buyers[other.buyer].account} swap {lots} lots"
    working = [*month.proposal["working"], Line(f"Then amended, so that {text}: {reason}", "K1.4").as_json()]
    month.proposal = book.proposal([Match(*pair, count) for pair, count in (+table).items()], working)
    act.say(f"{text}. The proposal now has {month.proposal['score']['pairs']} pairs.")


@action(GasoilPosition, "Allocated", rule="K1.4", by=SYSTEM, target=("open", "tendered", "allocated"))
def record_allocation(position: GasoilPosition, act: Act, *, lots: int) -> str:
    position.allocated_lots += lots
    position.parcels.update(allocated=True)
    act.say(f"{lots} lots of {position.account} are allocated.")
    return shared.position_state(position)


@action(GasoilDelivery, "Allocated", rule="K1.4", by=SYSTEM, opens=True, target=("allocated", "untendered"))
def pass_tender(delivery: GasoilDelivery, act: Act) -> str:
    seller, buyer = delivery.seller, delivery.buyer
    if delivery.parcel is None:
        act.say(f"{seller} is matched to {buyer} for {delivery.lots} lots that it has not tendered.")
        act.failure("tender", SELLER, f"{seller} did not tender by the time that the Exchange set.", "I.17(d)")
        return "untendered"
    act.say(f"{seller} delivers {delivery.lots} lots to {buyer} at {delivery.location.title()}.")
    act.open(limits.RANGE)
    return "allocated"
