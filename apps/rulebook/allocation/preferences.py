"""How many of the lots that a Buyer receives lie where it asked for them (K1.3(c)(iii))."""

from collections.abc import Mapping, Sequence

from apps.rulebook.allocation.book import Buyer
from apps.rulebook.allocation.flow import SINK, SOURCE, Network

Stock = Mapping[str | None, int]


def preferred_lots(accounts: Sequence[Buyer], received: Stock) -> int:
    """The most that can count, when each lot meets at most one preference."""
    wishes = [(account, preference) for account in accounts for preference in account.preferences]
    if not wishes:
        return 0
    if len(wishes) == 1:
        account, preference = wishes[0]
        there = sum(lots for location, lots in received.items() if location in preference.locations)
        return min(account.lots, preference.lots, there)
    return sum(preferred_shares(accounts, received).values())


def preferred_shares(accounts: Sequence[Buyer], received: Stock) -> dict[tuple[int, str], int]:
    """The lots to give each account at each location, so that the most preferences are met."""
    network = Network()
    for location, lots in received.items():
        network.add(SOURCE, (0, location), lots)
    arcs = add_preferences(network, 0, accounts)
    network.fill()
    return {key: sum(map(network.carried, each)) for key, each in arcs.items()}


def add_preferences(network: Network, member: int, accounts: Sequence[Buyer]) -> dict[tuple[int, str], list[int]]:
    """Lead each node (member, location) through the preferences to ("account", member, number), and on to the sink."""
    arcs: dict[tuple[int, str], list[int]] = {}
    for number, account in enumerate(accounts):
        network.add(("account", member, number), SINK, account.lots)
        for rank, preference in enumerate(account.preferences):
            node = ("preference", member, number, rank)
            network.add(node, ("account", member, number), preference.lots)
            for location in preference.locations:
                arcs.setdefault((number, location), []).append(network.add((member, location), node, preference.lots))
    return arcs
