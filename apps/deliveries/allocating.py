"""A month's book of parcels and buyers, and the steps by which the clearing house proposes, amends and confirms."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any, ClassVar

from apps.deliveries.actions import position_state
from apps.deliveries.models import DeliveryPosition, ProposingMonth
from apps.members.models import Role
from apps.rulebook import Refusal, allocation
from apps.rulebook.allocation import Match
from apps.rulebook.allocation.book import counted
from apps.rulebook.context import Line
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, TimeLimit, action
from apps.workflow.fields import Choice, Lots, Reason


class Book:
    """What is still to allocate. A seller's entry with no parcel stands for lots that it has not tendered.

    A parcel is anything with `pk`, `position_id`, `lots` and `location`. A family says where its own are kept, which
    untendered lots wait, and what delivery a match becomes.
    """

    positions: ClassVar[type[DeliveryPosition]]
    rule: ClassVar[str]
    none_ready: ClassVar[tuple[str, str]] = ("No tender is waiting to be allocated.", "")

    def __init__(self, month: Any, act: Act) -> None:
        """Locks every position, so that no tender slips in between the count and the allocation."""
        self.month, self.act = month, act
        unallocated = self.positions.objects.filter(period=month.period, closed_at=None).order_by("pk")
        held: dict[int, Any] = {position.pk: act.hold(position) for position in unallocated}
        self.sellers: list[tuple[Any, Any]] = [(held[each.position_id], each) for each in self.parcels(list(held))]
        self.sellers += [(position, None) for position in held.values() if position.untendered_lots]
        self.buyers = [position for position in held.values() if not position.is_short]

    # What a family declares

    def parcels(self, positions: list[int]) -> Iterable[Any]:
        raise NotImplementedError

    def waits(self, index: int) -> bool:
        """Whether this seller's entry is left for a later allocation."""
        raise NotImplementedError

    def deliver(self, seller: Any, parcel: Any, buyer: Any, lots: int) -> None:
        """Open the delivery for one match, and mark what it takes of the parcel as allocated."""
        raise NotImplementedError

    def check_ready(self) -> None:
        closes = self.month.period.instant("tender_deadline")
        if self.act.at <= closes:
            raise Refusal("too_early", f"Tenders can be allocated only after {london(closes)}.", self.rule)

    def demand(self, buyer: Any) -> allocation.Buyer:
        return allocation.Buyer(buyer.account.member.code, buyer.lots - buyer.allocated_lots)

    def solve(self) -> allocation.Proposal:
        return allocation.propose(*self.problem())

    def unit(self, index: int) -> int:
        """The lots of this seller's entry that cannot be split between buyers."""
        return 1

    def more_to_come(self) -> bool:
        """Asked after an allocation. A family that allocates on several days opens its next deadline here."""
        return False

    # What all share

    def problem(self) -> tuple[list[allocation.Parcel], list[allocation.Buyer]]:
        parcels = [
            allocation.Parcel(seller.account.member.code, parcel.lots, parcel.location)
            if parcel
            else allocation.Parcel(seller.account.member.code, seller.untendered_lots, None)
            for seller, parcel in self.sellers
        ]
        return parcels, [self.demand(buyer) for buyer in self.buyers]

    def fingerprint(self) -> list[Any]:
        sellers = [[seller.pk, parcel and parcel.pk, self.waits(i)] for i, (seller, parcel) in enumerate(self.sellers)]
        return [sellers, [buyer.pk for buyer in self.buyers], repr(self.problem())]

    def proposal(self, matches: list[Match], working: list[dict[str, str]]) -> dict[str, Any]:
        parcels, buyers = self.problem()
        lines = [
            {
                "line": number,
                "match": asdict(match),
                "seller": str(self.sellers[match.parcel][0].account),
                "buyer": str(self.buyers[match.buyer].account),
                "lots": match.lots,
                "location": parcels[match.parcel].location or "",
                "note": self.note(match, parcels[match.parcel], buyers[match.buyer]),
            }
            for number, match in enumerate(sorted(matches), 1)
        ]
        score = asdict(allocation.score(parcels, buyers, matches))
        return {"book": self.fingerprint(), "lines": lines, "score": score, "working": working}

    def note(self, match: Match, parcel: allocation.Parcel, buyer: allocation.Buyer) -> str:
        if parcel.location is None:
            return "Not tendered: waits" if self.waits(match.parcel) else "Never tendered: a case will open"
        if not (wanted := {location for preference in buyer.preferences for location in preference.locations}):
            return ""
        return "As preferred" if parcel.location in wanted else f"Prefers {', '.join(sorted(wanted)).title()}"

    def cited(self, line: Line) -> dict[str, str]:
        """The search cites gasoil's rule for what it does. Each family has its own."""
        own = replace(line, rule=self.rule) if line.rule == allocation.book.RULE else line
        return replace(own, rule=self.month.cite(own.rule)).as_json()


def _matches(month: ProposingMonth) -> list[Match]:
    return [Match(**line["match"]) for line in month.proposal["lines"]]


def _lines(month: ProposingMonth) -> dict[str, str]:
    words = "{line}. {seller} to {buyer}: {lots} lots {location}"
    return {str(line["line"]): words.format(**line) for line in month.proposal.get("lines", ())}


