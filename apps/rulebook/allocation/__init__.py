"""Who delivers to whom (K1.4). docs/allocation.md gives the method. The names exported here are public."""

from apps.rulebook.allocation.book import Buyer, Match, Parcel, Preference, Proposal, Score
from apps.rulebook.allocation.proposal import propose
from apps.rulebook.allocation.scoring import score

__all__ = ["Buyer", "Match", "Parcel", "Preference", "Proposal", "Score", "propose", "score"]
