"""The month's book of parcels and buyers, and the proposal that is kept for it."""

from dataclasses import asdict, dataclass
from typing import Any

from apps.deliveries.gasoil.limits import LATER_TENDER
from apps.deliveries.gasoil.models import GasoilMonth, GasoilPosition, Parcel
from apps.rulebook import allocation
from apps.workflow.acts import Act
from apps.workflow.models import Deadline


@dataclass
class Book:
    """What is still to allocate. A seller's entry with no parcel stands for lots that it has not tendered."""

    sellers: list[tuple[GasoilPosition, Parcel | None]]
    buyers: list[GasoilPosition]

    @classmethod
    def held(cls, month: GasoilMonth, act: Act) -> "Book":
        """With every position locked, so that no tender slips in between the count and the allocation."""
        unallocated = GasoilPosition.objects.filter(period=month.period, closed_at=None).order_by("pk")
        positions = {position.pk: act.hold(position) for position in unallocated}
        parcels = Parcel.objects.filter(position__in=positions, allocated=False)
        sellers: list[tuple[GasoilPosition, Parcel | None]] = [(positions[each.position_id], each) for each in parcels]
        sellers += [(position, None) for position in positions.values() if position.untendered_lots]
        return cls(sellers, [position for position in positions.values() if not position.is_short])

    def problem(self) -> tuple[list[allocation.Parcel], list[allocation.Buyer]]:
        parcels = [
            allocation.Parcel(seller.account.member.code, parcel.lots, parcel.location)
            if parcel
            else allocation.Parcel(seller.account.member.code, seller.untendered_lots, None)
            for seller, parcel in self.sellers
        ]
        buyers = [
            allocation.Buyer(
                buyer.account.member.code,
                buyer.lots - buyer.allocated_lots,
                tuple(
                    allocation.Preference(p["lots"], tuple(p["locations"])) for p in buyer.preference if p["locations"]
                ),
            )
            for buyer in self.buyers
        ]
        return parcels, buyers

    def waits(self, index: int) -> bool:
        """Untendered lots wait until the time that the Exchange sets has passed (I.17(d))."""
        seller, parcel = self.sellers[index]
        later = None if parcel else seller.deadline(LATER_TENDER.key)
        return parcel is None and not (later and later.state == Deadline.State.LAPSED)

    def fingerprint(self) -> list[Any]:
        sellers = [[seller.pk, parcel and parcel.pk, self.waits(i)] for i, (seller, parcel) in enumerate(self.sellers)]
        return [sellers, [buyer.pk for buyer in self.buyers], repr(self.problem())]

    def proposal(self, matches: list[allocation.Match], working: list[dict[str, str]]) -> dict[str, Any]:
        parcels, buyers = self.problem()
        lines = [
            {
                "line": number,
                "match": asdict(match),
                "seller": str(self.sellers[match.parcel][0].account),
                "buyer": str(self.buyers[match.buyer].account),
                "lots": match.lots,
                "location": parcels[match.parcel].location or "",
                "note": self._note(match, parcels[match.parcel], buyers[match.buyer]),
            }
            for number, match in enumerate(sorted(matches), 1)
        ]
        score = asdict(allocation.score(parcels, buyers, matches))
        return {"book": self.fingerprint(), "lines": lines, "score": score, "working": working}

    def _note(self, match: allocation.Match, parcel: allocation.Parcel, buyer: allocation.Buyer) -> str:
        if parcel.location is None:
            return "Not tendered: waits" if self.waits(match.parcel) else "Never tendered: a case will open"
        wanted = {location for preference in buyer.preferences for location in preference.locations}
        return (
            ""
            if not wanted
            else "As preferred"
            if parcel.location in wanted
            else f"Prefers {', '.join(sorted(wanted))}"
        )