def declare_allocation(model: type[ProposingMonth], kind: type[Book], limit: TimeLimit) -> None:
    """Give a family's month its steps of allocation, which meet `limit`."""
    rule = kind.rule
    step: dict[str, Any] = {"rule": rule, "by": Role.CLEARING_HOUSE}

    def unchanged_book(month: ProposingMonth, act: Act) -> Book:
        book = kind(month, act)
        if book.fingerprint() != month.proposal["book"]:
            message = "Tenders or positions have changed since this proposal. Propose again."
            raise Refusal("stale_proposal", message, rule)
        return book

    @action(model, "Further positions were loaded", by=SYSTEM, source="allocated", target="open")
    def reopen(month: ProposingMonth, act: Act) -> None:
        act.open(limit)

    @action(model, "Allocate", source="proposed", target=("open", "allocated"), meets=limit, **step)
    def allocate(month: ProposingMonth, act: Act) -> str:
        """Confirms the proposal on the board. Sellers and buyers learn of each other, and it cannot be undone."""
        book, passed = unchanged_book(month, act), Counter[DeliveryPosition]()
        matches = [match for match in _matches(month) if not book.waits(match.parcel)]
        for match in matches:
            (seller, parcel), buyer = book.sellers[match.parcel], book.buyers[match.buyer]
            book.deliver(seller, parcel, buyer, match.lots)
            passed.update({seller: match.lots, buyer: match.lots})
        for position, lots in passed.items():
            act.do(position, "record_allocation", lots=lots)
        waiting = sum(match.lots for match in _matches(month)) - sum(match.lots for match in matches)
        lots = sum(match.lots for match in matches)
        act.say(
            f"{counted(lots, 'lot')} {'is' if lots == 1 else 'are'} allocated. Deliveries: {len(matches)}."
            + f" {waiting} untendered lots wait." * bool(waiting),
            **month.proposal["score"],
        )
        month.proposal = {}
        if waiting:
            act.keep_open()
        return "open" if waiting or book.more_to_come() else "allocated"

    @action(model, "Propose an allocation", source=("open", "proposed"), target="proposed", meets=limit, **step)
    def propose_allocation(month: ProposingMonth, act: Act) -> None:
        """Works out the fewest pairs, then the fewest locations, then the most preferences. Members see nothing yet."""
        book = kind(month, act)
        book.check_ready()
        if all(book.waits(index) for index in range(len(book.sellers))):
            raise Refusal("nothing_to_allocate", book.none_ready[0], book.none_ready[1] or rule)
        proposal = book.solve()
        month.proposal = book.proposal(proposal.matches, [book.cited(line) for line in proposal.working])
        act.keep_open()
        act.say(f"An allocation is proposed, with {counted(proposal.score.pairs, 'seller-buyer pair')}.")

    fields: dict[str, Any] = {
        "line": Choice(_lines),
        "other_line": Choice(_lines, label="Swap buyers with"),
        "lots": Lots(required=False, help_text="By default, as many as both lines have."),
        "reason": Reason(),
    }

    @action(model, "Amend the proposal", source="proposed", fields=fields, **step)
    def amend_allocation(
        month: ProposingMonth, act: Act, *, line: str, other_line: str, lots: int | None, reason: str
    ) -> None:
        """Two lines swap buyers for some lots, so every position stays covered."""
        book, matches = unchanged_book(month, act), _matches(month)
        one, other = matches[int(line) - 1], matches[int(other_line) - 1]
        if one.parcel == other.parcel or one.buyer == other.buyer:
            message = "These lines share a parcel or a buyer, so a swap would change nothing."
            raise Refusal.of_field("other_line", message)
        most = min(one.lots, other.lots)
        if (lots := lots or most) > most:
            raise Refusal.of_field("lots", f"At most {most} lots can be swapped between these lines.")
        if lots % (unit := max(book.unit(one.parcel), book.unit(other.parcel))):
            raise Refusal.of_field("lots", f"A unit of {unit} lots cannot be split between buyers.", rule)
        table = Counter({(match.parcel, match.buyer): match.lots for match in matches})
        table.subtract({(one.parcel, one.buyer): lots, (other.parcel, other.buyer): lots})
        table.update({(one.parcel, other.buyer): lots, (other.parcel, one.buyer): lots})
        text = f"{book.buyers[one.buyer].account} and {book.buyers[other.buyer].account} swap {lots} lots"
        working = [*month.proposal["working"], book.cited(Line(f"Then amended, so that {text}: {reason}", rule))]
        month.proposal = book.proposal([Match(*pair, count) for pair, count in (+table).items()], working)
        act.say(f"{text}. The proposal now has {month.proposal['score']['pairs']} pairs.")

    @action(kind.positions, "Allocated", rule=rule, by=SYSTEM, target=("open", "tendered", "allocated"))
    def record_allocation(position: DeliveryPosition, act: Act, *, lots: int) -> str:
        position.allocated_lots += lots
        act.say(f"{counted(lots, 'lot')} of {position.account} {'is' if lots == 1 else 'are'} allocated.")
        return position_state(position)
