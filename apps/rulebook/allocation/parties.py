"""A book seen member by member, since pairs and locations are counted between members."""

from collections.abc import Iterable, Sequence

from apps.rulebook.allocation.book import Buyer, Parcel
from apps.rulebook.allocation.preferences import preferred_lots

Location = str | None
Tree = dict[tuple[int, int], int]  # (seller, buyer): lots
Shipments = dict[tuple[int, int, Location], int]  # (seller, buyer, location): lots


class Parties:
    """Numbers the selling members, then the buying members, by name. A member on both sides is two parties."""

    def __init__(self, parcels: Sequence[Parcel], buyers: Sequence[Buyer]) -> None:
        self.parcels = parcels
        selling, buying = _by_member(parcels), _by_member(buyers)
        self.names = [*selling, *buying]
        self.entries = [*selling.values(), *buying.values()]
        self.stock: dict[int, dict[Location, int]] = {seller: {} for seller in range(len(selling))}
        for seller, stock in self.stock.items():
            for parcel in (parcels[index] for index in self.entries[seller]):
                stock[parcel.location] = stock.get(parcel.location, 0) + parcel.lots
        self.accounts = {
            buyer: [buyers[index] for index in indexes] for buyer, indexes in enumerate(buying.values(), len(selling))
        }
        self.wishes = {
            buyer: [preference for account in accounts for preference in account.preferences]
            for buyer, accounts in self.accounts.items()
        }
        self.liked = {
            buyer: dict.fromkeys(location for wish in wishes for location in wish.locations)
            for buyer, wishes in self.wishes.items()
        }
        self.lots = [sum(stock.values()) for stock in self.stock.values()]
        self.lots += [-sum(account.lots for account in accounts) for accounts in self.accounts.values()]

    def sides(self, group: Iterable[int]) -> tuple[list[int], list[int]]:
        ordered = sorted(group)
        return [each for each in ordered if each in self.stock], [each for each in ordered if each in self.accounts]

    def stock_of(self, sellers: Iterable[int]) -> dict[Location, int]:
        total: dict[Location, int] = {}
        for seller in sellers:
            for location, lots in self.stock[seller].items():
                total[location] = total.get(location, 0) + lots
        return total

    def preferred(self, buyer: int, received: dict[Location, int]) -> int:
        return preferred_lots(self.accounts[buyer], received) if self.liked[buyer] else 0

    def steps_to_weigh(self, group: Iterable[int]) -> int:
        """The work of judging one way to deliver within the group. Several preferences need a flow."""
        wishes = [len(self.wishes.get(party, ())) for party in group]
        return sum(20 + (count * (50 + 5 * count) if count > 1 else 0) for count in wishes)


def _by_member(entries: Sequence[Parcel | Buyer]) -> dict[str, list[int]]:
    indexes: dict[str, list[int]] = {}
    for index, entry in enumerate(entries):
        indexes.setdefault(entry.member, []).append(index)
    return dict(sorted(indexes.items()))
