"""Which Sellers' tenders pass to which Buyers (K1.4)."""

from typing import Annotated

from pydantic import Field, StringConstraints

from apps.rulebook.allocation import Buyer, Parcel, Preference, propose
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.families.gasoil.terms import GasoilTerms
from apps.rulebook.register import Reading
from apps.rulebook.values import Lots, Shape

AIMS = Reading(
    "gasoil-allocation-aims",
    "K1.4",
    "An allocation aims first at the fewest seller-buyer pairs, then at the fewest locations for each Buyer, "
    "then at the most lots at preferred locations.",
)
MOST_ENTRIES = 5000
Member = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


class GasoilTender(Shape):
    member: Member
    lots: Lots
    location: str | None = Field(None, description="Leave it out for lots that are not yet tendered")


class GasoilBuyer(Shape):
    member: Member
    lots: Lots
    locations: list[str] | None = Field(None, description="Where the Buyer would like to take delivery")


class GasoilAllocation(Shape):
    tenders: list[GasoilTender] = Field(max_length=MOST_ENTRIES)
    buyers: list[GasoilBuyer] = Field(max_length=MOST_ENTRIES)


@calculator("allocation", GasoilTerms)
def allocation(ctx: Context[GasoilTerms], given: GasoilAllocation) -> Result:
    parcels, buyers = [], []
    for index, tender in enumerate(given.tenders):
        field = f"tenders.{index}.location"
        location = None if tender.location is None else ctx.terms.location(tender.location, field)
        parcels.append(Parcel(tender.member, tender.lots, location))
    for index, buyer in enumerate(given.buyers):
        liked = dict.fromkeys(ctx.terms.location(name, f"buyers.{index}.locations") for name in buyer.locations or ())
        buyers.append(Buyer(buyer.member, buyer.lots, (Preference(buyer.lots, tuple(liked)),) if liked else ()))
    proposal = propose(parcels, buyers)
    ctx.working += proposal.working
    ctx.rely_on(AIMS)
    return {
        "allocations": [
            {
                "seller": parcels[match.parcel].member,
                "buyer": buyers[match.buyer].member,
                "lots": match.lots,
                "location": parcels[match.parcel].location,
            }
            for match in proposal.matches
        ],
        "pairs": proposal.score.pairs,
        "locations": proposal.score.locations,
        "preferred_lots": proposal.score.preferred_lots,
    }
